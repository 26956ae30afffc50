//! The progress of a run: a bar on a terminal, and a line now and then elsewhere.

use std::cell::Cell;
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};

use super::note;
use crate::study::graph::Progress;

/// How often a log file, which cannot show a bar, gets a line.
const LOG_EVERY: Duration = Duration::from_secs(30);
const TICKS: u64 = 1000;

pub(super) struct Meter {
    bar: ProgressBar,
    start: Instant,
    last_logged: Cell<Instant>,
}

impl Meter {
    pub(super) fn new() -> Self {
        let style = ProgressStyle::with_template("{bar:30} {msg}").expect("the template is valid");
        let bar = ProgressBar::new(TICKS).with_style(style).with_finish(ProgressFinish::AndClear);
        Self { bar, start: Instant::now(), last_logged: Instant::now().into() }
    }

    pub(super) fn show(&self, Progress { share, networks_done, networks }: Progress) {
        let left =
            Duration::try_from_secs_f64(self.start.elapsed().as_secs_f64() * (1.0 - share) / share);
        let left = HumanDuration(left.unwrap_or_default());
        let message = format!("{networks_done} of {networks} networks, about {left} left");
        if !self.bar.is_hidden() {
            self.bar.set_position((share * TICKS as f64) as u64);
            self.bar.set_message(message);
        } else if self.last_logged.get().elapsed() >= LOG_EVERY {
            self.last_logged.set(Instant::now());
            note(message);
        }
    }
}
