//! Turns the columns that were read into the inputs and targets of the user's problem.

use engine::error::{Error, Result};
use engine::network::Encoding;
use engine::text::quote;

use crate::options::{DataOptions, Problem};
use crate::split::stretches;
use crate::trials::Trials;

impl Trials {
    /// Makes the targets, and leaves out the rows in which nothing is due. For labels, the decisions
    /// must have been found.
    pub(crate) fn pose(
        &mut self,
        options: &DataOptions,
        earlier: Option<&Encoding>,
        held: &[bool],
    ) -> Result<()> {
        match options.problem() {
            Problem::Decision => self.pose_decisions(earlier, held)?,
            Problem::Forecast => self.pose_forecast(options.ahead, held),
            Problem::Cells if !options.rescale => self.check_rates()?,
            Problem::Cells | Problem::Targets => {}
        }
        // A stretch of training that starts within a trial starts from rest too.
        for rows in stretches(&self.trials, held).iter().chain(&self.trials) {
            self.uncounted[rows.start..rows.end.min(rows.start + options.warm_up_rows)].fill(true);
        }
        Ok(())
    }

    /// Poses a trained model's problem on these rows, as far as their columns allow, and encodes them.
    pub fn pose_as(&mut self, options: &DataOptions, encoding: &Encoding) -> Result<()> {
        let held = vec![false; self.rows()];
        self.take_series(options);
        if options.problem() != Problem::Decision {
            self.pose(options, Some(encoding), &held)?;
        } else if self.table.texts[0].is_some() {
            self.find_decisions(options, encoding.answers.as_ref())?;
            self.pose(options, Some(encoding), &held)?;
        }
        self.add_bias(options)?;
        self.encode(encoding, &held)
    }

    /// Arrays may give a series to forecast as their inputs.
    pub(crate) fn take_series(&mut self, options: &DataOptions) {
        if options.problem() == Problem::Forecast && self.targets.names.is_empty() {
            self.targets = std::mem::take(&mut self.inputs);
        }
    }

    /// The series become the first inputs, and each row's targets are the series `ahead` rows later.
    fn pose_forecast(&mut self, ahead: usize, held: &[bool]) {
        self.inputs.names.splice(..0, self.targets.names.clone());
        self.inputs.columns.splice(..0, self.targets.columns.clone());
        for rows in &self.trials {
            for row in rows.clone() {
                // A target from across the split would be learned, and then tested on.
                let later =
                    Some(row + ahead).filter(|&later| later < rows.end && held[later] == held[row]);
                for column in &mut self.targets.columns {
                    column[row] = later.map_or(f64::NAN, |later| column[later]);
                    self.uncounted[row] |= column[row].is_nan();
                }
            }
        }
    }

    fn check_rates(&self) -> Result<()> {
        for (name, column) in self.targets.names.iter().zip(&self.targets.columns) {
            if let Some(row) = column.iter().position(|rate| rate.abs() > 1.0) {
                let problem =
                    format!("{} is no rate of a unit, which is between -1 and 1", column[row]);
                return Err(Error::invalid(
                    self.table.cell(row, name),
                    problem,
                    "leave rescale= on",
                ));
            }
        }
        Ok(())
    }

    pub(crate) fn add_bias(&mut self, options: &DataOptions) -> Result<()> {
        if options.bias != Some(true) {
            return Ok(());
        }
        if self.inputs.names.is_empty() && options.problem() != Problem::Cells {
            let remedy = "give the network inputs, or leave it out";
            return Err(Error::invalid("bias", "it goes with an input, and there is none", remedy));
        }
        self.inputs.names.push(BIAS.to_owned());
        self.inputs.columns.push(vec![1.0; self.masked.len()]);
        Ok(())
    }

    /// Refuses a problem that lacks the columns it needs.
    pub(crate) fn check_roles(&self, options: &DataOptions) -> Result<()> {
        let (place, problem, remedy) = match options.problem() {
            Problem::Decision if self.inputs.names.is_empty() => {
                ("input", "a decision needs inputs".to_owned(), "name their columns")
            }
            Problem::Decision if !self.targets.names.is_empty() => (
                "targets",
                format!("{} does not go with labels", quote(&self.targets.names[0])),
                "give one of them",
            ),
            Problem::Decision => return Ok(()),
            _ if self.targets.names.is_empty() => (
                "targets",
                "the data need a target".to_owned(),
                "give at least one channel for the network to produce",
            ),
            Problem::Targets
                if self.inputs.names.is_empty() && options.folds > 0 && self.trials.len() == 1 =>
            {
                (
                    "folds",
                    "with no input, a network cannot start within a recording".to_owned(),
                    "give input=, or use holdout=",
                )
            }
            _ => return Ok(()),
        };
        Err(Error::invalid(place, problem, remedy))
    }
}

/// The name of the constant input.
pub(crate) const BIAS: &str = "(bias)";
