//! What 0.2.0 and 0.3.0 stored opens whole, and gives the numbers that it gave then.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::pipeline::{contents, counts};
use crate::support::Folder;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        match entry.path().is_dir() {
            true => copy(&entry.path(), &to.join(entry.file_name())),
            false => drop(fs::copy(entry.path(), to.join(entry.file_name())).unwrap()),
        }
    }
}

/// A copy of the files of a format, and what its release made of them.
fn stored(format: u64) -> (Folder, Value) {
    let folder = Folder::new();
    copy(&Path::new(FIXTURES).join(format!("format-{format}")), &folder.path(""));
    let expected = serde_json::from_slice(&fs::read(folder.path("expected.json")).unwrap());
    (folder, expected.unwrap())
}

#[test]
fn every_kind_of_model_of_format_2_predicts_and_resumes_with_the_same_bits() {
    predicts_and_resumes(2, 19);
}

#[test]
fn every_kind_of_model_of_format_3_predicts_and_resumes_with_the_same_bits() {
    predicts_and_resumes(3, 25);
}

fn predicts_and_resumes(format: u64, count: usize) {
    let (folder, expected) = stored(format);
    let models = expected["models"].as_object().unwrap();
    assert_eq!(models.len(), count);
    for (name, expected) in models {
        let model = format!("models/{name}.npz");
        let (rows, more) = match folder.json(&format!("inspect {model}"))["data"] {
            Value::Null => ("--samples 60", "--train-trials 2"),
            _ => ("--data trials.csv", "--data trials.csv --epochs 1"),
        };
        folder.run(&format!("predict {model} {rows} --noise-per-ms 0.01 --out z.csv")).succeeds();
        let table = fs::read_to_string(folder.path("z.csv")).unwrap();
        let last: Vec<f64> =
            table.lines().last().unwrap().split(',').filter_map(|cell| cell.parse().ok()).collect();
        let outputs: Vec<f64> = serde_json::from_value(expected["last_outputs"].clone()).unwrap();
        assert!(last.ends_with(&outputs), "{name}: {last:?}");

        let report = folder.json(&format!("train --resume {model} {more} --out {model}"));
        // Format 2's stored error of recorded cells counts their first row, which is given.
        assert_eq!(
            report["test_error"] == expected["resumed_error"],
            (format, &**name) != (2, "cells"),
            "{name}"
        );
        let resumed = folder.json(&format!("inspect {model}"));
        assert_eq!(resumed["weights"], expected["resumed_weights"], "{name}");
        assert!(resumed["format_version"] == 3 && resumed["resumable"] == true, "{name}");
    }
}

#[test]
fn a_study_finds_its_results_and_draws_its_old_numbers() {
    // Results on data are computed once more, and so are the exponents of a circuit.
    let changes = [(2, 5, vec!["claims.csv", "cells.csv"]), (3, 5, vec!["circuit-exponents.csv"])];
    for (format, redone, corrected) in changes {
        let (folder, _) = stored(format);
        let (before, study) =
            (contents(&folder, "study/figures"), "--pipeline study/pipeline.yaml");
        assert_eq!(counts(folder.json(&format!("run {study} --fresh"))).0, redone, "{format}");
        assert_eq!(folder.json(&format!("status {study} --profile more"))["missing"], 0);
        let after = contents(&folder, "study/figures");
        for (name, then) in &before {
            assert!(after.values().any(|text| text == then), "{name} is lost");
            if name.ends_with(".csv") && !corrected.contains(&&**name) {
                // Commands are now quoted in the way that Windows' shells take too.
                let [now, then] = [&after[name], then].map(|text| text.replace(['"', '\''], ""));
                assert_eq!(now.lines().count(), then.lines().count());
                assert!(
                    now.lines().zip(then.lines()).all(|(now, then)| now.starts_with(then)),
                    "{name}"
                );
            }
        }
        assert!(corrected.iter().all(|name| after[*name] != before[*name]));
        folder.run(&format!("publish {study} --yes")).succeeds();
        assert!(contents(&folder, "study/data").keys().all(|name| !name.ends_with(".csv")));
        let verified = folder.run(&format!("verify {study} --all")).succeeds();
        assert_eq!(
            verified.stderr.matches("takes the published defaults").count(),
            usize::from(format == 2)
        );
    }
}

#[test]
fn older_results_on_data_stay_until_they_are_replaced() {
    let (folder, _) = stored(3);
    let study = "--pipeline study/pipeline.yaml";
    let on_data = || {
        let tasks = crate::tables::texts(&folder.path("study/data/runs.parquet"), "task");
        tasks.iter().filter(|task| *task == "custom").count()
    };
    let stored = folder.json(&format!("status {study}"))["stored_results"].clone();
    assert_eq!(folder.json(&format!("prune {study} --yes"))["unneeded"], 0);
    assert_eq!(folder.json(&format!("status {study}"))["stored_results"], stored);
    for _ in 0..2 {
        folder.run(&format!("publish {study} --yes")).succeeds();
        assert_eq!(on_data(), 4);
    }
    folder.run(&format!("run {study}")).succeeds();
    assert_eq!(folder.json(&format!("publish {study} --yes"))["dropped"], 4);
    assert_eq!(
        (on_data(), &folder.json(&format!("prune {study} --yes"))["unneeded"]),
        (4, &5.into())
    );
}

#[test]
fn published_tables_in_csv_are_reused_and_checked() {
    let (folder, _) = stored(3);
    let study = "--pipeline study/pipeline.yaml --store empty";
    assert_eq!(counts(folder.json(&format!("run compared {study}"))), (0, 2));
    let faults = folder.run(&format!("verify {study} --budget 0")).stderr;
    assert!(
        faults.contains("no profile makes")
            && !faults.contains("labelled")
            && !faults.contains("changed since")
    );
    let path = folder.path("study/data/runs.csv");
    fs::write(
        &path,
        fs::read_to_string(&path).unwrap().replacen(",full-force,12,", ",full-force,13,", 1),
    )
    .unwrap();
    assert!(folder.run(&format!("status {study}")).stderr.contains("has been altered"));
}

#[test]
fn a_checkpoint_goes_on_to_the_same_bits() {
    for format in [2, 3] {
        let (folder, expected) = stored(format);
        let long = "--pipeline study/pipeline.yaml --profile long";
        assert_eq!(folder.json(&format!("status {long}"))["checkpoints"], 1);
        assert!(
            !folder
                .run(&format!("run timed {long} --out long"))
                .succeeds()
                .stderr
                .contains("warning")
        );
        let error = format!(",{},", expected["checkpointed_error"]);
        assert!(contents(&folder, "long")["timed.csv"].contains(&error));
        assert_eq!(folder.json(&format!("status {long}"))["checkpoints"], 0);
    }
}

#[test]
fn a_study_that_takes_the_new_defaults_mistakes_no_old_result_for_a_new_one() {
    let (folder, _) = stored(2);
    let path = folder.path("study/pipeline.yaml");
    fs::write(&path, fs::read_to_string(&path).unwrap().replace("version: 2", "version: 3"))
        .unwrap();
    let study = "--pipeline study/pipeline.yaml";
    assert_eq!(counts(folder.json(&format!("run stated {study}"))), (0, 1));
    let outcome = folder.run(&format!("run {study} --out kept")).succeeds();
    assert!(!outcome.stderr.contains("version"));
    folder.run(&format!("run {study} --fresh --store new --out afresh")).succeeds();
    assert!(contents(&folder, "kept") == contents(&folder, "afresh"));
}

#[test]
fn the_command_in_each_table_repeats_its_network() {
    for version in [2, 3] {
        let (folder, _) = stored(2);
        let path = folder.path("study/pipeline.yaml");
        let text = fs::read_to_string(&path).unwrap();
        fs::write(&path, text.replace("version: 2", &format!("version: {version}"))).unwrap();
        folder.run("run --pipeline study/pipeline.yaml").succeeds();
        let mut repeated = 0;
        for name in
            ["compared", "plain-comparison", "timed", "stated", "spikes", "mine", "tuned", "cells"]
        {
            let mut table =
                csv::Reader::from_path(folder.path(&format!("study/figures/{name}.csv"))).unwrap();
            for row in table.deserialize::<std::collections::HashMap<String, String>>() {
                let row = row.unwrap();
                let line = row["command"].replacen("fullforce", "\"$0\"", 1) + " --json";
                let mut shell = std::process::Command::new("sh");
                shell.args(["-c", &line, env!("CARGO_BIN_EXE_fullforce")]);
                let outcome = crate::support::Outcome::of(shell.current_dir(folder.path("study")));
                let report: Value = serde_json::from_str(&outcome.succeeds().stdout).unwrap();
                let error = match report["accuracy"].as_f64() {
                    Some(accuracy) => 1.0 - accuracy,
                    None => report["test_error"].as_f64().unwrap(),
                };
                assert_eq!(error, row["median_error"].parse::<f64>().unwrap(), "{line}");
                repeated += 1;
            }
        }
        assert_eq!(repeated, 15);
    }
}
