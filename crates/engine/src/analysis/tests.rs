//! The Lyapunov exponents against theory and direct simulation, and the check's verdicts.

use nalgebra::DVector;

use super::verdict::Suitability;
use crate::signal::Signal;
use crate::task::{Request, Trial, paper_task};
use crate::train::method_tests::{Made, refusal, settings, sine, trained, wave};
use crate::train::{Held, Speed, Training};

fn check(
    task: &dyn crate::task::Task,
    settings: &crate::settings::Settings,
) -> crate::error::Result<crate::analysis::Check> {
    Training::new(task, settings)?.check()
}

/// Before it learns, an echo-state network is `J^D` in the first state.
fn untrained(words: &str) -> crate::network::Network {
    Training::new(&sine(), &settings(&format!("method=echo-state {words}"))).unwrap().network()
}

#[test]
fn at_a_fixed_point_the_exponent_is_that_of_the_leading_eigenvalue() {
    let network = untrained("units=100 g=0.5");
    // A step multiplies each mode by 1 + (dt / tau) (eigenvalue - 1), and lasts 1 ms.
    let eigenvalues = network.eigenvalues().unwrap();
    let factor =
        eigenvalues.iter().map(|value| (value * 0.1 + 0.9).norm_sqr().sqrt()).fold(0.0, f64::max);
    let exponent = network.lyapunov_exponent().unwrap().unwrap();
    assert!((exponent - 1000.0 * factor.ln()).abs() < 0.2, "{exponent}");
}

#[test]
fn a_large_network_is_stable_at_a_gain_of_a_half_and_chaotic_at_one_and_a_half() {
    let task = sine();
    let exponent = |g| {
        let trainer =
            Training::new(&task, &settings(&format!("units=1000 dt_ms=2 g={g}"))).unwrap();
        trainer.untrained_exponent().unwrap().unwrap()
    };
    // Below g = 1, theory gives (g - 1) / tau.
    let (stable, chaotic) = (exponent(0.5), exponent(1.5));
    assert!((stable + 50.0).abs() < 5.0 && chaotic > 1.0, "{stable} {chaotic}");
}

#[test]
fn in_chaos_the_exponent_is_the_rate_at_which_two_runs_part() {
    // Smaller networks often fall out of chaos onto a limit cycle.
    let network = untrained("units=300 g=3");
    let j = network.j().map(f64::from);
    let step = |x: &DVector<f64>| x + (&j * x.map(f64::tanh) - x) * 0.1;
    let mut x = network.x().map(f64::from);
    let mut other = x.add_scalar(1e-8);
    let mut log_growth = 0.0;
    for now in 0..12_000 {
        (x, other) = (step(&x), step(&other));
        let growth = (&other - &x).norm() / 1e-7;
        other = &x + (other - &x) / growth;
        log_growth += if now >= 2000 { growth.ln() } else { 0.0 };
    }
    // The two trajectories differ, so the averages agree only as samples of one attractor do.
    let (direct, exponent) = (log_growth / 10.0, network.lyapunov_exponent().unwrap().unwrap());
    assert!(direct > 5.0 && (exponent / direct - 1.0).abs() < 0.3, "{direct} {exponent}");
}

#[test]
fn the_drive_suppresses_chaos_and_the_trained_network_is_stable() {
    let task = sine();
    let trainer = trained(&task, &settings("units=500 train_trials=30"));
    let exponents =
        [trainer.untrained_exponent(), trainer.driven_exponent(), trainer.trained_exponent()];
    let [untrained, driven, trained] = exponents.map(|exponent| exponent.unwrap().unwrap());
    assert!(untrained > 0.0 && driven < 0.0 && trained < 0.0, "{untrained} {driven} {trained}");
}

#[test]
fn an_exponent_is_absent_after_a_divergence_and_finite_when_a_step_forgets_everything() {
    let mut network = untrained("units=5 g=0 dt_ms=10");
    assert!(network.lyapunov_exponent().unwrap().unwrap() < -1000.0);
    network.x[0] = f32::NAN;
    assert_eq!(network.lyapunov_exponent().unwrap(), None);
}

#[test]
fn the_check_passes_the_papers_oscillation_and_finds_chaos_at_a_high_gain() {
    let run = |words| check(&*paper_task(&settings(words)).unwrap(), &settings(words)).unwrap();
    let paper = run("task=oscillation");
    assert_eq!((paper.verdict, paper.advice.len()), (Suitability::Promising, 0), "{paper}");
    let chaotic = run("task=oscillation g=3");
    assert_ne!(chaotic.verdict, Suitability::Promising);
    assert!(chaotic.to_string().contains("does not suppress chaos"), "{chaotic}");
}

/// Two units whose own oscillation a faint target cannot entrain.
#[test]
fn a_limit_cycle_has_an_exponent_of_zero_and_the_check_doubts_it() {
    let j = [[1.5, -1.0], [1.0, 1.5]];
    let read = |_: &str| Ok(crate::kernel::Panels::from_fn(2, 2, |row, column| j[row][column]));
    let (settings, speed) = (settings("units=2 driven_file=j.npy"), Speed::detect().unwrap());
    let faint = Signal::from_fn(400, 1, |step, _| 1e-3 * wave(step, 400.0, 0.0));
    let task = Made(|_: &mut Request| Trial::new(Signal::zeros(400, 0), faint.clone()));
    let training = Training::start(Held::Borrowed(&task), &settings, speed, &read, None).unwrap();
    let check = training.check().unwrap();
    assert!(check.exponent.unwrap().abs() < 0.1, "{check}");
    assert!(check.to_string().contains("does not lock"), "{check}");
}

#[test]
fn the_check_names_an_output_too_weak_to_recover() {
    let task = Made(|request: &mut Request| {
        let Trial { input, target, .. } = crate::task::Task::trial(&sine(), request);
        let faint = |request: &mut Request| request.random.uniform(-1e-4, 1e-4) as f32;
        let both = |step, output| if output == 0 { target.row(step)[0] } else { faint(request) };
        Trial::new(input, Signal::from_fn(400, 2, both))
    });
    let check = check(&task, &settings("units=50")).unwrap();
    assert_eq!(check.verdict, Suitability::Hopeless);
    assert!(
        check.output_errors[0].unwrap() < 0.01 && check.to_string().contains("number 2"),
        "{check}"
    );
}

#[test]
fn the_check_finds_that_many_hints_saturate_the_units_until_they_are_balanced() {
    let task = Made(|request: &mut Request| Trial {
        hint: Signal::from_fn(400, 200, |step, cell| wave(step, 400.0, cell as f64)),
        ..crate::task::Task::trial(&sine(), request)
    });
    let random = check(&task, &settings("units=60")).unwrap();
    assert!(random.to_string().contains("hint_wiring"), "{random}");
    let balanced = check(&task, &settings("units=60 hint_wiring=balanced")).unwrap();
    assert_eq!(balanced.verdict, Suitability::Promising, "{balanced}");
}

#[test]
fn the_check_gives_no_pass_to_what_it_cannot_examine() {
    let constant = Made(|_: &mut Request| Trial::new(Signal::zeros(9, 0), Signal::zeros(9, 1)));
    let check_constant = |words| check(&constant, &settings(words));
    let outcome = check_constant("units=5 g=0.5").unwrap();
    assert_eq!((outcome.verdict, outcome.readout_error), (Suitability::Doubtful, None));
    assert_eq!(refusal(check_constant("method=echo-state")).0, "method");
}

#[test]
fn the_fano_factor_is_the_variance_of_counts_across_trials_over_their_mean() {
    let mut firing = super::Firing::new(2, 10.0);
    for count in [1, 3, 8] {
        firing.begin_trial();
        (0..10).for_each(|step| firing.step(if step < count { &[0] } else { &[] }));
    }
    assert_eq!(
        (firing.rate_hz(), firing.silent(), firing.fano_factor()),
        (20.0, 0.5, Some(13.0 / 4.0))
    );
}
