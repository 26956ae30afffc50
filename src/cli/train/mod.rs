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
use crate::data::DataOptions;
use crate::error::{Error, Result};
use crate::model_file::Model;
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
    /// Save the network as an .npz model file. Ctrl-C then saves it as it stands.
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Also save what --resume needs.
    #[arg(long, requires = "out")]
    keep_learner: bool,
    /// Go on training this model, for --train-trials or --epochs more.
    #[arg(long, value_name = "MODEL")]
    resume: Option<PathBuf>,
    /// Train nothing: check in seconds whether the driven network suits the task.
    #[arg(long, conflicts_with_all = ["out", "resume"])]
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
        let record = progress::train(&mut trainer, settings, self.out.is_some())?;

        let model =
            if self.keep_learner { Model::resumable(&mut trainer)? } else { Model::new(&trainer) };
        let model = job.describe(model);
        if let Some(path) = self.out.as_ref().filter(|_| record.interrupted) {
            model.save(path)?;
            let (done, path) = (trainer.trials_done(), path.display());
            return Err(Error::Check(format!(
                "stopped after {done} trials; saved {path}, untested"
            )));
        }
        let mut watch = Watch::new(job.dataset());
        let test = trainer.test_on(task, settings, &mut watch)?;
        let mut model = model.with_test(&test);
        if let Some(errors) = &mut model.errors {
            errors.training_errors = watch.training_errors(test.diverged);
        }

        // The result is printed even if a file cannot be written.
        let saved = self.out.as_ref().map_or(Ok(()), |path| {
            model.save(path).map(|()| note(format_args!("wrote {}", path.display())))
        });
        let summary = Summary { model: &model, simd: speed.simd, record: &record, test: &test };
        if self.json { print(summary.json()) } else { print(summary.text()) }.and(saved)
    }

    fn check_outputs(&self) -> Result<()> {
        if self.out.as_ref().is_some_and(|path| outputs::extension(path) == "mat") {
            let remedy = "save an .npz, and make a .mat of it with `fullforce export`";
            return Err(Error::invalid("--out", "a model file is an .npz", remedy));
        }
        // A resumed model may replace itself.
        outputs::check(&[("--out", self.out.as_ref())], &[self.data.as_ref()])
    }

    fn speed(&self, settings: &Settings) -> Result<Speed> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let default = if settings.units >= UNITS_FOR_TWO_THREADS { cores.min(2) } else { 1 };
        Ok(Speed { threads: self.threads.map_or(default, usize::from), ..Speed::detect()? })
    }
}
