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
    folder
        .run("train --resume n.npz --data d.csv --holdout 0.5 --epochs 1")
        .is_refused(&["already learned"]);
}

#[test]
fn a_seed_and_a_replicate_repeat_a_published_network() {
    let runs = concat!(env!("CARGO_MANIFEST_DIR"), "/data/runs.parquet");
    let runs = crate::tables::column(runs.as_ref(), "test_error");
    for flags in [
        "--units 50 --replicate 7",
        "--units 50 --replicate 7 --method force",
        "--units 100 --replicate 3 --noise-per-ms 0.01",
        "--units 100 --method innate",
    ] {
        let error = &Folder::new().json(&format!("train --seed 2 {flags}"))["test_error"];
        assert!(runs.contains(error), "{flags}");
    }
}

#[test]
fn the_comparison_is_that_of_figure_8_unless_it_is_asked_for_as_the_paper_words_it() {
    let error = |flags: &str| {
        let train = "train --task comparison --units 10 --dt-ms 5 --train-trials 2 --test-trials 2";
        Folder::new().json(&format!("{train} {flags}"))["test_error"].as_f64().unwrap()
    };
    let worded = error("--comparison-inputs shared");
    assert_eq!(error(""), error("--comparison-inputs separate --resting-output=-0.5"));
    assert_eq!(worded, error("--comparison-inputs shared --resting-output 0"));
    assert_ne!(worded, error(""));
}

#[test]
fn innate_training_steadies_a_chaotic_network_whose_trials_start_from_rest() {
    // After a pulse, a bump comes 600 ms later.
    let row =
        |t: i32| format!("{},{}\n", u8::from(t < 50), (-(f64::from(t - 650) / 50.0).powi(2)).exp());
    let folder =
        crate::data::with_file(&("u,y\n".to_owned() + &(0..800).map(row).collect::<String>()));
    let train =
        "train --data d.csv --input u --target y --holdout 0 --g 1.8 --method innate --out n.npz";
    let under_noise = |flags: &str| {
        let notes = folder.run(&format!("{train} {flags}")).succeeds().stderr;
        let predict = "predict n.npz --data d.csv --noise-per-ms 0.01 --out z.csv";
        (folder.json(predict)["error"].as_f64().unwrap(), notes.contains("leaves J as it is"))
    };
    let (default, quiet) = (under_noise(""), under_noise("--innate-noise 0"));
    assert!(default.0 < 0.1 * quiet.0 && !default.1 && quiet.1, "{default:?} {quiet:?}");
}
