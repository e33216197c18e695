import dataclasses
import pickle
import threading

import numpy as np
import pytest
from common import FLAT, GSIM, LINKS, BruteForce, Diverged, counts, fails_above_5_db, zeros

import indexmod as im
from indexmod import _progress


def test_rayleigh_bpsk_matches_the_closed_form():
    curve = im.simulate(im.System.gsim(1, 1, "bpsk"), im.Fading(1), [10, 0], frames=1e5)
    assert curve.snr_db.tolist() == [0, 10]
    snr = 10 ** (curve.snr_db / 10)
    exact = (1 - np.sqrt(snr / (1 + snr))) / 2
    assert (np.abs(curve.ber - exact) < 4 * np.sqrt(exact / 1e5)).all()
    assert ((curve.ber_low < curve.ber) & (curve.ber < curve.ber_high)).all()
    assert curve.stop.tolist() == ["frames"] * 2


def test_counts_depend_on_the_seed_and_not_on_threads():
    def run(**options):
        return counts(im.simulate(GSIM, FLAT, "10:10:20", min_errors=500, **options))

    assert run(threads=1) == run(threads=3) != run(seed=1)


def test_stop_rules():
    curve = im.simulate(GSIM, FLAT, [0, 60, 70], min_errors=10, max_frames=5000, min_ber=1e-4)
    assert curve.stop.tolist() == ["min-errors", "max-frames"]
    assert curve.ber[1] == 0 < curve.ber_high[1]
    assert im.simulate(GSIM, FLAT, 90, max_time=0.05).stop.tolist() == ["max-time"]


def test_ebn0_counts_the_rate():
    curve = im.simulate(GSIM, FLAT, ebn0_db=3, frames=16)
    assert (curve.ebn0_db[0], curve.rate_bpcu) == (3, 6)
    assert curve.snr_db[0] == pytest.approx(3 + 10 * np.log10(6))


def test_resuming_from_memory_and_from_a_file(tmp_path):
    def run(snr_db, frames, **options):
        return im.simulate(GSIM, FLAT, snr_db, frames=frames, **options)

    whole = counts(run([0, 10], 10_001))
    start = run(10, 777, out=tmp_path / "run.json")
    assert counts(run([0, 10], 10_001, resume=start)) == whole
    assert counts(run([0, 10], 10_001, out=tmp_path / "run.json")) == whole
    # Frames that are stored are not run again.
    assert run(10, 100, out=tmp_path / "run.json").frames[0] == 10_001
    assert run(10, 100, resume=start).frames[0] == 777
    for earlier in [{"resume": start}, {"out": tmp_path / "run.json"}]:
        with pytest.raises(ValueError, match="different experiment"):
            run(10, 100, seed=1, **earlier)


def test_a_file_in_use_is_refused(tmp_path):
    def again(_):
        im.simulate(GSIM, FLAT, 0, out=tmp_path / "run.json")

    with pytest.raises(BlockingIOError, match="in use"):
        im.simulate(GSIM, FLAT, 0, out=tmp_path / "run.json", progress=again)


@pytest.mark.parametrize(("system", "channel"), [*LINKS, (GSIM, im.Fading(2, csi_error=0.1))])
@pytest.mark.parametrize("threads", [None, 2])
def test_a_python_detector_sees_the_frames_of_the_built_in_ones(system, channel, threads):
    options = {"snr_db": [5, 15], "min_errors": 300, "max_frames": 10_001, "seed": 3}
    own = im.simulate(system, channel, **options, detector=BruteForce(system), threads=threads)
    assert counts(own) == counts(im.simulate(system, channel, **options, detector="exhaustive"))
    assert own.name.endswith("BruteForce")


def test_a_python_detector_runs_on_the_calling_thread_and_owns_its_arrays():
    calls = []

    def keeps(y, h, noise_variance):
        calls.append((threading.get_ident(), y, y.copy(), h.shape[1:], noise_variance))
        return zeros(y, h, noise_variance)

    im.simulate(GSIM, FLAT, 10, frames=10_000, detector=keeps)
    assert sum(len(call[1]) for call in calls) == 10_000
    for thread, y, copy, shape, variance in calls:
        assert (thread, shape, variance) == (threading.get_ident(), (2, 4), 0.1)
        np.testing.assert_array_equal(y, copy)


@dataclasses.dataclass(frozen=True)
class Frozen(Exception):
    pass


@pytest.mark.parametrize("failure", [Diverged(), Frozen(), KeyboardInterrupt()])
def test_an_exception_returns_as_itself_with_every_earlier_call_counted(failure, tmp_path):
    seen = []

    def tires(y, h, noise_variance):
        if len(seen) == 3:
            raise failure
        seen.append(len(y))
        return zeros(y, h, noise_variance)

    options = {"snr_db": 10, "frames": 50_000, "detector_name": "zeros"}
    with pytest.raises(type(failure)) as raised:
        im.simulate(GSIM, FLAT, **options, detector=tires, out=tmp_path / "run.json")
    assert raised.value is failure
    kept = im.last_curve()
    assert (kept.frames.tolist(), kept.stop.tolist()) == ([sum(seen)], ["interrupted"])
    assert kept.is_interrupted
    assert counts(im.Results.read(tmp_path / "run.json")[0]) == counts(kept)
    resumed = im.simulate(GSIM, FLAT, **options, detector=zeros, out=tmp_path / "run.json")
    assert counts(resumed) == counts(im.simulate(GSIM, FLAT, **options, detector=zeros))


def test_an_exception_on_a_worker_thread_returns_as_itself():
    with pytest.raises(Diverged):
        im.simulate(GSIM, FLAT, [0, 10], frames=9000, detector=fails_above_5_db, threads=2)
    assert im.last_curve().frames.tolist() == [9000]


def test_a_refused_call_leaves_the_last_curve():
    im.simulate(GSIM, FLAT, 0, frames=123)
    for options in [{"frames": 0}, {"threads": 0}]:
        with pytest.raises(ValueError, match="must be"):
            im.simulate(GSIM, FLAT, 0, **options)
        assert im.last_curve().frames.tolist() == [123]


@pytest.mark.parametrize("detector", ["ml", zeros])
def test_each_point_is_reported_once_as_finished(detector):
    reports = []
    curve = im.simulate(GSIM, FLAT, [0, 5], detector=detector, progress=reports.append)
    finished = [report for report in reports if report.is_finished]
    assert [(report.index, report.points) for report in finished] == [(0, 2), (1, 2)]
    assert [report.ber for report in finished] == curve.ber.tolist()


def test_only_long_runs_print_progress(capsys, monkeypatch):
    monkeypatch.setattr(_progress, "_QUIET_SECONDS", 1e6)
    im.simulate(GSIM, FLAT, 0, frames=100)
    monkeypatch.setattr(_progress, "_QUIET_SECONDS", 0)
    im.simulate(GSIM, FLAT, 0, frames=100, progress=False)
    assert capsys.readouterr() == ("", "")
    im.simulate(GSIM, FLAT, 0, frames=100)
    out, err = capsys.readouterr()
    assert not out
    assert "[1/1] 0 dB: BER" in err


def test_resume_never_adds_up_two_functions_of_one_name():
    system, channel = im.System.gsim(2, 1, "bpsk"), im.Fading(1)

    def constant(bit):
        return lambda y, h, variance: np.full((len(y), 2), bit)

    def run(detector, frames, **keywords):
        return im.simulate(system, channel, 0, detector=detector, frames=frames, **keywords)

    first = run(constant(0), 100)
    for other in [constant(1), lambda y, h, variance: np.ones((len(y), 2))]:
        with pytest.raises(ValueError, match="perhaps not by this one"):
            run(other, 200, resume=first)
    whole = run(constant(0), 200).bit_errors
    assert run(constant(0), 200, resume=first).bit_errors == whole

    stored = pickle.loads(pickle.dumps(first))
    with pytest.raises(ValueError, match="detector_name='<lambda>'"):
        run(constant(0), 200, resume=stored)
    assert run(constant(0), 200, resume=stored, detector_name="<lambda>").bit_errors == whole


def test_a_point_with_no_finished_frame_is_absent_with_a_warning():
    with pytest.warns(RuntimeWarning, match="no frame was finished"):
        curve = im.simulate(im.System.gsim(64, 32, "16qam"), im.Fading(16), 0, max_time=0.1)
    assert (len(curve), curve.timed_out.tolist()) == (0, [0])
