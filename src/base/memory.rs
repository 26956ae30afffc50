//! The memory that is free, so that too large a training is refused at once and not killed later.

use std::path::Path;

use sysinfo::System;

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
    let [limits, status] = ["limits", "status"]
        .map(|name| std::fs::read_to_string(format!("/proc/self/{name}")).unwrap_or_default());
    let space = address_space_left(&limits, &status);
    [container, job, space].into_iter().flatten().fold(system.available_memory(), u64::min)
}

/// What `ulimit -v` leaves.
fn address_space_left(limits: &str, status: &str) -> Option<u64> {
    let after =
        |text: &str, name| text.split_once(name)?.1.split_whitespace().next()?.parse::<u64>().ok();
    Some(after(limits, "Max address space")?.saturating_sub(after(status, "VmSize:")? << 10))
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
    fn the_limit_of_an_enclosing_group_counts() {
        let root = tempfile::tempdir().unwrap();
        std::fs::create_dir_all(root.path().join("job/step")).unwrap();
        std::fs::write(root.path().join("job/memory.max"), "4096\n").unwrap();
        std::fs::write(root.path().join("job/step/memory.max"), "max\n").unwrap();
        assert_eq!(nested_limit(root.path(), "0::/job/step\n"), Some(4096));
        assert_eq!(nested_limit(root.path(), "0::/\n"), None);
    }
}
