//! What is computed for a link without simulating its errors.

mod bound;

pub use bound::Bound;
