//! A network from the arrays of its file.

use data::npz::{Reader, damaged};
use engine::archive::Numbers;
use engine::error::Result;
use engine::network::{Encoding, Linear, Network, NetworkKind, Spiking};
use engine::settings::{MethodName, Settings, SpikingOptions};
use nalgebra::{DMatrix, DVector};

pub(super) fn network(
    reader: &mut Reader,
    settings: &Settings,
    (encoding, is_circuit): (&Encoding, bool),
    file: &str,
) -> Result<Network> {
    let readout = readout_name(encoding, is_circuit);
    let (units, spikes) = (settings.units, settings.method.name() == MethodName::Spiking);
    // The sizes that only the arrays of a spiking network tell.
    let mut size = |name, axis: usize, fits: &dyn Fn(usize) -> bool| match reader
        .header(name)?
        .shape
        .get(axis)
    {
        Some(&size) if fits(size) => Ok(size),
        _ => Err(damaged(file, format!("the shape of `{name}` does not fit {units} neurons"))),
    };
    let is_all_or_none = |columns| columns == 0 || columns == units;
    let [traces, factors, fast, slow] = match spikes {
        true => [
            size(readout, 0, &|traces| traces % 2 == 0 && (2..=2 * units).contains(&traces))?,
            size("u", 1, &|factors| factors <= units)?,
            size("J_fast", 1, &is_all_or_none)?,
            size("J_slow", 1, &is_all_or_none)?,
        ],
        false => [units, 0, 0, 0],
    };
    let mut values = |name: &str, shape: &[usize]| {
        let array = reader.array(name)?;
        if array.header.shape != shape {
            let found = &array.header.shape;
            return Err(damaged(file, format!("`{name}` has shape {found:?}, not {shape:?}")));
        }
        Ok(match array.numbers()? {
            Numbers::F32(values) => values,
            // Editing a matrix in NumPy easily widens it.
            Numbers::F64(values) => values.iter().map(|&value| value as f32).collect(),
        })
    };
    let x = DVector::from_vec(values("x", &[units])?);
    let mut bias = |name, size| {
        if is_circuit {
            values(name, &[size]).map(DVector::from_vec)
        } else {
            Ok(DVector::zeros(size))
        }
    };
    let (b, c) = (bias("b", units)?, bias("c", encoding.outputs.len())?);
    let mut matrix = |name, rows, columns| {
        values(name, &[rows, columns]).map(|values| DMatrix::from_row_slice(rows, columns, &values))
    };
    let (u_in, w) = (
        matrix("u_in", units, encoding.inputs.len())?,
        matrix(readout, traces, encoding.outputs.len())?,
    );
    if !spikes {
        return Ok(Network {
            b,
            c,
            ..Network::of_rates(matrix("J", units, units)?, u_in, w, x, settings)
        });
    }
    let kind = NetworkKind::Spiking(Box::new(Spiking {
        u: matrix("u", units, factors)?,
        w_factors: matrix("w_factors", traces, factors)?,
        j_fast: matrix("J_fast", units, fast)?,
        j_slow: matrix("J_slow", units, slow)?,
        neurons: matrix("neurons", units, Spiking::TRACES + 2)?,
        constants: settings.part::<SpikingOptions>().constants(),
    }));
    Ok(Network::of_kind(kind, u_in, w, x, settings))
}

pub(super) fn readout_name(encoding: &Encoding, is_circuit: bool) -> &'static str {
    if is_circuit || encoding.linear.is_some() { "w_out" } else { "w" }
}

/// The shape and the values of `w_past`: stages by weights by outputs, with zeros past a stage's own.
pub(super) fn past(linear: &Linear) -> ([usize; 3], Vec<f64>) {
    let features = linear.stages.iter().map(|stage| stage.weights.nrows()).max().unwrap_or(0);
    let padded = linear
        .stages
        .iter()
        .map(|stage| stage.weights.clone().resize_vertically(features, 0.0).transpose());
    (
        [linear.stages.len(), features, linear.outputs()],
        padded.flat_map(|weights| Vec::from(weights.data)).collect(),
    )
}

/// Gives each stage its weights.
pub(super) fn read_past(
    reader: &mut Reader,
    linear: &mut Linear,
    (inputs, outputs): (usize, usize),
    file: &str,
) -> Result<()> {
    let widths: Vec<usize> =
        linear.stages.iter().map(|stage| linear.features(stage, inputs)).collect();
    let (array, features) = (reader.array("w_past")?, widths.iter().copied().max().unwrap_or(0));
    if array.header.shape != [widths.len(), features, outputs] || array.is_text() {
        return Err(damaged(file, "the shape of `w_past` does not fit `meta`"));
    }
    for (at, stage) in linear.stages.iter_mut().enumerate() {
        stage.weights = DMatrix::from_fn(widths[at], outputs, |row, output| {
            array.number((at * features + row) * outputs + output)
        });
    }
    Ok(())
}
