use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use tempfile::TempDir;

use super::locked::TryLock;
use super::target::Target;
use super::*;

/// What `flock` does on NFS without a lock server, on Cray's DVS, and where each node locks alone.
const BROKEN_LOCKS: [TryLock; 3] = [
    |_| Err(TryLockError::Error(io::Error::from_raw_os_error(37))),
    |_| Err(TryLockError::Error(io::Error::from_raw_os_error(524))),
    |_| Ok(()),
];

fn scratch() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.json");
    (folder, path)
}

fn text(path: &Path) -> String {
    fs::read_to_string(path).unwrap()
}

fn files(folder: &TempDir) -> usize {
    fs::read_dir(folder).unwrap().count()
}

#[test]
fn without_locks_a_run_saves_and_never_writes_over_another() {
    for try_lock in BROKEN_LOCKS {
        let (folder, path) = scratch();
        let first = LockedFile::open_with(&path, try_lock).unwrap();
        first.replace(b"1").unwrap();
        first.replace(b"2").unwrap();
        let second = LockedFile::open_with(&path, try_lock).unwrap();
        second.replace(b"3").unwrap();
        for late in ["4", "5"] {
            let Err(WriteError::Changed { rescued, .. }) = first.replace(late.as_bytes()) else {
                panic!("the second run's contents were replaced");
            };
            assert_eq!((text(&path), text(&rescued)), ("3".into(), late.into()));
            assert_eq!(rescued.extension(), path.extension());
        }
        second.replace(b"6").unwrap();
        drop((first, second));
        assert_eq!(text(&path), "6");
        assert_eq!(files(&folder), if cfg!(unix) { 2 } else { 3 });
    }
}

#[test]
fn racing_runs_lose_no_update_in_silence() {
    let (_folder, path) = scratch();
    replace(&path, b"0").unwrap();
    let add_one = || {
        let file = LockedFile::open_with(&path, BROKEN_LOCKS[0]).unwrap();
        let count: usize = text(&path).split(' ').next().unwrap().parse().unwrap();
        let signed = format!("{} {:?}", count + 1, std::thread::current().id());
        match file.replace(signed.as_bytes()) {
            Err(WriteError::Changed { .. }) => 0,
            other => other.map(|()| 1).unwrap(),
        }
    };
    let added: usize = std::thread::scope(|scope| {
        let runs = [(); 4].map(|()| scope.spawn(|| (0..25).map(|_| add_one()).sum::<usize>()));
        runs.into_iter().map(|run| run.join().unwrap()).sum()
    });
    assert!(added > 0 && text(&path).starts_with(&format!("{added} ")));
}

#[test]
fn a_deleted_file_or_a_dead_runs_turn_stops_nothing() {
    let (folder, path) = scratch();
    let file = LockedFile::open(&path).unwrap();
    file.replace(b"1").unwrap();
    fs::remove_file(&path).unwrap();
    let turn = folder.path().join(".a.json.turn");
    fs::write(&turn, "").unwrap();
    file.replace(b"2").unwrap();
    assert!(text(&path) == "2" && !turn.exists());
}

#[test]
fn a_rename_is_tried_again() {
    let (folder, path) = scratch();
    let attempt = |contents: &str, failures: usize, happens: bool| {
        let mut draft = Draft::new(&path).unwrap();
        draft.write_all(contents.as_bytes()).unwrap();
        draft.sync().unwrap();
        let mut calls = 0;
        draft.rename_with(&path, |from, to| {
            calls += 1;
            if happens || calls > failures {
                fs::rename(from, to)?;
            }
            match calls > failures {
                true => Ok(()),
                false => Err(io::ErrorKind::ResourceBusy.into()),
            }
        })
    };
    attempt("once", 1, false).unwrap();
    attempt("always", usize::MAX, false).unwrap_err();
    assert_eq!((text(&path), files(&folder)), ("once".into(), 1));
    if cfg!(unix) {
        attempt("only the answer was lost", 1, true).unwrap();
    }
}

#[test]
fn only_the_drafts_of_dead_runs_are_swept() {
    let (folder, path) = scratch();
    let target = Target::new(&path).unwrap();
    let plant = |name: &str, is_old: bool| {
        let path = folder.path().join(name);
        let file = File::create(&path).unwrap();
        if is_old {
            let then = SystemTime::now() - 2 * leftovers::ABANDONED_AFTER;
            file.set_modified(then).unwrap();
        }
        path
    };
    let kept = [
        plant(".a.json.abc-7-recent.tmp", false),
        plant(".a.json.my-own-notes.tmp", true),
        plant(".b.json.abc-7-other.tmp", true),
    ];
    let old = plant(".a.json.abc-7-old.tmp", true);
    let killed = plant(&(leftovers::prefix(&target, u32::MAX) + "x.tmp"), false);
    let living = [Draft::new(&path).unwrap(), Draft::new(&path).unwrap()];
    replace(&path, b"new").unwrap();
    assert!(kept.iter().all(|path| path.exists()) && !old.exists());
    assert_eq!(killed.exists(), !cfg!(target_os = "linux"));
    for draft in living {
        draft.commit().unwrap();
    }
}

#[test]
fn a_name_may_be_as_long_as_the_system_allows() {
    let (folder, _) = scratch();
    let path = folder.path().join("é".repeat(125) + ".json");
    LockedFile::open(&path).unwrap().replace(b"1").unwrap();
    assert_eq!(text(&path), "1");
}

#[test]
#[cfg(unix)]
fn links_are_written_through_and_permissions_kept() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let (folder, path) = scratch();
    let [link, hard, lost] = ["link", "hard", "lost"].map(|name| folder.path().join(name));
    symlink("a.json", &link).unwrap();
    assert!(is_same_file(&link, &path));
    replace(&link, b"1").unwrap();
    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    LockedFile::open(&link).unwrap().replace(b"2").unwrap();
    assert!(link.is_symlink() && text(&path) == "2");
    assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o640);

    fs::hard_link(&path, &hard).unwrap();
    assert!(is_same_file(&hard, &link) && !is_same_file(&hard, &lost));
    symlink("absent/a.json", &lost).unwrap();
    let message = check(&lost).unwrap_err().to_string();
    assert!(message.contains("a link to") && message.contains("folder does not exist"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_killed_run_is_dead_before_its_parent_knows() {
    let (folder, path) = scratch();
    let mut child = std::process::Command::new("cat");
    let mut child = child.stdin(std::process::Stdio::piped()).spawn().unwrap();
    let name = leftovers::prefix(&Target::new(&path).unwrap(), child.id()) + "x.tmp";
    let draft = folder.path().join(name);
    fs::write(&draft, "").unwrap();
    check(&path).unwrap();
    assert!(draft.exists());
    child.kill().unwrap();
    let is_swept = (0..6000).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(10));
        check(&path).is_ok() && !draft.exists()
    });
    child.wait().unwrap();
    assert!(is_swept);
}
