//! The settings that follow the data unless the user gives them.

use data::options::{Problem, ReadFrom, TrialStart};
use data::{Dataset, Part, Trials};
use engine::error::{Error, Result};
use engine::settings::formats::TODAYS_DEFAULTS;
use engine::settings::{
    Activation, BackpropOptions, EchoStateOptions, FactorSource, MOST_TRIALS, MaskFrees, Method,
    MethodName, Settings, Solver,
};
use engine::text::rounded;

use super::Spec;

/// The default epochs give about this many steps of training, within `MOST_DEFAULT_EPOCHS`.
const ENOUGH_STEPS: usize = 100_000;
/// With no input the network must hold its course alone, so it trains as long as on the oscillation.
const ENOUGH_STEPS_ALONE: usize = 400_000;
const MOST_DEFAULT_EPOCHS: usize = 200;
/// Recorded cells have a target for every unit, so a few passes do.
const EPOCHS_OF_CELLS: usize = 10;
/// A few short averages need more.
const STEPS_OF_AVERAGES: usize = 15_000;
/// It suits averages at the size that unbounded units get them.
const RIDGE_OF_AVERAGES: f64 = 100.0;
/// The default warm-up, in time constants, where the state carries over.
const WARM_UP_TAUS: f64 = 200.0;
const SPIKING_WARM_UP_TAUS: f64 = 2000.0;
/// Backpropagation takes about this many steps of Adam, unless they pass this many time steps. In one
/// long recording its windows last this many time constants.
const ENOUGH_BATCHES: usize = 1500;
const MOST_STEPS_OF_BACKPROP: usize = 6_000_000;
const WINDOW_TAUS: f64 = 20.0;

/// What must be known before the rows are put on the network's clock.
pub(super) fn of_the_problem(mut spec: Spec, trials: &Trials) -> Result<Spec> {
    let (options, given) = (spec.options(), &mut spec.settings);
    if !options.factors.is_empty() {
        if *given.method.name.get_or_insert(MethodName::Spiking) != MethodName::Spiking {
            return Err(Error::invalid(
                "factors",
                "they are for method=spiking",
                "use that, or hint=",
            ));
        }
        given.method.spiking.factor_source = Some(FactorSource::Hints);
    }
    if !options.problem().is_cells() {
        return Ok(spec);
    }
    let (cells, row_ms) = (trials.targets.names.len().max(1), trials.row_ms());
    if *given.method.name.get_or_insert(MethodName::Recorded) != MethodName::Recorded {
        return Err(Error::invalid(
            "method",
            "recorded cells have a method of their own",
            "leave it out",
        ));
    }
    if *given.units.get_or_insert(cells) != cells {
        return Err(Error::invalid(
            "units",
            format!("each of the {cells} cells gets one unit"),
            "leave it out",
        ));
    }
    let tau_ms =
        *given.tau_ms.get_or_insert(rounded(2.5 * row_ms.max(given.dt_ms.unwrap_or(0.0)), 9));
    given.dt_ms.get_or_insert(row_ms / (2.5 * row_ms / tau_ms - 1e-6).ceil());
    if given.driven_file.as_ref().is_none_or(String::is_empty) {
        given.g.get_or_insert(0.0);
    }
    if !options.condition.is_empty() && spec.data.average == Some(false) {
        return Err(Error::invalid(
            "average",
            "conditions are there to be averaged",
            "leave out one of the two",
        ));
    }
    let are_counts = spec.format >= TODAYS_DEFAULTS && options.rescale && trials.are_counts;
    let is_noise = are_counts && trials.trials.len() > 1 && trials.inputs.names.is_empty();
    let averages = *spec.data.average.get_or_insert(options.averages() || is_noise);
    if are_counts || averages && options.rescale {
        given.activation.get_or_insert(Activation::Softplus);
    }
    let is_large = averages
        && options.rescale
        && given.activation.is_some_and(|activation| !activation.is_bounded());
    given.alpha.get_or_insert(if is_large { RIDGE_OF_AVERAGES } else { 0.01 });
    if trials.trials.len() == 1 {
        spec.data.holdout.get_or_insert(0.0);
    }
    given.update_probability.get_or_insert(1.0);
    Ok(spec)
}

/// The data always decide `test_trials`, and `epochs`, where it is not 0, overrules `train_trials`.
pub(super) fn of_the_dataset(mut spec: Spec, dataset: &Dataset) -> Result<Spec> {
    let (before, has_input) = (spec.settings(), dataset.encoding.pulse.is_none());
    if before.task_hint {
        let problem = "only the paper's tasks have a hint of their own";
        return Err(Error::invalid("task_hint", problem, "name hint columns with hint="));
    }
    if let Method::Backprop(backprop) = &before.method
        && dataset.signals.trials.len() == 1
        && has_input
    {
        let steps = (before.steps_in(WINDOW_TAUS) as usize).min(backprop.window_steps).max(20);
        spec.settings.method.backprop.window_steps.get_or_insert(steps);
    }
    let is_current = spec.format >= TODAYS_DEFAULTS;
    let (settings, given) = (spec.settings(), &mut spec.settings);
    given.test_trials = Some(dataset.test_trials());
    if dataset.options.epochs > 0 || given.train_trials.is_none() {
        let epochs = epochs(&settings, dataset);
        if *given.train_trials.insert(epochs.saturating_mul(dataset.trials_per_epoch()))
            > MOST_TRIALS
        {
            let problem = format!("{epochs} epochs pass the limit of {MOST_TRIALS} trials");
            return Err(Error::invalid("epochs", problem, "use fewer"));
        }
    }
    if dataset.options.readout == ReadFrom::Linear {
        (given.train_trials, given.warm_up_trials) = (Some(0), Some(0));
    }
    let is_bridged =
        is_current && dataset.options.problem() == Problem::Targets && dataset.can_bridge_mask();
    given.mask_frees.get_or_insert(if is_bridged { MaskFrees::Output } else { MaskFrees::All });
    given.warm_up_trials.get_or_insert(warm_up_trials(&settings, dataset));
    if is_one_solve(&settings) {
        given.update_probability.get_or_insert(1.0);
    }
    // The paper's g suits a network that makes its own dynamics. One that follows an input carries
    // over to new input better with less, and more so if no trial has a course to remember.
    if has_input
        && settings.driven_file().is_none()
        && settings.method.name() != MethodName::Recorded
    {
        let is_stream = dataset.signals.trials.len() == 1 && dataset.holds_out();
        given.g.get_or_insert(if is_stream { 0.9 } else { 1.2 });
    }
    Ok(spec)
}

/// How long backpropagation trains on a task whose trials are this long, unless the user says.
pub(crate) fn trials_of_backprop(backprop: &BackpropOptions, trial_steps: usize) -> usize {
    let windows = trial_steps.div_ceil(backprop.window_steps);
    (ENOUGH_BATCHES * backprop.batch_trials)
        .div_ceil(windows)
        .min(MOST_STEPS_OF_BACKPROP.div_ceil(trial_steps))
}

fn is_one_solve(settings: &Settings) -> bool {
    settings.part::<EchoStateOptions>().solver == Solver::Batch
}

fn epochs(settings: &Settings, dataset: &Dataset) -> usize {
    let steps = dataset.steps(Part::Training);
    let enough = if dataset.encoding.pulse.is_some() { ENOUGH_STEPS_ALONE } else { ENOUGH_STEPS };
    match &settings.method {
        _ if dataset.options.epochs > 0 => dataset.options.epochs,
        Method::Recorded(_) if dataset.averages.is_some() => {
            STEPS_OF_AVERAGES.div_ceil(steps).clamp(EPOCHS_OF_CELLS, 10 * EPOCHS_OF_CELLS)
        }
        Method::Recorded(_) => EPOCHS_OF_CELLS,
        Method::Backprop(BackpropOptions { window_steps, batch_trials, .. }) => {
            let windows = steps.div_ceil(*window_steps).max(dataset.trials_per_epoch());
            // Bounds on the weights slow the descent.
            (ENOUGH_BATCHES * batch_trials * if settings.circuit().is_some() { 2 } else { 1 })
                .div_ceil(windows)
                .min(MOST_STEPS_OF_BACKPROP.div_ceil(steps))
        }
        _ if is_one_solve(settings) => 1,
        _ => enough.div_ceil(steps).min(MOST_DEFAULT_EPOCHS),
    }
}

fn warm_up_trials(settings: &Settings, dataset: &Dataset) -> usize {
    let trials = |taus: f64| {
        (settings.steps_in(taus) / dataset.mean_trial_steps()).ceil().min(1000.0) as usize
    };
    match dataset.options.trial_start {
        // It sets a spiking network's `b`, and otherwise a reset would undo it.
        _ if settings.method.name() == MethodName::Spiking => trials(SPIKING_WARM_UP_TAUS).max(10),
        TrialStart::Reset => 0,
        TrialStart::Carry => trials(WARM_UP_TAUS),
    }
}

#[cfg(test)]
mod tests {
    use data::{Arrays, Origin};
    use nalgebra::DMatrix;

    use super::*;

    #[test]
    fn the_default_epochs_follow_the_length_and_yield_to_the_user() {
        let series = |period| vec![DMatrix::from_fn(1000, 1, |row, _| (row % period) as f64)];
        let arrays = Arrays::new(series(1000), series(9));
        let epochs = |pair| {
            let spec = Spec::among([pair].into_iter()).unwrap();
            let (dataset, settings) =
                spec.prepare(spec.read(Origin::Arrays(&arrays), None).unwrap(), None).unwrap();
            settings.train_trials as f64 / dataset.trials_per_epoch() as f64
        };
        assert_eq!(epochs(("sample_ms", "1")), 125.0);
        assert_eq!(epochs(("sample_ms", "3600")), 1.0);
        assert_eq!(epochs(("epochs", "7")), 7.0);
        assert_eq!(epochs(("train_trials", "200")), 200.0);
    }
}
