//! The command line. Results go to stdout, and progress and warnings to stderr.

mod export;
mod flags;
mod inspect;
mod outputs;
mod predict;
mod train;

use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::error::{Error, Result};

/// Train recurrent networks with full-FORCE, and replicate DePasquale et al. (2018).
#[derive(Parser)]
#[command(name = "fullforce", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Train one network, and test it.
    Train(train::Train),
    /// Run a saved network on new inputs, or alone.
    Predict(predict::Predict),
    /// Print a saved network's settings, spectral radius and errors.
    Inspect(inspect::Inspect),
    /// Write a saved network as a .mat file for MATLAB or Octave.
    Export(export::Export),
}

/// Exits with 0 when the work was done, 1 on a failed check or an I/O error, and 2 on bad input.
pub fn main() -> ExitCode {
    let outcome: Result<()> = match Arguments::parse().command {
        Command::Train(train) => train.run(),
        Command::Predict(predict) => predict.run(),
        Command::Inspect(inspect) => inspect.run(),
        Command::Export(export) => export.run(),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    note(format_args!("error: {error}"));
    ExitCode::from(if matches!(error, Error::Invalid { .. }) { 2 } else { 1 })
}

/// Prints a line of results. A reader that has gone away, such as `head`, is no error.
fn print(text: impl std::fmt::Display) -> Result<()> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.map_err(Error::io("write", Path::new("stdout"))),
    }
}

/// Prints a line of progress or a warning. Losing one is no reason to stop the work.
pub(crate) fn note(text: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{text}");
}
