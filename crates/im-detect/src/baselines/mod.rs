//! The simple detectors that papers compare with. Those for OFDM-IM are in
//! [`single_stream`](crate::shared::single_stream), beside ML for one antenna.

pub(crate) mod cancelling;
pub(crate) mod linear;
pub(crate) mod matched;
pub(crate) mod strongest;
