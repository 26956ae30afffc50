//! `fullforce example`: a data file to try the other commands on.

use std::f64::consts::TAU;
use std::path::PathBuf;

use clap::Args;

use super::{note, outputs};
use crate::error::{Error, Result};
use crate::files::write_atomically;
use crate::rng::Purpose;
use crate::settings::Settings;

const ROWS: usize = 20_000;
const SAMPLE_MS: f64 = 2.0;
const CUE_MS: f64 = 40.0;

#[derive(Args)]
pub(super) struct Example {
    /// The CSV file to write.
    #[arg(long, value_name = "FILE", default_value = "example.csv")]
    out: PathBuf,
}

impl Example {
    pub(super) fn run(&self) -> Result<()> {
        let text = recording();
        outputs::check(&[("--out", Some(&self.out))], &[])?;
        if self.out.is_file() && std::fs::read(&self.out).is_ok_and(|old| old != text.as_bytes()) {
            let remedy = "name another file with --out, or remove it";
            return Err(Error::invalid(
                self.out.display(),
                "it exists and holds something else",
                remedy,
            ));
        }
        write_atomically(&self.out, text.as_bytes())?;
        note(format_args!(
            "wrote {}: the input is cue, and the targets are memory and ring",
            self.out.display()
        ));
        Ok(())
    }
}

/// Cues of either sign come at random. `memory` holds the sign of the last, and `ring` is a damped
/// oscillator of 4 Hz that each one strikes.
fn recording() -> String {
    let mut random = Settings::default().stream(Purpose::TrainTrials);
    let (frequency, damping) = (TAU * 4.0 / 1000.0, 1.0 / 100.0);
    let (mut onset, mut next_onset, mut sign) = (0.0, 100.0, 0.0);
    let (mut memory, mut ring, mut speed) = (0.0, 0.0, 0.0);
    let mut text = "time_ms,cue,memory,ring\n".to_owned();
    for row in 0..ROWS {
        let now = row as f64 * SAMPLE_MS;
        if now >= next_onset {
            (onset, next_onset) = (now, now + random.uniform(300.0, 1000.0));
            sign = random.uniform(-1.0, 1.0).signum();
        }
        let cue = if now < onset + CUE_MS { sign } else { 0.0 };
        memory += SAMPLE_MS / 20.0 * (sign - memory);
        speed += SAMPLE_MS * (frequency * frequency * (20.0 * cue - ring) - damping * speed);
        ring += SAMPLE_MS * speed;
        text += &format!("{now},{cue},{memory:.4},{ring:.3}\n");
    }
    text
}
