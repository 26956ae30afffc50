//! A model as an .npz file that NumPy opens without pickle.

use std::fs::File;
use std::io::{Seek, Write};
use std::path::Path;

use data::npz::{Array, MOST_UNPACKED_BYTES, Reader, Writer, damaged};
use engine::error::Result;
use host::files::Output;
use sha2::{Digest, Sha256};
use zip::ZipArchive;

use super::{Model, arrays, meta};

/// Arrays with this before their name are the state that lets a training go on.
const LEARNER: &str = "learner_";

/// The others, of every kind of network.
const ARRAYS: [&str; 14] = [
    "J",
    "b",
    "c",
    "u_in",
    "w",
    "w_out",
    "w_past",
    "x",
    "meta",
    "u",
    "w_factors",
    "J_fast",
    "J_slow",
    "neurons",
];

pub const MODEL_FILE: Output = Output {
    noun: "a model",
    suffixes: &["npz"],
    recognises: Some(is_saved_model),
    sets_aside: |_| false,
};

fn archive_at(path: &Path) -> Option<ZipArchive<File>> {
    ZipArchive::new(File::open(Some(path).filter(|path| path.is_file())?).ok()?).ok()
}

/// A user's own arrays may well be named `J` and `w`, so only `meta` can tell.
fn is_saved_model(path: &Path) -> bool {
    let writer = || {
        let mut archive = archive_at(path)?;
        // A model to which the user has added arrays holds data of theirs.
        let is_ours = |name: &str| {
            name.starts_with(LEARNER)
                || name.strip_suffix(".npy").is_some_and(|name| ARRAYS.contains(&name))
        };
        archive.file_names().all(|name| name.is_ok_and(|name| is_ours(&name))).then_some(())?;
        let array = Array::read(&mut archive.by_name("meta.npy").ok()?, 1 << 28, "").ok()?;
        let text = (array.len() == 1).then(|| array.text(0))?;
        let meta: serde_json::Value = serde_json::from_str(&text).ok()?;
        Some(meta["written_by"].as_str()?.to_owned())
    };
    writer().is_some_and(|writer| writer.starts_with("fullforce "))
}

pub(super) fn has_learner(path: &Path) -> bool {
    archive_at(path)
        .is_some_and(|archive| archive.index_for_name("learner_trials_done.npy").is_some())
}

/// Whether a file is meant as a model, sound or not: an archive with most of a model's arrays.
pub fn is_model(path: &Path) -> bool {
    // Whatever cannot be read twice is taken for a model.
    if path.exists() && !path.is_file() && !path.is_dir() {
        return true;
    }
    archive_at(path).is_some_and(|archive| {
        ["J.npy", "u_in.npy", "w.npy", "meta.npy"]
            .iter()
            .filter(|name| archive.index_for_name(name).is_some())
            .count()
            >= 3
    })
}

pub(super) fn write<W: Write + Seek>(model: &Model, mut writer: Writer<W>) -> Writer<W> {
    for (name, matrix) in model.arrays() {
        writer.f32(name, &[matrix.nrows(), matrix.ncols()], matrix.transpose().as_slice());
    }
    if let Some((shape, values)) = model.encoding.linear.as_ref().map(arrays::past) {
        writer.f64("w_past", &shape, &values);
    }
    for (name, vector) in model.vectors() {
        writer.f32(name, &[vector.len()], vector);
    }
    writer.text("meta", &meta::write(model).to_string());
    if let Some(state) = &model.learner {
        writer.state(LEARNER, state);
    }
    writer
}

pub(super) fn read(bytes: &[u8], file: &str) -> Result<Model> {
    let mut reader = Reader::new(bytes, file, MOST_UNPACKED_BYTES)?;
    let text = reader.array("meta")?;
    if text.len() != 1 {
        return Err(damaged(file, "`meta` is not one string"));
    }
    let meta::Described {
        settings,
        encoding,
        starts_at_rest,
        source,
        errors,
        weights,
        is_circuit,
        array_axes,
    } = meta::read(&text.text(0), file)?;
    let network = arrays::network(&mut reader, &settings, (&encoding, is_circuit), file)?;
    let learner = Some(reader.state(LEARNER)?).filter(|state| !state.is_empty());
    let mut model = Model {
        network,
        settings,
        encoding,
        starts_at_rest,
        source,
        errors,
        learner,
        is_edited: false,
        array_axes,
    };
    let channels = (model.own_inputs(), model.encoding.outputs.len());
    model
        .encoding
        .linear
        .iter_mut()
        .try_for_each(|linear| arrays::read_past(&mut reader, linear, channels, file))?;
    if weights.is_some_and(|saved| saved != weights_hash(&model)) {
        (model.errors, model.learner, model.is_edited) = (None, None, true);
    }
    Ok(model)
}

pub(super) fn weights_hash(model: &Model) -> String {
    let matrices = model.network.arrays().into_iter().map(|(_, matrix)| matrix.as_slice());
    let mut hasher = Sha256::new();
    for block in matrices
        .chain(model.vectors().map(|(_, vector)| vector))
        .flat_map(|values| values.chunks(1 << 14))
    {
        // A NaN may change its bits on the way through NumPy.
        let bits = block
            .iter()
            .map(|value| if value.is_nan() { u32::MAX } else { (value + 0.0).to_bits() });
        hasher.update(bits.flat_map(u32::to_le_bytes).collect::<Vec<_>>());
    }
    let past = model
        .encoding
        .linear
        .iter()
        .flat_map(|linear| &linear.stages)
        .flat_map(|stage| &stage.weights);
    past.for_each(|weight| hasher.update((weight + 0.0).to_le_bytes()));
    hasher.finalize()[..16].iter().map(|byte| format!("{byte:02x}")).collect()
}
