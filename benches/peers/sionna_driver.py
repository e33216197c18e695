"""Sionna's ML and LMMSE detectors on spatial multiplexing. TUNING is the batch size."""

import torch
from protocol import Batch, Work, serve
from sionna.phy import config
from sionna.phy.channel import FlatFadingChannel
from sionna.phy.mapping import BinarySource, Mapper
from sionna.phy.mimo import LinearDetector, MaximumLikelihoodDetector


def prepare(work: Work) -> Batch:
    """Build the link from Sionna's own blocks."""
    streams, bits_per_symbol = (
        work.transmit_antennas,
        work.alphabet_size.bit_length() - 1,
    )
    source = BinarySource()
    mapper = Mapper("qam", bits_per_symbol)
    channel = FlatFadingChannel(streams, work.receive_antennas, return_channel=True)
    if work.detector == "ml":
        detector = MaximumLikelihoodDetector(
            "bit", "maxlog", streams, "qam", bits_per_symbol, hard_out=True
        )
    else:
        detector = LinearDetector("lmmse", "bit", "maxlog", "qam", bits_per_symbol, hard_out=True)
    # Sionna sends unit energy from each antenna, where our SNR is for unit energy in all.
    noise_variance = streams * 10 ** (-work.snr_db / 10)
    covariance = noise_variance * torch.eye(work.receive_antennas, dtype=torch.complex64)

    def batch() -> tuple[int, float]:
        with torch.inference_mode():
            bits = source([work.tuning, streams * bits_per_symbol])
            received, gains = channel(mapper(bits), noise_variance)
            decided = detector(received, gains, covariance).reshape(bits.shape)
            return work.tuning, int((decided != bits).sum()) / bits.numel()

    return batch


if __name__ == "__main__":
    torch.set_num_threads(1)
    config.device = "cpu"
    config.seed = 1
    serve(prepare)
