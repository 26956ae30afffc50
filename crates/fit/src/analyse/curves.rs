//! How a network bears lesions and noise.

use engine::error::Result;
use engine::parallel;
use engine::settings::Settings;
use engine::text::rounded;
use engine::train::lesion_order;

use super::options::{AnalysisOptions, Part};
use crate::model::Model;
use crate::predict::{Keep, Perturbation, Predictor, Simulation};

const SILENCED_SHARES: [f64; 7] = [0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5];
/// The noise's standard deviation in a unit's state over one time constant.
const NOISE_SIZES: [f64; 7] = [1e-4, 1e-3, 3e-3, 1e-2, 3e-2, 0.1, 0.3];

/// The error and the accuracy of each repeat, at rising levels of a perturbation. The first level is none.
#[derive(Clone, Debug, Default)]
pub struct Curve(pub Vec<(f64, Vec<Performance>)>);

/// The error is infinite if the network diverged.
pub type Performance = (f64, Option<f64>);

/// Those of lesions and of noise, if they are asked for and the unharmed `run` has a score.
pub(super) fn of(
    model: &Model,
    (prediction, run): (&Predictor, &Simulation),
    options: &AnalysisOptions,
    warnings: &mut Vec<String>,
) -> Result<[Option<Curve>; 2]> {
    let (parts, threads) = (options.parts()?, parallel::or_all_cores(options.threads));
    let [has_lesions, has_noise] = [Part::Lesions, Part::Noise].map(|part| parts.contains(&part));
    let Some(error) = run.error else {
        let warning = "lesions and noise are left out: they need data= with targets that vary";
        warnings.extend((has_lesions || has_noise).then(|| warning.to_owned()));
        return Ok([None, None]);
    };
    let curve = |levels| perturbed_curve(prediction, (error, run.accuracy), levels, threads);
    Ok([
        has_lesions.then(|| curve(lesion_levels(model, options.repeats))).transpose()?,
        has_noise.then(|| curve(noise_levels(model, options.repeats))).transpose()?,
    ])
}

/// At each share of the units, each repeat's lesion. Within a repeat, a lesion holds the smaller ones.
fn lesion_levels(model: &Model, repeats: usize) -> Vec<(f64, Vec<Perturbation>)> {
    let units = model.settings.units;
    let orders: Vec<_> = (0..repeats).map(|repeat| lesion_order(&model.settings, repeat)).collect();
    let mut counts =
        SILENCED_SHARES.map(|share| ((share * units as f64).round() as usize).max(1)).to_vec();
    counts.dedup();
    let perturbations = |count: usize| {
        orders
            .iter()
            .map(|order| Perturbation {
                silenced: order[..count].to_vec(),
                ..Perturbation::default()
            })
            .collect()
    };
    counts.into_iter().map(|count| (count as f64 / units as f64, perturbations(count))).collect()
}

fn noise_levels(model: &Model, repeats: usize) -> Vec<(f64, Vec<Perturbation>)> {
    let settings = Settings { noise_per_ms: 1.0, ..model.settings.clone() };
    let size_at_one = f64::from(settings.noise_per_step()) * settings.steps_in(1.0).sqrt();
    let level = |size: f64| {
        let noise_per_ms = rounded((size / size_at_one) * (size / size_at_one), 2);
        (
            noise_per_ms,
            (0..repeats as u64)
                .map(|draw| Perturbation { noise_per_ms, draw, ..Perturbation::default() })
                .collect(),
        )
    };
    NOISE_SIZES.map(level).to_vec()
}

fn perturbed_curve(
    prediction: &Predictor,
    unharmed: Performance,
    levels: Vec<(f64, Vec<Perturbation>)>,
    threads: usize,
) -> Result<Curve> {
    let mut curve = vec![(0.0, vec![unharmed])];
    for (level, perturbations) in levels {
        let score = |perturbation: &Perturbation| {
            prediction
                .run_perturbed(perturbation, Keep::OUTPUTS)
                .map(|run| (run.error.unwrap_or(f64::INFINITY), run.accuracy))
        };
        curve.push((level, parallel::map(&perturbations, threads, score)?));
    }
    Ok(Curve(curve))
}
