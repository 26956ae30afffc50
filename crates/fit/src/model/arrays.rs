//! A network from the arrays of its file.

use data::npz::{Reader, damaged};
use engine::archive::Numbers;
use engine::error::Result;
use engine::network::{Encoding, Network, NetworkKind, Spiking};
use engine::settings::{MethodName, Settings, SpikingOptions};
use nalgebra::{DMatrix, DVector};

pub(super) fn network(
    reader: &mut Reader,
    settings: &Settings,
    encoding: &Encoding,
    file: &str,
) -> Result<Network> {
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
            size("w", 0, &|traces| traces % 2 == 0 && (2..=2 * units).contains(&traces))?,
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
    let mut matrix = |name, rows, columns| {
        values(name, &[rows, columns]).map(|values| DMatrix::from_row_slice(rows, columns, &values))
    };
    let (u_in, w) = (
        matrix("u_in", units, encoding.inputs.len())?,
        matrix("w", traces, encoding.outputs.len())?,
    );
    if !spikes {
        return Ok(Network::of_rates(matrix("J", units, units)?, u_in, w, x, settings));
    }
    let kind = NetworkKind::Spiking(Box::new(Spiking {
        u: matrix("u", units, factors)?,
        w_factors: matrix("w_factors", traces, factors)?,
        j_fast: matrix("J_fast", units, fast)?,
        j_slow: matrix("J_slow", units, slow)?,
        neurons: matrix("neurons", units, Spiking::TRACES + 2)?,
        constants: settings.part::<SpikingOptions>().constants(),
    }));
    Ok(Network { kind, u_in, w, x, tau_ms: settings.tau_ms, dt_ms: settings.dt_ms })
}
