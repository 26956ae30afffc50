//! `fullforce analyse`: a saved network's components, fixed points, lesions and noise.

use std::path::PathBuf;

use clap::Args;
use data::options::DataOptions;
use engine::error::Result;
use fit::model::Model;
use fit::{AnalysisOptions, Data, PREDICTION, Parameters};
use host::files::make_writable_folder;

use super::flags::{Flags, hide_training, locate};
use super::{guard_data, note, print, warn, write_outputs};
use crate::study::report::PLOT;

#[derive(Args)]
#[command(mut_args = hide_training)]
pub(super) struct Analyse {
    /// The model file.
    model: PathBuf,
    /// The data to run it on. With none, it runs on the paper's task that it learned, or alone.
    #[arg(long, value_name = "FILE")]
    data: Option<PathBuf>,
    /// The folder for the tables and figures.
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Print everything that was found as one JSON object.
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    analysis: Flags<AnalysisOptions>,
    #[command(flatten, next_help_heading = "Reading the data (as in training, unless given)")]
    options: Flags<DataOptions>,
}

impl Analyse {
    pub(super) fn run(&self) -> Result<()> {
        self.analyse().map_err(|error| locate(error, Some(&self.model)))
    }

    fn analyse(&self) -> Result<()> {
        let model = Model::load(&self.model)?;
        let mut guard = guard_data(self.data.as_deref()).and([&self.model]);
        let parameters = self.analysis.added_to(self.options.added_to(Parameters::new()));
        let kind = |name: &str| if name.ends_with(".svg") { PLOT } else { PREDICTION };
        for name in plot::analysis::file_names(&parameters)? {
            guard.claim_for(kind(name), "--out", &self.out.join(name))?;
        }
        make_writable_folder(&self.out)?;
        let analysis =
            model.analyse(&self.data.clone().map_or(Data::None, Data::File), &parameters)?;
        analysis.warnings().iter().for_each(|warning| warn(warning));
        let files = plot::analysis::files(&analysis, &model.encoding.outputs.names);
        write_outputs(
            files.iter().map(|(name, bytes)| (kind(name), self.out.join(name), &bytes[..])),
        )?;
        let names: Vec<_> = files.iter().map(|(name, _)| *name).collect();
        note(format_args!("wrote in {}: {}", self.out.display(), names.join(", ")));
        print(if self.json {
            analysis.json()
        } else {
            plot::analysis::summary(&analysis).join("\n")
        })
    }
}
