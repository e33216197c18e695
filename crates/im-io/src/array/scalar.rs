//! The number types that arrays are stored in.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Float,
    Signed,
    Unsigned,
}

/// A real number's representation in a file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Scalar {
    kind: Kind,
    bytes: usize,
    big_endian: bool,
}

impl Scalar {
    /// `None` for a width that is not supported.
    pub(super) fn new(kind: Kind, bytes: usize, big_endian: bool) -> Option<Self> {
        let supported = matches!(bytes, 2 | 4 | 8) || (kind != Kind::Float && bytes == 1);
        supported.then_some(Self {
            kind,
            bytes,
            big_endian,
        })
    }

    pub(super) fn bytes(self) -> usize {
        self.bytes
    }

    /// Appends the numbers that `data` holds.
    pub(super) fn decode(self, data: &[u8], numbers: &mut Vec<f64>) {
        macro_rules! decode_as {
            ($type:ty) => {
                decode_as!($type, |number| number as f64)
            };
            ($type:ty, $widen:expr) => {{
                let from = if self.big_endian {
                    <$type>::from_be_bytes
                } else {
                    <$type>::from_le_bytes
                };
                numbers.extend(
                    data.as_chunks()
                        .0
                        .iter()
                        .map(|&bytes| from(bytes))
                        .map($widen),
                )
            }};
        }
        match (self.kind, self.bytes) {
            (Kind::Float, 2) => decode_as!(u16, half_precision),
            (Kind::Float, 4) => decode_as!(f32),
            (Kind::Float, _) => decode_as!(f64),
            (Kind::Signed, 1) => decode_as!(i8),
            (Kind::Signed, 2) => decode_as!(i16),
            (Kind::Signed, 4) => decode_as!(i32),
            (Kind::Signed, _) => decode_as!(i64),
            (Kind::Unsigned, 1) => decode_as!(u8),
            (Kind::Unsigned, 2) => decode_as!(u16),
            (Kind::Unsigned, 4) => decode_as!(u32),
            (Kind::Unsigned, _) => decode_as!(u64),
        }
    }
}

/// The value of an IEEE 754 binary16: a sign, five bits of exponent and ten of fraction.
fn half_precision(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 31), f64::from(bits & 1023));
    let size = match exponent {
        0 => libm::ldexp(fraction, -24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => libm::ldexp(1024.0 + fraction, exponent - 25),
    };
    if bits >> 15 == 1 { -size } else { size }
}

/// The type that written numbers are stored in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Element {
    /// Whole numbers from 0 to 255, such as bits.
    Uint8,
    /// Double precision.
    Float64,
}

impl Element {
    pub(super) fn bytes(self) -> usize {
        match self {
            Self::Uint8 => 1,
            Self::Float64 => 8,
        }
    }
}
