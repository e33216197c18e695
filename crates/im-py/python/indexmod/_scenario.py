"""Scenario files, run and drawn as the command does."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

from . import _convert as convert
from . import _keys, _native, _progress, _simulate
from ._names import LONG_NAMES
from ._progress import Progress
from ._results import Results

_OVERRIDES = (
    *("snr_db", "ebn0_db", "estimator", "frames", "min_errors", "precision"),
    *("max_frames", "max_time", "min_ber", "seed", "shard"),
)


class Report:
    """What `run` computed.

    curves: the simulated curves. Only a scenario of the kind `ber` has any.
    tables: all else, such as the bounds beside those curves. Each is a dict with an array or a
        list for each column that the command prints, like "snr_db" and "ber_bound", and with the
        texts "curve" and "description".
    """

    def __init__(self, inner: _native.Runner) -> None:
        self._inner = inner
        self.curves: Results = Results.__new__(Results)._hold(inner.results())
        self.tables: list[dict[str, Any]] = inner.tables()

    def plot(self, path: convert.Path, *, style: str | None = None) -> None:
        """Writes the figure of `indexmod run` to a .svg, .png, .pdf or .tex file.

        `style` is "report" or "ieee", and by default the scenario's. It needs no matplotlib.
        """
        for warning in self._inner.plot(path, convert.optional(convert.text, "style", style)):
            warnings.warn(warning, stacklevel=2)

    def __repr__(self) -> str:
        return f"<Report: {[curve.name for curve in self.curves]}, {len(self.tables)} tables>"


def run(
    path: convert.Path,
    *,
    out: convert.Path | None = None,
    progress: bool | Callable[[Progress], object] = True,
    threads: int | None = None,
    **overrides: Any,
) -> Report:
    """Runs a scenario file of any kind, with the counts and the results file of `indexmod run`.

    `out`, `progress` and `threads` are as in `simulate`. So are the SNRs, the stop rules,
    `estimator`, `seed` and `shard`, which override the file for every curve. If an exception ends
    the run, Ctrl-C included, `last_results()` holds what was counted.
    """
    given = {LONG_NAMES.get(name, name): value for name, value in overrides.items()}
    if not given.keys() <= set(_OVERRIDES) or len(given) < len(overrides):
        names, known = ", ".join(overrides), ", ".join(_OVERRIDES)
        raise TypeError(f"run got {names}, but can override only these, each once: {known}")
    printer = _progress.Printer()
    report = _progress.reporter(progress, printer)
    threads = convert.optional(convert.count, "threads", threads)
    runner = _native.Runner(path, convert.settings_json(_keys.settings(**given)), out, threads)
    try:
        runner.run(report, lambda text: warnings.warn(text, RuntimeWarning, stacklevel=3))
    finally:
        printer.close()
        result = Report(runner)
        if result.curves:
            _simulate._latest.curves = list(result.curves)
            _simulate._latest.curve = result.curves[-1]
    return result
