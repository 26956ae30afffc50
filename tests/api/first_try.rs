//! Tuning, decisions, forecasts, and scores that can be believed.

use fullforce::nalgebra::DMatrix;
use fullforce::{Arrays, Data, Parameters, Report, Verdict, fit};
use serde_json::Value;

/// Uniform on (-1, 1), and the same on every run.
pub fn noise(seed: u64) -> impl FnMut() -> f64 {
    let mut state = seed;
    move || {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 11) as f64 / (1u64 << 52) as f64 - 1.0
    }
}

pub fn with(words: &str) -> Parameters {
    let pairs = words.split_whitespace().map(|word| word.split_once('=').unwrap());
    pairs.fold(Parameters::new(), |parameters, (name, value)| parameters.with(name, value))
}

pub fn json(report: &Report) -> Value {
    serde_json::from_str(&report.json()).unwrap()
}

fn column(values: &[f64]) -> Vec<DMatrix<f64>> {
    vec![DMatrix::from_column_slice(values.len(), 1, values)]
}

fn pair(input: &[f64], target: &[f64]) -> Data {
    Data::Arrays(Arrays::new(column(input), column(target)))
}

fn series(values: &[f64]) -> Data {
    Data::Arrays(Arrays::new(Vec::new(), column(values)))
}

#[test]
fn the_next_sample_of_white_noise_is_never_learned_and_is_scored_at_the_rows() {
    let values: Vec<f64> = std::iter::repeat_with(noise(1)).take(1501).collect();
    for sample_ms in [0.25, 1.5, 10.0] {
        let data = pair(&values[..1500], &values[1..]);
        let report =
            fit(&data, &with(&format!("units=20 epochs=2 tau_ms=1 sample_ms={sample_ms}")))
                .unwrap();
        let (output, held) =
            (report.model.predict(&data, &Parameters::new()).unwrap(), &column(&values[1201..])[0]);
        let error = (output[0].rows(1200, 300) - held).norm_squared() / 300.0 / held.variance();
        assert!(
            error > 0.95 && (report.test.error.unwrap() / error - 1.0).abs() < 1e-4,
            "{sample_ms}: {error} {report}"
        );
    }
    assert_eq!(
        fit(&series(&values), &with("units=20 forecast=*")).unwrap().verdict(),
        Verdict::Failed
    );
}

#[test]
fn the_defaults_learn_a_filter_on_a_baseline_large_or_small() {
    for baseline in [50.0, 0.8] {
        let (mut next, mut arrays) = (noise(2), Arrays::default());
        for _ in 0..10 {
            let input: Vec<f64> = (0..8).flat_map(|_| [next(); 30]).collect();
            let filtered = input
                .iter()
                .scan(0.0, |y, u| Some(std::mem::replace(y, *y + 0.1 * (u - *y)) + baseline));
            arrays.targets.extend(column(&filtered.collect::<Vec<_>>()));
            arrays.inputs.extend(column(&input));
        }
        let report = fit(&Data::Arrays(arrays), &with("units=60 epochs=10")).unwrap();
        assert!(report.test.error.unwrap() < 0.02, "{report}");
    }
}

#[test]
fn tuning_is_repeatable_keeps_what_is_given_and_never_sees_the_held_out_part() {
    let input: Vec<f64> = std::iter::repeat_with(noise(3)).take(600).collect();
    let mut target: Vec<f64> =
        (0..600).map(|row: usize| input[row] * input[row.saturating_sub(1)]).collect();
    let tuned = fit(&pair(&input, &target), &with("units=40 tune=true g=0.5 threads=1")).unwrap();
    let choice = json(&tuned)["tuned"].clone();
    assert!(
        tuned.verdict() == Verdict::Solved
            && tuned.model.settings().g == 0.5
            && choice.get("g").is_none(),
        "{tuned}"
    );

    let flags = tuned.to_string().lines().last().unwrap().to_owned();
    let repeated = fit(&pair(&input, &target), &with(&format!("units=40 g=0.5 {flags}"))).unwrap();
    assert_eq!(repeated.model.network(), tuned.model.network());

    // The untuned network fails, and is told what works.
    let failed = fit(&pair(&input, &target), &with("units=40 epochs=2")).unwrap().to_string();
    let advice = failed
        .lines()
        .find_map(|line| line.split_once("short search")?.1.split_once(" with "))
        .unwrap()
        .1;
    assert!(
        fit(&pair(&input, &target), &with(&format!("units=40 {advice}")))
            .unwrap()
            .test
            .error
            .unwrap()
            < 0.1,
        "{failed}"
    );

    target[480..].reverse();
    assert_eq!(
        json(&fit(&pair(&input, &target), &with("units=40 tune=true g=0.5 threads=3")).unwrap())["tuned"],
        choice
    );
}

/// Noisy evidence that leans toward each trial's class by `strength`.
pub fn evidence(trials: usize, strength: f64) -> Arrays {
    let (mut next, mut arrays) = (noise(4), Arrays::default());
    for trial in 0..trials {
        let (lean, label) = if trial % 2 == 0 { (-strength, "left") } else { (strength, "right") };
        arrays.inputs.push(DMatrix::from_fn(20, 1, |_, _| lean + next()));
        arrays.labels.push(vec![label.to_owned()]);
    }
    arrays
}

pub const RESERVOIR: &str = "units=30 tune=false method=echo-state solver=batch g=0.5 tau_ms=20";

#[test]
fn decisions_are_judged_by_their_accuracy_against_chance() {
    let arrays = evidence(300, 0.15);
    let report = fit(&Data::Arrays(arrays.clone()), &with(RESERVOIR)).unwrap();
    let unlabelled = Data::Arrays(Arrays::new(arrays.inputs[240..].to_vec(), Vec::new()));
    let answers = report.model.evaluate(&unlabelled, &Parameters::new()).unwrap().labels;
    let count = |truth, answer| {
        arrays.labels[240..]
            .iter()
            .zip(&answers)
            .filter(|(own, given)| own[0] == truth && given[0] == answer)
            .count()
    };
    let confusion = [
        [count("left", "left"), count("left", "right")],
        [count("right", "left"), count("right", "right")],
    ];
    let found = json(&report);
    assert_eq!(found["confusion"], serde_json::json!(confusion));
    assert!(
        found["accuracy"] == (confusion[0][0] + confusion[1][1]) as f64 / 60.0
            && found["chance"] == 0.5
    );
    assert_eq!(report.verdict(), Verdict::Learned, "{report}");
    assert_eq!(
        fit(&Data::Arrays(evidence(300, 0.0)), &with(RESERVOIR)).unwrap().verdict(),
        Verdict::Failed
    );
}

#[test]
fn folds_test_every_trial_once_on_a_network_that_did_not_learn_it() {
    let data = Data::Arrays(evidence(60, 0.15));
    let all = json(&fit(&data, &with(&format!("{RESERVOIR} folds=3"))).unwrap());
    let each = [1, 2, 3].map(|fold| {
        json(&fit(&data, &with(&format!("{RESERVOIR} folds=3 fold={fold}"))).unwrap())["accuracy"]
            .as_f64()
            .unwrap()
    });
    assert!(
        (all["accuracy"].as_f64().unwrap() - each.iter().sum::<f64>() / 3.0).abs() < 1e-12
            && all["folds"][2]["accuracy"] == each[2]
    );
}

#[test]
fn a_forecast_beats_the_last_value_and_runs_on_its_own_output() {
    let values: Vec<f64> = (0..900)
        .map(|row| 4.0 + (f64::from(row) / 5.0).sin() + 0.5 * (f64::from(row) / 3.1).cos())
        .collect();
    for (ahead, steps, rows, miss) in [(1, 1, 40, 0.02), (1, 2, 6, 0.2), (4, 2, 0, 0.0)] {
        let words = format!(
            "{RESERVOIR} forecast=* ahead={ahead} sample_ms={steps} tau_ms=2 alpha=1e-8 input_scale=0.2 warm_up_rows=50"
        );
        let report = fit(&series(&values[..800]), &with(&words)).unwrap();
        let (now, later) =
            (&column(&values[640..800 - ahead])[0], &column(&values[640 + ahead..800])[0]);
        let persistence = (later - now).norm_squared() / later.len() as f64 / later.variance();
        assert!(
            (json(&report)["persistence_error"].as_f64().unwrap() / persistence - 1.0).abs() < 1e-4
        );
        assert_eq!(report.verdict(), Verdict::Solved, "{report}");

        if ahead > 1 {
            continue;
        }
        let generated = report
            .model
            .predict(&series(&values[..800]), &with(&format!("generate={rows}")))
            .unwrap()
            .remove(0);
        assert!((&generated - &column(&values[800..800 + rows])[0]).amax() < miss, "{generated}");
        // Given as data, what it generated makes it forecast the same again.
        let joined = [&values[..800], generated.as_slice()].concat();
        let forecasts = report.model.predict(&series(&joined), &Parameters::new()).unwrap();
        assert!((forecasts[0].rows(800 - ahead, rows) - generated).amax() < 1e-3);
    }
}

#[test]
fn the_start_pulse_of_a_carried_rhythm_returns_unless_it_is_asked_for_once() {
    let values: Vec<f64> =
        (0..200).map(|row| (f64::from(row) / 200.0 * std::f64::consts::TAU).sin()).collect();
    let model = fit(&series(&values), &with("units=20 trial_start=carry holdout=0 epochs=20"))
        .unwrap()
        .model;
    let run = |pulse: &str, steps| {
        let input = fullforce::Signal::from_fn(600, 1, |step, _| f32::from(step % steps < 50));
        let (own, plain) = (
            model.predict(&Data::None, &with(&format!("duration_ms=600 {pulse}"))).unwrap(),
            model.run(&input).unwrap(),
        );
        own[0].iter().zip(plain.values()).all(|(&own, &plain)| own as f32 == plain)
    };
    assert!(run("", 200) && run("pulse=once", 600) && !run("pulse=once", 200));
}
