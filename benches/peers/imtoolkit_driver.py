"""IMToolkit's exhaustive ML on GSIM, and on differential Alamouti. TUNING sets `ITi`.

The coherent `simulateBERParallel` sends every codeword through one draw of the channel and the
noise. Each codeword counts as a frame here, which favours IMToolkit.
"""

import importlib
import math
from types import ModuleType, SimpleNamespace

import numba
import numba.experimental
import numpy as np
from protocol import Batch, Work, serve

# Enough for the tables that each call builds first to be a small part of its time.
CODEWORD_PAIRS_PER_CALL = 2**22
# The differential simulator sends one word through each of its `ITi` channels, so it needs more.
DIFFERENTIAL_CHANNELS_PER_TUNING = 128


def import_imtoolkit() -> ModuleType:
    """Import IMToolkit, after restoring the names it needs from older NumPy and Numba."""
    vars(np).update(int=int, float=float, complex=complex)
    vars(numba).update(jitclass=numba.experimental.jitclass)
    return importlib.import_module("imtoolkit")


def prepare(work: Work) -> Batch:
    """Build the codebook, with lexicographic patterns, and its simulator."""
    imtoolkit = import_imtoolkit()
    antennas, chains = work.transmit_antennas, work.rf_chains
    # The rows use 4-QAM, which is 4-PSK turned by 45 degrees.
    if work.detector == "differential":
        codes = imtoolkit.OSTBCode(antennas, "PSK", work.alphabet_size).codes
        kind, words_per_channel = imtoolkit.DifferentialMLDSimulator, 1
        channels = DIFFERENTIAL_CHANNELS_PER_TUNING * work.tuning
    else:
        patterns = 2 ** (math.comb(antennas, chains).bit_length() - 1)
        code = imtoolkit.IMCode("dic", antennas, chains, patterns, "PSK", work.alphabet_size, 1)
        codes, kind = code.codes, imtoolkit.CoherentMLDSimulator
        channels, words_per_channel = work.tuning, len(codes)
    channel = imtoolkit.IdealRayleighChannel(channels, antennas, work.receive_antennas)
    simulator = kind(codes, channel)
    frames_per_round = channels * words_per_channel
    parameters = SimpleNamespace(
        M=antennas,
        N=work.receive_antennas,
        T=codes.shape[-1],
        ITi=channels,
        ITo=max(1, CODEWORD_PAIRS_PER_CALL // (len(codes) * frames_per_round)),
        snrfrom=work.snr_db,
        to=work.snr_db,
        len=1,
    )

    def batch() -> tuple[int, float]:
        result = simulator.simulateBERParallel(parameters, outputFile=False, printValue=False)
        return parameters.ITo * frames_per_round, float(result["ber"][0])

    return batch


if __name__ == "__main__":
    np.random.seed(1)  # IMToolkit draws from the global generator.
    serve(prepare)
