//! A file in the making, beside the one that it will replace.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::Path;
use std::time::Duration;
use std::{process, thread};

use tempfile::TempPath;

use super::error::WriteError;
use super::leftovers;
use super::target::{Target, identity};

/// The waits before a rename is tried again. A virus scanner or a file server may hold a file for
/// a moment.
const RETRY_MILLISECONDS: [u64; 4] = [10, 40, 150, 600];

/// It is removed if it is dropped without [`commit`](Self::commit).
#[derive(Debug)]
pub(crate) struct Draft {
    target: Target,
    file: BufWriter<File>,
    name: TempPath,
}

impl Draft {
    pub(crate) fn new(path: &Path) -> Result<Self, WriteError> {
        let target = Target::new(path)?;
        leftovers::sweep(&target);
        Self::beside(&target).map_err(|cause| WriteError::at_start(path, cause))
    }

    pub(super) fn beside(target: &Target) -> io::Result<Self> {
        // `create_new` gives the usual permissions, where a plain temporary file would be private.
        let (file, name) = tempfile::Builder::new()
            .prefix(&leftovers::prefix(target, process::id()))
            .suffix(leftovers::SUFFIX)
            .make_in(target.folder(), |path| File::create_new(path))?
            .into_parts();
        if let Ok(old) = fs::metadata(&target.file) {
            file.set_permissions(old.permissions()).ok();
        }
        Ok(Self {
            target: target.clone(),
            file: BufWriter::new(file),
            name,
        })
    }

    pub(crate) fn failure(&self, cause: io::Error) -> WriteError {
        self.target.failure(cause)
    }

    /// Replaces the target.
    pub(crate) fn commit(mut self) -> Result<(), WriteError> {
        let target = self.target.clone();
        (self.sync().and_then(|()| self.rename(&target.file)))
            .map_err(|cause| target.failure(cause))
    }

    /// Waits until the disk has everything.
    pub(super) fn sync(&mut self) -> io::Result<()> {
        self.file.flush()?;
        self.file.get_ref().sync_all()
    }

    pub(super) fn rename(self, to: &Path) -> io::Result<()> {
        self.rename_with(to, |from, to| fs::rename(from, to))
    }

    pub(super) fn rename_with(
        mut self,
        to: &Path,
        mut rename: impl FnMut(&Path, &Path) -> io::Result<()>,
    ) -> io::Result<()> {
        let ours = identity(&self.file.get_ref().metadata()?);
        drop(self.file);
        // NFS reports a failure when it was only the answer that was lost.
        let has_arrived =
            || fs::metadata(to).is_ok_and(|new| ours.is_some() && identity(&new) == ours);
        let mut waits = RETRY_MILLISECONDS.into_iter();
        while let Err(cause) = rename(&self.name, to) {
            if has_arrived() {
                break;
            }
            thread::sleep(Duration::from_millis(waits.next().ok_or(cause)?));
        }
        self.name.disable_cleanup(true);
        Ok(())
    }
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.file.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for Draft {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}
