//! How much memory this process can have.

use std::path::Path;

use ibufsim_model::base::memory::in_units;
use sysinfo::System;

use crate::{Error, Result};

/// The least that the machine, the process's control groups, its `ulimit`s and Slurm leave.
pub(crate) fn available_bytes() -> f64 {
    let free = System::new().map_or(0, |mut system| {
        system.refresh_memory();
        system.available_memory()
    });
    // Zero means that the platform does not say.
    let limits = [
        Some(free).filter(|&bytes| bytes > 0),
        cgroup_room(Path::new("/")),
        address_room().map(|(room, _)| room),
        slurm_room(|name| std::env::var(name).ok()?.trim().parse().ok()),
    ];
    limits.into_iter().flatten().min().map_or(f64::INFINITY, |bytes| bytes as f64)
}

/// What the user asks to plan with, unless the process could never have it.
pub(crate) fn granted(wanted: u64) -> Result<f64> {
    match address_room() {
        Some((room, limit)) if wanted / 2 > room => Err(Error::Resource(format!(
            "--memory is {}, but `{limit}` limits the process to {}",
            in_units(wanted as f64),
            in_units(2.0 * room as f64)
        ))),
        room => Ok(room.map_or(wanted, |(room, _)| room.min(wanted)) as f64),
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
        let (mount, limits, usage) = match controllers {
            // Above `memory.high` a process is not killed, but is slowed to a crawl.
            "" => ("sys/fs/cgroup", &["memory.max", "memory.high"][..], "anon "),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", &["memory.limit_in_bytes"][..], "total_rss ")
            }
            _ => return None,
        };
        let groups =
            Path::new(group.trim_start_matches('/')).ancestors().map(|group| root.join(mount).join(group));
        let room = |group: std::path::PathBuf| {
            Some(
                limits
                    .iter()
                    .filter_map(|limit| read_number(&group.join(limit), ""))
                    .min()?
                    .saturating_sub(read_number(&group.join("memory.stat"), usage).unwrap_or(0)),
            )
        };
        groups.filter_map(room).min()
    });
    rooms.min()
}

/// With the command that set it. A run sets aside more address space than it touches, and so does each thread.
fn address_room() -> Option<(u64, &'static str)> {
    let limits = [("Max address space", "ulimit -v"), ("Max data size", "ulimit -d")];
    let room = |(name, command)| Some((read_number(Path::new("/proc/self/limits"), name)? / 2, command));
    limits.into_iter().filter_map(room).min()
}

/// Some clusters enforce a job's memory by watching it, with no control group. Its variables are in MiB.
fn slurm_room(variable: impl Fn(&str) -> Option<u64>) -> Option<u64> {
    let cores = variable("SLURM_CPUS_PER_TASK").or_else(|| variable("SLURM_CPUS_ON_NODE")).unwrap_or(1);
    let by_core = variable("SLURM_MEM_PER_CPU").map(|each| each.saturating_mul(cores));
    // Zero asks for all that the node has.
    let limits = [variable("SLURM_MEM_PER_NODE"), by_core].into_iter().flatten().filter(|&limit| limit > 0);
    limits.min().map(|limit| limit.saturating_mul(1 << 20))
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
        assert_eq!(
            room(&[&version_2[..], &[("sys/fs/cgroup/slurm/job/memory.high", "800\n")]].concat()),
            Some(500)
        );
        // In a container the host's path for the group does not exist, and the limit is at the top.
        let version_1 = [
            ("proc/self/cgroup", "5:cpu:/a\n4:memory:/docker/1f\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "512\n"),
        ];
        assert_eq!(room(&version_1), Some(512));
    }
}
