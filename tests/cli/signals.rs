//! Signals stop every part of a training, and lose none of it. The work here would take hours.
#![cfg(unix)]

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, ChildStderr, Command, Stdio};
use std::time::Duration;

use crate::data::{TRAIN, filter, with_file};
use crate::support::Folder;

struct Training(Child, BufReader<ChildStderr>);

impl Training {
    /// Runs the command after the shell's `first`, until it has begun to train.
    fn start(folder: &Folder, first: &str, arguments: &str) -> Self {
        let mut shell = Command::new("sh");
        shell.args([
            "-c",
            &format!("{first} exec \"$0\" {arguments}"),
            env!("CARGO_BIN_EXE_fullforce"),
        ]);
        let mut child = shell.current_dir(folder.path("")).stderr(Stdio::piped()).spawn().unwrap();
        let mut notes = BufReader::new(child.stderr.take().unwrap());
        assert!(notes.by_ref().lines().any(|line| line.unwrap().starts_with("training on")));
        Self(child, notes)
    }

    fn signal(&self, names: &[&str]) {
        let kills: Vec<_> =
            names.iter().map(|name| format!("kill -s {name} {}", self.0.id())).collect();
        Command::new("sh").args(["-c", &kills.join("; ")]).status().unwrap();
    }

    /// Waits for the network to be saved, and gives the trials that it had learned.
    fn saved(mut self, folder: &Folder) -> u64 {
        let mut notes = String::new();
        self.1.read_to_string(&mut notes).unwrap();
        assert_eq!(self.0.wait().unwrap().code(), Some(1), "{notes}");
        assert!(!folder.path("n.npz").exists());
        let saved = folder.json("inspect n.stopped.npz");
        assert_eq!(saved["resumable"], true);
        saved["settings"]["train_trials"].as_u64().unwrap()
    }
}

#[test]
fn any_signal_saves_a_training_that_can_be_resumed_however_often_it_comes() {
    for signals in [&["TERM"][..], &["INT", "INT", "TERM", "INT"]] {
        let folder = with_file(&filter(100, |y| y));
        let training = Training::start(
            &folder,
            "",
            &format!("{TRAIN} --units 20 --epochs 1000000 --out n.npz"),
        );
        training.signal(signals);
        training.saved(&folder);
        let resumed = folder.json("train --resume n.stopped.npz --data d.csv --epochs 2");
        assert_eq!(resumed["train_steps"], 2 * 791);
    }
}

#[test]
fn a_signal_stops_the_folds_and_the_controls_and_keeps_the_trained_network() {
    let cells = "train --data d.csv --time time_s --recorded u,y --controls 100 --epochs 300";
    for train in [&format!("{TRAIN} --units 100 --epochs 10 --folds 1000"), cells] {
        let folder = with_file(&filter(4000, |y| y));
        let training = Training::start(&folder, "", &format!("{train} --threads 3 --out n.npz"));
        std::thread::sleep(Duration::from_millis(1500));
        training.signal(&["TERM"]);
        assert!(training.saved(&folder) > 0);
    }
}

#[test]
fn a_hang_up_that_is_ignored_stays_ignored() {
    let folder = with_file(&filter(100, |y| y));
    let train = format!("{TRAIN} --units 20 --epochs 1000 --out n.npz");
    let mut training = Training::start(&folder, "trap '' HUP;", &train);
    training.signal(&["HUP"]);
    assert!(training.0.wait().unwrap().success() && folder.path("n.npz").exists());
}

#[test]
fn a_fold_that_is_refused_does_not_cost_the_trained_network() {
    let row = |t: i32| format!("{},{}\n", t % 7, if t < 50 { t % 5 } else { 0 });
    let folder = with_file(&("u,y\n".to_owned() + &(0..200).map(row).collect::<String>()));
    let refused = folder
        .run("train --data d.csv --input u --target y --units 5 --epochs 1 --folds 2 --out n.npz");
    let suggested = refused.stderr.lines().find_map(|line| line.split_once("go on: fullforce "));
    folder.run(suggested.unwrap().1).succeeds();
    refused.is_refused(&["saved n.stopped.npz"]);
    assert_eq!(folder.json("inspect n.npz")["settings"]["train_trials"], 1);
}
