//! Components, fixed points, lesions and noise, each against a value worked out another way.

use fullforce::nalgebra::{DMatrix, DVector};
use fullforce::{Arrays, Data, Model, Network, fit};
use serde_json::Value;

use crate::first_try::{noise, with};

fn analysed(model: &Model, data: &Data, words: &str) -> Value {
    serde_json::from_str(&model.analyse(data, &with(words)).unwrap().json()).unwrap()
}

fn vector(value: &Value) -> DVector<f64> {
    DVector::from_vec(serde_json::from_value(value.clone()).unwrap())
}

/// Units that do not touch, each with this weight on itself, an input of its own and an equal share of the output.
fn uncoupled(weights: &[f32]) -> Model {
    let (j, units) = (DMatrix::from_diagonal(&DVector::from_row_slice(weights)), weights.len());
    Network::new(
        j,
        DMatrix::identity(units, units),
        DMatrix::repeat(units, 1, 1.0 / units as f32),
        DVector::zeros(units),
        10.0,
        1.0,
    )
    .unwrap()
    .into()
}

fn kicks(rows: usize, units: usize) -> Arrays {
    let mut next = noise(7);
    let levels = DMatrix::from_fn(rows / 40 + 1, units, |_, _| 2.0 * next());
    Arrays::new(
        vec![DMatrix::from_fn(rows, units, |row, unit| levels[(row / 40, unit)])],
        Vec::new(),
    )
}

#[test]
fn two_bistable_units_have_their_nine_known_points() {
    let found = analysed(
        &uncoupled(&[2.0, 2.0]),
        &Data::Arrays(kicks(4000, 2)),
        "only=fixed-points starts=200",
    );
    let (points, root) =
        (found["fixed_points"].as_array().unwrap(), (0..200).fold(1.0, |x: f64, _| 2.0 * x.tanh()));
    assert_eq!(
        (points.len(), points.iter().filter(|point| point["stable"] == true).count()),
        (9, 4)
    );
    for point in points {
        let state = vector(&point["state"]);
        assert!(state.iter().all(|x| x.abs() < 1e-8 || (x.abs() - root).abs() < 1e-8));
        let fastest = state.map(|x| 100.0 * (2.0 * (1.0 - x.tanh().powi(2)) - 1.0)).max();
        assert!((point["eigenvalues"][0][0].as_f64().unwrap() - fastest).abs() < 1e-5);
    }
    // Just past the fold, one branch leaves a slow point behind.
    let past = analysed(
        &uncoupled(&[2.0]),
        &Data::Arrays(kicks(4000, 1)),
        "only=fixed-points at_input=0.535",
    );
    assert_eq!(
        past["fixed_points"]
            .as_array()
            .unwrap()
            .iter()
            .map(|point| &point["fixed"])
            .collect::<Vec<_>>(),
        [true, false]
    );
}

#[test]
fn a_three_bit_flip_flop_has_eight_memories_with_saddles_between() {
    let (mut next, mut bits) = (noise(8), [1.0; 3]);
    let (mut inputs, mut targets) = (DMatrix::zeros(60_000, 3), DMatrix::zeros(60_000, 3));
    for start in (0..60_000).step_by(300) {
        let bit = if start < 900 { start / 300 } else { (1.5 * (next() + 1.0)) as usize };
        bits[bit] = next().signum();
        inputs.view_mut((start, bit), (20, 1)).fill(bits[bit]);
        for row in start.max(1)..start + 300 {
            (0..3).for_each(|at| {
                targets[(row, at)] = 0.85 * targets[(row - 1, at)] + 0.15 * bits[at]
            });
        }
    }
    let data = Data::Arrays(Arrays::new(vec![inputs], vec![targets]));
    let report = fit(&data, &with("units=100 epochs=3 bias=false")).unwrap();
    let (found, j) = (
        analysed(&report.model, &data, "only=fixed-points"),
        report.model.network().j().map(f64::from),
    );
    let (mut memories, mut saddles) = (std::collections::BTreeSet::new(), 0);
    for point in
        found["fixed_points"].as_array().unwrap().iter().filter(|point| point["fixed"] == true)
    {
        let (x, output) = (vector(&point["state"]), vector(&point["output"]));
        let velocity = |x: &DVector<f64>| &j * x.map(f64::tanh) - x;
        assert!(
            velocity(&x).norm() < 1e-8
                && (velocity(&x).norm() / 10.0 - point["speed"].as_f64().unwrap()).abs() < 1e-12
        );
        let along = |unit| {
            (velocity(&(&x + DVector::from_fn(100, |own, _| 1e-6 * f64::from(own == unit))))
                - velocity(&x))
                / 1e-6
        };
        let jacobian = DMatrix::from_columns(&(0..100).map(along).collect::<Vec<_>>()) * 100.0;
        let fastest = jacobian.complex_eigenvalues().map(|value| value.re).max();
        assert!((fastest - point["eigenvalues"][0][0].as_f64().unwrap()).abs() < 0.05, "{fastest}");
        let held = output.iter().filter(|z| (z.abs() - 1.0).abs() < 0.3).count();
        if point["stable"] == true && held == 3 {
            memories.insert(output.iter().map(|z| *z > 0.0).collect::<Vec<_>>());
        }
        saddles += usize::from(
            held == 2 && fastest > 0.0 && point["eigenvalues"][1][0].as_f64() < Some(0.0),
        );
    }
    assert!(memories.len() == 8 && saddles >= 8, "{memories:?}, {saddles} saddles\n{report}");
}

#[test]
fn the_components_are_those_of_a_singular_value_decomposition() {
    let (model, data) = (uncoupled(&[0.0, 0.5, -1.0, 0.9]), Data::Arrays(kicks(600, 4)));
    let rates = DMatrix::from_row_slice(
        600,
        4,
        model.simulate(&data, &with("")).unwrap().rates[0].values(),
    )
    .map(f64::from);
    let svd =
        (&rates - DMatrix::from_fn(600, 4, |_, unit| rates.column(unit).mean())).svd(true, false);
    let (found, variances) = (
        &analysed(&model, &data, "only=components")["components"],
        svd.singular_values.map(|value| value * value / 599.0),
    );
    assert!((vector(&found["variances"]) - &variances).amax() < 1e-9);
    assert!(
        (found["participation_ratio"].as_f64().unwrap()
            - variances.sum().powi(2) / variances.norm_squared())
        .abs()
            < 1e-8
    );
    assert!(
        (found["trajectories"][0][77][1].as_f64().unwrap().abs()
            - (svd.u.unwrap()[(77, 1)] * svd.singular_values[1]).abs())
        .abs()
            < 1e-8
    );
}

#[test]
fn lesions_and_noise_cost_a_row_of_like_units_what_arithmetic_says() {
    // Every unit gets one small input, so each is linear and gives an equal share of the output.
    let (model, wave) = (uncoupled(&[0.0; 40]), |row: usize| {
        0.02 * (row as f64 * std::f64::consts::TAU / 500.0).sin()
    });
    let mut arrays = Arrays::new(vec![DMatrix::from_fn(5000, 40, |row, _| wave(row))], Vec::new());
    arrays.targets = model.predict(&Data::Arrays(arrays.clone()), &with("")).unwrap();
    let variance = arrays.targets[0].variance();
    let found = analysed(&model, &Data::Arrays(arrays), "only=lesions,noise");
    for level in found["lesions"].as_array().unwrap() {
        let share = level["level"].as_f64().unwrap();
        assert!(
            vector(&level["errors"])
                .iter()
                .all(|error| (error - share * share).abs() < 1e-3 * share + 1e-9),
            "{level}"
        );
    }
    for level in &found["noise"].as_array().unwrap()[1..6] {
        // A step adds a variance of 2D dt, with dt in seconds, and keeps 0.81 of what there was.
        let expected = level["level"].as_f64().unwrap() / 1000.0 / (1.0 - 0.81) / 40.0 / variance;
        assert!((vector(&level["errors"]).mean() / expected - 1.0).abs() < 0.1, "{level}");
    }
}
