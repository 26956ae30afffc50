//! Runs a training while showing its progress on stderr, and keeps what the report needs.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::cli::note;
use crate::error::Result;
use crate::settings::Settings;
use crate::train::Trainer;

/// A log file cannot redraw a bar, so it gets a line this often.
const LOG_INTERVAL: Duration = Duration::from_secs(15);
const MOST_CURVE_POINTS: usize = 400;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// What happened in a training, without the warm-up.
#[derive(Default)]
pub(super) struct Record {
    pub steps: u64,
    pub seconds: f64,
    /// The steps done, and the mean squared error while learning since the point before.
    pub curve: Vec<(f64, f64)>,
    pub interrupted: bool,
}

/// From now on, a first Ctrl-C or SIGTERM ends the training after the present trial.
pub(super) fn stop_gently() {
    // Without the handler a signal ends the program at once, which is no worse than usual.
    let _ = ctrlc::set_handler(|| {
        if INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(130);
        }
        note("stopping to save the network; press Ctrl-C again to lose it");
    });
}

pub(super) fn train(trainer: &mut Trainer, settings: &Settings) -> Result<Record> {
    let go_on = || match INTERRUPTED.load(Ordering::Relaxed) {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    };
    let (first, last) = (trainer.trials_done(), settings.train_trials);
    let style = ProgressStyle::with_template("{bar:30} {percent} %, {eta} left");
    let bar =
        ProgressBar::new((last - first) as u64).with_style(style.expect("the template is valid"));
    trainer.train_until(0, |_| go_on())?;

    let mut record = Record::default();
    let (start, mut logged) = (Instant::now(), Instant::now());
    let (trials_per_point, mut errors) = ((last - first).div_ceil(MOST_CURVE_POINTS), Vec::new());
    let outcome = trainer.train(|progress| {
        record.steps += progress.steps as u64;
        errors.extend(progress.mean_squared_error);
        if !errors.is_empty() && (errors.len() >= trials_per_point || progress.trials_done == last)
        {
            let mean = errors.iter().sum::<f64>() / errors.len() as f64;
            record.curve.push((record.steps as f64, mean));
            errors.clear();
        }
        bar.inc(1);
        if bar.is_hidden() && logged.elapsed() >= LOG_INTERVAL {
            note(format_args!("trial {} of {last}", progress.trials_done));
            logged = Instant::now();
        }
        go_on()
    });
    record.seconds = start.elapsed().as_secs_f64();
    record.interrupted = go_on().is_break();
    bar.finish_and_clear();
    outcome.map(|()| record)
}
