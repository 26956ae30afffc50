//! `fullforce train`: one network, on one of the paper's tasks.

mod progress;
mod summary;

use clap::Args;

use super::flags::Flags;
use super::print;
use crate::error::Result;
use crate::memory;
use crate::settings::Settings;
use crate::task::paper_task;
use crate::train::{Speed, Trainer};
use summary::Summary;

/// From this size on, a second thread for the driven network repays its hand-overs.
const UNITS_FOR_TWO_THREADS: usize = 200;

#[derive(Args)]
pub(super) struct Train {
    /// Print the result as one JSON object.
    #[arg(long)]
    json: bool,
    /// Threads to use, which never changes the result [default: 2 from 200 units, given the cores]
    #[arg(long, visible_alias = "jobs", value_name = "N")]
    threads: Option<std::num::NonZeroUsize>,
    #[command(flatten, next_help_heading = "Network and training")]
    settings: Flags<Settings>,
}

impl Train {
    pub(super) fn run(&self) -> Result<()> {
        self.train().map_err(Flags::<Settings>::locate)
    }

    fn train(&self) -> Result<()> {
        let settings = Settings::from_pairs(self.settings.pairs())?;
        let task = paper_task(&settings)?;
        memory::check(&settings, memory::available_bytes())?;
        let speed = self.speed(&settings)?;
        let mut trainer = Trainer::with_speed(&*task, &settings, speed)?;
        let record = progress::train(&mut trainer, &settings)?;
        let test = trainer.test()?;
        let summary =
            Summary { settings: &settings, simd: speed.simd, record: &record, test: &test };
        if self.json { print(summary.json()) } else { print(summary.text()) }
    }

    fn speed(&self, settings: &Settings) -> Result<Speed> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let default = if settings.units >= UNITS_FOR_TWO_THREADS { cores.min(2) } else { 1 };
        Ok(Speed { threads: self.threads.map_or(default, usize::from), ..Speed::detect()? })
    }
}
