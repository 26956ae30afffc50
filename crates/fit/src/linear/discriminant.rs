//! A linear discriminant on each input's mean up to a decision, with the shrinkage of Ledoit and Wolf (2004).

use data::{Dataset, Part, answer};
use engine::error::Result;
use engine::interrupt;
use engine::kernel::{Simd, Vector};
use engine::network::{Linear, Stage};
use engine::solve::least_squares::Moments;
use nalgebra::{Cholesky, DMatrix, DVector};

use super::FOLDS;

/// The means of a decision's inputs, and its class.
type Sample = (DVector<f64>, usize);

/// It reads the whole trial, unless its last rows alone do clearly better.
pub(super) fn fit(dataset: &Dataset) -> Result<Option<Linear>> {
    let (signals, runs) = (&dataset.signals, dataset.training_rows());
    let decisions: Vec<_> = signals.decisions(|row| dataset.is_in(Part::Training, row)).collect();
    let samples = |rows: usize| -> Vec<Sample> {
        let sample = |(due, class): &(std::ops::Range<usize>, usize)| {
            let start = runs[runs.partition_point(|run| run.end < due.end)]
                .start
                .max(due.end.saturating_sub(rows));
            let inputs = signals.input_rows(dataset.own_inputs(), &(start..due.end));
            let means =
                inputs.iter().map(|column| column.iter().sum::<f64>() / column.len() as f64);
            (DVector::from_iterator(inputs.len(), means), *class)
        };
        decisions.iter().map(sample).collect()
    };
    let longest = runs.iter().map(|rows| rows.len()).max().unwrap_or(1);
    let whole =
        if signals.trials.len() > 1 { longest } else { longest.div_ceil(decisions.len().max(1)) };
    let (classes, mut best) = (signals.targets.names.len(), None::<(usize, f64)>);
    for rows in std::iter::successors(Some(whole), |&rows| (rows > 1).then(|| rows.div_ceil(3))) {
        let wrong = wrong_in_folds(&samples(rows), classes)? as f64;
        if best.is_none_or(|(_, least)| wrong < least - least.sqrt()) {
            best = Some((rows, wrong));
        }
    }
    let rows = best.map_or(whole, |(rows, _)| rows);
    let weights = weights(&samples(rows).iter().collect::<Vec<_>>(), classes)?;
    Ok(weights.map(|weights| Linear::new(vec![Stage { from_row: 0, rows, weights }], true)))
}

fn wrong_in_folds(samples: &[Sample], classes: usize) -> Result<usize> {
    // Dealt by their class, so that each fold has its share of every one.
    let mut dealt: Vec<&Sample> = samples.iter().collect();
    dealt.sort_by_key(|(_, class)| *class);
    let mut right = 0;
    for fold in 0..FOLDS {
        let part = |is_own: bool| {
            dealt
                .iter()
                .enumerate()
                .filter(move |(at, _)| (at % FOLDS == fold) == is_own)
                .map(|(_, member)| *member)
        };
        let Some(weights) = weights(&part(false).collect::<Vec<_>>(), classes)? else { continue };
        let stage = Stage { from_row: 0, rows: 1, weights };
        let is_right = |(means, class): &&Sample| {
            let scores = stage.weigh(means.iter().copied());
            answer(0..1, classes, |_, class| scores[class]) == *class
        };
        right += part(true).filter(is_right).count();
    }
    Ok(samples.len() - right)
}

/// For each class, the constant and the weights of its log odds.
fn weights(samples: &[&Sample], classes: usize) -> Result<Option<DMatrix<f64>>> {
    interrupt::check()?;
    let Some(inputs) = samples.first().map(|(means, _)| means.len()) else { return Ok(None) };
    let (count, mut centres, mut counts) =
        (samples.len() as f64, DMatrix::<f64>::zeros(inputs, classes), vec![0.0; classes]);
    for (means, class) in samples {
        centres.column_mut(*class).zip_apply(means, |sum, mean| *sum += mean);
        counts[*class] += 1.0;
    }
    centres
        .column_iter_mut()
        .zip(&counts)
        .for_each(|(mut centre, &count)| centre /= f64::max(count, 1.0));
    let deviations: Vec<DVector<f64>> =
        samples.iter().map(|(means, class)| means - centres.column(*class)).collect();
    // The inputs are scaled to about 1, so this floor is far under any real spread.
    let spread = |at: usize| {
        (deviations.iter().map(|deviation| deviation[at] * deviation[at]).sum::<f64>() / count)
            .sqrt()
            .max(1e-6)
    };
    let spreads = DVector::from_fn(inputs, |at, _| spread(at));

    let (mut moments, mut fourth_powers) = (Moments::new(Simd::detect()?, inputs, 1), 0.0);
    for deviation in &deviations {
        let standard = deviation.component_div(&spreads);
        fourth_powers += standard.norm_squared() * standard.norm_squared();
        moments.add(&Vector::from_slice(standard.cast::<f32>().as_slice()), &[]);
    }
    let (correlations, identity) = (moments.sums().0 / count, DMatrix::identity(inputs, inputs));
    let noise = (fourth_powers / count - correlations.norm_squared()) / count;
    let shrinkage =
        (noise / (&correlations - &identity).norm_squared().max(1e-12)).clamp(1e-4, 1.0);
    let Some(factors) = Cholesky::new(correlations * (1.0 - shrinkage) + identity * shrinkage)
    else {
        return Ok(None);
    };

    centres.column_iter_mut().for_each(|mut centre| centre.component_div_assign(&spreads));
    let slopes = factors.solve(&centres);
    Ok(Some(DMatrix::from_fn(1 + inputs, classes, |row, class| match row.checked_sub(1) {
        Some(input) => slopes[(input, class)] / spreads[input],
        None if counts[class] == 0.0 => -1e30,
        None => {
            libm::log(counts[class] / count)
                - 0.5 * centres.column(class).dot(&slopes.column(class))
        }
    })))
}
