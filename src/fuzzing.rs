//! A way in to each parser, for the targets in fuzz/. Any bytes must give a value or an error.

use std::path::Path;

use data::npz::Reader;
use data::{Dataset, Origin};

use crate::study::experiment::Pipeline;
use crate::study::report::{KINDS, Page};
use crate::study::store::published::Published;
use crate::{Data, Model, Parameters, Settings};

/// Gives `read` a file that holds `bytes`.
fn as_file<T>(bytes: &[u8], read: impl FnOnce(&Path) -> T) -> T {
    let file = tempfile::NamedTempFile::new().expect("a temporary file can be made");
    std::fs::write(&file, bytes).expect("a temporary file can be written");
    read(file.path())
}

/// Reads a data file in several ways, and says whether any worked.
fn data_file(bytes: &[u8]) -> bool {
    let ways = [
        &[("target", "*")][..],
        &[("input", "u"), ("target", "y"), ("time", "t_ms"), ("fill", "interpolate")],
        &[("input", "cells"), ("label", "side"), ("holdout", "0")],
        &[("recorded", "u,y"), ("trial", "k"), ("condition", "m"), ("holdout", "0")],
        &[("target", "y"), ("trial", "k"), ("mask", "m"), ("holdout", "0")],
    ];
    let reads = |path: &Path, way: &[(&str, &str)]| {
        let options =
            fit::Spec::among(way.iter().copied()).expect("the options are valid").options();
        let dataset = Dataset::load(Origin::File(path), &options, &Settings::default(), None);
        dataset
            .and_then(|data| crate::draw_trial(&data, &Settings::default(), crate::Phase::Train, 0))
            .is_ok()
    };
    as_file(bytes, |path| ways.iter().filter(|way| reads(path, way)).count() > 0)
}

/// Delimited text. Parquet is left out, since polars parses it.
pub fn text(bytes: &[u8]) -> bool {
    !bytes.starts_with(b"PAR1") && data_file(bytes)
}

/// NumPy's arrays. The bytes are one .npy file, or several with `NEXT` between, which are zipped.
pub fn numpy(bytes: &[u8]) -> bool {
    let arrays = parts(bytes);
    if arrays.len() == 1 {
        return bytes.starts_with(data::npz::NPY_MAGIC) && data_file(bytes);
    }
    data_file(&zipped(["y", "u", "t_ms", "k", "m"].into_iter().zip(arrays)))
}

/// A MATLAB file of Level 5. The bytes follow its header.
pub fn matlab(bytes: &[u8]) -> bool {
    data_file(&[&[b' '; 124][..], b"\0\x01IM", bytes].concat())
}

/// A Phy folder and its events: the files that are named here, with `NEXT` between.
pub fn session(bytes: &[u8]) -> bool {
    let names = [
        "events.csv",
        "params.py",
        "cluster_group.tsv",
        "cluster_info.tsv",
        "spike_times.npy",
        "spike_clusters.npy",
    ];
    let folder = tempfile::tempdir().expect("a temporary folder can be made");
    for (name, bytes) in names.into_iter().zip(parts(bytes)) {
        std::fs::write(folder.path().join(name), bytes).expect("a temporary file can be written");
    }
    let words = [
        ("recorded", "units"),
        ("condition", "side"),
        ("span_ms", "-40:60"),
        ("groups", "area"),
        ("epochs", "1"),
    ];
    let events = Parameters::new().with("events", folder.path().join(names[0]).display());
    let parameters = words.into_iter().fold(events, |given, (name, value)| given.with(name, value));
    crate::fit(&Data::File(folder.path().to_owned()), &parameters).is_ok()
}

/// A model file. The bytes are its `meta`, among the arrays of a real model.
pub fn model(bytes: &[u8]) -> bool {
    let real = include_bytes!("../tests/fixtures/format_1.npz");
    let (mut reader, mut writer) =
        (Reader::new(real, "", u64::MAX).expect("it is a model"), data::npz::Writer::in_memory());
    for name in ["J", "u_in", "w", "x"] {
        let array = reader.array(name).expect("a model has it");
        writer.f64(
            name,
            &array.header.shape,
            &(0..array.len()).map(|at| array.number(at)).collect::<Vec<_>>(),
        );
    }
    writer.text("meta", &String::from_utf8_lossy(bytes));
    let Ok(model) = Model::from_bytes(&writer.finish(), "") else { return false };
    let _ = (model.to_mat(), fit::error_table(&model));
    let duration_ms = 3.0 * model.settings.dt_ms;
    model.simulate(&Data::None, &Parameters::new().with("duration_ms", duration_ms)).is_ok()
}

/// pipeline.yaml. After each `NEXT` comes a file that it can include, as `a` and then as `b`.
pub fn pipeline(bytes: &[u8]) -> bool {
    let text = host::files::decode_text(bytes);
    let mut texts = text.split("NEXT");
    let top = texts.next().unwrap_or_default();
    let included: Vec<_> = ["a", "b"].into_iter().zip(texts).collect();
    // A pipeline that names a data file would read whatever is there, and an escape can spell a key.
    !["data", "driven_file", "\\"].iter().any(|word| text.contains(word))
        && Pipeline::parse(top, Path::new("p.yaml"), &included, KINDS).is_ok()
}

/// What a run reads back: provenance.json, an older runs.csv and a page, with `NEXT` between.
pub fn published(bytes: &[u8]) -> bool {
    let parts = parts(bytes);
    let part = |index: usize| parts.get(index).copied().unwrap_or_default();
    let read = |name: &str| Ok(part(usize::from(name.ends_with(".csv"))).to_vec().into());
    let pipeline = Pipeline::parse("version: 2\nexperiments: {a: {}}", Path::new(""), &[], KINDS)
        .expect("it is valid");
    let page = as_file(part(2), |path| Page::read(path, &pipeline.profiles[0]));
    Published::parse(Path::new(""), read).is_ok() && page.is_ok()
}

fn parts(mut bytes: &[u8]) -> Vec<&[u8]> {
    let mut parts = Vec::new();
    while let Some(at) = bytes.windows(4).position(|word| word == b"NEXT") {
        parts.push(&bytes[..at]);
        bytes = &bytes[at + 4..];
    }
    parts.push(bytes);
    parts
}

fn zipped<'a>(arrays: impl Iterator<Item = (&'a str, &'a [u8])>) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    let stored =
        zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (name, bytes) in arrays {
        zip.start_file(format!("{name}.npy"), stored).expect("memory can be written");
        std::io::Write::write_all(&mut zip, bytes).expect("memory can be written");
    }
    zip.finish().expect("memory can be written").into_inner()
}

#[cfg(test)]
mod tests {
    /// A seed must be read, which shows that its target reaches the parser. Each other input once
    /// crashed it, and must now be refused or read.
    #[test]
    fn the_seeds_are_read_and_no_input_that_fuzzing_found_panics() {
        type Target = fn(&[u8]) -> bool;
        let targets: [(_, Target); 7] = [
            ("text", super::text),
            ("numpy", super::numpy),
            ("matlab", super::matlab),
            ("session", super::session),
            ("model", super::model),
            ("pipeline", super::pipeline),
            ("published", super::published),
        ];
        for (name, target) in targets {
            let folder = format!("{}/tests/fixtures/fuzz/{name}", env!("CARGO_MANIFEST_DIR"));
            let mut seeds = 0;
            for entry in std::fs::read_dir(folder).unwrap().map(Result::unwrap) {
                let is_seed = entry.file_name().to_string_lossy().starts_with("seed");
                assert!(target(&std::fs::read(entry.path()).unwrap()) || !is_seed, "{entry:?}");
                seeds += usize::from(is_seed);
            }
            assert!(seeds > 0, "{name}");
        }
    }
}
