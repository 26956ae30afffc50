//! The driven network's freedoms, many hints, and the combinations that are refused.

use super::{Made, assorted, distance, refusal, settings, sine, trained, wave};
use crate::kernel::{Simd, Vector};
use crate::network::{Units, to_matrix};
use crate::signal::Signal;
use crate::task::{Channels, Request, Trial};
use crate::train::evaluate::Watcher;
use crate::train::weights::Weights;
use crate::train::{Training, work};

const SMALL: &str = "units=33 warm_up_trials=1 train_trials=4";

fn weights(words: &str, hints: usize) -> Weights {
    let channels = Channels { inputs: 2, outputs: 1, hints };
    crate::train::Recipe::of(&settings(words), channels).draw(Simd::available()[0])
}

#[test]
fn all_the_components_give_plain_full_force() {
    let task = assorted(1);
    let [plain, all] = ["", "components=33"]
        .map(|words| trained(&task, &settings(&format!("{SMALL} {words}"))).network());
    assert!(distance(all.j(), &plain.j().map(f64::from)) < 1e-4);
}

#[test]
fn k_components_and_their_mean_give_a_j_of_rank_k_plus_one() {
    let network = trained(&assorted(1), &settings(&format!("{SMALL} components=4"))).network();
    assert_eq!(network.j().map(f64::from).rank(1e-4), 5);
}

/// With g = 0 the current is `u f_out`, so three outputs span it, and only the leading axes do.
#[test]
fn the_components_kept_are_the_leading_ones() {
    let task = assorted(0);
    let j = |components| {
        trained(&task, &settings(&format!("{SMALL} g=0 components={components}")))
            .network()
            .j()
            .clone()
    };
    let plain = j(0).cast();
    assert!(distance(&j(3), &plain) < 1e-4);
    assert!(distance(&j(2), &plain) > 0.1);
}

#[test]
fn naming_the_task_networks_own_size_and_tau_changes_no_bit() {
    let task = assorted(1);
    let [plain, named] = ["", "driven_units=33 driven_tau_ms=10"]
        .map(|words| trained(&task, &settings(&format!("{SMALL} {words}"))).network());
    assert_eq!(plain, named);
}

#[test]
fn an_unconnected_driven_network_decays_with_its_own_tau() {
    let silence = Trial::new(Signal::zeros(40, 0), Signal::zeros(40, 1));
    let task = Made(|_: &mut Request| silence.clone());
    let mut driven = Training::new(&task, &settings("units=5 driven_units=9 g=0 driven_tau_ms=40"))
        .unwrap()
        .driven()
        .unwrap();
    let start = driven.units.x.to_vec();
    (0..40).for_each(|step| driven.step(&silence, step, &mut Vector::zeros(9)));
    assert_eq!(start.len(), 9);
    for (start, end) in start.iter().zip(driven.units.x.iter()) {
        assert!((end / start - (-1f32).exp()).abs() < 1e-5);
    }
}

#[test]
fn networks_of_two_sizes_share_the_input_weights_of_the_units_that_both_have() {
    let plain = to_matrix(&weights("units=20", 0).u_in);
    for driven_units in [7, 50] {
        let weights = weights(&format!("units=20 driven_units={driven_units}"), 0);
        let shared = driven_units.min(20);
        assert_eq!(to_matrix(&weights.u_in), plain);
        assert_eq!(to_matrix(&weights.driven_u_in).rows(0, shared), plain.rows(0, shared));
    }
}

#[test]
fn a_sparse_j_driven_has_its_density_and_keeps_its_gain() {
    let j = to_matrix(&weights("units=400 driven_density=0.1", 0).j_driven.to_panels());
    let density = j.iter().filter(|&&entry| entry != 0.0).count() as f32 / 160_000.0;
    let gain = j.norm() / 20.0;
    assert!((density - 0.1).abs() < 0.003 && (gain - 1.5).abs() < 0.05, "{density} {gain}");
}

#[test]
fn balanced_hints_drive_as_hard_as_one() {
    let power = |words, hints| to_matrix(&weights(words, hints).u_hint).norm_squared() / 300.0;
    assert!((power("hint_wiring=balanced", 100) - 1.0 / 3.0).abs() < 0.01);
    assert!((power("hint_gain=0.5", 100) - 25.0 / 3.0).abs() < 0.25);
}

/// The states of the first units on each step of a test.
struct States(Vec<[f32; 40]>);

impl Watcher for States {
    fn step(&mut self, _: usize, _: usize, units: &Units) {
        self.0.push(std::array::from_fn(|unit| units.x[unit]));
    }
}

/// Forty cells that fire in sequence, once in each trial.
#[test]
fn units_wired_to_recorded_cells_go_on_following_them_without_the_hint() {
    let recorded = |step, cell| wave(step, 400.0, 0.157 * cell as f64);
    let task = Made(move |request: &mut Request| Trial {
        hint: Signal::from_fn(400, 40, recorded),
        ..crate::task::Task::trial(&sine(), request)
    });
    let settings = settings("units=100 g=1.2 train_trials=40 hint_wiring=one-to-one hint_gain=5");
    let mut states = States(Vec::new());
    assert!(trained(&task, &settings).test_watching(&mut states).unwrap().solved());
    let States(states) = states;
    for cell in 0..40 {
        let unit = nalgebra::DVector::from_iterator(states.len(), states.iter().map(|x| x[cell]));
        let cell = nalgebra::DVector::from_fn(states.len(), |step, _| recorded(step, cell));
        let cosine = unit.normalize().dot(&cell.normalize());
        assert!(cosine > 0.8, "{cosine}");
    }
}

#[test]
fn a_parameter_that_would_be_ignored_or_cannot_work_is_refused_by_name() {
    let cases = [
        ("component_trials=3", "component_trials"),
        ("components=301", "components"),
        ("components=11 driven_units=10", "components"),
        ("driven_tau_ms=0.5", "driven_tau_ms"),
        ("driven_file=j.npy g=1", "g"),
        ("driven_file=j.npy driven_density=0.5", "driven_density"),
        ("task=interval task_hint=true method=innate", "task_hint"),
        ("task=interval hint_gain=2", "hint_gain"),
    ];
    for (words, name) in cases {
        assert_eq!(refusal(settings(words).check()).0, name, "{words}");
    }
    assert!(settings("task=interval task_hint=true method=force hint_gain=2").check().is_ok());
}

#[test]
fn settings_that_do_not_suit_a_custom_tasks_trials_are_refused() {
    let cases = [
        (1, "method=echo-state", "hint"),
        (0, "hint_wiring=balanced", "hint_wiring"),
        (9, "hint_wiring=one-to-one units=8", "hint_wiring"),
        (0, "units=60 components=50 component_trials=1", "component_trials"),
    ];
    for (hints, words, name) in cases {
        assert_eq!(refusal(Training::new(&assorted(hints), &settings(words))).0, name, "{words}");
    }
}

#[test]
fn work_counts_the_matrices_that_each_method_passes_over() {
    let per_step = |words: &str| {
        let work = work(&settings(&format!("units=10 update_probability=1 {words}")));
        (work.f32_per_step, work.f64_per_step)
    };
    assert_eq!(per_step("method=full-force"), (300.0, 100.0));
    assert_eq!(per_step("method=full-force driven_units=20 components=2"), (680.0, 100.0));
    assert_eq!(per_step("method=force"), (100.0, 100.0));
    assert_eq!(per_step("method=innate train_trials=100"), (200.0, 100.0));
    assert_eq!(per_step("method=innate train_trials=0"), (300.0, 100.0));
    assert_eq!(per_step("method=batch-full-force"), (100.0, 150.0));
}
