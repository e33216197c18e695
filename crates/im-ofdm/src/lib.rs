//! OFDM modulation and demodulation with a cyclic prefix.
