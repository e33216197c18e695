import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool

import pytest
from common import FLAT, GSIM, LINKS, BruteForce, Diverged, counts, fails_above_5_db
from distributed import Client, LocalCluster

import indexmod as im

# Short tasks, so that even a small run has many, and they return out of order.
SMALL_TASKS = {"task_duration": 0.002}


def local_cluster(workers):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


def process_pool():
    return ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn"))


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture(scope="module", params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        yield request.getfixturevalue("client")
    else:
        with ThreadPoolExecutor(3) if request.param == "threads" else process_pool() as pool:
            yield pool


@pytest.mark.parametrize(("system", "channel"), LINKS)
@pytest.mark.parametrize(
    "stop",
    [
        {"frames": 50_001},
        {"min_errors": 300, "max_frames": 100_000},
        {"min_errors": 50, "min_ber": 1e-2},
    ],
    ids=str,
)
def test_counts_equal_the_local_run(executor, system, channel, stop):
    options = {"snr_db": [10, 20, 30], "seed": 5, **stop}
    spread = im.simulate(system, channel, **options, executor=executor, **SMALL_TASKS)
    assert counts(spread) == counts(im.simulate(system, channel, **options))


def test_a_python_detector_travels(executor):
    options = {"snr_db": 10, "frames": 10_000, "detector": BruteForce(GSIM)}
    spread = im.simulate(GSIM, FLAT, **options, executor=executor)
    assert counts(spread) == counts(im.simulate(GSIM, FLAT, **options))


def test_a_detectors_exception_comes_back(executor):
    with pytest.raises(Diverged, match="no convergence"):
        im.simulate(GSIM, FLAT, [0, 10], frames=9000, detector=fails_above_5_db, executor=executor)
    assert im.last_curve().frames.tolist() == [9000]


def test_time_ends_a_point(executor):
    curve = im.simulate(GSIM, FLAT, 90, max_time=0.1, executor=executor, **SMALL_TASKS)
    assert curve.stop.tolist() == ["max-time"]


def test_a_run_checkpoints_as_it_goes_and_resumes(executor, tmp_path):
    path = tmp_path / "run.json"
    checkpoints = []

    def stop_at_a_checkpoint(_):
        (stored,) = im.Results.read(path)
        if len(stored):
            checkpoints.append(stored)
            raise KeyboardInterrupt

    remote = {"executor": executor, "out": path, **SMALL_TASKS}
    with pytest.raises(KeyboardInterrupt):
        im.simulate(
            GSIM,
            FLAT,
            10,
            min_errors=1e12,
            max_frames=1e14,
            progress=stop_at_a_checkpoint,
            **remote,
        )
    target = im.last_curve().frame_errors[0] + 10_000
    whole = counts(im.simulate(GSIM, FLAT, 10, min_errors=target))
    assert counts(im.simulate(GSIM, FLAT, 10, min_errors=target, **remote)) == whole
    # The checkpoint is what a killed driver would have left.
    assert counts(im.simulate(GSIM, FLAT, 10, min_errors=target, resume=checkpoints[0])) == whole


class KillsItsWorker:
    """Kills the first worker that reaches the second SNR, in the middle of a task."""

    def __init__(self, marker):
        self.marker, self.driver = marker, os.getpid()

    def __call__(self, y, h, noise_variance):
        if noise_variance < 0.05 and os.getpid() != self.driver:
            try:
                self.marker.touch(exist_ok=False)
            except FileExistsError:
                pass
            else:
                os.kill(os.getpid(), signal.SIGKILL)
        return im.detect(GSIM, y, h, noise_variance)


def test_dask_survives_a_killed_worker(client, tmp_path):
    client.wait_for_workers(2)
    before = set(client.nthreads())
    options = {"snr_db": [10, 20], "min_errors": 2000, "detector": KillsItsWorker(tmp_path / "x")}
    spread = im.simulate(GSIM, FLAT, **options, executor=client, **SMALL_TASKS)
    assert len(before - set(client.nthreads())) == 1
    assert counts(spread) == counts(im.simulate(GSIM, FLAT, [10, 20], min_errors=2000))


def test_a_broken_process_pool_leaves_a_run_to_resume(tmp_path):
    options = {"snr_db": [10, 20], "frames": 9000, "detector": KillsItsWorker(tmp_path / "x")}
    with process_pool() as pool, pytest.raises(BrokenProcessPool):
        im.simulate(GSIM, FLAT, **options, executor=pool)
    assert im.last_curve().frames[0] == 9000
    resumed = im.simulate(GSIM, FLAT, **options, resume=im.last_curve())
    assert counts(resumed) == counts(im.simulate(GSIM, FLAT, **options))


def test_dask_waits_for_its_first_worker():
    with local_cluster(0) as cluster, Client(cluster) as client:
        curve = im.simulate(
            GSIM, FLAT, 10, frames=1000, executor=client, progress=lambda _: cluster.scale(1)
        )
    assert counts(curve) == counts(im.simulate(GSIM, FLAT, 10, frames=1000))
