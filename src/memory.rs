//! Whether a training fits in memory, so that it is refused at once and not killed later.

use std::path::Path;

use sysinfo::System;

use crate::error::{Error, Result};
use crate::settings::Settings;
use crate::train::work;

/// The most that training, testing and saving one network takes, as an upper estimate.
pub(crate) fn needed_bytes(settings: &Settings) -> u64 {
    work(settings).bytes
}

/// The memory that this process can still take, within the limits of its container or batch job.
pub(crate) fn available_bytes() -> u64 {
    let mut system = System::new();
    system.refresh_memory();
    // Where the system does not say, it is better to try than to refuse.
    if system.total_memory() == 0 {
        return u64::MAX;
    }
    // The page cache counts as used in a group, but it gives way.
    let container =
        system.cgroup_limits().map(|group| group.total_memory.saturating_sub(group.rss));
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let job = nested_limit(Path::new("/sys/fs/cgroup"), &groups);
    [container, job].into_iter().flatten().fold(system.available_memory(), u64::min)
}

/// The tightest limit on the control groups that hold this process. sysinfo reads only the root
/// group, and SLURM and systemd set their limits further down.
fn nested_limit(root: &Path, groups: &str) -> Option<u64> {
    let limits = groups.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let file = match controllers {
            "" => "memory.max",
            "memory" => "memory.limit_in_bytes",
            _ => return None,
        };
        let limit = |group: &Path| {
            let text = std::fs::read_to_string(root.join(controllers).join(group).join(file));
            text.ok()?.trim().parse::<u64>().ok()
        };
        Path::new(group).ancestors().filter_map(limit).min()
    });
    limits.min()
}

/// Refuses a network that `available` bytes cannot hold. The place in the error is `units`.
pub(crate) fn check(settings: &Settings, available: u64) -> Result<()> {
    let needed = needed_bytes(settings);
    if needed <= available {
        return Ok(());
    }
    let (units, needed, available) = (settings.units, needed >> 20, available >> 20);
    let problem = format!("{units} units need {needed} MiB of memory, and {available} MiB is free");
    Err(Error::invalid("units", problem, "use fewer units, or free some memory"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_network_is_refused_only_when_it_does_not_fit() {
        let large = Settings { units: 10_000, ..Settings::default() };
        assert!(check(&Settings::default(), 1 << 30).is_ok());
        assert!(check(&large, 1 << 30).unwrap_err().to_string().contains("1024 MiB is free"));
    }

    #[test]
    fn the_limit_of_an_enclosing_group_counts() {
        let root = tempfile::tempdir().unwrap();
        std::fs::create_dir_all(root.path().join("job/step")).unwrap();
        std::fs::write(root.path().join("job/memory.max"), "4096\n").unwrap();
        std::fs::write(root.path().join("job/step/memory.max"), "max\n").unwrap();
        assert_eq!(nested_limit(root.path(), "0::/job/step\n"), Some(4096));
        assert_eq!(nested_limit(root.path(), "0::/\n"), None);
    }
}
