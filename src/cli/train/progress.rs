//! Runs a training while showing its progress on stderr, and keeps what the report needs.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::cli::note;
use crate::error::Result;
use crate::settings::Settings;
use crate::train::Trainer;

/// A log file cannot redraw a bar, so it gets a line this often.
const LOG_INTERVAL: Duration = Duration::from_secs(15);

/// What happened in a training, without the warm-up.
#[derive(Default)]
pub(super) struct Record {
    pub steps: u64,
    pub seconds: f64,
}

pub(super) fn train(trainer: &mut Trainer, settings: &Settings) -> Result<Record> {
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} trials, {eta} left {msg}");
    let bar = ProgressBar::new(settings.train_trials as u64)
        .with_style(style.expect("the template is valid"))
        .with_position(trainer.trials_done() as u64);
    trainer.train_until(0, |_| ControlFlow::Continue(()))?;

    let mut record = Record::default();
    let start = Instant::now();
    let mut logged = start;
    let outcome = trainer.train(|progress| {
        record.steps += progress.steps as u64;
        bar.set_position(progress.trials_done as u64);
        if bar.is_hidden() && logged.elapsed() >= LOG_INTERVAL {
            note(format_args!("trial {} of {}", progress.trials_done, settings.train_trials));
            logged = Instant::now();
        }
        ControlFlow::Continue(())
    });
    record.seconds = start.elapsed().as_secs_f64();
    bar.finish_and_clear();
    outcome.map(|()| record)
}
