//! Alphabets, activation patterns and the mapping between bits and GSIM or GSFIM signals.
