//! Runs that are killed, stores that are damaged, shared, merged and pruned.

use std::fs;
use std::path::PathBuf;
use std::process::{Child, Stdio};
use std::time::Duration;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use crate::pipeline::{SMALL, clean_figures, contents, counts, project};
use crate::support::{Folder, Outcome};

fn start(folder: &Folder, arguments: &str) -> Child {
    folder.command(arguments).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
}

fn files(folder: &Folder, name: &str) -> Vec<PathBuf> {
    let paths =
        fs::read_dir(folder.path(name)).into_iter().flatten().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> = paths
        .filter(|path| !path.file_name().unwrap().to_string_lossy().starts_with('.'))
        .collect();
    paths.sort();
    paths
}

#[test]
fn runs_that_are_killed_and_damaged_at_random_end_with_the_same_bytes() {
    const OUTPUTS: [&str; 6] = [
        "store/segments",
        "store/checkpoints",
        "store/networks",
        "store/receipts",
        "store/tables",
        "figures",
    ];
    let tested = format!(
        "{}    tests: {{lesion: {{silence_share: 0.2}}}}\n    measures: [spectrum]\n",
        SMALL.replace("version: 3", "version: 4")
    );
    let made = |folder: &Folder| {
        folder.run("run").succeeds();
        let mut files = ["figures", "store/tables"].map(|name| contents(folder, name));
        files.iter_mut().for_each(|own| own.retain(|name, _| !name.contains(".kept-")));
        files
    };
    let expected = made(&project(&tested));
    for seed in 0..3 {
        let (folder, mut random) = (project(&tested), ChaCha8Rng::seed_from_u64(seed));
        for _ in 0..8 {
            let mut child = start(&folder, "run --checkpoint-seconds 0");
            std::thread::sleep(Duration::from_millis(random.next_u64() % 400));
            child.kill().unwrap();
            child.wait().unwrap();
            for name in OUTPUTS {
                let stored = files(&folder, name);
                let Some(path) = stored.get(random.next_u32() as usize % (stored.len() + 1)) else {
                    continue;
                };
                let mut bytes = fs::read(path).unwrap();
                let at = random.next_u32() as usize % bytes.len().max(1);
                match bytes.get_mut(at).filter(|_| random.next_u32() % 2 == 0) {
                    Some(byte) => *byte ^= 1,
                    None => bytes.truncate(at),
                }
                fs::write(path, bytes).unwrap();
            }
        }
        assert!(made(&folder) == expected, "seed {seed}");
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_keeps_the_checkpoint_of_an_endless_training() {
    let folder = project(
        "version: 1\nexperiments: {a: {units: 30, train_trials: 1e8}, short: {units: 30, train_trials: 1}}",
    );
    let mut child = start(&folder, "run a --checkpoint-seconds 0");
    while files(&folder, "store/checkpoints").is_empty() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(10));
    }
    std::process::Command::new("sh")
        .arg("-c")
        .arg(format!("kill -INT {}", child.id()))
        .status()
        .unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    // Nor does a shorter run of the same training, or pruning, touch it.
    folder.run("run short").succeeds();
    folder.run("prune --yes").succeeds();
    assert_eq!(folder.json("status")["checkpoints"], 1);
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_exits_with_1_and_the_same_command_carries_on() {
    let folder = project(SMALL);
    // A limit on the size of files fails a write part way, as a full disk does.
    let mut limited = std::process::Command::new("sh");
    limited.args([
        "-c",
        "trap '' XFSZ; ulimit -f 1; exec \"$0\" run",
        env!("CARGO_BIN_EXE_fullforce"),
    ]);
    let outcome = Outcome::of(limited.current_dir(folder.path("")));
    assert!(outcome.code == Some(1) && outcome.stderr.contains("cannot write"), "{outcome:?}");
    assert!(!folder.run("run").succeeds().stderr.contains("warning"));
    assert!(contents(&folder, "figures") == clean_figures());
}

#[test]
fn damaged_and_foreign_files_are_named_and_set_aside_and_a_newer_format_is_refused() {
    let folder = project(SMALL);
    folder.run("run --shard 1/2").succeeds();
    let segment = files(&folder, "store/segments").remove(0);
    fs::write(&segment, &fs::read(&segment).unwrap()[..100]).unwrap();
    fs::write(folder.path("store/segments/notes.parquet"), "mine").unwrap();
    let warnings = folder.run("run").succeeds().stderr;
    assert!(
        warnings.contains(segment.file_name().unwrap().to_str().unwrap())
            && warnings.contains("notes.parquet")
    );
    assert_eq!(fs::read_to_string(folder.path("store/set-aside/notes.parquet")).unwrap(), "mine");
    assert!(contents(&folder, "figures") == clean_figures());

    let newer = folder.path("store/segments/v4-0123456789abcdef-x.parquet");
    fs::write(&newer, "from the future").unwrap();
    folder.run("run").is_refused(&["format 4", "upgrade"]);
    assert!(newer.exists());
}

#[test]
fn three_shards_merged_equal_one_run() {
    let folder = project(SMALL);
    let trained = |shard| counts(folder.json(&format!("run --shard {shard}/3 --store s{shard}"))).0;
    assert_eq!((1..=3).map(trained).sum::<u64>(), 12);
    assert!(!folder.path("figures").exists());
    let merged = folder.json("merge --store store s1 s2 s3 s1");
    assert!(merged["added"] == 24 && merged["networks"] == 24 && merged["duplicates"] != 0);
    assert_eq!(counts(folder.json("run")), (0, 12));
    assert!(contents(&folder, "figures") == clean_figures());
    // A shard is the same part of the work whatever its store holds.
    assert_eq!(
        counts(folder.json("run --shard 2/3")),
        (0, counts(folder.json("run --shard 2/3 --store s2")).1)
    );
    folder.run("merge --store store s4").is_refused(&["s4", "no store"]);
}

#[test]
fn three_processes_on_one_store_equal_one_run() {
    let folder = project(SMALL);
    let children = ["a", "b", "c"]
        .map(|out| start(&folder, &format!("run --checkpoint-seconds 0 --jobs 1 --out {out}")));
    assert!(children.map(|mut child| child.wait().unwrap()).iter().all(|status| status.success()));
    let expected = clean_figures();
    assert!(["a", "b", "c"].iter().all(|out| contents(&folder, out) == expected));
    assert_eq!(counts(folder.json("run")), (0, 12));
}

#[test]
fn prune_deletes_only_what_no_profile_needs_and_only_with_yes() {
    let folder = project(SMALL);
    folder.run("run").succeeds();
    let fewer = SMALL.replace("replicates: 3", "replicates: 1")
        + "profiles: {more: {experiments: {a: {replicates: 2}}}}";
    fs::write(folder.path("pipeline.yaml"), fewer).unwrap();
    assert!(["unneeded", "unneeded_networks"].iter().all(|name| folder.json("prune")[name] == 8));
    assert_eq!(files(&folder, "store/networks").len(), 24);
    assert_eq!(folder.json("status")["stored_results"], 24);
    folder.run("prune --yes").succeeds();
    assert_eq!(folder.json("status")["stored_results"], 16);
    assert_eq!(files(&folder, "store/networks").len(), 16);
    assert_eq!(counts(folder.json("run --profile more")), (0, 8));
}

#[test]
fn a_store_a_pipeline_and_published_results_of_format_1_still_open() {
    let fixture = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/store-v1");
    let folder = project(&fs::read_to_string(fixture.join("pipeline.yaml")).unwrap());
    let mut status = folder.command("status --json --store");
    let status: serde_json::Value =
        serde_json::from_str(&Outcome::of(status.arg(&fixture)).succeeds().stdout).unwrap();
    assert!(
        status["done"] == 2 && status["missing"] == 0 && status["stored_results"] == 3,
        "{status}"
    );
    let mut status = folder.command("status --json --data");
    let status: serde_json::Value =
        serde_json::from_str(&Outcome::of(status.arg(fixture.join("data"))).succeeds().stdout)
            .unwrap();
    assert!(status["done"] == 2 && status["stored_results"] == 0, "{status}");
}

#[test]
fn status_counts_a_network_as_missing_while_a_figure_or_claim_wants_more_of_it() {
    let pipeline = "version: 2
defaults: {warm_up_trials: 1, train_trials: 2, test_trials: 2}
experiments:
  a: {sweep: {units: [10, 20]}, replicates: 2}
  b: {units: 30}
";
    let modulus = "[{paper: small, measure: modulus, experiment: a, where: {units: 10}, below: 1}]";
    for (more, missing) in [
        ("figures: {f: {kind: stability, experiment: a}}".to_owned(), 4),
        (format!("claims: {{c: {{says: Small., effect: {modulus}, number: {modulus}}}}}"), 2),
    ] {
        let folder = project(pipeline);
        folder.run("run").succeeds();
        fs::write(folder.path("pipeline.yaml"), pipeline.to_owned() + &more).unwrap();
        let status = folder.json("status");
        assert_eq!(status["experiments"][0]["networks_missing"], missing, "{more}");
        assert_eq!(status["experiments"][0]["networks_to_train"], 0, "{more}");
        assert_eq!(status["experiments"][1]["networks_missing"], 0, "{more}");
        assert_eq!(folder.json("run")["stages"]["test"]["computed"], missing, "{more}");
    }
}
