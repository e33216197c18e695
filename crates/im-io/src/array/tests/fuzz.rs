//! Damaged files must be read or refused, never with a panic, a hang or a huge allocation.
//!
//! `INDEXMOD_FUZZ=100000 cargo test -p im-io fuzz` damages each fixture that many times. A file
//! that fails stays in the temporary folder, as `indexmod-fuzz-*`.

use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{env, fs, thread};

use im_core::Rng;
use rand::RngExt;

use super::fixtures;
use crate::array::{ArrayError, ArrayFile};

const QUICK_ROUNDS: u64 = 200;
/// The fixtures have kilobytes. A range or a diagonal matrix may rightly claim far more, so arrays
/// are read only up to [`MAX_ENTRIES`].
const MAX_ALLOCATED: u64 = 8 << 20;
const MAX_ENTRIES: usize = 10_000;
const HANG: Duration = Duration::from_secs(120);

fn damage(bytes: &mut Vec<u8>, rng: &mut Rng) {
    const WORDS: [u64; 8] = [0, 1, 8, 0xFFFF, 1 << 24, (1 << 31) - 1, 1 << 40, u64::MAX];
    const TEXTS: [&str; 6] = ["0", "-1", "99999999", "1e308", "18446744073709551615", "\n"];
    let length = bytes.len();
    let mut place = || {
        // Much of an HDF5 file is unused zeros.
        let tries = [(); 4].map(|()| rng.random_range(0..length));
        (tries.into_iter().find(|&place| bytes[place] != 0)).unwrap_or(tries[0])
    };
    let (at, from) = (place(), place());
    let mut overwrite = |at: usize, new: &[u8]| {
        (bytes[at..].iter_mut().zip(new)).for_each(|(old, &new)| *old = new);
    };
    match rng.random_range(0..12) {
        0..3 => overwrite((at + rng.random_range(0..4)).min(length), &[rng.random()]),
        3..5 => {
            let word = WORDS[rng.random_range(0..WORDS.len())].to_le_bytes();
            overwrite(at / 4 * 4, &word[..1 << rng.random_range(1..4)]);
        }
        // Addresses of real structures, which can make circles.
        5 => overwrite(at / 8 * 8, &(from as u64 / 8 * 8).to_le_bytes()),
        6 => {
            let piece = bytes[from..length.min(from + rng.random_range(1..64))].to_vec();
            bytes.splice(at..length.min(at + piece.len()), piece);
        }
        7 => _ = bytes.splice(at..=at, TEXTS[rng.random_range(0..TEXTS.len())].bytes()),
        8 => bytes.truncate(at + 1),
        _ => bytes[at] ^= 1 << rng.random_range(0..8),
    }
}

/// Whether the file opened and every array could be read.
fn read_all(path: &Path) -> bool {
    let read = || {
        let file = ArrayFile::open(path)?;
        file.choose("y").ok();
        let mut outcome = Ok(());
        for variable in file.variables() {
            let reader = file.reader(variable.name());
            outcome = outcome.and(reader.and_then(|reader| match variable.entries() {
                ..=MAX_ENTRIES => reader.whole().map(drop),
                _ => Ok(()),
            }));
        }
        outcome
    };
    let outcome = read();
    assert!(
        matches!(outcome, Ok(()) | Err(ArrayError::Contents { .. })),
        "damage must be called damage: {outcome:?}"
    );
    outcome.is_ok()
}

#[test]
fn damaged_files_are_read_or_refused() {
    let rounds = env::var("INDEXMOD_FUZZ").map_or(QUICK_ROUNDS, |rounds| rounds.parse().unwrap());
    let path = env::temp_dir().join(format!("indexmod-fuzz-{}", std::process::id()));
    let (heartbeat, heartbeats) = mpsc::channel();
    let fuzzer = thread::spawn(move || {
        for fixture in fixtures() {
            let (sound, mut refused) = (fs::read(&fixture).unwrap(), 0);
            for round in 0..rounds {
                let (mut bytes, mut rng) = (sound.clone(), Rng::new(round));
                for _ in 0..rng.random_range(1..5) {
                    damage(&mut bytes, &mut rng);
                }
                // Emptying a file to write it again makes ext4 wait for the disk.
                fs::remove_file(&path).ok();
                fs::write(&path, bytes).unwrap();
                heartbeat.send(()).unwrap();
                let allocated =
                    allocation_counter::measure(|| refused += u64::from(!read_all(&path)));
                assert!(
                    allocated.bytes_max < MAX_ALLOCATED,
                    "{fixture:?}: {allocated:?}"
                );
            }
            assert!(refused > 0, "no damage to {fixture:?} was noticed");
        }
        fs::remove_file(path).unwrap();
    });
    let end = std::iter::repeat_with(|| heartbeats.recv_timeout(HANG)).find_map(Result::err);
    assert_eq!(end, Some(RecvTimeoutError::Disconnected), "a file hangs");
    fuzzer.join().unwrap();
}
