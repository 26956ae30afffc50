//! Backpropagation against finite differences of a plain `f64` loop.

use super::{assorted, settings, sine, test_error};
use crate::kernel::Simd;
use crate::network::{Activation, Dynamics};
use crate::rng::{Purpose, Stream};
use crate::solve::adam::Adam;
use crate::train::methods::backprop::gradient::{Dimensions, Tape, Window, gradient};

const RATE: f64 = 0.3;

fn loss((shape, activation): (Dimensions, Activation), weights: &[f64], windows: &[Window]) -> f64 {
    let (Dimensions { units, inputs, outputs, .. }, mut squares) = (shape, Vec::new());
    let rows: Vec<&[f64]> = weights.chunks(shape.width()).collect();
    for window in windows {
        let mut x: Vec<f64> = window.start.iter().map(|&x| f64::from(x)).collect();
        for row in window.rows.chunks(shape.row()) {
            let sources = x
                .iter()
                .map(|&x| activation.rate(x))
                .chain(row[..inputs].iter().map(|&f| f64::from(f)));
            let sources: Vec<f64> = sources.collect();
            for (x, own) in x.iter_mut().zip(&rows) {
                *x += RATE
                    * (own
                        .iter()
                        .zip(&sources)
                        .map(|(weight, source)| weight * source)
                        .sum::<f64>()
                        - *x);
            }
            for output in (0..outputs).filter(|_| row[inputs + outputs] > 0.0) {
                let z: f64 = x
                    .iter()
                    .zip(&rows)
                    .map(|(&x, own)| activation.rate(x) * own[units + inputs + output])
                    .sum();
                squares.push(
                    (z + weights.get(units * shape.width() + output).unwrap_or(&0.0)
                        - f64::from(row[inputs + output]))
                    .powi(2),
                );
            }
        }
    }
    squares.iter().sum::<f64>() / squares.len() as f64
}

#[test]
fn the_gradient_is_that_of_finite_differences_with_masks_and_unequal_windows() {
    [Activation::Tanh, Activation::Relu, Activation::Sigmoid, Activation::Softplus]
        .into_iter()
        .for_each(check_gradient);
}

fn check_gradient(activation: Activation) {
    let has_biases = activation != Activation::Tanh;
    // The last of the three outputs stands for a hint.
    let (shape, mut random) = (
        Dimensions { units: 19, inputs: 2, outputs: 3, has_biases },
        Stream::new(1, 1, Purpose::Updates, 0),
    );
    let mut numbers =
        |count: usize| (0..count).map(|_| random.uniform(-0.6, 0.6) as f32).collect::<Vec<_>>();
    let weights = numbers(shape.units * shape.width() + 3 * usize::from(has_biases));
    let windows = [23, 40, 7].map(|steps| {
        let mut rows = numbers(steps * shape.row());
        rows.chunks_mut(shape.row())
            .enumerate()
            .for_each(|(step, row)| row[5] = f32::from(step % 3 > 0));
        Window { start: numbers(shape.units), rows }
    });
    let (simd, mut history) = (Simd::detect().unwrap(), Tape::new());
    let found = gradient(
        simd,
        (shape, Dynamics { activation, leak: RATE }),
        &shape.matrices(&weights),
        &windows,
        &mut [None, None, None],
        &mut history,
    )
    .unwrap();
    let largest = f64::from(found.iter().fold(0.0, |largest, part| part.abs().max(largest)));
    for (at, &part) in found.iter().enumerate() {
        let moved = |by: f64| {
            let weights: Vec<f64> = weights
                .iter()
                .enumerate()
                .map(|(own, &weight)| f64::from(weight) + if own == at { by } else { 0.0 })
                .collect();
            loss((shape, activation), &weights, &windows)
        };
        assert!(
            (f64::from(part) - (moved(1e-6) - moved(-1e-6)) / 2e-6).abs() < 1e-5 * largest,
            "{at}"
        );
    }
}

#[test]
fn adam_first_moves_each_weight_by_its_rate_and_passes_over_an_overflow() {
    let (mut adam, mut weights) = (Adam::new(2), [1.0, 1.0]);
    assert_eq!(adam.step(&mut weights, &[f32::INFINITY, 1.0], 0.1, 1.0), f64::INFINITY);
    assert_eq!(adam.step(&mut weights, &[30.0, -40.0], 0.1, 1.0), 50.0);
    assert!((weights[0] - 0.9).abs() < 1e-5 && (weights[1] - 1.1).abs() < 1e-5, "{weights:?}");
}

#[test]
fn backprop_learns_a_wave_and_a_hint_changes_it_but_is_no_output() {
    let error = test_error(
        &sine(),
        "method=backprop units=32 g=1 train_trials=1200 batch_trials=2 learning_rate=0.005",
    );
    assert!(error < 0.05, "{error}");
    let networks = [1.0, 0.0].map(|gain| {
        super::trained(
            &assorted(2),
            &settings(&format!("method=backprop units=9 train_trials=24 hint_gain={gain}")),
        )
        .network()
    });
    assert!(networks[0].w.ncols() == 3 && networks[0].j() != networks[1].j());
}
