//! Panels and figures.

use std::path::Path;

use crate::label::Letter;
use crate::page::Page;
use crate::{
    Axis, Error, Format, Label, LegendPlace, Point, Preset, Series, Style, layout, output,
};

/// A pair of axes with their series and legend.
#[derive(Debug, Clone, PartialEq)]
pub struct Panel {
    pub(crate) x_axis: Axis,
    pub(crate) y_axis: Axis,
    pub(crate) title: Label,
    pub(crate) series: Vec<Series>,
}

impl Panel {
    /// A panel without data.
    pub fn new(x_axis: Axis, y_axis: Axis) -> Self {
        Self {
            x_axis,
            y_axis,
            title: Label::default(),
            series: Vec::new(),
        }
    }

    /// A panel for bit error rates, on a logarithmic axis, against a linear x axis.
    pub fn ber(x_label: impl Into<Label>) -> Self {
        Self::new(Axis::linear(x_label), Axis::log("Bit error rate"))
    }

    /// Sets the text above the axes.
    pub fn with_title(self, title: impl Into<Label>) -> Self {
        Self {
            title: title.into(),
            ..self
        }
    }

    /// Adds a series, drawn over the earlier ones.
    pub fn with_series(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    /// Whether any point is of this kind.
    pub(crate) fn has(&self, is_of_kind: impl Fn(&Point) -> bool) -> bool {
        (self.series.iter().flat_map(|series| &series.points)).any(is_of_kind)
    }

    /// Its series of bars.
    pub(crate) fn bars(&self) -> impl Iterator<Item = &Series> {
        (self.series.iter()).filter(|series| series.style == Style::Bars)
    }

    fn labels(&self) -> impl Iterator<Item = &Label> {
        [&self.title, &self.x_axis.label, &self.y_axis.label]
            .into_iter()
            .chain(self.series.iter().map(Series::label))
    }

    fn check(&self) -> Result<(), Error> {
        for series in &self.series {
            for point in &series.points {
                self.x_axis.check(point.x, &series.label)?;
                for y in point.ordinates() {
                    self.y_axis.check(y, &series.label)?;
                }
            }
        }
        Ok(())
    }
}

/// Panels side by side, over an optional caption.
///
/// ```
/// use im_plot::{Axis, Figure, Format, Label, Panel, Series, Style};
///
/// let panel = Panel::new(Axis::linear(Label::markup("n_{rf}")), Axis::linear("Saving (%)"));
/// let saving = Series::new("BPSK", [(8.0, 25.0), (16.0, 37.5)]);
/// let figure = Figure::new(panel.clone().with_series(saving.clone()))
///     .with_panel(panel.with_series(saving.with_style(Style::Bars)));
/// assert!(figure.render(Format::Svg)?.starts_with(b"<svg"));
/// # Ok::<(), im_plot::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Figure {
    pub(crate) panels: Vec<Panel>,
    pub(crate) caption: Label,
    pub(crate) page: Page,
}

impl Figure {
    /// A figure of one panel.
    pub fn new(panel: Panel) -> Self {
        Self {
            panels: vec![panel],
            caption: Label::default(),
            page: Page::default(),
        }
    }

    /// Adds a panel on the right, or on a new row after every three.
    pub fn with_panel(mut self, panel: Panel) -> Self {
        self.panels.push(panel);
        self
    }

    /// Sets the small print under the panels.
    pub fn with_caption(self, caption: impl Into<Label>) -> Self {
        Self {
            caption: caption.into(),
            ..self
        }
    }

    /// Sets the type and the default size.
    ///
    /// ```
    /// use im_plot::{Figure, Format, Label, Panel, Preset};
    ///
    /// let figure = Figure::new(Panel::ber(Label::maths("$E_b/N_0$ (dB)"))).with_preset(Preset::Ieee);
    /// let svg = String::from_utf8(figure.with_height(2.5)?.render(Format::Svg)?)?;
    /// assert!(svg.contains(r#"width="251.06pt" height="180pt""#));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_preset(mut self, preset: Preset) -> Self {
        self.page.preset = preset;
        self
    }

    /// Sets the width of the whole picture. The type keeps its size.
    ///
    /// # Errors
    ///
    /// Unless it is from 1 to 40 inches.
    pub fn with_width(mut self, inches: f64) -> Result<Self, Error> {
        self.page.width = Some(Page::points("width", inches)?);
        Ok(self)
    }

    /// Sets its height. By default that follows from the width and the text.
    ///
    /// # Errors
    ///
    /// Unless it is from 1 to 40 inches.
    pub fn with_height(mut self, inches: f64) -> Result<Self, Error> {
        self.page.height = Some(Page::points("height", inches)?);
        Ok(self)
    }

    /// Sets where the legends go.
    pub fn with_legend(mut self, place: LegendPlace) -> Self {
        self.page.legend = place;
        self
    }

    /// Whether a legend had to leave the corner that it was given, since it would have covered data.
    pub fn moves_legend(&self) -> bool {
        self.check().is_ok()
            && layout::lay_out(self)
                .is_ok_and(|layout| layout.panels.iter().any(|panel| panel.has_moved_legend))
    }

    fn check(&self) -> Result<(), Error> {
        self.panels.iter().try_for_each(Panel::check)
    }

    /// The characters of the figure's text that the built-in fonts lack, each once and in the order
    /// of their code points. They are boxes in PNG and PDF, and left to the viewer's fonts in SVG.
    /// For pgfplots, see [`missing_characters_in`](Self::missing_characters_in).
    ///
    /// ```
    /// use im_plot::{Figure, Panel};
    ///
    /// let figure = Figure::new(Panel::ber("σ² (分贝)"));
    /// assert_eq!(figure.missing_characters(), ['分', '贝']);
    /// ```
    pub fn missing_characters(&self) -> Vec<char> {
        self.missing_characters_in(Format::Pdf)
    }

    /// The same for one format. pgfplots code takes the document's fonts, so there they are the characters
    /// that pdfLaTeX cannot set. It prints their code points, like `[U+042F]`.
    ///
    /// ```
    /// use im_plot::{Figure, Format, Panel};
    ///
    /// let figure = Figure::new(Panel::ber("“ę” x⁴ Я"));
    /// assert_eq!(figure.missing_characters_in(Format::Tex), ['Я']);
    /// assert!(figure.missing_characters_in(Format::Png).is_empty());
    /// ```
    pub fn missing_characters_in(&self, format: Format) -> Vec<char> {
        let labels = self.panels.iter().flat_map(Panel::labels);
        let theme = self.page.theme();
        let letters = labels
            .chain(theme.caption.map(|_| &self.caption))
            .flat_map(|label| &label.letters);
        let is_missing = |letter: &&Letter| match format {
            Format::Tex => output::pdflatex_lacks(letter.character),
            _ => theme.label.lacks(**letter),
        };
        let mut missing: Vec<char> = letters
            .filter(is_missing)
            .map(|letter| letter.character)
            .collect();
        missing.sort_unstable();
        missing.dedup();
        missing
    }

    /// The contents of a picture file.
    ///
    /// # Errors
    ///
    /// If a value is not finite, or is negative on a logarithmic axis, or a PNG would be enormous, or the
    /// text does not fit the size that was given.
    pub fn render(&self, format: Format) -> Result<Vec<u8>, Error> {
        self.check()?;
        format.encode(self, &layout::lay_out(self)?)
    }

    /// Writes the figure in the format that the file's extension names. An existing file is
    /// replaced only once the new one is complete.
    ///
    /// # Errors
    ///
    /// As [`Format::from_path`] and [`render`](Self::render), or if the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let contents = self.render(Format::from_path(path)?)?;
        im_io::output::replace(path, &contents).map_err(|error| Error::Write {
            path: path.to_owned(),
            cause: error.into(),
        })
    }
}
