//! The figure of a scenario's [`Report`]. The command and Python both draw through this.

mod canvas;
mod rates;
mod tables;

use std::path::Path;

use im_sim::text::FileCurve;
use im_sim::{Kind, Report};

use crate::{Error, Figure, Format};
use canvas::Canvas;
pub use rates::{Entry, Findings};

impl Figure {
    /// The figure that `indexmod run` draws of a scenario, with its title, style and size.
    ///
    /// ```
    /// use im_plot::{Figure, Format};
    /// use im_sim::{Runner, Scenario};
    ///
    /// let text = "kind = 'bound'\n scheme = 'sm'\n nt = 4\n mod = 'qpsk'\n nr = 2\n snr = '0:30'";
    /// let report = Runner::new(Scenario::parse(text, ".")?)?.run(|_| {})?;
    /// assert!(Figure::from_report(&report)?.render(Format::Pdf)?.starts_with(b"%PDF"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the scenario's `style`, `legend`, size or `x-axis` is refused, or it is of the kind `snr` and sweeps no
    /// number. Call it on [`Runner::report`](im_sim::Runner::report) to learn that before the run.
    pub fn from_report(report: &Report) -> Result<Self, Error> {
        Chart::of(report, &[])?.figure()
    }
}

/// A report, ready to be drawn.
pub struct Chart {
    canvas: Canvas,
    /// What was found in laying out a figure of error rates.
    pub findings: Findings,
}

impl Chart {
    /// The chart of `report`, with a user's own curves after the simulated ones.
    ///
    /// # Errors
    /// As [`in_order`](Self::in_order).
    pub fn of(report: &Report, overlays: &[FileCurve]) -> Result<Self, Error> {
        let simulated = report.results().curves().iter().map(Entry::Simulated);
        let entries = simulated.chain(overlays.iter().map(Entry::File));
        let named = Vec::from_iter(entries.map(|entry| (entry.name(), entry)));
        Self::in_order(report, &named)
    }

    /// The same with these names, in this order. The simulated `entries` are those of `report`.
    ///
    /// # Errors
    /// If an option is refused, or the curves have no horizontal axis in common.
    pub fn in_order(report: &Report, entries: &[(String, Entry)]) -> Result<Self, Error> {
        let (mut canvas, mut findings) = (Canvas::new(&report.options)?, Findings::default());
        match report.kind() {
            Kind::Ber => findings = rates::draw(&mut canvas, report, entries)?,
            Kind::Snr => tables::needed_snrs(&mut canvas, report)?,
            Kind::Design => tables::designs(&mut canvas, report),
            Kind::Exit => tables::exit_charts(&mut canvas, report)?,
            _ => tables::theory(&mut canvas, report),
        }
        Ok(Self { canvas, findings })
    }

    /// The figure, with what each curve is in its caption.
    ///
    /// # Errors
    /// If there is nothing to put on its horizontal axis, or the limits do not suit the axes.
    pub fn figure(&self) -> Result<Figure, Error> {
        self.canvas.finish()
    }

    /// Writes the figure, and returns warnings for the user about its looks.
    ///
    /// # Errors
    /// As [`figure`](Self::figure) and [`Figure::save`].
    pub fn save(&self, path: &Path) -> Result<Vec<String>, Error> {
        let (figure, format) = (self.figure()?, Format::from_path(path)?);
        figure.save(path)?;
        let missing = lacks(&figure.missing_characters_in(format), format);
        let moved = "the legend would have covered data in that corner, so it was moved";
        let moved = figure.moves_legend().then(|| moved.into());
        Ok(missing.into_iter().chain(moved).collect())
    }
}

/// The warning that `format` cannot show these characters, if there are any.
fn lacks(characters: &[char], format: Format) -> Option<String> {
    const MOST_NAMED: usize = 8;
    let named = characters.iter().take(MOST_NAMED);
    let mut names = Vec::from_iter(named.map(|character| format!("{character:?}")));
    if characters.len() > MOST_NAMED {
        names.push(format!("and {} more", characters.len() - MOST_NAMED));
    }
    let names = Some(names.join(", ")).filter(|names| !names.is_empty())?;
    Some(match format {
        Format::Tex => format!(
            "pdfLaTeX lacks the characters {names}; it prints their code points: use LuaLaTeX with a font that has them, or draw a PDF"
        ),
        Format::Svg => format!(
            "the built-in font lacks the characters {names}; the SVG relies on the viewer's fonts for them"
        ),
        _ => format!(
            "the built-in font lacks the characters {names}; they are drawn as boxes: change the text, or use SVG, which takes the viewer's fonts"
        ),
    })
}
