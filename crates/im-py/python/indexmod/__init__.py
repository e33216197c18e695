"""Index modulation of any kind: rates, detectors, analysis and fast BER simulation.

The model is y = Hx + n on each subcarrier. x has a mean energy of 1 over all antennas, n is
CN(0, σ²), and the SNR is 1/σ². Arrays have the frames on their first axis, and may have any memory
layout. Next comes an axis of subcarriers or of a word's channel uses, unless there is only one use.

Arguments also go by the command line's short names, such as `nt`, `nr`, `mod` and `snr`.

>>> import indexmod as im
>>> system = im.System.gsim(4, 2, "4qam")
>>> curve = im.simulate(system, im.Fading(2), snr_db=[0, 10], frames=1000)
>>> curve.bits.tolist()
[6000, 6000]
"""

from . import _native
from ._analysis import (
    Information,
    PaprDistribution,
    SampledBound,
    mutual_information,
    papr,
    sampled_union_bound,
    union_bound,
)
from ._channel import Awgn, Fading, Measured, Ris, RisHop, ZeroForcing
from ._code import Code, Convolutional, Ldpc, interleaver
from ._design import Candidate, Ranking, design
from ._detect import decode, detect, detect_soft
from ._detector_config import DetectorConfig
from ._exit import ExitChart, exit_chart
from ._link import Link
from ._loop import Loop
from ._parts import SoftDetector
from ._patterns import PatternSet
from ._planned import PlannedDetector, PlannedSoftDetector
from ._plot import ieee_style
from ._progress import Progress
from ._rates import GsfimRates, GsimRates, Optimum, Rate
from ._results import Curve, Level, Results
from ._scenario import Report, run
from ._search import RequiredSnr, RequiredSnrs, required_snr
from ._signal import Ofdm, add_noise, apply, convolve, frequency_response, noise_variance
from ._simd import instruction_set
from ._simulate import last_curve, last_results, simulate
from ._stage import Stage
from ._system import System
from ._training import TrainingSet, training_set

__version__: str = _native.VERSION

__all__ = [
    "Awgn",
    "Candidate",
    "Code",
    "Convolutional",
    "Curve",
    "DetectorConfig",
    "ExitChart",
    "Fading",
    "GsfimRates",
    "GsimRates",
    "Information",
    "Ldpc",
    "Level",
    "Link",
    "Loop",
    "Measured",
    "Ofdm",
    "Optimum",
    "PaprDistribution",
    "PatternSet",
    "PlannedDetector",
    "PlannedSoftDetector",
    "Progress",
    "Ranking",
    "Rate",
    "Report",
    "RequiredSnr",
    "RequiredSnrs",
    "Results",
    "Ris",
    "RisHop",
    "SampledBound",
    "SoftDetector",
    "Stage",
    "System",
    "TrainingSet",
    "ZeroForcing",
    "add_noise",
    "apply",
    "convolve",
    "decode",
    "design",
    "detect",
    "detect_soft",
    "exit_chart",
    "frequency_response",
    "ieee_style",
    "instruction_set",
    "interleaver",
    "last_curve",
    "last_results",
    "mutual_information",
    "noise_variance",
    "papr",
    "required_snr",
    "run",
    "sampled_union_bound",
    "simulate",
    "training_set",
    "union_bound",
]
