//! One table of a scenario: the shared keys, or a curve's own.

use std::collections::HashMap;
use std::ops::Range;
use std::path::PathBuf;

use serde_json::Value;
use toml::de::DeTable;

use super::{Kind, ScenarioCurve, ScenarioText, keys, values};
use crate::settings::{Draft, Key, typed};
use crate::{Error, Sweep};

#[derive(Clone, Default)]
pub(super) struct Layer {
    draft: Draft,
    sweeps: Vec<Sweep>,
    kind: Option<Kind>,
    bound: Option<bool>,
    bler: Option<bool>,
    bicm: Option<bool>,
    oversampling: Option<usize>,
    /// Where the table and each of its keys stand.
    header: Range<usize>,
    spans: HashMap<&'static str, Range<usize>>,
}

impl Layer {
    pub(super) fn read(
        table: &DeTable,
        header: Range<usize>,
        source: &ScenarioText,
    ) -> Result<Self, Error> {
        let mut layer = Self {
            header,
            ..Self::default()
        };
        let mut entries: Vec<_> = table.iter().collect();
        entries.sort_by_key(|(written, _)| written.span().start);
        for (written, value) in entries {
            let (span, written) = (written.span(), written.get_ref());
            let name = keys::recognise(written).map_err(|message| source.error(&span, message))?;
            let key = Key::named(name).map_or(name, Key::stored_as);
            if layer.spans.insert(key, span.clone()).is_some() {
                return Err(source.error(&span, format!("`{key}` is given twice")));
            }
            match key {
                "sweep" => values::sweeps(value.get_ref(), source.folder)
                    .map(|sweeps| layer.sweeps = sweeps),
                _ => {
                    values::plain(value.get_ref()).and_then(|value| layer.set(name, value, source))
                }
            }
            .map_err(|why| source.error(&span, format!("`{written}`: {why}")))?;
        }
        Ok(layer)
    }

    fn set(&mut self, name: &str, value: Value, source: &ScenarioText) -> Result<(), String> {
        match (Key::named(name), name) {
            (Some(key), _) => values::set(&mut self.draft, key, value, source.folder)?,
            (_, "kind") => self.kind = Some(typed(value)?),
            (_, "bound") => self.bound = Some(typed(value)?),
            (_, "bler") => self.bler = Some(typed(value)?),
            (_, "bicm") => self.bicm = Some(typed(value)?),
            _ => self.oversampling = Some(typed(value)?),
        }
        Ok(())
    }

    /// This curve, with what it does not say taken from `shared`.
    pub(super) fn over(self, shared: &Self) -> Self {
        let mut all = shared.clone();
        all.spans.extend(self.spans);
        // A curve's own value or sweep of a key takes the place of a shared sweep.
        all.sweeps.retain(|shared| {
            self.draft.settings.first_set(&[shared.key()]).is_none()
                && self.sweeps.iter().all(|own| own.key() != shared.key())
        });
        all.sweeps.extend(self.sweeps);
        let settings = shared.draft.settings.overridden_by(&self.draft.settings);
        Self {
            draft: shared.draft.joined(&self.draft, settings),
            kind: self.kind.or(shared.kind),
            bound: self.bound.or(shared.bound),
            bler: self.bler.or(shared.bler),
            bicm: self.bicm.or(shared.bicm),
            oversampling: self.oversampling.or(shared.oversampling),
            header: self.header,
            ..all
        }
    }

    pub(super) fn kind(&self) -> Kind {
        self.kind.unwrap_or_default()
    }

    /// An error at the line of `key`, or else at the start of the curve.
    pub(super) fn error(&self, key: &str, message: impl ToString, source: &ScenarioText) -> Error {
        source.error(self.spans.get(key).unwrap_or(&self.header), message)
    }

    /// The curve, or one for each point of its sweeps. Adds the files that they name, and the warnings about those.
    pub(super) fn finish(
        &self,
        source: &ScenarioText,
        files: &mut Vec<PathBuf>,
        notes: &mut Vec<String>,
    ) -> Result<Vec<ScenarioCurve>, Error> {
        let drafts = Sweep::combine(&self.sweeps, &self.draft)
            .map_err(|error| self.error("sweep", error, source))?;
        let mut curves = Vec::new();
        for mut draft in drafts {
            curves.push(self.finish_one(&mut draft, source)?);
            draft.warn_of_doubts();
            files.extend(draft.files);
            notes.extend(draft.warnings);
        }
        let mut all: Vec<_> = curves.iter().map(|curve| curve.settings.clone()).collect();
        Sweep::label(&mut all);
        curves
            .iter_mut()
            .zip(all)
            .for_each(|(curve, settings)| curve.settings = settings);
        Ok(curves)
    }

    /// Reads the files of patterns and checks the curve.
    fn finish_one(&self, draft: &mut Draft, source: &ScenarioText) -> Result<ScenarioCurve, Error> {
        let swept = draft.settings.swept.clone();
        let locate = |(key, error): (&'static str, Error)| {
            let key = match error {
                _ if !key.is_empty() => key,
                Error::InvalidValue { key, .. }
                | Error::MisplacedKey { key, .. }
                | Error::ConflictingKeys { key, .. } => key,
                Error::DetectorSetup(_) => "detector",
                Error::Code(_) => "code",
                _ => "",
            };
            match &swept {
                Some(swept) => {
                    let own = Some(key).filter(|key| self.spans.contains_key(key));
                    let message = format!("with {}: {error}", swept.join(", "));
                    self.error(own.unwrap_or("sweep"), message, source)
                }
                None => self.error(key, error, source),
            }
        };
        draft.read_patterns().map_err(locate)?;
        let kind = self.kind();
        let bound = self.bound == Some(true) && kind != Kind::Bound;
        let curve = ScenarioCurve {
            kind,
            settings: draft.settings.clone(),
            bound,
            bler: self.bler == Some(true),
            bicm: self.bicm == Some(true),
            oversampling: self.oversampling,
        };
        curve.check().map_err(|error| locate(("", error)))?;
        Ok(curve)
    }
}
