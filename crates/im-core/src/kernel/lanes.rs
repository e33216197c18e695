//! Sixteen values in memory ([`Lanes`], [`ComplexLanes`]) and in registers ([`Real`], [`Word`],
//! [`Cx`]).

use std::iter::zip;
use std::ops::{Add, Index, IndexMut, Mul, Sub};

use fearless_simd::{f32x16, mask32x16, prelude::*, u32x16};
use num_complex::Complex32;

/// The frames in a batch.
pub const LANES: usize = 16;

/// Sixteen reals in registers.
pub type Real<S> = f32x16<S>;
/// Sixteen words in registers.
pub type Word<S> = u32x16<S>;
/// Sixteen truth values in registers.
pub type Mask<S> = mask32x16<S>;

/// `a·b + c`, rounded once on every instruction set.
#[inline(always)]
pub fn fma<S: Simd>(a: Real<S>, b: Real<S>, c: Real<S>) -> Real<S> {
    // The test for SSE2 is a constant, or the compiler would inline both branches before it drops one.
    match const { cfg!(target_arch = "x86_64") && S::f32s::LEN == 4 } {
        true => emulated_fma(a, b, c),
        false => a.mul_add_precise(b, c),
    }
}

/// Out of line, because inlining the emulation into every kernel multiplies the build time.
#[inline(never)]
fn emulated_fma<S: Simd>(a: Real<S>, b: Real<S>, c: Real<S>) -> Real<S> {
    a.mul_add_precise(b, c)
}

/// The places of the set bits, from the least significant up.
#[inline(always)]
pub fn set_bits(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        place
    })
}

/// One value for each frame of a batch.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(64))]
pub struct Lanes<T>(pub [T; LANES]);

impl<T: Copy> Lanes<T> {
    /// The same value in every lane.
    #[inline(always)]
    pub const fn splat(value: T) -> Self {
        Self([value; LANES])
    }
}

impl<T> Index<usize> for Lanes<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, lane: usize) -> &T {
        &self.0[lane]
    }
}

impl<T> IndexMut<usize> for Lanes<T> {
    #[inline(always)]
    fn index_mut(&mut self, lane: usize) -> &mut T {
        &mut self.0[lane]
    }
}

/// Copies one lane out of `from`, as far as the shorter slice reaches.
#[inline]
pub fn read_lane<T: Copy>(from: &[Lanes<T>], lane: usize, to: &mut [T]) {
    zip(from, to).for_each(|(from, to)| *to = from[lane]);
}

/// The reverse of [`read_lane`].
#[inline]
pub fn write_lane<T: Copy>(from: &[T], lane: usize, to: &mut [Lanes<T>]) {
    zip(from, to).for_each(|(from, to)| to[lane] = *from);
}

/// Copies one lane, and leaves the others as they are.
#[inline]
pub fn copy_lane<T: Copy>(from: &[Lanes<T>], lane: usize, to: &mut [Lanes<T>]) {
    zip(from, to).for_each(|(from, to)| to[lane] = from[lane]);
}

impl Lanes<f32> {
    /// Into registers.
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Real<S> {
        Real::load_array_ref(simd, &self.0)
    }

    /// Out of registers.
    #[inline(always)]
    pub fn store<S: Simd>(&mut self, value: Real<S>) {
        value.store_array(&mut self.0);
    }
}

impl Lanes<u32> {
    /// Into registers.
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Word<S> {
        Word::load_array_ref(simd, &self.0)
    }

    /// Out of registers.
    #[inline(always)]
    pub fn store<S: Simd>(&mut self, value: Word<S>) {
        value.store_array(&mut self.0);
    }

    /// The next sixteen words of `rng`.
    #[inline(always)]
    pub fn random(rng: &mut crate::Rng) -> Self {
        Self(*rng.take())
    }
}

/// One complex number for each frame of a batch.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ComplexLanes {
    /// The real parts.
    pub re: Lanes<f32>,
    /// The imaginary parts.
    pub im: Lanes<f32>,
}

impl ComplexLanes {
    /// Zero in every lane.
    pub const ZERO: Self = Self {
        re: Lanes::splat(0.0),
        im: Lanes::splat(0.0),
    };

    /// Into registers.
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Cx<S> {
        Cx {
            re: self.re.load(simd),
            im: self.im.load(simd),
        }
    }

    /// Out of registers.
    #[inline(always)]
    pub fn store<S: Simd>(&mut self, value: Cx<S>) {
        self.re.store(value.re);
        self.im.store(value.im);
    }

    /// One lane.
    #[inline(always)]
    pub fn get(&self, lane: usize) -> Complex32 {
        Complex32::new(self.re[lane], self.im[lane])
    }

    /// One lane, in double precision.
    #[inline(always)]
    pub fn get_f64(&self, lane: usize) -> crate::Complex64 {
        crate::Complex64::new(self.re[lane].into(), self.im[lane].into())
    }

    /// Sets one lane.
    #[inline(always)]
    pub fn set(&mut self, lane: usize, value: Complex32) {
        self.re[lane] = value.re;
        self.im[lane] = value.im;
    }

    /// Sets one lane, rounding to single precision.
    #[inline(always)]
    pub fn set_f64(&mut self, lane: usize, value: crate::Complex64) {
        self.set(lane, Complex32::new(value.re as f32, value.im as f32));
    }
}

/// Sixteen complex numbers in registers.
#[derive(Clone, Copy, Debug)]
pub struct Cx<S: Simd> {
    /// The real parts.
    pub re: Real<S>,
    /// The imaginary parts.
    pub im: Real<S>,
}

impl<S: Simd> Cx<S> {
    /// Zero in every lane.
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self::splat(simd, Complex32::ZERO)
    }

    /// The same value in every lane.
    #[inline(always)]
    pub fn splat(simd: S, value: Complex32) -> Self {
        Self {
            re: Real::splat(simd, value.re),
            im: Real::splat(simd, value.im),
        }
    }

    /// `self + a·b`.
    #[inline(always)]
    pub fn plus_product(self, a: Self, b: Self) -> Self {
        Self {
            re: fma(-a.im, b.im, fma(a.re, b.re, self.re)),
            im: fma(a.im, b.re, fma(a.re, b.im, self.im)),
        }
    }

    /// `self − a·b`.
    #[inline(always)]
    pub fn minus_product(self, a: Self, b: Self) -> Self {
        Self {
            re: fma(a.im, b.im, fma(-a.re, b.re, self.re)),
            im: fma(-a.im, b.re, fma(-a.re, b.im, self.im)),
        }
    }

    /// `self + conj(a)·b`.
    #[inline(always)]
    pub fn plus_conj_product(self, a: Self, b: Self) -> Self {
        Self {
            re: fma(a.im, b.im, fma(a.re, b.re, self.re)),
            im: fma(-a.im, b.re, fma(a.re, b.im, self.im)),
        }
    }

    /// `self + factor·a`.
    #[inline(always)]
    pub fn plus_scaled(self, a: Self, factor: Real<S>) -> Self {
        Self {
            re: fma(factor, a.re, self.re),
            im: fma(factor, a.im, self.im),
        }
    }

    /// `factor·self`.
    #[inline(always)]
    pub fn scale(self, factor: Real<S>) -> Self {
        Self {
            re: self.re * factor,
            im: self.im * factor,
        }
    }

    /// The complex conjugate.
    #[inline(always)]
    pub fn conj(self) -> Self {
        Self {
            re: self.re,
            im: -self.im,
        }
    }

    /// `|self|²`.
    #[inline(always)]
    pub fn norm_sqr(self) -> Real<S> {
        fma(self.im, self.im, self.re * self.re)
    }

    /// `sum + |self|²`.
    #[inline(always)]
    pub fn norm_sqr_plus(self, sum: Real<S>) -> Real<S> {
        fma(self.im, self.im, fma(self.re, self.re, sum))
    }

    /// `a` where `mask` holds, and `b` elsewhere.
    #[inline(always)]
    pub fn select(mask: Mask<S>, a: Self, b: Self) -> Self {
        Self {
            re: mask.select(a.re, b.re),
            im: mask.select(a.im, b.im),
        }
    }
}

impl<S: Simd> Add for Cx<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self {
            re: self.re + other.re,
            im: self.im + other.im,
        }
    }
}

impl<S: Simd> Sub for Cx<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self {
            re: self.re - other.re,
            im: self.im - other.im,
        }
    }
}

impl<S: Simd> Mul for Cx<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self {
            re: fma(-self.im, other.im, self.re * other.re),
            im: fma(self.im, other.re, self.re * other.im),
        }
    }
}
