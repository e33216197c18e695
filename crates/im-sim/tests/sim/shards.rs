//! Sharding and merging.

use im_sim::{Results, Shard, Stop};
use serde_json::{Value, json};

use crate::store::{run_stored, scratch};
use crate::{assert_refused, experiment, run, sums};

fn keys(shard: Option<&str>) -> Value {
    json!({"snr": [5, 15], "frames": 10_007, "shard": shard})
}

fn part(keys: Value) -> Results {
    Results::from_json(&Results::new(vec![run(experiment(keys))]).to_json()).unwrap()
}

fn shards<const N: usize>(names: [&str; N]) -> [Results; N] {
    names.map(|name| part(keys(Some(name))))
}

#[test]
fn merged_shards_equal_the_single_run() {
    let whole = run(experiment(keys(None)));
    let merged = Results::merge(&shards(["2/3", "0/3", "1/3"])).unwrap();
    assert_eq!(sums(&merged.curves()[0]), sums(&whole));
    assert_eq!(merged.curves()[0].experiment(), whole.experiment());
    assert_eq!(merged.missing(), []);
}

#[test]
fn missing_shards_are_named_and_can_be_added_later() {
    let partial = Results::merge(&shards(["1/5", "4/5"])).unwrap();
    let partial = Results::from_json(&partial.to_json()).unwrap();
    let [missing] = &partial.missing()[..] else {
        panic!("{:?}", partial.missing())
    };
    assert!(missing.shards().eq([0, 2, 3]));
    assert!(
        missing
            .to_string()
            .ends_with("is missing 6004 frames of shards 0/5, 2/5 to 3/5 at SNR 5, 15 dB"),
        "{missing}"
    );
    assert_eq!(partial.curves()[0].points()[0].stop(), Stop::Incomplete);

    let whole = sums(&run(experiment(keys(None))));
    let rest = Results::merge(&shards(["0/5", "2/5", "3/5"])).unwrap();
    assert_eq!(
        sums(&Results::merge(&[partial.clone(), rest]).unwrap().curves()[0]),
        whole
    );

    let (_folder, path) = scratch();
    partial.write(&path).unwrap();
    assert_eq!(sums(&run_stored(&path, keys(None)).unwrap()), whole);
}

#[test]
fn overlapping_and_mismatched_parts_are_refused() {
    assert_refused(Results::merge(&[]), &["no results"]);
    assert_refused(
        Results::merge(&shards(["0/2", "1/2", "1/2"])),
        &["part 3 overlaps", "frame 5003"],
    );
    assert_refused(
        Results::merge(&[part(keys(None)), part(keys(Some("0/2")))]),
        &["overlaps"],
    );
    assert_refused(
        Results::merge(&shards(["0/2", "2/3"])),
        &["one of 3 shards, not of 2"],
    );
    for (key, value) in [
        ("seed", json!(1)),
        ("frames", json!(20_000)),
        ("nr", json!(1)),
        ("snr", json!([5])),
    ] {
        let mut other = keys(Some("1/2"));
        other[key] = value;
        assert_refused(
            Results::merge(&[part(keys(Some("0/2"))), part(other)]),
            &["part 2", key],
        );
    }
}

#[test]
fn runs_at_different_snrs_join() {
    let merged =
        Results::merge(&[part(json!({"snr": [10]})), part(json!({"snr": [0, 15]}))]).unwrap();
    assert_eq!(
        sums(&merged.curves()[0]),
        sums(&run(experiment(json!({"snr": [0, 10, 15]}))))
    );
}

#[test]
fn a_shard_keeps_its_number_and_its_frames() {
    let (_folder, path) = scratch();
    run_stored(&path, keys(Some("1/2"))).unwrap();
    assert_refused(
        run_stored(&path, json!({"frames": 20_000, "shard": "1/2"})),
        &["merged shards can"],
    );
    for text in ["2/2", "1", "-1/2", "0/0", "a/b"] {
        assert_refused(text.parse::<Shard>(), &["count from 0"]);
    }
}
