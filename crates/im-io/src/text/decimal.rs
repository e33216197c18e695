//! Exact decimal numbers. An SNR's value seeds its random stream, so the fourth point of
//! `0:0.1:1` must be the very `f64` that `0.3` is, which repeated binary addition does not give.

/// `digits` × 10^`exponent`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Decimal {
    pub(super) digits: i128,
    pub(super) exponent: i32,
}

impl Decimal {
    /// Reads `-12.5e3` and the like; `None` for anything else, or for more than 38 digits.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let (mantissa, exponent) = match text.split_once(['e', 'E']) {
            Some((mantissa, exponent)) => (mantissa, exponent.parse::<i16>().ok()?),
            None => (text, 0),
        };
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        if !fraction.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let mut number = Self {
            digits: format!("{whole}{fraction}").parse().ok()?,
            exponent: i32::from(exponent) - i32::from(i16::try_from(fraction.len()).ok()?),
        };
        if number.digits == 0 {
            number.exponent = 0;
        }
        while number.digits != 0 && number.digits % 10 == 0 {
            number.digits /= 10;
            number.exponent += 1;
        }
        Some(number)
    }

    /// The number in units of 10^`exponent`, if it is a whole number of them and fits.
    pub(super) fn in_units_of(self, exponent: i32) -> Option<i128> {
        if self.digits == 0 {
            return Some(0);
        }
        let shift = u32::try_from(self.exponent - exponent).ok()?;
        self.digits.checked_mul(10_i128.checked_pow(shift)?)
    }

    /// The number times 10^`power`.
    pub(super) fn shifted(self, power: i32) -> Self {
        Self {
            exponent: self.exponent + power,
            ..self
        }
    }

    /// The nearest `f64`.
    pub(super) fn to_f64(self) -> f64 {
        format!("{}e{}", self.digits, self.exponent)
            .parse()
            .expect("two integers around an e are a float")
    }
}
