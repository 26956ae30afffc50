//! No command writes over what it reads, and none leaves its rubbish for good.

use std::fs;

use crate::data::{TRAIN, filter, with_file};
use crate::pipeline::SMALL;
use crate::support::{Folder, Outcome};

/// A project whose experiment `name` trains on `file`.
fn recording(name: &str, file: &str, more: &str) -> Folder {
    let folder = Folder::new();
    fs::create_dir_all(folder.path(file).parent().unwrap()).unwrap();
    fs::write(folder.path(file), filter(100, |y| y)).unwrap();
    let experiment =
        format!("{{data: {file}, time: time_s, input: u, target: y, units: 5, epochs: 1}}");
    fs::write(
        folder.path("pipeline.yaml"),
        format!("version: 1\nexperiments: {{{name}: {experiment}}}\n{more}"),
    )
    .unwrap();
    folder
}

#[track_caller]
fn assert_spares(folder: &Folder, command: &str, file: &str) {
    let before = fs::read(folder.path(file)).unwrap();
    folder.run(command).is_refused(&["this command"]);
    assert!(fs::read(folder.path(file)).unwrap() == before);
}

#[test]
fn a_figures_table_does_not_replace_the_recording_of_its_name() {
    let folder = recording("recording", "recording.csv", "");
    assert_spares(&folder, "run --out .", "recording.csv");
    assert_spares(&folder, "run --out not/yet/../..", "recording.csv");
    assert!(!folder.path("store").exists());
    folder.run("run").succeeds();
}

#[test]
fn no_command_of_a_pipeline_writes_over_any_of_its_inputs() {
    for (file, more, command) in [
        ("d.csv", "profiles: {published: {pages: [d.csv]}}", "run"),
        ("data/trials.csv", "", "publish"),
        ("slurm/submit.sh", "", "slurm"),
        ("store/segments/d.csv", "", "run"),
        ("store/segments/d.csv", "", "prune --yes"),
    ] {
        assert_spares(&recording("a", file, more), command, file);
    }
    let folder = recording("runs", "d.csv", "");
    ["run", "publish"].iter().for_each(|command| drop(folder.run(command).succeeds()));
    assert_spares(&folder, "run --out data", "data/runs.csv");
}

#[cfg(unix)]
#[test]
fn links_do_not_hide_an_input() {
    let folder = recording("recording", "raw/recording.csv", "");
    std::os::unix::fs::symlink("raw", folder.path("linked")).unwrap();
    assert_spares(&folder, "run --out linked", "raw/recording.csv");

    let folder = with_file(&filter(100, |y| y));
    let train = format!("{TRAIN} --units 5 --epochs 1");
    folder.run(&format!("{train} --out n.npz")).succeeds();
    std::os::unix::fs::symlink("d.csv", folder.path("soft.csv")).unwrap();
    fs::hard_link(folder.path("d.csv"), folder.path("hard.csv")).unwrap();
    fs::hard_link(folder.path("d.csv"), folder.path("k.stopped.npz")).unwrap();
    for out in ["soft.csv", "hard.csv"] {
        assert_spares(&folder, &format!("predict n.npz --data d.csv --out {out}"), out);
    }
    assert_spares(&folder, &format!("{train} --out k.npz"), "k.stopped.npz");
}

#[cfg(unix)]
#[test]
fn the_partial_files_of_a_killed_command_go_with_the_next() {
    fn partial_files(folder: &std::path::Path) -> usize {
        let count = |entry: fs::DirEntry| match entry.path().is_dir() {
            true => partial_files(&entry.path()),
            false => {
                usize::from(entry.file_name().to_string_lossy().starts_with(".fullforce-partial-"))
            }
        };
        fs::read_dir(folder).unwrap().map(Result::unwrap).map(count).sum()
    }
    for command in ["train --units 30 --train-trials 1 --test-trials 1 --out n.npz", "run"] {
        let folder = crate::pipeline::project(SMALL);
        // The system kills a process in the middle of a write that passes the limit on a file's size.
        let mut limited = std::process::Command::new("sh");
        limited.args([
            "-c",
            &format!("ulimit -c 0; ulimit -f 1; exec \"$0\" {command}"),
            env!("CARGO_BIN_EXE_fullforce"),
        ]);
        assert_eq!(Outcome::of(limited.current_dir(folder.path(""))).code, None);
        assert_eq!(partial_files(&folder.path("")), 1);
        folder.run(command).succeeds();
        assert_eq!(partial_files(&folder.path("")), 0, "{command}");
    }
}
