// IT++'s sphere decoder on the real-valued model of spatial multiplexing with square QAM.
//
// It speaks the protocol described in protocol.py, with batches of one frame. IT++ has no batch
// size: TUNING is the first search radius, in per cent of the noise's root-mean-square length.

#include <itpp/itcomm.h>

#include <chrono>
#include <cmath>
#include <iostream>
#include <string>

namespace {

constexpr double kRadiusGrowth = 1.3;
constexpr double kLargestRadius = 1e6;

struct Link {
  int transmit_antennas;
  int receive_antennas;
  double noise_variance;
  double first_radius;
  itpp::ND_UPAM modulator;
};

// Simulates one frame and returns its BER.
double frame(Link &link) {
  const int rows = link.receive_antennas, columns = link.transmit_antennas;
  const itpp::bvec bits = itpp::randb(itpp::sum(link.modulator.get_k()));

  // Each of the 2 n_t real symbols has unit energy, so the channel carries the scale.
  const double scale = std::sqrt(0.5 / (2 * columns));
  itpp::mat channel(2 * rows, 2 * columns);
  for (int column = 0; column < columns; ++column) {
    for (int row = 0; row < rows; ++row) {
      const double re = scale * itpp::randn(), im = scale * itpp::randn();
      channel(row, column) = channel(rows + row, columns + column) = re;
      channel(rows + row, column) = im;
      channel(row, columns + column) = -im;
    }
  }
  const itpp::vec received = channel * link.modulator.modulate_bits(bits) +
                             std::sqrt(link.noise_variance / 2) * itpp::randn(2 * rows);

  itpp::QLLRvec llrs;
  if (link.modulator.sphere_decoding(received, channel, link.first_radius, kLargestRadius,
                                     kRadiusGrowth, llrs) != 0) {
    it_error("the sphere decoder found no point");
  }
  int errors = 0;
  for (int bit = 0; bit < bits.size(); ++bit) errors += (llrs(bit) < 0) != (bits(bit) == 1);
  return static_cast<double>(errors) / bits.size();
}

}  // namespace

int main() {
  using Clock = std::chrono::steady_clock;
  itpp::RNG_reset(1);
  std::cout.precision(17);

  std::string detector;
  int antennas, rf_chains, receive_antennas, alphabet_size;
  double snr_db, tuning, seconds;
  while (std::cin >> detector >> antennas >> rf_chains >> receive_antennas >> alphabet_size >>
         snr_db >> tuning >> seconds) {
    const double noise_variance = std::pow(10.0, -snr_db / 10);
    const int levels = static_cast<int>(std::lround(std::sqrt(alphabet_size)));
    Link link{antennas, receive_antennas, noise_variance,
              tuning / 100 * std::sqrt(receive_antennas * noise_variance),
              itpp::ND_UPAM(2 * antennas, levels)};

    long frames = 0;
    double sum = 0, sum_of_squares = 0, elapsed = 0;
    const auto start = Clock::now();
    while (frames == 0 || elapsed < seconds) {
      for (int between_clock_reads = 0; between_clock_reads < 64; ++between_clock_reads) {
        const double ber = frame(link);
        ++frames;
        sum += ber;
        sum_of_squares += ber * ber;
      }
      elapsed = std::chrono::duration<double>(Clock::now() - start).count();
    }
    std::cout << frames << ' ' << elapsed << ' ' << frames << ' ' << sum << ' ' << sum_of_squares
              << std::endl;
  }
}
