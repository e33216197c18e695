"""Simulates GSIM and spatial multiplexing at 6 bpcu, and plots both with their union bounds.

Usage: python ber_with_bound.py [PICTURE]
"""

import sys

import matplotlib.pyplot as plt

import indexmod as im

systems = [im.System.gsim(4, 2, "4qam"), im.System.gsim(2, 2, "8qam")]
channel = im.Fading(receive_antennas=4)

figure, ax = plt.subplots(layout="constrained")
for system in systems:
    curve = im.simulate(system, channel, snr_db=range(0, 21, 2), min_errors=200, max_frames=2e6)
    print(curve, end="\n\n")
    curve.plot(ax, bound=True)

figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "ber_with_bound.png", dpi=150)
