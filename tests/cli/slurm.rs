//! The job scripts, run by a stand-in for sbatch. scripts/try-slurm.sh tries a real Slurm.
#![cfg(unix)]

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::pipeline::{SMALL, contents};
use crate::support::{Folder, Outcome};

const HOSTILE: &str = "a 'b' \"c\" $(touch owned) `touch owned` <d> & e";

/// Runs a script at once, for each task of its array, and logs its arguments.
const SBATCH: &str = r#"#!/bin/sh
set -e
printf '%s\n' "$@" >> arguments.log
for script; do :; done
tasks=$(sed -n 's/^#SBATCH --array=//p' "$script" | tr , ' ')
for task in ${tasks:-0}; do SLURM_ARRAY_TASK_ID=$task sh "$script" >&2; done
echo '17;cluster'
"#;

#[test]
fn the_jobs_do_only_what_is_missing_and_text_stays_text() {
    let folder = Folder::new();
    let home = folder.path(HOSTILE);
    fs::create_dir(&home).unwrap();
    let name = format!("={HOSTILE}");
    fs::write(home.join("p.yaml"), SMALL.replace("  a:", &format!("  {name:?}:"))).unwrap();
    fs::write(folder.path("sbatch"), SBATCH).unwrap();
    fs::set_permissions(folder.path("sbatch"), fs::Permissions::from_mode(0o755)).unwrap();
    let path = format!("{}:{}", folder.path("").display(), std::env::var("PATH").unwrap());
    let submit = || {
        let mut command =
            folder.command("slurm --submit --json --shards 3 --pipeline p.yaml --sbatch");
        command
            .arg(format!("--comment={HOSTILE}"))
            .arg(&name)
            .current_dir(&home)
            .env("PATH", &path);
        let outcome = Outcome::of(&mut command).succeeds();
        assert!(!outcome.stderr.contains("warning"), "{}", outcome.stderr);
        serde_json::from_str::<serde_json::Value>(&outcome.stdout).unwrap()
    };

    assert_eq!(submit()["shards"], serde_json::json!([1, 2, 3]));
    let log = fs::read_to_string(home.join("slurm/arguments.log")).unwrap();
    assert!(
        log.contains("--dependency=afterok:17\n")
            && log.contains("--clusters=cluster\n")
            && log.contains(&format!("--comment={HOSTILE}\n"))
    );
    let figures = contents(&folder, &format!("{HOSTILE}/figures"));
    let [csv, svg] = [0, 2].map(|index| figures.values().nth(index).unwrap());
    assert!(
        roxmltree::Document::parse(svg)
            .unwrap()
            .descendants()
            .any(|node| node.text() == Some(&name))
    );
    assert!(csv.lines().nth(1).unwrap().starts_with("\"'=a 'b' \"\"c\"\""));

    assert_eq!(submit()["networks"], 0);
    for lost in ["store", "slurm/stores/2"] {
        fs::remove_dir_all(home.join(lost)).unwrap();
    }
    assert_eq!(submit()["shards"], serde_json::json!([2]));
    assert!(contents(&folder, &format!("{HOSTILE}/figures")) == figures);
    assert!(!home.join("owned").exists() && !home.join("slurm/owned").exists());
}

#[test]
fn both_jobs_ask_for_the_memory_of_the_data_file() {
    let folder = Folder::new();
    let pipeline = "version: 2\nexperiments: {a: {data: d.csv, target: y, sample_ms: 1, units: 5}}";
    fs::write(folder.path("p.yaml"), pipeline).unwrap();
    let megabytes = |rows: usize| {
        fs::write(folder.path("d.csv"), "y\n".to_owned() + &"1.5\n2.5\n".repeat(rows / 2)).unwrap();
        Outcome::of(&mut folder.command("slurm --pipeline p.yaml")).succeeds();
        ["shards", "finish"].map(|job| {
            let script = fs::read_to_string(folder.path(&format!("slurm/{job}.sbatch"))).unwrap();
            let line = script.lines().find_map(|line| line.strip_prefix("#SBATCH --mem=")).unwrap();
            line.trim_end_matches('M').parse::<usize>().unwrap()
        })
    };
    let (few, many) = (megabytes(10), megabytes(500_000));
    // The values and their positions alone take 8 MB.
    assert!(many[0] > few[0] + 8 && many[1] > few[1] + 8, "{few:?} {many:?}");
}
