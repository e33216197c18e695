"""Times links against a plain frame, and a surface against the same link in NumPy, on one thread.

Run it on a quiet machine, with a release build of the command:

    python benches/python/links.py --cli target/release/indexmod
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import csv
import statistics
import subprocess
import time
from functools import partial

import numpy as np

SM = "--scheme sm --nt 4 --mod qpsk --nr 4"
ELEMENTS, SURFACE_SNR_DB = 64, -25
SURFACE = f"--snr={SURFACE_SNR_DB} --channel ris --ris-elements {ELEMENTS}"
# Each link's flags, and frames for about a third of a second.
LINKS = {
    "Plain": ("--snr 10", 4_000_000),
    "Pilots, LMMSE": ("--snr 10 --pilots 1", 2_000_000),
    "Pilots, LS": ("--snr 10 --pilots 1 --channel-estimator ls", 2_000_000),
    "Nakagami, m = 2.5": ("--snr 10 --nakagami-m 2.5", 2_000_000),
    "4 of 8 antennas, by norm": ("--snr 10 --select-from 8", 2_000_000),
    "4 of 8 antennas, by distance": ("--snr 5 --select-from 8 --selection distance", 200_000),
    "Surface": (SURFACE, 400_000),
}
ROUNDS = 9
# Of 64, 256, 1024 and 4096 frames at a time, the quickest is used.
CHUNKS = 64, 256, 1024, 4096


def with_indexmod(cli, flags, frames):
    """The seconds for a frame, and the BER."""
    command = f"ber {SM} {flags} --frames {frames} --threads 1 --format csv".split()
    output = subprocess.run([cli, *command], capture_output=True, text=True, check=True).stdout
    (point,) = csv.DictReader(output.splitlines())
    return float(point["seconds"]) / frames, float(point["ber"])


def with_numpy(chunk, frames=65_536):
    """The same for RIS-SM with ML, in single precision like indexmod."""
    rng, errors, rows = np.random.default_rng(0), 0, np.arange(chunk)
    points = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j], np.complex64) * 0.5**0.5
    weights = np.array([bin(word).count("1") for word in range(16)])
    # The gains have a variance of 2, which saves scaling them. The noise matches.
    deviation = 10 ** (-SURFACE_SNR_DB / 20)

    def gaussians(*shape):
        return rng.standard_normal((*shape[:-1], 2 * shape[-1]), np.float32).view(np.complex64)

    start = time.perf_counter()
    for _ in range(frames // chunk):
        sent, g = rng.integers(16, size=chunk), gaussians(chunk, 4, ELEMENTS)
        columns = (g.conj() * (1 / abs(g))) @ g.transpose(0, 2, 1)
        y = columns[rows, sent >> 2] * points[sent & 3, None] + deviation * gaussians(chunk, 4)
        matched = (columns.conj() @ y[:, :, None]) * points.conj()
        metrics = (abs(columns) ** 2).sum(axis=2, keepdims=True) - 2 * matched.real
        errors += weights[metrics.reshape(chunk, 16).argmin(axis=1) ^ sent].sum()
    return (time.perf_counter() - start) / frames, errors / (4 * frames)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cli", required=True, help="the indexmod command")
    cli = parser.parse_args().cli
    runs = {name: partial(with_indexmod, cli, *link) for name, link in LINKS.items()}
    runs["Surface in NumPy"] = partial(with_numpy, min(CHUNKS, key=with_numpy))
    rounds = [{name: run() for name, run in runs.items()} for _ in range(ROUNDS)]
    print("| Link | ns a frame | Times plain | BER |\n| --- | --- | --- | --- |")
    for name in runs:
        seconds = statistics.median(found[name][0] for found in rounds)
        ratio = statistics.median(found[name][0] / found["Plain"][0] for found in rounds)
        print(f"| {name} | {seconds * 1e9:.0f} | {ratio:.1f} | {rounds[0][name][1]:.2e} |")


if __name__ == "__main__":
    main()
