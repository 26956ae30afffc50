//! `fullforce example`: a data file to try the other commands on.

use std::path::PathBuf;

use clap::Args;
use data::example::recording;
use engine::error::{Error, Result};
use host::files::{Guard, extension, write_atomically};

use super::note;

#[derive(Args)]
pub(super) struct ExampleCommand {
    /// The file to write: a CSV table, or with the ending .nwb a session of spikes.
    #[arg(long, value_name = "FILE", default_value = "example.csv")]
    out: PathBuf,
}

impl ExampleCommand {
    pub(super) fn run(&self) -> Result<()> {
        let (bytes, holds) = match &*extension(&self.out) {
            #[cfg(feature = "containers")]
            "nwb" => (
                data::example::session()?,
                "its trials have a cue_time and a direction, and its units a location",
            ),
            _ => {
                (recording().into_bytes(), "the input is cue, and the targets are memory and ring")
            }
        };
        Guard::default().claim("--out", &self.out)?;
        if self.out.is_file() && std::fs::read(&self.out).is_ok_and(|old| old != bytes) {
            let remedy = "name another file with --out, or remove it";
            return Err(Error::invalid(
                self.out.display(),
                "it exists and holds something else",
                remedy,
            ));
        }
        write_atomically(&self.out, &bytes)?;
        note(format_args!("wrote {}: {holds}", self.out.display()));
        Ok(())
    }
}
