//! `publish` and `verify`.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::pipeline::{SMALL, contents, counts, project};
use crate::support::Folder;
use crate::tables::{self, Row};

fn published() -> Folder {
    let folder = project(&format!("{SMALL}profiles: {{published: {{pages: [page.md]}}}}"));
    fs::write(
        folder.path("page.md"),
        "Before\n<!-- fullforce: experiment a -->\n<!-- end -->\nAfter\n",
    )
    .unwrap();
    folder.run("run").succeeds();
    assert_eq!(folder.json("publish")["added"], 24);
    folder
}

/// Makes the check of an edited row anew.
fn forge(row: &mut Row) {
    let of_trial =
        ["delay_ms", "difference", "target_peak_ms", "output_peak_ms", "error", "other_error"];
    let numbers = if row.contains_key("run") { &of_trial[..] } else { &["test_error"] };
    let key = u64::from_str_radix(row["key"].as_str().unwrap(), 16).unwrap();
    let words = numbers.iter().map(|name| row[*name].as_f64().unwrap().to_bits());
    let words = [8 + 8 * numbers.len() as u64, key].into_iter().chain(words);
    let hash = Sha256::digest(words.flat_map(u64::to_le_bytes).collect::<Vec<_>>());
    row["check"] = format!("{:02x}{:02x}", hash[0], hash[1]).into();
}

#[track_caller]
fn assert_fails(folder: &Folder, arguments: &str, part: &str) {
    let outcome = folder.run(arguments);
    assert!(outcome.code == Some(1) && outcome.stderr.contains(part), "{outcome:?}");
}

#[test]
fn published_results_serve_as_a_cache_unless_fresh() {
    let folder = published();
    let (data, figures) = (contents(&folder, "data"), contents(&folder, "figures"));
    let provenance: serde_json::Value = serde_json::from_str(&data["provenance.json"]).unwrap();
    assert!(
        provenance["revision"] == fullforce::REVISION
            && provenance["version"] == env!("CARGO_PKG_VERSION")
    );
    assert_eq!(provenance["core_seconds_by_cpu"].as_object().unwrap().len(), 1);
    assert_eq!(counts(folder.json("run --store empty --out again")), (0, 12));
    assert!(contents(&folder, "again") == figures);
    assert_eq!(counts(folder.json("run --store empty --fresh")), (12, 0));
    folder.run("publish --store nothing").succeeds();
    assert!(contents(&folder, "data") == data);
    assert_eq!(folder.json("verify --all")["recomputed"], 24);
}

#[test]
fn what_was_run_on_request_is_published_and_kept() {
    let folder = project(
        "version: 2\ndefaults: {units: 10, train_trials: 2, test_trials: 1}\n\
         experiments: {a: {}, b: {units: 12}}\non_request: [b]",
    );
    for (run, published) in [("run", 1), ("run b", 2)] {
        assert_eq!(folder.json(run)["computed"], 1);
        assert_eq!(folder.json("publish")["published"], published);
    }
    assert_eq!(folder.json("run b --store empty")["computed"], 0);
    folder.run("verify --all").succeeds();
}

#[test]
fn publish_stops_at_the_first_missing_replicate() {
    let folder = project(
        "version: 1\nexperiments: {a: {units: 10, train_trials: 1, test_trials: 1, replicates: 12}}",
    );
    folder.run("run --shard 1/2").succeeds();
    let outcome = folder.json("publish");
    let [published, held_back] =
        ["published", "held_back"].map(|name| outcome[name].as_u64().unwrap());
    assert!(published + held_back == 6 && held_back > 0);
    let replicates = tables::column(&folder.path("data/runs.parquet"), "replicate");
    assert_eq!(replicates, (1..=published).map(Value::from).collect::<Vec<_>>());
}

#[test]
fn one_altered_digit_fails_verify_by_its_row_even_if_its_check_is_forged() {
    let folder = published();
    let path = folder.path("data/runs.parquet");
    let mut runs = tables::rows(&path);
    runs[4]["test_error"] = json!(runs[4]["test_error"].as_f64().unwrap().next_up());
    tables::replace(&path, &runs);
    assert_fails(&folder, "verify --budget 0", "runs.parquet: row 4 has been altered");

    forge(&mut runs[4]);
    tables::replace(&path, &runs);
    let place =
        format!("runs.parquet: row 4 (key {}): published", runs[4]["key"].as_str().unwrap());
    assert_fails(&folder, "verify --all", &place);
    assert_fails(&folder, "run", "two results");

    runs.remove(4);
    tables::replace(&path, &runs);
    assert_fails(&folder, "verify --budget 0", "23 rows");
    fs::write(&path, &fs::read(&path).unwrap()[..900]).unwrap();
    assert_fails(&folder, "verify --budget 0", "runs.parquet: it cannot be read");
}

#[test]
fn verify_finds_a_stale_figure_and_a_stale_page() {
    let folder = published();
    for (file, old, new) in [("figures/a.svg", "3 seeds", "4 seeds"), ("page.md", " of 3", " of 4")]
    {
        let text = fs::read_to_string(folder.path(file)).unwrap();
        fs::write(folder.path(file), text.replace(old, new)).unwrap();
        assert_fails(&folder, "verify --budget 0", file);
        folder.run("run").succeeds();
        assert_eq!(fs::read_to_string(folder.path(file)).unwrap(), text);
    }
    folder.run("verify --budget 0").succeeds();
}

#[test]
fn publish_drops_results_only_with_yes() {
    let folder = published();
    let data = contents(&folder, "data");
    fs::write(folder.path("pipeline.yaml"), SMALL.replace("replicates: 3", "replicates: 2"))
        .unwrap();
    assert_fails(&folder, "verify --budget 0", "provenance.json: it is of revision");
    folder.run("publish").is_refused(&["drop 8 results", "--yes"]);
    assert!(contents(&folder, "data") == data);
    assert_eq!(folder.json("publish --yes")["published"], 16);
}

#[test]
fn a_pages_table_keeps_the_points_that_its_where_names() {
    let folder = published();
    let write = |conditions: &str| {
        let block = format!("<!-- fullforce: experiment a where {conditions} -->\n<!-- end -->");
        fs::write(folder.path("page.md"), block).unwrap();
    };
    write("{units: 40, train_trials: 5}");
    folder.run("run").succeeds();
    let page = fs::read_to_string(folder.path("page.md")).unwrap();
    let rows: Vec<_> = page.lines().filter(|line| line.contains(" of 3 ")).collect();
    assert!(rows.len() == 2 && rows.iter().all(|row| row.contains("| 5 | 40 |")), "{page}");
    for (conditions, part) in
        [("{units: 7}", "leaves no point"), ("{unit: 40}", "`units`?"), ("{", "YAML")]
    {
        write(conditions);
        folder.run("run").is_refused(&["page.md", part]);
    }
}

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/data");

/// The crate carries data/, and crates.io takes 10 MiB at most. The rest of it packs to about 1 MB.
#[test]
fn the_published_results_fit_in_a_crate() {
    let sizes = fs::read_dir(DATA).unwrap().map(|file| file.unwrap().metadata().unwrap().len());
    assert!(sizes.sum::<u64>() < 9_000_000);
}

#[test]
fn the_published_moduli_are_of_the_solved_networks_and_follow_from_their_eigenvalues() {
    let pairs = |table: &str, key: &str, number: &str| {
        let path = Path::new(DATA).join(table).with_extension("parquet");
        tables::texts(&path, key).into_iter().zip(tables::numbers(&path, number))
    };
    let errors: HashMap<_, _> = pairs("runs", "key", "test_error").collect();
    let mut spectra: HashMap<_, Vec<_>> = HashMap::new();
    for ((run, real), (_, imaginary)) in
        pairs("spectra", "run", "real").zip(pairs("spectra", "run", "imaginary"))
    {
        spectra.entry(run).or_default().push(real.hypot(imaginary));
    }
    for (run, median) in pairs("moduli", "run", "median_modulus") {
        assert_eq!(!median.is_nan(), errors[&run] < 0.01, "{run}");
        if let Some(mut moduli) = spectra.remove(&run) {
            moduli.sort_by(f64::total_cmp);
            assert!(((moduli[149] + moduli[150]) / 2.0 - median).abs() < 1e-12, "{run}");
        }
    }
    assert!(spectra.is_empty());
}

#[test]
fn each_result_names_the_commit_that_computed_it() {
    let commits = |folder: &Folder| tables::texts(&folder.path("data/runs.parquet"), "commit");
    assert_eq!(commits(&published()), [env!("FULLFORCE_COMMIT"); 24]);
    let older = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/store-v1");
    let folder = project(&fs::read_to_string(Path::new(older).join("pipeline.yaml")).unwrap());
    crate::support::Outcome::of(folder.command("merge --commit 4009feb").arg(older)).succeeds();
    folder.run("publish").succeeds();
    assert_eq!(commits(&folder), ["4009feb"; 2]);
}

#[test]
fn a_bad_page_is_refused_before_any_work_and_a_missing_one_fails_verify() {
    let folder = published();
    fs::write(folder.path("page.md"), "<!-- fullforce: verdict -->\n<!-- end -->").unwrap();
    folder.run("run --fresh --store unused").is_refused(&["page.md", "did you mean `verdicts`?"]);
    assert!(!folder.path("unused").exists());
    fs::remove_file(folder.path("page.md")).unwrap();
    assert_fails(&folder, "verify --budget 0", "page.md");
}

#[test]
fn edits_with_forged_checks_fail_verify_with_no_training() {
    // No figure draws the trials of `undrawn`, which belongs to another profile.
    let folder = project(
        "version: 1
defaults: {units: 10, dt_ms: 5, warm_up_trials: 1, train_trials: 2, test_trials: 3}
experiments:
  a: {sweep: {method: [full-force, force]}, replicates: 2}
  undrawn: {task: comparison, replicates: 2}
profiles: {published: {without: [undrawn]}, other: {}}",
    );
    for command in ["run --profile other", "publish --profile other", "run", "verify --budget 0"] {
        folder.run(command).succeeds();
    }
    let fails_with = |table: &str, edit: &dyn Fn(&mut Vec<Row>), part: &str| {
        let (name, provenance) = (format!("{table}.parquet"), folder.path("data/provenance.json"));
        let path = folder.path("data").join(&name);
        let (mut rows, before) =
            (tables::rows(&path), [&path, &provenance].map(|own| fs::read(own).unwrap()));
        edit(&mut rows);
        rows.iter_mut().for_each(forge);
        tables::replace(&path, &rows);
        let mut stated: Value = serde_json::from_slice(&before[1]).unwrap();
        stated["rows"][name] = rows.len().into();
        fs::write(&provenance, stated.to_string()).unwrap();
        assert_fails(&folder, "verify --budget 0", part);
        [path, provenance]
            .iter()
            .zip(before)
            .for_each(|(path, bytes)| fs::write(path, bytes).unwrap());
    };
    let set = |column: &'static str, value: Value| {
        move |rows: &mut Vec<Row>| rows[1][column] = value.clone()
    };
    fails_with("runs", &set("method", json!("force")), "it is labelled `method=force`");
    fails_with("runs", &set("alpha", Value::Null), "its key is of `alpha=1`");
    fails_with("runs", &|rows| rows.insert(0, rows[0].clone()), "has 2 rows, and should have 1");
    fails_with("runs", &|rows| rows.push(rows[0].clone()), "stands apart");
    fails_with("runs", &|rows| drop(rows.remove(4)), "the replicate before it is missing");
    fails_with("trials", &|rows| drop(rows.remove(1)), "has 2 rows, and should have 3");
    fails_with("trials", &set("run", json!("0000000000000000")), "other labels");
    fails_with("trials", &set("delay_ms", json!(1.0)), "is not that of its seed");
    fails_with("trials", &set("error", json!(1000.0)), "its trials alone have an error of");
    fails_with(
        "trials",
        &set("error", json!(0.01)),
        "trials.parquet: it has changed since it was published",
    );
}

#[test]
fn a_page_that_has_lost_a_marker_fails_verify() {
    let folder = published();
    let page = fs::read_to_string(folder.path("page.md")).unwrap();
    let lost = page.replace("<!-- fullforce: experiment a -->", "");
    for text in [lost.replace("<!-- end -->", ""), format!("{page}{lost}"), lost] {
        fs::write(folder.path("page.md"), text).unwrap();
        assert_fails(&folder, "verify --budget 0", "page.md: a generated block has lost");
    }
}
