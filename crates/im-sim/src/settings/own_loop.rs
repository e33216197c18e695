//! The keys of a user's own loop, which takes the place of the whole link.

use super::{Key, Part, Settings, at_most, required};
use crate::Error;

/// The most bits of a frame, which keeps the sums of their errors within their integers.
const MAX_BITS: usize = 1 << 30;

impl Settings {
    /// The settings of [a loop of your own](crate::Link::with_loop), which results record under `name`. Its frames
    /// have so many `bits`.
    pub fn for_loop(name: impl Into<String>, bits: usize) -> Self {
        Self {
            custom_loop: Some(name.into()),
            loop_bits: Some(bits),
            ..Self::default()
        }
    }

    /// The bits of a frame and the rate, if these are the settings of a loop.
    pub(crate) fn loop_sizes(&self) -> Result<Option<(usize, f64)>, Error> {
        if self.custom_loop.is_none() {
            return self
                .refuse(&Part::Loop.keys(), "a `custom-loop`")
                .map(|()| None);
        }
        let allowed = [
            Part::Loop,
            Part::Snr,
            Part::Search,
            Part::Stopping,
            Part::Running,
            Part::Label,
        ];
        let of_links = Self::keys().filter(|key| !allowed.contains(&key.part));
        let why = "the loop is the whole link";
        self.exclude(
            &Vec::from_iter(of_links.map(Key::stored_as)),
            &["custom-loop"],
            why,
        )?;
        let bits = required(self.loop_bits, "loop-bits", "give the bits of a frame")?;
        at_most(MAX_BITS, "loop-bits", bits)?;
        match self.loop_rate.unwrap_or(bits as f64) {
            rate if (1e-9..=2e9).contains(&rate) => Ok(Some((bits, rate))),
            rate => Err(Error::invalid(
                "loop-rate",
                rate,
                "from 1e-9 to 2e9 bits per channel use",
            )),
        }
    }
}
