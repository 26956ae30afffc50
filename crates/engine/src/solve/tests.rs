use nalgebra::{DMatrix, DVector};

use super::rls::{LearningReadout, Recurrent, Rls};
use crate::kernel::{Panels, Simd, Vector, Workers};
use crate::network::to_matrix;
use crate::rng::{Purpose, Stream};
use crate::settings::Precision;

/// The largest difference between RLS and the batch ridge solution, on noisy, correlated data.
fn distance_from_ridge(units: usize, updates: usize, alpha: f64, precision: Precision) -> f64 {
    let simd = Simd::available()[0];
    let mut random = Stream::new(7, 1, Purpose::FirstState, units);
    let mut rls = Rls::new(simd, units, alpha);
    let mut j = Recurrent::new(simd, Panels::zeros(units, units), precision);
    let mut output = LearningReadout::new(simd, units, 1, precision);
    let mut correlation = DMatrix::<f64>::identity(units, units) * alpha;
    let mut cross = DMatrix::<f64>::zeros(units, units);
    let [mut r, mut target, mut error] = [(); 3].map(|()| Vector::<f32>::zeros(units));
    for _ in 0..updates {
        let shared = random.uniform(-0.9, 0.9);
        r.fill_with(|| (shared + random.uniform(-0.1, 0.1)) as f32);
        for unit in 0..units {
            target[unit] = r[(unit + 1) % units] - 0.5 * r[0] + random.uniform(-0.1, 0.1) as f32;
        }
        rls.observe(&r);
        j.multiply(&Workers::ALONE, (&mut rls, true), &r, &mut error);
        error.add_scaled(simd, -1.0, &target);
        output.readout.read(&r);
        let gain = rls.update(&Workers::ALONE);
        j.learn(&Workers::ALONE, gain, &error);
        output.learn(gain, &target[..1]);

        let [r, target] = [&r, &target].map(|v| DVector::from_column_slice(v).cast::<f64>());
        correlation.ger(1.0, &r, &r, 1.0);
        cross.ger(1.0, &r, &target, 1.0);
    }
    let ridge = correlation.cholesky().unwrap().solve(&cross);
    let w = DVector::from_column_slice(&output.readout.w[0]).cast::<f64>();
    let j = to_matrix(&j.matrix()).cast::<f64>();
    assert!(j.iter().chain(&w).all(|weight| weight.is_finite()));
    (j - ridge.transpose()).amax().max((w - ridge.column(0)).amax())
}

#[test]
fn rls_equals_the_batch_ridge_solution_at_every_depth() {
    // 301 updates leave some pending at each depth.
    for (units, alpha) in [(1, 1.0), (31, 0.1), (33, 10.0), (257, 1.0), (641, 1.0)] {
        for precision in [Precision::Single, Precision::Compensated] {
            let distance = distance_from_ridge(units, 301, alpha, precision);
            assert!(distance < 1e-5, "{units} units, {precision}: {distance}");
        }
    }
}

#[test]
fn rls_equals_the_batch_ridge_solution_after_a_million_updates() {
    let [single, compensated] = [Precision::Single, Precision::Compensated]
        .map(|precision| distance_from_ridge(17, 1_000_000, 1.0, precision));
    assert!((1e-6..1e-4).contains(&single), "{single}");
    // The weights are near 1, whose last bit is 1.2e-7.
    assert!(compensated < 1.2e-7, "{compensated}");
}

#[test]
fn zero_input_changes_nothing() {
    let simd = Simd::available()[0];
    let mut rls = Rls::new(simd, 9, 1.0);
    let mut output = LearningReadout::new(simd, 9, 1, Precision::Single);
    let mut learn = |r: &Vector<f32>| {
        rls.observe(r);
        output.readout.read(r);
        output.learn(rls.update(&Workers::ALONE), &[1.0]);
    };
    (0..10_000).for_each(|_| learn(&Vector::zeros(9)));
    // P is still the identity, so this update gives w = r / (1 + r'r).
    learn(&Vector::from_slice(&[1.0; 9]));
    assert!(output.readout.w[0].iter().all(|w| (w - 0.1).abs() < 1e-7));
}

proptest::proptest! {
    #![proptest_config(crate::seeded(24))]

    #[test]
    fn deferred_updates_equal_plain_rls_on_every_step(
        units in 1..300usize,
        updates in proptest::collection::vec(proptest::bool::weighted(0.7), 1..60),
        alpha in 0.1..10.0f64,
        is_compensated: bool,
        seed: u64,
    ) {
        let (simd, mut random) = (Simd::available()[0], Stream::new(seed, 1, Purpose::FirstState, 0));
        let precision = if is_compensated { Precision::Compensated } else { Precision::Single };
        let (mut rls, mut j) = (Rls::new(simd, units, alpha), Recurrent::new(simd, Panels::zeros(units, units), precision));
        let (mut p, mut plain) = (DMatrix::<f64>::identity(units, units) / alpha, DMatrix::<f64>::zeros(units, units));
        let [mut r, mut target, mut current] = [(); 3].map(|()| Vector::<f32>::zeros(units));
        for update in updates {
            r.iter_mut().chain(target.iter_mut()).for_each(|value| *value = random.uniform(-1.0, 1.0) as f32);
            rls.observe(&r);
            j.multiply(&Workers::ALONE, (&mut rls, true), &r, &mut current);
            let [wide_r, wide_target, found] = [&r, &target, &current].map(|v| DVector::from_column_slice(v).cast::<f64>());
            let expected = &plain * &wide_r;
            proptest::prop_assert!((found - &expected).amax() < 1e-4);
            if update {
                current.add_scaled(simd, -1.0, &target);
                j.learn(&Workers::ALONE, rls.update(&Workers::ALONE), &current);
                let k = &p * &wide_r;
                let c = 1.0 / (1.0 + wide_r.dot(&k));
                p.ger(-c, &k, &k, 1.0);
                plain.ger(-c, &(expected - wide_target), &k, 1.0);
            }
        }
        proptest::prop_assert!((to_matrix(&j.matrix()).cast::<f64>() - plain).amax() < 1e-4);
    }
}
