//! What each weight may be: Dale's law, the connections that exist, and where signals enter and leave.

use crate::error::{Error, Result};
use crate::kernel::Panels;
use crate::rng::Purpose;
use crate::settings::{MethodName, Settings, Subset};

/// The least and the most that a weight may be.
pub type Bounds = (f32, f32);
pub const FREE: Bounds = (f32::NEG_INFINITY, f32::INFINITY);
const ABSENT: Bounds = (0.0, 0.0);

#[derive(Clone, Debug)]
pub struct Wiring {
    /// `None` without Dale's law.
    pub excitatory: Option<Vec<bool>>,
    /// Row after row, if not all may exist.
    connections: Option<Vec<bool>>,
    pub input_units: Vec<bool>,
    pub output_units: Vec<bool>,
}

impl Wiring {
    pub fn of(settings: &Settings) -> Result<Self> {
        let Settings { units, excitatory, connections, input_units, output_units, .. } = settings;
        let mut random = settings.sized_stream(Purpose::Connections);
        Ok(Self {
            excitatory: (*excitatory != Subset::Any)
                .then(|| excitatory.among("excitatory", *units))
                .transpose()?,
            connections: match connections {
                Subset::Any | Subset::Share(1.0) => None,
                Subset::Share(share) => {
                    Some((0..units * units).map(|_| random.uniform(0.0, 1.0) < *share).collect())
                }
                Subset::Ranges(_) => {
                    return Err(Error::invalid(
                        "connections",
                        "it lists units",
                        "give a share, or a square matrix of booleans",
                    ));
                }
                listed => Some(listed.among("connections", units * units)?),
            },
            input_units: input_units.among("input_units", *units)?,
            output_units: output_units.among("output_units", *units)?,
        })
    }

    /// Of an entry of `J`. Under Dale's law no unit excites or inhibits itself.
    pub fn recurrent(&self, to: usize, from: usize) -> Bounds {
        match &self.excitatory {
            _ if self
                .connections
                .as_ref()
                .is_some_and(|all| !all[to * self.input_units.len() + from]) =>
            {
                ABSENT
            }
            None => FREE,
            Some(_) if to == from => ABSENT,
            Some(excitatory) if excitatory[from] => (0.0, FREE.1),
            Some(_) => (FREE.0, 0.0),
        }
    }

    pub fn input(&self, to: usize) -> Bounds {
        if self.input_units[to] { FREE } else { ABSENT }
    }

    pub fn output(&self, from: usize) -> Bounds {
        if self.output_units[from] { FREE } else { ABSENT }
    }

    /// Names wiring that cannot work.
    pub(crate) fn check(&self, settings: &Settings) -> Result<()> {
        let has = |units: &[bool]| units.contains(&true);
        // Recorded cells may well all excite, and need no input to reach them.
        let is_of_cells = settings.method.name() == MethodName::Recorded;
        let (name, problem, remedy) = if is_of_cells && settings.output_units != Subset::Any {
            ("output_units", "every recorded cell is an output", "leave it out")
        } else if is_of_cells {
            return Ok(());
        } else if self.excitatory.as_ref().is_some_and(|all| !all.contains(&false)) {
            (
                "excitatory",
                "no unit inhibits, so activity can only run away or die out",
                "give a share such as 0.8",
            )
        } else if !has(&self.input_units) {
            ("input_units", "no unit gets the input", "name some")
        } else if !has(&self.output_units) {
            ("output_units", "no unit gives the output", "name some")
        } else if !self.reached().iter().zip(&self.output_units).any(|(&a, &b)| a && b) {
            (
                "connections",
                "no path leads from an input unit to an output unit",
                "add connections; the row receives",
            )
        } else if self.connections.is_some() && !self.has_a_connection() {
            (
                "connections",
                "no two units are connected",
                "allow some; under Dale's law no unit connects to itself",
            )
        } else {
            return Ok(());
        };
        Err(Error::invalid(name, problem, remedy))
    }

    fn has_a_connection(&self) -> bool {
        let units = 0..self.input_units.len();
        units.clone().any(|to| units.clone().any(|from| self.recurrent(to, from) != ABSENT))
    }

    /// The units to which some path leads from the input.
    fn reached(&self) -> Vec<bool> {
        let mut reached = self.input_units.clone();
        let mut waiting: Vec<usize> = (0..reached.len()).filter(|&unit| reached[unit]).collect();
        while let Some(from) = waiting.pop() {
            for (to, is_reached) in reached.iter_mut().enumerate() {
                if !*is_reached && self.recurrent(to, from) != ABSENT {
                    *is_reached = true;
                    waiting.push(to);
                }
            }
        }
        reached
    }

    /// A random matrix that obeys it, in which each row has `gain` times its length in `random`.
    /// Each unit's inhibition balances its excitation, or else one eigenvalue would run away.
    pub(crate) fn balanced(&self, random: &Panels<f32>, gain: f64) -> Panels<f32> {
        let (units, mut row) = (self.input_units.len(), Vec::new());
        let sum = |values: &mut dyn Iterator<Item = f32>| values.map(f64::from).sum::<f64>();
        Panels::from_fn(units, units, |to, from| {
            if from == 0 {
                let signed = |from| match self.recurrent(to, from) {
                    FREE => random.get(to, from),
                    (low, high) => {
                        (f32::from(high > 0.0) - f32::from(low < 0.0)) * random.get(to, from).abs()
                    }
                };
                row = (0..units).map(signed).collect();
                let [up, down] =
                    [1.0, -1.0].map(|sign| sum(&mut row.iter().map(|own| (sign * own).max(0.0))));
                if self.excitatory.is_some() && up > 0.0 && down > 0.0 {
                    row.iter_mut()
                        .filter(|own| **own < 0.0)
                        .for_each(|own| *own *= (up / down) as f32);
                }
                let wanted =
                    sum(&mut (0..units).map(|from| random.get(to, from) * random.get(to, from)));
                let factor =
                    gain * (wanted / sum(&mut row.iter().map(|own| own * own)).max(1e-30)).sqrt();
                row.iter_mut().for_each(|own| *own *= factor as f32);
            }
            row[from]
        })
    }
}
