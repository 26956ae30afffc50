//! `fullforce example`: a data file to try the other commands on.

use std::path::PathBuf;

use clap::Args;
use data::example::recording;
use data::files::{Guard, write_atomically};
use engine::error::{Error, Result};

use super::note;

#[derive(Args)]
pub(super) struct ExampleCommand {
    /// The CSV file to write.
    #[arg(long, value_name = "FILE", default_value = "example.csv")]
    out: PathBuf,
}

impl ExampleCommand {
    pub(super) fn run(&self) -> Result<()> {
        let text = recording();
        Guard::default().claim("--out", &self.out)?;
        if self.out.is_file() && std::fs::read(&self.out).is_ok_and(|old| old != text.as_bytes()) {
            let remedy = "name another file with --out, or remove it";
            return Err(Error::invalid(
                self.out.display(),
                "it exists and holds something else",
                remedy,
            ));
        }
        write_atomically(&self.out, text.as_bytes())?;
        note(format_args!(
            "wrote {}: the input is cue, and the targets are memory and ring",
            self.out.display()
        ));
        Ok(())
    }
}
