//! Spiking networks against a closed form and a plain `f64` loop.

use nalgebra::{DMatrix, DVector};

use super::{assorted, settings, trained};
use crate::kernel::Simd;
use crate::network::{FreeRun, Network, Spiking};
use crate::signal::Signal;
use crate::task::paper_task;

/// The output, and the step and the neuron of each spike.
fn run(network: &Network, input: &Signal) -> (Signal, Vec<(usize, usize)>) {
    let (mut running, mut spikes) = (FreeRun::new(Simd::detect().unwrap(), network), Vec::new());
    let output = running.run(input, None, &mut |step, units| {
        spikes.extend(units.spiked.iter().map(|&neuron| (step, neuron)))
    });
    (output.unwrap(), spikes)
}

#[test]
fn a_neuron_at_a_constant_current_fires_at_the_rate_of_the_closed_form() {
    let lone = "method=spiking factor_source=hints units=4 dt_ms=0.01 fast_weights=0 slow_weights=0 inhibition=0 train_trials=0 warm_up_trials=0";
    let (mut network, currents) =
        (trained(&assorted(1), &settings(lone)).network(), [-1.0, 0.5, 5.0, 40.0]);
    network.u_in =
        DMatrix::from_fn(4, 2, |neuron, input| if input == 0 { currents[neuron] } else { 0.0 });
    let spikes = run(&network, &Signal::from_fn(100_000, 2, |_, _| 1.0)).1;
    for (neuron, current) in currents.into_iter().map(f64::from).enumerate() {
        let steps: Vec<usize> =
            spikes.iter().filter(|spike| spike.1 == neuron).map(|spike| spike.0).collect();
        assert_eq!(steps.is_empty(), current < 0.0);
        let period_ms = 10.0 * ((current + 10.0) / current).ln();
        assert!(
            steps
                .windows(2)
                .all(|pair| (0.01 * (pair[1] - pair[0]) as f64 - period_ms).abs() < 0.02),
            "{current}"
        );
    }
}

#[test]
fn a_short_run_is_that_of_a_plain_loop() {
    let network = trained(
        &assorted(2),
        &settings("method=spiking factor_source=hints units=60 share_read=0.5 train_trials=6"),
    )
    .network();
    let input = Signal::from_fn(80, 2, |step, channel| super::wave(step, 50.0, channel as f64));
    let (output, spikes) = run(&network, &input);

    let Spiking { u, w_factors, j_fast, j_slow, neurons, .. } = network.spiking().unwrap().clone();
    let [u, w_factors, j_fast, j_slow, neurons, u_in, w] =
        [u, w_factors, j_fast, j_slow, neurons, network.u_in, network.w]
            .map(|matrix| matrix.map(f64::from));
    let (mut v, mut fast, mut slow) =
        (network.x.map(f64::from), neurons.column(2).into_owned(), neurons.column(3).into_owned());
    let read = |fast: &DVector<f64>, slow: &DVector<f64>| {
        DVector::from_iterator(60, fast.iter().take(30).chain(slow.iter().take(30)).copied())
    };
    let mut expected = Vec::new();
    for step in 0..input.steps() {
        let f_in = DVector::from_row_slice(input.row(step)).map(f64::from);
        let current = &j_fast * &fast
            + &j_slow * &slow
            + &u * w_factors.tr_mul(&read(&fast, &slow))
            + &u_in * f_in
            - neurons.column(0);
        let current = current.add_scalar(-60.0 / 60.0 * fast.sum());
        v = &current + (v - &current) * (-0.1f64).exp();
        (fast, slow) = (fast * (-0.2f64).exp(), slow * (-0.01f64).exp());
        for neuron in 0..60 {
            if v[neuron] > 0.0 {
                (v[neuron], fast[neuron], slow[neuron]) =
                    (-10.0, fast[neuron] + 1.0, slow[neuron] + 1.0);
                expected.push((step, neuron));
            }
        }
        let z = w.tr_mul(&read(&fast, &slow));
        assert!(
            z.iter().zip(output.row(step)).all(|(z, &own)| (z - f64::from(own)).abs() < 1e-4),
            "{step}"
        );
    }
    assert!(spikes.len() > 30 && spikes == expected);
}

#[test]
fn neurons_learn_the_sum_of_sines() {
    let settings =
        settings("task=oscillation waveform=sines method=spiking units=400 train_trials=150");
    let error = trained(&*paper_task(&settings).unwrap(), &settings).test().unwrap().error.unwrap();
    assert!(error < 0.2, "{error}");
}
