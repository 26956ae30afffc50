//! Looking into data files, their sidecars, and their limits.

use std::fs;
use std::io::Write;

use polars_arrow::array::Float64Array;

use crate::support::Folder;

#[test]
fn inspect_lists_a_data_file_and_suggests_a_command_that_works() {
    let folder = Folder::new();
    let rows = (0..40).map(|row| {
        format!(
            "{},{},a,{}\n",
            row / 20,
            row % 20 * 4,
            if row == 7 { String::new() } else { (row % 9).to_string() }
        )
    });
    fs::write(
        folder.path("d.csv"),
        "A title\ntrial,t_ms,note,y\n".to_owned() + &rows.collect::<String>(),
    )
    .unwrap();
    fs::write(folder.path("d.nwb"), include_bytes!("../fixtures/formats/pynwb.nwb")).unwrap();
    let found = folder.json("inspect d.csv");
    assert!(
        found["clock"]["sample_ms"] == 4.0 && found["trials"][1] == 2 && found["lines_above"] == 2,
        "{found}"
    );
    assert!(found["items"][2]["kind"] == "text" && found["items"][3]["missing"] == 1, "{found}");
    assert!(folder.run("inspect d.nwb").succeeds().stdout.contains("`acquisition/slow/data`: numbers, shape [12, 2], taken as 12 rows of 2 channels, every 20 ms"));
    for file in ["d.csv", "d.nwb"] {
        let command = folder.json(&format!("inspect {file}"))["command"]
            .as_str()
            .unwrap()
            .replace("fullforce ", "");
        folder.run(&format!("{command} --units 5 --epochs 1")).succeeds();
    }
}

#[test]
fn a_sidecar_names_the_columns_gives_the_clock_enters_the_key_and_is_guarded() {
    let folder = Folder::new();
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    (0..50).for_each(|row| writeln!(packed, "{}\t{}", row % 7, row % 5).unwrap());
    fs::write(folder.path("d.tsv.gz"), packed.finish().unwrap()).unwrap();
    fs::write(
        folder.path("pipeline.yaml"),
        "version: 2\nexperiments: {a: {data: d.tsv.gz, target: pulse, units: 3, epochs: 1}}",
    )
    .unwrap();
    let train = "train --data d.tsv.gz --target pulse --units 3 --epochs 1 --holdout 0";
    for (hz, steps) in [(100, 491), (500, 99)] {
        fs::write(
            folder.path("d.json"),
            format!(r#"{{"Columns": ["breath", "pulse"], "SamplingFrequency": {hz}}}"#),
        )
        .unwrap();
        assert_eq!(folder.json(train)["train_steps"], steps);
        assert_eq!(folder.json("run")["computed"], 1);
    }
    folder.run(&format!("{train} --out d.json")).is_refused(&["would replace"]);
    fs::write(folder.path("d.json"), r#"{"Columns": ["pulse"]}"#).unwrap();
    folder.run(train).is_refused(&["d.json", "1 columns", "has 2"]);
}

/// An archive whose one array claims `rows` bytes, and has none.
#[cfg(target_os = "linux")]
fn hollow_npz(rows: usize) -> Vec<u8> {
    let header = format!("{{'descr': '|u1', 'fortran_order': False, 'shape': ({rows},), }}\n");
    let mut zip = ::zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    zip.start_file("y.npy", ::zip::write::SimpleFileOptions::default()).unwrap();
    zip.write_all(
        &[&b"\x93NUMPY\x01\0"[..], &(header.len() as u16).to_le_bytes(), header.as_bytes()]
            .concat(),
    )
    .unwrap();
    zip.finish().unwrap().into_inner()
}

#[cfg(target_os = "linux")]
#[test]
fn rows_past_a_limit_are_refused_by_its_name_before_they_are_unpacked() {
    let folder = Folder::new();
    fs::write(folder.path("d.npz"), hollow_npz(250_000_000)).unwrap();
    folder.run("train --data d.npz --target y").is_refused(&["limit of 200000000 time steps"]);
    let mut limited = std::process::Command::new("sh");
    limited.args([
        "-c",
        "ulimit -v 4000000; exec \"$0\" train --data d.npz --target y --sample-ms 0.1",
        env!("CARGO_BIN_EXE_fullforce"),
    ]);
    crate::support::Outcome::of(limited.current_dir(folder.path("")))
        .is_refused(&["limit of the memory that is free"]);
}

#[test]
fn parquet_labels_that_unpack_past_the_limit_are_refused() {
    let folder = Folder::new();
    fs::write(folder.path("d.parquet"), include_bytes!("../fixtures/formats/long-labels.parquet"))
        .unwrap();
    folder
        .run("train --data d.parquet --trial k --target y")
        .is_refused(&["column `k`", "the limit is 4096 MiB"]);
    let empty = data::parquet::write(
        vec![("y", Float64Array::from_slice([]).boxed())],
        "",
        data::parquet::Packing::None,
    );
    fs::write(folder.path("d.parquet"), empty.unwrap()).unwrap();
    folder.run("train --data d.parquet --target y").is_refused(&["no rows"]);
}

#[test]
fn the_estimate_of_memory_counts_the_plan_itself() {
    let folder = Folder::new();
    let bytes = [10, 50_000].map(|replicates| {
        fs::write(
            folder.path("pipeline.yaml"),
            format!("version: 2\nexperiments: {{a: {{units: 5, replicates: {replicates}}}}}"),
        )
        .unwrap();
        folder.json("run --dry-run --jobs 1")["estimated_bytes"].as_u64().unwrap()
    });
    assert!(bytes[1] - bytes[0] > 50_000 * 200, "{bytes:?}");
}
