"""Systems, frames and plain NumPy references that the tests share."""

import itertools

import numpy as np

import indexmod as im

BPSK = im.System.gsim(1, 1, "bpsk")
GSIM = im.System.gsim(4, 2, "4qam")
GSFIM = im.System.gsfim(3, 2, "bpsk", subcarriers=2, sub_block_subcarriers=2, sub_block_active=3)
OFDM_IM = im.System.gsfim(1, 1, "4qam", subcarriers=4, sub_block_subcarriers=4, sub_block_active=2)
FLAT = im.Fading(2)
MULTIPATH = im.Fading(2, taps=2)
LINKS = [(GSIM, FLAT), (GSFIM, MULTIPATH)]


def counts(curve):
    """Everything about a curve that must not depend on how it was run."""
    names = "snr_db frames bit_errors index_bit_errors frame_errors ber_low ber_high stop".split()
    return {name: getattr(curve, name).tolist() for name in names}


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def received(system, frames, variance, receive_antennas=2):
    """Bits, y and H, with the channel and the noise from NumPy."""
    rng = np.random.default_rng(1)
    bits = rng.integers(2, size=(frames, system.bits_per_frame))
    x = system.modulate(bits)
    h = gaussian(rng, *x.shape[:-1], receive_antennas, system.transmit_antennas)
    y = (h @ x[..., None])[..., 0]
    return bits, y + np.sqrt(variance) * gaussian(rng, *y.shape), h


class BruteForce:
    """ML detection over the listed codebook."""

    def __init__(self, system):
        self.labels = np.array(list(itertools.product([0, 1], repeat=system.bits_per_frame)))
        self.codebook = system.modulate(self.labels)

    def distances(self, y, h):
        error = y[:, None] - np.einsum("f...rt,c...t->fc...r", h, self.codebook)
        return (np.abs(error) ** 2).reshape(len(y), len(self.labels), -1).sum(axis=-1)

    def __call__(self, y, h, noise_variance):
        return self.labels[self.distances(y, h).argmin(axis=1)]


def zeros(y, h, noise_variance):
    """A detector for GSIM that is quick and wrong."""
    return np.zeros((len(y), GSIM.bits_per_frame), dtype=bool)


class Diverged(Exception):
    pass


def fails_above_5_db(y, h, noise_variance):
    if noise_variance < im.noise_variance(5):
        raise Diverged("no convergence")
    return zeros(y, h, noise_variance)


def stronger_of_two(frames, rng):
    """A channel for BPSK with antenna selection."""
    return np.abs(gaussian(rng, frames, 1, 2)).max(axis=2, keepdims=True)


class Amplified(im.Fading):
    def sample(self, system, frames, *, seed):
        return 2 * self.sample_with_estimate(system, frames, seed=seed)[0]
