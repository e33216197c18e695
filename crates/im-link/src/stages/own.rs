//! A user's function as a stage, at one of five places.

use std::fmt;
use std::sync::Arc;

use im_channel::kernel::pack;
use im_core::Complex64;
use im_core::kernel::LANES;
use ndarray::{Array3, Array4, Axis};

use super::own_frames::{Sources, StageFrames};
use crate::drawer::MAX_TAP;
use crate::error::Cause;
use crate::stage::{Buffer, Stage, Step, Wire, Wiring, reserve};
use crate::{Error, Model};

/// A larger signal would overflow single precision in a detector.
const MAX_SIGNAL: f64 = 1e9;

/// Where a user's stage stands.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs, reason = "see the constructors of `OwnStage`")]
pub enum Place {
    Channel,
    Transmitter,
    Propagation,
    FrontEnd,
    Estimator,
}

impl Place {
    /// In the order of the link.
    pub const ALL: [Self; 5] = [
        Self::Channel,
        Self::Transmitter,
        Self::Propagation,
        Self::FrontEnd,
        Self::Estimator,
    ];

    /// As settings spell it.
    pub fn name(self) -> &'static str {
        [
            "channel",
            "transmitter",
            "propagation",
            "front-end",
            "estimator",
        ][self as usize]
    }
}

/// The new signal and the new matrices, as far as a stage gives them.
pub type Replaced = (Option<Array3<Complex64>>, Option<Array4<Complex64>>);

type Function = dyn Fn(&StageFrames<'_>) -> Result<Replaced, Cause> + Send + Sync;

/// A stage of your own: a function from many [frames](StageFrames) to their new signal or channel.
///
/// What it returns for a frame must depend on that frame alone, so it takes any random numbers from
/// [`with_gaussians`](Self::with_gaussians) and [`with_noise`](Self::with_noise). It may be called from several threads
/// at once. An error ends the run, and what was counted until then is kept.
#[derive(Clone)]
pub struct OwnStage {
    place: Place,
    function: Arc<Function>,
    gaussians: usize,
    noise: usize,
}

impl OwnStage {
    /// It returns a new [H](StageFrames::h), which the receiver knows unless there are pilots. It comes before the
    /// pilots and any selection of antennas, and sees no signal.
    pub fn channel(
        function: impl Fn(&StageFrames<'_>) -> Result<Array4<Complex64>, Cause> + Send + Sync + 'static,
    ) -> Self {
        Self::at(Place::Channel, move |all| Ok((None, Some(function(all)?))))
    }

    /// It returns what the antennas send in place of the [signal](StageFrames::signal), as an amplifier does.
    pub fn transmitter(
        function: impl Fn(&StageFrames<'_>) -> Result<Array3<Complex64>, Cause> + Send + Sync + 'static,
    ) -> Self {
        Self::at(Place::Transmitter, move |all| {
            Ok((Some(function(all)?), None))
        })
    }

    /// It takes the place of y = Hx + n, as a relay does. It returns y with its noise, and the receiver's H if that is
    /// not the [estimate](StageFrames::estimate) so far.
    pub fn propagation(
        function: impl Fn(
            &StageFrames<'_>,
        ) -> Result<(Array3<Complex64>, Option<Array4<Complex64>>), Cause>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        Self::at(Place::Propagation, move |all| {
            function(all).map(|(y, h)| (Some(y), h))
        })
    }

    /// It returns what the receiver has in place of the received [signal](StageFrames::signal), as a converter does.
    pub fn front_end(
        function: impl Fn(&StageFrames<'_>) -> Result<Array3<Complex64>, Cause> + Send + Sync + 'static,
    ) -> Self {
        Self::at(Place::FrontEnd, move |all| Ok((Some(function(all)?), None)))
    }

    /// It returns the H that the detector is given, in place of the [estimate](StageFrames::estimate) so far.
    pub fn estimator(
        function: impl Fn(&StageFrames<'_>) -> Result<Array4<Complex64>, Cause> + Send + Sync + 'static,
    ) -> Self {
        Self::at(Place::Estimator, move |all| {
            Ok((None, Some(function(all)?)))
        })
    }

    /// Asks for so many [Gaussians](StageFrames::gaussians) for each fade.
    #[must_use]
    pub fn with_gaussians(self, gaussians: usize) -> Self {
        Self { gaussians, ..self }
    }

    /// Asks for so many values of [noise](StageFrames::own_noise) for each frame.
    #[must_use]
    pub fn with_noise(self, noise: usize) -> Self {
        Self { noise, ..self }
    }

    /// `function` returns what the constructor for `place` asks of it.
    #[doc(hidden)]
    pub fn at(
        place: Place,
        function: impl Fn(&StageFrames<'_>) -> Result<Replaced, Cause> + Send + Sync + 'static,
    ) -> Self {
        Self {
            place,
            function: Arc::new(function),
            gaussians: 0,
            noise: 0,
        }
    }

    #[doc(hidden)]
    pub fn place(&self) -> Place {
        self.place
    }
}

impl fmt::Debug for OwnStage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Stage({})", self.place.name())
    }
}

/// The user's stages at the place with this number in [`Place::ALL`].
pub(super) const fn own<const PLACE: usize>(name: &'static str) -> Stage {
    Stage {
        name,
        is_in: |model| model.effects.has_own(Place::ALL[PLACE]),
        plan: |model, wiring| plan(Place::ALL[PLACE], model, wiring),
    }
}

fn plan(place: Place, model: &Model, wiring: &mut Wiring) -> Result<Step, Error> {
    let mut planned = Vec::new();
    for stage in (model.effects.own.iter()).filter(|stage| stage.place == place) {
        // The limit keeps the sums of sizes from overflowing. Memory runs out long before it.
        let [gaussians, noise] = [stage.gaussians, stage.noise].map(|count| count.min(1 << 40));
        let own = [
            reserve(&mut wiring.gaussians, gaussians),
            reserve(&mut wiring.noise, noise),
        ];
        let sources = Sources::new(place, model, wiring, own)?;
        let signal = match place {
            Place::Transmitter | Place::FrontEnd => Some(wiring.signal),
            Place::Propagation => Some(wiring.pass_signal(model.received_values()).1),
            Place::Channel | Place::Estimator => None,
        };
        let matrices = (!matches!(place, Place::Transmitter | Place::FrontEnd)).then(|| {
            wiring.known_channel = wiring.add(wiring.sizes[wiring.known_channel]);
            wiring.known_channel
        });
        if place == Place::Channel {
            wiring.channel = wiring.known_channel;
        }
        planned.push((stage.clone(), sources, signal, matrices));
    }
    Ok(Step::AllBatches(Box::new(
        move |draws, wires, conditions| {
            for (stage, sources, signal_wire, matrices_wire) in &planned {
                if conditions.cancel.is_cancelled() {
                    break;
                }
                let frames = sources.frames(draws, wires, conditions.noise_variance);
                let (signal, matrices) = (stage.function)(&frames)
                    .map_err(|cause| Error::CustomStage(place.name(), cause))?;
                let shapes = frames.result_shapes();
                let refuse = |why| Error::StageResult(place.name(), why);
                if let (Some(signal), &Some(wire)) = (signal, signal_wire) {
                    check(
                        "a signal",
                        signal.shape(),
                        &shapes.0,
                        signal.iter(),
                        MAX_SIGNAL,
                    )
                    .map_err(refuse)?;
                    store(&signal.insert_axis(Axis(2)), wires, wire);
                }
                match (matrices, *matrices_wire) {
                    (Some(h), Some(wire)) => {
                        check("a channel", h.shape(), &shapes.1, h.iter(), MAX_TAP)
                            .map_err(refuse)?;
                        store(&h, wires, wire);
                    }
                    (None, Some(wire)) => {
                        (wires.iter_mut())
                            .for_each(|wires| wires[wire] = wires[sources.estimate].clone());
                    }
                    (_, None) => {}
                }
            }
            Ok(())
        },
    )))
}

fn check<'a>(
    what: &str,
    found: &[usize],
    wanted: &[usize],
    mut values: impl Iterator<Item = &'a Complex64>,
    limit: f64,
) -> Result<(), String> {
    if found != wanted {
        return Err(format!(
            "{what} of shape {found:?}, but it must have the shape {wanted:?}"
        ));
    }
    match values.find(|value| value.is_nan() || value.norm_sqr() >= limit * limit) {
        Some(value) => Err(format!(
            "{what} with the value {value}, but values must be finite and below {limit:e} in size"
        )),
        None => Ok(()),
    }
}

/// Writes `array` to `wire` in each batch, again and again if the wire is longer.
fn store(array: &Array4<Complex64>, wires: &mut [Vec<Buffer>], wire: Wire) {
    for (frames, wires) in array.axis_chunks_iter(Axis(0), LANES).zip(wires) {
        (wires[wire].chunks_exact_mut(frames.len() / LANES)).for_each(|out| pack(frames, out));
    }
}
