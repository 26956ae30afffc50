//! `fullforce train`: one network, on one of the paper's tasks or on a data file.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};

use super::flags::{Flags, as_flag, locate};
use super::{guard_data, interrupt, note, print, warn, write};
use crate::base::error::{Error, Result};
use crate::base::files::{extension, write_atomically};
use crate::base::settings::{DataOptions, Settings};
use crate::base::text::respelled;
use crate::fit::{CellOptions, Data, Fit, Parameters};
use crate::io::model::Model;
use crate::task::Phase;

/// A log file cannot redraw a bar, so it gets a line this often.
const LOG_INTERVAL: Duration = Duration::from_secs(15);

#[derive(Args)]
pub(super) struct Train {
    /// Train on this file: text, MATLAB, HDF5, NWB, NumPy, Parquet or Excel. Without it, train on --task.
    #[arg(long, value_name = "FILE")]
    data: Option<PathBuf>,
    /// Save the network as an .npz model file. Ctrl-C then saves it as NAME.stopped.npz.
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Also save what --resume needs.
    #[arg(long, requires = "out")]
    keep_learner: bool,
    /// Go on training this model, for --train-trials or --epochs more.
    #[arg(long, value_name = "MODEL")]
    resume: Option<PathBuf>,
    /// Draw the outputs on their targets, and the learning curve, as SVG.
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Train nothing: check in seconds whether the driven network suits the task.
    #[arg(long, conflicts_with_all = ["out", "plot", "resume"])]
    check: bool,
    /// Print the result as one JSON object.
    #[arg(long)]
    json: bool,
    /// Threads to use, which never changes the result [default: as many as help]
    #[arg(long, visible_alias = "jobs", value_name = "N")]
    threads: Option<NonZeroUsize>,
    #[command(flatten, next_help_heading = "The data file")]
    options: Flags<DataOptions>,
    #[command(flatten, next_help_heading = "The report on recorded cells")]
    cells: Flags<CellOptions>,
    #[command(flatten, next_help_heading = "Network and training (some defaults follow the task)")]
    settings: Flags<Settings>,
}

impl Train {
    pub(super) fn run(&self) -> Result<()> {
        self.train().map_err(|error| locate(error, self.resume.as_deref()))
    }

    fn train(&self) -> Result<()> {
        let parameters = Parameters::new()
            .with("threads", self.threads.map_or(0, usize::from))
            .with("keep_learner", self.keep_learner);
        let parameters =
            self.settings.added_to(self.options.added_to(self.cells.added_to(parameters)));
        let data = self.data.clone().map_or(Data::None, Data::File);
        let mut fit = match &self.resume {
            Some(path) => Fit::resume(&Model::load(path)?, &data, &parameters)?,
            None => Fit::new(&data, &parameters)?,
        };
        // Half a training must neither replace a finished model nor pass for one.
        let stopped = self.out.as_ref().map(|path| path.with_extension("stopped.npz"));
        self.check_outputs(&fit, stopped.as_ref())?;
        if stopped.is_some() {
            interrupt::stop_gently("stopping to save the network; press Ctrl-C again to lose it");
        }
        fit.warnings().iter().for_each(|warning| warn(warning));
        fit.plan(!self.check).iter().for_each(|line| {
            note(if line.starts_with("tuned:") { respelled(line, &as_flag) } else { line.clone() })
        });
        if self.check {
            let mut check = fit.check()?;
            check.advice.iter_mut().for_each(|advice| *advice = respelled(advice, &as_flag));
            return if self.json { print(check.json()) } else { print(check) };
        }

        train_with_progress(&mut fit)?;
        if let Some(path) = stopped.filter(|_| interrupt::has_come()) {
            fit.model()?.save(&path)?;
            let (done, path) = (fit.trials_left().start, path.display());
            return Err(Error::Check(format!(
                "stopped after {done} trials; saved {path}, untested"
            )));
        }
        let report = fit.report()?.spelled(|text| respelled(text, &as_flag));
        // One output that cannot be written does not cost the others.
        let saved = write(self.out.as_ref(), |path| report.model.save(path));
        let drawn =
            write(self.plot.as_ref(), |path| write_atomically(path, report.svg().as_bytes()));
        let printed = if self.json { print(report.json()) } else { print(report) };
        saved.and(drawn).and(printed)
    }

    fn check_outputs(&self, fit: &Fit, stopped: Option<&PathBuf>) -> Result<()> {
        if self.out.as_ref().is_some_and(|path| extension(path) == "mat") {
            let remedy = "save an .npz, and make a .mat of it with `fullforce export`";
            return Err(Error::invalid("--out", "a model file is an .npz", remedy));
        }
        let extension = self.plot.as_deref().map(extension).unwrap_or_default();
        if !matches!(extension.as_str(), "" | "svg") {
            let problem = format!("the plot cannot be written as .{extension}");
            return Err(Error::invalid("--plot", problem, "name an .svg file"));
        }
        // A resumed model may replace itself, but nothing else may.
        let mut guard = guard_data(self.data.as_deref()).and(fit.settings().driven_path());
        self.out.iter().try_for_each(|path| guard.claim_writable("--out", path))?;
        stopped.map_or(Ok(()), |path| guard.clone().claim("--out", path))?;
        let mut guard = guard.and(&self.resume);
        self.plot.iter().try_for_each(|path| guard.claim_writable("--plot", path))
    }
}

/// Shows a bar on a terminal, and a line now and then elsewhere. Ctrl-C ends it after a trial.
fn train_with_progress(fit: &mut Fit) -> Result<()> {
    let (left, mut logged) = (fit.trials_left(), Instant::now());
    let style = ProgressStyle::with_template("{bar:30} {percent} %, {eta} left");
    let bar = ProgressBar::new(left.len() as u64).with_style(style.expect("the template is valid"));
    let outcome = fit.train(|progress| {
        if progress.phase == Phase::Train {
            bar.inc(1);
            if bar.is_hidden() && logged.elapsed() >= LOG_INTERVAL {
                note(format_args!("trial {} of {}", progress.trials_done, left.end));
                logged = Instant::now();
            }
        }
        if interrupt::has_come() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    bar.finish_and_clear();
    outcome
}
