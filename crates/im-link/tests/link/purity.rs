//! A frame's outcome depends on its own draws, and not on its lane, its batch or what was evaluated before.
//!
//! Each test evaluates two batches. It then deals their 32 frames into other lanes of two other batches, and evaluates
//! those both with the same buffers and with new ones.

use std::sync::Arc;

use im_channel::kernel::Gaussian;
use im_channel::{Channel, Correlation, DelayProfile, Fading, Measured};
use im_code::{Code, Convolutional, Interleaver};
use im_core::kernel::{Codewords, ComplexLanes, LANES, Lanes, Mapper};
use im_core::{Cancel, Rng, System};
use im_detect::{DetectorConfig, SoftMethod};
use im_link::stages::OwnStage;
use im_link::{
    CodedLink, Drawer, Draws, Model, Row, Score, SoftDetection, SoftLink, draw_bits, hard_detection,
};
use im_link::{Pilots, Selection, Steering};

use crate::{Opaque, alamouti, gsfim, gsim, model, rayleigh, unsampled, with};

/// High enough for many frames to be wrong.
const NOISE_VARIANCE: f64 = 0.3;

/// Every stage is in at least one.
fn models() -> Vec<Model> {
    let (ofdm, blurred) = (gsfim("4qam", 16), |fading: Fading| {
        fading.with_csi_error(0.1).unwrap()
    });
    let correlation = Correlation::exponential(0.6).unwrap();
    let rician = rayleigh(1).with_rician(1.0).unwrap();
    let matrices = rayleigh(16).sample(&mut Rng::new(1), 5).unwrap();
    let two_by_two = Fading::rayleigh(2, 2).unwrap();
    let wide = |columns| Fading::rayleigh(2, columns).unwrap();
    let sm = |chains| System::gsim(2, chains, "16qam".parse().unwrap()).unwrap();
    let pilots = |is_lmmse| {
        Some(Pilots {
            energy: 2.0,
            is_lmmse,
        })
    };
    vec![
        model(gsim(), rayleigh(1)),
        model(
            gsim(),
            blurred(rician.with_receive_correlation(correlation).unwrap()),
        ),
        model(alamouti(), blurred(two_by_two.clone())),
        model(ofdm.clone(), blurred(rayleigh(4))),
        model(ofdm.clone(), blurred(unsampled())),
        model(
            ofdm.clone(),
            rayleigh(1).with_profile(DelayProfile::independent(16).unwrap()),
        ),
        model(ofdm.clone(), Measured::new(matrices.view()).unwrap()),
        model(ofdm.clone(), Opaque(rayleigh(3))),
        with(gsim(), wide(5), |effects| {
            (effects.nakagami, effects.selection) = (Some(0.7), Some(Selection::Norm));
            (effects.pilots, effects.evm) = (pilots(true), Some(0.9));
        }),
        with(alamouti(), wide(1), |effects| {
            effects.steering = Some(Steering::FirstHop(Fading::rayleigh(1, 3).unwrap()));
            (effects.selection, effects.pilots) = (Some(Selection::Distance), pilots(false));
        }),
        with(sm(1), blurred(wide(1)), |effects| {
            effects.steering = Some(Steering::AimedSurface)
        }),
        with(sm(2).with_groups(2).unwrap(), blurred(wide(3)), |effects| {
            (effects.steering, effects.group_gains) =
                (Some(Steering::ZeroForcing), Some(vec![1.0, 0.5]));
        }),
        with(ofdm, unsampled(), |effects| {
            (effects.pilots, effects.iq_imbalance) = (pilots(true), Some([1.0, 5.0]));
            effects.own = vec![
                OwnStage::channel(|frames| Ok(frames.h().mapv(|h| h * h))),
                OwnStage::transmitter(|frames| Ok(frames.signal().mapv(|x| x / (1.0 + x.norm())))),
                OwnStage::propagation(|frames| Ok((frames.noise(), None))),
                OwnStage::front_end(|frames| {
                    Ok(frames.signal() + frames.own_noise().into_shape_with_order((16, 16, 2))?)
                })
                .with_noise(32),
                OwnStage::estimator(|frames| Ok(frames.estimate() + frames.h())),
            ];
        }),
        model(
            alamouti().with_differential().unwrap(),
            Fading::rayleigh(1, 2).unwrap(),
        ),
    ]
}

/// Which of the 32 frames goes to a place among the two dealt batches.
fn dealt(place: usize) -> usize {
    (5 * place + 19) % (2 * LANES)
}

/// One `batch` of the dealt draws.
fn deal(drawn: [&Draws; 2], batch: usize) -> Draws {
    fn lanes(draws: &mut Draws) -> (Vec<&mut Lanes<u32>>, Vec<&mut Lanes<f32>>) {
        let mut reals = Vec::new();
        for Gaussian {
            magnitude,
            direction,
        } in draws.gaussians.iter_mut().chain(&mut draws.noise)
        {
            reals.extend([magnitude, &mut direction.re, &mut direction.im]);
        }
        reals.extend(
            draws
                .taps
                .iter_mut()
                .flat_map(|tap| [&mut tap.re, &mut tap.im]),
        );
        let Codewords { antennas, labels } = &mut draws.sent;
        (antennas.iter_mut().chain(labels).collect(), reals)
    }
    let (mut out, mut drawn) = (drawn[0].clone(), drawn.map(Draws::clone));
    for lane in 0..LANES {
        let frame = dealt(batch * LANES + lane);
        let (to, from) = (lanes(&mut out), lanes(&mut drawn[frame / LANES]));
        (to.0.into_iter().zip(from.0)).for_each(|(to, from)| to[lane] = from[frame % LANES]);
        (to.1.into_iter().zip(from.1)).for_each(|(to, from)| to[lane] = from[frame % LANES]);
    }
    out
}

/// What one frame gave: the exact bits of its numbers, and its errors.
type Outcome = (Vec<u32>, [u32; 2]);

/// `plan` makes a link, which evaluates a batch. `drawn` are the two batches, and `dealt_batches` their frames dealt anew.
fn check<D, E: FnMut(&D) -> Vec<Outcome>>(
    plan: impl Fn() -> E,
    drawn: &[D; 2],
    dealt_batches: &[D; 2],
) {
    let mut link = plan();
    let first = Vec::from_iter(drawn.iter().flat_map(&mut link));
    assert!(first.iter().any(|(_, errors)| errors[0] > 0));
    assert_ne!(first[..LANES], first[LANES..]);
    assert_eq!(link(&drawn[0]), first[..LANES]);
    let wanted = Vec::from_iter((0..2 * LANES).map(|place| first[dealt(place)].clone()));
    for mut link in [link, plan()] {
        assert_eq!(
            Vec::from_iter(dealt_batches.iter().flat_map(&mut link)),
            wanted
        );
    }
}

#[test]
fn the_same_draws_give_the_same_bits_in_any_lane_and_batch() {
    for model in models() {
        let (system, rows) = (&model.system, model.channel.receive_antennas());
        let (mut drawer, mut rng) = (Drawer::new(&model, 1, LANES).unwrap(), Rng::new(7));
        let drawn = [0, 1].map(|_| {
            let mut draws = Row::new(&model).unwrap().1.remove(0);
            drawer.draw(&mut rng, NOISE_VARIANCE, &mut draws).unwrap();
            draws
        });
        let plan = || {
            let (mut row, mut mapper) = (Row::new(&model).unwrap().0, Mapper::new(system));
            let build = || DetectorConfig::default().build(system, rows).unwrap();
            let (mut detector, mut detection) =
                (build(), hard_detection(&model, build(), LANES).unwrap());
            row.start(NOISE_VARIANCE, &Cancel::new());
            move |draws: &Draws| {
                row.evaluate(std::slice::from_ref(draws)).unwrap();
                let (seen, mut decided, mut scores) =
                    (&row.observations[0], Codewords::new(system), Vec::new());
                detector
                    .as_kernel()
                    .unwrap()
                    .detect(seen, &mut Rng::new(0), &mut decided);
                let report = &mut |score: &Score| scores.push(score.clone());
                detection.start();
                detection.push((&draws.sent, seen), 0..LANES, &|| Rng::new(0), report);
                detection
                    .finish(NOISE_VARIANCE, &seen.cancel, report)
                    .unwrap();
                Vec::from_iter((0..LANES).map(|lane| {
                    let mut bits = vec![0; system.bits_per_frame()];
                    mapper.bits(&decided, lane, &mut bits);
                    let parts =
                        |value: &ComplexLanes| [value.re[lane], value.im[lane]].map(f32::to_bits);
                    let observed = seen.y.iter().chain(&seen.h).flat_map(parts);
                    (
                        observed.chain(bits.into_iter().map(u32::from)).collect(),
                        scores[0].errors[lane],
                    )
                }))
            }
        };
        check(
            plan,
            &drawn,
            &[0, 1].map(|batch| deal(drawn.each_ref(), batch)),
        );
    }
}

#[test]
fn so_do_those_of_a_code_block() {
    let code: Arc<dyn Code> = Arc::new(Convolutional::new(60, &[0o7, 0o5]).unwrap());
    let interleaver = Interleaver::random(code.code_bits(), 1).unwrap();
    let variance = 5.0 * NOISE_VARIANCE;
    for model in models()
        .iter()
        .filter(|model| !model.system.is_differential())
    {
        let (system, rows) = (&model.system, model.channel.receive_antennas());
        let frames = code.code_bits().div_ceil(system.bits_per_frame());
        let filling = frames * system.bits_per_frame() - code.code_bits();
        let (mut drawer, mut rng) = (Drawer::new(model, 2, LANES).unwrap(), Rng::new(7));
        let drawn = [0, 1].map(|_| {
            let (mut bits, mut draws) = (
                vec![0; code.info_bits() + filling],
                Row::new(model).unwrap().1.remove(0),
            );
            draw_bits(&mut rng, &mut bits);
            let next = |_| {
                drawer
                    .draw_channel_and_noise(&mut rng, variance, &mut draws)
                    .unwrap();
                draws.clone()
            };
            (bits, Vec::from_iter((0..frames).map(next)))
        });
        let dealt_batches = [0, 1].map(|batch| {
            let word = |place: usize| {
                let frames = (0..LANES).map(|lane| (lane, dealt(batch * LANES + lane)));
                frames
                    .map(|(lane, from)| {
                        (drawn[from / LANES].0[place] >> (from % LANES) & 1) << lane
                    })
                    .sum()
            };
            let frames = drawn[0].1.iter().zip(&drawn[1].1);
            (
                (0..drawn[0].0.len()).map(word).collect(),
                frames.map(|(a, b)| deal([a, b], batch)).collect(),
            )
        });
        let plan = || {
            let detector = DetectorConfig::default()
                .build_soft(system, rows, SoftMethod::MaxLog)
                .unwrap();
            let detection = SoftDetection::new(system, rows, detector, frames, true).unwrap();
            let link = SoftLink::new(model, detection).unwrap();
            let mut link = CodedLink::new(code.clone(), &interleaver, link, 2, 1).unwrap();
            move |(bits, frames): &(Vec<u16>, Vec<Draws>)| {
                let mut frames = frames.iter();
                let next = &mut |_, draws: &mut Draws| {
                    draws.clone_from(frames.next().unwrap());
                    Ok(())
                };
                let score = link
                    .evaluate((bits, next), 0..LANES, variance, &Cancel::new())
                    .unwrap()[0]
                    .clone();
                let llrs = |lane: usize| {
                    link.decoder
                        .info
                        .iter()
                        .map(|llr| llr[lane].to_bits())
                        .collect()
                };
                Vec::from_iter((0..LANES).map(|lane| (llrs(lane), score.errors[lane])))
            }
        };
        check(plan, &drawn, &dealt_batches);
    }
}
