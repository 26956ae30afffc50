//! Fits to recorded cells.

use fullforce::nalgebra::{DMatrix, DVector};
use fullforce::{Arrays, Data, Parameters, fit};

use crate::first_try::{json, noise, with};

fn correlation(a: &DMatrix<f64>, b: &DMatrix<f64>) -> f64 {
    a.add_scalar(-a.mean()).normalize().dot(&b.add_scalar(-b.mean()).normalize())
}

/// A network of two groups of 50, whose ties between the groups are the weaker, and 25 trials of it.
fn known() -> (DMatrix<f64>, Vec<DMatrix<f64>>) {
    let mut next = noise(5);
    let j = DMatrix::from_fn(100, 100, |to, from| {
        next() * if to / 50 == from / 50 { 0.3 } else { 0.1 }
    });
    let trial = |_| {
        let (mut x, mut rates) =
            (DVector::from_fn(100, |_, _| 1.5 * next()), DMatrix::zeros(100, 100));
        for mut row in rates.row_iter_mut() {
            row.copy_from(&x.map(f64::tanh).transpose());
            x += 0.1 * (&j * x.map(f64::tanh) - &x);
        }
        rates
    };
    let trials = (0..25).map(trial).collect();
    (j, trials)
}

#[test]
fn the_currents_of_a_known_network_are_recovered_on_new_trials() {
    let (j, trials) = known();
    let data = Data::Arrays(Arrays::new(Vec::new(), trials.clone()));
    let recovered = ["false", "true"].map(|rescale| {
        let words = format!("recorded=* tau_ms=10 rescale={rescale} epochs=2 controls=1 show_currents=true groups=a=target[:50];b=target[50:]");
        let report = fit(&data, &with(&words)).unwrap();
        let (fitted, run) = (report.model.network().j().map(f64::from), report.model.simulate(&data, &Parameters::new()).unwrap());
        let mut currents = [(); 2].map(|()| Vec::new());
        for (truth, rates) in trials.iter().zip(&run.rates).skip(20) {
            let rates = DMatrix::from_row_slice(100, 100, rates.values()).map(f64::from);
            for (currents, (j, rates)) in currents.iter_mut().zip([(&j, truth), (&fitted, &rates)]) {
                for (to, from) in [(0, 50), (50, 0)] {
                    currents.extend((rates.columns(from, 50) * j.view((to, from), (50, 50)).transpose()).iter());
                }
            }
        }
        let [truth, own] = currents.map(|values| DMatrix::from_vec(values.len(), 1, values));
        let found = json(&report);
        // Held-out trials tell real cells from shuffled ones.
        assert!(found["explained_shuffled"].as_f64().unwrap() < 0.3 && found["explained"].as_f64() > found["explained_shuffled"].as_f64(), "{found}");
        assert_eq!(found["currents"].as_array().unwrap().len(), 4);
        correlation(&truth, &own)
    });
    println!("with the rates as they are, and rescaled: {recovered:?}");
    assert!(recovered[0] > 0.95 && recovered[1] < recovered[0], "{recovered:?}");
}

#[test]
fn the_variance_explained_is_that_of_the_predictions() {
    let cells = known().1.remove(0).map(|rate| 20.0 + 10.0 * rate);
    let data = Data::Arrays(Arrays::new(Vec::new(), vec![cells.clone()]));
    let report = fit(&data, &with("recorded=* controls=0")).unwrap();
    let missed = report.model.predict(&data, &Parameters::new()).unwrap().remove(0) - &cells;
    // The first row is given, and so not scored.
    let (missed, found, spread) =
        (missed.remove_row(0), json(&report), cells.remove_row(0).row_variance() * 99.0);
    let is_near =
        |name: &serde_json::Value, value: f64| (name.as_f64().unwrap() - value).abs() < 1e-5;
    assert!(
        is_near(&found["explained"], 1.0 - missed.norm_squared() / spread.sum())
            && found["explained"].as_f64() > Some(0.95)
    );
    assert!(is_near(
        &found["explained_by_cell"][7],
        1.0 - missed.column(7).norm_squared() / spread[7]
    ));
}

#[test]
fn one_to_one_units_follow_their_hints_however_many_there_are() {
    let mut next = noise(6);
    let shapes: Vec<[f64; 2]> = (0..120).map(|_| [60.0 + 20.0 * next(), 3.0 * next()]).collect();
    let cells = DMatrix::from_fn(800, 120, |row, cell| {
        (row as f64 / shapes[cell][0] + shapes[cell][1]).sin()
    });
    let mut arrays = Arrays::new(Vec::new(), vec![cells.columns(0, 1).into()]);
    arrays.hints = vec![cells.clone()];
    let model = fit(
        &Data::Arrays(arrays),
        &with("units=120 holdout=0 epochs=20 hint_wiring=one-to-one hint_gain=5"),
    )
    .unwrap()
    .model;
    let rates = model.simulate(&Data::None, &with("samples=800")).unwrap().rates.remove(0);
    let rates = DMatrix::from_row_slice(800, 120, rates.values()).map(f64::from);
    let following = (0..120).filter(|&unit| {
        correlation(&rates.columns(unit, 1).into(), &cells.columns(unit, 1).into()) > 0.8
    });
    assert!(following.count() > 60);
}
