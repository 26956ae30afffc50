//! `train --data`.

use std::f64::consts::TAU;
use std::fs;

use serde_json::Value;

use crate::support::Folder;

/// A second of waves at `rate_hz`, and the same through a low-pass filter of 30 ms.
pub fn filter(rate_hz: usize, output: impl Fn(f64) -> f64) -> String {
    let waves = [(3.0, 0.3), (7.3, 2.0), (11.9, 4.1)];
    let row = |row: usize| {
        let t = row as f64 / rate_hz as f64;
        let (u, y) = waves.iter().fold((0.0, 0.0), |(u, y), (hz, phase)| {
            let (angle, lag) = (TAU * hz * t + phase, (TAU * hz * 0.03).atan());
            (u + angle.sin(), y + lag.cos() * (angle - lag).sin())
        });
        format!("{t},{u},{}\n", output(y))
    };
    "time_s,u,y\n".to_owned() + &(0..rate_hz).map(row).collect::<String>()
}

pub fn with_file(text: &str) -> Folder {
    let folder = Folder::new();
    fs::write(folder.path("d.csv"), text).unwrap();
    folder
}

pub const TRAIN: &str = "train --data d.csv --time time_s --input u --target y";

fn error(result: &Value) -> f64 {
    result["test_error"].as_f64().unwrap()
}

#[test]
fn the_defaults_learn_a_filter_from_one_second_at_any_rate() {
    for rate_hz in [250, 20_000] {
        let result = with_file(&filter(rate_hz, |y| y)).json(TRAIN);
        assert!(error(&result) < 0.05, "{rate_hz}: {result}");
    }
}

#[test]
fn a_bias_lets_a_network_learn_an_even_function() {
    let folder = with_file(&filter(1000, |y| y * y));
    let result = folder.json(&format!("{TRAIN} --units 100 --epochs 20 --holdout 0 --bias"));
    assert!(error(&result) < 0.05, "{result}");
}

#[test]
fn a_trajectory_is_learned_from_a_pulse_and_cannot_be_foreseen() {
    let folder = with_file(&filter(1000, |y| y));
    let command = "train --data d.csv --time time_s --target y --units 150 --epochs 60";
    assert!(error(&folder.json(&format!("{command} --holdout 0"))) < 0.05);

    let text = filter(1000, |y| y)
        + &(1000..1250)
            .map(|ms| format!("{},0,{}\n", ms as f64 / 1e3, 9 + ms % 2))
            .collect::<String>();
    let stdout = with_file(&text).run(command).succeeds().stdout;
    assert!(
        stdout.contains("failed on the held-out data") && stdout.contains("--holdout 0"),
        "{stdout}"
    );
}

#[test]
fn the_tutorial_works_as_written() {
    let folder = Folder::new();
    let tutorial = include_str!("../../docs/tutorial.md").replace("\\\n", "");
    let commands: Vec<_> =
        tutorial.lines().filter_map(|line| line.strip_prefix("fullforce ")).collect();
    let printed: String =
        commands.iter().map(|command| folder.run(command).succeeds().stdout).collect();
    let quoted = tutorial.split("```text\n").nth(1).unwrap().split("```").next().unwrap();
    assert!(printed.contains(quoted), "{printed}");
    let svg = fs::read_to_string(folder.path("net.svg")).unwrap();
    assert!(roxmltree::Document::parse(&svg).is_ok() && svg.contains("Learning curve"));
}

#[test]
fn names_stay_text_in_the_plot_and_the_prediction() {
    let folder = with_file(&filter(100, |y| y).replace("u,y", "<b>,=A1&<b>"));
    let options = "--time time_s --input <b> --target =A1* --units 20 --epochs 1";
    folder.run(&format!("train --data d.csv {options} --plot p.svg --out n.npz")).succeeds();
    let svg = fs::read_to_string(folder.path("p.svg")).unwrap();
    let document = roxmltree::Document::parse(&svg).unwrap();
    assert!(
        document.descendants().any(|node| node.text().is_some_and(|text| text.contains("=A1&<b>")))
    );
    folder.run("predict n.npz --data d.csv --out z.csv").succeeds();
    assert!(fs::read_to_string(folder.path("z.csv")).unwrap().starts_with("time_s,'=A1&<b>\n"));
}

#[test]
fn the_check_judges_a_data_file_without_training() {
    let result = with_file(&filter(1000, |y| y)).json(&format!("{TRAIN} --units 100 --check"));
    assert_eq!(result["verdict"], "promising", "{result}");
    assert!(result["lyapunov_exponent_per_s"].as_f64().unwrap() < 0.0);
}

#[test]
fn flags_that_would_be_ignored_or_lose_a_file_are_refused() {
    let text = filter(100, |y| y);
    let folder = with_file(&text);
    folder.run("train --target y").is_refused(&["--target", "--data"]);
    folder.run("train --data d.csv").is_refused(&["--target"]);
    for (flags, part) in [
        ("--task interval", "--task"),
        ("--waveform chirp", "--waveform"),
        ("--test-trials 3", "--holdout"),
        ("--epochs 2 --train-trials 3", "--epochs"),
        ("--sample-ms 2", "--sample-ms"),
        ("--holdout 1", "--holdout"),
        ("--out ./d.csv", "would replace"),
        ("--out .", "is a folder"),
        ("--plot p.png", ".svg"),
    ] {
        folder.run(&format!("{TRAIN} {flags}")).is_refused(&[part]);
    }
    assert_eq!(fs::read_to_string(folder.path("d.csv")).unwrap(), text);
}

#[test]
fn a_prediction_has_the_files_own_rows_across_a_pause_and_a_forecast_its_dates() {
    let line = |row: usize| format!("{},{},{}\n", row + 9000 * (row / 50), row % 7, row % 5);
    let folder =
        with_file(&(0..100).map(line).fold("time_ms,u,y\n".to_owned(), |text, line| text + &line));
    folder
        .run("train --data d.csv --input u --target y --units 10 --epochs 1 --out n.npz")
        .succeeds();
    folder.run("predict n.npz --data d.csv --out z.csv --activity r.csv").succeeds();
    for file in ["z.csv", "r.csv"] {
        let text = std::fs::read_to_string(folder.path(file)).unwrap();
        let times: Vec<_> = text.lines().map(|line| line.split(',').next().unwrap()).collect();
        assert_eq!((times.len(), times[50], times[51]), (101, "49", "9050"));
    }

    let month = |row: usize| format!("{}-{:02},{}\n", 2000 + row / 12, 1 + row % 12, row % 12);
    let folder =
        with_file(&(0..120).map(month).fold("month,y\n".to_owned(), |text, line| text + &line));
    folder
        .run("train --data d.csv --forecast y --units 20 --method echo-state --out n.npz")
        .succeeds();
    folder.run("predict n.npz --data d.csv --generate 2 --out z.csv").succeeds();
    let text = std::fs::read_to_string(folder.path("z.csv")).unwrap();
    let dates: Vec<_> = text.lines().map(|line| line.split(',').next().unwrap()).collect();
    assert_eq!(dates, ["month", "2010-01", "2010-02"]);
}
