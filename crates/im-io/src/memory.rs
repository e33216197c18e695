//! How much memory the operating system has to give.

use std::fs::read_to_string;
use std::path::Path;

/// The bytes that this process could still fill without being killed: the machine's free memory
/// and swap, or less within a container or a cluster job. `u64::MAX` where that cannot be told.
pub fn free() -> u64 {
    let machine = read_to_string("/proc/meminfo").ok().and_then(|text| {
        let kilobytes = field(&text, "MemAvailable:")? + field(&text, "SwapFree:").unwrap_or(0);
        Some(kilobytes.saturating_mul(1024))
    });
    let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let limits = groups
        .lines()
        .filter_map(|line| free_in_groups(Path::new("/sys/fs/cgroup"), line));
    machine.into_iter().chain(limits).min().unwrap_or(u64::MAX)
}

/// The least room in the control group on one line of `/proc/self/cgroup` and in those above it.
/// Cached files count as room, since the kernel drops them on demand.
fn free_in_groups(root: &Path, line: &str) -> Option<u64> {
    let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
    let (root, limit, used) = match controllers {
        "" => (root.to_owned(), "memory.max", "anon"),
        "memory" => (root.join("memory"), "memory.limit_in_bytes", "total_rss"),
        _ => return None,
    };
    let room = |group: &Path| {
        let read = |name| read_to_string(root.join(group).join(name)).ok();
        let limit: u64 = read(limit)?.trim().parse().ok()?;
        Some(limit.saturating_sub(field(&read("memory.stat")?, used)?))
    };
    Path::new(group.trim_start_matches('/'))
        .ancestors()
        .filter_map(room)
        .min()
}

/// The number after `name` on the line that starts with it.
fn field(text: &str, name: &str) -> Option<u64> {
    text.lines().find_map(|line| {
        let mut words = line.split_whitespace();
        words.next().filter(|&first| first == name)?;
        words.next()?.parse().ok()
    })
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn the_tightest_enclosing_group_counts() {
        let root = tempfile::tempdir().unwrap();
        for (group, limit, used) in [("job", "1000", 300), ("job/step", "max", 200)] {
            let folder = root.path().join(group);
            fs::create_dir_all(&folder).unwrap();
            fs::write(folder.join("memory.max"), format!("{limit}\n")).unwrap();
            fs::write(
                folder.join("memory.stat"),
                format!("anon_thp 5\nanon {used}\nfile 600\n"),
            )
            .unwrap();
        }
        assert_eq!(free_in_groups(root.path(), "0::/job/step"), Some(700));
        assert_eq!(free_in_groups(root.path(), "0::/other"), None);
        assert_eq!(free_in_groups(root.path(), "3:cpu:/job"), None);
    }
}
