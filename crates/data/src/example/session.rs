//! A made-up session of spikes, from a known network of two areas, as an NWB file.

use std::f64::consts::TAU;
use std::path::Path;

use engine::error::{Error, Result};
use engine::rng::{Purpose, Stream};
use engine::settings::Settings;
use nalgebra::{DMatrix, DVector};
use rust_hdf5::{H5Dataset, H5File, H5Group, VarLenUnicode};

const UNITS: usize = 40;
const DIRECTIONS: usize = 8;
const TRIALS: usize = 240;
/// In steps of 1 ms: the cue's time, a trial's length, and the time from one start to the next.
const CUE: usize = 200;
const STEPS: usize = 1000;
const PERIOD: usize = 1500;
const TAU_MS: f64 = 60.0;
const MIDDLE_HZ: f64 = 20.0;

/// Each unit's rate in Hz at each step of a trial, for each direction. The cue reaches the first area.
fn rates(random: &mut Stream) -> Vec<Vec<DVector<f64>>> {
    let reach = 1.5 * (3.0 / UNITS as f64).sqrt();
    let is_first = |unit: usize| unit < UNITS / 2;
    let j = DMatrix::from_fn(UNITS, UNITS, |to, from| {
        random.uniform(-reach, reach) * if is_first(to) == is_first(from) { 1.0 } else { 0.6 }
    });
    let u = DMatrix::from_fn(UNITS, 2, |to, _| random.uniform(-1.5, 1.5) * f64::from(is_first(to)));
    let trial = |direction: usize| {
        let angle = TAU * direction as f64 / DIRECTIONS as f64;
        let (cue, mut x) = (
            u.column(0) * libm::cos(angle) + u.column(1) * libm::sin(angle),
            DVector::zeros(UNITS),
        );
        let step = |step: usize| {
            let r = x.map(libm::tanh);
            x += (&j * &r + &cue * f64::from(step >= CUE) - &x) / TAU_MS;
            r.map(|r| MIDDLE_HZ * (1.0 + r))
        };
        (0..STEPS).map(step).collect()
    };
    (0..DIRECTIONS).map(trial).collect()
}

type Written<T> = rust_hdf5::Result<T>;

fn set(dataset: &H5Dataset, name: &str, value: &str) -> Written<()> {
    dataset.new_attr::<VarLenUnicode>().shape(()).create(name)?.write_string(value)
}

/// Marks a table's column as NWB does.
fn column(dataset: &H5Dataset, kind: &str, description: &str) -> Written<()> {
    let texts =
        [("namespace", "hdmf-common"), ("neurodata_type", kind), ("description", description)];
    texts.iter().try_for_each(|(name, value)| set(dataset, name, value))
}

fn numbers<T: rust_hdf5::H5Type>(table: &H5Group, name: &str, values: &[T]) -> Written<H5Dataset> {
    let dataset = table.new_dataset::<T>().shape([values.len() as u64]).create(name)?;
    dataset.write_raw(values).map(|()| dataset)
}

fn table(group: H5Group, kind: &str, columns: &[&str], rows: usize) -> Written<H5Group> {
    for (name, value) in
        [("namespace", "core"), ("neurodata_type", kind), ("description", "made up")]
    {
        group.set_attr_string(name, value)?;
    }
    group.set_attr_string_array("colnames", columns)?;
    column(&numbers(&group, "id", &Vec::from_iter(0..rows as i64))?, "ElementIdentifiers", "ids")?;
    Ok(group)
}

fn write(path: &Path, spikes: &[Vec<f64>]) -> Written<()> {
    let file = H5File::create(path)?;
    for (name, value) in
        [("namespace", "core"), ("neurodata_type", "NWBFile"), ("nwb_version", "2.7.0")]
    {
        file.set_attr_string(name, value)?;
    }
    let epoch = "1970-01-01T00:00:00+00:00";
    file.write_vlen_strings("file_create_date", &[epoch])?;
    let notes = [
        ("identifier", "fullforce-example"),
        ("session_description", "Poisson spikes of a made-up network"),
        ("session_start_time", epoch),
        ("timestamps_reference_time", epoch),
    ];
    for (name, value) in notes {
        file.write_vlen_strings_nd(name, &[value], &[])?;
    }
    for name in ["acquisition", "analysis", "general", "processing"] {
        file.create_group(name)?;
    }
    let stimulus = file.create_group("stimulus")?;
    stimulus.create_group("presentation").and(stimulus.create_group("templates"))?;

    let units = table(file.create_group("units")?, "Units", &["location", "spike_times"], UNITS)?;
    let areas = Vec::from_iter((0..UNITS).map(|unit| if unit < UNITS / 2 { "PMd" } else { "M1" }));
    column(&units.write_vlen_strings("location", &areas)?, "VectorData", "the unit's area")?;
    column(&numbers(&units, "spike_times", &spikes.concat())?, "VectorData", "in seconds")?;
    let ends = spikes.iter().scan(0, |end, of_unit| {
        *end += of_unit.len() as u64;
        Some(*end)
    });
    let index = numbers(&units, "spike_times_index", &ends.collect::<Vec<_>>())?;
    column(&index, "VectorIndex", "where each unit's spikes end")?;
    index
        .new_attr::<u64>()
        .shape(())
        .create("target")?
        .write_object_references(&["/units/spike_times"])?;

    let names = ["start_time", "stop_time", "cue_time", "direction"];
    let trials = table(
        file.create_group("intervals")?.create_group("trials")?,
        "TimeIntervals",
        &names,
        TRIALS,
    )?;
    for (name, step) in names.iter().zip([0, STEPS, CUE]) {
        let times = Vec::from_iter((0..TRIALS).map(|trial| (trial * PERIOD + step) as f64 / 1e3));
        column(&numbers(&trials, name, &times)?, "VectorData", "in seconds")?;
    }
    let degrees =
        Vec::from_iter((0..TRIALS).map(|trial| (trial % DIRECTIONS * 360 / DIRECTIONS) as i64));
    column(&numbers(&trials, "direction", &degrees)?, "VectorData", "in degrees")?;
    file.close()
}

/// The bytes of the file. Its trials have a `cue_time` and a `direction`, and its units a `location`.
pub fn session() -> Result<Vec<u8>> {
    let mut random = Settings::default().stream(Purpose::TrainTrials);
    let (rates, mut spikes) = (rates(&mut random), vec![Vec::new(); UNITS]);
    for trial in 0..TRIALS {
        for (step, rates) in rates[trial % DIRECTIONS].iter().enumerate() {
            let fired =
                spikes.iter_mut().zip(rates).filter(|(_, hz)| random.uniform(0.0, 1e3) < **hz);
            fired.for_each(|(of_unit, _)| {
                of_unit.push(((trial * PERIOD + step) as f64 + 0.5) / 1e3)
            });
        }
    }
    // The library writes only to a path.
    let made = || {
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("session.nwb");
        write(&path, &spikes).map_err(std::io::Error::other)?;
        std::fs::read(path)
    };
    made().map_err(Error::io("write", &std::env::temp_dir()))
}
