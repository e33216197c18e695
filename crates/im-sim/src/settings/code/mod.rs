//! The keys that choose the channel code.

mod convolutional;
mod matrix;
mod matrix_file;
mod polynomials;

use std::hash::{Hash, Hasher};
use std::path::PathBuf;
use std::sync::Arc;

use im_code::kernel::default_base_graph;
use im_code::{Code, Ldpc, MAX_CODE_BITS};
use im_core::System;
use serde::{Deserialize, Serialize};

use super::{Alike, Part, Settings, at_most, keyword, required};
use crate::Error;
use crate::experiment::coding::{Coding, MAX_PASSES};
pub use matrix::CheckMatrix;

/// The keys that say that there is a code.
const CHOICE_KEYS: [&str; 2] = ["code", "custom-code"];

const NR: &str = "ldpc-5g";
const CONVOLUTIONAL: &str = "conv";
const NAMES: &str = "ldpc-5g, conv or the name of a file with a parity-check matrix";

/// A channel code, as a setting.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a name or a matrix")]
#[non_exhaustive]
pub enum CodeChoice {
    /// `ldpc-5g` or `conv`.
    Named(String),
    /// The LDPC code of your own matrix.
    Matrix(CheckMatrix),
}

impl From<&str> for CodeChoice {
    fn from(name: &str) -> Self {
        Self::Named(name.into())
    }
}

impl From<CheckMatrix> for CodeChoice {
    fn from(matrix: CheckMatrix) -> Self {
        Self::Matrix(matrix)
    }
}

impl CodeChoice {
    /// The built-in one if `text` names one, and otherwise the matrix in the file that `locate` makes of it.
    ///
    /// # Errors
    /// If it is neither.
    #[doc(hidden)]
    pub fn parse(text: &str, locate: impl Fn(&str) -> PathBuf) -> Result<Self, Error> {
        let named = Self::from(text);
        if matches!(named.name().as_deref(), Some(NR | CONVOLUTIONAL)) {
            Ok(named)
        } else if text.contains(['.', '/', '\\']) || locate(text).exists() {
            CheckMatrix::read(locate(text)).map(Self::Matrix)
        } else {
            Err(Error::unknown("code", text, NAMES))
        }
    }

    fn name(&self) -> Option<String> {
        match self {
            Self::Named(name) => keyword(&Some(name.clone())),
            Self::Matrix(_) => None,
        }
    }
}

impl Alike for CodeChoice {
    fn is_alike(&self, other: &Self) -> bool {
        self == other
    }

    fn hash_roughly(&self, state: &mut impl Hasher) {
        match self {
            Self::Named(name) => name.hash(state),
            Self::Matrix(matrix) => matrix.checks.hash(state),
        }
    }
}

impl Settings {
    /// Whether they name a channel code.
    pub fn is_coded(&self) -> bool {
        self.first_set(&CHOICE_KEYS).is_some()
    }

    /// Refuses a code, for what is computed without one.
    ///
    /// # Errors
    /// If any key of a code is set.
    #[doc(hidden)]
    pub fn check_uncoded(&self) -> Result<(), Error> {
        self.refuse(&Part::Code.keys(), "simulations and EXIT charts; bounds, mutual information, PAPR and designs know nothing of a code")
    }

    /// The built-in code.
    ///
    /// # Errors
    /// If there is none, or its keys are missing, out of range or contradict each other.
    pub fn channel_code(&self) -> Result<Arc<dyn Code>, Error> {
        self.exclude(&["code"], &["custom-code"], "each gives the code")?;
        if let Some(name) = self.custom_code.clone() {
            return Err(Error::MissingPart { part: "code", name });
        }
        let choice = required(self.code.as_ref(), "code", NAMES)?;
        let why = "it is the information bits of a block";
        let info_bits = || required(self.info_bits, "info-bits", why);
        let iterated = |code: Ldpc| -> Result<Arc<dyn Code>, Error> {
            self.refuse(&convolutional::KEYS, "the code conv")?;
            let iterations = self.decoder_iterations.unwrap_or(code.iterations());
            Ok(Arc::new(code.with_iterations(iterations)?))
        };
        let code = match (choice, choice.name().as_deref()) {
            (CodeChoice::Matrix(matrix), _) => iterated(matrix.code(self)?)?,
            (_, Some(NR)) => {
                let why = "it is the bits that are sent for a block";
                let (info_bits, code_bits) =
                    (info_bits()?, required(self.code_bits, "code-bits", why)?);
                iterated(match self.base_graph {
                    None => Ldpc::nr(info_bits, code_bits)?,
                    Some(graph @ (1 | 2)) => Ldpc::nr_with_base_graph(info_bits, code_bits, graph)?,
                    Some(graph) => return Err(Error::invalid("base-graph", graph, "1 or 2")),
                })?
            }
            (_, Some(CONVOLUTIONAL)) => {
                self.refuse(&["decoder-iterations"], "LDPC codes")?;
                Arc::new(self.convolutional_code(info_bits()?)?)
            }
            (_, name) => return Err(Error::unknown("code", name.unwrap_or_default(), NAMES)),
        };
        self.refuse_keys_of_other_codes()?;
        self.check_sizes(&*code)?;
        Ok(code)
    }

    fn refuse_keys_of_other_codes(&self) -> Result<(), Error> {
        if self.check_matrix().is_none() {
            self.refuse(&["message-bits"], "the code of a parity-check matrix")?;
        }
        if self.code.as_ref().and_then(CodeChoice::name).as_deref() != Some(NR) {
            self.refuse(&["base-graph"], "the code ldpc-5g")?;
        }
        Ok(())
    }

    /// Refuses an `info-bits` or `code-bits` that is not that of `code`.
    pub(crate) fn check_sizes(&self, code: &dyn Code) -> Result<(), Error> {
        for (key, given, own) in [
            ("info-bits", self.info_bits, code.info_bits()),
            ("code-bits", self.code_bits, code.code_bits()),
        ] {
            if let Some(given) = given.filter(|&given| given != own) {
                return Err(Error::invalid(key, given, format!("{own} for this code")));
            }
        }
        Ok(())
    }

    /// What a user should be told of a code that may not be the one that was meant.
    #[doc(hidden)]
    pub fn code_notes(&self) -> Vec<String> {
        match &self.code {
            Some(CodeChoice::Matrix(matrix)) => matrix.notes(self),
            _ => Vec::from_iter(self.polynomials.as_deref().and_then(polynomials::note)),
        }
    }

    /// Which bits of a block a decoder gives, if they are not its first and [`code_notes`](Self::code_notes)
    /// does not say so. That matters to a user who compares them with bits of their own.
    #[doc(hidden)]
    pub fn message_note(&self) -> Option<String> {
        self.check_matrix()?.scattered_message_note(self)
    }

    fn check_matrix(&self) -> Option<&CheckMatrix> {
        match &self.code {
            Some(CodeChoice::Matrix(matrix)) => Some(matrix),
            _ => None,
        }
    }

    /// `base-graph`, unless it is the one that these sizes have anyway.
    fn other_base_graph(&self, info_bits: usize, code_bits: usize) -> Option<usize> {
        (self.base_graph).filter(|&graph| graph != default_base_graph(info_bits, code_bits))
    }

    /// The code and how its blocks are sent, if there is one.
    pub(crate) fn coding(&self, system: &System) -> Result<Option<Coding>, Error> {
        if !self.is_coded() {
            return self
                .refuse(&Part::Code.keys(), "a link with a `code`")
                .map(|()| None);
        } else if system.is_differential() {
            self.exclude(
                &CHOICE_KEYS,
                &["differential"],
                "a coded link needs a receiver that knows the channel",
            )?;
        }
        let code = self
            .code
            .as_ref()
            .map(|_| self.channel_code())
            .transpose()?;
        if code.is_none() {
            self.refuse(&convolutional::KEYS, "the built-in codes")?;
            self.refuse(&["decoder-iterations"], "the built-in codes")?;
            self.refuse_keys_of_other_codes()?;
        }
        let (info_bits, code_bits) = match &code {
            Some(code) => (Some(code.info_bits()), Some(code.code_bits())),
            None => (self.info_bits, self.code_bits),
        };
        let why = "results record the sizes of a user's own code";
        let code_bits = at_most(
            MAX_CODE_BITS,
            "code-bits",
            required(code_bits, "code-bits", why)?,
        )?;
        let info_bits = required(info_bits, "info-bits", why)?;
        let passes = self.outer_iterations.unwrap_or(1);
        Ok(Some(Coding {
            info_bits: at_most(code_bits, "info-bits", info_bits)?,
            code_bits,
            frames: code_bits.div_ceil(system.bits_per_frame()),
            passes: at_most(MAX_PASSES, "outer-iterations", passes)?,
            coherence: at_most(usize::MAX, "coherence", self.coherence.unwrap_or(1))?,
            code,
        }))
    }

    /// Writes out the keys of `coding`, with their defaults.
    pub(crate) fn standardise_code(&mut self, coding: &Coding) -> Result<(), Error> {
        (self.info_bits, self.code_bits) = (Some(coding.info_bits), Some(coding.code_bits));
        (self.outer_iterations, self.coherence) = (
            Some(coding.passes),
            Some(coding.coherence.min(coding.frames)),
        );
        // These are kept only if they change the code, so that a run which lacks them is the same run.
        self.base_graph = self.other_base_graph(coding.info_bits, coding.code_bits);
        let message = self
            .check_matrix()
            .and_then(|matrix| matrix.moved_message(self));
        self.message_bits = message;
        let name = self.code.as_ref().and_then(CodeChoice::name);
        if name.as_deref() == Some(CONVOLUTIONAL) {
            self.standardise_convolutional()?;
        } else if self.code.is_some() {
            self.decoder_iterations
                .get_or_insert(Ldpc::DEFAULT_ITERATIONS);
        }
        self.code = name.map(CodeChoice::Named).or(self.code.take());
        Ok(())
    }

    /// The code and its decoder in words, if there is a valid one.
    #[doc(hidden)]
    pub fn code_name(&self) -> Option<String> {
        let sizes = |code: Arc<dyn Code>| (code.code_bits(), code.info_bits());
        let (code_bits, info_bits) = self
            .code_bits
            .zip(self.info_bits)
            .or_else(|| self.channel_code().ok().map(sizes))?;
        let name = match &self.code {
            Some(CodeChoice::Matrix(matrix)) => matrix.name(self),
            Some(named) if named.name().as_deref() == Some(NR) => {
                match self.other_base_graph(info_bits, code_bits) {
                    Some(graph) => format!("5G LDPC code on base graph {graph}"),
                    None => "5G LDPC code".into(),
                }
            }
            Some(_) => self.convolutional_name().ok()?,
            None => format!("code {}", self.custom_code.as_ref()?),
        };
        let iterations = self
            .decoder_iterations
            .filter(|&count| count != Ldpc::DEFAULT_ITERATIONS);
        let iterations =
            iterations.map_or(String::new(), |count| format!(" with {count} iterations"));
        Some(format!("({code_bits},{info_bits}) {name}{iterations}").replace(char::is_control, " "))
    }

    /// The code and how it is sent, without the defaults.
    pub(super) fn code_phrases(&self, system: &System) -> impl Iterator<Item = String> {
        let fade = self.coherence.filter(|&frames| frames > 1).map(|frames| {
            match self
                .code_bits
                .is_some_and(|bits| frames >= bits.div_ceil(system.bits_per_frame()))
            {
                true => "one fade a block".into(),
                false => format!("{frames} frames a fade"),
            }
        });
        let passes = self.outer_iterations.filter(|&passes| passes > 1);
        [
            self.code_name(),
            passes.map(|passes| format!("{passes} outer iterations")),
            fade,
        ]
        .into_iter()
        .flatten()
    }
}
