//! Chooses the settings that the user left open, by a search on the training part alone.
//!
//! The last quarter of that part judges the candidates, and then the best of them meets the linear model
//! on each quarter in turn. The search's length is counted in nominal work and not in time, and its
//! candidates come in batches of a fixed size, so a seed gives the same choice on any machine.

mod finals;
mod space;

use std::ops::ControlFlow;
use std::sync::Arc;

use data::options::{DataOptions, Problem, ReadFrom};
use data::{Dataset, Part, Trials};
use engine::error::{Error, Result};
use engine::parallel;
use engine::rng::{Purpose, Stream};
use engine::settings::formats::TODAYS_DEFAULTS;
use engine::settings::{EchoStateOptions, MethodName, ProjectionOptions, Settings, Solver};
use engine::signal::Signal;
use engine::statistics::mean;
use engine::train::{Held, Speed, work};
use finals::{Finalist, Room};
use host::memory;
use space::{Candidate, Space};

use crate::spec::Spec;
use crate::trainer::Trainer;

const BATCH: usize = 8;
const JUDGING_SHARE: f64 = 0.25;
/// Larger networks are tuned at this size, and only their ridge at their own.
const MOST_UNITS: usize = 400;
/// An error that leaves no other method much to gain.
const GOOD_ENOUGH: f64 = 1e-3;
/// Nominal microseconds at 300 units: a step, a step that learns, and one solve.
const STEP: f64 = 3.0;
const LEARNING_STEP: f64 = 7.0;
const SOLVE: f64 = 5e3;

/// The most batches that cover the settings of a method, and that then close in on the best.
#[derive(Clone, Copy, Debug)]
struct Batches {
    spread: usize,
    refined: usize,
}

const BATCHES: Batches = Batches { spread: 8, refined: 24 };

/// How much a search may do.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    rows: usize,
    /// The steps for which a method that learns step by step is trained.
    steps: f64,
    microseconds: f64,
    /// Those of a search whose error is good enough already.
    batches_when_good: Batches,
    /// That of a reservoir's `J`.
    density: f64,
    /// Whether one batch comes first, where a linear model leaves little to gain.
    glances: bool,
}

impl Effort {
    const FULL: Self = Self {
        rows: 60_000,
        steps: 40_000.0,
        microseconds: 16e6,
        batches_when_good: Batches { spread: 3, refined: 11 },
        density: 0.1,
        glances: true,
    };
    /// For advice.
    const SHORT: Self = Self { rows: 8_000, steps: 10_000.0, microseconds: 1.2e6, ..Self::FULL };

    /// A stored pipeline means the search of its own format.
    pub fn of_format(format: u64) -> Self {
        match format {
            TODAYS_DEFAULTS.. => Self::FULL,
            _ => Self { batches_when_good: BATCHES, density: 1.0, glances: false, ..Self::FULL },
        }
    }
}

/// The values that a search chose, with the error that they reached.
#[derive(Clone, Debug)]
pub struct Tuned {
    pub chosen: Spec,
    pub error: f64,
}

impl Tuned {
    /// As a message writes parameters.
    pub fn in_words(&self) -> String {
        let pair = |(name, text): (&str, String)| match text.parse::<f64>() {
            Ok(small @ f64::MIN_POSITIVE..1e-3) => format!("{name}={small:e}"),
            _ if name == "time" => format!("time=`{}`", data::pattern_for(&text)),
            _ => format!("{name}={text}"),
        };
        self.chosen.each().map(pair).collect::<Vec<_>>().join(" ")
    }
}

impl Spec {
    /// The best values for the parameters that are still open. `threads` is 0 for every core.
    pub fn tuned(&self, trials: &Trials, threads: usize) -> Result<Tuned> {
        let mut tuned =
            Tuner::new(trials, self, Effort::of_format(self.format))?.choose(threads)?;
        // Even dates are read only where they may set the step, which the choice has now settled.
        if self.data.time.is_none() && trials.clock.calendar().is_some() {
            tuned.chosen.data.time = trials.clock.name().map(str::to_owned);
        }
        Ok(tuned)
    }
}

/// The search among the settings of one method.
struct Search {
    space: Space,
    /// The best point, with its ridge and what it reached.
    best: Option<(Candidate, f64, Tuned)>,
    tried: usize,
}

impl Search {
    fn error(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |(.., choice)| choice.error)
    }
}

#[derive(Clone, Debug)]
pub struct Tuner {
    part: Trials,
    /// What every candidate starts from, and the part of that which none may change.
    base: Spec,
    fixed: Spec,
    /// Those of `base`.
    options: DataOptions,
    settings: Settings,
    effort: Effort,
}

impl Tuner {
    pub fn new(trials: &Trials, spec: &Spec, effort: Effort) -> Result<Self> {
        let options = spec.options();
        let (part, mut base) = (data::training_part(trials, &options, effort.rows)?, spec.clone());
        // With no input there is nothing to carry over to, so the network is judged on what it learned.
        let is_alone = part.inputs.names.is_empty() && options.problem() == Problem::Targets;
        base.data.holdout = Some(if is_alone { 0.0 } else { JUDGING_SHARE });
        (base.data.holdout_trials, base.data.folds, base.data.fold) = (None, None, None);
        let (options, settings) = (base.options(), base.settings());
        Ok(Self { part, base, fixed: spec.clone(), options, settings, effort })
    }

    /// A short search in which what the user gave may change too, if the method has one.
    pub fn for_advice(trials: &Trials, spec: &Spec) -> Option<Self> {
        let has_search =
            !matches!(spec.settings().method.name(), MethodName::Recorded | MethodName::Spiking);
        let mut tuner = has_search.then(|| Self::new(trials, spec, Effort::SHORT).ok())??;
        tuner.fixed = Spec::default();
        let base = &mut tuner.base;
        (
            base.settings.train_trials,
            base.settings.warm_up_trials,
            base.settings.update_probability,
        ) = (None, None, None);
        Some(tuner)
    }

    /// The best settings that it finds. `threads` is 0 for every core.
    pub fn choose(&self, threads: usize) -> Result<Tuned> {
        let threads = self.threads(threads);
        let linear = finals::linear_alone(self, threads)?;
        match &linear {
            Some((linear, Room::None)) => return Ok(linear.clone()),
            Some((linear, Room::Little))
                if self.effort.glances && !self.glance_beats(linear, threads)? =>
            {
                return Ok(linear.clone());
            }
            _ => {}
        }
        let (search, linear) = match (self.search(threads), linear) {
            (Err(Error::Invalid { .. }), Some((linear, _))) => return Ok(linear),
            (search, linear) => (search?, linear.map(|(linear, _)| linear)),
        };
        let is_open = linear.is_some();
        let chosen = finals::choose(self, &search, linear, threads)?;
        if is_open && chosen.chosen.data.readout == Some(ReadFrom::Linear) {
            return Ok(finals::untuned_if_ahead(self, threads)?.unwrap_or(chosen));
        }
        Ok(chosen)
    }

    /// Whether the best of one batch of the first method is clearly ahead of the linear model.
    fn glance_beats(&self, linear: &Tuned, threads: usize) -> Result<bool> {
        let mut search =
            Search { space: Space::of_methods(self).swap_remove(0), best: None, tried: 0 };
        let points = search.space.spread(BATCH, true, &mut self.settings.stream(Purpose::Search));
        self.try_all(&mut search, &points, threads, &mut None)?;
        let Search { space, best: Some((point, alpha, tuned)), .. } = search else {
            return Ok(false);
        };
        let chosen = finals::choose(
            self,
            &Finalist { space, point, alpha, error: tuned.error },
            Some(linear.clone()),
            threads,
        )?;
        Ok(chosen.chosen.data.readout != Some(ReadFrom::Linear))
    }

    /// As many as are asked for, and as fit in memory.
    fn threads(&self, asked: usize) -> usize {
        let each = work(&Settings { units: self.size(), ..self.settings.clone() }).bytes;
        parallel::or_all_cores(asked).min((memory::available_bytes() / each.max(1)) as usize)
    }

    /// The best network, whose units alone give the output.
    fn search(&self, threads: usize) -> Result<Finalist> {
        let budget = self.effort.microseconds;
        let mut random = self.settings.stream(Purpose::Search);
        let (mut searches, mut spent, mut refusal) = (Vec::<Search>::new(), 0.0, None);
        for space in Space::of_methods(self) {
            if searches.iter().any(|search| search.error() < GOOD_ENOUGH) {
                break;
            }
            let (mut search, limit) = (
                Search { space, best: None, tried: 0 },
                spent + budget * if searches.is_empty() { 0.3 } else { 0.1 },
            );
            while search.tried == 0
                || spent < limit && search.tried < self.batches(&search).spread * BATCH
            {
                let points = search.space.spread(BATCH, search.tried == 0, &mut random);
                spent += self.try_all(&mut search, &points, threads, &mut refusal)?;
            }
            searches.push(search);
        }
        // A later method has had fewer tries, so it goes on unless it is well behind.
        let behind = |(index, search): &(usize, &mut Search)| {
            search.error() / if *index > 0 { 1.5 } else { 1.0 }
        };
        if let Some((_, search)) =
            searches.iter_mut().enumerate().min_by(|a, b| behind(a).total_cmp(&behind(b)))
        {
            self.refine(search, budget - spent, threads, &mut random)?;
        }
        let best = searches
            .into_iter()
            .filter(|search| search.best.is_some())
            .min_by(|a, b| a.error().total_cmp(&b.error()));
        match best {
            Some(Search { space, best: Some((point, alpha, tuned)), .. }) => {
                Ok(Finalist { space, point, alpha, error: tuned.error })
            }
            _ => Err(match refusal {
                Some(Error::Invalid { place, problem, remedy }) => Error::invalid(
                    place,
                    format!("in the search, {problem}"),
                    format!("{remedy}, or give tune=false"),
                ),
                _ => Error::invalid(
                    "tune",
                    "no candidate has an error on the last quarter of the training part",
                    "give more data, or tune=false",
                ),
            }),
        }
    }

    fn batches(&self, search: &Search) -> Batches {
        if search.error() < GOOD_ENOUGH { self.effort.batches_when_good } else { BATCHES }
    }

    /// Tries points ever nearer to the best.
    fn refine(
        &self,
        search: &mut Search,
        budget: f64,
        threads: usize,
        random: &mut Stream,
    ) -> Result<()> {
        let (mut spent, mut batches, most) = (0.0, 0.0, self.batches(search).refined as f64);
        while let Some((best, ..)) = &search.best
            && let done @ ..1.0 = f64::max(spent / budget.max(1.0), batches / most)
        {
            let reach = 0.25 * libm::pow(0.2, done);
            let points: Vec<Candidate> =
                (0..BATCH).map(|_| space::near(best, reach, random)).collect();
            spent += self.try_all(search, &points, threads, &mut None)?;
            batches += 1.0;
        }
        Ok(())
    }

    fn size(&self) -> usize {
        let is_tied = self.settings.driven_file().is_some()
            || self.settings.driven_size() != self.settings.units
            || self.settings.part::<ProjectionOptions>().components > 0
            || self.fixed.settings.hint_wiring.is_some()
            || self.settings.circuit().is_some();
        if is_tied { self.settings.units } else { self.settings.units.min(MOST_UNITS) }
    }

    /// Keeps the best of `points`, and gives their nominal cost. The first that is refused says why.
    fn try_all(
        &self,
        search: &mut Search,
        points: &[Candidate],
        threads: usize,
        refusal: &mut Option<Error>,
    ) -> Result<f64> {
        let is_exploring = search.tried < 2 * BATCH || search.best.is_none();
        let ridges = search
            .space
            .ridges(search.best.as_ref().filter(|_| !is_exploring).map(|(_, alpha, _)| *alpha));
        let judged = parallel::map(points, threads, |point| {
            match self.judge(&search.space, point, &ridges, self.size()) {
                Err(error @ Error::Invalid { .. }) => Ok(Err(error)),
                outcome => outcome.map(Ok),
            }
        })?;
        let mut cost = 0.0;
        for (point, outcome) in points.iter().zip(judged) {
            match outcome {
                Ok((alpha, choice, spent)) => {
                    cost += spent;
                    if choice.error < search.error() {
                        search.best = Some((*point, alpha, choice));
                    }
                }
                Err(error) => drop(refusal.get_or_insert(error)),
            }
        }
        search.tried += points.len();
        Ok(cost)
    }

    /// Trains at a point, and gives the best of the ridges, what that reached, and the nominal cost.
    fn judge(
        &self,
        space: &Space,
        point: &Candidate,
        ridges: &[f64],
        units: usize,
    ) -> Result<(f64, Tuned, f64)> {
        let ridges = if space.is_batch() { ridges.to_vec() } else { vec![space.ridge_at(point)] };
        let spec = self.spec(&space.choice(self, point, ridges[0], f64::NAN), units);
        let run = self.run(&spec, self.dataset(&spec)?, &ridges)?;
        let (set, error) = best_ridge(&run.errors());
        Ok((ridges[set], space.choice(self, point, ridges[set], error), run.cost))
    }

    /// That of a candidate with so many units. Any linear readout is added to its dataset later.
    fn spec(&self, tuned: &Tuned, units: usize) -> Spec {
        let mut spec = self.base.overruled_by(&tuned.chosen);
        (spec.settings.units, spec.data.readout) = (Some(units), None);
        spec
    }

    fn dataset(&self, spec: &Spec) -> Result<Dataset> {
        let mut dataset = Dataset::new(self.part.clone(), &spec.options(), &spec.settings(), None)?;
        dataset.shorten_test();
        Ok(dataset)
    }

    fn run(&self, spec: &Spec, dataset: Dataset, ridges: &[f64]) -> Result<Tried> {
        let mut settings = spec.settings_for(&dataset)?;
        let is_batch = is_batch(settings.method.name(), settings.part::<EchoStateOptions>().solver);
        if !is_batch {
            let steps =
                self.effort.steps * if dataset.encoding.pulse.is_some() { 2.0 } else { 1.0 };
            let enough = ((steps / dataset.mean_trial_steps()).ceil() as usize)
                .max(dataset.trials_per_epoch());
            settings.train_trials = settings.train_trials.min(enough);
        }
        let dataset = Arc::new(dataset);
        let task = Held::Shared(dataset.clone());
        let mut trainer = Trainer::holding(task.clone(), &settings, Speed::detect()?)?;
        trainer.train(|_| ControlFlow::Continue(()))?;
        let network = trainer.network_with(ridges)?;
        let mut outputs = Signal::zeros(dataset.signals.rows(), network.w.ncols());
        trainer.test_network(network, task, &settings, &mut outputs)?;
        dataset.add_linear(&mut outputs);

        let trained = settings.train_trials as f64 * dataset.mean_trial_steps();
        let learning = match is_batch {
            true => {
                STEP * (trained
                    + dataset.signals.uncounted.iter().filter(|out| !**out).count() as f64)
                    + SOLVE * (ridges.len() + 2) as f64
            }
            false => LEARNING_STEP * trained,
        };
        Ok(Tried { cost: learning + STEP * dataset.steps(Part::Test) as f64, dataset, outputs })
    }
}

/// A candidate's outputs at each row, with a set of them for each ridge, and their nominal cost.
struct Tried {
    dataset: Arc<Dataset>,
    outputs: Signal,
    cost: f64,
}

impl Tried {
    fn sets(&self) -> std::ops::Range<usize> {
        0..self.outputs.channels() / self.dataset.encoding.outputs.len()
    }

    fn output(&self, set: usize) -> impl Fn(usize, usize) -> f32 {
        move |row, at| self.outputs.row(row)[set * self.dataset.encoding.outputs.len() + at]
    }

    /// For each set. One that diverged is infinite.
    fn errors(&self) -> Vec<f64> {
        let error = |set| {
            let sums = self
                .dataset
                .signals
                .sums(|row| self.dataset.is_in(Part::Test, row), self.output(set));
            mean(&sums.iter().map(|sums| sums.normalised()).collect::<Vec<_>>())
                .unwrap_or(f64::INFINITY)
        };
        self.sets().map(error).collect()
    }

    /// For each set, whether each decision is right.
    fn hits(&self) -> Vec<Vec<bool>> {
        let choices = |set| {
            self.dataset
                .signals
                .choices(|row| self.dataset.is_in(Part::Test, row), self.output(set))
        };
        self.sets()
            .map(|set| {
                choices(set)
                    .iter()
                    .flat_map(|choices| &choices.made)
                    .map(|choice| choice.answer == choice.truth)
                    .collect()
            })
            .collect()
    }
}

/// Its place among errors that start with the smallest ridge's, and its error. A larger ridge is safer
/// on new data, so a smaller one must earn its place.
fn best_ridge(errors: &[f64]) -> (usize, f64) {
    let errors = errors.iter().copied().enumerate().rev();
    errors.reduce(|best, next| if next.1 < 0.99 * best.1 { next } else { best }).unwrap_or_default()
}

/// Whether these settings solve an echo-state network in one batch.
fn is_batch(method: MethodName, solver: Solver) -> bool {
    (method, solver) == (MethodName::EchoState, Solver::Batch)
}
