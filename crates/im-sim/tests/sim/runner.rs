//! Scenarios, run through the library.

use im_analysis::UnionBound;
use im_core::Cancel;
use im_sim::{Event, Report, Results, Runner, Scenario, Settings, Sweep, simulate};
use serde_json::json;

const LINK: &str = "nt = 4\nnrf = 2\nmod = '4qam'\nnr = 2\n";

fn scenario(keys: &str) -> Scenario {
    Scenario::parse(&format!("{LINK}{keys}"), ".").unwrap()
}

fn run(runner: &mut Runner) -> (Report, Vec<String>) {
    let mut warnings = Vec::new();
    let report = runner.run(|event| {
        if let Event::Warning(text) = event {
            warnings.push(text.to_owned());
        }
    });
    (report.unwrap(), warnings)
}

#[test]
fn a_run_has_the_counts_of_its_curves_and_their_bounds() {
    let scenario = scenario("snr = [0, 10]\nframes = 3000\nbound = true\nsweep = 'nr=1,2'");
    let (report, warnings) = run(&mut Runner::new(scenario.clone()).unwrap());
    assert!(warnings.is_empty() && !report.is_interrupted());
    assert_eq!(
        (report.results().curves().len(), report.tables().len()),
        (2, 2)
    );
    for (place, asked) in scenario.curves().iter().enumerate() {
        let settings = asked.settings();
        let (curve, table) = (&report.results().curves()[place], &report.tables()[place]);
        let alone = simulate(settings.clone()).unwrap();
        assert_eq!(curve.points()[1].counts(), alone.points()[1].counts());

        let (system, fading) = (settings.system().unwrap(), settings.fading().unwrap());
        let bound = UnionBound::new(&system, &fading, &Cancel::new()).unwrap();
        let wanted = [0.0, 10.0].map(|snr_db| bound.ber(snr_db).unwrap());
        assert_eq!(table.numbers("ber_bound").unwrap(), wanted);
        assert_eq!(table.name().unwrap(), curve.experiment().name());
    }
}

#[test]
fn a_cancelled_run_resumes_to_the_counts_of_a_whole_one() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("run.json");
    // A short curve could end on a busy machine before the run looks at its `Cancel`.
    let scenario = scenario("title = 'Two'\nsnr = 5\nframes = 2000000\nsweep = 'nr=1,2'");
    let runner = Runner::new(scenario).unwrap();
    let cancel = Cancel::new();
    let mut cut = (runner.clone().with_cancel(cancel.clone()).with_out(&out)).unwrap();
    let part = cut.run(|event| {
        if let Event::Ended(_) = event {
            cancel.cancel();
        }
    });
    let frames = |results: &Results| {
        let points = results.curves().iter().flat_map(|curve| curve.points());
        Vec::from_iter(points.map(|point| (point.counts().frames(), point.counts().bit_errors())))
    };
    assert!(part.unwrap().is_interrupted());
    let whole = frames(run(&mut runner.clone()).0.results());
    assert_eq!(frames(&Results::read(&out).unwrap())[0], whole[0]);

    let (resumed, _) = run(&mut runner.with_out(&out).unwrap());
    let saved = Results::read(&out).unwrap();
    assert_eq!(
        (frames(resumed.results()), frames(&saved)),
        (whole.clone(), whole)
    );
    assert_eq!(
        (saved.title(), resumed.results().title()),
        (Some("Two"), Some("Two"))
    );
}

#[test]
fn a_curve_without_a_bound_does_not_block_the_others() {
    let coded = "[[curve]]\ncode = 'ldpc-5g'\ninfo-bits = 48\ncode-bits = 96\n";
    let shared = "snr = 10\nframes = 16\nbound = true\n";
    let (report, warnings) =
        run(&mut Runner::new(scenario(&format!("{shared}{coded}[[curve]]"))).unwrap());
    let [table] = report.tables() else {
        panic!("{:?}", report.tables())
    };
    assert_eq!(
        table.name().unwrap(),
        report.results().curves()[1].experiment().name()
    );
    assert!(warnings.len() == 1 && warnings[0].contains("know nothing of a code"));

    let alone = Scenario::parse(&format!("{LINK}{shared}{coded}"), ".");
    assert!(alone.unwrap_err().to_string().contains("line 9"));
}

#[test]
fn keys_that_the_kind_has_no_use_for_are_refused() {
    let scenario = scenario("kind = 'ami'\nsnr = 0");
    let mut settings = Settings::default();
    settings.min_errors = Some(10);
    let refusal = scenario.overridden_by(&settings).unwrap_err();
    assert!(refusal.to_string().contains("min-errors"));
    let refusal = Runner::new(scenario)
        .unwrap()
        .with_out("a.json")
        .unwrap_err();
    assert!(refusal.to_string().contains("BER scenarios"));
}

#[test]
fn a_detectors_constant_repeats_no_other_detector_in_either_order() {
    let base = crate::settings(json!({}));
    for order in [[0, 1], [1, 0]] {
        let sweeps = order.map(|at| ["ep-iterations=2,4", "detector=ml,ep"][at].parse().unwrap());
        let curves = Sweep::expand(&sweeps, &base).unwrap();
        let mut found = Vec::from_iter((curves.iter()).map(|curve| curve.swept.clone().unwrap()));
        found.iter_mut().for_each(|swept| swept.sort());
        found.sort();
        let wanted: [&[&str]; 3] = [
            &["detector=ep", "ep-iterations=2"],
            &["detector=ep", "ep-iterations=4"],
            &["detector=ml"],
        ];
        assert_eq!(found, wanted);
    }
}
