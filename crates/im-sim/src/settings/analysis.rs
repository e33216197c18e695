//! The analyses that settings describe.

use im_analysis::{MutualInformation, Papr};

use super::{Builder, Settings};
use crate::Error;
use crate::link::check_stages;

impl Settings {
    /// The mutual information of this link, over `frames` from `seed`. It has the bit-wise rate too if that is
    /// within reach.
    ///
    /// # Errors
    /// If the link is refused or too large, or `needs_bitwise` and that is out of reach.
    pub fn mutual_information(&self, needs_bitwise: bool) -> Result<MutualInformation, Error> {
        self.check_uncoded()?;
        let (system, channel) = (self.system()?, self.channel_model()?);
        let model = self.link_model(system.clone(), channel.clone())?;
        check_stages("mutual information", &model, [])?;
        let information = MutualInformation::over(&system, channel)?
            .with_seed(self.seed.unwrap_or(0))
            .with_prefix(self.prefix_length()?)?
            .set(self.frames, MutualInformation::with_frames)?;
        match information.clone().with_bitwise() {
            Err(_) if !needs_bitwise => Ok(information),
            with_bitwise => Ok(with_bitwise?),
        }
    }

    /// The measurement of this system's PAPR, over `frames` from `seed`.
    ///
    /// # Errors
    /// If the system is refused, or a size is out of range.
    #[doc(hidden)]
    pub fn papr(&self, oversampling: Option<usize>, burst: Option<usize>) -> Result<Papr, Error> {
        self.refuse(
            &["tx-evm"],
            "simulations; the PAPR is that of the signal without distortion",
        )?;
        Ok(Papr::new(&self.system()?)?
            .with_seed(self.seed.unwrap_or(0))
            .set(oversampling, Papr::with_oversampling)?
            .set(burst, Papr::with_burst)?
            .set(self.frames, Papr::with_frames)?)
    }
}
