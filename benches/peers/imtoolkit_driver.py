"""IMToolkit's exhaustive ML on GSIM. TUNING is `ITi`, the channels handled at once.

`simulateBERParallel` sends every codeword through one draw of the channel and the noise.
Each codeword counts as a frame here, which favours IMToolkit.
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


def import_imtoolkit() -> ModuleType:
    """Import IMToolkit, after restoring the names it needs from older NumPy and Numba."""
    vars(np).update(int=int, float=float, complex=complex)
    vars(numba).update(jitclass=numba.experimental.jitclass)
    return importlib.import_module("imtoolkit")


def prepare(work: Work) -> Batch:
    """Build the codebook, with lexicographic patterns, and its simulator."""
    imtoolkit = import_imtoolkit()
    antennas, chains = work.transmit_antennas, work.rf_chains
    patterns = 2 ** (math.comb(antennas, chains).bit_length() - 1)
    # The rows use 4-QAM, which is 4-PSK turned by 45 degrees.
    code = imtoolkit.IMCode("dic", antennas, chains, patterns, "PSK", work.alphabet_size, 1)
    channel = imtoolkit.IdealRayleighChannel(work.tuning, antennas, work.receive_antennas)
    simulator = imtoolkit.CoherentMLDSimulator(code.codes, channel)
    codewords = len(code.codes)
    parameters = SimpleNamespace(
        M=antennas,
        N=work.receive_antennas,
        T=1,
        ITi=work.tuning,
        ITo=max(1, CODEWORD_PAIRS_PER_CALL // (codewords**2 * work.tuning)),
        snrfrom=work.snr_db,
        to=work.snr_db,
        len=1,
    )

    def batch() -> tuple[int, float]:
        result = simulator.simulateBERParallel(parameters, outputFile=False, printValue=False)
        return parameters.ITo * parameters.ITi * codewords, float(result["ber"][0])

    return batch


if __name__ == "__main__":
    np.random.seed(1)  # IMToolkit draws from the global generator.
    serve(prepare)
