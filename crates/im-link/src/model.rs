//! What a link is made of.

use std::sync::Arc;

use im_channel::{Channel, Fading, Measured};
use im_core::System;

use crate::stages::{OwnStage, Place};

/// The checked description of a link, from which its stages are chosen and planned.
#[derive(Clone)]
pub struct Model {
    /// The transmitter.
    pub system: System,
    /// What is drawn first. It is flat unless the system has subcarriers. Its transmit antennas are the system's,
    /// unless the effects give them another meaning.
    pub channel: Arc<dyn Channel>,
    /// The cyclic prefix in samples. With `None`, OFDM is taken as a product on each subcarrier, which differs from
    /// the path through the time domain only in rounding and in the draws that make the noise.
    pub prefix: Option<usize>,
    /// Whether noise variances will be given with the [gain](Measured::batch_gain) of measured matrices in them.
    pub has_batch_gain: bool,
    /// What it has beyond y = Hx + n.
    pub effects: Effects,
}

/// The parameters of the stages that only some links have. By default there are none.
#[derive(Clone, Default)]
pub struct Effects {
    /// m, if the gains of built-in fading are made Nakagami-m.
    pub nakagami: Option<f64>,
    /// What steers the signal into the drawn channel, if not the transmit antennas themselves.
    pub steering: Option<Steering>,
    /// The amplitude gain of each group's columns.
    pub group_gains: Option<Vec<f64>>,
    /// How the receiver learns the channel, if it does not know it.
    pub pilots: Option<Pilots>,
    /// How n_t antennas are chosen among more.
    pub selection: Option<Selection>,
    /// κ, the error vector magnitude of the transmitter.
    pub evm: Option<f64>,
    /// The receiver's I/Q imbalance, in dB and degrees.
    pub iq_imbalance: Option<[f64; 2]>,
    /// The user's stages. Those of one place run in this order.
    pub own: Vec<OwnStage>,
    /// The batches that such a stage gets in one call, if more than one.
    pub batches_per_call: usize,
}

/// The matrix F in H = G·F, where G is the drawn channel.
#[derive(Clone)]
pub enum Steering {
    /// Column m has the phases with which a surface aims at receive antenna m.
    AimedSurface,
    /// F is a flat channel of its own, from the transmitter to a surface.
    FirstHop(Fading),
    /// F inverts G.
    ZeroForcing,
}

/// The pilots of one fade.
#[derive(Clone, Copy)]
pub struct Pilots {
    /// The energy that each antenna spends on each subcarrier.
    pub energy: f64,
    /// Whether the estimate is LMMSE, and not least squares.
    pub is_lmmse: bool,
}

/// What the chosen antennas have more of than any others.
#[derive(Clone, Copy, PartialEq)]
pub enum Selection {
    /// The norms of their columns.
    Norm,
    /// The least distance between two received words.
    Distance,
}

impl Effects {
    /// Whether the true channel is something other than what is drawn first.
    pub fn change_channel(&self) -> bool {
        self.nakagami.is_some()
            || self.steering.is_some()
            || self.group_gains.is_some()
            || self.selection.is_some()
            || self.has_own(Place::Channel)
    }

    /// Whether the link needs nothing but the channel that is drawn first, and the receiver is given that.
    pub(crate) fn leave_channel_as_drawn(&self) -> bool {
        !self.change_channel() && self.pilots.is_none() && self.own.is_empty()
    }

    pub(crate) fn has_own(&self, place: Place) -> bool {
        self.own.iter().any(|stage| stage.place() == place)
    }
}

impl Model {
    /// The channel's distribution, if it is a built-in one.
    pub fn fading(&self) -> Option<&Fading> {
        self.channel.as_fading()
    }

    /// The channel's measured matrices, if they can be drawn straight into a batch.
    pub(crate) fn measured(&self) -> Option<&Measured> {
        let measured = self.channel.as_measured();
        measured.filter(|measured| self.has_batch_gain || measured.batch_gain() == 1.0)
    }

    /// n_r.
    pub(crate) fn rows(&self) -> usize {
        self.channel.receive_antennas()
    }

    /// The entries of one matrix of the channel that is drawn first.
    pub(crate) fn gains(&self) -> usize {
        self.channel.receive_antennas() * self.channel.transmit_antennas()
    }

    /// The values that are received in a frame, without the prefix.
    pub(crate) fn received_values(&self) -> usize {
        self.system.channel_uses() * self.channel.receive_antennas()
    }

    /// Whether the channel is drawn as taps that lie on the samples.
    pub(crate) fn has_sampled_taps(&self) -> bool {
        !self.channel.is_per_subcarrier()
            && (self.fading()).is_none_or(|fading| fading.profile().is_sampled())
    }

    /// The delay and the power of each path, for a stage that only built-in fading can have.
    pub(crate) fn paths(&self) -> Vec<(f64, f64)> {
        (self.fading().expect("it is built-in fading").profile()).paths()
    }

    /// Whether each subcarrier has built-in fading of its own.
    pub(crate) fn is_independent(&self) -> bool {
        (self.fading()).is_some_and(|fading| fading.profile().is_independent())
    }

    /// Whether the signal crosses the channel as samples in time, and not use by use.
    pub(crate) fn is_in_time(&self) -> bool {
        self.system.layout().is_ofdm()
            && self.prefix.is_some()
            && self.has_sampled_taps()
            && self.effects.leave_channel_as_drawn()
    }
}
