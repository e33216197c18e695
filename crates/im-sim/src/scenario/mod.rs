//! Scenario files: the curves of one figure, in TOML.

mod appearance;
mod keys;
mod layer;
mod values;

use std::collections::HashSet;
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use toml::de::{DeTable, DeValue};

use crate::text::read_text;
use crate::{Design, Error, ExitChart, Experiment, Needs, Search, Settings};
pub use appearance::{Appearance, Options};
pub(crate) use keys::recognise as recognise_key;
use layer::Layer;

const VERSION: u64 = 1;

/// What a curve shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// The simulated bit error rate.
    #[default]
    Ber,
    /// The union bound on the bit error rate.
    Bound,
    /// The average mutual information.
    Ami,
    /// The distribution of the peak-to-average power ratio.
    Papr,
    /// The SNR that a [`Search`] finds.
    Snr,
    /// The ranking of a [`Design`].
    Design,
    /// The curves of an [`ExitChart`].
    Exit,
}

/// The curves of one figure.
///
/// Keys above the first `[[curve]]` are shared, and a curve's own keys override them.
///
/// ```
/// use im_sim::{Experiment, Scenario};
///
/// let text = r#"
///     version = 1
///     nt = 4
///     nr = 2
///     snr = "0:5:20"
///
///     [[curve]]
///     nrf = 2
///     mod = "4qam"
///
///     [[curve]]
///     nrf = 1
///     mod = "16qam"
/// "#;
/// for curve in Scenario::parse(text, ".")?.curves() {
///     assert_eq!(Experiment::new(curve.settings().clone())?.rate_bpcu(), 6.0);
/// }
/// # Ok::<(), im_sim::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Scenario {
    appearance: Appearance,
    options: Options,
    kind: Kind,
    curves: Vec<ScenarioCurve>,
    files: Vec<PathBuf>,
    notes: Vec<String>,
}

/// One curve of a scenario, with the shared keys applied and the files that it names read.
#[derive(Clone, Debug, PartialEq)]
pub struct ScenarioCurve {
    kind: Kind,
    settings: Settings,
    bound: bool,
    bler: bool,
    bicm: bool,
    oversampling: Option<usize>,
}

impl ScenarioCurve {
    /// What the curve shows.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// Its settings. For mutual information, PAPR and a sampled bound, `frames` is the size of the sample.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Whether the union bound is to be drawn beside a simulated curve.
    pub fn bound(&self) -> bool {
        self.bound
    }

    /// The oversampling factor of a PAPR curve, if the file gives one.
    pub fn oversampling(&self) -> Option<usize> {
        self.oversampling
    }

    /// Whether the figure should show the error rate of frames, or of code blocks, in place of that of bits.
    pub fn bler(&self) -> bool {
        self.bler
    }

    /// Whether the bit-wise rate should be drawn beside the mutual information.
    pub fn bicm(&self) -> bool {
        self.bicm
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let settings = &self.settings;
        for (key, is_set, kind, scope) in [
            (
                "oversampling",
                self.oversampling.is_some(),
                Kind::Papr,
                "the kind papr",
            ),
            ("bound", self.bound, Kind::Ber, "the kind ber"),
            ("bler", self.bler, Kind::Ber, "the kind ber"),
            ("bicm", self.bicm, Kind::Ami, "the kind ami"),
        ] {
            if is_set && self.kind != kind {
                return Err(Error::MisplacedKey { key, scope });
            }
        }
        if matches!(self.kind, Kind::Ami | Kind::Papr) {
            settings.check_uncoded()?;
        }
        match self.kind {
            Kind::Design => {}
            Kind::Papr => settings.check_given(Needs::System)?,
            Kind::Snr => settings.check_given(Needs::Search)?,
            _ => settings.check_given(Needs::Curve)?,
        }
        match self.kind {
            Kind::Ber => Experiment::check(settings),
            Kind::Bound => {
                let system = settings.rate_bpcu().and(settings.plain_system())?;
                settings.built_in_channel(&system)?;
                settings.effects(&system, settings.receive_antennas_for(&system)?)?;
                settings.snr_points().map(drop)
            }
            Kind::Ami => settings
                .rate_bpcu()
                .and(settings.channel_model())
                .and(settings.snr_points())
                .map(drop),
            Kind::Papr => settings.outline().map(drop),
            Kind::Snr => Search::check(settings),
            Kind::Exit => ExitChart::check(settings),
            Kind::Design => Design::new(settings).map(drop),
        }
    }
}

/// The text being read, for errors that name a line.
struct ScenarioText<'a> {
    text: &'a str,
    origin: &'a str,
    folder: &'a Path,
}

impl ScenarioText<'_> {
    fn error(&self, span: &Range<usize>, message: impl ToString) -> Error {
        let line = 1 + self
            .text
            .bytes()
            .take(span.start)
            .filter(|&byte| byte == b'\n')
            .count();
        Error::Scenario {
            origin: self.origin.into(),
            line,
            message: message.to_string(),
        }
    }
}

impl Scenario {
    /// Reads and checks a scenario file. Files that it names are relative to its folder.
    ///
    /// # Errors
    /// If it cannot be read, and as [`parse`](Self::parse).
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let folder = path.parent().unwrap_or(Path::new(""));
        Self::from_source(&ScenarioText {
            text: &read_text(path)?,
            origin: &path.display().to_string(),
            folder,
        })
    }

    /// Checks the text of a scenario. Files that it names are relative to `folder`.
    ///
    /// # Errors
    /// With the line, if it is not TOML, has an unknown key or version, or describes a curve that
    /// is not valid.
    pub fn parse(text: &str, folder: impl AsRef<Path>) -> Result<Self, Error> {
        Self::from_source(&ScenarioText {
            text,
            origin: "scenario",
            folder: folder.as_ref(),
        })
    }

    /// The figure's title.
    pub fn title(&self) -> Option<&str> {
        self.options.title.as_deref()
    }

    /// How the figure should look.
    pub fn appearance(&self) -> &Appearance {
        &self.appearance
    }

    /// What the figure shows. Bounds may share a figure with simulated curves, which makes it
    /// [`Kind::Ber`].
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The curves, at least one. A table with a `sweep` gives one for each of its values.
    pub fn curves(&self) -> &[ScenarioCurve] {
        &self.curves
    }

    /// The files that the scenario names, such as its patterns and constellations.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// Warnings for the user about the files that it names: what was left out, and what is in doubt.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The same scenario with each curve [overridden by](Settings::overridden_by) `settings`, as the flags of
    /// `indexmod run` do. A [`Runner`](crate::Runner) checks the new curves.
    ///
    /// # Errors
    /// If `settings` has a stop rule or a shard, and the scenario simulates nothing.
    pub fn overridden_by(&self, settings: &Settings) -> Result<Self, Error> {
        if !matches!(self.kind, Kind::Ber | Kind::Snr | Kind::Design) {
            let keys =
                Settings::keys().filter(|key| key.is_flag_of("run") && !key.is_flag_of("ami"));
            settings.refuse(
                &Vec::from_iter(keys.map(|key| key.name)),
                "BER scenarios and searches; `frames` sets the length of this one",
            )?;
        }
        (self.clone()).expanded(|curve| Ok(vec![curve.overridden_by(settings)]))
    }

    /// Replaces each curve by one for each of the settings that `expand` makes of its own.
    ///
    /// # Errors
    /// Those of `expand`.
    #[doc(hidden)]
    pub fn expanded<E>(
        mut self,
        mut expand: impl FnMut(Settings) -> Result<Vec<Settings>, E>,
    ) -> Result<Self, E> {
        for curve in std::mem::take(&mut self.curves) {
            for settings in expand(curve.settings)? {
                self.curves.push(ScenarioCurve { settings, ..curve });
            }
        }
        Ok(self)
    }

    /// A scenario with a curve of `kind` for each of `curves`, unchecked.
    #[doc(hidden)]
    pub fn of(kind: Kind, curves: Vec<Settings>, options: Options) -> Self {
        let curve = |settings| ScenarioCurve {
            kind,
            settings,
            bound: false,
            bler: false,
            bicm: false,
            oversampling: None,
        };
        Self {
            appearance: Appearance::default(),
            options,
            kind,
            curves: curves.into_iter().map(curve).collect(),
            files: Vec::new(),
            notes: Vec::new(),
        }
    }

    pub(crate) fn options(&self) -> &Options {
        &self.options
    }

    /// What holds for the whole figure, for flags to override.
    #[doc(hidden)]
    pub fn options_mut(&mut self) -> &mut Options {
        &mut self.options
    }

    /// Refuses `key`, which is given, unless this is a BER scenario.
    ///
    /// # Errors
    /// If it is of another kind.
    #[doc(hidden)]
    pub fn check_simulates(&self, key: &'static str) -> Result<(), Error> {
        let scope = "BER scenarios, and this one computes something else; export its tables, or print them as CSV";
        match self.kind {
            Kind::Ber => Ok(()),
            _ => Err(Error::MisplacedKey { key, scope }),
        }
    }

    /// Refuses the options that this kind of scenario has no use for.
    pub(crate) fn check_options(&self) -> Result<(), Error> {
        let (options, searches) = (
            self.options(),
            matches!(self.kind, Kind::Snr | Kind::Design),
        );
        let given = [
            ("bound", options.bound),
            ("bler", options.bler),
            ("at-ber", options.at_ber.is_some() && !searches),
            ("x-axis", options.x_axis.is_some() && !searches),
        ];
        (given.iter().filter(|key| key.1)).try_for_each(|key| self.check_simulates(key.0))
    }

    fn from_source(source: &ScenarioText) -> Result<Self, Error> {
        let table = DeTable::parse(source.text)
            .map_err(|error| source.error(&error.span().unwrap_or_default(), error.message()))?;
        let mut table = table.into_inner();
        if let Some(version) = table.remove("version")
            && values::plain(version.get_ref()) != Ok(VERSION.into())
        {
            return Err(source.error(
                &version.span(),
                format!("this indexmod reads scenarios of `version = {VERSION}`"),
            ));
        }
        let title = table.remove("title").map(|title| match title.get_ref() {
            DeValue::String(text) => Ok(text.to_string()),
            _ => Err(source.error(&title.span(), "`title` must be text in quotes")),
        });
        let appearance = Appearance::take(&mut table, source)?;
        let curves = table.remove("curve");
        let shared = Layer::read(&table, 0..0, source)?;

        let layers = match curves {
            None => vec![shared],
            Some(curves) => {
                let malformed =
                    || source.error(&curves.span(), "each curve starts with the line [[curve]]");
                let tables = curves
                    .get_ref()
                    .as_array()
                    .filter(|tables| !tables.is_empty())
                    .ok_or_else(malformed)?;
                let layers = tables.iter().map(|curve| {
                    let table = curve.get_ref().as_table().ok_or_else(malformed)?;
                    Ok(Layer::read(table, curve.span(), source)?.over(&shared))
                });
                layers.collect::<Result<_, Error>>()?
            }
        };
        let mut scenario = Self::of(layers[0].kind(), Vec::new(), appearance.0.clone());
        (scenario.appearance, scenario.options.title) = (appearance, title.transpose()?);
        // For each curve that asks for a bound, why its code rules that out.
        let mut bounds = Vec::new();
        for layer in layers {
            scenario.kind = match (scenario.kind, layer.kind()) {
                (Kind::Ber, Kind::Bound) | (Kind::Bound, Kind::Ber) => Kind::Ber,
                (figure, curve) if figure == curve => figure,
                _ => {
                    return Err(layer.error(
                        "kind",
                        "of different kinds, only ber and bound can share a figure",
                        source,
                    ));
                }
            };
            let curves = layer.finish(source, &mut scenario.files, &mut scenario.notes)?;
            let curve = &curves[0];
            let first = scenario.curves.first().unwrap_or(curve);
            if scenario.kind != Kind::Papr && first.settings.axis() != curve.settings.axis() {
                return Err(layer.error(
                    "ebn0",
                    "a figure has one axis: give every curve `snr`, or every curve `ebn0`",
                    source,
                ));
            }
            if first.bler != curve.bler {
                return Err(layer.error(
                    "bler",
                    "a figure has one axis: put `bler` above the first [[curve]]",
                    source,
                ));
            }
            for curve in curves {
                scenario.options.bler |= curve.bler;
                scenario.options.bicm |= curve.bicm;
                if curve.bound || curve.kind == Kind::Bound {
                    let refusal = curve.settings.check_uncoded().err();
                    bounds.push(refusal.map(|error| layer.error("code", error, source)));
                }
                scenario.curves.push(curve);
            }
        }
        if let Some(refusal) = Option::<Vec<_>>::from_iter(bounds).and_then(|mut all| all.pop()) {
            return Err(refusal);
        }
        scenario.files.sort();
        scenario.files.dedup();
        let mut seen = HashSet::new();
        scenario.notes.retain(|note| seen.insert(note.clone()));
        Ok(scenario)
    }
}
