use std::fs;
use std::time::Duration;

use im_core::{Alphabet, Complex64};
use im_sim::text::{self, PatternFile, PatternRole, TextError};
use im_sim::{
    Error, Experiment, Kind, Point, Results, Scenario, Shard, Simulation, Store, simulate,
};
use tempfile::tempdir;

use crate::simulations::counts;
use crate::{Checked, assert_near, gsim, settings};

#[test]
fn results_come_back() -> Checked {
    let folder = tempdir()?;
    let path = folder.path().join("results.json");
    let results = Results::new(vec![simulate(settings())?]).with_title("A title");
    results.write(&path)?;
    for read in [
        Results::read(&path)?,
        Results::from_json(&results.to_json())?,
    ] {
        assert_eq!(read.title(), Some("A title"));
        assert_eq!(counts(&read.curves()[0]), counts(&results.curves()[0]));
    }
    assert!(matches!(
        Results::new(Vec::new()).write(&path),
        Err(Error::WouldLoseCounts { .. })
    ));
    assert!(matches!(
        Results::from_json("{}"),
        Err(Error::ForeignFile { .. })
    ));

    let columns = "snr_db,ber,ber_low,ber_high,frames,bits,bit_errors,frame_errors,\
                   index_bit_errors,stop,ebn0_db,fer,inexact_frames";
    assert_eq!(Point::COLUMNS[..13].join(","), columns);
    assert!(results.to_csv().starts_with(columns));
    let row = results.curves()[0].points()[1].row();
    assert_eq!([&row[0], &row[4], &row[9]], ["10", "2000", "frames"]);
    Ok(())
}

#[test]
fn a_store_is_locked_and_resumed() -> Checked {
    let folder = tempdir()?;
    let path = folder.path().join("run.json");
    let mut shorter = settings();
    shorter.frames = Some(500);
    let start = simulate(shorter)?;
    let experiments = [Experiment::new(settings())?];

    let mut store = Store::open(&path, &experiments)?.with_title("Stored");
    store.save(&start)?;
    store.checkpoint(|| start.clone())?;
    assert!(matches!(
        Store::open(&path, &experiments),
        Err(Error::Busy { .. })
    ));
    assert_eq!(counts(&store.resume(&experiments[0])?), counts(&start));
    Simulation::new(experiments[0].clone())
        .with_store(&mut store)
        .run(|_| {})?;
    assert_eq!(
        counts(&store.results().curves()[0]),
        counts(&simulate(settings())?)
    );
    drop(store);

    let mut other = settings();
    other.seed = Some(8);
    assert!(matches!(
        Store::open(&path, &[Experiment::new(other)?]),
        Err(Error::DifferentExperiment { .. })
    ));
    Ok(())
}

#[test]
fn shards_add_up() -> Checked {
    let part = |shard: Shard| -> Checked<Results> {
        let mut settings = settings();
        settings.shard = Some(shard);
        Ok(Results::new(vec![simulate(settings)?]))
    };
    let parts = [part(Shard::new(0, 2)?)?, part("1/2".parse()?)?];
    assert_eq!(
        counts(&Results::merge(&parts)?.curves()[0]),
        counts(&simulate(settings())?)
    );

    let missing = Results::merge(&parts[..1])?.missing();
    assert_eq!(missing[0].shards().collect::<Vec<u64>>(), [1]);
    assert_eq!(missing[0].frames(), [1000..2000]);
    assert!(matches!(Results::merge(&[]), Err(Error::NothingToMerge)));
    assert!(matches!(
        Results::merge(&[parts[0].clone(), parts[0].clone()]),
        Err(Error::OverlappingParts { .. })
    ));
    Ok(())
}

#[test]
fn scenarios() -> Checked {
    let text = "version = 1\ntitle = 'Two'\nnt = 4\nmod = '4qam'\nnr = 2\nsnr = '0:10:10'\n\
                frames = 2e3\nseed = 7\n[[curve]]\nnrf = 2\nbound = true\n\
                [[curve]]\nnrf = 1\nkind = 'bound'\n";
    let folder = tempdir()?;
    let path = folder.path().join("two.toml");
    fs::write(&path, text)?;
    for scenario in [Scenario::read(&path)?, Scenario::parse(text, ".")?] {
        assert_eq!(
            (scenario.title(), scenario.kind()),
            (Some("Two"), Kind::Ber)
        );
        let [first, second] = scenario.curves() else {
            panic!("{scenario:?}")
        };
        assert!(first.bound() && second.kind() == Kind::Bound && first.oversampling().is_none());
        assert_eq!(
            counts(&simulate(first.settings().clone())?),
            counts(&simulate(settings())?)
        );
    }
    assert!(matches!(
        Scenario::parse("nt = 4\ncolour = 1", "."),
        Err(Error::Scenario { line: 2, .. })
    ));
    Ok(())
}

#[test]
fn typed_values() -> Checked {
    assert_eq!(text::parse_snrs("0:0.1:0.3,5")?, [0.0, 0.1, 0.2, 0.3, 5.0]);
    assert_eq!(text::parse_count("2.5e6")?, 2_500_000);
    assert_eq!(text::parse_number("-1.5")?, -1.5);
    assert_eq!(text::parse_hertz("15kHz")?, 15e3);
    assert_near(text::parse_seconds("300ns")?, 3e-7, 1e-20);
    assert_eq!(text::parse_duration("1h30m")?, Duration::from_secs(5400));
    assert_eq!(text::decode(b"\xff\xfea\0\r\0\n\0")?, "a\n");
    assert!(matches!(
        text::parse_count("many"),
        Err(TextError::Value { .. })
    ));
    assert!(matches!(
        text::parse_count("many").map_err(Error::from),
        Err(Error::Text(_))
    ));
    Ok(())
}

#[test]
fn text_files() -> Checked {
    let folder = tempdir()?;
    let file = |name: &str, contents: &str| {
        let path = folder.path().join(name);
        fs::write(&path, contents).map(|()| path)
    };
    assert_eq!(text::read_text(file("plain.txt", "a\r\nb\n")?)?, "a\nb\n");
    assert!(
        text::read_text(folder.path().join("absent"))
            .unwrap_err()
            .is_not_found()
    );

    let alphabet = text::read_constellation(file("points.csv", "re,im,label\n-2,0,1\n2,0,0\n")?)?;
    assert_eq!(alphabet.points(), Alphabet::bpsk().points());
    let powers = text::read_delay_profile(file("profile.csv", "tap,power_db\n0,0\n2,-10\n")?)?;
    assert_eq!((powers.len(), powers[1]), (3, 0.0));
    assert_near(powers[2] / powers[0], 0.1, 1e-12);
    let matrix = text::read_correlation(file("matrix.txt", "1 0.5+0.2j\n0.5-0.2j 1\n")?)?;
    assert_eq!(matrix[[0, 1]], Complex64::new(0.5, 0.2));

    let patterns = PatternFile::read(file("patterns.txt", "# 1-based\n1 2\n3 4\n")?)?;
    assert_eq!(patterns.pattern_set(4, 2)?.pattern(1)?, [2, 3]);
    let (system, warning) = patterns.apply(gsim(), PatternRole::Antenna)?;
    assert_eq!((system.bits_per_frame(), warning), (5, None));

    let table =
        "snr_db,ber,ber_low,ber_high,curve\n0,0.1,0.09,0.11,mine\n5,0.01,0.008,0.012,mine\n";
    let curves = text::read_curves(file("table.csv", table)?)?;
    assert_eq!(
        (curves.len(), curves[0].label(), curves[0].is_bound()),
        (1, "mine", false)
    );
    let point = curves[0].points()[1];
    assert_eq!(
        (point.snr_db(), point.ebn0_db(), point.ber()),
        (Some(5.0), None, 0.01)
    );
    assert_eq!(point.interval(), Some((0.008, 0.012)));
    Ok(())
}
