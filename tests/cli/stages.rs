//! The stages: what a study reuses, its further tests and measures, its tables, `get` and `graph`.

use std::fs;

use fullforce::{Data, Model, Parameters};
use serde_json::json;

use crate::pipeline::{contents, project};
use crate::support::Folder;
use crate::tables;

const GAIN: &str = "version: 4
seed: 5
experiments:
  gain:
    task: comparison
    units: 30
    dt_ms: 5
    warm_up_trials: 1
    train_trials: 6
    test_trials: 8
    replicates: 2
    sweep: {g: [0.8, 1.2]}
";
const TRAIN: &str =
    "train --task comparison --seed 5 --units 30 --dt-ms 5 --warm-up-trials 1 --train-trials 6";
const FURTHER: &str = "    tests:
      noisy: {sweep: {noise_per_ms: [0.01, 1]}}
      far: {longest_delay_ms: 3000, test_trials: 5}
      lesion: {silence_share: 0.5}
    measures: [participation_ratio, fixed_points, lyapunov, spectrum]
";

fn rewrite(folder: &Folder, pipeline: &str) {
    fs::write(folder.path("pipeline.yaml"), pipeline).unwrap();
}

/// How many of each stage a command computes.
#[track_caller]
fn computed(folder: &Folder, command: &str) -> [u64; 5] {
    let outcome = folder.json(command);
    ["generate", "train", "test", "aggregate", "plot"]
        .map(|name| outcome["stages"][name]["computed"].as_u64().unwrap())
}

fn networks(folder: &Folder) -> Vec<std::path::PathBuf> {
    fs::read_dir(folder.path("store/networks"))
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().path())
        .collect()
}

#[test]
fn each_change_runs_only_the_stages_after_it_as_the_dry_run_says() {
    let folder = project(GAIN);
    let figure = format!(
        "{GAIN}figures: {{f: {{experiment: gain}}, h: {{experiment: gain, show: correct}}}}"
    );
    for (pipeline, due) in [
        (GAIN.to_owned(), [4, 4, 4, 1, 1]),
        (format!("# A comment.\n{GAIN}"), [0; 5]),
        (figure.clone(), [0, 0, 0, 0, 2]),
        (figure.replace("correct", "answered"), [0, 0, 0, 0, 1]),
        (GAIN.replace("test_trials: 8", "test_trials: 9"), [0, 0, 4, 1, 1]),
        (format!("{GAIN}{FURTHER}"), [0, 0, 32, 1, 1]),
        (format!("{GAIN}{FURTHER}").replace("lesion", "cut"), [0, 0, 0, 1, 1]),
        (GAIN.replace("replicates: 2", "replicates: 3"), [2, 2, 2, 1, 1]),
    ] {
        rewrite(&folder, &pipeline);
        assert_eq!(
            ["run --dry-run", "graph", "run", "run"].map(|own| computed(&folder, own)),
            [due, due, due, [0; 5]],
            "{pipeline}"
        );
    }
    assert!(!folder.path("store/tables/gain.eigenvalues.parquet").exists());
    for (file, due) in [
        ("figures/gain.csv", [0, 0, 0, 0, 1]),
        ("store/tables/gain.trials.parquet", [0, 0, 0, 1, 0]),
    ] {
        fs::remove_file(folder.path(file)).unwrap();
        assert_eq!(computed(&folder, "run"), due);
    }
}

#[test]
fn stored_dropped_damaged_and_lent_networks_give_the_same_tables() {
    let fresh = project(&format!("{GAIN}{FURTHER}"));
    fresh.run("run --store-gb 0").succeeds();
    assert!(networks(&fresh).is_empty());
    type Damage = fn(&std::path::Path);
    let damage: [(Damage, u64); 3] = [
        (|_| (), 0),
        (|path| fs::remove_file(path).unwrap(), 1),
        (|path| fs::write(path, &fs::read(path).unwrap()[1..]).unwrap(), 1),
    ];
    for (damage, trained) in damage {
        let folder = project(GAIN);
        folder.run("run").succeeds();
        damage(&networks(&folder)[0]);
        rewrite(&folder, &format!("{GAIN}{FURTHER}"));
        for (command, store) in [("run --store other --reuse store", "other"), ("run", "store")] {
            assert_eq!(folder.json(command)["computed"], trained);
            assert!(
                contents(&folder, &format!("{store}/tables")) == contents(&fresh, "store/tables")
            );
        }
        assert_eq!(networks(&folder).len(), 4);
    }
}

#[cfg(unix)]
#[test]
fn a_network_that_cannot_be_written_costs_no_result() {
    let folder = project(&GAIN.replace("units: 30", "units: 200"));
    let mut limited = std::process::Command::new("sh");
    limited.args([
        "-c",
        "trap '' XFSZ; ulimit -f 100; exec \"$0\" run",
        env!("CARGO_BIN_EXE_fullforce"),
    ]);
    let outcome = crate::support::Outcome::of(limited.current_dir(folder.path(""))).succeeds();
    assert!(outcome.stderr.contains("keeps fewer networks") && networks(&folder).is_empty());
    assert_eq!(computed(&folder, "run"), [0; 5]);
}

#[test]
fn a_table_has_what_train_and_the_library_say_of_the_same_network() {
    let folder = project(&format!("{GAIN}{FURTHER}"));
    folder.run("run").succeeds();
    folder.run("get gain --where g=1.20 --replicate 2 --out got.npz").succeeds();
    let report =
        folder.json(&format!("{TRAIN} --test-trials 8 --g 1.2 --replicate 2 --out own.npz"));
    let [got, own] = ["got.npz", "own.npz"].map(|name| Model::load(folder.path(name)).unwrap());
    assert!(
        got.network() == own.network()
            && got.settings() == own.settings()
            && got.test_error() == own.test_error()
    );

    let rows = tables::rows(&folder.path("store/tables/gain.parquet"));
    let rows: Vec<_> = rows.iter().filter(|row| row["g"] == 1.2 && row["replicate"] == 2).collect();
    assert_eq!(
        Vec::from_iter(rows.iter().map(|row| &row["test"])),
        ["plain", "noisy", "noisy", "far", "lesion"]
    );
    assert_eq!(
        (&rows[0]["test_error"], &rows[0]["correct"]),
        (&report["test_error"], &report["tally"]["correct"])
    );
    assert_eq!(
        [&rows[2]["noise_per_ms"], &rows[2]["test_noise_per_ms"], &rows[3]["test_trials"]],
        [&json!(0.0), &json!(1.0), &json!(5)]
    );
    let radius = own.network().eigenvalues().unwrap()[0].norm();
    assert!(
        (rows[0]["spectral_radius"].as_f64().unwrap() / radius - 1.0).abs() < 1e-12
            && rows[1]["lyapunov"].is_null()
    );

    // A model that says it was trained under the conditions is tested under them.
    for (row, name, value) in [(2, "noise_per_ms", "1"), (3, "longest_delay_ms", "3000")] {
        let mut changed = own.clone();
        let given = engine::settings::declare::ByName::parse([(name, value)]).unwrap();
        engine::settings::declare::Options::take(&mut changed.settings, &given);
        let test = changed.test(
            &Data::None,
            &Parameters::new().with("test_trials", rows[row]["test_trials"].as_u64().unwrap()),
        );
        assert_eq!(rows[row]["test_error"], test.unwrap().error.unwrap());
    }
    let trials = tables::texts(&folder.path("store/tables/gain.trials.parquet"), "test");
    assert_eq!(trials.iter().filter(|test| *test == "far").count(), 4 * 5);
    ["publish", "verify --all"].iter().for_each(|command| drop(folder.run(command).succeeds()));
}

#[test]
fn a_sweep_shows_the_share_of_all_trials_and_not_of_those_that_were_answered() {
    let sizes = "units: 120\n    task_hint: true\n    tau_ms: 30\n    train_trials: 60\n    test_trials: 40\n    dt_ms: 10";
    let folder = project(&format!(
        "version: 4\nexperiments:\n  a:\n    task: comparison\n    {sizes}\nfigures: {{f: {{experiment: a, show: correct}}}}"
    ));
    folder.run("run").succeeds();
    let row = &tables::rows(&folder.path("store/tables/a.parquet"))[0];
    let [correct, unanswered] = ["correct", "undetermined"].map(|name| row[name].as_f64().unwrap());
    assert!(correct > 0.0 && unanswered > 4.0 && row["accuracy"] == correct / 40.0, "{row:?}");
    let svg = &contents(&folder, "figures")["f.svg"];
    let svg = roxmltree::Document::parse(svg).unwrap();
    let height =
        |node: roxmltree::Node, name| node.attribute(name).unwrap().parse::<f64>().unwrap();
    let tick = |label| {
        height(
            svg.descendants()
                .find(|node| node.has_tag_name("text") && node.text().unwrap().trim() == label)
                .unwrap(),
            "y",
        )
    };
    let dot = height(svg.descendants().rfind(|node| node.has_tag_name("circle")).unwrap(), "cy");
    assert!(((dot - tick("0")) / (tick("1.0") - tick("0")) - correct / 40.0).abs() < 0.01);
}

#[test]
fn get_trains_what_the_store_lacks_and_asks_where_there_is_a_choice() {
    let folder = project(GAIN);
    let get = "get gain --where g=0.8 --replicate 1 --out n.npz";
    assert!(folder.run(get).succeeds().stderr.contains("it was trained"));
    assert!(!folder.run(get).succeeds().stderr.contains("it was trained"));
    assert_eq!(computed(&folder, "run"), [3, 3, 4, 1, 1]);
    for (arguments, part) in [
        ("gian --where g=0.8 --replicate 1", "did you mean `gain`?"),
        ("gain --replicate 1", "choose a value of `g` (0.8, 1.2)"),
        ("gain --where g=1 --replicate 1", "use one of: 0.8, 1.2"),
        ("gain --where gg=1 --replicate 1", "unknown key `gg`"),
        ("gain --where g=0.8", "--replicate: `gain` has 2 replicates"),
        ("gain --where g=0.8 --replicate 3", "from 1 to 2"),
    ] {
        folder.run(&format!("get {arguments} --out m.npz")).is_refused(&[part]);
    }
}

#[test]
fn a_tuned_network_of_data_is_stored_with_its_choice_and_predicts_as_that_of_train() {
    let experiment =
        "data: d.csv, time: time_s, input: u, target: y, units: 8, tune: true, readout: units";
    let folder = project(&format!("version: 4\nexperiments: {{a: {{{experiment}}}}}"));
    fs::write(folder.path("d.csv"), crate::data::filter(300, |y| y * y)).unwrap();
    folder.run("run").succeeds();
    rewrite(
        &folder,
        &format!(
            "version: 4\nexperiments: {{a: {{{experiment}, tests: {{same: {{silence_share: 0}}}}}}}}"
        ),
    );
    assert_eq!(computed(&folder, "run"), [0, 0, 1, 1, 1]);
    let report = folder.json(
        "train --data d.csv --time time_s --input u --target y --units 8 --tune --readout units --out own.npz",
    );
    let rows = tables::rows(&folder.path("store/tables/a.parquet"));
    assert!(
        rows.iter().all(|row| row["test_error"] == report["test_error"] && !row.contains_key("g"))
    );
    folder.run("get a --out got.npz").succeeds();
    let [got, own] = ["got", "own"].map(|name| {
        folder.run(&format!("predict {name}.npz --data d.csv --out {name}.csv")).succeeds();
        let model = Model::load(folder.path(&format!("{name}.npz"))).unwrap();
        (fs::read(folder.path(&format!("{name}.csv"))).unwrap(), model.test_error(), model.source)
    });
    assert!(got == own);
    let open = experiment.replace(", readout: units", "");
    for more in ["tests: {cut: {silence_share: 1}}", "measures: [spectrum]"] {
        rewrite(&folder, &format!("version: 4\nexperiments: {{a: {{{open}, {more}}}}}"));
        folder.run("run").is_refused(&["may choose a linear model", "`readout: units`"]);
    }
}

#[test]
fn a_test_that_a_network_cannot_take_is_refused_before_any_work() {
    let folder = project(GAIN);
    for (more, part) in [
        ("tests: {a: {g: 2}}", "tests.a.g: it shapes the training"),
        ("tests: {a: {sweep: {units: [1, 2]}}}", "it shapes the training"),
        ("tests: {a: {silence: 0.1}}", "did you mean `silence_share`?"),
        ("tests: {a: {silence_share: 10}}", "silence_share: 10 is out of range"),
        ("tests: {a: {comparison_inputs: shared}}", "other inputs than the network has"),
        ("tests: {a: {waveform: chirp}}", "only to the oscillation task"),
        (
            "tests: {a: {longest_delay_ms: 300, test_delays: extrapolated}}",
            "already sets the delays",
        ),
        ("tests: {plain: {noise_per_ms: 1}}", "is the usual one"),
        ("tests: {a: {}}", "changes nothing"),
        ("tests: {a: {sweep: {noise_per_ms: {from: 0, to: 1, step: 3e-5}}}}", "pass the limit"),
        ("silence_share: 0.1", "it is a condition of a test"),
        ("alpha: [1, 2]", "under `sweep`"),
        ("measures: [lyapunow]", "did you mean `lyapunov`?"),
    ] {
        rewrite(&folder, &format!("{GAIN}    {more}"));
        folder.run("run").is_refused(&[part]);
    }
    rewrite(&folder, &format!("{GAIN}{FURTHER}").replace("version: 4", "version: 3"));
    folder.run("run").is_refused(&["write `version: 4`, which changes no result"]);
    rewrite(&folder, &GAIN.replace("comparison", "saccade"));
    folder.run("run").is_refused(&["`saccade`", "--tasks"]);
    folder.run("run --tasks tasks.py").is_refused(&["pip install"]);
    assert!(!folder.path("store").exists());
}

#[test]
fn random_weights_are_kept_only_on_request() {
    let folder = project(GAIN);
    folder.run("run").succeeds();
    assert!(!folder.path("store/weights").exists());
    assert_eq!([0, 1].map(|_| computed(&folder, "run --keep-weights")), [[4, 0, 0, 0, 0], [0; 5]]);
    rewrite(&folder, &GAIN.replace("replicates: 2", "replicates: 1"));
    folder.run("prune --yes").succeeds();
    assert_eq!(contents(&folder, "store/weights").len(), 2);
}

#[test]
fn the_picture_of_the_graph_keeps_names_as_text_and_changes_nothing() {
    let folder = project(&GAIN.replace("gain:", "\"<a&b>\":"));
    folder.run("run --shard 1/2").succeeds();
    folder.run("graph --out g.svg").succeeds();
    let svg = fs::read_to_string(folder.path("g.svg")).unwrap();
    let svg = roxmltree::Document::parse(&svg).unwrap();
    let count = |label: &str| {
        svg.descendants()
            .filter(|node| node.is_text() && node.text().unwrap().trim() == label)
            .count()
    };
    assert_eq!((count("<a&b>"), count("2 to do")), (2, 3));
    assert!(!folder.path("figures").exists() && folder.json("status")["missing"] == 2);
}

#[test]
fn a_network_that_diverged_has_no_measures() {
    let network =
        "units: 20, train_trials: 3, test_trials: 2, method: echo-state, activation: relu, g: 8";
    let measures = "measures: [lyapunov, participation_ratio, fixed_points]";
    let folder = project(&format!("version: 4\nexperiments: {{a: {{{network}, {measures}}}}}"));
    assert_eq!(folder.json("run")["diverged"], 1);
    let row = &tables::rows(&folder.path("store/tables/a.parquet"))[0];
    assert!(
        ["lyapunov", "participation_ratio", "fixed_points"].iter().all(|name| row[*name].is_null()),
        "{row:?}"
    );
    folder.run("get a --out n.npz").succeeds();
    assert_eq!(
        Model::load(folder.path("n.npz")).unwrap().network().lyapunov_exponent().unwrap(),
        None
    );
}
