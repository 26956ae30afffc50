//! Fitting arrays and files, predicting, simulating and resuming.

use std::ops::ControlFlow::Continue;

use fullforce::nalgebra::DMatrix;
use fullforce::{Arrays, Data, Fit, Model, Parameters, Verdict, fit};

pub fn wave(rows: usize, delay: f64) -> DMatrix<f64> {
    DMatrix::from_fn(rows, 1, |row, _| 3.0 * ((row as f64 - delay).max(0.0) / 20.0).sin())
}

pub fn delayed(lengths: &[usize], delay: f64) -> Arrays {
    let waves = |delay| lengths.iter().map(|&rows| wave(rows, delay)).collect();
    Arrays::new(waves(0.0), waves(delay))
}

fn small() -> Parameters {
    Parameters::new().with("units", 40).with("epochs", 10)
}

fn inputs(rows: usize) -> Data {
    Data::Arrays(Arrays::new(vec![wave(rows, 0.0)], Vec::new()))
}

#[test]
fn unequal_trials_are_learned_and_predicted_in_the_users_units() {
    let report = fit(&Data::Arrays(delayed(&[200, 330, 250, 400, 280], 10.0)), &small()).unwrap();
    assert_eq!(report.verdict(), Verdict::Solved, "{report}");
    let outputs = report.model.predict(&inputs(150), &Parameters::new()).unwrap();
    assert!((&outputs[0] - wave(150, 10.0)).norm() < 0.1 * wave(150, 10.0).norm());
}

#[test]
fn arrays_and_a_file_of_the_same_numbers_give_the_same_bits() {
    let arrays = delayed(&[90, 140, 110], 5.0);
    let mut text = "k,t_ms,u,y\n".to_owned();
    for (trial, (u, y)) in arrays.inputs.iter().zip(&arrays.targets).enumerate() {
        (0..u.len())
            .for_each(|row| text += &format!("{trial},{},{},{}\n", 2 * row, u[row], y[row]));
    }
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    std::fs::write(&path, text).unwrap();
    let file = Data::File(path.to_path_buf());
    let columns =
        small().with("trial", "k").with("time", "t_ms").with("input", "u").with("target", "y");
    let (of_file, arrays) = (fit(&file, &columns).unwrap(), Data::Arrays(arrays));
    let of_arrays = fit(&arrays, &small().with("sample_ms", 2)).unwrap();
    assert_eq!(
        (of_file.model.network(), &of_file.test),
        (of_arrays.model.network(), &of_arrays.test)
    );
    // The model of the file knows how far apart its rows were.
    let none = Parameters::new();
    assert_eq!(
        of_file.model.predict(&arrays, &none).unwrap(),
        of_file.model.predict(&file, &none).unwrap()
    );
}

#[test]
fn a_simulation_has_the_rates_and_states_behind_its_outputs() {
    let model = fit(&Data::Arrays(delayed(&[200, 300], 5.0)), &small()).unwrap().model;
    let simulate = |parameters: Parameters| model.simulate(&inputs(50), &parameters).unwrap();
    let run = simulate(Parameters::new());
    assert_eq!(run.outputs, model.predict(&inputs(50), &Parameters::new()).unwrap());
    assert!(
        run.rates[0]
            .values()
            .iter()
            .zip(run.states[0].values())
            .all(|(r, x)| (r - x.tanh()).abs() < 1e-6)
    );
    let z = DMatrix::from_row_slice(50, 40, run.rates[0].values()) * model.network().w();
    let centred = |z: &DMatrix<f64>| z.add_scalar(-z.mean()).normalize();
    assert!(centred(&z.cast()).dot(&centred(&run.outputs[0])) > 1.0 - 1e-6);

    let lesioned = simulate(Parameters::new().with("silence", "3,7"));
    let is_silent = |unit| lesioned.rates[0].channel(unit).all(|r| r == 0.0);
    assert_eq!((0..40).filter(|&unit| is_silent(unit)).collect::<Vec<_>>(), [3, 7]);
    assert_ne!(lesioned.states[0].row(49)[0], run.states[0].row(49)[0]);
    let noisy = || simulate(Parameters::new().with("noise_per_ms", 0.1)).outputs;
    assert!(noisy() == noisy() && noisy() != run.outputs);
}

#[test]
fn a_resumed_fit_knows_its_data_by_their_content() {
    let data = |delay| Data::Arrays(delayed(&[50, 60, 70], delay));
    let trials =
        |count: usize| Parameters::new().with("train_trials", count).with("keep_learner", true);
    let model = fit(&data(5.0), &trials(1).with("units", 10).with("holdout", 0)).unwrap().model;
    let resumed = |delay| {
        let (mut fit, mut steps) =
            (Fit::resume(&model, &data(delay), &trials(2)).unwrap(), Vec::new());
        fit.train(|progress| {
            steps.push(progress.steps);
            Continue(())
        })
        .unwrap();
        steps
    };
    assert_eq!((resumed(5.0), resumed(6.0)), (vec![60, 70], vec![50, 60]));
}

#[test]
fn bad_arrays_and_parameters_are_refused_by_name() {
    let good = || delayed(&[30, 40], 1.0);
    let changed = |change: fn(&mut Arrays)| {
        let mut arrays = good();
        change(&mut arrays);
        (arrays, small())
    };
    for ((arrays, parameters), expected) in [
        (changed(|a| a.targets.truncate(1)), "targets: it has 1 trial, and inputs has 2"),
        (
            changed(|a| a.targets[1] = wave(39, 0.0)),
            "targets: trial 1 has 39 rows, and 40 in inputs",
        ),
        (changed(|a| a.inputs[1] = DMatrix::zeros(40, 2)), "inputs: trial 1 has 2 channels"),
        (
            changed(|a| a.inputs[1][7] = f64::NAN),
            "trial 1, row 7, column `input`: the value is missing",
        ),
        (changed(|a| a.targets.clear()), "targets: the data need a target"),
        (changed(|a| a.mask = vec![vec![false; 30]]), "mask: it has 1 trial"),
        (
            changed(|a| a.input_names = vec![String::new(); 2]),
            "input_names: there are 2 for 1 channel",
        ),
        ((good(), small().with("unitz", 3)), "unitz: unknown parameter; did you mean `units`?"),
        ((good(), small().with("time", "t")), "time: it applies to the columns of a file"),
        ((good(), small().with("test_trials", 3)), "choose it with holdout="),
    ] {
        let error = fit(&Data::Arrays(arrays), &parameters).unwrap_err().to_string();
        assert!(error.contains(expected) && !error.contains("--"), "{error}");
    }
    let model: Model = fit(&Data::Arrays(good()), &small()).unwrap().model;
    let wide = Data::Arrays(Arrays::new(vec![DMatrix::zeros(5, 2)], Vec::new()));
    for (data, parameters, expected) in [
        (wide, Parameters::new(), "inputs: wrong number of inputs"),
        (inputs(5), Parameters::new().with("silence", 40), "silence: there is no unit 40"),
        (
            inputs(5),
            Parameters::new().with("samples", 4),
            "samples: this prediction has no use for it",
        ),
        (Data::None, Parameters::new(), "duration_ms: 0 is too short"),
    ] {
        let error = model.predict(&data, &parameters).unwrap_err().to_string();
        assert!(error.starts_with(expected), "{error}");
    }
}

#[test]
fn innate_training_without_noise_leaves_j_alone_through_a_trial_of_several_parts() {
    let j = |method: &str, rows| {
        let parameters = small().with("method", method).with("epochs", 2).with("holdout", 0);
        let parameters = parameters.with("innate_noise", 0);
        fit(&Data::Arrays(delayed(&[rows], 5.0)), &parameters).unwrap().model.network().j().clone()
    };
    assert_eq!(j("innate", 4100), j("echo-state", 4100));
}

#[test]
fn trials_that_are_predicted_together_have_the_bits_of_single_ones() {
    let lengths: Vec<usize> = (0..19).map(|trial| 30 + 7 * (trial % 5)).collect();
    let arrays = delayed(&lengths, 5.0);
    let model = fit(&Data::Arrays(arrays.clone()), &small().with("sample_ms", 2.5)).unwrap().model;
    let simulated = |inputs: &[DMatrix<f64>]| {
        let data = Data::Arrays(Arrays::new(inputs.to_vec(), Vec::new()));
        model.simulate(&data, &Parameters::new().with("silence", "3,7")).unwrap()
    };
    let together = simulated(&arrays.inputs);
    for (trial, input) in arrays.inputs.chunks(1).enumerate() {
        let single = simulated(input);
        assert!(single.outputs[0] == together.outputs[trial] && single.outputs[0].amax() > 0.1);
        assert!(
            single.rates[0] == together.rates[trial] && single.states[0] == together.states[trial]
        );
    }
}
