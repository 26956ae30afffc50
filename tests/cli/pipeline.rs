//! `run`, `status`, `init` and `cite`.

use std::collections::BTreeMap;
use std::fs;

use crate::support::Folder;

/// Twelve trainings of a few hundredths of a second, each tested twice.
pub const SMALL: &str = "version: 3
defaults: {warm_up_trials: 1, test_trials: 2, noise_per_ms: 0.001}
experiments:
  a:
    sweep: {method: [full-force, force], train_trials: [5, 20], units: [20, 40]}
    replicates: 3
";

pub fn project(pipeline: &str) -> Folder {
    let folder = Folder::new();
    fs::write(folder.path("pipeline.yaml"), pipeline).unwrap();
    folder
}

/// The files in a folder that are not hidden, by name.
pub fn contents(folder: &Folder, name: &str) -> BTreeMap<String, String> {
    let read = |entry: std::io::Result<fs::DirEntry>| {
        let entry = entry.unwrap();
        // Bytes that are not text stay apart.
        let bytes = fs::read(entry.path()).unwrap();
        let text =
            String::from_utf8(bytes).unwrap_or_else(|other| format!("{:?}", other.as_bytes()));
        (entry.file_name().into_string().unwrap(), text)
    };
    let files = fs::read_dir(folder.path(name)).unwrap().map(read);
    files.filter(|(name, _)| !name.starts_with('.')).collect()
}

/// What an unbroken run of [`SMALL`] draws.
pub fn clean_figures() -> BTreeMap<String, String> {
    let folder = project(SMALL);
    folder.run("run").succeeds();
    contents(&folder, "figures")
}

pub fn counts(outcome: serde_json::Value) -> (u64, u64) {
    (outcome["computed"].as_u64().unwrap(), outcome["reused"].as_u64().unwrap())
}

#[test]
fn the_smoke_profile_is_pinned_and_the_same_on_any_back_end_and_thread_count() {
    let folder = Folder::new();
    let (computed, _) = counts(folder.json("run --profile smoke --jobs 3"));
    assert_eq!(counts(folder.json("run --profile smoke")), (0, computed));
    let files = contents(&folder, "out/smoke");
    for figure in 1..=8 {
        let svg = roxmltree::Document::parse(&files[&format!("fig{figure}.svg")]).unwrap();
        let metadata =
            svg.descendants().find(|node| node.has_tag_name("metadata")).unwrap().text().unwrap();
        let hash = metadata.rsplit(' ').next().unwrap();
        assert!(
            metadata.contains(env!("CARGO_PKG_VERSION"))
                && folder.run("cite --profile smoke").stdout.contains(hash)
        );
        assert!(files[&format!("fig{figure}.csv")].lines().count() > 1);
    }
    assert!(files["fig7.svg"].contains("smaller than the full size"));
    let summaries = [
        "fig3",
        "fig4",
        "fig5",
        "ours-methods",
        "ours-driven",
        "ours-stability",
        "ours-conventions",
    ];
    // The seed and the command end each row.
    let numbers = |row: &str| row.rsplitn(3, ',').last().unwrap().to_owned() + "\n";
    let table = |name| files[&format!("{name}.csv")].lines().map(numbers).collect::<String>();
    insta::assert_snapshot!(summaries.map(|name| format!("{name}\n{}", table(name))).join("\n"));
    let mut tables = files.iter().filter(|(name, _)| name.ends_with(".csv"));
    assert!(tables.all(|(name, table)| {
        ["fig1.csv", "claims.csv"].contains(&&**name) || table.contains(",command\n")
    }));

    for simd in fullforce::Simd::available().iter().skip(1).map(|simd| simd.name()) {
        let arguments = format!("run --profile smoke --jobs 1 --store {simd} --out {simd}/out");
        assert!(
            folder
                .command(&arguments)
                .env("FULLFORCE_SIMD", simd)
                .output()
                .unwrap()
                .status
                .success()
        );
        assert!(contents(&folder, &format!("{simd}/out")) == files, "{simd}");
    }
}

#[test]
fn the_published_verdicts_are_pinned() {
    let folder = Folder::new();
    // The store is empty, so only the networks that are drawn live are trained.
    let outcome = folder.json("run");
    assert_eq!(
        outcome["claims"]["2"],
        serde_json::json!({"effect": "replicated", "number": "replicated"})
    );
    assert!(counts(outcome).0 <= 4);
    let claims = fs::read_to_string(folder.path("figures/claims.md")).unwrap();
    insta::assert_snapshot!(
        claims.lines().filter(|line| line.starts_with('|')).collect::<Vec<_>>().join("\n")
    );
}

#[test]
fn raising_five_replicates_to_ten_trains_five_networks_per_point() {
    let folder = project(&SMALL.replace("replicates: 3", "replicates: 5"));
    assert_eq!(counts(folder.json("run --dry-run")), (20, 0));
    assert!(!folder.path("store").exists() && !folder.path("figures").exists());
    assert_eq!(counts(folder.json("run")), (20, 0));
    fs::write(
        folder.path("pipeline.yaml"),
        SMALL.replace("replicates: 3", "replicates: 10").replace("  a:", "  b: # Renamed."),
    )
    .unwrap();
    assert_eq!(folder.json("status")["missing"], 20);
    assert!(folder.run("run --dry-run").succeeds().stdout.contains("80 in all,      40 cached"));
    assert_eq!(counts(folder.json("run b")), (20, 20));
}

#[test]
fn a_pipeline_saved_on_windows_gives_the_same_figures() {
    let windows = format!("\u{feff}{}", SMALL.replace('\n', "\r\n").replace("0.001", "1e-3"));
    let (folder, expected) = (Folder::new(), clean_figures());
    for bytes in
        [windows.clone().into_bytes(), windows.encode_utf16().flat_map(u16::to_le_bytes).collect()]
    {
        fs::write(folder.path("pipeline.yaml"), bytes).unwrap();
        folder.run("run").succeeds();
        assert!(contents(&folder, "figures") == expected);
    }
}

#[test]
fn train_repeats_a_run_of_the_pipeline() {
    let folder = project(
        "version: 3\nseed: 7\nexperiments: {a: {units: 20, train_trials: 3, test_trials: 1}}",
    );
    folder.run("run").succeeds();
    let error =
        &folder.json("train --seed 7 --units 20 --train-trials 3 --test-trials 1")["test_error"];
    assert!(contents(&folder, "figures")["a.csv"].contains(&format!(",{error},")));
}

#[test]
fn a_data_experiment_sweeps_a_parameter_and_follows_the_files_content() {
    let folder = project(
        "version: 3\nexperiments: {mine: {data: d.csv, input: [u], target: y, epochs: 2, sweep: {units: [10, 20]}}}",
    );
    let table = |shift: f64| {
        (0..500).fold("u,y\n".to_owned(), |text, t| {
            format!("{text}{},{}\n", (t as f64 / 9.0).sin(), (t as f64 / 9.0 - shift).sin())
        })
    };
    fs::write(folder.path("d.csv"), table(0.5)).unwrap();
    assert_eq!(counts(folder.json("run")), (2, 0));
    let error =
        &folder.json("train --data d.csv --input u --target y --epochs 2 --units 20")["test_error"];
    assert!(
        contents(&folder, "figures")["mine.csv"]
            .contains(&format!("mine,20,1,{},0,{error},", u8::from(error.as_f64() < Some(0.01))))
    );

    fs::create_dir(folder.path("moved")).unwrap();
    ["d.csv", "pipeline.yaml", "store"]
        .iter()
        .for_each(|name| fs::rename(folder.path(name), folder.path("moved").join(name)).unwrap());
    assert_eq!(counts(folder.json("run --pipeline moved/pipeline.yaml")), (0, 2));
    fs::write(folder.path("moved/d.csv"), table(0.6)).unwrap();
    assert_eq!(counts(folder.json("run --pipeline moved/pipeline.yaml")), (2, 0));
}

#[test]
fn bad_input_exits_with_2_before_any_work() {
    let folder = project(SMALL);
    folder.run("run b").is_refused(&["target `b`", "a"]);
    folder.run("run --profile publishd").is_refused(&["did you mean `published`?"]);
    folder.run("run --shard 0/3").is_refused(&["I from 1 to N"]);
    folder.run("run --jobs 0").is_refused(&["--jobs"]);
    folder.run("run --out pipeline.yaml").is_refused(&["name a folder"]);
    folder.run("run --pipeline absent.yaml").is_refused(&["absent.yaml", "no such file"]);
    fs::write(folder.path("large.yaml"), "#".repeat(2 << 20)).unwrap();
    folder.run("run --pipeline large.yaml").is_refused(&["1 MiB"]);
    assert!(!folder.path("store").exists());
}

#[test]
fn init_writes_the_built_in_pipeline_with_its_results_and_replaces_nothing() {
    let folder = Folder::new();
    folder.run("prune --yes").is_refused(&["fullforce init"]);
    let built_in = folder.run("cite").succeeds().stdout;
    folder.run("init").succeeds();
    assert_eq!(folder.json("status")["missing"], 0);
    assert_eq!(folder.run("cite").succeeds().stdout, built_in);
    fs::remove_file(folder.path("pipeline.yaml")).unwrap();
    folder.run("init").is_refused(&["study", "exists"]);
    fs::write(folder.path("pipeline.yaml"), SMALL).unwrap();
    folder.run("init").is_refused(&["pipeline.yaml", "exists"]);
    assert_eq!(fs::read_to_string(folder.path("pipeline.yaml")).unwrap(), SMALL);
}

#[test]
fn a_constant_held_out_target_is_undefined_and_not_diverged() {
    let folder = project(
        "version: 1\nexperiments: {a: {data: d.csv, input: u, target: y, units: 5, epochs: 1}}",
    );
    let row = |t: i32| format!("{},{}\n", t % 7, if t < 150 { t % 5 } else { 0 });
    fs::write(folder.path("d.csv"), "u,y\n".to_owned() + &(0..200).map(row).collect::<String>())
        .unwrap();
    assert!(folder.run("run").succeeds().stderr.contains("the error is undefined"));
    let (outcome, files) = (folder.json("run"), contents(&folder, "figures"));
    assert!(outcome["diverged"] == 0 && outcome["undefined"] == 1, "{outcome}");
    assert!(files["a.csv"].contains("a,1,0,0,,") && !files["a.svg"].contains("diverged"));
}

#[test]
fn a_result_on_data_follows_the_values_that_were_read_and_not_the_files_bytes() {
    let folder = project(
        "version: 4\nexperiments: {a: {data: d.csv, input: u, target: y, units: 3, epochs: 1}}",
    );
    let rows = |separator: char| {
        (0..200).map(|t| format!("{}{separator}{}\n", t % 7, t % 5)).collect::<String>()
    };
    for (text, trained) in [
        (format!("u,y\n{}", rows(',')), 1),
        (format!("\u{feff}u;y\n{}", rows(';')).replace('\n', ".0\r\n").replacen(".0", "", 1), 0),
        (format!("y,u\n{}", rows(',')), 1),
    ] {
        fs::write(folder.path("d.csv"), text).unwrap();
        assert_eq!(folder.json("run")["computed"], trained);
    }
}
