//! Publication figures from results and tables.
