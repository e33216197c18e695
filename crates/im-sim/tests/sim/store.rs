//! Resuming from a file, and what is never overwritten.

use std::fs;
use std::path::{Path, PathBuf};

use im_sim::{Curve, Error, Results, Simulation, Store};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{assert_refused, experiment, run, sums};

pub(crate) fn scratch() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.json");
    (folder, path)
}

pub(crate) fn run_stored(path: &Path, keys: Value) -> Result<Curve, Error> {
    let experiment = experiment(keys);
    let mut store = Store::open(path, std::slice::from_ref(&experiment))?;
    Simulation::new(experiment)
        .with_store(&mut store)
        .run(|_| {})
}

#[test]
fn each_extension_equals_the_unbroken_run() {
    let (_folder, path) = scratch();
    for keys in [
        json!({"snr": [20], "frames": 1001}),
        json!({"snr": [20, 25], "frames": 5003}),
        json!({"snr": [15, 20, 25], "min-errors": 200, "max-frames": 30_000}),
        json!({"snr": [15, 20, 25], "min-errors": 400, "label": "renamed"}),
    ] {
        let resumed = run_stored(&path, keys.clone()).unwrap();
        assert_eq!(sums(&resumed), sums(&run(experiment(keys))));
        assert_eq!(
            Results::read(&path).unwrap().curves()[0].points(),
            resumed.points()
        );
    }
}

#[test]
fn asking_for_less_loses_nothing() {
    let (_folder, path) = scratch();
    let full = run_stored(&path, json!({"snr": [0, 10], "frames": 5000})).unwrap();
    let before = fs::read(&path).unwrap();
    let less = run_stored(&path, json!({"snr": [10], "frames": 100})).unwrap();
    assert_eq!(less.points(), &full.points()[1..]);
    assert_eq!(fs::read(&path).unwrap(), before);
}

#[test]
fn a_running_point_is_checkpointed() {
    let (_folder, path) = scratch();
    let experiment = experiment(json!({"frames": 1_000_000_000_000_u64}));
    let mut store = Store::open(&path, std::slice::from_ref(&experiment)).unwrap();
    let (cancel, mut seen) = (im_core::Cancel::new(), None);
    let watch = |_: &_| {
        seen = seen.take().or(Results::read(&path).unwrap().curves()[0]
            .points()
            .first()
            .cloned());
        seen.iter().for_each(|_| cancel.cancel());
    };
    let curve = Simulation::new(experiment)
        .with_threads(1)
        .unwrap()
        .with_store(&mut store)
        .with_cancel(cancel.clone())
        .run(watch)
        .unwrap();
    assert!(seen.unwrap().counts().frames() <= curve.points()[0].counts().frames());
    assert_eq!(
        sums(&Results::read(&path).unwrap().curves()[0]),
        sums(&curve)
    );
}

#[test]
fn another_experiment_is_never_overwritten() {
    let (_folder, path) = scratch();
    run_stored(&path, json!({"frames": 100})).unwrap();
    let before = fs::read(&path).unwrap();
    for (key, value) in [
        ("nr", json!(3)),
        ("seed", json!(1)),
        ("detector", json!("exhaustive")),
        ("patterns", json!([[0, 1], [2, 3]])),
        ("shard", json!("0/2")),
    ] {
        assert_refused(
            run_stored(&path, json!({"frames": 100, key: value})),
            &["different experiment", key],
        );
    }
    let shorter = Results::new(vec![run(experiment(json!({"frames": 99})))]);
    assert_refused(shorter.write(&path), &["would be lost"]);
    assert_eq!(fs::read(&path).unwrap(), before);
    Results::new(vec![run(experiment(json!({"frames": 101})))])
        .write(&path)
        .unwrap();
}

#[test]
fn a_foreign_file_is_never_overwritten() {
    let (folder, path) = scratch();
    let ours = Results::new(vec![run(experiment(json!({"frames": 100})))]);
    for contents in [
        &b"my thesis"[..],
        b"{\"version\": 1}",
        b"\x93NUMPY\x01\x00\xff",
        &ours.to_json().as_bytes()[..200],
    ] {
        fs::write(&path, contents).unwrap();
        assert_refused(
            run_stored(&path, json!({})),
            &["not an indexmod results file"],
        );
        assert_refused(ours.write(&path), &["not an indexmod results file"]);
        assert_eq!(fs::read(&path).unwrap(), contents);
    }
    assert_refused(ours.write(folder.path()), &["not a regular file"]);
    assert_refused(
        ours.write(folder.path().join("absent/run.json")),
        &["folder does not exist"],
    );
}

#[test]
fn a_figure_may_gain_curves_or_run_some_but_not_swap_them() {
    let (_folder, path) = scratch();
    let [one, two, three] =
        [1, 2, 3].map(|antennas| experiment(json!({"nr": antennas, "frames": 100})));
    run_stored(&path, json!({"nr": 1, "frames": 100})).unwrap();
    Store::open(&path, &[one.clone(), two.clone()])
        .unwrap()
        .save(&run(two.clone()))
        .unwrap();
    run_stored(&path, json!({"nr": 2, "frames": 200})).unwrap();
    let frames = |curve: &Curve| curve.points()[0].counts().frames();
    assert!(
        Results::read(&path)
            .unwrap()
            .curves()
            .iter()
            .map(frames)
            .eq([100, 200])
    );
    assert_refused(Store::open(&path, &[one, three]), &["`nr` is 2, not 3"]);
    assert_refused(
        Store::open(&path, &[two.clone(), two]),
        &["same simulation"],
    );
}

#[test]
fn one_run_at_a_time_holds_a_file() {
    let (folder, path) = scratch();
    let store = Store::open(&path, &[]).unwrap();
    assert_refused(run_stored(&path, json!({})), &["in use"]);
    #[cfg(unix)]
    {
        let link = folder.path().join("link.json");
        std::os::unix::fs::symlink("run.json", &link).unwrap();
        assert_refused(run_stored(&link, json!({})), &["in use"]);
        fs::remove_file(link).unwrap();
    }
    drop(store);
    // What a killed run leaves behind.
    fs::write(folder.path().join(".run.json.lock"), "").unwrap();
    fs::write(folder.path().join(".run.json.tmp"), "{\"format\":").unwrap();
    run_stored(&path, json!({})).unwrap();
    assert_eq!(
        fs::read_dir(folder.path()).unwrap().count(),
        if cfg!(unix) { 1 } else { 2 }
    );
}

#[test]
fn counts_that_another_run_wrote_in_spite_of_the_lock_are_kept() {
    let (_folder, path) = scratch();
    let ours = run(experiment(json!({"frames": 100})));
    let theirs = Results::new(vec![run(experiment(json!({"frames": 200})))]);
    let mut store = Store::open(&path, std::slice::from_ref(ours.experiment())).unwrap();
    fs::write(&path, theirs.to_json()).unwrap();
    let Err(Error::ChangedMeanwhile { rescued, .. }) = store.save(&ours) else {
        panic!("the other run went unnoticed");
    };
    assert_eq!(Results::read(&path).unwrap(), theirs);
    assert_eq!(
        sums(&Results::read(rescued).unwrap().curves()[0]),
        sums(&ours)
    );
}

#[test]
fn a_failed_write_leaves_the_file_and_the_counts() {
    let (folder, path) = scratch();
    run_stored(&path, json!({"frames": 100})).unwrap();
    let longer = experiment(json!({"frames": 9000}));
    let mut store = Store::open(&path, std::slice::from_ref(&longer)).unwrap();
    let mut simulation = Simulation::new(longer.clone()).with_store(&mut store);
    // A folder that is away fails the write, as a full disk would.
    let away = folder.path().with_extension("away");
    fs::rename(&folder, &away).unwrap();
    let error = simulation.run(|_| {}).unwrap_err();
    fs::rename(&away, &folder).unwrap();
    assert!(matches!(error, Error::Write { .. }) && !error.is_bad_input());
    assert_eq!(
        Results::read(&path).unwrap().curves()[0].points()[0]
            .counts()
            .frames(),
        100
    );

    assert_eq!(sums(&simulation.run(|_| {}).unwrap()), sums(&run(longer)));
}

#[test]
fn deferred_saves_reach_the_file_when_flushed() {
    let (_folder, path) = scratch();
    let asked: Vec<_> = (0..50)
        .map(|seed| experiment(json!({"seed": seed, "frames": 16})))
        .collect();
    let mut store = Store::open(&path, &asked).unwrap().with_deferred_saves();
    let run = |experiment: &im_sim::Experiment| {
        Simulation::new(experiment.clone())
            .with_store(&mut store)
            .run(|_| {})
            .unwrap()
    };
    let curves: Vec<_> = asked.iter().map(run).collect();
    assert_eq!(Results::read(&path).unwrap().curves().len(), 50);
    store.flush().unwrap();
    assert_eq!(Results::read(&path).unwrap().curves(), curves);
}
