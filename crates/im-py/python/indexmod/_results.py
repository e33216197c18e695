"""BER curves, and the results files that the command line shares."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload
from warnings import warn as _warn

import numpy as np
from numpy.typing import NDArray

from . import _convert as convert
from . import _native, _plot, _sweep
from ._system import System

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

    from ._parts import Parts

_Line = tuple[convert.Reals, convert.Reals]
_BOUND_POINTS = 100
_PLAIN_ONLY = "bit_errors", "frame_errors", "index_bit_errors", "fer_low", "fer_high"


@dataclass(frozen=True)
class Level:
    """A value in dB that was read off curves, and the half-width of its 95% interval.

    `margin_db` is None if the points' own intervals are too long to give one.
    """

    decibels: float
    margin_db: float | None


class Curve:
    """What `simulate` counted, as read-only arrays of shape (points,) in rising SNR.

    An SNR at which nothing was simulated has no point. With a code, frames are its blocks and bits
    its information bits, so `fer` is the block error rate.

    snr_db, ebn0_db: 1/σ² per receive antenna and subcarrier, and that over the rate.
    ber, fer: the bit and frame error rates. Where `ber` is 0, quote `ber_high` as an upper limit.
    ber_low, ber_high: a 95% interval that allows for bursts of errors within a frame. `ber_high`
        is masked at an unproven point, whose BER may be far too low: see `warnings`.
    fer_low, fer_high: one for `fer`, masked at points from importance sampling.
    index_share: the share of the wrong bits that are index bits.
    index_share_low, index_share_high: a 95% interval for it, which errs on the wide side.
    index_ber, symbol_ber: the error rates of the index bits and of the others, each over its own
        bits. They are masked if there are no such bits, and with a code.
    group_ber: the error rate of each group, of shape (points, groups), for 2 to 32 groups without a
        code. It is masked at points from importance sampling.
    estimator: "plain" or "importance".
    frames, bits, bit_errors, frame_errors, index_bit_errors: the raw sums. The errors are masked at
        points from importance sampling, whose frames are drawn to go wrong.
    inexact_frames: frames on which an exact search ran out of its node budget.
    stop: why the point ended: "frames", "min-errors", "precision", "max-frames", "max-time",
        "interrupted", "unproven", or "incomplete" after a merge that lacked shards.
    seconds: the wall-clock time spent on the point.
    mean_nodes: the nodes that an exact detector visited for a frame, masked if none were counted.
    """

    snr_db: convert.Reals
    ber: convert.Reals
    ber_low: convert.Reals
    ber_high: convert.Reals
    frames: NDArray[np.int64]
    bits: NDArray[np.int64]
    bit_errors: NDArray[np.int64]
    frame_errors: NDArray[np.int64]
    index_bit_errors: NDArray[np.int64]
    stop: NDArray[np.str_]
    ebn0_db: convert.Reals
    fer: convert.Reals
    inexact_frames: NDArray[np.int64]
    seconds: convert.Reals
    estimator: NDArray[np.str_]
    index_share: convert.Reals
    fer_low: convert.Reals
    fer_high: convert.Reals
    mean_nodes: convert.Reals
    index_share_low: convert.Reals
    index_share_high: convert.Reals
    index_ber: convert.Reals
    symbol_ber: convert.Reals
    group_ber: convert.Reals
    # The user's own functions that counted this curve in this process, each with its snapshot.
    _makers: dict[str, tuple[Callable[..., Any], list[object]]]

    # The same as the link took them, for its bound.
    _parts: Parts | None = None

    def __init__(self, inner: _native.Curve) -> None:
        if not isinstance(inner, _native.Curve):
            raise TypeError("a Curve comes from simulate or Results.read")
        self._inner, self._makers = inner, {}
        points = inner.points()
        for name, dtype in _COLUMNS.items():
            column = np.array([point[name] for point in points], dtype=dtype)
            column.flags.writeable = False
            setattr(self, name, column)
        groups = max((len(point["group_ber"]) for point in points), default=0)
        rows = [point["group_ber"] or [np.nan] * groups for point in points]
        self.group_ber = np.array(rows, dtype=np.float64).reshape(len(points), groups)
        self.group_ber.flags.writeable = False
        for name in "mean_nodes", "ber_high", "index_ber", "symbol_ber", "group_ber":
            if (is_unknown := np.isnan(getattr(self, name))).any():
                setattr(self, name, np.ma.MaskedArray(getattr(self, name), is_unknown))
        if (is_sampled := self.estimator != "plain").any():
            for name in _PLAIN_ONLY:
                setattr(self, name, np.ma.MaskedArray(getattr(self, name), is_sampled))

    @property
    def name(self) -> str:
        """The label, or else a short name for a legend."""
        return self._inner.name()

    @property
    def warnings(self) -> list[str]:
        """Why points from importance sampling may be far too low, or why "auto" drew plain ones."""
        return self._inner.warnings()

    @property
    def description(self) -> str:
        """One line with the system, the channel, the detector, the rate and the SNR's meaning."""
        return self._inner.description()

    @property
    def rate_bpcu(self) -> float:
        """The rate in bits per channel use, with the cyclic prefix counted."""
        return self._inner.rate_bpcu()

    @property
    def system(self) -> System:
        """The transmitter."""
        return System._wrap(self._inner.system())

    @property
    def settings(self) -> dict[str, Any]:
        """The whole experiment with its defaults filled in, under the keys of results files."""
        settings: dict[str, Any] = json.loads(self._inner.settings())
        return settings

    @property
    def is_interrupted(self) -> bool:
        """Whether the run was stopped before its end."""
        return self._inner.is_interrupted()

    @property
    def timed_out(self) -> convert.Reals:
        """The SNRs in dB that have no point because `max_time` ran out before any frame."""
        return np.array(self._inner.timed_out(), dtype=np.float64)

    def snr_at(self, ber: float) -> Level:
        """The SNR at which the curve falls through `ber`, with log BER linear between its points.

        Nothing is extrapolated: it raises ValueError unless two neighbouring points with errors
        enclose `ber`. `required_snr` chooses such points by itself.
        """
        return self._level(ber, None)

    def gap(self, other: Curve, ber: float) -> Level:
        """The SNR that this curve needs beyond that of `other` to reach `ber`. See `snr_at`."""
        convert.instance("other", other, Curve).snr_at(ber)
        return self._level(ber, other._inner)

    def _level(self, ber: float, other: _native.Curve | None) -> Level:
        level = self._inner.level(convert.number("ber", ber), other)
        if level is None:
            raise ValueError(
                f"{self.name!r} has no two neighbouring points with errors on either side of "
                f"BER {ber:g}, and nothing is extrapolated"
            )
        return Level(*level)

    def to_pandas(self, *, seconds: bool = True) -> pandas.DataFrame:
        """A row for each point, with a column for each array and swept key. Needs pandas.

        `seconds=False` leaves that column empty, so that two runs with one seed give equal tables.
        """
        import pandas

        columns = {name: getattr(self, name) for name in _COLUMNS}
        if not convert.flag("seconds", seconds):
            columns["seconds"] = np.ma.MaskedArray(self.seconds, True)
        for name, column in columns.items():
            if np.ma.isMaskedArray(column):
                kind = "Int64" if _COLUMNS[name] == "int64" else "Float64"
                columns[name] = pandas.array(column.tolist(), dtype=kind)
        for group, column in enumerate(self.group_ber.T):
            columns[f"group_{group}_ber"] = pandas.array(column.tolist(), dtype="Float64")
        keys = _sweep.columns([self._inner.setup()])
        swept = {name: values[0] for name, values in keys.items() if name not in columns}
        return pandas.DataFrame(columns | swept)

    def plot(
        self,
        ax: Axes | None = None,
        *,
        bound: bool = False,
        bler: bool = False,
        maths: bool = False,
        **style: Any,
    ) -> Axes:
        """Draws the BER with its interval on `ax`, by default the current axes. Needs matplotlib.

        A point with no errors is drawn as an upper limit. `bound` adds the union bound, dashed.
        `bler` draws the block error rate instead, or without a code the frame error rate.
        If some points come from importance sampling, only their markers are filled.
        With `maths`, a formula such as $N_t$ in the curve's name is set as one.
        `style` goes to `Axes.errorbar`. The abscissa is Eb/N0 if the sweep was given that way.
        """
        over_ebn0 = self._inner.is_over_ebn0()
        (line,) = _bounds([self], over_ebn0, bler) if bound else [None]
        return self._draw(ax, over_ebn0, line, bler, maths, style)

    def _draw(
        self,
        ax: Axes | None,
        over_ebn0: bool,
        line: _Line | None,
        bler: bool,
        maths: bool,
        style: dict[str, Any],
    ) -> Axes:
        rates = self._rates(over_ebn0, bler)
        ax = _plot.axes(ax)
        _plot.draw(ax, _plot.shown(self.name, maths), rates, line, style)
        x_label = "$E_b/N_0$ (dB)" if over_ebn0 else f"{self._inner.snr_name()} (dB)"
        if ax.get_xlabel().startswith("SNR before") and x_label.startswith("SNR per"):
            # An earlier curve's channel has a gain, and its label is true of this curve too.
            x_label = ax.get_xlabel()
        return _plot.finish(ax, x_label, self._rate_name(bler))

    def _rates(self, over_ebn0: bool, bler: bool) -> _plot.Rates:
        x, is_sampled = self.ebn0_db if over_ebn0 else self.snr_db, self.estimator != "plain"
        is_unproven = np.ma.getmaskarray(self.ber_high)
        if not bler:
            high = np.where(is_unproven, self.ber, self.ber_high)
            return _plot.Rates(x, self.ber, self.ber_low, high, is_sampled, is_unproven)
        low, high = (np.where(is_sampled, self.fer, end) for end in (self.fer_low, self.fer_high))
        return _plot.Rates(x, self.fer, low, high, is_sampled, is_unproven)

    def _rate_name(self, bler: bool) -> str:
        unit = "Bit" if not bler else "Block" if self._inner.is_coded() else "Frame"
        return f"{unit} error rate"

    def _bound(self, x: convert.Reals) -> _Line:
        """The union bound over the curve's range, where it says anything: below 1."""
        setup, snrs = self._inner.setup(), self.snr_db
        # A mean over channels takes up to seconds at each SNR.
        is_averaged = _native.bound_is_averaged(setup, None, self._parts)
        if not is_averaged:
            snrs, x = (np.linspace(own[0], own[-1], _BOUND_POINTS) for own in (snrs, x))
        ber, error = np.array(_native.union_bound(setup, snrs.tolist(), None, self._parts)).T
        useful = (ber > 0) & (ber < 1) & np.isfinite(error)
        if not np.isfinite(error).all():
            message = f"{self.name}: the union bound is left out where it is unproven"
            if is_averaged:
                message += (
                    "; too few deep fades were drawn, and `sampled_union_bound` takes more `frames`"
                )
            _warn(message, RuntimeWarning, stacklevel=4)
        return x[useful], ber[useful]

    def export(self, path: convert.Path, *, seconds: bool = True) -> None:
        """Writes this curve alone for MATLAB. See `Results.export`."""
        Results([self])._export(path, seconds)

    def write(self, path: convert.Path) -> None:
        """Writes a results file with this curve alone. See `Results.write`."""
        Results([self]).write(path)

    def __len__(self) -> int:
        return len(self.snr_db)

    def __reduce__(self) -> tuple[Any, ...]:
        return _only_curve, (Results([self]),)

    def __repr__(self) -> str:
        heading = "  snr_db        ber    ber_low   ber_high       frames  estimator   stop"
        highs = ["-" if high is None else f"{high:.3e}" for high in self.ber_high.tolist()]
        columns = self.snr_db, self.ber, self.ber_low, highs, self.frames
        kinds = self.estimator
        if self._inner.is_coded():
            heading = heading.replace("frames  estimator", "blocks  bler     ")
            kinds = np.array([f"{rate:.3e}" for rate in self.fer])
        points = zip(*columns, kinds, self.stop, strict=True)
        row = "{:8.6g}  {:9.3e}  {:9.3e}  {:>9} {:12d}  {:10}  {}"
        return "\n".join([self.description, heading] + [row.format(*point) for point in points])


_DTYPES = {"convert.Reals": "float64", "NDArray[np.int64]": "int64", "NDArray[np.str_]": "str"}
# The command line's columns, in the order in which a curve declares them.
_DECLARED = Curve.__annotations__.items()
_COLUMNS = {name: _DTYPES[own] for name, own in _DECLARED if name != "group_ber" and name[0] != "_"}


class Results(Sequence[Curve]):
    """The curves of one figure: the contents of a results file, as a sequence."""

    def __init__(self, curves: Iterable[Curve], title: str | None = None) -> None:
        self._curves = tuple(convert.instance("a curve", curve, Curve) for curve in curves)
        inners = [curve._inner for curve in self._curves]
        self._inner = _native.Results(inners, convert.optional(convert.text, "title", title))

    def _hold(self, inner: _native.Results) -> Results:
        self._inner = inner
        self._curves = tuple(Curve(curve) for curve in inner.curves())
        return self

    @classmethod
    def read(cls, path: convert.Path) -> Results:
        """Reads a file from `write`, `simulate` or the command line, even while it is running."""
        results = cls.__new__(cls)._hold(_native.Results.read(path))
        for warning in (warning for curve in results for warning in curve.warnings):
            _warn(warning, RuntimeWarning, stacklevel=2)
        return results

    @classmethod
    def merge(cls, parts: Iterable[Results]) -> Results:
        """Adds up the shards of a run. Parts that overlap or do not match raise ValueError."""
        inners = [convert.instance("a part", part, Results)._inner for part in parts]
        return cls.__new__(cls)._hold(_native.Results.merge(inners))

    @property
    def title(self) -> str | None:
        """The figure's title."""
        return self._inner.title()

    @property
    def missing(self) -> list[str]:
        """A sentence for each part that a merge lacked."""
        return self._inner.missing()

    def write(self, path: convert.Path) -> None:
        """Writes the command line's JSON results file, atomically.

        An existing file is replaced only if these results hold every frame that it does.
        """
        self._inner.write(path)

    def export(self, path: convert.Path, *, seconds: bool = True) -> None:
        """Writes a .mat file with the struct array `curves`, whose fields are the columns.

        `seconds=False` leaves that field NaN, so that two runs with one seed give the same bytes.
        """
        self._export(path, seconds)

    def _export(self, path: convert.Path, seconds: bool) -> None:
        if warning := self._inner.export(path, convert.flag("seconds", seconds)):
            _warn(warning, stacklevel=3)

    def to_pandas(self, *, seconds: bool = True) -> pandas.DataFrame:
        """The rows of every curve, with its name in `curve` and a column for each key that varies.

        Needs pandas. For `seconds`, see `Curve.to_pandas`.
        """
        import pandas

        keys = {
            name: values
            for name, values in _sweep.columns(self._setups()).items()
            if name not in _COLUMNS
        }
        tables = [
            curve.to_pandas(seconds=seconds)
            .iloc[:, : len(_COLUMNS) + curve.group_ber.shape[1]]
            .assign(curve=curve.name, **{name: values[place] for name, values in keys.items()})
            for place, curve in enumerate(self)
        ]
        if not tables:
            return pandas.DataFrame(columns=[*_COLUMNS, "curve"])
        return pandas.concat(tables, ignore_index=True)

    def plot(
        self,
        ax: Axes | None = None,
        *,
        bound: bool = False,
        bler: bool = False,
        maths: bool = False,
        x_axis: str | None = None,
        **style: Any,
    ) -> Axes:
        """Draws every curve as `Curve.plot` does.

        x_axis: "snr", "ebn0", or a swept key such as "nr", which gives a line for each SNR. By
            default it is a swept key if there is one SNR, and else what the SNRs were given as.
        """
        level = {"snr": False, "snr_db": False, "ebn0": True, "ebn0_db": True}.get(x_axis or "")
        over_ebn0 = all(curve._inner.is_over_ebn0() for curve in self) if level is None else level
        is_over_level = level is not None or (bound and x_axis is None)
        families = [] if is_over_level else _sweep.families(self._setups(), x_axis)
        if families and bound:
            raise ValueError(f"`bound` needs the SNR on the horizontal axis, and not {x_axis}")
        lines = _bounds(self, over_ebn0, bler) if bound else [None] * len(self)
        ax = _plot.axes(ax)
        for name, quantity, members in families:
            for db, rates in self._along(members, over_ebn0, bler).items():
                parts = filter(None, [name, f"{'Eb/N0' if over_ebn0 else 'SNR'} {db:g} dB"])
                _plot.draw(ax, _plot.shown(", ".join(parts), maths), rates, None, style)
            _plot.finish(ax, quantity, self[0]._rate_name(bler))
        for curve, line in () if families else zip(self, lines, strict=True):
            curve._draw(ax, over_ebn0, line, bler, maths, style)
        if self.title is not None:
            ax.set_title(_plot.shown(self.title, maths))
        return ax

    def _setups(self) -> list[_native.Setup]:
        return [curve._inner.setup() for curve in self]

    def _along(
        self, members: list[tuple[float, int]], over_ebn0: bool, bler: bool
    ) -> dict[float, _plot.Rates]:
        """For each level in dB, the rates of a family's curves against the values of its key."""
        rows: dict[float, list[tuple[Any, ...]]] = {}
        for value, place in members:
            for db, *rest in zip(*self[place]._rates(over_ebn0, bler), strict=True):
                rows.setdefault(round(db, 4), []).append((value, *rest))
        return {db: _plot.Rates(*map(np.array, zip(*own, strict=True))) for db, own in rows.items()}

    @overload
    def __getitem__(self, index: int) -> Curve: ...
    @overload
    def __getitem__(self, index: slice) -> Results: ...
    def __getitem__(self, index: int | slice) -> Curve | Results:
        if isinstance(index, slice):
            return Results(self._curves[index], self.title)
        return self._curves[index]

    def __len__(self) -> int:
        return len(self._curves)

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_json, (self._inner.to_json(),)

    def __repr__(self) -> str:
        return f"<Results: {[curve.name for curve in self]}>"


def _bounds(curves: Sequence[Curve], over_ebn0: bool, bler: bool) -> list[_Line | None]:
    """Each curve's union bound. One that has none gets a warning, unless no curve has one."""
    if bler:
        raise ValueError("`bound` and `bler` cannot be used together: the bound is on the BER")
    lines: list[_Line | None] = [None] * len(curves)
    refusals = []
    for place, curve in enumerate(curves):
        try:
            lines[place] = curve._bound(curve._rates(over_ebn0, False).x) if len(curve) else None
        except ValueError as error:
            refusals.append((curve.name, error))
    if refusals and not any(lines):
        raise refusals[0][1]
    for name, why in refusals:
        _warn(f"{name} has no union bound: {why}", RuntimeWarning, stacklevel=3)
    return lines


def _from_json(text: str) -> Results:
    return Results.__new__(Results)._hold(_native.Results.from_json(text))


def _only_curve(results: Results) -> Curve:
    return results[0]
