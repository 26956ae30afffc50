//! Turns the columns that were read into the inputs and targets of the user's problem.

use engine::error::{Error, Result};
use engine::network::Encoding;
use engine::settings::Activation;

use crate::options::{DataOptions, Problem};
use crate::signals::Signals;
use crate::split::stretches;

impl Signals {
    /// Makes the targets, and leaves out the rows in which nothing is due.
    pub(crate) fn make_targets(
        &mut self,
        options: &DataOptions,
        earlier: Option<&Encoding>,
        held: &[bool],
    ) -> Result<()> {
        self.starts_given = options.problem() == Problem::Cells && !options.averages();
        match options.problem() {
            Problem::Decision => self.make_class_targets(earlier, held)?,
            Problem::Forecast => self.make_future_targets(options.ahead, held),
            Problem::Cells if options.averages() => {
                self.make_condition_inputs(earlier.and_then(|own| own.conditions.as_ref()))?
            }
            Problem::Cells | Problem::Targets => {}
        }
        // A stretch of training that starts within a trial starts from rest too.
        for rows in stretches(&self.runs, held).iter().chain(&self.layout.runs) {
            self.uncounted[rows.start..rows.end.min(rows.start + options.warm_up_rows)].fill(true);
        }
        Ok(())
    }

    /// The series become the first inputs, and each row's targets are the series `ahead` rows later.
    fn make_future_targets(&mut self, ahead: usize, held: &[bool]) {
        self.inputs.names.splice(..0, self.targets.names.clone());
        self.inputs.columns.splice(..0, self.targets.columns.clone());
        for rows in &self.layout.runs {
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

    pub(crate) fn check_rates(&self, activation: Activation) -> Result<()> {
        let (range, words) = match activation {
            Activation::Tanh => (-1.0..=1.0, "between -1 and 1"),
            Activation::Sigmoid => (0.0..=1.0, "between 0 and 1"),
            Activation::Relu | Activation::Softplus => (0.0..=f64::MAX, "at least 0"),
        };
        for (name, column) in self.targets.names.iter().zip(&self.targets.columns) {
            if let Some(row) =
                column.iter().position(|rate| rate < range.start() || rate > range.end())
            {
                let problem = format!("{} is no rate of a unit, which is {words}", column[row]);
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
        if options.averages() {
            return Err(Error::invalid(
                "bias",
                "each condition's input is a constant already",
                "leave it out",
            ));
        }
        if self.inputs.names.is_empty() && options.problem() != Problem::Cells {
            let remedy = "give the network inputs, or leave it out";
            return Err(Error::invalid("bias", "it goes with an input, and there is none", remedy));
        }
        self.inputs.names.push(BIAS.to_owned());
        self.inputs.columns.push(vec![1.0; self.layout.rows()]);
        Ok(())
    }
}

/// The name of the constant input.
pub(crate) const BIAS: &str = "(bias)";
