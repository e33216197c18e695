"""The ranking of the systems of one rate by the SNR that they need."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload

from . import _convert as convert
from . import _keys, _native, _plot, _sweep
from ._channel import Awgn, Fading, as_model
from ._detector_config import DetectorConfig, detector_settings
from ._link import Link
from ._names import short_names
from ._planned import warn_inexact
from ._search import RequiredSnr, draw_needs, required, search_settings
from ._sweep import Sweeps
from ._system import System

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Candidate:
    """One system of a `Ranking`.

    system: the transmitter with its patterns, ready for `simulate`.
    rf_chains: n_rf, or n_t in dual mode.
    antennas_used: the antennas that some pattern uses, which can be fewer than n_t.
    needs: the SNR that it needs.
    ties: the places, from 0, of the others that are within their margins of this one.
    """

    system: System
    scheme: str
    rf_chains: int
    antennas_used: int
    is_optimized: bool
    rate_bpcu: float
    needs: RequiredSnr
    ties: list[int]


class Ranking(Sequence[Candidate]):
    """What `design` found, best first. `skipped` says why any other system could not be ranked."""

    def __init__(self, candidates: Iterable[Candidate], skipped: Iterable[str]) -> None:
        self._candidates, self.skipped = tuple(candidates), list(skipped)

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each system, under the command's column names. Needs pandas."""
        import pandas

        return pandas.DataFrame([_row(candidate, rank) for rank, candidate in enumerate(self, 1)])

    def plot(self, ax: Axes | None = None, **style: Any) -> Axes:
        """Draws the SNR of each scheme's best system against its RF chains. Needs matplotlib."""
        ax = _plot.axes(ax)
        for scheme in dict.fromkeys(candidate.scheme for candidate in self):
            best = {c.rf_chains: c.needs for c in reversed(self) if c.scheme == scheme}
            draw_needs(ax, f"best {scheme}", sorted(best.items()), style)
        ax.set_xticks(sorted({candidate.rf_chains for candidate in self}))
        return _plot.finish(ax, "RF chains", "SNR needed (dB)")

    @overload
    def __getitem__(self, index: int) -> Candidate: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Candidate]: ...
    def __getitem__(self, index: int | slice) -> Candidate | Sequence[Candidate]:
        return self._candidates[index]

    def __len__(self) -> int:
        return len(self._candidates)

    def __repr__(self) -> str:
        line = "{rank:3}  {snr_db:6.2f} ± {margin_db:.2f} dB  ({nt},{nrf}) {mod} {scheme}, {design}"
        return "\n".join(line.format(**_row(c, rank)) for rank, c in enumerate(self, 1))


@overload
def design(
    rate: float, channel: Fading | Awgn | Link, ber: float, *, sweep: None = None, **options: Any
) -> Ranking: ...
@overload
def design(
    rate: float, channel: Fading | Awgn | Link, ber: float, *, sweep: Sweeps, **options: Any
) -> dict[str, Ranking]: ...
@short_names  # type: ignore[misc]
def design(
    rate: float,
    channel: Fading | Awgn | Link,
    ber: float,
    *,
    max_transmit_antennas: int,
    max_rf_chains: int | None = None,
    alphabets: Sequence[str] | None = None,
    schemes: Sequence[str] | None = None,
    margin_db: float = 0.1,
    detector: str | DetectorConfig = "ml",
    estimator: str = "auto",
    max_frames: float | None = None,
    max_time: float | None = None,
    seed: convert.Seed = 0,
    threads: int | None = None,
    sweep: Sweeps | None = None,
) -> Ranking | dict[str, Ranking]:
    """Ranks every system of `rate` bits per channel use by the SNR at which it has `ber`.

    Each choice of antennas, chains and alphabet takes as few patterns as reach the rate, once in
    lexicographic order and once optimized. The last arguments are those of `required_snr`.

    alphabets: names, by default "ssk" and the rectangular QAMs.
    schemes: some of "gsim" (the default), "quadrature", "groups", "dual-mode", "alamouti",
        "stbc-sm" and "permutation", or "all".
    sweep: as in `simulate`. There is then a ranking for each combination, under a name like "nr=2".
    """
    model = as_model(channel)
    drawn = model.channel if isinstance(model, Link) and not model.stages else model
    if not isinstance(drawn, Fading | Awgn) or drawn._own_samplers():
        raise ValueError("a design needs a `Fading` or `Awgn` channel, which has any n_t")
    limits = _keys.settings(
        rate=convert.number("rate", rate),
        max_transmit_antennas=convert.count("max_transmit_antennas", max_transmit_antennas),
        max_rf_chains=max_rf_chains,
        alphabets=alphabets,
        schemes=schemes,
    )
    search = search_settings(ber, margin_db, estimator, max_frames, max_time, seed)
    given = convert.settings_json(model._settings() | detector_settings(detector) | search | limits)
    threads = convert.optional(convert.count, "threads", threads)
    if sweep is None:
        return _ranking(given, threads)
    designs = _sweep.expand_designs(given, sweep)
    names = [", ".join(json.loads(own).get("swept", [])) for own in designs]
    return {name: _ranking(own, threads) for name, own in zip(names, designs, strict=True)}


def _ranking(settings: str, threads: int | None) -> Ranking:
    rows, skipped = _native.design(settings, threads)
    for why in skipped:
        warnings.warn(f"not ranked: {why}", RuntimeWarning, stacklevel=4)
    for row in rows:
        row.update(system=System._wrap(row["system"]), needs=required(row["needs"]))
    curves = [row["needs"].curve for row in rows]
    warn_inexact(
        sum(c.inexact_frames.sum() for c in curves),
        sum(c.frames.sum() for c in curves),
        stacklevel=5,
    )
    return Ranking((Candidate(**row) for row in rows), skipped)


def _row(candidate: Candidate, rank: int) -> dict[str, Any]:
    system, needs = candidate.system, candidate.needs
    return {
        "nt": system.transmit_antennas,
        "nrf": system.rf_chains,
        "mod": needs.curve.settings["mod"],
        "rate_bpcu": candidate.rate_bpcu,
        "snr_db": needs.snr_db,
        "margin_db": needs.margin_db,
        "ebn0_db": needs.ebn0_db,
        "patterns": 2**system.antenna_patterns.index_bits,
        "design": "optimized" if candidate.is_optimized else "lexicographic",
        "antennas_used": candidate.antennas_used,
        "scheme": candidate.scheme,
        "groups": needs.curve.settings.get("groups", 1),
        "rank": rank,
        "tied_with": [place + 1 for place in candidate.ties],
    }
