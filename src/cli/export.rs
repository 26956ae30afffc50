//! `fullforce export`: a model for MATLAB and Octave.

use std::path::PathBuf;

use clap::Args;

use super::outputs;
use crate::error::{Error, Result};
use crate::model_file::Model;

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
        if outputs::extension(&self.out) != "mat" {
            let problem = format!("`{}` does not end in .mat", self.out.display());
            let remedy = "name a .mat file; Python opens the model file itself, with numpy.load";
            return Err(Error::invalid("--out", problem, remedy));
        }
        let model = Model::load(&self.model)?;
        outputs::check(&[("--out", Some(&self.out))], &[Some(&self.model)])?;
        outputs::write(Some(&self.out), || model.to_mat())
    }
}
