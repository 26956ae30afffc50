//! No command writes over what it reads, and none leaves its rubbish for good.

use std::fs;

use crate::data::{TRAIN, filter, with_file};
use crate::pipeline::SMALL;
use crate::support::Folder;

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
        ("data/trials.parquet", "", "publish"),
        ("slurm/submit.sh", "", "slurm"),
        ("store/segments/d.csv", "", "run"),
        ("store/segments/d.csv", "", "prune --yes"),
    ] {
        assert_spares(&recording("a", file, more), command, file);
    }
    let folder = recording("runs", "d.csv", "");
    ["run", "publish"].iter().for_each(|command| drop(folder.run(command).succeeds()));
    assert_spares(&folder, "get runs --out data/runs.parquet", "data/runs.parquet");
}

#[test]
fn no_command_writes_over_an_included_file() {
    for (file, more, command) in [
        ("more.yaml", "profiles: {published: {pages: [more.yaml]}}", "run"),
        ("figures/a.csv", "", "run"),
        ("data/trials.parquet", "", "publish"),
        ("slurm/submit.sh", "", "slurm"),
        ("store/segments/more.yaml", "", "prune --yes"),
    ] {
        let folder = Folder::new();
        fs::create_dir_all(folder.path(file).parent().unwrap()).unwrap();
        fs::write(folder.path(file), "experiments: {a: {units: 5}}").unwrap();
        let top = format!("version: 3\ninclude: {file}\n{more}");
        fs::write(folder.path("pipeline.yaml"), top).unwrap();
        assert_spares(&folder, command, file);
    }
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
        assert_eq!(crate::support::Outcome::of(limited.current_dir(folder.path(""))).code, None);
        assert_eq!(partial_files(&folder.path("")), 1);
        folder.run(command).succeeds();
        assert_eq!(partial_files(&folder.path("")), 0, "{command}");
    }
}

/// A folder with the recording d.csv, and a model n.npz of it.
fn with_model() -> Folder {
    let folder = with_file(&filter(100, |y| y));
    folder.run(&format!("{TRAIN} --units 5 --epochs 1 --keep-learner --out n.npz")).succeeds();
    fs::write(folder.path("pipeline.yaml"), SMALL).unwrap();
    folder
}

#[test]
fn a_command_replaces_what_it_wrote_and_nothing_else_of_that_name() {
    let train = format!("{TRAIN} --units 5 --epochs 1");
    let predict = "predict n.npz --data d.csv";
    let analyse = "analyse n.npz --data d.csv --starts 1 --repeats 1 --out .";
    for (command, file) in [
        (format!("{train} --out m.npz"), "m.npz"),
        (format!("{train} --out m"), "m"),
        (format!("{predict} --out z.csv"), "z.csv"),
        (format!("{predict} --out z.npz --states x.npz"), "x.npz"),
        ("export n.npz --out n.mat".to_owned(), "n.mat"),
        (analyse.to_owned(), "trajectories.csv"),
    ] {
        let folder = with_model();
        (0..2).for_each(|_| drop(folder.run(&command).succeeds()));
        // These are the very columns of a prediction.
        fs::write(folder.path(file), "time_s,y\n0,1.5\n").unwrap();
        folder.run(&command).is_refused(&[file, "not replaced"]);
        assert_eq!(fs::read_to_string(folder.path(file)).unwrap(), "time_s,y\n0,1.5\n");
    }
}

#[test]
fn a_figure_or_script_that_was_edited_or_is_unknown_is_kept_under_another_name() {
    for (command, file, kept) in [
        (format!("{TRAIN} --units 5 --epochs 1 --plot p.svg"), "p.svg", "p.kept-N.svg"),
        (
            "analyse n.npz --data d.csv --only noise --repeats 1 --out .".into(),
            "noise.svg",
            "noise.kept-N.svg",
        ),
        ("export n.npz --out n.mat".into(), "n.mat", "n.kept-N.mat"),
        ("graph --out g.svg".into(), "g.svg", "g.kept-N.svg"),
        ("run".into(), "figures/a.svg", "figures/a.kept-N.svg"),
        ("run".into(), "figures/a.networks.csv", "figures/a.networks.kept-N.csv"),
        ("slurm".into(), "slurm/submit.sh", "slurm/submit.kept-N.sh"),
    ] {
        let (folder, kept) = (with_model(), |number: usize| kept.replace('N', &number.to_string()));
        (0..2).for_each(|_| drop(folder.run(&command).succeeds()));
        let ours = fs::read(folder.path(file)).unwrap();
        for number in 1..=2 {
            assert!(!folder.path(&kept(number)).exists(), "{command}");
            let edited = [&ours[..], format!("mine {number}").as_bytes()].concat();
            fs::write(folder.path(file), &edited).unwrap();
            let told = folder.run(&command).succeeds().stderr.contains(&kept(number));
            assert!(told && fs::read(folder.path(&kept(number))).unwrap() == edited, "{command}");
            assert!(fs::read(folder.path(file)).unwrap() == ours, "{command}");
        }
    }
}

#[test]
fn figures_that_come_from_elsewhere_and_are_right_stay_as_they_are_and_count_as_ours() {
    let (theirs, folder) = (crate::pipeline::clean_figures(), crate::pipeline::project(SMALL));
    fs::create_dir(folder.path("figures")).unwrap();
    theirs
        .iter()
        .for_each(|(name, text)| fs::write(folder.path("figures").join(name), text).unwrap());
    for pipeline in [SMALL.to_owned(), SMALL.replace("replicates: 3", "replicates: 2")] {
        fs::write(folder.path("pipeline.yaml"), pipeline).unwrap();
        assert_eq!(folder.run("run").succeeds().stderr, "");
        assert!(crate::pipeline::contents(&folder, "figures").keys().eq(theirs.keys()));
    }
}

#[test]
fn one_kind_of_output_does_not_replace_another_or_take_another_formats_suffix() {
    let folder = with_model();
    let train = format!("{TRAIN} --units 5 --epochs 1");
    folder.run("predict n.npz --data d.csv --out z.npz").succeeds();
    folder.run(&format!("{train} --out m.npz")).succeeds();
    fs::copy(folder.path("z.npz"), folder.path("k.stopped.npz")).unwrap();
    for (command, part) in [
        (format!("{train} --out z.npz"), "not a model"),
        (format!("{train} --out k.npz"), "k.stopped.npz"),
        ("predict n.npz --data d.csv --out m.npz".to_owned(), "not a table"),
        (format!("{train} --out day2.csv"), "cannot be written as .csv"),
        (format!("{train} --plot fit.png"), "cannot be written as .png"),
        ("predict n.npz --data d.csv --out session.NWB".to_owned(), "cannot be written as .nwb"),
    ] {
        folder.run(&command).is_refused(&[part]);
    }
    assert!(!folder.path("day2.csv").exists());
}

#[test]
fn a_users_file_is_in_the_way_only_of_the_part_of_an_analysis_that_has_its_name() {
    let folder = with_model();
    fs::write(folder.path("noise.csv"), "mine").unwrap();
    folder.run("analyse n.npz --data d.csv --only components --out .").succeeds();
}

#[test]
fn resuming_in_place_keeps_the_learner() {
    let folder = with_model();
    for (out, is_kept) in [("n.npz", true), ("./n.npz", true), ("other.npz", false)] {
        folder.run(&format!("train --resume n.npz --data d.csv --epochs 1 --out {out}")).succeeds();
        assert_eq!(folder.json(&format!("inspect {out}"))["resumable"], is_kept);
    }
}

#[cfg(unix)]
#[test]
fn a_tilde_that_no_shell_has_expanded_is_the_home_folder() {
    let folder = with_model();
    for command in
        ["train --resume=n.npz --data=d.csv --out=~/m.npz", "export ~/m.npz --out ~/m.mat"]
    {
        crate::support::Outcome::of(folder.command(command).env("HOME", folder.path("home")))
            .succeeds();
    }
    assert!(folder.path("home/m.mat").exists() && !folder.path("~").exists());
}
