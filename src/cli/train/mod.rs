//! `fullforce train`: one network, on one of the paper's tasks or on a data file.

mod job;
mod progress;
mod summary;
mod verdict;
mod watch;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;

use super::flags::Flags;
use super::{note, outputs, print};
use crate::data::{DataOptions, Dataset};
use crate::error::{Error, Result};
use crate::model_file::Model;
use crate::report::training_plot::TrainingPlot;
use crate::settings::Settings;
use crate::train::{Speed, Trainer, check};
use job::Job;
use summary::Summary;
pub(super) use summary::error_table;
use watch::Watch;

/// From this size on, a second thread for the driven network repays its hand-overs.
const UNITS_FOR_TWO_THREADS: usize = 200;

#[derive(Args)]
pub(super) struct Train {
    /// Train on this file: delimited text, Parquet or .npz. Without it, train on --task.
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
    /// Threads to use, which never changes the result [default: 2 from 200 units, given the cores]
    #[arg(long, visible_alias = "jobs", value_name = "N")]
    threads: Option<NonZeroUsize>,
    #[command(flatten, next_help_heading = "The data file")]
    options: Flags<DataOptions>,
    #[command(flatten, next_help_heading = "Network and training (some defaults follow the task)")]
    settings: Flags<Settings>,
}

impl Train {
    pub(super) fn run(&self) -> Result<()> {
        self.train().map_err(Flags::<Settings>::locate).map_err(Flags::<DataOptions>::locate)
    }

    fn train(&self) -> Result<()> {
        let job = Job::new(self)?;
        self.check_outputs()?;
        if self.out.is_some() {
            progress::stop_gently();
        }
        for line in job.preamble(!self.check) {
            note(line);
        }
        if self.check {
            let check = check(job.task(), &job.settings)?;
            return if self.json { print(summary::check_json(&check)) } else { print(check) };
        }
        let (task, settings, speed) = (job.task(), &job.settings, self.speed(&job.settings)?);
        let mut trainer = match &job.earlier {
            Some(model) => model.resume_with(task, settings, speed)?,
            None => Trainer::with_speed(task, settings, speed)?,
        };
        let record = progress::train(&mut trainer, settings)?;

        let model =
            if self.keep_learner { Model::resumable(&mut trainer)? } else { Model::new(&trainer) };
        let model = job.describe(model);
        if let Some(path) = self.out.as_ref().filter(|_| record.interrupted) {
            // Half a training must neither replace a finished model nor pass for one.
            let path = path.with_extension("stopped.npz");
            model.save(&path)?;
            let (done, path) = (trainer.trials_done(), path.display());
            return Err(Error::Check(format!(
                "stopped after {done} trials; saved {path}, untested"
            )));
        }
        let mut watch = Watch::new(job.dataset(), &model);
        let test = trainer.test_on(task, settings, &mut watch)?;
        let mut model = model.with_test(&test);
        if let Some(errors) = &mut model.errors {
            errors.training_errors = watch.training_errors(test.diverged);
        }

        let summary = Summary { model: &model, simd: speed.simd, record: &record, test: &test };
        let plot = TrainingPlot {
            model: &model,
            test: &test,
            traces: &watch.traces,
            held_out_from: job.dataset().and_then(Dataset::held_out_from),
            curve: &record.curve,
            verdict: &summary.conclusion()[0],
        };
        // One output that cannot be written does not cost the others.
        let saved = outputs::write(self.out.as_ref(), || model.to_bytes());
        let drawn = outputs::write(self.plot.as_ref(), || plot.svg().into_bytes());
        let printed = if self.json { print(summary.json()) } else { print(summary.text()) };
        saved.and(drawn).and(printed)
    }

    fn check_outputs(&self) -> Result<()> {
        if self.out.as_ref().is_some_and(|path| outputs::extension(path) == "mat") {
            let remedy = "save an .npz, and make a .mat of it with `fullforce export`";
            return Err(Error::invalid("--out", "a model file is an .npz", remedy));
        }
        let extension = self.plot.as_deref().map(outputs::extension).unwrap_or_default();
        if !matches!(extension.as_str(), "" | "svg") {
            let problem = format!("the plot cannot be written as .{extension}");
            return Err(Error::invalid("--plot", problem, "name an .svg file"));
        }
        // A resumed model may replace itself, so it is not among the inputs.
        let driven_file = self.settings.pairs().find(|(name, _)| *name == "driven_file");
        let driven_file = driven_file.map(|(_, path)| PathBuf::from(path));
        let files = [("--out", self.out.as_ref()), ("--plot", self.plot.as_ref())];
        outputs::check(&files, &[self.data.as_ref(), driven_file.as_ref()])
    }

    fn speed(&self, settings: &Settings) -> Result<Speed> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let default = if settings.units >= UNITS_FOR_TWO_THREADS { cores.min(2) } else { 1 };
        Ok(Speed { threads: self.threads.map_or(default, usize::from), ..Speed::detect()? })
    }
}
