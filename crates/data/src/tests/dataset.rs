//! The split, the scaling, the mask and the defaults.

use std::ops::ControlFlow;

use engine::task::{Phase, Trial, draw};
use engine::train::Training;

use super::*;

pub(super) fn table(header: &str, rows: usize, row: impl Fn(usize) -> String) -> String {
    (0..rows).fold(format!("{header}\n"), |text, index| text + &row(index) + "\n")
}

fn trial(dataset: &Dataset, phase: Phase, index: usize) -> Trial {
    draw(dataset, &Settings::default(), phase, index, None).unwrap()
}

fn counted(trial: &Trial) -> Vec<usize> {
    (0..trial.steps()).filter(|&step| trial.counts(step)).collect()
}

#[test]
fn held_out_rows_reach_neither_the_scaling_nor_the_training() {
    let with_end = |end: usize| {
        let row = |row| format!("{},{}", row % 7 + end * (row / 800), row % 5 + end * (row / 800));
        load(table("u,y", 1000, row), "input=u target=y sample_ms=0.1").unwrap()
    };
    let (plain, wild) = (with_end(0), with_end(5000));
    assert_eq!(plain.encoding, wild.encoding);
    assert_eq!(trial(&plain, Phase::Train, 0), trial(&wild, Phase::Train, 0));
    assert_eq!(counted(&trial(&plain, Phase::Test, 0)), (80..=100).collect::<Vec<_>>());
}

#[test]
fn the_last_trials_are_held_out_whole_whatever_their_lengths() {
    let text = table("k,y", 12, |row| format!("{},{row}", "abbcccddddee".as_bytes()[row]));
    let dataset = load(&text, "trial=k target=y").unwrap();
    let lengths: Vec<_> =
        (0..5).map(|index| trial(&dataset, Phase::Train, index).steps()).collect();
    assert_eq!(lengths, [1, 2, 3, 4, 1]);
    let counts: Vec<_> =
        (0..5).map(|index| counted(&trial(&dataset, Phase::Test, index)).len()).collect();
    assert_eq!(counts, [0, 0, 0, 0, 2]);
    assert!(trial(&dataset, Phase::Train, 1).reset);
    assert!(
        !trial(&load(&text, "trial=k target=y trial_start=carry").unwrap(), Phase::Train, 1).reset
    );
}

#[test]
fn a_long_recording_runs_on_through_its_segments_after_one_pulse() {
    let dataset =
        load(table("y", 100, |row| row.to_string()), "target=y sample_ms=100 holdout=0").unwrap();
    let trials: Vec<_> = (0..4).map(|index| trial(&dataset, Phase::Train, index)).collect();
    let seen = |trial: &Trial| (trial.steps(), trial.reset, trial.input.channel(0).sum::<f32>());
    let expected = [(4000, true, 50.0), (4000, false, 0.0), (1901, false, 0.0), (4000, true, 50.0)];
    assert_eq!(trials.iter().map(seen).collect::<Vec<_>>(), expected);
}

#[test]
fn masked_targets_count_for_nothing_whatever_they_hold() {
    let with = |cell: &str| {
        let row =
            |row| if (3..6).contains(&row) { format!("TRUE,{cell}") } else { format!("0,{row}") };
        trial(&load(table("m,y", 8, row), "mask=m target=y holdout=0").unwrap(), Phase::Train, 0)
    };
    assert_eq!(counted(&with("")), [0, 1, 2, 6, 7]);
    assert_eq!(with(""), with("9999"));
    assert_refused("m,y\n1,1\n1,2\n0,3\n", "mask=m target=y", &["all of the training part"]);
}

#[test]
fn gaps_are_bridged_in_time_and_within_their_trial() {
    let text = "k,t_ms,y\n1,0,\n1,1,2\n1,2,\n1,5,10\n1,6,\n2,0,50\n";
    let dataset = load(text, "trial=k time=t_ms target=y fill=interpolate").unwrap();
    assert_eq!(targets(&dataset), [[2.0, 2.0, 4.0, 10.0, 10.0, 50.0]]);
    assert_refused(text.replace("50", ""), "trial=k target=y fill=interpolate", &["line 7"]);
}

#[test]
fn the_unit_of_a_signal_does_not_reach_the_network() {
    let in_unit = |unit: f64| {
        let row = |row| format!("{:e},{:e}", (row % 7) as f64 * unit, (row % 5) as f64 * unit);
        trial(&load(table("u,y", 50, row), "input=u target=y").unwrap(), Phase::Train, 0)
    };
    assert_eq!(in_unit(1.0), in_unit(libm::scalbn(1.0, -700)));
    assert_eq!(in_unit(1.0), in_unit(libm::scalbn(1.0, 700)));
}

#[test]
fn a_constant_among_the_targets_is_warned_of_and_left_out_of_the_error() {
    let dataset =
        load(table("c,y", 200, |row| format!("0.1,{}", row % 9)), "target=* sample_ms=0.7")
            .unwrap();
    assert!(dataset.signals.warnings()[0].contains("constant targets, left as constants: `c`"));
    let settings = Settings { units: 20, train_trials: 2, test_trials: 1, ..Settings::default() };
    let mut trainer = Training::new(&dataset, &settings).unwrap();
    trainer.train(|_| ControlFlow::Continue(())).unwrap();
    let test = trainer.test().unwrap();
    assert!(test.error.is_some());
    assert_eq!(test.output_errors, [None, test.error]);
}

#[test]
fn a_gap_in_training_is_not_filled_from_held_out_rows() {
    let dataset = load(
        "t_ms,y\n0,1\n1,2\n2,3\n3,\n4,\n5,100\n",
        "time=t_ms target=y fill=interpolate holdout=0.33",
    )
    .unwrap();
    assert_eq!(targets(&dataset), [[1.0, 2.0, 3.0, 3.0, 51.5, 100.0]]);
    assert!(
        dataset.signals.warnings()[0]
            .contains("filled in 2 of the target values; 1 of those are held out")
    );
}

#[test]
fn a_models_columns_are_found_in_any_order() {
    let first = load(table("a,b", 20, |row| format!("{row},{}", row % 3)), "target=*").unwrap();
    let mut swapped =
        load(table("b,a", 20, |row| format!("{},{row}", row % 3)), "target=*").unwrap();
    swapped.signals.posed.targets.columns =
        vec![(0..20).map(|row| f64::from(row % 3)).collect(), (0..20).map(f64::from).collect()];
    swapped.signals.encode(&first.encoding, &[false; 20]).unwrap();
    assert_eq!(swapped.signals.targets.names, ["a", "b"]);
    assert_eq!(swapped.signals.targets.columns, first.signals.targets.columns);
}

#[test]
fn what_could_be_misread_is_refused_or_warned_of() {
    for grouped in ["1,136", "1.136"] {
        assert_refused(
            format!("t;y\n1;950\n2;{grouped}\n3;20\n"),
            "target=y",
            &["line 3", grouped, "thousands"],
        );
    }
    assert_eq!(
        targets(&load("t;y\n100;1,136\n101;2,500\n", "target=y holdout=0").unwrap()),
        [[1.136, 2.5]]
    );
    let warning = |text: &str, options| load(text, options).unwrap().signals.warnings().concat();
    // A sample that is commented out still took its time.
    assert_refused("note,y\na,1\n# b,2\nc,3\nd,4\n", "target=y", &["line 3", "missing"]);
    assert!(warning("y\n1\n2\n3\n", "input=y target=y").contains("both an input and a target"));
}
