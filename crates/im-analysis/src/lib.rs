//! Union bound, mutual information and PAPR of index modulation.
