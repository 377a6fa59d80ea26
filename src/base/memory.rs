//! How much memory this process can have.

use std::path::Path;

use sysinfo::System;

use crate::{Error, Result};

/// Refuses a job before it starts, rather than have the system kill it later.
pub(crate) fn require(needed: f64, available: f64, what: &str, remedy: &str) -> Result<()> {
    if needed <= available {
        return Ok(());
    }
    let (needed, available) = (in_units(needed), in_units(available));
    Err(Error::Resource(format!(
        "{what} needs about {needed} of memory, and {available} is available; {remedy}"
    )))
}

fn in_units(bytes: f64) -> String {
    let units = [(1e15, "PB"), (1e12, "TB"), (1e9, "GB")];
    let (size, unit) = units.into_iter().find(|&(size, _)| bytes >= size).unwrap_or((1e6, "MB"));
    format!("{:.1} {unit}", bytes / size)
}

/// The least that the machine, the process's control groups and its address-space limit leave.
pub(crate) fn available_bytes() -> f64 {
    let free = System::new().map_or(0, |mut system| {
        system.refresh_memory();
        system.available_memory()
    });
    // Zero means that the platform does not say.
    let limits =
        [Some(free).filter(|&bytes| bytes > 0), cgroup_room(Path::new("/")), address_room(Path::new("/"))];
    limits.into_iter().flatten().min().map_or(f64::INFINITY, |bytes| bytes as f64)
}

/// What the user asks to plan with, unless the process could never have it.
pub(crate) fn granted(wanted: u64) -> Result<f64> {
    match address_room(Path::new("/")) {
        Some(room) if wanted / 2 > room => Err(Error::Resource(format!(
            "--memory is {}, but `ulimit -v` limits the address space to {}",
            in_units(wanted as f64),
            in_units(2.0 * room as f64)
        ))),
        room => Ok(room.map_or(wanted, |room| room.min(wanted)) as f64),
    }
}

/// The number that follows `name` at the start of a line.
fn read_number(file: &Path, name: &str) -> Option<u64> {
    let text = std::fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}

/// Slurm and systemd put a job in a nested group, and a limit may sit on any group above it.
fn cgroup_room(root: &Path) -> Option<u64> {
    let memberships = std::fs::read_to_string(root.join("proc/self/cgroup")).ok()?;
    let rooms = memberships.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        // Cached files count toward a group's usage but give way, so only the rest is subtracted.
        let (mount, limit, usage) = match controllers {
            "" => ("sys/fs/cgroup", "memory.max", "anon "),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss ")
            }
            _ => return None,
        };
        let groups =
            Path::new(group.trim_start_matches('/')).ancestors().map(|group| root.join(mount).join(group));
        let room = |group: std::path::PathBuf| {
            Some(
                read_number(&group.join(limit), "")?
                    .saturating_sub(read_number(&group.join("memory.stat"), usage).unwrap_or(0)),
            )
        };
        groups.filter_map(room).min()
    });
    rooms.min()
}

/// Under `ulimit -v`. A run sets aside more address space than it touches, and so does each thread.
fn address_room(root: &Path) -> Option<u64> {
    read_number(&root.join("proc/self/limits"), "Max address space").map(|limit| limit / 2)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn room(files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            std::fs::create_dir_all(root.path().join(name).parent().unwrap()).unwrap();
            std::fs::write(root.path().join(name), text).unwrap();
        }
        cgroup_room(root.path())
    }

    #[test]
    fn the_tightest_group_above_the_process_counts() {
        let version_2 = [
            ("proc/self/cgroup", "0::/slurm/job/step\n"),
            ("sys/fs/cgroup/slurm/memory.max", "9000\n"),
            ("sys/fs/cgroup/slurm/job/memory.max", "1000\n"),
            ("sys/fs/cgroup/slurm/job/memory.stat", "anon_thp 7\nanon 300\nfile 600\n"),
            ("sys/fs/cgroup/slurm/job/step/memory.max", "max\n"),
        ];
        assert_eq!(room(&version_2), Some(700));
        assert_eq!(room(&version_2[..1]), None);
        // In a container the host's path for the group does not exist, and the limit is at the top.
        let version_1 = [
            ("proc/self/cgroup", "5:cpu:/a\n4:memory:/docker/1f\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "512\n"),
        ];
        assert_eq!(room(&version_1), Some(512));
    }
}
