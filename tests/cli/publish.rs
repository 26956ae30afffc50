//! `publish` and `verify`.

use std::fs;

use sha2::{Digest, Sha256};

use crate::pipeline::{SMALL, contents, counts, project};
use crate::support::Folder;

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
fn publish_stops_at_the_first_missing_replicate() {
    let folder = project(
        "version: 1\nexperiments: {a: {units: 10, train_trials: 1, test_trials: 1, replicates: 12}}",
    );
    folder.run("run --shard 1/2").succeeds();
    let outcome = folder.json("publish");
    let [published, held_back] =
        ["published", "held_back"].map(|name| outcome[name].as_u64().unwrap());
    assert!(published + held_back == 6 && held_back > 0);
    let runs = &contents(&folder, "data")["runs.csv"];
    let replicates: Vec<u64> =
        runs.lines().skip(1).map(|line| line.split(',').nth(6).unwrap().parse().unwrap()).collect();
    assert_eq!(replicates, (1..=published).collect::<Vec<_>>());
}

#[test]
fn one_altered_digit_fails_verify_by_its_row_even_if_its_check_is_forged() {
    let folder = published();
    let runs = contents(&folder, "data").remove("runs.csv").unwrap();
    let line = runs.lines().nth(5).unwrap();
    let mut cells: Vec<String> = line.split(',').map(String::from).collect();
    let digit = if cells[7].as_bytes()[6] == b'1' { "2" } else { "1" };
    cells[7].replace_range(6..7, digit);
    fs::write(folder.path("data/runs.csv"), runs.replace(line, &cells.join(","))).unwrap();
    assert_fails(&folder, "verify --budget 0", "runs.csv: line 6 has been altered");

    let mut hasher = Sha256::new();
    for cell in &cells[..8] {
        hasher.update((cell.len() as u64).to_le_bytes());
        hasher.update(cell);
    }
    cells[8] = hasher.finalize()[..3].iter().map(|byte| format!("{byte:02x}")).collect();
    fs::write(folder.path("data/runs.csv"), runs.replace(line, &cells.join(","))).unwrap();
    assert_fails(
        &folder,
        "verify --all",
        &format!("runs.csv: line 6 (key {}): published", cells[0]),
    );
    assert_fails(&folder, "run", "two results");

    fs::write(folder.path("data/runs.csv"), runs.replace(&format!("{line}\n"), "")).unwrap();
    assert_fails(&folder, "verify --budget 0", "23 rows");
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
fn a_bad_page_is_refused_before_any_work_and_a_missing_one_fails_verify() {
    let folder = published();
    fs::write(folder.path("page.md"), "<!-- fullforce: verdict -->\n<!-- end -->").unwrap();
    folder.run("run --fresh --store unused").is_refused(&["page.md", "did you mean `verdicts`?"]);
    assert!(!folder.path("unused").exists());
    fs::remove_file(folder.path("page.md")).unwrap();
    assert_fails(&folder, "verify --budget 0", "page.md");
}
