//! `fullforce train`: one network, on one of the paper's tasks or on a data file.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use data::options::DataOptions;
use engine::error::{Error, Result};
use engine::interrupt::interruptible;
use engine::settings::Settings;
use engine::task::Phase;
use engine::text::{flag, respelled};
use engine::train::Progress;
use fit::model::{MODEL_FILE, Model};
use fit::{CellOptions, Data, Fit, Parameters};
use host::files::{expand_home, extension};
use indicatif::{ProgressBar, ProgressStyle};

use super::flags::{Flags, as_flag, locate};
use super::{guard_data, interrupt, note, print, warn, write, write_plot};
use crate::study::report::PLOT;

/// A log file cannot redraw a bar, so it gets a line this often.
const LOG_INTERVAL: Duration = Duration::from_secs(15);
/// A stop waits this long for the trial to end, after which the training resumes bit for bit.
const GRACE: Duration = Duration::from_millis(400);

#[derive(Args)]
pub(super) struct Train {
    /// Train on this file: text, MATLAB, HDF5, NWB, NumPy, Parquet or Excel. Without it, train on --task.
    #[arg(long, value_name = "FILE")]
    data: Option<PathBuf>,
    /// Save the network as an .npz model file. Ctrl-C then saves it as NAME.stopped.npz.
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Also save what --resume needs. A training that resumes in place does so anyway.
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
        // Half a training must neither replace a finished model nor pass for one.
        let stopped = self.out.as_deref().map(stopped_name);
        self.check_outputs(stopped.as_deref())?;
        let would_lose_learner =
            self.resume.is_some() && self.out.as_ref().is_some_and(Model::is_resumable_file);
        let parameters = Parameters::new()
            .with("threads", self.threads.map_or(0, usize::from))
            .with("keep_learner", self.keep_learner || would_lose_learner);
        let parameters =
            self.settings.added_to(self.options.added_to(self.cells.added_to(parameters)));
        let data = self.data.clone().map_or(Data::None, Data::File);
        let mut fit = match &self.resume {
            Some(path) => Fit::resume(&Model::load(path)?, &data, &parameters)?,
            None => Fit::new(&data, &parameters)?,
        };
        if stopped.is_some() {
            interrupt::stop_gently();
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

        let report = match (train_with_progress(&mut fit).and_then(|()| fit.report()), stopped) {
            (Err(error), Some(path)) => return Err(rescue(fit, &path, &self.files(), error)),
            (outcome, _) => outcome?.spelled(|text| respelled(text, &as_flag)),
        };
        // One output that cannot be written does not cost the others.
        let saved = write(self.out.as_ref(), |path| report.model.save(path));
        let drawn = write(self.plot.as_ref(), |path| write_plot(path, &plot::training(&report)));
        let printed = if self.json { print(report.json()) } else { print(report) };
        saved.and(drawn).and(printed)
    }

    /// The flags that name what this training reads and writes.
    fn files(&self) -> String {
        let events = self.options.get("events").map(PathBuf::from);
        let files = [("data", &self.data), ("events", &events), ("out", &self.out)];
        let given = files.iter().filter_map(|(name, path)| Some((name, path.as_ref()?)));
        given.map(|(name, path)| flag(name, &path.to_string_lossy())).collect()
    }

    fn check_outputs(&self, stopped: Option<&Path>) -> Result<()> {
        if self.out.as_ref().is_some_and(|path| extension(path) == "mat") {
            let remedy = "save an .npz, and make a .mat of it with `fullforce export`";
            return Err(Error::invalid("--out", "a model file is an .npz", remedy));
        }
        let driven = self.settings.get("driven_file").filter(|path| !path.is_empty());
        // A resumed model may replace itself, but nothing else may.
        let mut guard =
            guard_data(self.data.as_deref()).and(driven.map(|path| expand_home(path.as_ref())));
        self.out.iter().try_for_each(|path| guard.claim_writable(MODEL_FILE, "--out", path))?;
        stopped
            .filter(|&path| Some(path) != self.out.as_deref())
            .map_or(Ok(()), |path| guard.clone().claim_for(MODEL_FILE, "--out", path))?;
        let mut guard = guard.and(&self.resume);
        self.plot.iter().try_for_each(|path| guard.claim_writable(PLOT, "--plot", path))
    }
}

/// `m.stopped.npz` for `m.npz`, and for itself.
fn stopped_name(out: &Path) -> PathBuf {
    let is_stopped = out.to_string_lossy().ends_with(".stopped.npz");
    if is_stopped { out.to_owned() } else { out.with_extension("stopped.npz") }
}

/// Saves a network whose training or report `error` has cut short, and gives the error to end with.
fn rescue(mut fit: Fit, path: &Path, files: &str, error: Error) -> Error {
    let (done, is_signal) = (fit.trials_left().start, matches!(error, Error::Interrupted));
    if is_signal {
        note("stopping to save the network");
    } else if done == 0 {
        return error;
    }
    fit.keep_learner();
    let (file, left) = (path.to_string_lossy(), fit.trials_left().len());
    let mut more = flag("resume", &file) + files + &flag("train_trials", &left.to_string());
    // The folds' own networks are not saved, so only the network for all the data goes on.
    if fit.cross_validates() {
        more += " --folds 0 --holdout 0";
    }
    let saved = format!(
        "stopped after {done} trials; saved {file}, untested; to go on: fullforce train{more}"
    );
    match (fit.model().and_then(|model| model.save(path)), is_signal) {
        (Ok(()), true) => Error::Check(saved),
        (Err(failure), true) => failure,
        (outcome, false) => {
            note(outcome.map_or_else(|failure| format!("error: {failure}"), |()| saved));
            error
        }
    }
}

/// Shows a bar on a terminal, and a line now and then elsewhere.
fn train_with_progress(fit: &mut Fit) -> Result<()> {
    let (left, mut logged) = (fit.trials_left(), Instant::now());
    let style = ProgressStyle::with_template("{bar:30} {percent} %, {eta} left");
    let bar = ProgressBar::new(left.len() as u64).with_style(style.expect("the template is valid"));
    let mut came = None;
    let hook = move || match interrupt::has_come() {
        true if came.get_or_insert_with(Instant::now).elapsed() > GRACE => Err(Error::Interrupted),
        _ => Ok(()),
    };
    let observer = |progress: &Progress| {
        if progress.phase == Phase::Train {
            bar.inc(1);
            if bar.is_hidden() && logged.elapsed() >= LOG_INTERVAL {
                note(format_args!("trial {} of {}", progress.trials_done, left.end));
                logged = Instant::now();
            }
        }
        if interrupt::has_come() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let outcome = interruptible(hook, || fit.train(observer));
    bar.finish_and_clear();
    outcome.and_then(|()| interrupt::check())
}
