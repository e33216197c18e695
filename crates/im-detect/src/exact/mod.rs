//! Exact maximum likelihood.

pub(crate) mod assignment;
pub(crate) mod brute_force;
pub(crate) mod codebook;
pub(crate) mod enumeration;
pub(crate) mod exhaustive;
pub(crate) mod gsfim;
mod quickest;
pub(crate) mod tree;
pub(crate) mod triangle;

pub(crate) use quickest::quickest;
