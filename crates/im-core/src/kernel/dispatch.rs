//! Choosing the instruction set at run time.

use std::cell::Cell;

use fearless_simd::Level;

/// The target's baseline: what runs when nothing better is detected.
#[cfg(target_arch = "x86_64")]
type Portable = fearless_simd::Sse2;
#[cfg(target_arch = "aarch64")]
type Portable = fearless_simd::Neon;
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
type Portable = fearless_simd::Fallback;

/// Proof that this CPU runs an instruction set.
#[derive(Clone, Copy, Debug)]
pub enum InstructionSet {
    /// AVX-512, as of Ice Lake.
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    /// AVX2 with FMA.
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    /// The target's baseline.
    Portable(Portable),
}

/// What this CPU runs, best first.
fn available() -> impl Iterator<Item = InstructionSet> {
    let level = Level::new();
    #[cfg(target_arch = "x86_64")]
    let sets = [
        level.as_avx512().map(InstructionSet::Avx512),
        level.as_avx2().map(InstructionSet::Avx2),
        level.as_sse2().map(InstructionSet::Portable),
    ];
    #[cfg(target_arch = "aarch64")]
    let sets = [level.as_neon().map(InstructionSet::Portable)];
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let sets = [(level, InstructionSet::Portable(Portable::new()))].map(|(_, set)| Some(set));
    sets.into_iter().flatten()
}

thread_local! {
    static CHOSEN: Cell<InstructionSet> =
        Cell::new(available().next().expect("the baseline is always available"));
}

/// The instruction set that kernels use on this thread.
#[inline]
pub fn instruction_set() -> InstructionSet {
    CHOSEN.get()
}

/// Calls `test` once for each instruction set that this CPU runs, best first, with this thread's
/// kernels held to it.
pub fn for_each_instruction_set(mut test: impl FnMut()) {
    let before = CHOSEN.get();
    for set in available() {
        CHOSEN.set(set);
        test();
    }
    CHOSEN.set(before);
}

/// `vectorize!(simd => body)` compiles `body` for each instruction set and runs the best.
/// Everything that `body` calls with `simd` must be `#[inline(always)]`, closures included.
#[doc(hidden)]
#[macro_export]
macro_rules! vectorize {
    ($simd:ident => $body:expr) => {
        match $crate::kernel::instruction_set() {
            #[cfg(target_arch = "x86_64")]
            $crate::kernel::InstructionSet::Avx512($simd) => $crate::vectorize!(@on $simd, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::kernel::InstructionSet::Avx2($simd) => $crate::vectorize!(@on $simd, $body),
            $crate::kernel::InstructionSet::Portable($simd) => $crate::vectorize!(@on $simd, $body),
        }
    };
    (@on $simd:ident, $body:expr) => {
        $crate::kernel::fearless_simd::Simd::vectorize($simd, #[inline(always)] || $body)
    };
}
