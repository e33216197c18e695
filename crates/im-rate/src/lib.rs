//! Exact rates, bounds, optima and savings of GSIM and GSFIM.
