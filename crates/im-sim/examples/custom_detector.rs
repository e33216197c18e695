//! A user's own detector beside maximum likelihood, on the same frames.
//!
//! Run it with `cargo run --release -p im-sim --example custom_detector`.

use im_core::ndarray::{Array3, Axis, s};
use im_core::{Complex64, Rng, System};
use im_detect::{Decisions, Detector, Received};
use im_sim::{Experiment, Link, Settings, Simulation, simulate};

/// Spatial modulation by matched filter: the antenna whose column correlates best with y, then the
/// point nearest to its equalised symbol.
struct MatchedFilter(System);

impl Detector for MatchedFilter {
    fn detect(&mut self, received: &Received, _: &mut Rng) -> Result<Decisions, im_detect::Error> {
        let system = &self.0;
        let (y, h) = (received.y(), received.h());
        let mut x = Array3::zeros((received.frames(), 1, system.transmit_antennas()));
        for frame in 0..received.frames() {
            let (mut best_score, mut antenna, mut estimate) = (-1.0, 0, Complex64::ZERO);
            for (candidate, column) in h.slice(s![frame, 0, .., ..]).axis_iter(Axis(1)).enumerate()
            {
                let energy: f64 = column.iter().map(|gain| gain.norm_sqr()).sum();
                let products = column.iter().zip(y.slice(s![frame, 0, ..]));
                let correlation: Complex64 = products.map(|(gain, y)| gain.conj() * y).sum();
                let score = correlation.norm_sqr() / energy;
                if score > best_score {
                    (best_score, antenna, estimate) = (score, candidate, correlation / energy);
                }
            }
            let distance = |point: &&Complex64| (*point - estimate).norm_sqr();
            let points = system.alphabet().points().iter();
            let nearest = points.min_by(|a, b| distance(a).total_cmp(&distance(b)));
            x[[frame, 0, antenna]] = *nearest.expect("an alphabet has points");
        }
        Ok(Decisions::new(
            system
                .demodulate(x.view())
                .map_err(im_detect::Error::custom)?,
        ))
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let system = System::gsim(4, 1, "qpsk".parse()?)?;
    let mut settings = Settings::for_system(&system);
    settings.receive_antennas = Some(4);
    settings.snr_db = Some(vec![0.0, 4.0, 8.0]);
    settings.frames = Some(100_000);
    let ml = simulate(settings.clone())?;

    settings.custom_detector = Some("matched filter".into());
    let link = Link::new(Experiment::new(settings)?)
        .with_detector(move || Ok(Box::new(MatchedFilter(system.clone()))));
    let ours = Simulation::new(link).run(|_| {})?;

    println!("SNR (dB)  ML        matched filter");
    for (ml, ours) in ml.points().iter().zip(ours.points()) {
        println!("{:8}  {:.2e}   {:.2e}", ml.snr_db(), ml.ber(), ours.ber());
    }
    Ok(())
}
