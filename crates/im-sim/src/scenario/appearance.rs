//! The keys that say how a scenario's figure looks.

use serde_json::Value;
use toml::de::DeTable;

use super::{ScenarioText, values};
use crate::settings::typed;
use crate::{Error, text};

/// How a [`Scenario`](crate::Scenario) asks to be drawn. Whatever draws it checks the names.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Appearance(pub(super) Options);

/// What holds for a whole figure, and is no setting of a link.
#[derive(Clone, Debug, Default, PartialEq)]
#[allow(missing_docs, reason = "each is the command's flag of that name")]
pub struct Options {
    pub title: Option<String>,
    pub style: Option<String>,
    pub legend: Option<String>,
    pub x_axis: Option<String>,
    pub width: Option<f64>,
    pub height: Option<f64>,
    pub xlim: Option<(f64, f64)>,
    pub ylim: Option<(f64, f64)>,
    pub at_ber: Option<f64>,
    pub bound: bool,
    pub bler: bool,
    pub bicm: bool,
    pub oversampling: Option<usize>,
    pub burst: Option<usize>,
}

impl Appearance {
    /// Takes its keys out of `table`.
    pub(super) fn take(table: &mut DeTable, source: &ScenarioText) -> Result<Self, Error> {
        let mut found = Self::default();
        for key in ["style", "legend", "x-axis", "x_axis", "width", "height"] {
            if let Some(value) = table.remove(key) {
                values::plain(value.get_ref())
                    .and_then(|plain| found.set(key, plain))
                    .map_err(|why| source.error(&value.span(), format!("`{key}`: {why}")))?;
            }
        }
        Ok(found)
    }

    fn set(&mut self, key: &str, value: Value) -> Result<(), String> {
        let inches = |value: Value| {
            let written = value
                .as_str()
                .map_or_else(|| value.to_string(), str::to_owned);
            text::parse_inches(&written).map_err(|error| error.to_string())
        };
        match key {
            "style" => self.0.style = Some(typed(value)?),
            "legend" => self.0.legend = Some(typed(value)?),
            "width" => self.0.width = Some(inches(value)?),
            "height" => self.0.height = Some(inches(value)?),
            _ => self.0.x_axis = Some(typed(value)?),
        }
        Ok(())
    }

    /// `style`, such as `ieee`.
    pub fn style(&self) -> Option<&str> {
        self.0.style.as_deref()
    }

    /// `legend`, its place.
    pub fn legend(&self) -> Option<&str> {
        self.0.legend.as_deref()
    }

    /// `x-axis`: `snr`, `ebn0` or a numeric key.
    pub fn x_axis(&self) -> Option<&str> {
        self.0.x_axis.as_deref()
    }

    /// `width`, in inches.
    pub fn width(&self) -> Option<f64> {
        self.0.width
    }

    /// `height`, in inches.
    pub fn height(&self) -> Option<f64> {
        self.0.height
    }
}
