"""Monte Carlo simulation of the bit error rate."""

from __future__ import annotations

import sys
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any, overload

from . import _convert as convert
from . import _executor, _identity, _keys, _native, _progress, _sweep
from ._channel import as_model
from ._code import BuiltIn, Code, OwnCode
from ._detector_config import detector_settings
from ._link import Link
from ._names import short_names
from ._parts import (
    AnyChannel,
    AnyDetector,
    OwnChannel,
    OwnDetector,
    OwnLoop,
    Part,
    Parts,
    SoftDetector,
)
from ._planned import warn_inexact
from ._progress import Progress
from ._results import Curve, Results
from ._snrs import Decibels
from ._stage import OwnStage, OwnStages
from ._sweep import Sweeps
from ._system import System, native

if TYPE_CHECKING:
    from distributed import Client

_MAX_TASK_SECONDS = 3600
_latest = threading.local()


@overload
def simulate(
    system: System,
    channel: AnyChannel,
    snr_db: Decibels | None = None,
    *,
    sweep: None = None,
    **options: Any,
) -> Curve: ...
@overload
def simulate(
    system: System,
    channel: AnyChannel,
    snr_db: Decibels | None = None,
    *,
    sweep: Sweeps,
    **options: Any,
) -> Results: ...
@short_names  # type: ignore[misc]
def simulate(
    system: System,
    channel: AnyChannel,
    snr_db: Decibels | None = None,
    *,
    ebn0_db: Decibels | None = None,
    sweep: Sweeps | None = None,
    detector: AnyDetector = "ml",
    code: Code | None = None,
    outer_iterations: int | None = None,
    coherence: int | None = None,
    detector_name: str | None = None,
    channel_name: str | None = None,
    code_name: str | None = None,
    estimator: str = "plain",
    frames: float | None = None,
    min_errors: float | None = None,
    precision: float | None = None,
    max_frames: float | None = None,
    max_time: float | None = None,
    min_ber: float | None = None,
    seed: convert.Seed = 0,
    shard: tuple[int, int] | None = None,
    label: str | None = None,
    out: convert.Path | None = None,
    resume: Curve | Results | None = None,
    progress: bool | Callable[[Progress], object] = True,
    threads: int | None = None,
    executor: Executor | Client | None = None,
    workers: int | None = None,
    task_duration: float | None = None,
) -> Curve | Results:
    """Simulates the bit error rate of `system` over `channel`.

    A frame depends only on the seed, the SNR and its number. So every detector sees the same
    frames, and the counts are those of `indexmod ber` on any threads or executor. If an exception
    ends the run, Ctrl-C included, `last_curve()` holds what was counted.

    channel: `Fading`, `Awgn`, `Measured` or an array for it. Or your own `function(frames, rng)`,
        which returns H for that many frames in the shape of `detect`, or a pair of H and its
        estimate. It must take all its randomness from `rng`, and may run on several threads.
        A `Link` adds pilots, impairments, antenna selection and your own stages to any of these.
    snr_db, ebn0_db: the points, as one of them: numbers, or text such as "0:2:20".
    sweep: other settings to run through, such as {"nr": [1, 2, 4]}. The result is then `Results`,
        with a curve for each combination. After an exception, see `last_results()`.
    detector: a name or a `DetectorConfig`, or your own `function(y, h, noise_variance)`. That gets
        a block of frames in the shapes of `detect`, and returns bits (frames, bits per frame).
        Wrap one that returns LLRs in `SoftDetector`.
    code: an `Ldpc` or `Convolutional` code, or your own `Code`. Whatever counts frames then counts
        its blocks, and whatever counts bits its information bits.
    outer_iterations: the passes of the detector (1). Each later one takes priors from the decoder.
    coherence: how many frames in a row share one fade (1). Each block starts a new one.
    detector_name, channel_name, code_name: the name under which your own part is recorded. `out`
        needs one. Change it when the part changes, or a resumed run mixes the two. Without one,
        `resume` takes only a curve that the same part counted.

    estimator: "importance" draws frames in which exact ML errs, and weighs them. That reaches a BER
        of 1e-12 as quickly as one of 1e-6. "auto" uses it at the points where it is quicker.
    frames: run exactly this many at each point. Or else:
    min_errors, max_frames: end a point at this many frame errors (100) or frames.
    precision: end a point once its 95% interval is within this share of the BER, such as 0.05.
    max_time: end a point after this many seconds. With no stop setting at all, a point ends at 100
        frame errors, 1e7 frames or 10 s.
    min_ber: end the curve after the first point below this.
    shard: (i, n) runs part i, from 0, of n parts of `frames`. See `Results.merge`.

    label: the curve's name.
    out: a results file, saved as the run goes. If it exists, the run resumes or extends it.
    resume: an earlier curve to resume or extend, or for a sweep its `Results`.
    progress: True reports on standard error once a run has taken 2 s. A function gets a `Progress`
        on the calling thread, about ten times a second and at the end of each point.

    threads: by default all cores. Your own detector or code runs on the calling thread unless this
        is 2 or more, and must then be safe to call from several at once.
    executor: a Dask client or a `concurrent.futures` executor to run on instead.
    workers: how many tasks the executor runs at once. Dask and the standard pools are asked.
    task_duration: the seconds that each of its tasks should take: 1 on Dask, and otherwise 0.25.
    """
    native(system)
    earlier: list[Curve] = []
    if resume is not None and sweep is None:
        earlier = [convert.instance("resume", resume, Curve)]
    elif resume is not None:
        earlier = list(convert.instance("resume", resume, Results))
    names = {"detector": detector_name, "channel": channel_name, "code": code_name}
    parts, settings = own_parts(system, channel, detector, code, names, out)
    names |= parts.given_names()
    makers: dict[str, tuple[Callable[..., Any], list[object]]] = {}
    for role, part in parts.by_role().items():
        if part is not None:
            makers[role] = part.function, _identity.snapshot(part.function)
            for curve in earlier if names[role] is None else []:
                _check_same(role, settings[f"custom-{role}"], curve, *makers[role])
    settings |= _keys.settings(
        snr_db=snr_db,
        ebn0_db=ebn0_db,
        outer_iterations=outer_iterations,
        coherence=coherence,
        frames=frames,
        min_errors=min_errors,
        precision=precision,
        estimator=convert.text("estimator", estimator),
        max_frames=max_frames,
        max_time=max_time,
        min_ber=min_ber,
        seed=convert.seed(seed),
        shard=shard,
        label=label,
    )
    setup = set_up(system, channel, parts, settings)
    setups = [setup] if sweep is None else _sweep.expand(setup, sweep)
    # Every curve of a sweep is checked before the first is run.
    experiments = [] if sweep is None else [_native.Experiment.of(setup) for setup in setups]
    warn_of_floors(setups, stacklevel=4)
    if len(earlier) > len(setups):
        raise ValueError(f"`resume` has {len(earlier)} curves, but the sweep has {len(setups)}")
    threads = convert.optional(convert.count, "threads", threads)
    printer = _progress.Printer()
    report = _progress.reporter(progress, printer)
    execute = (
        _locally(parts, threads, workers, task_duration)
        if executor is None
        else _remotely(parts, threads, executor, workers, task_duration)
    )

    curves: list[Curve] = []
    for place, setup in enumerate(setups):
        start = earlier[place]._inner if place < len(earlier) else None
        run = _native.Run(setup, parts, start, out, experiments if out else [], threads, report)
        try:
            execute(run)
        except BaseException as error:
            if sys.version_info >= (3, 11) and (curves or run.curve().points()):
                # Not `add_note`, which an exception that is a frozen dataclass refuses.
                note = f"indexmod.last_{'results' if sweep else 'curve'}() holds what was counted."
                vars(error).setdefault("__notes__", []).append(note)
            raise
        finally:
            _latest.curve = curve = Curve(run.curve())
            curve._makers, curve._parts = makers, parts
            curves.append(curve)
            _latest.curves = curves + earlier[len(curves) :]
            run.close()
            printer.close()
        if len(curve.timed_out):
            levels = ", ".join(f"{snr:g}" for snr in curve.timed_out)
            why = "no frame was finished within max_time"
            warnings.warn(f"there is no point at {levels} dB: {why}", RuntimeWarning, stacklevel=3)
        for warning in curve.warnings:
            warnings.warn(warning, RuntimeWarning, stacklevel=3)
        warn_inexact(int(curve.inexact_frames.sum()), int(curve.frames.sum()), stacklevel=4)
    if progress is True and any(curve._inner.suggests_auto() for curve in curves):
        printer.note('some points ended on a limit with few errors; try estimator="auto"')
    return curves[0] if sweep is None else Results(curves)


def last_results() -> Results | None:
    """As `last_curve`, with every curve of a sweep that was begun."""
    curves = getattr(_latest, "curves", None)
    return None if curves is None else Results(curves)


def last_curve() -> Curve | None:
    """What the latest `simulate` on this thread counted, even if it ended in an exception.

    Pass it as `resume` to go on. A call whose arguments are refused does not replace it, and it is
    None before the first run.
    """
    return getattr(_latest, "curve", None)


def own_parts(
    system: System,
    channel: AnyChannel,
    detector: AnyDetector,
    code: Code | None,
    names: dict[str, str | None] | None = None,
    out: convert.Path | None = None,
) -> tuple[Parts, dict[str, Any]]:
    """The user's own parts, and the settings that name them or the built-in detector and code."""
    link = channel if isinstance(channel, Link) else None
    parts = Parts(
        OwnDetector(detector, system) if callable(detector) else None,
        OwnDetector(detector, system) if isinstance(detector, SoftDetector) else None,
        OwnChannel.of(channel, system),
        None if code is None else OwnCode.of(code),
        OwnStages(OwnStage(stage, system) for stage in getattr(link, "stages", ())),
        channel if isinstance(channel, OwnLoop) else None,
    )
    settings: dict[str, Any] = {"scheme": system._scheme}
    if parts.loop is not None:
        settings = parts.loop.settings() | ({} if detector == "ml" else {"detector": "own"})
    elif not callable(detector) and not isinstance(detector, SoftDetector):
        settings |= detector_settings(detector)
    if parts.code is not None:
        settings["info-bits"], settings["code-bits"] = parts.code.sizes
    elif isinstance(code, BuiltIn):
        settings |= code._settings
    for role, part in parts.by_role().items():
        name = ((names or {}) | parts.given_names()).get(role)
        if part is not None:
            settings[f"custom-{role}"] = _name(role, part, name, out)
        elif name is not None:
            raise ValueError(f"`{role}_name` applies only to a {role} of your own; use `label`")
    return parts, settings | (link._own_settings() if link else {})


def set_up(
    system: System, channel: AnyChannel, parts: Parts, settings: dict[str, Any]
) -> _native.Setup:
    if parts.channel is None and parts.loop is None:
        return as_model(channel)._setup(system, **settings)
    own = parts.channel.settings() if parts.channel else {}
    return _native.Setup(native(system), convert.settings_json(settings | own), None)


def warn_of_floors(setups: list[_native.Setup], stacklevel: int) -> None:
    """Warns of each link on which the detector is likely to have an error floor."""
    for note in filter(None, map(_native.detector_note, setups)):
        warnings.warn(note, RuntimeWarning, stacklevel=stacklevel)


def _check_same(
    role: str, name: str, earlier: Curve, function: Callable[..., Any], snapshot: list[object]
) -> None:
    """Refuses to add to counts that another function of the same name may have made."""
    if role in earlier._makers:
        maker, its_snapshot = earlier._makers[role]
        # The very same function may have changed its own state since, such as a count of calls.
        is_same = maker is function or _identity.is_same(its_snapshot, snapshot)
    else:
        is_same = _identity.is_known_by_name(function)
    if not is_same and name == earlier.settings.get(f"custom-{role}"):
        raise ValueError(
            f"`resume` was counted by a {role} called {name}, but perhaps not by this one; "
            f"if they are the same, give {_name_argument(role)}={name!r}"
        )


def _name_argument(role: str) -> str:
    return {"stages": "Stage(name)", "loop": "Loop(name)"}.get(role, f"{role}_name")


def _name(role: str, part: Part, name: str | None, out: convert.Path | None) -> str:
    if name is not None:
        return convert.text(_name_argument(role), name)
    if isinstance(part, OwnChannel) and (name := part.model_name()):
        return name
    if out is not None:
        raise ValueError(
            f"`out` needs `{_name_argument(role)}`, which is all that tells a resumed run that the "
            f"file's counts came from the same {role}"
        )
    if isinstance(part, OwnCode):
        return type(part.code).__name__
    return str(getattr(part.function, "__name__", type(part.function).__name__))


def _locally(
    parts: Parts, threads: int | None, workers: int | None, duration: float | None
) -> Callable[[_native.Run], None]:
    if workers is not None or duration is not None:
        raise ValueError("`workers` and `task_duration` apply only to an `executor`; see `threads`")
    if parts.is_callers and threads in (None, 1):
        return _native.Run.run_here
    return _native.Run.run_on_threads


def _remotely(
    parts: Parts,
    threads: int | None,
    executor: object,
    workers: int | None,
    duration: float | None,
) -> Callable[[_native.Run], None]:
    if threads is not None:
        raise ValueError("`threads` and `executor` cannot be used together; see `workers`")
    count = convert.optional(convert.count, "workers", workers)
    if count == 0:
        raise ValueError("workers is 0, but must be at least 1")
    pool = _executor.adapt(executor)
    seconds = pool.task_seconds if duration is None else convert.number("task_duration", duration)
    if not 0 < seconds <= _MAX_TASK_SECONDS:
        rule = f"above 0 and at most {_MAX_TASK_SECONDS} seconds"
        raise ValueError(f"task_duration is {seconds}, but must be {rule}")
    pool.prepare()

    def execute(run: _native.Run) -> None:
        _executor.drive(run, pool, parts, count, seconds)

    return execute
