use im_plot::{Axis, Error, Figure, Format, Label, Panel, Point, Series, Style};

use crate::{Checked, assert_near, settings};

#[test]
fn a_figure_comes_in_three_formats() -> Checked {
    let simulated = Series::ber(
        "simulated",
        &im_sim::simulate(settings())?,
        im_sim::Axis::Snr,
    );
    let points = [
        Point::new(0.0, 0.1).with_interval(0.09, 0.11),
        Point::upper_limit(10.0, 1e-3),
    ];
    let ber = Panel::ber("SNR (dB)")
        .with_title(String::from("A title"))
        .with_series(simulated)
        .with_series(
            Series::new("mine", points)
                .with_style(Style::Bound)
                .with_look(0),
        );
    let bars = Panel::new(
        Axis::linear(Label::markup("n_{rf}")),
        Axis::log("Gain").with_range(1.0, 100.0)?,
    )
    .with_series(Series::new("", vec![(1.0, 5.0), (2.0, 50.0)]).with_style(Style::Bars));
    let figure = Figure::new(ber)
        .with_panel(bars)
        .with_caption("Small print");

    let svg = String::from_utf8(figure.render(Format::Svg)?)?;
    assert!(
        ["simulated", "mine", "A title", "Small print"]
            .iter()
            .all(|text| svg.contains(text))
    );
    assert!(figure.render(Format::Png)?.starts_with(b"\x89PNG"));
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("figure.PDF");
    assert_eq!(Format::from_path(&path)?, Format::Pdf);
    figure.save(&path)?;
    assert!(std::fs::read(path)?.starts_with(b"%PDF"));
    Ok(())
}

#[test]
fn gaps() {
    let ours = Series::new("ours", [(0.0, 1e-1), (10.0, 1e-3)]);
    let theirs = Series::new("theirs", [(2.0, 1e-1), (12.0, 1e-3)]);
    assert_eq!(ours.label().to_string(), "ours");
    assert_near(ours.crossing(1e-2).unwrap().value(), 5.0, 1e-9);
    let gap = theirs.gap(&ours, 1e-2).unwrap();
    assert_near(gap.value(), 2.0, 1e-9);
    assert!(gap.margin().is_none() && ours.crossing(1e-6).is_none());
}

#[test]
fn errors() -> Checked {
    assert!(matches!(
        Format::from_path("figure.doc"),
        Err(Error::UnknownFormat(_))
    ));
    assert!(matches!(
        Axis::log("").with_range(0.0, 1.0),
        Err(Error::Range { .. })
    ));
    let figure = |y| Figure::new(Panel::ber("").with_series(Series::new("bad", [(0.0, y)])));
    assert!(matches!(
        figure(f64::NAN).render(Format::Svg),
        Err(Error::NotFinite { .. })
    ));
    assert!(matches!(
        figure(-1.0).render(Format::Svg),
        Err(Error::NegativeOnLogAxis { .. })
    ));
    let nowhere = tempfile::tempdir()?.path().join("figure.svg");
    assert!(matches!(
        figure(0.1).save(nowhere),
        Err(Error::Write { .. })
    ));
    Ok(())
}
