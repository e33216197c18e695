//! Checks on output paths, made before the work whose result would go there.

use std::path::Path;

use im_io::output::is_same_file;

use crate::failure::{Failure, Result};

/// In lower case, and empty if there is none.
pub(crate) fn extension(path: &Path) -> String {
    let extension = path.extension().unwrap_or_default();
    extension.to_string_lossy().to_lowercase()
}

/// Refuses an output that would replace another file of the same command.
pub(crate) fn check_apart<'a>(
    output: &Path,
    others: impl IntoIterator<Item = &'a Path>,
) -> Result<()> {
    match others.into_iter().any(|other| is_same_file(other, output)) {
        true => Err(Failure::bad_input(format!(
            "{} is named twice, so one use would overwrite the other; choose another name for the output",
            output.display()
        ))),
        false => Ok(()),
    }
}
