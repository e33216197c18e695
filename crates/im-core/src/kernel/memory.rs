//! Asking for memory before taking it, so that a system too large for the machine is an error and
//! not an abort.
//!
//! Whatever plans buffers that can grow large calls [`claim`] first. A caller that knows how much
//! memory is free plans [`within`] that, and learns what one more thread would take.

use std::cell::Cell;

use super::ComplexLanes;
use crate::Error;

/// Left free beside each claim, for the small buffers that nothing claims.
const HEADROOM: u64 = 64 << 20;
/// A smaller claim is not worth a call to the operating system.
const SMALL: u64 = 1 << 20;

thread_local! {
    /// What this thread may still claim.
    static ALLOWANCE: Cell<Option<u64>> = const { Cell::new(None) };
}

/// The bytes of `entries` complex numbers for each frame of a batch.
pub fn complex_lanes(entries: usize) -> u64 {
    entries as u64 * size_of::<ComplexLanes>() as u64
}

/// Whether the allocator would give `bytes` more. No page is touched.
pub fn can_allocate(bytes: u64) -> bool {
    let mut probe = Vec::<u8>::new();
    let fits = usize::try_from(bytes.saturating_add(HEADROOM))
        .is_ok_and(|bytes| probe.try_reserve_exact(bytes).is_ok());
    // An allocation that is never seen may be optimised away.
    std::hint::black_box(&probe);
    fits
}

/// Announces that `what` is about to take `bytes`.
///
/// # Errors
/// If the allocator would refuse them, or they exceed this thread's allowance.
pub fn claim(what: &'static str, bytes: u64) -> Result<(), Error> {
    let left = ALLOWANCE.get();
    if bytes > SMALL && (left.is_some_and(|left| bytes > left) || !can_allocate(bytes)) {
        return Err(Error::Memory { what, bytes });
    }
    ALLOWANCE.set(left.map(|left| left.saturating_sub(bytes)));
    Ok(())
}

/// Runs `plan` with an allowance of `free` bytes, and also returns how many it claimed.
pub fn within<T>(free: u64, plan: impl FnOnce() -> T) -> (T, u64) {
    struct Restore(Option<u64>);
    impl Drop for Restore {
        fn drop(&mut self) {
            ALLOWANCE.set(self.0);
        }
    }
    let _restore = Restore(ALLOWANCE.replace(Some(free)));
    let planned = plan();
    (planned, free - ALLOWANCE.get().unwrap_or(free))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn claims_add_up_to_the_allowance_and_no_further() {
        let three = || [0; 3].map(|_| claim("a buffer", 4 * SMALL).is_ok());
        assert_eq!(within(10 * SMALL, three), ([true, true, false], 8 * SMALL));
        assert_eq!(three(), [true; 3]);
        assert!(claim("a buffer", 1 << 60).is_err());
    }
}
