//! A made-up recording to try things on.

#[cfg(feature = "containers")]
mod session;

use std::f64::consts::TAU;

use engine::rng::Purpose;
use engine::settings::Settings;
#[cfg(feature = "containers")]
pub use session::session;

const ROWS: usize = 20_000;
const SAMPLE_MS: f64 = 2.0;
const CUE_MS: f64 = 40.0;

/// Cues of either sign come at random. `memory` holds the sign of the last, and `ring` is a damped
/// oscillator of 4 Hz that each one strikes.
pub fn recording() -> String {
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
