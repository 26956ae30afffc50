//! Both methods against what the authors' MATLAB demo (doi 10.5281/zenodo.1154965) learned.
//!
//! The fixture was measured in Octave, in `f64`, with the demo given this project's random weights
//! and first state for the settings below. Each row is one unit: its readout weight, and for
//! full-FORCE the sum of its row of `J` and its entry on the diagonal.

use fullforce::{Model, Network};

use crate::support::Folder;

const FIXTURE: &str = include_str!("../fixtures/authors-demo.csv");

fn trained(method: &str, warm_up: usize, more: &str) -> Network {
    let folder = Folder::new();
    let arguments = format!(
        "train --task oscillation --method {method} --units 100 --seed 1 --update-probability 1 \
         --warm-up-trials {warm_up} --train-trials 2 --test-trials 1 --out net.npz {more}"
    );
    folder.run(&arguments).succeeds();
    Model::load(folder.path("net.npz")).unwrap().network().clone()
}

/// The largest difference from a column of the fixture, as a share of that column's largest value.
fn distance(warm_up: usize, column: usize, ours: &[f32]) -> f64 {
    let rows = FIXTURE.lines().filter(|line| line.starts_with(&format!("{warm_up},")));
    let theirs: Vec<f64> =
        rows.map(|row| row.split(',').nth(column).unwrap().parse().unwrap()).collect();
    assert_eq!((theirs.len(), ours.len()), (100, 100));
    assert!(ours.iter().all(|value| value.is_finite()));
    let differences =
        theirs.iter().zip(ours).map(|(theirs, &ours)| (theirs - f64::from(ours)).abs());
    differences.fold(0.0, f64::max) / theirs.iter().fold(0.0, |most, value| value.abs().max(most))
}

#[test]
fn both_methods_learn_the_authors_weights_with_and_without_a_warm_up() {
    for (warm_up, precision) in
        [(0, "single"), (1, "single"), (0, "compensated"), (1, "compensated")]
    {
        let flags = format!("--force-warm-up demo --precision {precision}");
        let [full, force] = ["full-force", "force"].map(|method| trained(method, warm_up, &flags));
        let (sums, diagonal) = (full.j().column_sum(), full.j().diagonal());
        let columns =
            [full.w().as_slice(), sums.as_slice(), diagonal.as_slice(), force.w().as_slice()];
        for (column, ours) in (2..).zip(columns) {
            let distance = distance(warm_up, column, ours);
            assert!(distance < 1e-3, "column {column}, warm-up {warm_up}, {precision}: {distance}");
        }
    }
}

#[test]
fn the_warm_up_of_force_is_the_authors_by_default() {
    let away = |flags| distance(1, 5, trained("force", 1, flags).w().as_slice());
    assert!(away("") < 1e-3 && away("--force-warm-up driven") > 0.1);
}
