//! The names of drafts, and the removal of those that killed runs left.
//!
//! A draft of `a.json` is `.a.json.MACHINE-PROCESS-RANDOM.tmp`. It is always a new file, so no two
//! runs share one, whatever the locks do. The name says whose it is, for locks cannot be trusted
//! to say whether that run still lives.

use std::fs::{self, DirEntry};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::LazyLock;
use std::time::Duration;

use super::target::Target;

pub(super) const SUFFIX: &str = ".tmp";

/// Another machine's draft is taken for dead when nothing has been written to it for this long.
pub(super) const ABANDONED_AFTER: Duration = Duration::from_secs(6 * 3600);

/// Stands for the processes that `/proc` shows: those of one boot and one container.
static MACHINE: LazyLock<Option<String>> = LazyLock::new(|| {
    let mut hasher = DefaultHasher::new();
    (fs::read("/proc/sys/kernel/random/boot_id").ok()?).hash(&mut hasher);
    fs::read_link("/proc/self/ns/pid").ok()?.hash(&mut hasher);
    Some(format!("{:012x}", hasher.finish() >> 16))
});

/// A draft's name up to its random part.
pub(super) fn prefix(target: &Target, process: u32) -> String {
    let machine = MACHINE.as_deref().unwrap_or("0");
    format!("{}{machine}-{process}-", target.prefix())
}

/// Removes the drafts of `target` whose runs are dead. Failing to is no reason to stop.
pub(super) fn sweep(target: &Target) {
    let prefix = target.prefix();
    for entry in fs::read_dir(target.folder())
        .into_iter()
        .flatten()
        .flatten()
    {
        if is_abandoned(&entry, &prefix) == Some(true) {
            fs::remove_file(entry.path()).ok();
        }
    }
}

/// `None` if it is no draft of this file.
fn is_abandoned(entry: &DirEntry, prefix: &str) -> Option<bool> {
    let name = entry.file_name();
    let owner = name.to_str()?.strip_prefix(prefix)?.strip_suffix(SUFFIX)?;
    let [machine, process, _] = owner.split('-').collect::<Vec<_>>()[..] else {
        return None;
    };
    u64::from_str_radix(machine, 16).ok()?;
    process.parse::<u32>().ok()?;
    Some(match MACHINE.as_deref() == Some(machine) {
        true => !is_running(process),
        false => entry.metadata().ok()?.modified().ok()?.elapsed().ok()? > ABANDONED_AFTER,
    })
}

/// A killed process stays listed, as a zombie, until its parent asks after it.
fn is_running(process: &str) -> bool {
    fs::read_to_string(format!("/proc/{process}/status"))
        .is_ok_and(|status| !status.contains("\nState:\tZ"))
}
