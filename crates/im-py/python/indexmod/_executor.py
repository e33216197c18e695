"""Carries tasks and outcomes between the native coordinator and an executor.

The coordinator decides what to run and when a point ends. The executor decides where.
"""

from __future__ import annotations

import os
import queue
import sys
import time
from collections.abc import Collection
from concurrent.futures import Future, ProcessPoolExecutor
from typing import Any, TypeAlias

from . import _native
from ._convert import Complexes, unpickled
from ._parts import Parts

_POLL_SECONDS = 0.1
# A point's clock runs on for at most this long after the last worker has gone.
_RECOUNT_SECONDS = 0.25
# A task with no frames. Its return shows that a worker has started, has loaded the package and the
# detector, and is free. It is also what makes an adaptive cluster ask for its first worker.
_PROBE = "probe"

Arrays: TypeAlias = dict[str, Complexes]

# The latest experiment of this worker. Checking its large arrays can take longer than a task.
_latest: tuple[str, _native.Experiment] | None = None


def run_task(version: str, experiment: str, arrays: Arrays, parts: Parts, task: str) -> str:
    """What a worker runs. `experiment` holds the hash of each of `arrays`."""
    global _latest
    if version != _native.VERSION:
        raise RuntimeError(f"a worker has indexmod {_native.VERSION}, but the driver has {version}")
    latest = _latest
    if latest is None or latest[0] != experiment:
        latest = _latest = experiment, _native.Experiment(experiment, unpickled(arrays))
    return task if task == _PROBE else latest[1].run_task(parts, task)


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

    def plan(self, task_seconds: float) -> tuple[float, int]:
        """How long a task should take, and how many to keep out for each worker."""
        # One task runs and one waits, so that a worker never idles for a round trip.
        return task_seconds, 2

    def count_workers(self) -> int:
        # The standard pools have no public way to tell.
        return getattr(self.executor, "_max_workers", None) or os.cpu_count() or 1

    def share(self, arrays: Arrays) -> object:
        """What stands for `arrays` among the arguments of each task."""
        return arrays

    def submit(self, *arguments: object) -> Future[str]:
        future: Future[str] = self.executor.submit(run_task, *arguments)
        return future

    def cancel(self, futures: Collection[Future[str]]) -> None:
        for future in futures:
            future.cancel()


def adapt(executor: Any) -> Pool:
    distributed = sys.modules.get("distributed")
    if distributed is not None and isinstance(executor, distributed.Client):
        if executor.asynchronous:
            raise ValueError("executor is an asynchronous Dask client, but must be a blocking one")
        from ._dask import Cluster

        return Cluster(executor)
    if isinstance(executor, type) or not callable(getattr(executor, "submit", None)):
        wanted = "a concurrent.futures executor or a Dask client"
        raise TypeError(f"executor is of type {type(executor).__name__}, but must be {wanted}")
    return Pool(executor)


def drive(
    run: _native.Run,
    pool: Pool,
    parts: Parts,
    workers: int | None,
    task_seconds: float,
) -> None:
    """Keeps `pool` busy until the run is finished. Without `workers`, it follows their number."""
    task_seconds, tasks_per_worker = pool.plan(task_seconds)
    run.plan(task_seconds)
    experiment, arrays = run.curve().settings(), pool.share(run.curve().left_out())
    tasks: dict[Future[str], str] = {}
    done: queue.SimpleQueue[Future[str]] = queue.SimpleQueue()

    def submit(task: str) -> None:
        future = pool.submit(_native.VERSION, experiment, arrays, parts, task)
        tasks[future] = task
        future.add_done_callback(done.put)

    # The point's clock runs only while `is_served`, so that no wait for a worker counts.
    present, next_recount, is_served = 0, 0.0, False
    try:
        while not run.is_finished():
            if time.monotonic() >= next_recount or not is_served:
                present, next_recount = pool.count_workers(), time.monotonic() + _RECOUNT_SECONDS
                is_served &= present > 0
            fed = workers or max(present, 1)
            run.set_workers(fed if is_served else 0)
            if not is_served and _PROBE not in tasks.values():
                submit(_PROBE)
            while is_served and len(tasks) < tasks_per_worker * fed and (task := run.next_task()):
                submit(task)

            for future in _drain(done):
                if tasks.pop(future, None):
                    if not is_served:
                        is_served, next_recount = True, 0.0
                    if (outcome := future.result()) != _PROBE:
                        run.accept(outcome)
            run.poll()
            # The tasks that are out belong to one point, so they all lapse when it ends. Those
            # that have started hold up the next point's.
            oldest = next((task for task in tasks.values() if task != _PROBE), None)
            if oldest is not None and not run.wants(oldest):
                pool.cancel(tasks)
                tasks.clear()
                is_served = False
        run.poll()
    finally:
        pool.cancel(tasks)


def _drain(done: queue.SimpleQueue[Future[str]]) -> list[Future[str]]:
    try:
        futures = [done.get(timeout=_POLL_SECONDS)]
    except queue.Empty:
        return []
    return futures + [done.get() for _ in range(done.qsize())]
