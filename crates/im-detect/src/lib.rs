//! Detectors for GSIM and GSFIM.
