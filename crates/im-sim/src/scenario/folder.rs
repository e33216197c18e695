//! Where the files that a scenario names are.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

/// The only way from a name in a scenario to its path, so that every such file is remembered.
pub(super) struct Folder {
    path: PathBuf,
    named: RefCell<Vec<PathBuf>>,
}

impl Folder {
    pub(super) fn new(path: &Path) -> Self {
        Self {
            path: path.to_owned(),
            named: RefCell::default(),
        }
    }

    pub(super) fn join(&self, name: impl AsRef<Path>) -> PathBuf {
        let path = self.path.join(name);
        self.named.borrow_mut().push(path.clone());
        path
    }

    /// Each once.
    pub(super) fn named_files(&self) -> Vec<PathBuf> {
        let mut files = self.named.borrow().clone();
        files.sort();
        files.dedup();
        files
    }
}
