//! The code of a user's parity-check matrix, and the keys that say how to take that matrix.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use im_code::{Code, Ldpc, MessageBits};
use serde::{Deserialize, Serialize};

use super::matrix_file;
use crate::settings::keyword;
use crate::{Error, Settings};

/// The most runs of positions that a warning lists.
const LISTED_RUNS: usize = 12;

/// A parity-check matrix. A results file keeps it whole. Clones are cheap.
///
/// One with more rows than columns is taken as transposed if `code-bits` is its number of rows.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CheckMatrix {
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<String>,
    code_bits: usize,
    pub(super) checks: Arc<Vec<Vec<usize>>>,
    /// Settings build their code several times, and planning an encoder can take a second. There is one for the
    /// matrix and its transpose, each with the message in its default place, first and last.
    #[serde(skip)]
    codes: Arc<[[OnceLock<Ldpc>; 3]; 2]>,
}

impl CheckMatrix {
    /// Takes what [`Ldpc::from_checks`] does.
    pub fn new(code_bits: usize, checks: Vec<Vec<usize>>) -> Self {
        Self {
            file: None,
            code_bits,
            checks: checks.into(),
            codes: Arc::default(),
        }
    }

    /// Reads an [alist](Ldpc::from_alist), a [quasi-cyclic matrix](Ldpc::from_qc) whose name ends in `.qc`, or
    /// a matrix of zeros and ones from a text or array file.
    ///
    /// # Errors
    /// If the file cannot be read or holds none of those, or as [`Ldpc::from_checks`].
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let (code_bits, checks) = matrix_file::read(path)?;
        let matrix = Self {
            file: path
                .file_name()
                .map(|name| name.to_string_lossy().into_owned()),
            ..Self::new(code_bits, checks)
        };
        // Whether a tall matrix is a code depends on `code-bits`, and whether one is easy to encode on
        // `message-bits`. Other faults are the file's.
        match (!matrix.is_tall()).then(|| matrix.planned(false, None)) {
            None | Some(Ok(_) | Err(im_code::Error::HardToEncode { .. })) => Ok(matrix),
            Some(Err(cause)) => Err(Error::CodeFile {
                path: path.into(),
                cause,
            }),
        }
    }

    /// The code that `settings` make of it.
    pub(super) fn code(&self, settings: &Settings) -> Result<Ldpc, Error> {
        if settings.code_bits.is_none() && self.looks_transposed() {
            let rule = format!(
                "given, since {} looks transposed: {}",
                self.shown(),
                self.both_readings()
            );
            return Err(Error::invalid("code-bits", "unset", rule));
        }
        let message = match keyword(&settings.message_bits).as_deref() {
            None => None,
            Some("first") => Some(MessageBits::First),
            Some("last") => Some(MessageBits::Last),
            Some(other) => {
                return Err(Error::unknown("message-bits", other, "first or last"));
            }
        };
        Ok(self.planned(self.is_transposed(settings), message)?)
    }

    fn planned(
        &self,
        is_transposed: bool,
        message: Option<MessageBits>,
    ) -> Result<Ldpc, im_code::Error> {
        let place = message.map_or(0, |end| 1 + usize::from(end == MessageBits::Last));
        let kept = &self.codes[usize::from(is_transposed)][place];
        if let Some(code) = kept.get() {
            return Ok(code.clone());
        }
        let plan = |bits, checks: &[Vec<usize>]| match message {
            Some(end) => Ldpc::from_checks_with_message(bits, checks, end),
            None => Ldpc::from_checks(bits, checks),
        };
        let code = if is_transposed {
            let mut columns = vec![Vec::new(); self.code_bits];
            for (row, check) in self.checks.iter().enumerate() {
                check.iter().for_each(|&column| columns[column].push(row));
            }
            plan(self.checks.len(), &columns)?
        } else {
            plan(self.code_bits, &self.checks)?
        };
        Ok(kept.get_or_init(|| code).clone())
    }

    /// Whether it has more rows than columns.
    fn is_tall(&self) -> bool {
        self.checks.len() > self.code_bits
    }

    fn is_transposed(&self, settings: &Settings) -> bool {
        // An entry beyond the columns is left for `Ldpc` to refuse.
        self.is_tall()
            && settings.code_bits == Some(self.checks.len())
            && self
                .checks
                .iter()
                .flatten()
                .all(|&column| column < self.code_bits)
    }

    /// A tall matrix may also be a code with many redundant checks. But the transpose of a usual one has nearly
    /// full rank, which leaves a rate below 1/4 if any.
    fn looks_transposed(&self) -> bool {
        let is_useful = |code: Ldpc| 4 * code.info_bits() >= code.code_bits();
        self.file.is_some() && self.is_tall() && !self.planned(false, None).is_ok_and(is_useful)
    }

    fn both_readings(&self) -> String {
        let (rows, columns) = (self.checks.len(), self.code_bits);
        format!(
            "it has {rows} checks on {columns} bits. Set `code-bits` to {rows} to read it as {columns} checks on {rows} bits, or to {columns} to take it as it is"
        )
    }

    fn shown(&self) -> &str {
        self.file.as_deref().unwrap_or("the matrix")
    }

    /// `message-bits`, unless the message is there anyway.
    pub(super) fn moved_message(&self, settings: &Settings) -> Option<String> {
        let end = keyword(&settings.message_bits)?;
        let usual = self.planned(self.is_transposed(settings), None);
        match (usual, self.code(settings)) {
            (Ok(usual), Ok(code)) if usual.info_positions().eq(code.info_positions()) => None,
            _ => Some(end),
        }
    }

    /// The code in words.
    pub(super) fn name(&self, settings: &Settings) -> String {
        let file = self.file.as_ref().map(|file| format!(" {file}"));
        let message = self
            .moved_message(settings)
            .map(|end| format!(" (message {end})"));
        format!(
            "LDPC code{}{}",
            file.unwrap_or_default(),
            message.unwrap_or_default()
        )
    }

    /// Warnings of redundant checks in a file, and of a message that may be meant to come last.
    pub(super) fn notes(&self, settings: &Settings) -> Vec<String> {
        let Ok(code) = self.code(settings) else {
            return Vec::new();
        };
        let (bits, info_bits) = (code.code_bits(), code.info_bits());
        let (spare, mut notes) = (code.redundant_checks(), Vec::new());
        if spare > 0 && self.file.is_some() {
            let rest = match info_bits.checked_sub(spare) {
                Some(expected) => format!(", not {expected}"),
                None if settings.code_bits.is_some() => String::new(),
                None => format!("; it may be transposed, as {}", self.both_readings()),
            };
            notes.push(format!(
                "the {} checks of {} have rank {}, so a block of {bits} bits carries {info_bits} information bits{rest}",
                bits - info_bits + spare,
                self.shown(),
                bits - info_bits,
            ));
        }
        if settings.message_bits.is_none() && code.looks_parity_first() {
            notes.push(format!(
                "{}, but its first columns look like those of parity bits; set `message-bits` to last if the message is the last {info_bits} bits",
                self.message_in_words(&code)
            ));
        }
        notes
    }

    /// See [`Settings::message_note`].
    pub(super) fn scattered_message_note(&self, settings: &Settings) -> Option<String> {
        let code = self.code(settings).ok()?;
        let is_first = code.info_positions().eq(0..code.info_bits());
        (settings.message_bits.is_none() && !is_first && !code.looks_parity_first()).then(|| {
            format!(
                "{}; if it is at one end, set `message-bits` to first or last",
                self.message_in_words(&code)
            )
        })
    }

    fn message_in_words(&self, code: &Ldpc) -> String {
        let positions = Vec::from_iter(code.info_positions());
        let runs = positions.chunk_by(|one, next| one + 1 == *next);
        let runs = runs.map(|run| match run {
            [first, .., last] => format!("{first} to {last}"),
            _ => run[0].to_string(),
        });
        let mut runs = Vec::from_iter(runs.take(LISTED_RUNS + 1));
        if let Some(last) = runs.get_mut(LISTED_RUNS) {
            *last = "and more".into();
        }
        format!(
            "the message of {} is taken to be bits {} of a block, counted from 0",
            self.shown(),
            runs.join(", ")
        )
    }
}

/// The name of its file does not count.
impl PartialEq for CheckMatrix {
    fn eq(&self, other: &Self) -> bool {
        (self.code_bits, &self.checks) == (other.code_bits, &other.checks)
    }
}
