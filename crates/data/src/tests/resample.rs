//! Resampling, against signals whose answer is known.

use std::f64::consts::TAU;

use engine::rng::Purpose;
use engine::settings::Settings;

use crate::dataset::resample;

/// The largest difference, away from the ends, between `expected` and resampled `signal`.
fn miss(positions: &[f64], signal: impl Fn(f64) -> f64, expected: impl Fn(f64) -> f64) -> f64 {
    let column = positions.iter().map(|&t| signal(t)).collect();
    let steps = resample(&[column], positions, 0..positions.len(), 10..190, false);
    let misses =
        steps.channel(0).zip(10..).map(|(z, step)| f64::from(z) - expected(f64::from(step)));
    misses.fold(0.0, |largest, miss| miss.abs().max(largest))
}

fn even(samples_per_step: f64) -> Vec<f64> {
    (0..=(200.0 * samples_per_step) as usize).map(|row| row as f64 / samples_per_step).collect()
}

fn wave(cycles_per_step: f64) -> impl Fn(f64) -> f64 + Copy {
    move |t| libm::sin(TAU * cycles_per_step * t + 1.0)
}

#[test]
fn samples_on_the_steps_pass_unchanged() {
    assert_eq!(miss(&even(1.0), wave(0.45), |t| f64::from(wave(0.45)(t) as f32)), 0.0);
}

#[test]
fn what_the_steps_cannot_carry_is_removed_and_not_folded() {
    for (rate, tone) in [(1.5, 0.7), (2.0, 0.97), (10.0, 0.55), (30.0, 1.01), (44.1, 12.003)] {
        assert!(miss(&even(rate), wave(tone), |_| 0.0) < 1e-3, "{tone} at {rate}");
    }
}

#[test]
fn slow_signals_keep_their_size_and_their_timing_at_any_rate() {
    for rate in [0.5, 0.77, 1.024, 2.0, 30.0] {
        assert!(miss(&even(rate), wave(0.01), wave(0.01)) < 2.1e-3, "{rate}");
    }
    assert!(miss(&even(30.0), wave(0.15), wave(0.15)) < 2e-3);
}

#[test]
fn a_straight_line_survives_uneven_times() {
    let mut random = Settings::default().stream(Purpose::Updates);
    let mut positions = vec![0.0];
    while let Some(&last @ ..200.0) = positions.last() {
        let longest = if random.uniform(0.0, 1.0) < 0.03 { 6.0 } else { 0.3 };
        positions.push(last + random.uniform(0.0, longest));
    }
    assert!(miss(&positions, |t| t / 100.0, |t| t / 100.0) < 1e-6);
    assert_eq!(miss(&positions, |_| 3.0, |_| 3.0), 0.0);
}
