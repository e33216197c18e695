//! The number types that arrays are stored in.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Float,
    Signed,
    Unsigned,
}

/// A real number's representation in a file.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scalar {
    kind: Kind,
    bytes: usize,
    big_endian: bool,
}

impl Scalar {
    /// `None` for a width that is not supported.
    pub(super) fn new(kind: Kind, bytes: usize, big_endian: bool) -> Option<Self> {
        let supported = matches!(bytes, 4 | 8) || (kind != Kind::Float && matches!(bytes, 1 | 2));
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
            ($type:ty) => {{
                let from = if self.big_endian {
                    <$type>::from_be_bytes
                } else {
                    <$type>::from_le_bytes
                };
                numbers.extend(data.as_chunks().0.iter().map(|&bytes| from(bytes) as f64))
            }};
        }
        match (self.kind, self.bytes) {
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
