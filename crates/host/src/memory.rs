//! The memory that is free, so that too large a job is refused at once and not killed later.

use std::fmt::Display;
use std::path::Path;

use engine::error::{Error, Result};
use sysinfo::System;

/// A job of this size is tried whatever the system says, since a reading can be wrong.
const SMALL_JOB: u64 = 256 << 20;

/// The memory that this process can still take, within the limits of its container or batch job.
pub fn available_bytes() -> u64 {
    let mut system = System::new();
    system.refresh_memory();
    let [groups, limits, status] = ["cgroup", "limits", "status"]
        .map(|name| std::fs::read_to_string(format!("/proc/self/{name}")).unwrap_or_default());
    least([
        // Nothing at all is how a system says that it does not know.
        Some(system.available_memory()).filter(|&bytes| bytes > 0),
        left_in_groups(Path::new("/sys/fs/cgroup"), &groups),
        address_space_left(&limits, &status),
    ])
}

fn least(readings: [Option<u64>; 3]) -> u64 {
    readings.into_iter().flatten().min().unwrap_or(u64::MAX).max(SMALL_JOB)
}

/// Refuses work, such as "reading it", that needs more bytes than are free.
pub fn require(bytes: f64, place: impl Display, work: impl Display, remedy: &str) -> Result<()> {
    let free = if bytes <= SMALL_JOB as f64 { SMALL_JOB } else { available_bytes() };
    if bytes <= free as f64 {
        return Ok(());
    }
    let (needed, free) = (bytes as u64 >> 20, free >> 20);
    let problem =
        format!("{work} takes {needed} MiB, past the limit of the memory that is free, {free} MiB");
    Err(Error::invalid(place, problem, remedy))
}

/// The number after the first `name` that starts a line.
fn field(text: &str, name: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}

/// What `ulimit -v` leaves.
fn address_space_left(limits: &str, status: &str) -> Option<u64> {
    Some(field(limits, "Max address space")?.saturating_sub(field(status, "VmSize:")? << 10))
}

/// The least that is left in any of the control groups that hold this process. A container sets its
/// limit at the root, and Slurm and systemd set theirs further down.
fn left_in_groups(root: &Path, groups: &str) -> Option<u64> {
    let each = groups.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (limit, usage, total) = match controllers {
            "" => ("max", "current", ""),
            "memory" => ("limit_in_bytes", "usage_in_bytes", "total_"),
            _ => return None,
        };
        let left = |group: &Path| {
            let [limit, usage, stat] = [limit, usage, "stat"].map(|name| {
                let file = root.join(controllers).join(group).join(format!("memory.{name}"));
                std::fs::read_to_string(file).unwrap_or_default()
            });
            // The page cache counts as used, but it gives way.
            let cache = ["active_file", "inactive_file"]
                .map(|name| field(&stat, &format!("{total}{name}")).unwrap_or(0));
            let used = field(&usage, "").unwrap_or(0).saturating_sub(cache.iter().sum());
            Some(field(&limit, "")?.saturating_sub(used))
        };
        Path::new(group).ancestors().filter_map(left).min()
    });
    each.min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_on_the_address_space_counts() {
        let left = |soft| {
            address_space_left(
                &format!("Max address space  {soft}  unlimited  bytes"),
                "VmSize:\t 2 kB",
            )
        };
        assert_eq!((left("5000"), left("unlimited")), (Some(2952), None));
    }

    #[test]
    fn no_reading_refuses_a_small_job() {
        assert_eq!(least([Some(1), Some(0), Some(1 << 40)]), SMALL_JOB);
        assert_eq!(least([Some(1 << 41), None, Some(1 << 40)]), 1 << 40);
        assert_eq!(least([None; 3]), u64::MAX);
    }

    #[test]
    fn what_an_enclosing_group_uses_comes_off_its_limit_but_for_the_page_cache() {
        let root = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("job/memory.max", "4096\n"),
            ("job/memory.current", "3000\n"),
            ("job/memory.stat", "anon 1900\nfile 1100\ninactive_file 700\nactive_file 300\n"),
            ("job/step/memory.max", "max\n"),
            ("memory/job/memory.limit_in_bytes", "900\n"),
            ("memory/job/memory.usage_in_bytes", "800\n"),
            ("memory/job/memory.stat", "active_file 1\ntotal_active_file 50\n"),
        ] {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        let left = |groups| left_in_groups(root.path(), groups);
        assert_eq!(left("0::/job/step\n"), Some(2096));
        assert_eq!(left("3:cpu:/other\n2:memory:/job/step\n"), Some(150));
        assert_eq!(left("0::/\n"), None);
    }
}
