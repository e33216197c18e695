"""Codes, priors and coded links."""

import pickle
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from common import GSIM, BruteForce, counts, gaussian, received, zeros
from distributed import Client, LocalCluster
from matplotlib.figure import Figure

import indexmod as im

CHANNEL = im.Fading(4)
CODE = im.Ldpc.nr(60, 120)
CONVOLUTIONAL = im.Convolutional(40, (0o7, 0o5))


def simulate(**options):
    link = {"code": CODE, "frames": 100, "outer_iterations": 2, "coherence": 3}
    return im.simulate(GSIM, CHANNEL, [2, 4], **link | options)


def log_map(y, h, noise_variance, priors=None):
    return im.detect_soft(GSIM, y, h, noise_variance, soft="log-map", priors=priors)


class Wrapped(im.Code):
    info_bits, code_bits = CONVOLUTIONAL.info_bits, CONVOLUTIONAL.code_bits

    def encode(self, bits):
        return CONVOLUTIONAL.encode(bits)

    def decode(self, llrs):
        return CONVOLUTIONAL.decode(llrs)


class WrappedSoft(Wrapped):
    def decode_soft(self, llrs):
        return CONVOLUTIONAL.decode_soft(llrs)


def test_extrinsic_llrs_equal_brute_force():
    bits, y, h = received(GSIM, 20, 0.3)
    priors, listed = np.random.default_rng(2).normal(size=bits.shape) * 3, BruteForce(GSIM)
    metrics = (listed.distances(y, h) / 0.3 + priors @ listed.labels.T)[:, :, None]
    zero, one = (np.where(listed.labels == bit, metrics, np.inf).min(axis=1) for bit in (0, 1))
    wanted = one - zero - priors
    assert im.detect_soft(GSIM, y, h, 0.3, priors=priors) == pytest.approx(wanted)
    clipped = im.DetectorConfig(clipping=2)
    found = im.detect_soft(GSIM, y, h, 0.3, clipped, priors=priors, single_precision=True)
    assert found == pytest.approx(wanted.clip(-2, 2), abs=1e-3)


@pytest.mark.parametrize("code", [CODE, CONVOLUTIONAL, WrappedSoft()])
@pytest.mark.parametrize("detector", ["ml", "ep", "mmse"])
def test_own_frames_are_decoded(code, detector):
    rng, order = np.random.default_rng(1), im.interleaver(code.code_bits, 5)
    info = rng.integers(2, size=(21, code.info_bits))
    x = GSIM.modulate(pickle.loads(pickle.dumps(code)).encode(info)[:, order].reshape(-1, 6))
    h = gaussian(rng, len(x), 4, 4)
    y = (h @ x[..., None])[..., 0] + 0.25 * gaussian(rng, len(x), 4)
    options = {"outer_iterations": 3, "interleaver": order, "return_failed": True}
    found, failed = im.decode(GSIM, y, h, 0.0625, code, detector, **options)
    assert (found == info).all()
    assert failed.tolist() == [False] * 21


def test_a_matrix_from_a_file_or_a_list(tmp_path):
    path = tmp_path / "h.alist"
    path.write_text("3 3\n2 2\n2 2 2\n2 2 2\n1 3\n1 2\n2 3\n1 2\n2 3\n1 3\n")
    with pytest.warns(UserWarning, match="rank 2"):
        code = im.Ldpc.from_alist(path)
    assert code.encode([[1]]).tolist() == [[1, 1, 1]]
    bits, failed = code.decode([[1, -3, 1], [np.inf, -1, -1]], return_failed=True)
    assert (bits.tolist(), failed.tolist()) == ([[1], [0]], [False, False])
    listed = im.Ldpc.from_checks(3, [[0, 1], [1, 2], [0, 2]])
    assert counts(simulate(code=code)) == counts(simulate(code=listed))


PARITY_FIRST = [[1, 0, 0, 1, 0, 1, 1], [0, 1, 0, 1, 1, 1, 0], [0, 0, 1, 0, 1, 1, 1]]


def test_the_message_may_come_last_and_the_matrix_transposed(tmp_path):
    np.savetxt(tmp_path / "h.txt", PARITY_FIRST)
    np.save(tmp_path / "h.npy", np.transpose(PARITY_FIRST))
    with pytest.warns(UserWarning, match="`message_bits` to last"):
        im.Ldpc.from_alist(tmp_path / "h.txt")
    with pytest.raises(ValueError, match="looks transposed.*`code_bits` to 7"):
        im.Ldpc.from_file(tmp_path / "h.npy")
    for code in (
        im.Ldpc.from_file(tmp_path / "h.txt", message_bits="last"),
        im.Ldpc.from_file(tmp_path / "h.npy", message_bits="last", code_bits=7),
        im.Ldpc.from_checks(7, map(np.flatnonzero, PARITY_FIRST), message_bits="last"),
    ):
        word = pickle.loads(pickle.dumps(code)).encode([[1, 0, 0, 0]])
        assert word.tolist() == [[1, 1, 0, 1, 0, 0, 0]]
        assert code.decode(1.0 - 2.0 * word).tolist() == [[1, 0, 0, 0]]
        assert simulate(code=code).settings["message-bits"] == "last"


def test_the_base_graph_can_be_chosen():
    first, second = (im.Ldpc.nr(60, 120, base_graph=graph) for graph in (1, 2))
    assert counts(simulate(code=second)) == counts(simulate()) != counts(simulate(code=first))


@pytest.mark.parametrize(
    ("polynomials", "message"),
    [((0o554, 0o744), "write 133,171"), ((0o111, 0o101), "write 7,5"), ((111, 100), "with 0b")],
)
def test_polynomials_in_another_convention_are_noticed(polynomials, message):
    with pytest.warns(UserWarning, match=message):
        im.Convolutional(100, polynomials)


def test_a_likely_floor_of_ep_is_announced():
    with pytest.warns(RuntimeWarning, match="error floor"):
        im.simulate(im.System.gsim(4, 4, "16qam"), im.Fading(2), 80, detector="ep", frames=16)


def test_counts_are_the_commands_on_any_executor(cli, tmp_path):
    curve = simulate()
    cli(
        "ber --nt 4 --nrf 2 --mod 4qam --nr 4 --snr 2,4 --code ldpc-5g --info-bits 60 "
        "--code-bits 120 --frames 100 --outer-iterations 2 --coherence 3 --out run.json"
    )
    assert counts(im.Results.read(tmp_path / "run.json")[0]) == counts(curve)
    assert counts(simulate(resume=simulate(frames=37))) == counts(curve)
    cluster = LocalCluster(n_workers=2, processes=False, dashboard_address=None)
    with cluster, Client(cluster) as client:
        assert counts(simulate(executor=client, task_duration=0.002)) == counts(curve)
    assert (curve.fer_low < curve.fer).all()
    assert curve.plot(bler=True).get_ylabel() == "Block error rate"
    assert "bler" in repr(curve)


def test_own_parts_take_the_place_of_built_in_ones():
    wanted = counts(simulate(code=CONVOLUTIONAL, detector="log-map"))
    own = {"code": WrappedSoft(), "detector": im.SoftDetector(log_map)}
    assert counts(simulate(**own)) == wanted
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert counts(simulate(**own, executor=pool)) == wanted
    by_sign = im.simulate(GSIM, CHANNEL, 2, frames=500, detector=im.SoftDetector(log_map))
    assert counts(by_sign) == counts(im.simulate(GSIM, CHANNEL, 2, frames=500, detector="log-map"))
    with pytest.raises(NotImplementedError, match="decode_soft"):
        simulate(code=Wrapped())


def test_the_exit_chart_starts_at_the_bitwise_rate():
    chart = im.exit_chart(GSIM, CHANNEL, [0, 4], code=CODE, detector="log-map", frames=4000)
    rate = im.mutual_information(GSIM, CHANNEL, [0, 4], frames=4000)
    margin = 4 * np.hypot(6 * chart.detector_standard_error[:, 0], rate.bicm_standard_error)
    assert (abs(6 * chart.detector[:, 0] - rate.bicm_bpcu) < margin).all()
    assert chart.decoder.shape == chart.prior.shape
    assert len(chart.plot(Figure().subplots()).lines) == 3


def test_the_snr_of_a_coded_link_is_found():
    found = im.required_snr(GSIM, CHANNEL, 1e-2, code=CODE, margin_db=0.3)
    assert found.ebn0_db == pytest.approx(found.snr_db - 10 * np.log10(3))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: im.Ldpc.nr(100, 100), "cannot be decoded"),
        (lambda: im.Convolutional(10, (0o6, 0o5)), "catastrophic"),
        (lambda: CODE.encode(np.ones((2, 61))), "61 columns"),
        (lambda: CODE.decode(np.full((2, 120), np.nan)), "NaN"),
        (lambda: im.Ldpc.nr(60, 120, base_graph=3), "`base_graph` is 3"),
        (lambda: simulate(detector=zeros), "gives LLRs"),
        (
            lambda: simulate(detector=im.SoftDetector(lambda y, h, v, **_: log_map(y, h, v))),
            "priors",
        ),
        (lambda: simulate(detector=im.SoftDetector(lambda y, h, v: np.zeros((1, 6)))), "shape"),
        (lambda: simulate(code=None), "`outer_iterations` applies only"),
        (lambda: simulate(code=Wrapped(), out="run.json"), "code_name"),
        (lambda: simulate().plot(bound=True), "know nothing of a code"),
        (lambda: im.decode(GSIM, *received(GSIM, 21, 0.1)[1:], 0.1, CODE), "multiple of 20"),
    ],
)
def test_wrong_values_name_their_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_puncturing_pattern_is_a_vector_a_matrix_or_text():
    bits = np.random.default_rng(1).integers(2, size=(5, 30))
    vector = np.array([1, 1, 1, 0, 0, 1])
    whole = im.Convolutional(30, termination="tail-biting").encode(bits)
    for pattern in vector, vector[:, None], [[1, 1, 0], [1, 0, 1]], "1 1 0;1 0 1":
        code = im.Convolutional(30, termination="tail-biting", puncturing=pattern)
        sent = pickle.loads(pickle.dumps(code)).encode(bits)
        assert np.array_equal(sent, whole[:, np.tile(vector, 10) == 1])
        assert np.array_equal(code.decode(1.0 - 2.0 * sent), bits)
    assert "punctured by 111001" in repr(simulate(code=code, frames=16))
    with pytest.raises(ValueError, match="catastrophic"):
        im.Convolutional(30, (0o7, 0o5), puncturing=[1, 1, 0, 1])


def test_an_own_decoder_gets_many_blocks_in_a_call():
    sizes = []

    class Watched(WrappedSoft):
        def decode(self, llrs):
            sizes.append(len(llrs))
            return super().decode(llrs)

    options = {"frames": 4096, "threads": 1}
    own, built_in = (simulate(code=code, **options) for code in (Watched(), CONVOLUTIONAL))
    assert counts(own) == counts(built_in)
    assert max(sizes) == 2048
