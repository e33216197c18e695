//! Coded links.

use std::sync::{Arc, Mutex};

use im_channel::{Channel, Fading, add_noise, apply};
use im_code::{Code, Convolutional, Decoded, Decoder, Interleaver, SoftDecoded};
use im_core::{Cancel, Rng, System};
use im_detect::{DetectorConfig, Method, Received, SoftDecisions, SoftDetector, SoftMethod};
use im_sim::{CodedReceiver, Curve, ExitChart, Link, Results, Simulation};
use ndarray::{Array2, ArrayView2, Axis, s};
use rand::RngExt;
use serde_json::{Value, json};

use crate::{assert_refused, experiment, run, settings, sums};

/// A short 5G code on 200 blocks at 4 dB with n_r = 4, except where `keys` say otherwise.
fn coded(keys: Value) -> Value {
    let mut all = json!({"nr": 4, "snr": [4], "frames": 200, "code": "ldpc-5g", "info-bits": 100, "code-bits": 200});
    all.as_object_mut()
        .unwrap()
        .extend(keys.as_object().unwrap().clone());
    all
}

fn block_errors(keys: Value) -> f64 {
    run(experiment(coded(keys))).points()[0]
        .counts()
        .frame_errors() as f64
}

/// How many standard errors the first share of wrong blocks is above the second.
fn excess([wrong, blocks]: [f64; 2], [other_wrong, other_blocks]: [f64; 2]) -> f64 {
    let pooled = (wrong + other_wrong) / (blocks + other_blocks);
    (wrong / blocks - other_wrong / other_blocks)
        / (pooled * (1.0 - pooled) * (1.0 / blocks + 1.0 / other_blocks)).sqrt()
}

/// The references are Sionna's 5G encoder and decoder, with 20 iterations of flooding on max-log LLRs. Ours may
/// need 0.15 dB more, and layers cannot gain as much as 0.5 dB.
#[test]
fn block_error_rates_are_those_of_sionna() {
    for (mut keys, snr_db, reference) in [
        (
            json!({"info-bits": 504, "code-bits": 1008}),
            3.6,
            [201.0, 1150.0],
        ),
        (
            json!({"nt": 2, "mod": "8qam", "info-bits": 504, "code-bits": 1008}),
            3.8,
            [201.0, 3300.0],
        ),
        (
            json!({"nrf": 1, "nr": 2, "mod": "16qam", "info-bits": 900, "code-bits": 1200}),
            13.0,
            [204.0, 2000.0],
        ),
    ] {
        let mut at = |shift: f64| {
            (keys["snr"], keys["frames"]) = (json!([snr_db + shift]), json!(1500));
            excess([block_errors(keys.clone()), 1500.0], reference)
        };
        assert!(at(0.15) < 0.0 && at(-0.5) > 0.0, "{keys}");
    }
}

/// The coded link on arrays, with each step spelled out. Returns the blocks sent and decoded.
fn plain_link(code: &dyn Code, blocks: usize, coherence: usize, passes: usize) -> [Array2<u8>; 2] {
    let (system, rng, variance) = (
        settings(json!({})).system().unwrap(),
        &mut Rng::new(1),
        im_core::noise_variance(3.0).unwrap(),
    );
    let (length, interleaver) = (
        code.code_bits(),
        Interleaver::random(code.code_bits(), 7).unwrap(),
    );
    let frames = length.div_ceil(6);
    let mut random =
        |columns| Array2::from_shape_simple_fn((blocks, columns), || rng.random_range(0..2));
    let (info, mut sent) = (random(code.info_bits()), random(6 * frames));
    sent.slice_mut(s![.., ..length]).assign(
        &interleaver
            .interleave(code.encode(info.view()).unwrap().view())
            .unwrap(),
    );
    let x = system
        .modulate(
            sent.into_shape_with_order((blocks * frames, 6))
                .unwrap()
                .view(),
        )
        .unwrap();
    let fades: Vec<_> = (0..blocks * frames)
        .map(|frame| frame - frame % frames % coherence)
        .collect();
    let (drawn, _) = Fading::rayleigh(4, 4)
        .unwrap()
        .sample_response(rng, fades.len(), 1)
        .unwrap();
    let h = drawn.select(Axis(0), &fades).remove_axis(Axis(1));
    let mut y = apply(h.view(), x.index_axis(Axis(1), 0)).unwrap();
    add_noise(rng, y.view_mut(), variance).unwrap();

    let received = Received::flat(y.view(), h.view(), variance).unwrap();
    let detector = || {
        DetectorConfig::default()
            .build_soft(&system, 4, SoftMethod::MaxLog)
            .unwrap()
    };
    let (mut decoder, mut priors, mut llrs) = (
        code.decoder().unwrap(),
        Array2::zeros((blocks, 6 * frames)),
        Array2::zeros((0, 0)),
    );
    for _ in 0..passes {
        let found = detector()
            .detect_with_priors(
                &received,
                priors.to_shape((blocks * frames, 6)).unwrap().view(),
            )
            .unwrap();
        llrs = interleaver
            .deinterleave(
                found
                    .llrs()
                    .to_shape(priors.dim())
                    .unwrap()
                    .slice(s![.., ..length]),
            )
            .unwrap();
        let extrinsic = interleaver
            .interleave(decoder.decode_soft(llrs.view()).unwrap().extrinsic())
            .unwrap();
        priors.slice_mut(s![.., ..length]).assign(&extrinsic);
    }
    let decoded = decoder.decode(llrs.view()).unwrap().into_bits();

    let receiver = CodedReceiver::new(&system, detector(), code)
        .unwrap()
        .with_interleaver(&interleaver)
        .unwrap();
    let mut receiver = receiver.with_outer_iterations(passes).unwrap();
    assert_eq!(
        receiver.decode(&received).unwrap().decoded().bits(),
        decoded
    );
    assert_refused(
        receiver.decode(&received.part(0..frames + 1)),
        &["multiple of"],
    );
    [info, decoded]
}

#[test]
fn the_link_is_the_plain_chain_of_its_parts() {
    let (code, mut rates) = (Convolutional::new(45, &[0o7, 0o5]).unwrap(), Vec::new());
    for (coherence, passes) in [(1, 1), (1, 3), (6, 3), (99, 3)] {
        let [info, decoded] = plain_link(&code, 1500, coherence, passes);
        let wrong = info
            .rows()
            .into_iter()
            .zip(decoded.rows())
            .filter(|(sent, found)| sent != found)
            .count();
        let keys = json!({"code": "conv", "polynomials": "7,5", "info-bits": 45, "code-bits": null, "snr": [3],
            "seed": 7, "frames": 6000, "coherence": coherence, "outer-iterations": passes});
        rates.push([block_errors(keys), 6000.0]);
        assert!(
            excess(rates[rates.len() - 1], [wrong as f64, 1500.0]).abs() < 4.0,
            "{coherence}, {passes}"
        );
    }
    assert!(
        excess(rates[0], rates[1]) > 4.0 && excess(rates[3], rates[1]) > 4.0,
        "{rates:?}"
    );
}

#[test]
fn every_scheme_and_channel_decodes_and_gains_from_feedback() {
    let ofdm = json!({"nt": 3, "subcarriers": 8, "nf": 4, "k": 5, "taps": 3});
    for (link, detectors) in [
        (
            json!({"tx-correlation": 0.5, "csi-error": 0.001}),
            &["ml", "log-map", "ep", "mmse"][..],
        ),
        (
            json!({"nt": 8, "nrf": 5, "nr": 8, "mod": "8psk", "clipping": 6}),
            &["ml", "ep"],
        ),
        (json!({"quadrature": true, "rician-k": 1}), &["ml", "ep"]),
        (json!({"groups": 2}), &["ml", "mmse"]),
        (
            json!({"nt": 2, "nrf": null, "codebook": "alamouti"}),
            &["ml"],
        ),
        (ofdm, &["ml", "ep", "mmse"]),
        (
            json!({"nt": 1, "nrf": 1, "subcarriers": 8, "nf": 4, "k": 2, "profile": "independent", "dual-mode": true}),
            &["ml", "mmse"],
        ),
        (
            json!({"nt": 1, "nrf": 1, "subcarriers": 4, "nf": 4, "k": 2, "taps": 2, "precoder": "dft"}),
            &["ml", "ep"],
        ),
    ] {
        for detector in detectors {
            let mut keys = link.clone();
            (keys["detector"], keys["snr"], keys["frames"]) =
                (json!(detector), json!([-15, 25]), json!(20));
            (keys["outer-iterations"], keys["coherence"]) = (json!(2), json!(2));
            (keys["info-bits"], keys["code-bits"]) = (json!(30), json!(70));
            let curve = run(experiment(coded(keys.clone())));
            assert_eq!(
                [0, 1].map(|point| curve.points()[point].fer()),
                [1.0, 0.0],
                "{keys}"
            );
        }
    }
    for (detector, snr_db) in [("ml", 3.5), ("ep", 4.0), ("mmse", 4.5)] {
        let with = |passes| {
            [
                block_errors(
                    json!({"detector": detector, "snr": [snr_db], "frames": 800, "outer-iterations": passes}),
                ),
                800.0,
            ]
        };
        assert!(excess(with(1), with(4)) > 4.0, "{detector}");
    }
}

#[test]
fn blocks_and_information_bits_are_counted() {
    let curve = run(experiment(coded(
        json!({"ebn0": [-1], "snr": null, "frames": 50}),
    )));
    // 200 bits fill 34 frames.
    assert_eq!(curve.experiment().rate_bpcu(), 100.0 / 34.0);
    let point = &curve.points()[0];
    assert_eq!(
        (
            point.bits(),
            point.ebn0_db(),
            point.counts().index_bit_errors()
        ),
        (5000, -1.0, 0)
    );
    let (low, high) = point.fer_interval().unwrap();
    assert!(0.0 < low && low < point.fer() && point.fer() < high && high < 1.0);
    let clean = run(experiment(coded(json!({"snr": [30], "frames": 50}))));
    assert!(
        (clean.points()[0].fer_interval().unwrap().1 - (1.0 - 0.025_f64.powf(1.0 / 50.0))).abs()
            < 1e-6
    );
}

#[test]
fn threads_shards_and_resuming_give_the_same_counts() {
    for detector in ["ep", "log-map"] {
        let with = |keys: Value| {
            let mut keys = coded(keys);
            (
                keys["detector"],
                keys["outer-iterations"],
                keys["coherence"],
            ) = (json!(detector), json!(3), json!(4));
            experiment(keys)
        };
        let on = |threads| {
            Simulation::new(with(json!({"frames": 101})))
                .with_threads(threads)
                .unwrap()
        };
        let whole = on(1).run(|_| {}).unwrap();
        assert_eq!(sums(&on(3).run(|_| {}).unwrap()), sums(&whole));
        let stored =
            Results::from_json(&Results::new(vec![run(with(json!({"frames": 37})))]).to_json())
                .unwrap();
        assert_eq!(
            sums(
                &on(2)
                    .with_curve(stored.curves()[0].clone())
                    .unwrap()
                    .run(|_| {})
                    .unwrap()
            ),
            sums(&whole)
        );
        let shards = [0, 1, 2].map(|shard| {
            Results::new(vec![run(with(
                json!({"frames": 101, "shard": format!("{shard}/3")}),
            ))])
        });
        assert_eq!(
            sums(&Results::merge(&shards).unwrap().curves()[0]),
            sums(&whole)
        );
        assert_refused(
            Simulation::new(experiment(coded(json!({"detector": detector})))).with_curve(whole),
            &["outer-iterations"],
        );
    }
}

#[test]
fn stored_coded_runs_are_simulated_again_exactly() {
    let results = Results::from_json(include_str!("../fixtures/results-v2-coded.json")).unwrap();
    assert_eq!(results.curves().len(), 5);
    for curve in results.curves() {
        let experiment = curve.experiment();
        // That run has index bits and feedback.
        if experiment.settings().detector.as_deref() == Some("ep") {
            assert_refused(
                Simulation::new(experiment.clone()).with_curve(curve.clone()),
                &["other counts", "its own prior"],
            );
        } else {
            assert_eq!(sums(&run(experiment.clone())), sums(curve));
        }
    }
}

#[test]
fn only_the_runs_that_a_correction_reaches_have_its_revision() {
    let fed = |keys: Value| {
        let mut keys = coded(keys);
        keys["outer-iterations"] = json!(2);
        keys
    };
    let ofdm_im =
        json!({"detector": "ep", "nt": 1, "nrf": 1, "subcarriers": 4, "nf": 4, "k": 2, "taps": 1});
    for (mut keys, revision) in [
        (fed(json!({"detector": "mmse"})), 8),
        (fed(json!({"node-budget": 5})), 8),
        (fed(json!({})), 1),
        (fed(json!({"detector": "ep", "nrf": 4})), 1),
        (fed(ofdm_im), 1),
        (coded(json!({"detector": "ep", "dual-mode": true})), 1),
        (json!({"detector": "ep", "dual-mode": true}), 9),
        (json!({"detector": "ep", "quadrature": true}), 9),
        (
            json!({"detector": "ep", "quadrature": true, "ep-local-search": false}),
            1,
        ),
        (json!({"detector": "ep"}), 1),
    ] {
        keys["frames"] = json!(1);
        let file = Results::new(vec![run(experiment(keys.clone()))]).to_json();
        let file: Value = serde_json::from_str(&file).unwrap();
        assert_eq!(file["curves"][0]["revision"], revision, "{keys}");
    }
}

#[test]
fn a_key_that_repeats_the_default_gives_the_same_experiment() {
    let matrix = json!({"code_bits": 4, "checks": [[0, 1, 2], [0, 3]]});
    let of_matrix = json!({"code": matrix, "info-bits": null, "code-bits": null});
    for (link, key, [usual, other], words) in [
        (
            json!({}),
            "base-graph",
            [json!(2), json!(1)],
            "on base graph 1",
        ),
        (
            of_matrix,
            "message-bits",
            [json!("First"), json!("last")],
            "(message last)",
        ),
    ] {
        let with = |value: Value| {
            let mut keys = coded(link.clone());
            keys[key] = value;
            experiment(keys)
        };
        assert_eq!(with(usual), with(Value::Null));
        let curve = run(with(other));
        assert!(curve.experiment().description().contains(words));
        assert_ne!(sums(&curve), sums(&run(with(Value::Null))));
        let stored = Results::from_json(&Results::new(vec![curve.clone()]).to_json()).unwrap();
        assert_eq!(stored.curves()[0].experiment(), curve.experiment());
    }
}

/// A built-in part with only its public methods, or only those that are required.
struct Own<T>(T, bool);

impl SoftDetector for Own<Box<dyn SoftDetector>> {
    fn detect_soft(&mut self, received: &Received<'_>) -> Result<SoftDecisions, im_detect::Error> {
        self.0.detect_soft(received)
    }

    fn detect_with_priors(
        &mut self,
        received: &Received<'_>,
        priors: ArrayView2<'_, f64>,
    ) -> Result<SoftDecisions, im_detect::Error> {
        if self.1 {
            self.0.detect_with_priors(received, priors)
        } else {
            Err(im_detect::Error::NoPriors)
        }
    }
}

impl Code for Own<Convolutional> {
    fn info_bits(&self) -> usize {
        self.0.info_bits()
    }

    fn code_bits(&self) -> usize {
        self.0.code_bits()
    }

    fn encode(&self, info: ArrayView2<'_, u8>) -> Result<Array2<u8>, im_code::Error> {
        self.0.encode(info)
    }

    fn decoder(&self) -> Result<Box<dyn Decoder>, im_code::Error> {
        Ok(Box::new(Own(self.0.decoder()?, self.1)))
    }
}

impl Decoder for Own<Box<dyn Decoder>> {
    fn decode(&mut self, llrs: ArrayView2<'_, f64>) -> Result<Decoded, im_code::Error> {
        self.0.decode(llrs)
    }

    fn decode_soft(&mut self, llrs: ArrayView2<'_, f64>) -> Result<SoftDecoded, im_code::Error> {
        if self.1 {
            self.0.decode_soft(llrs)
        } else {
            Err(im_code::Error::NoSoftOutput)
        }
    }
}

#[test]
fn own_detectors_and_codes_take_the_place_of_built_in_ones() {
    let keys = |more: Value| {
        let mut keys = coded(
            json!({"code": "conv", "info-bits": 40, "code-bits": 92, "outer-iterations": 2, "snr": [2], "detector": "log-map"}),
        );
        keys.as_object_mut()
            .unwrap()
            .extend(more.as_object().unwrap().clone());
        Link::new(experiment(keys))
    };
    let simulate = |link: Link| {
        Simulation::new(link)
            .run(|_| {})
            .map(|curve: Curve| sums(&curve))
    };
    let with_detector = |takes_priors| {
        keys(json!({"detector": null, "custom-detector": "mine"})).with_soft_detector(move || {
            let system = System::gsim(4, 2, "qpsk".parse()?)?;
            Ok(Box::new(Own(
                DetectorConfig::new(Method::Ml).build_soft(&system, 4, SoftMethod::LogMap)?,
                takes_priors,
            )))
        })
    };
    let own_code = || keys(json!({"code": null, "custom-code": "mine"}));
    let with_code = |bits, is_soft| {
        own_code().with_code(Arc::new(Own(
            Convolutional::new(bits, &Convolutional::STANDARD).unwrap(),
            is_soft,
        )))
    };
    let wanted = simulate(keys(json!({}))).unwrap();
    assert!(wanted[0].1.frame_errors() > 10);
    assert_eq!(simulate(with_detector(true)).unwrap(), wanted);
    assert_eq!(simulate(with_code(40, true)).unwrap(), wanted);

    assert!(
        simulate(with_detector(false))
            .unwrap_err()
            .to_string()
            .contains("takes no prior")
    );
    assert_refused(simulate(with_code(40, false)), &["no soft output"]);
    assert_refused(simulate(with_code(41, true)), &["`info-bits` is 40", "41"]);
    assert_refused(simulate(own_code()), &["custom code `mine`"]);
    let hard =
        keys(json!({"detector": null, "custom-detector": "mine"})).with_detector(|| unreachable!());
    assert_refused(simulate(hard), &["gives LLRs"]);
}

#[test]
fn impossible_links_are_refused() {
    let no_code = |key: &str| json!({"code": null, "info-bits": null, "code-bits": null, key: 2});
    for (keys, words) in [
        (json!({"code": "turbo"}), "ldpc-5g, conv or"),
        (json!({"code-bits": null}), "`code-bits` is missing"),
        (json!({"code-bits": 100}), "cannot be decoded"),
        (json!({"info-bits": 9000, "code-bits": 20000}), "8448"),
        (
            json!({"code": "conv"}),
            "`code-bits` is 200, but must be 212",
        ),
        (
            json!({"code": "conv", "code-bits": null, "polynomials": "19,7"}),
            "octal",
        ),
        (
            json!({"code": "conv", "code-bits": null, "decoder-iterations": 5}),
            "only to LDPC",
        ),
        (json!({"polynomials": "7,5"}), "only to the code conv"),
        (
            json!({"code": {"code_bits": 2, "checks": [[0], [1]]}}),
            "only codeword is zero",
        ),
        (json!({"base-graph": 0}), "must be 1 or 2"),
        (
            json!({"code": "conv", "code-bits": null, "base-graph": 1}),
            "only to the code ldpc-5g",
        ),
        (json!({"message-bits": "last"}), "only to the code of a"),
        (
            json!({"nt": 256, "nrf": 1, "mod": "ssk", "nr": 256, "code-bits": 1_000_000, "outer-iterations": 2}),
            "16 code blocks (a shorter code has fewer) would take 1052664 MB",
        ),
        (json!({"outer-iterations": 0}), "from 1 to 1000"),
        (json!({"coherence": 0}), "`coherence` is 0"),
        (json!({"detector": "gibbs"}), "no soft output"),
        (
            json!({"detector": "ep", "ep-local-search": false}),
            "hard decisions",
        ),
        (json!({"estimator": "importance"}), "a link with a code"),
        (
            json!({"nt": 2, "nrf": null, "codebook": "alamouti", "differential": true}),
            "knows the channel",
        ),
        (
            json!({"nt": 1, "nrf": 1, "subcarriers": 32, "nf": 32, "k": 16, "taps": 1, "outer-iterations": 2}),
            "use ep instead",
        ),
        (no_code("coherence"), "a link with a `code`"),
        (no_code("clipping"), "a link with a `code`"),
    ] {
        assert_refused(im_sim::Experiment::new(settings(coded(keys))), &[words]);
    }
}

#[test]
fn exit_curves_end_at_the_bitwise_rate_and_enclose_the_mutual_information() {
    let (keys, cancel) = (
        coded(json!({"detector": "log-map", "frames": 8000})),
        &Cancel::new(),
    );
    let chart = ExitChart::new(settings(keys)).unwrap();
    let analysis = im_analysis::MutualInformation::new(
        chart.experiment().system(),
        &Fading::rayleigh(4, 4).unwrap(),
    )
    .unwrap();
    let joint = analysis
        .with_frames(20_000)
        .unwrap()
        .with_bitwise()
        .unwrap()
        .estimate(4.0, cancel)
        .unwrap();
    let (curve, bitwise) = (
        chart.detector(4.0, cancel).unwrap(),
        joint.bitwise().unwrap(),
    );
    assert!(
        (6.0 * curve[0].extrinsic() - bitwise.bpcu()).abs()
            < 4.0
                * bitwise
                    .standard_error()
                    .hypot(6.0 * curve[0].standard_error())
    );
    // The area theorem is exact for erasures, and holds to a few hundredths for Gaussian priors.
    let area = |curve: &[im_sim::Transfer]| {
        curve
            .windows(2)
            .map(|pair| (pair[0].extrinsic() + pair[1].extrinsic()) / 40.0)
            .sum::<f64>()
    };
    assert!((area(&curve) - joint.bpcu() / 6.0).abs() < 0.03);
    let conv = ExitChart::new(settings(coded(
        json!({"code": "conv", "info-bits": 500, "code-bits": null, "frames": 3000}),
    )))
    .unwrap();
    assert!((area(&conv.decoder(cancel).unwrap()) - 512.0 / 1012.0).abs() < 0.03);
    assert_refused(
        ExitChart::new(settings(coded(json!({"coherence": 2})))),
        &["not an EXIT chart"],
    );
}

#[test]
fn punctured_and_tailless_codes_have_their_rate_and_one_standard_form() {
    let conv = |termination: &str, puncturing: &str| {
        coded(
            json!({"code": "conv", "info-bits": 36, "code-bits": null, "termination": termination, "puncturing": puncturing}),
        )
    };
    // A frame has 6 bits.
    for (termination, puncturing, code_bits) in [
        ("term", "1", 84),
        ("Trunc", "1", 72),
        ("tail", "1110", 63),
        ("tailbite", "111001", 48),
    ] {
        let link = experiment(conv(termination, puncturing));
        assert_eq!(link.settings().code_bits, Some(code_bits));
        assert_eq!(link.rate_bpcu(), 36.0 / code_bits.div_ceil(6) as f64);
    }
    let wanted = experiment(conv("tail-biting", "111001"));
    assert!(
        wanted
            .name()
            .contains("(48,36) tail-biting convolutional code 133/171 punctured by 111001")
    );
    for spelling in [
        "1,1,1,0,0,1",
        "[1 1 1 0 0 1]",
        "[1;1;1;0;0;1]",
        "1 1 0;1 0 1",
        "[110; 101;]",
        "110\r\n101\r\n",
    ] {
        assert_eq!(
            experiment(conv("Tailbiting", spelling)),
            wanted,
            "{spelling}"
        );
    }
    assert_eq!(
        experiment(conv("terminated", "1 1;1 1")),
        experiment(coded(
            json!({"code": "conv", "info-bits": 36, "code-bits": null})
        ))
    );
    let refused = |keys: Value, words: &[&str]| {
        assert_refused(im_sim::Experiment::new(settings(keys)), words)
    };
    for spelling in ["110,101", "3/4", "11;1", "11;10;01", "1,2", "", ";", "１"] {
        refused(conv("tail", spelling), &["puncturing"]);
    }
    refused(conv("continuous", "1"), &["termination", "tail-biting"]);
    refused(conv("tail", "10"), &["puncturing", "rate below 1"]);
    refused(
        coded(json!({"puncturing": "1110"})),
        &["puncturing", "conv"],
    );
}

/// A code that notes how many code blocks its encoder and its decoder get in each call.
struct Watched<T>(T, Arc<Mutex<[Vec<usize>; 2]>>);

impl Code for Watched<Convolutional> {
    fn info_bits(&self) -> usize {
        self.0.info_bits()
    }

    fn code_bits(&self) -> usize {
        self.0.code_bits()
    }

    fn encode(&self, info: ArrayView2<'_, u8>) -> Result<Array2<u8>, im_code::Error> {
        self.1.lock().unwrap()[0].push(info.nrows());
        self.0.encode(info)
    }

    fn decoder(&self) -> Result<Box<dyn Decoder>, im_code::Error> {
        Ok(Box::new(Watched(self.0.decoder()?, self.1.clone())))
    }
}

impl Decoder for Watched<Box<dyn Decoder>> {
    fn decode(&mut self, llrs: ArrayView2<'_, f64>) -> Result<Decoded, im_code::Error> {
        self.1.lock().unwrap()[1].push(llrs.nrows());
        self.0.decode(llrs)
    }

    fn decode_soft(&mut self, llrs: ArrayView2<'_, f64>) -> Result<SoftDecoded, im_code::Error> {
        self.0.decode_soft(llrs)
    }
}

#[test]
fn an_own_code_gets_a_block_of_code_blocks_at_once_and_gives_the_same_counts() {
    let link = |mut keys: Value, own: Option<Arc<dyn Code>>| {
        keys["outer-iterations"] = json!(2);
        keys["coherence"] = json!(3);
        let Some(code) = own else {
            return Link::new(experiment(coded(keys)));
        };
        (keys["code"], keys["polynomials"], keys["custom-code"]) =
            (json!(null), json!(null), json!("mine"));
        Link::new(experiment(coded(keys))).with_code(code)
    };
    let mut keys = json!({"code": "conv", "polynomials": "7,5", "info-bits": 12, "code-bits": 28});
    let calls = Arc::new(Mutex::default());
    let watched = Arc::new(Watched(
        Convolutional::new(12, &[7, 5]).unwrap(),
        Arc::clone(&calls),
    ));
    let count = |link: Link, frames| link.simulator().unwrap().count(2.0, frames).unwrap();
    assert_eq!(
        count(link(keys.clone(), Some(watched.clone())), 21..2200),
        count(link(keys.clone(), None), 21..2200)
    );
    let block = experiment(json!({"nr": 4})).frames_per_block() as usize;
    assert_eq!(*calls.lock().unwrap(), [[block, 144]; 2]);

    // A point stops at the same code block, although the decoder has seen more.
    (keys["frames"], keys["min-errors"], keys["snr"]) = (json!(null), json!(60), json!([0, 4]));
    let simulate = |link: Link| sums(&Simulation::new(link).run(|_| {}).unwrap());
    assert_eq!(
        simulate(link(keys.clone(), Some(watched))),
        simulate(link(keys, None))
    );

    // An LDPC decoder ends some batches before others.
    let ldpc = Arc::new(im_code::Ldpc::nr(100, 200).unwrap());
    let count = |own| {
        link(json!({}), own)
            .simulator()
            .unwrap()
            .count(4.5, 5..300)
            .unwrap()
    };
    assert!(count(None).frame_errors() > 0);
    assert_eq!(count(Some(ldpc)), count(None));
}
