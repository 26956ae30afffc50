//! `fullforce predict`: a saved network, running free.

use std::path::PathBuf;

use clap::{ArgGroup, Args};
use data::options::DataOptions;
use engine::error::{Error, Result};
use engine::text::brief;
use fit::model::Model;
use fit::{Data, Keep, PREDICTION, Parameters, RunOptions, Simulation};
use serde_json::json;

use super::flags::{Flags, hide_training, locate};
use super::{guard_data, note, print, warn, write};

#[derive(Args)]
#[command(mut_args = hide_training, group = ArgGroup::new("rows").args(["data", "duration_ms", "samples"]).required(true))]
pub(super) struct Predict {
    /// The model file.
    model: PathBuf,
    /// A file of inputs. The output has a row for each of its rows, and is scored if it has the targets.
    #[arg(long, value_name = "FILE")]
    data: Option<PathBuf>,
    /// The file for the outputs: .npz, .tsv, or else CSV.
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// A file for the rate of every unit at the same times, in the same formats.
    #[arg(long, value_name = "FILE")]
    activity: Option<PathBuf>,
    /// The same for the state x.
    #[arg(long, value_name = "FILE")]
    states: Option<PathBuf>,
    /// A file for the trial, the time and the neuron of each spike, if the network spikes.
    #[arg(long, value_name = "FILE")]
    spikes: Option<PathBuf>,
    /// Print the score as one JSON object.
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    run: Flags<RunOptions>,
    #[command(flatten, next_help_heading = "Reading the data (as in training, unless given)")]
    options: Flags<DataOptions>,
}

impl Predict {
    pub(super) fn run(&self) -> Result<()> {
        self.predict().map_err(|error| locate(error, Some(&self.model)))
    }

    fn predict(&self) -> Result<()> {
        let model = Model::load(&self.model)?;
        if self.spikes.is_some() && model.network.spiking().is_none() {
            return Err(Error::invalid(
                "--spikes",
                "the network is of rate units",
                "use --activity",
            ));
        }
        let mut guard = guard_data(self.data.as_deref()).and([&self.model]);
        for (flag, path) in [
            ("--out", Some(&self.out)),
            ("--activity", self.activity.as_ref()),
            ("--states", self.states.as_ref()),
            ("--spikes", self.spikes.as_ref()),
        ] {
            let Some(path) = path else { continue };
            guard.claim_writable(PREDICTION, flag, path)?;
        }
        let parameters = self.run.added_to(self.options.added_to(Parameters::new()));
        let data = self.data.clone().map_or(Data::None, Data::File);
        let keep = Keep { rates: self.activity.is_some(), states: self.states.is_some() };
        let simulation = model.run_keeping(&data, &parameters, keep)?;
        simulation.warnings.iter().for_each(|warning| warn(warning));
        simulation.left_out.iter().for_each(note);
        write(Some(&self.out), |path| simulation.save_outputs(path))?;
        write(self.activity.as_ref(), |path| simulation.save_rates(path))?;
        write(self.states.as_ref(), |path| simulation.save_states(path))?;
        write(self.spikes.as_ref(), |path| simulation.save_spikes(path))?;
        let Simulation { error, accuracy, .. } = simulation;
        // A prediction that is written to stdout stays whole.
        let score = accuracy
            .map(|share| format!("accuracy {:.1} %", 100.0 * share))
            .or(error.map(|error| format!("error {}", brief(error))));
        match score {
            _ if self.json => print(
                json!({"error": error, "accuracy": accuracy, "left_out": simulation.left_out}),
            ),
            Some(score) if self.out.is_file() && !self.out.starts_with("/dev") => {
                print(format_args!("Over all the rows of the file: {score}."))
            }
            _ => Ok(()),
        }
    }
}
