//! The settings that follow the data unless the user gives them.

use engine::error::{Error, Result};
use engine::settings::{FactorSource, MOST_TRIALS, Method, Settings, Solver, TaskName};
use engine::text::rounded;

use crate::dataset::{Dataset, Part};
use crate::options::{DataOptions, Problem, TrialStart};
use crate::trials::Trials;

/// The default epochs give about this many steps of training, within `MOST_DEFAULT_EPOCHS`.
const ENOUGH_STEPS: usize = 100_000;
/// With no input the network must hold its course alone, so it trains as long as on the oscillation.
const ENOUGH_STEPS_ALONE: usize = 400_000;
const MOST_DEFAULT_EPOCHS: usize = 200;
/// Recorded cells have a target for every unit, so a few passes do.
const EPOCHS_OF_CELLS: usize = 10;
/// The default warm-up, in time constants, where the state carries over.
const WARM_UP_TAUS: f64 = 200.0;
const SPIKING_WARM_UP_TAUS: f64 = 2000.0;
/// Backpropagation takes about this many steps of Adam, unless they pass this many time steps. In one
/// long recording its windows last this many time constants.
const ENOUGH_BATCHES: usize = 1500;
const MOST_STEPS_OF_BACKPROP: usize = 6_000_000;
const WINDOW_TAUS: f64 = 20.0;

impl Trials {
    /// Sets what must be known before the rows are put on the network's clock. `given` says whether
    /// the user set a parameter.
    pub fn suit(
        &self,
        options: &DataOptions,
        settings: &mut Settings,
        given: impl Fn(&str) -> bool,
    ) -> Result<()> {
        if !options.factors.is_empty() {
            if given("method") && settings.method != Method::Spiking {
                return Err(Error::invalid(
                    "factors",
                    "they are for method=spiking",
                    "use that, or hint=",
                ));
            }
            (settings.method, settings.factor_source) = (Method::Spiking, FactorSource::Hints);
        }
        if options.problem() != Problem::Cells {
            return Ok(());
        }
        let (cells, row_ms) = (self.targets.names.len().max(1), self.row_ms());
        if given("method") && settings.method != Method::Recorded {
            return Err(Error::invalid(
                "method",
                "recorded cells have a method of their own",
                "leave it out",
            ));
        }
        if given("units") && settings.units != cells {
            return Err(Error::invalid(
                "units",
                format!("each of the {cells} cells gets one unit"),
                "leave it out",
            ));
        }
        (settings.method, settings.units) = (Method::Recorded, cells);
        if !given("tau_ms") {
            settings.tau_ms =
                rounded(2.5 * row_ms.max(if given("dt_ms") { settings.dt_ms } else { 0.0 }), 9);
        }
        if !given("dt_ms") {
            settings.dt_ms = row_ms / (2.5 * row_ms / settings.tau_ms - 1e-6).ceil();
        }
        for (name, value, default) in [
            ("g", &mut settings.g, 0.0),
            ("alpha", &mut settings.alpha, 0.01),
            ("update_probability", &mut settings.update_probability, 1.0),
        ] {
            let is_free = !given(name) && (name != "g" || settings.driven_file.is_empty());
            *value = if is_free { default } else { *value };
        }
        Ok(())
    }
}

impl Dataset {
    /// `settings` with what the data decide. `given` says whether the user set a parameter.
    ///
    /// `task` and `test_trials` are always replaced, and `epochs`, where it is not 0, overrules
    /// `train_trials`.
    pub fn complete(&self, settings: &Settings, given: impl Fn(&str) -> bool) -> Result<Settings> {
        let mut settings = Settings {
            task: TaskName::Custom,
            test_trials: self.test_trials(),
            ..settings.clone()
        };
        if settings.method == Method::Backprop
            && !given("window_steps")
            && self.recording.trials.len() == 1
            && self.encoding.pulse.is_none()
        {
            settings.window_steps = ((WINDOW_TAUS * settings.tau_ms / settings.dt_ms) as usize)
                .clamp(20, settings.window_steps);
        }
        if self.options.epochs > 0 || !given("train_trials") {
            settings.train_trials = self.epochs(&settings).saturating_mul(self.trials_per_epoch());
            if settings.train_trials > MOST_TRIALS {
                let problem = format!(
                    "{} epochs pass the limit of {MOST_TRIALS} trials",
                    self.epochs(&settings)
                );
                return Err(Error::invalid("epochs", problem, "use fewer"));
            }
        }
        if !given("warm_up_trials") {
            settings.warm_up_trials = self.warm_up_trials(&settings);
        }
        if !given("update_probability") && settings.solver == Solver::Batch {
            settings.update_probability = 1.0;
        }
        if !given("g") && settings.driven_file().is_none() && settings.method != Method::Recorded {
            settings.g = self.gain().unwrap_or(settings.g);
        }
        if settings.task_hint {
            let problem = "only the paper's tasks have a hint of their own";
            return Err(Error::invalid("task_hint", problem, "name hint columns with hint="));
        }
        settings.check()?;
        Ok(settings)
    }

    fn epochs(&self, settings: &Settings) -> usize {
        let enough = if self.encoding.pulse.is_some() { ENOUGH_STEPS_ALONE } else { ENOUGH_STEPS };
        match self.options.epochs {
            0 if settings.method == Method::Recorded => EPOCHS_OF_CELLS,
            0 if settings.method == Method::Backprop => {
                let windows = self
                    .steps(Part::Training)
                    .div_ceil(settings.window_steps)
                    .max(self.trials_per_epoch());
                (ENOUGH_BATCHES * settings.batch_trials)
                    .div_ceil(windows)
                    .min(MOST_STEPS_OF_BACKPROP.div_ceil(self.steps(Part::Training)))
            }
            0 if settings.solver == Solver::Batch => 1,
            0 => enough.div_ceil(self.steps(Part::Training)).min(MOST_DEFAULT_EPOCHS),
            epochs => epochs,
        }
    }

    /// The paper's g suits a network that makes its own dynamics. One that follows an input carries
    /// over to new input better with less, and more so if no trial has a course to remember.
    fn gain(&self) -> Option<f64> {
        let is_stream = self.recording.trials.len() == 1 && self.holds_out();
        self.encoding.pulse.is_none().then_some(if is_stream { 0.9 } else { 1.2 })
    }

    fn warm_up_trials(&self, settings: &Settings) -> usize {
        // It sets a spiking network's `b`, and otherwise a reset would undo it.
        if settings.method == Method::Spiking {
            return (SPIKING_WARM_UP_TAUS * settings.tau_ms
                / settings.dt_ms
                / self.mean_trial_steps())
            .ceil()
            .clamp(10.0, 1000.0) as usize;
        }
        if self.options.trial_start == TrialStart::Reset {
            return 0;
        }
        let steps = WARM_UP_TAUS * settings.tau_ms / settings.dt_ms;
        (steps / self.mean_trial_steps()).ceil().min(1000.0) as usize
    }
}
