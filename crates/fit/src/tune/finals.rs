//! The best network against the linear model, on several stretches. The simpler one wins a tie.

use std::sync::Arc;

use data::Dataset;
use data::options::{Problem, ReadFrom};
use engine::error::{Error, Result};
use engine::parallel;
use engine::settings::{MethodName, Solver};
use engine::signal::Signal;

use super::space::{Candidate, MOST_STEPS, Space, open};
use super::{Tried, Tuned, Tuner, best_ridge};
use crate::linear;
use crate::spec::Spec;

const STRETCHES: usize = 4;
/// A network must be ahead of the linear model by this many standard errors of the decisions.
const CLEARLY: f64 = 1.5;
/// Or of its errors on the three stretches that the search did not use: Student's t at 5 %.
const SIGNIFICANT: f64 = 2.92;
/// The linear model's error must also be this many times as large, and nowhere smaller by as much.
const MATERIAL: f64 = 1.2;
/// Under this many times, the two are averaged, which keeps most of the gain and is safer on new inputs.
const DECISIVE: f64 = 2.0;
/// With fewer rows, one peak decides a stretch, and nothing under a tenfold lead counts.
const FEWEST_ROWS: usize = 200;

/// The network that did best in the search.
pub(super) struct Finalist {
    pub space: Space,
    pub point: Candidate,
    pub alpha: f64,
    pub error: f64,
}

/// What the linear model leaves for a network to gain.
pub(super) enum Room {
    /// No network could be clearly ahead of it.
    None,
    /// It gets nine decisions in ten right.
    Little,
    Much,
}

/// How a model did on one stretch, with an entry for each ridge.
struct Marks {
    errors: Vec<f64>,
    hits: Vec<Vec<bool>>,
}

impl From<Tried> for Marks {
    fn from(tried: Tried) -> Self {
        Self { errors: tried.errors(), hits: tried.hits() }
    }
}

/// `work` on each stretch that can be held out and scored, or nothing for one that cannot.
fn on_stretches<T: Send>(
    tuner: &Tuner,
    spec: &Spec,
    threads: usize,
    work: impl Fn(&Spec, Dataset) -> Result<T> + Sync,
) -> Result<Vec<Option<T>>> {
    let trials = tuner.part.trials.len();
    let folds = if trials > 1 { trials.min(STRETCHES) } else { STRETCHES };
    parallel::map(&Vec::from_iter(1..=folds), threads, |&fold| {
        let mut spec = spec.clone();
        (spec.data.folds, spec.data.fold) = (Some(folds), Some(fold));
        match tuner
            .dataset(&spec)
            .and_then(|dataset| dataset.can_be_scored().then(|| work(&spec, dataset)).transpose())
        {
            Err(Error::Invalid { .. }) => Ok(None),
            outcome => outcome,
        }
    })
}

fn with_readout(mut dataset: Dataset, readout: ReadFrom) -> Result<Dataset> {
    dataset.options.readout = readout;
    linear::add_to(dataset)
}

/// The linear model's marks on the rows that a candidate is scored on.
fn linear_marks(tuner: &Tuner, spec: &Spec, threads: usize) -> Result<Vec<Option<Marks>>> {
    on_stretches(tuner, spec, threads, |_, dataset| {
        let dataset = Arc::new(with_readout(dataset, ReadFrom::Linear)?);
        let mut outputs = Signal::zeros(dataset.signals.rows(), dataset.encoding.outputs.len());
        dataset.add_linear(&mut outputs);
        Ok(Tried { dataset, outputs, cost: 0.0 }.into())
    })
}

/// The mean over the stretches of the error with each ridge.
fn mean_errors(marks: &[Option<Marks>]) -> Option<Vec<f64>> {
    let (scored, count) = (marks.iter().flatten(), marks.iter().flatten().count() as f64);
    let ridges = scored.clone().next()?.errors.len();
    Some(
        (0..ridges)
            .map(|set| scored.clone().map(|mark| mark.errors[set]).sum::<f64>() / count)
            .collect(),
    )
}

/// The choice of the linear model alone, if the user leaves that open, and what it leaves to gain.
pub(super) fn linear_alone(tuner: &Tuner, threads: usize) -> Result<Option<(Tuned, Room)>> {
    let (Spec { settings: fixed, data: fixed_data, .. }, part) = (&tuner.fixed, &tuner.part);
    let is_asked = fixed_data.readout == Some(ReadFrom::Linear);
    let asks_for_network = fixed_data.readout.is_some()
        || fixed.method.name.is_some()
        || !part.hints.names.is_empty()
        || tuner.settings.circuit().is_some();
    if asks_for_network && !is_asked {
        return Ok(None);
    }
    let (mut chosen, row_ms) = (Spec::default(), part.row_ms());
    let (settings, data) = (&mut chosen.settings, &mut chosen.data);
    (data.tune, data.readout) = (Some(Some(false)), open(&fixed_data.readout, ReadFrom::Linear));
    settings.method.name = open(&fixed.method.name, MethodName::EchoState);
    settings.method.echo_state.solver =
        settings.method.name.and(open(&fixed.method.echo_state.solver, Solver::Batch));
    let dt_ms =
        fixed.dt_ms.unwrap_or(row_ms / fixed.tau_ms.map_or(1.0, |tau_ms| (row_ms / tau_ms).ceil()));
    (settings.dt_ms, settings.tau_ms) =
        (open(&fixed.dt_ms, dt_ms), open(&fixed.tau_ms, 10.0 * dt_ms));
    data.sample_ms =
        (part.clock.name().is_none() && tuner.options.sample_ms == 0.0).then_some(row_ms);
    // A discriminant has seen the most at a decision's last row.
    let is_decision = tuner.options.problem().is_decision();
    data.decision_rows = open(&fixed_data.decision_rows, 1).filter(|_| is_decision);

    let mut tuned = Tuned { chosen, error: f64::NAN };
    let spec = tuner.spec(&tuned, tuner.settings.units);
    // An option of another method asks for that method.
    let marks = if is_asked || spec.clone().custom().checked().is_ok() {
        linear_marks(tuner, &spec, threads)?
    } else {
        Vec::new()
    };
    let wrong = marks
        .iter()
        .flatten()
        .flat_map(|mark| &mark.hits[0])
        .filter(|is_right| !**is_right)
        .count() as f64;
    let Some(errors) = mean_errors(&marks) else {
        return Ok(is_asked.then_some((tuned, Room::None)));
    };
    tuned.error = errors[0];
    let decisions = marks.iter().flatten().map(|mark| mark.hits[0].len()).sum::<usize>() as f64;
    let room = match is_decision {
        _ if is_asked => Room::None,
        true if wrong <= CLEARLY * wrong.sqrt() => Room::None,
        true if 10.0 * wrong <= decisions => Room::Little,
        _ => Room::Much,
    };
    Ok(Some((tuned, room)))
}

/// Chooses the finalist's ridge and readout, and then between it and `linear`.
pub(super) fn choose(
    tuner: &Tuner,
    finalist: &Finalist,
    linear: Option<Tuned>,
    threads: usize,
) -> Result<Tuned> {
    let Finalist { space, point, .. } = finalist;
    let mut best = space.choice(tuner, point, finalist.alpha, finalist.error);
    let (spec, fixed) = (tuner.spec(&best, tuner.size()), tuner.fixed.data.readout);
    if fixed == Some(ReadFrom::Units) {
        return at_full_size(tuner, finalist, best);
    }
    let is_decision = tuner.options.problem().is_decision();
    let ridges =
        if space.is_batch() { space.ridges_from(finalist.alpha) } else { vec![finalist.alpha] };
    let readouts = match fixed {
        Some(ReadFrom::Sum) => vec![ReadFrom::Sum],
        None if space.is_batch() && !is_decision => vec![ReadFrom::Units, ReadFrom::Sum],
        _ => vec![ReadFrom::Units],
    };
    let marks_of = |spec: &Spec, readout| {
        on_stretches(tuner, spec, threads, |spec, dataset| {
            Ok(Marks::from(tuner.run(spec, with_readout(dataset, readout)?, &ridges)?))
        })
    };
    let mut winner: Option<(ReadFrom, usize, f64, Vec<Option<Marks>>)> = None;
    for readout in
        readouts.into_iter().filter(|_| space.has_input && (space.is_batch() || linear.is_some()))
    {
        let marks = marks_of(&spec, readout)?;
        let Some(errors) = mean_errors(&marks) else { continue };
        // The search's ridge stays, unless another is materially better.
        let scores =
            ridges.iter().position(|&alpha| alpha == finalist.alpha).map(|set| (set, errors[set]));
        let (set, error) = scores
            .filter(|score| score.1 < MATERIAL * best_ridge(&errors).1)
            .unwrap_or(best_ridge(&errors));
        if winner.as_ref().is_none_or(|(_, _, least, _)| error < 0.9 * least) {
            winner = Some((readout, set, error, marks));
        }
    }
    let mut readout = ReadFrom::Units;
    if let Some((source, set, error, marks)) = winner {
        readout = source;
        if let Some(linear) = linear {
            let rival = if is_decision { tuner.spec(&linear, tuner.size()) } else { spec.clone() };
            match lead(&marks, set, &linear_marks(tuner, &rival, threads)?, tuner) {
                Lead::None => return Ok(linear),
                Lead::Slight if source == ReadFrom::Units => readout = ReadFrom::Mean,
                Lead::Slight | Lead::Decisive => {}
            }
        }
        best = space.choice(tuner, point, ridges[set], error);
    }
    if readout != ReadFrom::Sum {
        best = at_full_size(tuner, finalist, best)?;
    }
    // The units start from rest and need their warm-up, in which a linear model stands in for them.
    let has_warm_up = spec.options().warm_up_rows > 0 && space.has_input && !is_decision;
    if readout == ReadFrom::Units && has_warm_up && linear::fit(&tuner.dataset(&spec)?)?.is_some() {
        readout = ReadFrom::Handover;
    }
    best.chosen.data.readout = open(&fixed, readout).filter(|&readout| readout != ReadFrom::Units);
    Ok(best)
}

/// The network of the defaults, if it is decisively ahead of the linear model. Where the last quarter holds
/// few events, the search's best may suit that quarter alone.
pub(super) fn untuned_if_ahead(tuner: &Tuner, threads: usize) -> Result<Option<Tuned>> {
    let steps = tuner.part.rows() as f64 * tuner.part.row_ms() / tuner.settings.dt_ms;
    if tuner.options.problem() != Problem::Targets || steps > MOST_STEPS {
        return Ok(None);
    }
    let mut tuned = Tuned { chosen: Spec::default(), error: f64::NAN };
    let spec = tuner.spec(&tuned, tuner.size());
    let settings = match tuner.dataset(&spec).and_then(|dataset| spec.settings_for(&dataset)) {
        Err(Error::Invalid { .. }) => return Ok(None),
        settings => settings?,
    };
    let marks = on_stretches(tuner, &spec, threads, |spec, dataset| {
        Ok(Marks::from(tuner.run(spec, dataset, &[settings.alpha])?))
    })?;
    let is_ahead =
        matches!(lead(&marks, 0, &linear_marks(tuner, &spec, threads)?, tuner), Lead::Decisive);
    tuned.chosen.data.tune = Some(Some(false));
    // The default g depends on whether anything is held out.
    tuned.chosen.settings.g =
        open(&tuner.fixed.settings.g, settings.g).filter(|_| settings.driven_file().is_none());
    Ok(mean_errors(&marks).filter(|_| is_ahead).map(|errors| Tuned { error: errors[0], ..tuned }))
}

/// `best`, with its ridge chosen again if the search was made with fewer units.
fn at_full_size(
    tuner: &Tuner,
    Finalist { space, point, .. }: &Finalist,
    best: Tuned,
) -> Result<Tuned> {
    if !space.is_batch() || tuner.size() == tuner.settings.units {
        return Ok(best);
    }
    match tuner.judge(space, point, &space.ridges(None), tuner.settings.units) {
        Err(Error::Invalid { .. }) => Ok(best),
        outcome => outcome.map(|(_, found, _)| found),
    }
}

/// How far a network is ahead of the linear model.
enum Lead {
    None,
    Slight,
    Decisive,
}

/// Compares the two on the same decisions, or on the same stretches.
fn lead(network: &[Option<Marks>], set: usize, linear: &[Option<Marks>], tuner: &Tuner) -> Lead {
    let pairs = network
        .iter()
        .zip(linear)
        .filter_map(|(network, linear)| network.as_ref().zip(linear.as_ref()));
    if tuner.options.problem().is_decision() {
        let hits =
            pairs.flat_map(|(network, linear)| network.hits[set].iter().zip(&linear.hits[0]));
        let gains: Vec<f64> = hits
            .filter(|(a, b)| a != b)
            .map(|(&is_right, _)| if is_right { 1.0 } else { -1.0 })
            .collect();
        return if gains.iter().sum::<f64>() > CLEARLY * (gains.len() as f64).sqrt() {
            Lead::Decisive
        } else {
            Lead::None
        };
    }
    let gains: Vec<f64> =
        pairs.map(|(network, linear)| libm::log(linear.errors[0] / network.errors[set])).collect();
    // The network was picked for its error on the last stretch.
    let fair = &gains[..gains.len().saturating_sub(1)];
    let (count, mean) = (fair.len() as f64, fair.iter().sum::<f64>() / fair.len() as f64);
    let variance =
        fair.iter().map(|gain| (gain - mean) * (gain - mean)).sum::<f64>() / (count - 1.0).max(1.0);
    let is_sound = gains.iter().all(|&gain| gain > -libm::log(MATERIAL));
    match libm::exp(mean) {
        ..10.0 if tuner.part.rows() < FEWEST_ROWS => Lead::None,
        DECISIVE.. if is_sound => Lead::Decisive,
        MATERIAL.. if is_sound && mean > SIGNIFICANT * (variance / count).sqrt() => Lead::Slight,
        _ => Lead::None,
    }
}
