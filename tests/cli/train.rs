//! `train` on the paper's tasks.

use crate::support::Folder;

#[test]
fn the_oscillation_is_solved_and_the_steps_leave_out_the_warm_up() {
    let result = Folder::new().json("train --task oscillation --train-trials 40 --test-trials 2");
    assert!(result["test_error"].as_f64().unwrap() < 0.01, "{result}");
    assert_eq!(result["solved"], true);
    assert_eq!(result["diverged"], false);
    assert_eq!(result["train_steps"], 80_000);
}

#[test]
fn threads_do_not_change_the_result() {
    let error = |threads: &str| {
        let command = format!("train --units 40 --train-trials 3 --test-trials 1 {threads}");
        Folder::new().json(&command)["test_error"].as_f64().unwrap()
    };
    assert_eq!(error("--threads 1"), error("--jobs 2"));
}

#[test]
fn few_determined_comparisons_get_no_verdict() {
    let command = "train --task comparison --task-hint --units 20 --train-trials 0 --test-trials 4";
    let stdout = Folder::new().run(command).succeeds().stdout;
    assert!(stdout.contains("4 undetermined: no verdict"), "{stdout}");
}

#[test]
fn a_bad_value_names_its_flag() {
    let folder = Folder::new();
    folder.run("train --units 0").is_refused(&["--units", "from 1 to"]);
    folder.run("train --tau-ms -1").is_refused(&["--tau-ms", "-1"]);
    folder.run("train --dt-ms 30").is_refused(&["--dt-ms", "unstable"]);
    folder.run("train --method ful-force").is_refused(&["--method", "`full-force`"]);
    folder.run("train --task-hint").is_refused(&["--task-hint", "no hint"]);
    folder.run("train --interval-layout paper").is_refused(&["--interval-layout", "interval task"]);
    folder.run("train --task interval --waveform chirp").is_refused(&["--waveform", "only to"]);
}

#[test]
fn the_report_claims_no_more_than_was_tested() {
    let folder = Folder::new();
    let row = |t: i32| {
        let u = (f64::from(t) / 20.0).sin();
        format!("{u},{},{}\n", 2.0 * u, if t < 1500 { u } else { 0.0 })
    };
    std::fs::write(
        folder.path("d.csv"),
        (0..2000).map(row).fold("u,a,b\n".to_owned(), |text, row| text + &row),
    )
    .unwrap();
    let train = "train --data d.csv --input u --target a,b --units 50 --epochs 5";
    let result = folder.json(&format!("{train} --keep-learner --out n.npz"));
    assert!(result["verdict"] == "undefined" && result["solved"] == false, "{result}");
    assert!(result["message"].as_str().unwrap().contains("`b` cannot be scored"));
    let resumed =
        folder.run("train --resume n.npz --data d.csv --holdout 0.5 --epochs 1").succeeds();
    assert!(resumed.stderr.contains("already learned from some of the rows"));
    assert!(folder.run(&format!("{train} --method innate")).stderr.contains("leaves J as it is"));
}
