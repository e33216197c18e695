"""Index modulation (GSIM and GSFIM): rates, detectors, analysis and fast BER simulation.

The model is y = Hx + n on each subcarrier. x has a mean energy of 1 over all antennas, n is
CN(0, σ²), and the SNR is 1/σ². Arrays have the frames on their first axis, and may have any memory
layout. GSFIM arrays have a subcarrier axis next; GSIM arrays have none.

>>> import indexmod as im
>>> system = im.System.gsim(4, 2, "4qam")
>>> curve = im.simulate(system, im.Fading(2), snr_db=[0, 10], frames=1000)
>>> curve.bits.tolist()
[6000, 6000]
"""

from . import _native
from ._analysis import Information, PaprDistribution, mutual_information, papr, union_bound
from ._channel import Awgn, Fading
from ._detect import DetectorConfig, detect, detect_soft
from ._patterns import PatternSet
from ._progress import Progress
from ._rates import GsfimRates, GsimRates, Optimum, Rate
from ._results import Curve, Results
from ._signal import Ofdm, add_noise, apply, convolve, frequency_response, noise_variance
from ._simulate import last_curve, simulate
from ._system import System

__version__: str = _native.VERSION

__all__ = [
    "Awgn",
    "Curve",
    "DetectorConfig",
    "Fading",
    "GsfimRates",
    "GsimRates",
    "Information",
    "Ofdm",
    "Optimum",
    "PaprDistribution",
    "PatternSet",
    "Progress",
    "Rate",
    "Results",
    "System",
    "add_noise",
    "apply",
    "convolve",
    "detect",
    "detect_soft",
    "frequency_response",
    "last_curve",
    "mutual_information",
    "noise_variance",
    "papr",
    "simulate",
    "union_bound",
]
