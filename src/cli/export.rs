//! `fullforce export`: a model for MATLAB and Octave.

use std::path::PathBuf;

use clap::Args;
use engine::error::{Error, Result};
use fit::model::Model;
use fit::model::mat::EXPORT;
use host::files::{Guard, extension};

use super::{write, write_outputs};

#[derive(Args)]
pub(super) struct Export {
    /// The model file.
    model: PathBuf,
    /// The .mat file to write.
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

impl Export {
    pub(super) fn run(&self) -> Result<()> {
        if extension(&self.out) != "mat" {
            let problem = format!("`{}` does not end in .mat", self.out.display());
            let remedy = "name a .mat file; Python opens the model file itself, with numpy.load";
            return Err(Error::invalid("--out", problem, remedy));
        }
        let model = Model::load(&self.model)?;
        Guard::new([&self.model]).claim_for(EXPORT, "--out", &self.out)?;
        write(Some(&self.out), |path| {
            write_outputs([(EXPORT, path.to_owned(), &model.to_mat()[..])])
        })
    }
}
