//! The file that a path stands for.

use std::fs::{self, Metadata};
use std::io::{self, ErrorKind};
use std::path::{self, Path, PathBuf};

use super::error::WriteError;

/// As many links as Linux follows.
const MAX_LINKS: usize = 40;
/// How much of a file's name its neighbours repeat, which leaves them room within 255 bytes.
const MAX_STEM_BYTES: usize = 200;

/// A regular file, or a place for one.
#[derive(Clone, Debug)]
pub(super) struct Target {
    /// As the user wrote it.
    pub(super) path: PathBuf,
    /// Absolute and with links followed, so that every such name has the same neighbours.
    pub(super) file: PathBuf,
}

impl Target {
    pub(super) fn new(path: &Path) -> Result<Self, WriteError> {
        Ok(Self {
            path: path.to_owned(),
            file: resolve(path).map_err(|cause| WriteError::at_start(path, cause))?,
        })
    }

    pub(super) fn folder(&self) -> &Path {
        self.file.parent().expect("the path is absolute")
    }

    /// How the names of the file's hidden neighbours start.
    pub(super) fn prefix(&self) -> String {
        let name = self.file.file_name().unwrap_or_default().to_string_lossy();
        format!(".{}.", &name[..name.floor_char_boundary(MAX_STEM_BYTES)])
    }

    pub(super) fn neighbour(&self, suffix: &str) -> PathBuf {
        self.folder().join(self.prefix() + suffix)
    }

    pub(super) fn failure(&self, cause: io::Error) -> WriteError {
        WriteError::Failed {
            path: self.path.clone(),
            cause,
        }
    }
}

fn resolve(path: &Path) -> io::Result<PathBuf> {
    match fs::metadata(path) {
        Ok(metadata) if !metadata.is_file() => {
            return Err(io::Error::other(
                "it is a folder or a device, not a regular file; name a file",
            ));
        }
        Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
        _ => {}
    }
    let mut file = path::absolute(path)?;
    let mut link_note = String::new();
    for _ in 0..MAX_LINKS {
        let Ok(link) = fs::read_link(&file) else {
            break;
        };
        file.pop();
        file.push(link);
        link_note = format!("it is a link to {}, and ", file.display());
    }
    let names_folder = |path: &Path| path.to_string_lossy().ends_with(path::is_separator);
    let (Some(folder), Some(name), false) = (file.parent(), file.file_name(), names_folder(&file))
    else {
        return Err(io::Error::other(link_note + "it does not name a file"));
    };
    match folder.canonicalize() {
        Ok(folder) => Ok(folder.join(name)),
        Err(error) if error.kind() == ErrorKind::NotFound => Err(io::Error::new(
            ErrorKind::NotFound,
            format!(
                "{link_note}its folder does not exist; create {} first",
                folder.display()
            ),
        )),
        Err(error) => Err(error),
    }
}

/// Whether two paths are one regular file, or would be once it is written. Symbolic links are
/// followed, and on Unix hard links are seen too.
///
/// ```
/// assert!(im_io::output::is_same_file("figure.svg", "./figure.svg"));
/// ```
pub fn is_same_file(first: impl AsRef<Path>, second: impl AsRef<Path>) -> bool {
    let (Ok(first), Ok(second)) = (resolve(first.as_ref()), resolve(second.as_ref())) else {
        return false;
    };
    let identity_of = |path: &Path| identity(&fs::metadata(path).ok()?);
    match (identity_of(&first), identity_of(&second)) {
        (Some(first), Some(second)) => first == second,
        _ => first.canonicalize().unwrap_or(first) == second.canonicalize().unwrap_or(second),
    }
}

/// What all names of a file have in common, where the system tells.
#[cfg(unix)]
pub(super) fn identity(metadata: &Metadata) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    Some((metadata.dev(), metadata.ino()))
}

#[cfg(not(unix))]
pub(super) fn identity(_: &Metadata) -> Option<(u64, u64)> {
    None
}
