//! A user's own channel beside Rayleigh fading.
//!
//! Run it with `cargo run --release -p im-sim --example custom_channel`.

use std::f64::consts::TAU;
use std::sync::Arc;

use im_channel::Channel;
use im_core::ndarray::ArrayViewMut4;
use im_core::rand::RngExt;
use im_core::{Complex64, Rng, System};
use im_sim::{Experiment, Link, Settings, Simulation, simulate};

/// Flat Nakagami-m fading for whole m: each gain's power is the mean of m unit exponentials.
struct Nakagami {
    shape: u32,
    receive_antennas: usize,
    transmit_antennas: usize,
}

impl Channel for Nakagami {
    fn receive_antennas(&self) -> usize {
        self.receive_antennas
    }

    fn transmit_antennas(&self) -> usize {
        self.transmit_antennas
    }

    fn taps(&self) -> usize {
        1
    }

    fn draw(&self, rng: &mut Rng, mut taps: ArrayViewMut4<'_, Complex64>) {
        for gain in &mut taps {
            let power: f64 = (0..self.shape)
                .map(|_| -(1.0 - rng.random::<f64>()).ln())
                .sum();
            let amplitude = (power / f64::from(self.shape)).sqrt();
            *gain = Complex64::from_polar(amplitude, rng.random_range(0.0..TAU));
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut settings = Settings::for_system(&System::gsim(4, 2, "qpsk".parse()?)?);
    settings.receive_antennas = Some(2);
    settings.snr_db = Some(vec![10.0, 15.0, 20.0]);
    settings.min_errors = Some(1000);
    let rayleigh = simulate(settings.clone())?;

    settings.custom_channel = Some("Nakagami, m = 3".into());
    let channel = Nakagami {
        shape: 3,
        receive_antennas: 2,
        transmit_antennas: 4,
    };
    let link = Link::new(Experiment::new(settings)?).with_channel(Arc::new(channel));
    let nakagami = Simulation::new(link).run(|_| {})?;

    println!("SNR (dB)  Rayleigh  Nakagami");
    for (rayleigh, nakagami) in rayleigh.points().iter().zip(nakagami.points()) {
        println!(
            "{:8}  {:.2e}   {:.2e}",
            rayleigh.snr_db(),
            rayleigh.ber(),
            nakagami.ber()
        );
    }
    Ok(())
}
