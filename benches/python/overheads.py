"""Measures what Python and Dask cost, and prints the table of docs/clusters.md.

Run it on a quiet machine, with a release build of the package and of the command:

    python benches/python/overheads.py --cli target/release/indexmod
"""

import argparse
import csv
import os
import statistics
import subprocess
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial

from distributed import Client, LocalCluster

import indexmod as im

SYSTEM, CHANNEL, SNR_DB = im.System.gsim(4, 2, "4qam"), im.Fading(2), 10
FLAGS = f"--nt 4 --nrf 2 --mod 4qam --nr 2 --snr {SNR_DB}"
SMALLEST_TASK_FRAMES = 16

simulate = partial(im.simulate, SYSTEM, CHANNEL, SNR_DB, progress=False)


def in_python(**options):
    curve = simulate(**options)
    return curve.frames[0], curve.bit_errors[0]


def on_the_command_line(binary, frames, threads):
    flags = f"ber {FLAGS} --frames {frames} --threads {threads} --format csv".split()
    output = subprocess.run([binary, *flags], capture_output=True, text=True, check=True).stdout
    (point,) = csv.DictReader(output.splitlines())
    return int(point["frames"]), int(point["bit_errors"])


def timed(run):
    start = time.perf_counter()
    counts = run()
    return time.perf_counter() - start, counts


def check_equal(counts, expected):
    if counts != expected:
        raise SystemExit(f"the counts differ: {counts} and {expected}")


def row(measure, result):
    print(f"| {measure} | {result} |", flush=True)


def against_the_command(binary, frames, threads):
    times = []
    for _ in range(5):
        theirs, expected = timed(partial(on_the_command_line, binary, frames, threads))
        ours, counts = timed(partial(in_python, frames=frames, threads=threads))
        check_equal(counts, expected)
        times.append((theirs, ours))
    theirs, ours = map(statistics.median, zip(*times, strict=True))
    result = f"{theirs / ours:.0%} ({ours:.2f} s against {theirs:.2f} s)"
    row(f"Speed of `simulate` relative to `indexmod ber`, {threads} threads", result)


@contextmanager
def dask_client(workers):
    cluster = LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        # Each worker imports the package before the clock starts.
        client.run(im.noise_variance, 0)
        yield client


def against_threads(workers, stop_name, stop):
    # An idle cluster uses CPU too, so there is none during the local run.
    local, expected = timed(partial(in_python, threads=workers, **stop))
    with dask_client(workers) as client:
        spread, counts = timed(partial(in_python, executor=client, **stop))
    check_equal(counts, expected)
    result = f"{spread / local - 1:+.1%} ({spread:.1f} s against {local:.1f} s)"
    row(f"Time on {workers} Dask workers over {workers} threads, {stop_name}", result)


def per_task(name, executor, tasks, default_seconds):
    """The CPU time of this process, which also holds a local cluster's scheduler."""
    start = time.process_time()
    simulate(frames=tasks * SMALLEST_TASK_FRAMES, executor=executor, task_duration=1e-9)
    cost = (time.process_time() - start) / tasks
    result = f"{cost * 1e3:.2f} ms, so at most {default_seconds / cost:.0f} workers"
    row(f"Driver's CPU time per task, {name}", result)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cli", default="indexmod", help="the command to compare with")
    parser.add_argument("--seconds", type=float, default=60, help="length of a run on Dask")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    parser.add_argument("--tasks", type=int, default=2000, help="tasks to average over")
    options = parser.parse_args()
    workers = options.workers

    probe = simulate(max_time=1, frames=1e14, threads=workers)
    frames = round(options.seconds * probe.frames[0] / probe.seconds[0])
    print("| Measure | Result |\n| --- | --- |")
    against_the_command(options.cli, frames // 20, workers)
    against_threads(workers, "fixed frames", {"frames": frames})
    errors = {"min_errors": round(frames * probe.fer[0]), "max_frames": 1e14}
    against_threads(workers, "stopping on errors", errors)

    with dask_client(workers) as client:
        per_task("Dask with its scheduler", client, options.tasks, default_seconds=1)
    with ProcessPoolExecutor(workers) as pool:
        simulate(frames=1e5, executor=pool)
        per_task("`ProcessPoolExecutor`", pool, options.tasks, default_seconds=0.25)


if __name__ == "__main__":
    main()
