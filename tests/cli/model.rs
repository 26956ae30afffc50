//! Saved networks: `predict`, `inspect`, `export` and `train --resume`.

use std::fs;

use fullforce::{Model, Signal};

use crate::data::{TRAIN, filter, with_file};
use crate::support::Folder;

fn column(folder: &Folder, file: &str, index: usize) -> Vec<f64> {
    let text = fs::read_to_string(folder.path(file)).unwrap();
    text.lines().skip(1).map(|line| line.split(',').nth(index).unwrap().parse().unwrap()).collect()
}

fn normalised_error(output: &[f64], target: &[f64]) -> f64 {
    let mean = target.iter().sum::<f64>() / target.len() as f64;
    let squares = output.iter().zip(target).map(|(z, y)| (z - y).powi(2));
    squares.sum::<f64>() / target.iter().map(|y| (y - mean).powi(2)).sum::<f64>()
}

#[test]
fn the_reported_errors_are_those_of_the_prediction_in_the_users_units() {
    let folder = with_file(&filter(1000, |y| 500.0 + 20.0 * y));
    let result = folder.json(&format!("{TRAIN} --units 60 --epochs 10 --bias --out n.npz"));
    folder.run("predict n.npz --data d.csv --out z.csv").succeeds();
    let (z, y) = (column(&folder, "z.csv", 1), column(&folder, "d.csv", 2));
    for (key, rows) in [("training_error", 0..800), ("test_error", 800..1000)] {
        let ratio = normalised_error(&z[rows.clone()], &y[rows]) / result[key].as_f64().unwrap();
        assert!((ratio - 1.0).abs() < 1e-4, "{key}: {ratio}");
    }
    assert_eq!(folder.json("inspect n.npz")["test_error"], result["test_error"]);
}

#[test]
fn predictions_come_at_the_users_times_at_another_rate() {
    let folder = with_file(&filter(1000, |y| y));
    folder.run(&format!("{TRAIN} --units 100 --epochs 20 --out n.npz")).succeeds();
    for rate_hz in [300, 4410] {
        fs::write(folder.path("new.csv"), filter(rate_hz, |y| y)).unwrap();
        folder.run("predict n.npz --data new.csv --out z.csv --activity r.csv").succeeds();
        assert_eq!(column(&folder, "z.csv", 0), column(&folder, "new.csv", 0));
        assert!(
            normalised_error(&column(&folder, "z.csv", 1), &column(&folder, "new.csv", 2)) < 0.05
        );
        assert_eq!(column(&folder, "r.csv", 100).len(), rate_hz);
    }
}

#[test]
fn a_network_runs_alone_on_its_pulses_as_the_library_runs_it() {
    let folder = Folder::new();
    folder.run("train --units 30 --train-trials 1 --test-trials 1 --out n.npz").succeeds();
    folder.run("predict n.npz --duration-ms 4500 --out z.csv").succeeds();
    let pulses = Signal::from_fn(4500, 1, |step, _| f32::from(step % 2000 < 50));
    let expected = Model::load(folder.path("n.npz")).unwrap().run(&pulses).unwrap();
    assert_eq!(column(&folder, "z.csv", 1), expected.channel(0).map(f64::from).collect::<Vec<_>>());
}

#[test]
fn every_method_trains_on_data_and_resumes_to_the_same_bytes() {
    let rows = filter(400, |y| y);
    let rows = rows.lines().enumerate().map(|(row, line)| match row {
        0 => format!("{line},trial\n"),
        _ => format!("{line},{}\n", row / 90),
    });
    let folder = with_file(&rows.collect::<String>());
    let refusal = folder.run("train --method ?").stderr;
    let methods: Vec<_> = refusal.trim().split_once("one of: ").unwrap().1.split(", ").collect();
    assert!(methods.len() >= 7, "{refusal}");
    for method in methods.into_iter().filter(|method| *method != "recorded") {
        let train =
            format!("{TRAIN} --trial trial --trial-start carry --units 40 --method {method}");
        folder.run(&format!("{train} --train-trials 9 --keep-learner --out whole.npz")).succeeds();
        folder.run(&format!("{train} --train-trials 3 --keep-learner --out n.npz")).succeeds();
        let resume =
            "train --resume n.npz --data d.csv --train-trials 6 --keep-learner --out n.npz";
        assert!(folder.json(resume)["test_error"].is_f64(), "{method}");
        let [whole, resumed] =
            ["whole.npz", "n.npz"].map(|name| fs::read(folder.path(name)).unwrap());
        assert!(whole == resumed, "{method}");
        folder.run("predict n.npz --data d.csv --out z.npz").succeeds();
    }
}

#[test]
fn a_file_of_format_version_1_still_runs_as_it_did() {
    let folder = with_file(include_str!("../fixtures/format_1.csv"));
    fs::write(folder.path("n.npz"), include_bytes!("../fixtures/format_1.npz")).unwrap();
    folder.run("predict n.npz --data d.csv --out z.csv").succeeds();
    // The last column is the replay in NumPy that docs/model-file.md gives.
    let error = normalised_error(&column(&folder, "z.csv", 1), &column(&folder, "d.csv", 3));
    assert!(error < 1e-10, "{error}");
    let inspected = folder.json("inspect n.npz");
    assert_eq!(inspected["settings"]["units"], 8);
    assert_eq!(inspected["resumable"], true);
    folder.run("export n.npz --out n.mat").succeeds();
    assert!(fs::read(folder.path("n.mat")).unwrap().starts_with(b"MATLAB 5.0"));
}

#[test]
fn misuse_of_a_model_is_refused() {
    let folder = with_file(&filter(100, |y| y));
    folder.run(&format!("{TRAIN} --units 10 --epochs 1 --out n.npz")).succeeds();
    folder.run(&format!("{TRAIN} --units 10 --epochs 1 --out k.npz --keep-learner")).succeeds();
    let mut bytes = fs::read(folder.path("n.npz")).unwrap();
    bytes[300] ^= 1;
    fs::write(folder.path("bad.npz"), bytes).unwrap();
    for (command, part) in [
        ("predict n.npz --data d.csv --input u,y --out z.csv", "takes 1 (`u`), and is given 2"),
        ("predict n.npz --duration-ms 0 --out z.csv", "--duration-ms"),
        ("predict n.npz --duration-ms 1e30 --out z.csv", "limit"),
        ("predict n.npz --data d.csv --out n.npz", "would replace"),
        ("predict bad.npz --data d.csv --out z.csv", "damaged"),
        ("inspect bad.npz", "damaged or of another kind"),
        ("export n.npz --out z.csv", ".mat"),
        ("train --resume n.npz --data d.csv", "--keep-learner"),
        ("train --resume k.npz", "--data"),
        ("train --resume k.npz --data d.csv --units 20", "--units: the model was trained with 10"),
    ] {
        folder.run(command).is_refused(&[part]);
    }
    assert!(!folder.path("z.csv").exists());
}

#[test]
fn resuming_on_other_data_of_the_same_shape_warns_and_starts_at_their_start() {
    let trials = |output: fn(f64) -> f64| {
        let text = filter(100, output);
        let rows = text
            .lines()
            .skip(1)
            .enumerate()
            .map(|(row, line)| format!("{line},{}\n", u8::from(row >= 30)));
        "time_s,u,y,k\n".to_owned() + &rows.collect::<String>()
    };
    let folder = with_file(&trials(|y| y));
    folder
        .run(&format!(
            "{TRAIN} --trial k --holdout 0 --units 5 --train-trials 1 --keep-learner --out n.npz"
        ))
        .succeeds();
    fs::rename(folder.path("d.csv"), folder.path("renamed.csv")).unwrap();
    fs::write(folder.path("d.csv"), trials(|y| -y)).unwrap();
    for (file, steps, warns) in [("renamed.csv", 691, false), ("d.csv", 291, true)] {
        let outcome = folder
            .run(&format!("train --resume n.npz --data {file} --train-trials 1 --json"))
            .succeeds();
        assert!(outcome.stdout.contains(&format!("\"train_steps\":{steps},")), "{outcome:?}");
        assert_eq!(outcome.stderr.lines().any(|line| line.starts_with("warning:")), warns);
    }
}

#[test]
fn a_model_of_format_version_1_resumes() {
    let folder = with_file(include_str!("../fixtures/format_1.csv"));
    fs::write(folder.path("n.npz"), include_bytes!("../fixtures/format_1.npz")).unwrap();
    let result = folder.json("train --resume n.npz --data d.csv --epochs 1");
    // This is what version 0.1.0 gave.
    assert_eq!(result["test_error"], 1.2932192929206414);
}
