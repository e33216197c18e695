//! A results file that one process at a time may replace.
//!
//! Replacing is writing a neighbour and renaming it, so a reader, a crash or a full disk meets
//! either the old contents or the new. The rename changes which file the name means, so the lock is
//! held on a second neighbour. The operating system frees it when its process dies.

use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::{Results, format};
use crate::Error;
use crate::text::read_text;

/// As many links as Linux follows.
const MAX_LINKS: usize = 40;

#[derive(Debug)]
pub(super) struct LockedFile {
    /// As the user wrote it.
    path: PathBuf,
    /// With links followed, so that every name of the file has the same lock.
    target: PathBuf,
    /// `None` on a file system that has no locks.
    lock: Option<File>,
}

impl LockedFile {
    pub(super) fn open(path: &Path) -> Result<Self, Error> {
        let failure = |cause: io::Error| match cause.kind() {
            ErrorKind::WouldBlock => Error::Busy { path: path.into() },
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => Error::Write {
                path: path.into(),
                cause,
            },
            _ => Error::UnusablePath {
                path: path.into(),
                cause,
            },
        };
        let target = resolve(path).map_err(failure)?;
        let lock = acquire(&neighbour(&target, ".lock")).map_err(failure)?;
        Ok(Self {
            path: path.into(),
            target,
            lock,
        })
    }

    pub(super) fn origin(&self) -> String {
        self.path.display().to_string()
    }

    /// The results in the file, or `None` if it is absent or empty.
    pub(super) fn read(&self) -> Result<Option<Results>, Error> {
        match fs::metadata(&self.target) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            Ok(metadata) if metadata.len() == 0 => Ok(None),
            _ => {
                let foreign = |error: crate::text::TextError| Error::ForeignFile {
                    origin: self.origin(),
                    why: error.to_string(),
                };
                format::parse(&read_text(&self.target).map_err(foreign)?, &self.origin()).map(Some)
            }
        }
    }

    pub(super) fn replace(&self, results: &Results) -> Result<(), Error> {
        // Under the lock the name can be fixed, so what a killed run leaves is reused.
        let suffix = if self.lock.is_some() {
            ".tmp".into()
        } else {
            format!(".{}.tmp", std::process::id())
        };
        let draft = neighbour(&self.target, &suffix);
        let write = || {
            fs::remove_file(&draft).ok();
            let mut file = File::create_new(&draft)?;
            if let Ok(old) = fs::metadata(&self.target) {
                file.set_permissions(old.permissions()).ok();
            }
            file.write_all(results.to_json().as_bytes())?;
            file.sync_all()?;
            drop(file);
            fs::rename(&draft, &self.target)
        };
        write().map_err(|cause| {
            fs::remove_file(&draft).ok();
            Error::Write {
                path: self.path.clone(),
                cause,
            }
        })
    }
}

impl Drop for LockedFile {
    fn drop(&mut self) {
        // The lock is still held here. `acquire` can tell a removed lock file only on Unix.
        if cfg!(unix) {
            fs::remove_file(neighbour(&self.target, ".lock")).ok();
        }
    }
}

/// The absolute path of the regular file that `path` names or would create.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    let is_folder =
        path.file_name().is_none() || path.to_string_lossy().ends_with(std::path::is_separator);
    match fs::metadata(path) {
        Ok(metadata) if !metadata.is_file() => {
            return Err(io::Error::other("it is not a regular file"));
        }
        Ok(metadata) if metadata.permissions().readonly() => {
            return Err(io::Error::other("it is read-only"));
        }
        Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
        _ if is_folder => return Err(io::Error::other("it does not name a file")),
        _ => {}
    }
    let mut target = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        let Ok(link) = fs::read_link(&target) else {
            break;
        };
        target.pop();
        target.push(link);
    }
    if target.parent().is_some_and(Path::is_dir) {
        Ok(target)
    } else {
        Err(io::Error::new(
            ErrorKind::NotFound,
            "its folder does not exist",
        ))
    }
}

/// A hidden file beside `target`.
fn neighbour(target: &Path, suffix: &str) -> PathBuf {
    let mut name = OsString::from(".");
    name.push(target.file_name().unwrap_or_default());
    name.push(suffix);
    target.with_file_name(name)
}

fn acquire(path: &Path) -> io::Result<Option<File>> {
    // The last holder may remove the file between our opening and locking it.
    for _ in 0..100 {
        let file = File::options()
            .write(true)
            .create(true)
            .truncate(false)
            .open(path)?;
        match file.try_lock() {
            Ok(()) if is_still_at(&file, path) => return Ok(Some(file)),
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => break,
            Err(TryLockError::Error(error)) if error.kind() == ErrorKind::Unsupported => {
                return Ok(None);
            }
            Err(TryLockError::Error(error)) => return Err(error),
        }
    }
    Err(ErrorKind::WouldBlock.into())
}

#[cfg(unix)]
fn is_still_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    matches!((file.metadata(), fs::metadata(path)), (Ok(held), Ok(named)) if held.ino() == named.ino())
}

#[cfg(not(unix))]
fn is_still_at(_: &File, _: &Path) -> bool {
    true
}
