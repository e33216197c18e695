"""Carries tasks and outcomes between the native coordinator and an executor.

The coordinator decides what to run and when a point ends. The executor decides where, and runs a
task again if it loses a worker.
"""

from __future__ import annotations

import os
import queue
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from . import _native

# One task runs and one waits, so that a worker never idles for a round trip.
_TASKS_PER_WORKER = 2
_POLL_SECONDS = 0.1
_RECOUNT_SECONDS = 2.0


def run_task(version: str, experiment: str, detector: Callable[..., Any] | None, task: str) -> str:
    """What a worker runs."""
    if version != _native.VERSION:
        raise RuntimeError(f"a worker has indexmod {_native.VERSION}, but the driver has {version}")
    return _native.run_task(experiment, detector, task)


class Pool:
    """A `concurrent.futures` executor."""

    # Short, since leaving a pool waits for the tasks that it has started.
    task_seconds = 0.25

    def __init__(self, executor: Any) -> None:
        self.executor = executor

    def prepare(self) -> None:
        if isinstance(self.executor, ProcessPoolExecutor):
            # Workers forked later would inherit the results file's lock, and keep it if the driver
            # were killed.
            self.executor.submit(int)

    def count_workers(self) -> int:
        # The standard pools have no public way to tell.
        return getattr(self.executor, "_max_workers", None) or os.cpu_count() or 1

    def submit(self, *arguments: object) -> Any:
        return self.executor.submit(run_task, *arguments)

    def gather(self, futures: list[Any]) -> list[str]:
        return [future.result() for future in futures]

    def cancel(self, futures: list[Any]) -> None:
        for future in futures:
            future.cancel()


class Cluster(Pool):
    """A Dask client, for which each call is a round trip and so takes many futures at once."""

    task_seconds = 1.0

    def count_workers(self) -> int:
        return sum(self.executor.nthreads().values())

    def submit(self, *arguments: object) -> Any:
        return self.executor.submit(run_task, *arguments, pure=False)

    def gather(self, futures: list[Any]) -> list[str]:
        return list(self.executor.gather(futures))

    def cancel(self, futures: list[Any]) -> None:
        if futures and self.executor.status == "running":
            self.executor.cancel(futures)


def adapt(executor: Any) -> Pool:
    distributed = sys.modules.get("distributed")
    if distributed is not None and isinstance(executor, distributed.Client):
        if executor.asynchronous:
            raise ValueError("executor is an asynchronous Dask client, but must be a blocking one")
        return Cluster(executor)
    if isinstance(executor, type) or not callable(getattr(executor, "submit", None)):
        wanted = "a concurrent.futures executor or a Dask client"
        raise TypeError(f"executor is of type {type(executor).__name__}, but must be {wanted}")
    return Pool(executor)


def drive(
    run: _native.Run, pool: Pool, detector: Callable[..., Any] | None, workers: int | None
) -> None:
    """Keeps `pool` busy until the run is finished. Without `workers`, it follows their number."""
    experiment = run.curve().settings()
    tasks: dict[Any, str] = {}
    done: queue.SimpleQueue[Any] = queue.SimpleQueue()
    available, next_recount = 0, 0.0
    try:
        while not run.is_finished():
            if time.monotonic() >= next_recount or not available:
                available = workers or pool.count_workers()
                run.set_workers(available)
                next_recount = time.monotonic() + _RECOUNT_SECONDS
            # With no workers nothing goes out, so a wait in a job queue starts no point's clock.
            while len(tasks) < _TASKS_PER_WORKER * available and (task := run.next_task()):
                future = pool.submit(_native.VERSION, experiment, detector, task)
                tasks[future] = task
                future.add_done_callback(done.put)

            finished = [future for future in _drain(done) if tasks.pop(future, None)]
            for outcome in pool.gather(finished) if finished else []:
                run.accept(outcome)
            run.poll()
            # The tasks that are out belong to one point, so they all lapse when it ends.
            if tasks and not run.wants(next(iter(tasks.values()))):
                pool.cancel(list(tasks))
                tasks.clear()
        run.poll()
    finally:
        pool.cancel(list(tasks))


def _drain(done: queue.SimpleQueue[Any]) -> list[Any]:
    try:
        futures = [done.get(timeout=_POLL_SECONDS)]
    except queue.Empty:
        return []
    return futures + [done.get() for _ in range(done.qsize())]
