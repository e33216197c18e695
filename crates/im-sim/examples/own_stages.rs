//! Three stages of a user's own: an amplifier, a converter and a relay.
//!
//! Run it with `cargo run --release -p im-sim --example own_stages`.

use im_core::ndarray::Axis;
use im_core::{Complex64, System};
use im_sim::{Curve, Error, Experiment, Link, OwnStage, Settings, Simulation};

/// Rapp's amplifier with a smoothness of 2, which cannot exceed the amplitude `saturation`.
pub(crate) fn amplifier(saturation: f64) -> OwnStage {
    let compress = move |x: Complex64| x / (1.0 + (x.norm() / saturation).powi(4)).powf(0.25);
    OwnStage::transmitter(move |frames| Ok(frames.signal().mapv(compress)))
}

/// A uniform converter of so many `bits` on each of I and Q, whose range is ±3 times their deviation.
pub(crate) fn converter(bits: i32) -> OwnStage {
    OwnStage::front_end(move |frames| {
        let levels = 2_f64.powi(bits - 1);
        let step = 3.0 * ((1.0 + frames.noise_variance()) / 2.0).sqrt() / levels;
        let round = |x: f64| ((x / step).floor().clamp(-levels, levels - 1.0) + 0.5) * step;
        Ok(frames
            .signal()
            .mapv(|y| Complex64::new(round(y.re), round(y.im))))
    })
}

/// Each of so many relays amplifies what it hears by a fixed gain, and sends it on a fading link of its own.
pub(crate) fn relays(count: usize) -> OwnStage {
    let stage = OwnStage::propagation(|frames| {
        let (first_hop, gain) = (frames.h(), (1.0 + frames.noise_variance()).sqrt().recip());
        let second_hop = (frames.gaussians() * gain).insert_axis(Axis(1));
        let x = frames.signal().insert_axis(Axis(2));
        let heard = (&first_hop * &x).sum_axis(Axis(3)) + frames.own_noise().insert_axis(Axis(1));
        let known = first_hop * second_hop.view().insert_axis(Axis(3));
        Ok((second_hop * heard + frames.noise(), Some(known)))
    });
    stage.with_gaussians(count).with_noise(count)
}

/// Runs `settings` with one `stage`, which results record as `place: name`.
pub(crate) fn simulate(
    mut settings: Settings,
    record: &str,
    stage: OwnStage,
) -> Result<Curve, Error> {
    settings.custom_stages = Some(vec![record.into()]);
    Simulation::new(Link::new(Experiment::new(settings)?).with_stage(stage)).run(|_| {})
}

pub(crate) fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut settings = Settings::for_system(&System::gsim(4, 1, "16qam".parse()?)?);
    (settings.receive_antennas, settings.snr_db) = (Some(4), Some(vec![15.0]));
    for (record, stage) in [
        ("transmitter: Rapp amplifier", amplifier(1.2)),
        ("front-end: 3-bit converter", converter(3)),
        ("propagation: relays", relays(4)),
    ] {
        let curve = simulate(settings.clone(), record, stage)?;
        println!("{record}: BER {:.2e}", curve.points()[0].ber());
    }
    Ok(())
}
