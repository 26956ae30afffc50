//! Properties that hold for any case. Each test tries the same cases on every run.

use fullforce::nalgebra::{DMatrix, DVector};
use fullforce::{Arrays, Data, Fit, Model, Network, Parameters, fit};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::fit::delayed;

const METHODS: [&str; 7] = [
    "full-force",
    "force",
    "echo-state",
    "output-feedback",
    "extended-force",
    "innate",
    "batch-full-force",
];

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

fn network(units: usize, inputs: usize, outputs: usize, values: &[f32]) -> Network {
    let mut values = values.iter().copied().cycle();
    let mut matrix =
        |columns| DMatrix::from_iterator(units, columns, values.by_ref().take(units * columns));
    let (j, u_in, w) = (matrix(units), matrix(inputs), matrix(outputs));
    Network::new(j, u_in, w, DVector::from_iterator(units, values.take(units)), 10.0, 1.0).unwrap()
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_fit_resumed_after_any_trial_equals_an_unbroken_one(
        method in prop::sample::select(&METHODS[..]),
        lengths in prop::collection::vec(prop_oneof![20..90usize, 4001..4100usize], 1..4),
        (first, more) in (0..6usize, 1..5usize),
        units in 2..24usize,
        (carries, is_compensated, is_noisy) in any::<(bool, bool, bool)>(),
    ) {
        let data = Data::Arrays(delayed(&lengths, 3.0));
        let trials = |count: usize| Parameters::new().with("train_trials", count).with("keep_learner", true);
        let start = |count| {
            let parameters = trials(count)
                .with("method", method)
                .with("units", units)
                .with("trial_start", if carries { "carry" } else { "reset" })
                .with("precision", if is_compensated { "compensated" } else { "single" })
                .with("noise_per_ms", if is_noisy { 0.01 } else { 0.0 });
            fit(&data, &parameters).unwrap().model.to_bytes()
        };
        let mut resumed = Fit::resume(&Model::from_bytes(&start(first), "").unwrap(), &data, &trials(more)).unwrap();
        resumed.train(|_| std::ops::ControlFlow::Continue(())).unwrap();
        prop_assert!(resumed.report().unwrap().model.to_bytes() == start(first + more));
    }

    #[test]
    fn any_network_comes_back_from_its_model_file_and_is_in_its_mat_file(
        (units, inputs, outputs) in (1..12usize, 0..4usize, 1..4usize),
        values in prop::collection::vec(prop::num::f32::NORMAL | prop::num::f32::SUBNORMAL, 1..50),
    ) {
        let model = Model::from(network(units, inputs, outputs, &values));
        prop_assert_eq!(&Model::from_bytes(&model.to_bytes(), "").unwrap(), &model);
        // J is the first array, and its values follow 192 bytes of headers, column by column.
        let j: Vec<u8> = model.network().j().iter().flat_map(|value| value.to_le_bytes()).collect();
        prop_assert!(model.to_mat()[192..].starts_with(&j));
    }

    #[test]
    fn a_prediction_in_any_format_reads_back_as_the_same_numbers(
        extension in prop::sample::select(&["csv", "tsv", "npz"][..]),
        lengths in prop::collection::vec(2..30usize, 1..4),
        values in prop::collection::vec(-2.0..2.0f32, 1..50),
    ) {
        // The outputs are saved, and come back as the inputs of the same network.
        let (model, none) = (Model::from(network(5, 2, 2, &values)), Parameters::new());
        let input = |&rows: &usize| DMatrix::from_fn(rows, 2, |row, at| f64::from(values[(row + at) % values.len()]));
        let first = model.simulate(&Data::Arrays(Arrays::new(lengths.iter().map(input).collect(), Vec::new())), &none).unwrap();
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(format!("z.{extension}"));
        first.save_outputs(&path).unwrap();
        let columns = Parameters::new().with("input", "output").with("trial", if lengths.len() > 1 { "trial" } else { "" });
        prop_assert_eq!(
            model.predict(&Data::File(path), &columns).unwrap(),
            model.predict(&Data::Arrays(Arrays::new(first.outputs, Vec::new())), &none).unwrap()
        );
    }
}
