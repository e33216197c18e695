//! A figure of one panel while its curves are added, and the axes and points that all kinds of figure share.

use im_sim::{Family, Options, Settings, Table};

use crate::{Axis, Error, Figure, Label, Panel, Point, Preset, Series, Style};

pub(super) struct Canvas {
    /// An empty figure in the style and size that are asked for.
    page: Figure,
    options: Options,
    /// `None` if there is nothing for the horizontal axis.
    pub(super) axes: Option<[Axis; 2]>,
    pub(super) series: Vec<Series>,
    descriptions: Vec<String>,
}

impl Canvas {
    pub(super) fn new(options: &Options) -> Result<Self, Error> {
        let mut page = Figure::new(Panel::ber(""))
            .with_preset(options.style.as_deref().unwrap_or("report").parse()?)
            .with_legend(options.legend.as_deref().unwrap_or("auto").parse()?);
        if let Some(inches) = options.width {
            page = page.with_width(inches)?;
        }
        if let Some(inches) = options.height {
            page = page.with_height(inches)?;
        }
        Ok(Self {
            page,
            options: options.clone(),
            axes: None,
            series: Vec::new(),
            descriptions: Vec::new(),
        })
    }

    /// Adds a curve, and returns it for any change to its look.
    pub(super) fn add(&mut self, name: &str, style: Style, points: Vec<Point>) -> &mut Series {
        let series = Series::new(self.label(name), points).with_style(style);
        self.series.push(series);
        self.series.last_mut().expect("it was just added")
    }

    /// Adds a line to the caption, unless that has it.
    pub(super) fn describe(&mut self, description: &str) {
        if self.descriptions.iter().all(|known| known != description) {
            self.descriptions.push(description.into());
        }
    }

    pub(super) fn finish(&self) -> Result<Figure, Error> {
        let [x_axis, y_axis] = self.axes.clone().ok_or_else(|| Error::Axes {
            why: "a figure of the SNR that is needed has a swept key on its horizontal axis; add one like --sweep nr=1,2,4, or draw no figure".into(),
        })?;
        let limited = |axis: Axis, limits| match limits {
            Some((low, high)) => axis.with_range(low, high),
            None => Ok(axis),
        };
        let mut figure = self.page.clone().with_caption(self.caption());
        figure.panels = vec![Panel {
            x_axis: limited(x_axis, self.options.xlim)?,
            y_axis: limited(y_axis, self.options.ylim)?,
            title: self.label(self.options.title.as_deref().unwrap_or("")),
            series: self.series.clone(),
        }];
        Ok(figure)
    }

    /// A curve's name or a title. In the style for papers, the n_r and the like of built-in names are maths too.
    fn label(&self, text: &str) -> Label {
        if self.page.page.preset != Preset::Ieee || text.contains('$') {
            return Label::maths(text);
        }
        let words = text.split_inclusive([' ', ',', '(', ')']).map(|word| {
            let (stem, end) = word.split_at(word.trim_end_matches([' ', ',', '(', ')']).len());
            match stem.strip_prefix("n_") {
                Some(script @ ("t" | "r" | "rf" | "f")) => format!("$n_{{{script}}}${end}"),
                _ => word.to_owned(),
            }
        });
        Label::maths(&String::from_iter(words))
    }

    /// A line for each description. Each ends with the definition of the SNR, which stands once if all share it.
    fn caption(&self) -> String {
        let parts = self.descriptions.iter().map(|text| text.rsplit_once("; "));
        let parts = Option::<Vec<_>>::from_iter(parts).unwrap_or_default();
        match parts.first() {
            Some(&(_, shared)) if parts.iter().all(|part| part.1 == shared) => {
                Vec::from_iter(parts.iter().map(|part| part.0).chain([shared])).join("\n")
            }
            _ => self.descriptions.join("\n"),
        }
    }
}

/// The horizontal axis of Eb/N0 or of the SNR, and the column that holds its values.
pub(super) fn level_axis(is_ebn0: bool, links: &[Settings]) -> (Axis, &'static str) {
    match is_ebn0 {
        true => (Axis::linear(Label::maths("$E_b/N_0$ (dB)")), "ebn0_db"),
        false => (
            Axis::linear(format!("{} (dB)", Settings::snr_words(links)[0])),
            "snr_db",
        ),
    }
}

/// The lines of a figure of `links` that has `key` on its horizontal axis.
pub(super) fn families(key: &str, links: &[Settings]) -> Result<Vec<Family>, Error> {
    let why = |error: im_sim::Error| error.to_string();
    (Family::along(key, links).map_err(why)).map_err(|why| Error::Axes { why })
}

/// The horizontal axis of a swept key. It is logarithmic if the values span three decades.
pub(super) fn key_axis(families: &[Family]) -> Axis {
    let values = (families.iter().flat_map(Family::members)).map(|member| member.0);
    let least = values.clone().fold(f64::MAX, f64::min);
    let quantity = families.first().map_or("", Family::quantity);
    match least > 0.0 && values.fold(0.0, f64::max) >= 999.0 * least {
        true => Axis::log(quantity),
        false => Axis::linear(quantity),
    }
}

/// The column `y` of a table against its column `x`. A value whose standard error is unknown is marked unproven.
pub(super) fn points(table: &Table, x: &str, y: &str) -> Vec<Point> {
    let [x, y, errors] = [x, y, "std_error"].map(|name| table.numbers(name).unwrap_or_default());
    let point = |row: usize| match errors.get(row).is_some_and(|error| error.is_nan()) {
        true => Point::new(x[row], y[row]).unproven(),
        false => Point::new(x[row], y[row]),
    };
    (0..y.len())
        .filter(|&row| !y[row].is_nan())
        .map(point)
        .collect()
}

/// Adds `point` to the line called `name`, which is begun if there is none.
pub(super) fn extend_line(lines: &mut Vec<(String, Vec<Point>)>, name: String, point: Point) {
    match lines.iter_mut().find(|line| line.0 == name) {
        Some(line) => line.1.push(point),
        None => lines.push((name, vec![point])),
    }
}
