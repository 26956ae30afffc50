//! `publish` and `verify`.

use std::collections::HashMap;
use std::{fs, io};

use flate2::Compression;
use flate2::write::GzEncoder;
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

/// An edited row, with its check made anew.
fn forged(line: &str) -> String {
    let (cells, mut hasher) = (line.rsplit_once(',').unwrap().0, Sha256::new());
    for cell in cells.split(',') {
        hasher.update((cell.len() as u64).to_le_bytes());
        hasher.update(cell);
    }
    let check: String = hasher.finalize()[..3].iter().map(|byte| format!("{byte:02x}")).collect();
    format!("{cells},{check}")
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

    fs::write(folder.path("data/runs.csv"), runs.replace(line, &forged(&cells.join(",")))).unwrap();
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

/// The crate carries data/, and crates.io takes 10 MiB at most. The rest of it packs to about 0.5 MB.
#[test]
fn the_published_results_fit_in_32_mb_and_in_a_crate() {
    let mut packed = GzEncoder::new(Vec::new(), Compression::default());
    let files = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/data")).unwrap();
    let pack =
        |file: io::Result<fs::DirEntry>| io::copy(&mut fs::File::open(file?.path())?, &mut packed);
    let bytes = files.map(pack).sum::<io::Result<u64>>().unwrap();
    let packed = packed.finish().unwrap().len();
    assert!(bytes < 32_000_000 && packed < 9_800_000, "{bytes}, and {packed} packed");
}

#[test]
fn the_published_moduli_are_of_the_solved_networks_and_follow_from_their_eigenvalues() {
    let rows =
        |text: &'static str| text.lines().skip(1).map(|row| row.split(',').collect::<Vec<_>>());
    let number = |cell: &str| cell.parse().unwrap_or(f64::NAN);
    let errors: HashMap<_, _> =
        rows(include_str!("../../data/runs.csv")).map(|row| (row[0], number(row[7]))).collect();
    let mut spectra: HashMap<_, Vec<_>> = HashMap::new();
    for row in rows(include_str!("../../data/spectra.csv")) {
        spectra.entry(row[1]).or_default().push(number(row[2]).hypot(number(row[3])));
    }
    for row in rows(include_str!("../../data/moduli.csv")) {
        assert_eq!(!row[2].is_empty(), errors[row[1]] < 0.01, "{row:?}");
        if let Some(mut moduli) = spectra.remove(row[1]) {
            moduli.sort_by(f64::total_cmp);
            assert!(((moduli[149] + moduli[150]) / 2.0 - number(row[2])).abs() < 1e-12, "{row:?}");
        }
    }
    assert!(spectra.is_empty());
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
    let data = contents(&folder, "data");
    let fails_with = |name: &str, edit: &dyn Fn(&mut Vec<String>), part: &str| {
        let mut lines: Vec<String> = data[name].lines().map(String::from).collect();
        edit(&mut lines);
        let rows = lines[1..].iter().map(|line| forged(line) + "\n");
        let mut provenance: serde_json::Value =
            serde_json::from_str(&data["provenance.json"]).unwrap();
        provenance["rows"][name] = rows.len().into();
        fs::write(folder.path("data/provenance.json"), provenance.to_string()).unwrap();
        fs::write(
            folder.path("data").join(name),
            format!("{}\n{}", lines[0], rows.collect::<String>()),
        )
        .unwrap();
        assert_fails(&folder, "verify --budget 0", part);
        fs::write(folder.path("data").join(name), &data[name]).unwrap();
    };
    let set = |row: usize, column: usize, value: &'static str| {
        move |lines: &mut Vec<String>| {
            let mut cells: Vec<&str> = lines[row].split(',').collect();
            cells[column] = value;
            lines[row] = cells.join(",");
        }
    };
    let swap = |lines: &mut Vec<String>| {
        for line in lines {
            *line = line
                .replace(",force,", ",?,")
                .replace(",full-force,", ",force,")
                .replace(",?,", ",full-force,");
        }
    };
    fails_with("runs.csv", &swap, "it is labelled `oscillation,force,");
    fails_with(
        "runs.csv",
        &|lines| lines.insert(1, lines[1].clone()),
        "has 2 rows, and should have 1",
    );
    fails_with("runs.csv", &|lines| lines.push(lines[1].clone()), "stands apart");
    fails_with("runs.csv", &|lines| drop(lines.remove(5)), "the replicate before it is missing");
    fails_with("trials.csv", &|lines| drop(lines.remove(2)), "has 2 rows, and should have 3");
    fails_with("trials.csv", &set(2, 1, "0000000000000000"), "other labels");
    fails_with("trials.csv", &set(2, 2, "1"), "is not that of its seed");
    fails_with("trials.csv", &set(2, 6, "1000"), "its trials alone have an error of");
    fails_with(
        "trials.csv",
        &set(2, 6, "0.01"),
        "trials.csv: it has changed since it was published",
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
