//! From settings to the description of a link that `im-link` takes.

use std::sync::Arc;

use im_channel::Channel;
use im_core::System;
use im_link::stages::{self, *};
use im_link::{Effects, Model, Stage};

use crate::{Error, Settings};

impl Settings {
    /// The link of `system` over `channel`, which is what it draws first.
    pub(crate) fn link_model(
        &self,
        system: System,
        channel: Arc<dyn Channel>,
    ) -> Result<Model, Error> {
        let effects = self.effects(&system, channel.receive_antennas())?;
        Ok(self.model_with(system, channel, effects))
    }

    pub(crate) fn model_with(
        &self,
        system: System,
        channel: Arc<dyn Channel>,
        effects: Effects,
    ) -> Model {
        Model {
            system,
            channel,
            prefix: Some(self.prefix.unwrap_or(0)),
            has_batch_gain: self.custom_channel.is_none(),
            effects,
        }
    }
}

/// Checks that an `analysis` misses nothing of a link. It must know the channel's stages, and may know `further` ones.
pub(crate) fn check_stages(
    analysis: &'static str,
    model: &Model,
    further: impl IntoIterator<Item = Stage>,
) -> Result<(), Error> {
    // `im-analysis` sees the first four for itself, and serves or refuses each. The others are part of
    // `channel_model` and of `Fades`.
    let known = [
        FADING,
        GIVEN_TAPS,
        CSI_ERROR,
        DIFFERENTIAL,
        NAKAGAMI,
        AIMED_SURFACE,
        FIRST_HOP,
        ZERO_FORCING,
        GROUP_GAINS,
        SELECTION,
    ];
    match stages::first_unknown(model, &Vec::from_iter(known.into_iter().chain(further))) {
        Some(stage) => Err(Error::UnknownStage {
            analysis,
            stage: stage.name,
        }),
        None => Ok(()),
    }
}
