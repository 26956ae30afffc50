//! Copies of recorded cells against which a fit is weighed: shuffled ones, and halves.

use std::collections::BTreeMap;

use engine::error::Result;
use engine::network::Scales;
use engine::rng::Stream;

use super::{Dataset, Part};
use crate::trials::{Channels, Trials};

impl Dataset {
    /// A copy in which each cell is moved in time by its own random amount, and mirrored at the trial's
    /// ends. Each keeps its smoothness, and loses its timing against the others. The trials of a condition
    /// move together, and others each by themselves.
    pub fn shuffled(&self, mut random: Stream) -> Result<Self> {
        let mut copy = self.clone();
        for column in &mut copy.signals.posed.targets.columns {
            let mut shifts = BTreeMap::new();
            for (run, rows) in self.signals.runs.iter().enumerate() {
                let values = &mut column[rows.clone()];
                let mirrored: Vec<f64> =
                    values.iter().chain(values.iter().rev()).copied().collect();
                let draw = || random.uniform(0.0, mirrored.len() as f64) as usize;
                let shift = *shifts
                    .entry(self.signals.condition_of(run).unwrap_or(run))
                    .or_insert_with(draw);
                values
                    .iter_mut()
                    .zip(mirrored.iter().cycle().skip(shift))
                    .for_each(|(value, moved)| *value = *moved);
            }
        }
        if let Some(averages) = &mut copy.averages {
            let is_taught =
                |trial: usize| self.is_in(Part::Training, self.signals.trials[trial].start);
            averages.rates = averages.of_trials(&copy.signals, is_taught)?;
        }
        Ok(copy)
    }

    /// The training trials in the user's units, dealt into two halves `block` at a time. A trial that is
    /// alone in its condition, or in the data, is in both.
    pub fn halves(&self, block: usize) -> [Trials; 2] {
        let (signals, encoding) = (&self.signals, &self.encoding);
        let mut kinds = BTreeMap::<_, Vec<_>>::new();
        for rows in self.training_rows() {
            let trial = signals.trial_of(rows.start);
            kinds.entry(signals.condition_of(trial)).or_default().push(rows);
        }
        let restore = |group: &mut Channels, scales: &Scales, are_whole: bool| {
            for (at, column) in group.columns.iter_mut().enumerate() {
                for value in column {
                    *value = scales.restore(at, *value);
                    *value = if are_whole { value.round() } else { *value };
                }
            }
        };
        let signal_count = if encoding.conditions.is_some() { 0 } else { self.own_inputs() };
        let mut whole = Trials {
            timeline: signals.timeline.clone(),
            are_counts: signals.are_counts,
            inputs: Channels {
                names: signals.inputs.names[..signal_count].to_vec(),
                columns: signals.inputs.columns[..signal_count].to_vec(),
            },
            targets: signals.targets.clone(),
            hints: Channels::default(),
        };
        restore(&mut whole.inputs, &encoding.inputs, false);
        restore(
            &mut whole.targets,
            &encoding.outputs,
            self.averages.as_ref().is_some_and(|averages| averages.is_counts),
        );
        [0, 1].map(|half| {
            let dealt = kinds.values().flat_map(|trials| {
                let block = block.min(trials.len() / 2);
                trials
                    .iter()
                    .enumerate()
                    .filter(move |(at, _)| block == 0 || at / block % 2 == half)
            });
            whole.part(&dealt.map(|(_, rows)| rows.clone()).collect::<Vec<_>>())
        })
    }
}
