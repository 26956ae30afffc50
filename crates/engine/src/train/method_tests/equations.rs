//! Each method against its equations, written out plainly in `f64`.

use nalgebra::{DMatrix, DVector};

use super::{assorted, distance, settings, trained};
use crate::kernel::{Normals, Simd, Vector};
use crate::network::{Units, to_matrix};
use crate::rng::Purpose;
use crate::settings::{MethodName, Settings, StepOrder};
use crate::solve::least_squares::Moments;
use crate::task::{self, Channels, Phase, Task};
use crate::train::methods::batch_full_force::BatchFullForce;
use crate::train::rule::{Rule, StepInput};

/// `J` and `w`, for updates on every step that counts. It shares only the random numbers with the
/// engine, applies each update at once, and inverts matrices outright.
fn plainly(task: &dyn Task, settings: &Settings, hints: usize) -> [DMatrix<f64>; 2] {
    let (n, method, alpha) = (settings.units, settings.method.name(), settings.alpha);
    let channels = Channels { inputs: 2, outputs: 3, hints };
    let weights = crate::train::Recipe::of(settings, channels).draw(Simd::available()[0]);
    let [jd, u_in, u, u_hint] =
        [&weights.j_driven.to_panels(), &weights.u_in, &weights.u, &weights.u_hint]
            .map(|matrix| to_matrix(matrix).cast::<f64>());
    // The outputs and the hints are one signal, with one matrix of weights.
    let u = DMatrix::from_iterator(n, 3 + hints, u.iter().chain(&u_hint).copied());
    let column = |values: &[f32]| DVector::from_column_slice(values).cast::<f64>();
    let tanh = |x: &DVector<f64>| x.map(f64::tanh);
    let (h, lagged) = (
        settings.dt_ms / settings.tau_ms,
        settings.part::<crate::settings::StepOptions>().step_order == StepOrder::Lagged,
    );
    let (rest, eye) = (DVector::zeros(n), DMatrix::<f64>::identity(n, n));

    let mut x = column(&weights.first_state);
    let (mut xd, mut start, mut current) = (x.clone(), x.clone(), &jd * tanh(&x));
    let (mut j, mut w, mut p) = (jd.clone(), DMatrix::zeros(n, 3 + hints), &eye / alpha);
    let (mut rr, mut rf, mut ry) = (&eye * alpha, DMatrix::zeros(n, n), w.clone());
    let warm_up = (0..settings.warm_up_trials).map(|index| (Phase::WarmUp, index));
    let training = (0..settings.train_trials).map(|index| (Phase::Train, index));
    for (phase, index) in warm_up.chain(training) {
        let trial = task::draw(task, settings, phase, index, None).unwrap();
        if trial.reset {
            (x, xd, current) = (rest.clone(), rest.clone(), rest.clone());
        }
        if (phase, index) == (Phase::Train, 0) {
            start = x.clone();
        }
        if (method, phase, index)
            == (
                MethodName::Innate,
                Phase::Train,
                settings.part::<crate::settings::InnateOptions>().innate_trials,
            )
        {
            (w, p) = (w * 0.0, &eye / alpha);
        }
        let mut chaos = if trial.reset { rest.clone() } else { start.clone() };
        for step in 0..trial.steps() {
            let input = &u_in * column(trial.input.row(step));
            let y = column(&[trial.target.row(step), trial.hint.row(step)].concat());
            let mut f = &jd * tanh(&xd) + &u * &y;
            xd += (&f + &input - &xd) * if lagged { 1.0 - (-h).exp() } else { h };
            if !lagged {
                f = &jd * tanh(&xd) + &u * &y;
            }
            chaos += (&jd * tanh(&chaos) + &input - &chaos) * h;
            x += (&current + &input - &x) * h;
            let r = tanh(&x);
            let recurrent = |j: &DMatrix<f64>, w: &DMatrix<f64>| match (method, phase) {
                (MethodName::EchoState | MethodName::Innate, _) => j * &r,
                (MethodName::BatchFullForce, _) | (_, Phase::WarmUp) => f.clone(),
                (MethodName::OutputFeedback, _) => j * &r + &u * &y,
                (MethodName::Force, _) => j * &r + &u * w.transpose() * &r,
                _ => j * &r,
            };
            current = recurrent(&j, &w);
            if phase == Phase::WarmUp || !trial.counts(step) {
                continue;
            }
            rr += &r * r.transpose();
            rf += &r * f.transpose();
            ry += &r * y.transpose();
            let k = &p * &r / (1.0 + r.dot(&(&p * &r)));
            p -= &k * (&p * &r).transpose();
            w -= &k * (w.transpose() * &r - &y).transpose();
            if method == MethodName::ExtendedForce {
                j -= (&j * &r - &u * &y) * k.transpose();
            } else if method == MethodName::Innate
                && index < settings.part::<crate::settings::InnateOptions>().innate_trials
            {
                j -= (&r - tanh(&chaos)) * k.transpose();
            }
            if !lagged {
                current = recurrent(&j, &w);
            }
        }
    }
    let inverse = rr.try_inverse().unwrap();
    if matches!(
        method,
        MethodName::EchoState | MethodName::OutputFeedback | MethodName::BatchFullForce
    ) {
        w = &inverse * ry;
    }
    match method {
        MethodName::Force | MethodName::OutputFeedback => j += &u * w.transpose(),
        MethodName::BatchFullForce => j = (inverse * rf).transpose(),
        _ => {}
    }
    [j, w.columns(0, 3).into()]
}

#[test]
fn each_method_agrees_with_its_plain_equations() {
    let methods = [
        ("echo-state", 0),
        ("output-feedback", 0),
        ("output-feedback", 2),
        ("extended-force", 2),
        ("extended-force step_order=synchronous", 0),
        ("innate innate_trials=3", 0),
        ("innate innate_trials=3 step_order=synchronous", 0),
        ("batch-full-force", 2),
        ("batch-full-force step_order=synchronous", 0),
        ("force", 2),
        ("force step_order=synchronous", 2),
    ];
    for (method, hints) in methods {
        for units in [1, 33] {
            let shared = "alpha=0.5 update_probability=1 warm_up_trials=2 train_trials=4";
            let settings = settings(&format!("method={method} units={units} {shared}"));
            let task = assorted(hints);
            let network = trained(&task, &settings).network();
            let [j, w] = plainly(&task, &settings, hints);
            let distances = [distance(network.j(), &j), distance(network.w(), &w)];
            assert!(distances.iter().all(|&d| d < 1e-4), "{method}, {units} units: {distances:?}");
        }
    }
}

/// The paper's remark under equation 9.
#[test]
fn the_closed_form_is_force_when_the_activities_agree_and_the_readout_is_exact() {
    let (simd, n) = (Simd::available()[0], 37);
    let settings = settings("method=batch-full-force units=37 alpha=1e-9");
    let channels = Channels { inputs: 0, outputs: 2, hints: 0 };
    let weights = std::sync::Arc::new(crate::train::Recipe::of(&settings, channels).draw(simd));
    let mut normals = Normals::new(simd, settings.stream(Purpose::TestNoise));
    let w = DMatrix::from_fn(n, 2, |_, _| 0.1 * normals.next());
    let (jd, u) = (to_matrix(&weights.j_driven.to_panels()), to_matrix(&weights.u));

    let mut learner = BatchFullForce::new(simd, &settings, &settings.part(), weights);
    for _ in 0..200 {
        let x: Vec<f32> = (0..n).map(|_| normals.next()).collect();
        let mut units = Units::new(simd, settings.dynamics(), &x);
        let r = DVector::from_column_slice(&units.r);
        let f_out = w.transpose() * &r;
        let target_current = &Vector::from_slice((&jd * &r + &u * &f_out).as_slice());
        let f_out = f_out.as_slice();
        learner.step(
            &mut units,
            &StepInput {
                update_j: true,
                update: true,
                workers: &crate::kernel::Workers::ALONE,
                f_in: &[],
                f_out,
                f_hint: &[],
                target_current,
            },
        );
    }
    let force = (jd + u * w.transpose()).cast();
    assert!(distance(&to_matrix(&learner.solution().unwrap().j.to_panels()), &force) < 1e-5);
}

#[test]
fn a_ridge_lost_in_rounding_still_gives_a_finite_fit() {
    let simd = Simd::available()[0];
    let r = Vector::from_slice(&[1e6; 20]);
    let mut moments = Moments::new(simd, 20, 1);
    (0..100).for_each(|_| moments.add(&r, &[&[3.0]]));
    let fit = 1e6 * moments.solve(1e-9).unwrap().sum();
    assert!((fit - 3.0).abs() < 1e-3, "{fit}");

    moments.add(&Vector::from_slice(&[f32::NAN; 20]), &[&[3.0]]);
    assert!(moments.solve(1.0).unwrap().iter().all(|weight| weight.is_nan()));
}
