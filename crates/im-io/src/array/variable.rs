//! What a file holds, as the formats list it.

use std::collections::HashMap;
use std::fmt;
use std::fs::File;

use super::error::{Defect, shape_text};
use super::stored::Stored;

/// As many as NumPy allows.
pub(super) const MAX_AXES: usize = 64;
/// Structs or groups within each other.
pub(super) const MAX_DEPTH: usize = 16;
const MAX_VARIABLES: usize = 100_000;
const MAX_NAME_BYTES: usize = 1024;

// Why something is left out, in words that follow "it is".
pub(super) const TEXT: &str = "text; save numbers";
pub(super) const CELL: &str = "a cell array; join its cells with cell2mat or cat";
pub(super) const SPARSE: &str = "a sparse matrix; save full(x)";
pub(super) const STRUCT_ARRAY: &str = "a struct array; save a field as [s.field] or with cat";
pub(super) const OBJECT: &str = "an object, such as a table or a string; save a numeric array";
pub(super) const TOO_DEEP: &str = "nested too deeply; save its arrays by themselves";

/// Finds a variable's numbers in its newly opened file.
type Locate = dyn Fn(File) -> Result<Stored, Defect> + Send + Sync;

/// A numeric array in an [`ArrayFile`](super::ArrayFile).
pub struct Variable {
    name: String,
    shape: Vec<usize>,
    pub(super) locate: Box<Locate>,
}

impl Variable {
    /// The name. A struct's field is `struct.field`, a member of an HDF5 group is `group/member`,
    /// and the array of a `.npy` file has an empty name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The lengths of the axes, in the order of the program that wrote them.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// Cannot overflow, since [`Listing::add`] has checked it.
    pub(super) fn entries(&self) -> usize {
        self.shape.iter().product()
    }
}

impl fmt::Debug for Variable {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let (name, shape) = (self.name.escape_debug(), shape_text(&self.shape));
        write!(formatter, "{name} {shape}")
    }
}

/// A file's variables, in the file's order.
#[derive(Debug, Default)]
pub(super) struct Listing {
    pub(super) variables: Vec<Variable>,
    /// The name of everything else, and what it is.
    pub(super) left_out: Vec<(String, String)>,
    /// Whether the writer has MATLAB's shapes: at least two axes, and no trailing ones of length 1.
    pub(super) is_matlab: bool,
    /// The lengths of the two lists when each name was last begun.
    starts: HashMap<String, (usize, usize)>,
}

impl Listing {
    pub(super) fn matlab() -> Self {
        Self {
            is_matlab: true,
            ..Self::default()
        }
    }

    /// Begins a variable that replaces any earlier one of its name, with all its fields. That is
    /// how MATLAB, Octave, SciPy and NumPy read a file that was appended to.
    pub(super) fn begin(&mut self, name: &str) -> Result<(), Defect> {
        self.check_room(name)?;
        let start = (self.variables.len(), self.left_out.len());
        self.starts.insert(name.to_owned(), start);
        Ok(())
    }

    pub(super) fn add(
        &mut self,
        name: &str,
        shape: Vec<usize>,
        locate: impl Fn(File) -> Result<Stored, Defect> + Send + Sync + 'static,
    ) -> Result<(), Defect> {
        self.check_room(name)?;
        // An axis of length 0 must not hide absurd others. An entry takes up to 16 bytes.
        let bytes = (shape.iter()).try_fold(16_isize, |bytes, &n| {
            bytes.checked_mul(n.max(1).try_into().ok()?)
        });
        if bytes.is_none() || shape.len() > MAX_AXES {
            let shape = shape_text(&shape[..shape.len().min(MAX_AXES)]);
            return Err(Defect::damaged(format!("it claims the shape {shape}")));
        }
        self.variables.push(Variable {
            name: name.to_owned(),
            shape,
            locate: Box::new(locate),
        });
        Ok(())
    }

    pub(super) fn leave_out(&mut self, name: &str, what: impl Into<String>) -> Result<(), Defect> {
        self.check_room(name)?;
        self.left_out.push((name.to_owned(), what.into()));
        Ok(())
    }

    fn check_room(&self, name: &str) -> Result<(), Defect> {
        if (self.variables.len() + self.left_out.len()).max(self.starts.len()) >= MAX_VARIABLES {
            Err(Defect::contents(format!(
                "the file holds over {MAX_VARIABLES} variables; save those that you need by themselves"
            )))
        } else if name.len() > MAX_NAME_BYTES {
            Err(Defect::damaged(format!("a name has {} bytes", name.len())))
        } else {
            Ok(())
        }
    }

    /// Drops what was replaced.
    pub(super) fn finish(mut self) -> Self {
        let starts = std::mem::take(&mut self.starts);
        let start_of = |name: &str| {
            // Only MATLAB's names have fields; to NumPy a dot is a letter.
            let root = name.split_once('.').filter(|_| self.is_matlab);
            (starts.get(root.map_or(name, |(root, _)| root)).copied()).unwrap_or_default()
        };
        let mut index = 0..;
        (self.variables).retain(|variable| index.next() >= Some(start_of(&variable.name).0));
        let mut index = 0..;
        (self.left_out).retain(|(name, _)| index.next() >= Some(start_of(name).1));
        self
    }
}

/// The name of a field, or of a variable if `parent` is empty.
pub(super) fn field_name(parent: &str, field: &str) -> String {
    match parent {
        "" => field.to_owned(),
        _ => format!("{parent}.{field}"),
    }
}
