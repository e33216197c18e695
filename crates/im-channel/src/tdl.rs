//! The tapped delay lines of 3GPP TR 38.901, Tables 7.7.2-1 to 7.7.2-3.
//!
//! The numbers were taken from two transcriptions that agree: `TDL-A.json` to `TDL-C.json` in
//! NVlabs/sionna, and `neoradium/tdl.py` in InterDigitalInc/NeoRadium, which follows V17.0.0.

use std::fmt;
use std::str::FromStr;

use crate::Error;

/// A non-line-of-sight model of 3GPP TR 38.901, for [`DelayProfile::tdl`](crate::DelayProfile::tdl).
///
/// ```
/// assert_eq!("TDL-A".parse(), Ok(im_channel::Tdl::A));
/// assert_eq!(im_channel::Tdl::A.to_string(), "tdl-a");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Tdl {
    /// TDL-A: 23 paths, the last at 9.66 delay spreads.
    A,
    /// TDL-B: 23 paths, the last at 4.78 delay spreads.
    B,
    /// TDL-C: 24 paths, the last at 8.65 delay spreads.
    C,
}

impl Tdl {
    /// Each path's delay, in delay spreads, and power in dB.
    pub(crate) fn paths(self) -> &'static [(f64, f64)] {
        match self {
            Self::A => &TDL_A,
            Self::B => &TDL_B,
            Self::C => &TDL_C,
        }
    }
}

impl FromStr for Tdl {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let plain = name
            .trim()
            .to_ascii_lowercase()
            .replace(['-', '_', ' '], "");
        match plain.strip_prefix("tdl").unwrap_or(&plain) {
            "a" => Ok(Self::A),
            "b" => Ok(Self::B),
            "c" => Ok(Self::C),
            _ => Err(Error::TdlName {
                name: name.to_owned(),
            }),
        }
    }
}

impl fmt::Display for Tdl {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::A => "tdl-a",
            Self::B => "tdl-b",
            Self::C => "tdl-c",
        })
    }
}

const TDL_A: [(f64, f64); 23] = [
    (0.0, -13.4),
    (0.3819, 0.0),
    (0.4025, -2.2),
    (0.5868, -4.0),
    (0.4610, -6.0),
    (0.5375, -8.2),
    (0.6708, -9.9),
    (0.5750, -10.5),
    (0.7618, -7.5),
    (1.5375, -15.9),
    (1.8978, -6.6),
    (2.2242, -16.7),
    (2.1718, -12.4),
    (2.4942, -15.2),
    (2.5119, -10.8),
    (3.0582, -11.3),
    (4.0810, -12.7),
    (4.4579, -16.2),
    (4.5695, -18.3),
    (4.7966, -18.9),
    (5.0066, -16.6),
    (5.3043, -19.9),
    (9.6586, -29.7),
];

const TDL_B: [(f64, f64); 23] = [
    (0.0, 0.0),
    (0.1072, -2.2),
    (0.2155, -4.0),
    (0.2095, -3.2),
    (0.2870, -9.8),
    (0.2986, -1.2),
    (0.3752, -3.4),
    (0.5055, -5.2),
    (0.3681, -7.6),
    (0.3697, -3.0),
    (0.5700, -8.9),
    (0.5283, -9.0),
    (1.1021, -4.8),
    (1.2756, -5.7),
    (1.5474, -7.5),
    (1.7842, -1.9),
    (2.0169, -7.6),
    (2.8294, -12.2),
    (3.0219, -9.8),
    (3.6187, -11.4),
    (4.1067, -14.9),
    (4.2790, -9.2),
    (4.7834, -11.3),
];

#[allow(clippy::approx_constant, reason = "0.6366 is a delay, not 2/π")]
const TDL_C: [(f64, f64); 24] = [
    (0.0, -4.4),
    (0.2099, -1.2),
    (0.2219, -3.5),
    (0.2329, -5.2),
    (0.2176, -2.5),
    (0.6366, 0.0),
    (0.6448, -2.2),
    (0.6560, -3.9),
    (0.6584, -7.4),
    (0.7935, -7.1),
    (0.8213, -10.7),
    (0.9336, -11.1),
    (1.2285, -5.1),
    (1.3083, -6.8),
    (2.1704, -8.7),
    (2.7105, -13.2),
    (4.2589, -13.9),
    (4.6003, -13.9),
    (5.4902, -15.8),
    (5.6077, -17.1),
    (6.3065, -16.0),
    (6.6374, -15.7),
    (7.0427, -21.6),
    (8.6523, -22.8),
];
