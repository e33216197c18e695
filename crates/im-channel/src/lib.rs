//! Flat and frequency-selective MIMO fading, and noise.
