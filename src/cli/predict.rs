//! `fullforce predict`: a saved network, running free.

use std::path::PathBuf;

use clap::Args;

use super::flags::{Flags, locate};
use super::{warn, write};
use crate::base::error::Result;
use crate::base::files::Guard;
use crate::base::settings::DataOptions;
use crate::fit::{Data, Keep, Parameters, Simulation, TRAINING_ONLY};
use crate::io::model::Model;

#[derive(Args)]
#[command(mut_args = |flag| {
    let hidden = TRAINING_ONLY.contains(&flag.get_id().as_str());
    flag.hide(hidden)
})]
pub(super) struct Predict {
    /// The model file.
    model: PathBuf,
    /// A file of inputs. The output has a row for each of its rows.
    #[arg(long, value_name = "FILE", required_unless_present = "duration_ms")]
    data: Option<PathBuf>,
    /// Run alone for this long: on the start pulse if the network has one, or else on zero input.
    #[arg(long, value_name = "MS", conflicts_with = "data", allow_negative_numbers = true)]
    duration_ms: Option<String>,
    /// The file for the outputs: .npz, .tsv, or else CSV.
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// A file for the rate tanh(x) of every unit at the same times, in the same formats.
    #[arg(long, value_name = "FILE")]
    activity: Option<PathBuf>,
    #[command(flatten, next_help_heading = "Reading the data (as in training, unless given)")]
    options: Flags<DataOptions>,
}

impl Predict {
    pub(super) fn run(&self) -> Result<()> {
        self.predict().map_err(|error| locate(error, Some(&self.model)))
    }

    fn predict(&self) -> Result<()> {
        let model = Model::load(&self.model)?;
        let mut guard = Guard::new(self.data.iter().chain([&self.model]));
        for (flag, path) in [("--out", Some(&self.out)), ("--activity", self.activity.as_ref())] {
            let Some(path) = path else { continue };
            Simulation::check_format(flag, path)?;
            guard.claim_writable(flag, path)?;
        }
        let mut parameters = self.options.added_to(Parameters::new());
        if let Some(duration_ms) = &self.duration_ms {
            parameters = parameters.with("duration_ms", duration_ms);
        }
        let data = self.data.clone().map_or(Data::None, Data::File);
        let keep = if self.activity.is_some() { Keep::Rates } else { Keep::Outputs };
        let simulation = model.run_keeping(&data, &parameters, keep)?;
        simulation.warnings.iter().for_each(|warning| warn(warning));
        write(Some(&self.out), |path| simulation.save_outputs(path))?;
        write(self.activity.as_ref(), |path| simulation.save_rates(path))
    }
}
