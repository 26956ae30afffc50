//! `fullforce get`: one network of an experiment, as a model file.

use std::path::PathBuf;

use clap::Args;
use engine::error::Result;
use fit::model::MODEL_FILE;

use super::project::{JobCount, ProjectFlags};
use super::{note, write};

#[derive(Args)]
pub(super) struct Get {
    experiment: String,
    /// The value of a swept parameter, such as g=1.2. It can be repeated.
    #[arg(long = "where", value_name = "NAME=VALUE", value_parser = assignment, num_args = 1)]
    values: Vec<(String, String)>,
    /// Which of the networks there, counting from 1.
    #[arg(long, value_name = "N")]
    replicate: Option<u64>,
    /// The model file to write.
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    source: ProjectFlags,
    #[command(flatten)]
    workers: JobCount,
}

fn assignment(text: &str) -> std::result::Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("give a name and a value, such as g=1.2")?;
    Ok((name.trim().replace('-', "_"), value.to_owned()))
}

impl Get {
    pub(super) fn run(&self) -> Result<()> {
        let project = self.source.open()?;
        let experiment =
            project.pipeline.profile(&self.source.profile)?.experiment(&self.experiment)?;
        project.guard().claim_writable(MODEL_FILE, "--out", &self.out)?;
        let wanted = (&self.values[..], self.replicate);
        let (model, is_new) =
            self.workers.execute(|execution| project.network(experiment, wanted, execution))?;
        if is_new {
            note("the store did not have this network, so it was trained");
        }
        write(Some(&self.out), |path| model.save(path))
    }
}
