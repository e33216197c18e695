//! Checks on output paths, made before the work whose result would go there.

use std::fs::File;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::failure::{Failure, Result};

/// In lower case, and empty if there is none.
pub(crate) fn extension(path: &Path) -> String {
    let extension = path.extension().unwrap_or_default();
    extension.to_string_lossy().to_lowercase()
}

/// The file that a write to `path` replaces: symbolic links are followed.
pub(crate) fn resolved(path: &Path) -> PathBuf {
    let in_resolved_folder = || {
        let path = std::path::absolute(path).ok()?;
        Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
    };
    (path.canonicalize().ok().or_else(in_resolved_folder)).unwrap_or_else(|| path.to_owned())
}

/// A new file that can be renamed to `path`. It is deleted when dropped.
pub(crate) fn temporary_beside(path: &Path) -> Result<NamedTempFile> {
    let refuse =
        |reason: String| Failure::bad_input(format!("cannot write {}: {reason}", path.display()));
    let target = resolved(path);
    match target.symlink_metadata() {
        Ok(metadata) if !metadata.is_file() => {
            return Err(refuse("it is a folder or a device; name a file".to_owned()));
        }
        Err(error) if error.kind() != std::io::ErrorKind::NotFound => {
            return Err(refuse(error.to_string()));
        }
        _ => {}
    }
    let folder = target.parent().unwrap_or(Path::new("."));
    if !folder.is_dir() {
        return Err(refuse(format!(
            "the folder {} does not exist; create it first",
            folder.display()
        )));
    }
    // `create_new` gives the usual permissions, where a plain temporary file would be private.
    let file = tempfile::Builder::new().make_in(folder, |path| File::create_new(path));
    file.map_err(|error| match error.kind() {
        std::io::ErrorKind::StorageFull | std::io::ErrorKind::QuotaExceeded => {
            Failure::write(path, error)
        }
        _ => refuse(error.to_string()),
    })
}

/// Refuses an output that would replace another file of the same command.
pub(crate) fn check_apart<'a>(
    output: &Path,
    others: impl IntoIterator<Item = &'a Path>,
) -> Result<()> {
    let target = resolved(output);
    match others.into_iter().any(|other| resolved(other) == target) {
        true => Err(Failure::bad_input(format!(
            "{} is named twice, so one use would overwrite the other; choose another name for the output",
            output.display()
        ))),
        false => Ok(()),
    }
}
