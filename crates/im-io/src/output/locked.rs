//! A file that one run at a time reads and then replaces, again and again.
//!
//! A rename changes which file the name means, so the lock is held on a neighbour. The operating
//! system frees it when its process dies. But a cluster's file system may refuse locks, or grant
//! one on every node, and the second cannot be told from a lock that works. So the lock only
//! refuses a second run early. What keeps contents safe is that the file is replaced only if it
//! still holds what this run last saw.

use std::fs::{self, File, TryLockError};
use std::hash::{BuildHasher, DefaultHasher, Hasher, RandomState};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::draft::Draft;
use super::error::WriteError;
use super::leftovers;
use super::target::{Target, identity};

/// A turn lasts for one reading of the file and a rename. After this long its holder is taken for dead.
const LONGEST_TURN: Duration = Duration::from_millis(1500);

pub(super) type TryLock = fn(&File) -> Result<(), TryLockError>;

/// A file that is held for a run, and never replaced over what another program wrote meanwhile.
///
/// ```
/// use im_io::output::{LockedFile, WriteError};
///
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("counts.txt");
/// let file = LockedFile::open(&path)?;
/// file.replace(b"1")?;
/// assert!(matches!(LockedFile::open(&path), Err(WriteError::Busy { .. })));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct LockedFile {
    target: Target,
    /// `None` on a file system that has no locks.
    _lock: Option<File>,
    /// The digest of what the file held when it was opened or last replaced.
    seen: Mutex<Option<u64>>,
    /// Where contents go once the file has been changed by someone else.
    rescue: PathBuf,
}

impl LockedFile {
    /// Takes the lock, where the file system has locks. Read the file only after this.
    ///
    /// # Errors
    /// If another run has it, or the file is read-only or cannot be made.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, WriteError> {
        Self::open_with(path.as_ref(), File::try_lock)
    }

    pub(super) fn open_with(path: &Path, try_lock: TryLock) -> Result<Self, WriteError> {
        let target = Target::new(path)?;
        if fs::metadata(&target.file).is_ok_and(|file| file.permissions().readonly()) {
            return Err(WriteError::unusable(path, "it is read-only"));
        }
        let failure = |cause: io::Error| match cause.kind() {
            ErrorKind::WouldBlock => WriteError::Busy { path: path.into() },
            _ => WriteError::at_start(path, cause),
        };
        let mut file = Self {
            _lock: acquire(&target.neighbour("lock"), try_lock).map_err(failure)?,
            seen: Mutex::new(None),
            rescue: rescue_path(&target),
            target,
        };
        file.seen = Mutex::new(digest_of_file(file.target()).map_err(failure)?);
        leftovers::sweep(&file.target);
        // Version 0.1 gave every draft this name.
        fs::remove_file(file.target.neighbour("tmp")).ok();
        Ok(file)
    }

    /// The file's absolute path, with symbolic links followed.
    pub fn target(&self) -> &Path {
        &self.target.file
    }

    /// Replaces the file atomically.
    ///
    /// # Errors
    /// If the disk fails or is full. If another program has changed the file, `contents` go to a
    /// new file beside it, which [`WriteError::Changed`] names.
    pub fn replace(&self, contents: &[u8]) -> Result<(), WriteError> {
        let mut seen = self.seen.lock().unwrap_or_else(PoisonError::into_inner);
        let mut write = || {
            let mut draft = Draft::beside(&self.target)?;
            draft.write_all(contents)?;
            draft.sync()?;
            let ours = digest(contents, contents.len() as u64)?;
            let _turn = Turn::take(self.target.neighbour("turn"))?;
            let found = digest_of_file(self.target())?;
            if ![None, *seen, ours].contains(&found) {
                return draft.rename(&self.rescue).map(|()| false);
            }
            draft.rename(self.target())?;
            *seen = ours;
            Ok(true)
        };
        match write().map_err(|cause| self.target.failure(cause))? {
            true => Ok(()),
            false => Err(WriteError::Changed {
                path: self.target.path.clone(),
                rescued: self.rescue.clone(),
            }),
        }
    }
}

impl Drop for LockedFile {
    fn drop(&mut self) {
        // The lock is still held here. `acquire` can tell a removed lock file only on Unix.
        if cfg!(unix) {
            fs::remove_file(self.target.neighbour("lock")).ok();
        }
    }
}

fn acquire(path: &Path, try_lock: TryLock) -> io::Result<Option<File>> {
    // The last holder may remove the file between our opening and locking it.
    for _ in 0..100 {
        let file = File::options()
            .write(true)
            .create(true)
            .truncate(false)
            .open(path)?;
        match try_lock(&file) {
            Ok(()) if is_still_at(&file, path) => return Ok(Some(file)),
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => break,
            // ENOLCK on NFS, ENOSYS on Lustre, 524 on Cray's DVS, and whatever others think of.
            Err(TryLockError::Error(_)) => return Ok(None),
        }
    }
    Err(ErrorKind::WouldBlock.into())
}

fn is_still_at(file: &File, path: &Path) -> bool {
    matches!((file.metadata(), fs::metadata(path)), (Ok(held), Ok(named)) if identity(&held) == identity(&named))
}

/// `a.json` gives `a.rescued-RANDOM.json`.
fn rescue_path(target: &Target) -> PathBuf {
    let name = PathBuf::from(target.prefix().trim_matches('.'));
    let random = RandomState::new().hash_one(std::process::id()) as u32;
    let mut rescue = name.with_extension(format!("rescued-{random:08x}"));
    rescue.add_extension(name.extension().unwrap_or_default());
    target.folder().join(rescue)
}

/// Times and sizes would not do: NFS caches them, and opening the file is what refreshes it.
fn digest_of_file(path: &Path) -> io::Result<Option<u64>> {
    match File::open(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error),
        Ok(file) => digest(&file, file.metadata()?.len()),
    }
}

/// `None` if there is nothing to lose. A huge file, named by mistake, is not read to its end.
fn digest(source: impl Read, length: u64) -> io::Result<Option<u64>> {
    const CHUNK_BYTES: u64 = 1 << 16;
    const MAX_BYTES: u64 = 1 << 28;
    let (mut source, mut chunk) = (source.take(MAX_BYTES), Vec::new());
    let mut hasher = DefaultHasher::new();
    hasher.write_u64(length);
    while source.by_ref().take(CHUNK_BYTES).read_to_end(&mut chunk)? > 0 {
        hasher.write(&chunk);
        chunk.clear();
    }
    Ok((length > 0).then(|| hasher.finish()))
}

/// Keeps other runs from coming between the comparison and the rename. It is a file that only one
/// can create, which holds across nodes where locks do not.
struct Turn(PathBuf);

impl Turn {
    fn take(path: PathBuf) -> io::Result<Self> {
        let made = |path: &Path| fs::metadata(path).and_then(|file| file.modified()).ok();
        let mut holder = (made(&path), Instant::now());
        loop {
            match File::create_new(&path) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                created => return created.map(|_| Self(path)),
            }
            if made(&path) != holder.0 {
                holder = (made(&path), Instant::now());
            } else if holder.1.elapsed() > LONGEST_TURN {
                match fs::remove_file(&path) {
                    Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
                    _ => holder.1 = Instant::now(),
                }
            }
            thread::sleep(Duration::from_millis(2));
        }
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        fs::remove_file(&self.0).ok();
    }
}
