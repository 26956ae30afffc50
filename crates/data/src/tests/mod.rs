mod arrays;
mod clocks;
#[cfg(feature = "containers")]
mod containers;
#[cfg(feature = "containers")]
mod conventions;
mod dataset;
mod files;
#[cfg(feature = "containers")]
mod hdf5;
mod left_out;
mod problems;
mod resample;
mod rigs;
mod tables;

use engine::error::Result;
use engine::settings::Settings;
use engine::settings::declare::{ByName, Options};

use super::*;
use crate::options::DataOptions;

fn parsed(options: &str) -> Result<DataOptions> {
    let pairs = options.split_whitespace().map(|pair| pair.split_once('=').unwrap());
    Ok(DataOptions::of(&ByName::parse(pairs)?))
}

/// Loads `bytes` as the file `data`, with options written as `name=value name=value`.
fn load(bytes: impl AsRef<[u8]>, options: &str) -> Result<Dataset> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("data");
    std::fs::write(&path, bytes).unwrap();
    Dataset::load(Origin::File(&path), &parsed(options)?, &Settings::default(), None)
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, options: &str, parts: &[&str]) {
    let error = load(bytes, options).map(|_| ()).unwrap_err();
    assert!(matches!(error, engine::error::Error::Invalid { .. }), "{error}");
    for part in parts {
        assert!(error.to_string().contains(part), "no `{part}` in: {error}");
    }
}

/// Each target in the file's units, to nine places.
fn targets(dataset: &Dataset) -> Vec<Vec<f64>> {
    let columns = dataset.signals.targets.columns.iter().enumerate();
    let restore =
        |channel, value| (dataset.encoding.outputs.restore(channel, value) * 1e9).round() / 1e9;
    columns.map(|(channel, column)| column.iter().map(|&v| restore(channel, v)).collect()).collect()
}
