//! Memory follows the job, and what cannot fit is refused before the work.
#![cfg(target_os = "linux")]

use std::fs;
use std::process::Command;

use crate::data::{TRAIN, filter, with_file};
use crate::support::{Folder, Outcome};

fn within(megabytes: usize, folder: &Folder, arguments: &str) -> Outcome {
    let line = format!("ulimit -c 0; ulimit -v {}; exec \"$0\" {arguments}", megabytes << 10);
    let mut shell = Command::new("sh");
    shell.args(["-c", &line, env!("CARGO_BIN_EXE_fullforce")]).env("MALLOC_ARENA_MAX", "1");
    Outcome::of(shell.current_dir(folder.path("")))
}

#[test]
fn activity_is_written_without_a_copy_or_else_refused() {
    let folder = with_file(&filter(100, |y| y));
    folder.run(&format!("{TRAIN} --units 100 --epochs 1 --out n.npz")).succeeds();
    let predict = "predict n.npz --out z.npz --states x.npz --duration-ms";
    within(500, &folder, &format!("{predict} 1500000")).is_refused(&["--duration-ms", "memory"]);
    assert!(!folder.path("z.npz").exists());
    within(500, &folder, &format!("{predict} 600000")).succeeds();
    assert!(fs::metadata(folder.path("x.npz")).unwrap().len() > 240_000_000);
}

#[test]
fn lesions_and_noise_keep_no_activity() {
    let folder = with_file(&filter(100, |y| y));
    let train =
        "train --data d.csv --input u --target y --sample-ms 1 --units 40 --epochs 1 --out n.npz";
    folder.run(train).succeeds();
    let rows: String = (0..1_000_000).map(|row| format!("{},{}\n", row % 7, row % 5)).collect();
    fs::write(folder.path("long.csv"), "u,y\n".to_owned() + &rows).unwrap();
    let analyse = "analyse n.npz --data long.csv --out a --repeats 1 --threads 1";
    within(450, &folder, analyse).is_refused(&["long.csv", "memory"]);
    within(450, &folder, &format!("{analyse} --only lesions")).succeeds();
}

#[test]
fn the_currents_between_many_groups_are_never_all_held() {
    let cells =
        |cell: &dyn Fn(u32) -> String| (0..120).map(cell).collect::<Vec<_>>().join(",") + "\n";
    let row =
        |row: u32| cells(&|cell| format!("{:.3}", (f64::from(row) / f64::from(8 + cell)).sin()));
    let folder =
        with_file(&(cells(&|cell| format!("c{cell}")) + &(0..2000).map(row).collect::<String>()));
    let groups: Vec<_> = (0..120).map(|cell| format!("g{cell}=c{cell}")).collect();
    let train = "train --data d.csv --recorded 'c*' --epochs 1 --controls 1 --threads 1 --json";
    let outcome = within(400, &folder, &format!("{train} --groups '{}'", groups.join(";")));
    let report: serde_json::Value = serde_json::from_str(&outcome.succeeds().stdout).unwrap();
    assert!(report["agreement_of_currents"].is_f64());
}
