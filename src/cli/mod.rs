//! The command line. Results go to stdout, and progress and warnings to stderr.

mod about;
mod analyse;
mod example;
mod export;
mod flags;
mod get;
mod graph;
mod inspect;
mod interrupt;
mod meter;
mod predict;
mod project;
mod run;
mod slurm;
mod store;
mod train;
mod verify;

use std::any::TypeId;
use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use data::sidecar_of;
use engine::error::{Error, Result};
use engine::interrupt::interruptible;
use engine::kernel::Simd;
use engine::text::respelled;
use host::files::{Guard, Output, expand_home};
pub use project::TaskLoader;

use crate::study::report::PLOT;

/// Train recurrent networks with full-FORCE, and replicate DePasquale et al. (2018).
#[derive(Parser)]
#[command(name = "fullforce", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Compute the results that are missing, and draw the figures.
    Run(run::RunCommand),
    /// Show how much of a profile is done.
    Status(store::Status),
    /// Draw the stages of a run, and which of them are cached.
    Graph(graph::Graph),
    /// Write one network of an experiment as a model file.
    Get(get::Get),
    /// Recompute a sample of the published results, and check the figures against them.
    Verify(verify::Verify),
    /// Add the results and networks of other stores to a store.
    Merge(store::Merge),
    /// Show the stored results and networks that no profile needs, and delete them with --yes.
    Prune(store::Prune),
    /// Write a profile's stored results into data/.
    Publish(store::Publish),
    /// Write Slurm jobs for the results that are missing.
    Slurm(slurm::Slurm),
    /// Write out the built-in pipeline and its published results, to edit.
    Init(about::Init),
    /// Print BibTeX for the paper and for this replication.
    Cite(project::ProjectFlags),
    /// Train one network, and test it.
    Train(train::Train),
    /// Run a saved network on new inputs, or alone.
    Predict(predict::Predict),
    /// Take a saved network apart: its components, fixed points, lesions and noise.
    #[command(alias = "analyze")]
    Analyse(analyse::Analyse),
    /// Print what a data file holds, or a saved network's settings, spectral radius and errors.
    Inspect(inspect::Inspect),
    /// Write a saved network as a .mat file for MATLAB or Octave.
    Export(export::Export),
    /// Write an example data file to train on.
    Example(example::ExampleCommand),
}

/// Exits with 0 when the work was done, 1 on a failed check or an I/O error, and 2 on bad input.
pub fn main() -> ExitCode {
    ExitCode::from(run(None, std::env::args_os()))
}

/// From now on, `--tasks` loads a file of tasks in this way.
pub fn load_tasks_with(loader: TaskLoader) {
    project::TASK_LOADER.get_or_init(|| loader);
}

/// The same as [`main`] for these arguments, the program's name first. The caller must own the process: this
/// takes over its signals and its panic hook, and exits on `--help` or an unknown flag.
///
/// Job scripts call `program`, or else this process's own executable.
pub fn run(program: Option<PathBuf>, arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !data::is_expecting_a_panic() {
            report_panic(panic);
        }
    }));
    let matches = with_home_expanded(Arguments::command()).get_matches_from(arguments);
    let command =
        Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()).command;
    // A training that is stopped has saved a network, and says so as a failed check.
    let is_training = matches!(command, Command::Train(_));
    if matches!(command, Command::Run(_) | Command::Get(_) | Command::Verify(_)) {
        Simd::warning().iter().for_each(|warning| warn(warning));
    }
    let outcome = interruptible(interrupt::check, || match command {
        Command::Run(run) => run.run(),
        Command::Status(status) => status.run(),
        Command::Graph(graph) => graph.run(),
        Command::Get(get) => get.run(),
        Command::Verify(verify) => verify.run(),
        Command::Merge(merge) => merge.run(),
        Command::Prune(prune) => prune.run(),
        Command::Publish(publish) => publish.run(),
        Command::Slurm(slurm) => slurm.run(program),
        Command::Init(init) => init.run(),
        Command::Cite(source) => about::cite(&source),
        Command::Train(train) => train.run(),
        Command::Predict(predict) => predict.run(),
        Command::Analyse(analyse) => analyse.run(),
        Command::Inspect(inspect) => inspect.run(),
        Command::Export(export) => export.run(),
        Command::Example(example) => example.run(),
    });
    match outcome.map_err(|error| error.spelled(&flags::as_flag)) {
        Ok(()) => 0,
        Err(error) if interrupt::has_come() && !is_training => {
            note(error);
            interrupt::EXIT_CODE
        }
        Err(error) => {
            note(format_args!("error: {error}"));
            if matches!(error, Error::Invalid { .. }) { 2 } else { 1 }
        }
    }
}

/// A shell leaves the `~` of `--out=~/net.npz` as it is, and so does a program that calls us.
fn with_home_expanded(program: clap::Command) -> clap::Command {
    let expanding =
        |flag: clap::Arg| match flag.get_value_parser().type_id() == TypeId::of::<PathBuf>() {
            true => flag.value_parser(PathBufValueParser::new().map(|path| expand_home(&path))),
            false => flag,
        };
    program.mut_subcommands(|command| command.mut_args(expanding))
}

/// Prints a line of results. A reader that has gone away, such as `head`, is no error.
fn print(text: impl std::fmt::Display) -> Result<()> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.map_err(Error::io("write", Path::new("stdout"))),
    }
}

/// Prints a command's outcome in the form that was asked for.
fn report(as_json: bool, json: serde_json::Value, text: String) -> Result<()> {
    if as_json { print(json) } else { print(text) }
}

/// Prints a line of progress or a warning. Losing one is no reason to stop the work.
pub(crate) fn note(text: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

fn warn(text: &str) {
    note(format_args!("warning: {}", respelled(text, &flags::as_flag)));
}

/// Guards a data file, and the file that may describe it.
fn guard_data(data: Option<&Path>) -> Guard {
    Guard::new(data).and(data.and_then(sidecar_of))
}

/// Writes a file if the user asked for it, and says so.
fn write(path: Option<&PathBuf>, save: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
    let Some(path) = path else { return Ok(()) };
    save(path)?;
    note(format_args!("wrote {}", path.display()));
    Ok(())
}

/// Writes files, and tells of any that were set aside for them.
fn write_outputs<'a>(files: impl IntoIterator<Item = (Output, PathBuf, &'a [u8])>) -> Result<()> {
    Output::write_together(files).map(|warnings| warnings.iter().for_each(|warning| warn(warning)))
}

fn write_plot(path: &Path, svg: &str) -> Result<()> {
    write_outputs([(PLOT, path.to_owned(), svg.as_bytes())])
}
