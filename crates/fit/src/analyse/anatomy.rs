//! A network's units by area and type, and the currents that excite and inhibit each.

use engine::error::Result;
use engine::network::Wiring;
use engine::signal::Signal;
use nalgebra::DMatrix;
use serde::Serialize;

use crate::model::Model;

#[derive(Clone, Debug, Serialize)]
pub struct Unit {
    pub unit: usize,
    /// Areas count from 1. A new one begins wherever an excitatory unit follows an inhibitory one, or the input's reach changes.
    pub area: usize,
    /// `None` without Dale's law.
    pub excitatory: Option<bool>,
    /// The means over time of the positive and of the negative part of its recurrent current.
    pub excitation: f64,
    pub inhibition: f64,
}

#[derive(Clone, Debug)]
pub struct Anatomy {
    /// Sorted by area, with the excitatory ones first.
    pub units: Vec<Unit>,
    /// In that order.
    pub j: DMatrix<f32>,
}

impl Anatomy {
    pub(crate) fn of(model: &Model, rates: &[Signal]) -> Result<Self> {
        let (wiring, j) = (Wiring::of(&model.settings)?, model.network.j());
        let (count, rows) = (j.nrows(), rates.iter().map(Signal::steps).sum::<usize>() as f64);
        let mean = |unit: usize, part: fn(f32, f32) -> f32| {
            rates
                .iter()
                .flat_map(|current| current.channel(unit))
                .map(|r| f64::from(part(r, 0.0)))
                .sum::<f64>()
                / rows
        };
        let parts: Vec<[f64; 2]> =
            (0..count).map(|unit| [mean(unit, f32::max), mean(unit, f32::min)]).collect();
        let excitatory = |unit: usize| wiring.excitatory.as_ref().map(|all| all[unit]);
        let begins = |unit: &usize| {
            excitatory(*unit) > excitatory(unit - 1)
                || wiring.input_units[*unit] != wiring.input_units[unit - 1]
        };
        // Types that are mixed at random mark no areas.
        let starts = Some((1..count).filter(begins).collect::<Vec<_>>())
            .filter(|starts| 10 * starts.len() < count)
            .unwrap_or_default();
        let unit = |unit: usize| {
            let weights = j.row(unit);
            let currents = || {
                parts
                    .iter()
                    .zip(weights.iter())
                    .flat_map(|(parts, &weight)| parts.map(|r| r * f64::from(weight)))
            };
            let [excitation, inhibition] =
                [f64::max, f64::min].map(|part| currents().map(|current| part(current, 0.0)).sum());
            Unit {
                unit,
                area: 1 + starts.partition_point(|&start| start <= unit),
                excitatory: excitatory(unit),
                excitation,
                inhibition,
            }
        };
        let mut units: Vec<Unit> = (0..count).map(unit).collect();
        units.sort_by_key(|unit| (unit.area, unit.excitatory != Some(true)));
        Ok(Self {
            j: DMatrix::from_fn(count, count, |to, from| j[(units[to].unit, units[from].unit)]),
            units,
        })
    }
}
