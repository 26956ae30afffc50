//! The value of a check's measure, with its interval.

use engine::error::Result;
use engine::estimate::{Estimate, logistic_midpoint, median};
use engine::settings::TaskName;
use engine::task::{FEWEST_DETERMINED, Score};
use engine::train::evaluate::SOLVED;
use plot::theme::counted;

use super::summary::{Summary, counts, share, trials_of};
use crate::study::experiment::{Condition, Measure, Need, Over, Product, Sample, Shown};
use crate::study::store::Results;
use crate::study::store::rows::Eigenvalue;

/// A failed network with an error under this still follows part of its target.
const NEAR_MISS: f64 = 0.5;

/// An estimate, and what it rests on in words.
pub(super) type Measured = (Estimate, String);

pub(super) struct Measurer<'a> {
    pub check: &'a Condition,
    pub results: &'a Results,
}

impl Measurer<'_> {
    /// The measure of `samples`, set against their counterparts if the check has any.
    pub(super) fn measure(&self, samples: &[Sample]) -> Result<Measured> {
        let check = self.check;
        if check.versus.is_empty() {
            return self.alone(samples);
        }
        // Networks pair by their seed, so both sides stop at the fewer.
        let pair = |sample: &Sample| {
            let other = check.counterpart(sample)?;
            let replicates = sample.replicates.min(other.replicates);
            Some((Sample { replicates, ..sample.clone() }, Sample { replicates, ..other.clone() }))
        };
        let (paired, others): (Vec<_>, Vec<_>) = samples.iter().filter_map(pair).unzip();
        let pairs = || {
            Ok::<_, engine::error::Error>(
                self.pooled(&paired)?.into_iter().zip(self.pooled(&others)?),
            )
        };
        let estimate = match check.measure {
            // Two networks that both diverged are a tie.
            Measure::Error => {
                Estimate::median(pairs()?.map(|(a, b)| if a == b { 1.0 } else { a / b }))
            }
            Measure::HalfSize | Measure::SolvedError | Measure::Modulus => {
                return self.ratio(samples, &others);
            }
            _ if check.over == Over::Networks => {
                let mut estimate = Estimate::mean(pairs()?.map(|(a, b)| a - b));
                let fewest = self.trial_counts(&paired)?.1.min(self.trial_counts(&others)?.1);
                let most = if check.contrast_ms.is_some() { 2.0 } else { 1.0 };
                let interval = estimate.interval.filter(|_| fewest >= FEWEST_DETERMINED);
                estimate.interval = interval.map(|(low, high)| (low.max(-most), high.min(most)));
                estimate
            }
            _ => {
                let ((ours, basis), (theirs, other)) = (self.alone(&paired)?, self.alone(&others)?);
                return Ok((ours.less(theirs), format!("{basis} against {other}")));
            }
        };
        Ok((estimate, counted(estimate.samples, "pair")))
    }

    fn alone(&self, samples: &[Sample]) -> Result<Measured> {
        let (check, values) = (self.check, self.pooled(samples)?);
        let under = |limit: f64| values.iter().filter(|&&error| error < limit).count();
        let defined = values.iter().filter(|value| !value.is_nan()).count();
        let estimate = match check.measure {
            Measure::Solved => Estimate::share(under(SOLVED), defined),
            Measure::NearMisses => {
                Estimate::share(under(NEAR_MISS) - under(SOLVED), defined - under(SOLVED))
            }
            Measure::HalfSize => {
                Estimate::bootstrap(&self.lists(samples)?, |lists| self.statistic(samples, lists))
            }
            Measure::Correct | Measure::RightSign => return self.share_of_trials(samples, &values),
            Measure::Modulus if check.replicate.is_some() => {
                let basis = format!(
                    "{} of {}",
                    counted(values.len(), "eigenvalue"),
                    counted(samples.len(), "network")
                );
                return Ok((Estimate::median(values), basis));
            }
            _ => Estimate::median(values.iter().copied()),
        };
        let is_of_networks = matches!(check.measure, Measure::SolvedError | Measure::Modulus);
        let place = if is_of_networks { self.place_of_paper(&values) } else { String::new() };
        Ok((estimate, counted(estimate.samples, "network") + &place))
    }

    fn ratio(&self, samples: &[Sample], others: &[Sample]) -> Result<Measured> {
        let lists = [self.lists(samples)?, self.lists(others)?];
        let [own, other] =
            lists.each_ref().map(|lists| lists.iter().flatten().filter(|v| !v.is_nan()).count());
        let estimate = Estimate::bootstrap(&lists.concat(), |lists| {
            let (ours, theirs) = lists.split_at(samples.len());
            self.statistic(samples, ours) / self.statistic(others, theirs)
        });
        Ok((estimate, format!("{} against {other}", counted(own, "network"))))
    }

    /// The measure itself, from the values of each sample's networks.
    fn statistic(&self, samples: &[Sample], lists: &[Vec<f64>]) -> f64 {
        if self.check.measure != Measure::HalfSize {
            return median(lists.iter().flatten().copied());
        }
        let point = |(sample, errors): (&Sample, &Vec<f64>)| {
            let solved = errors.iter().filter(|&&error| error < SOLVED).count();
            (libm::log(sample.point.settings.units as f64), solved as f64, errors.len() as f64)
        };
        libm::exp(logistic_midpoint(&samples.iter().zip(lists).map(point).collect::<Vec<_>>()))
    }

    fn share_of_trials(&self, samples: &[Sample], shares: &[f64]) -> Result<Measured> {
        let (hits, scored, all) = self.trial_counts(samples)?;
        let mut estimate = match self.check.over {
            Over::Trials => Estimate::share(hits, scored),
            Over::Networks => Estimate::mean(shares.iter().copied()),
        };
        let least = if self.check.contrast_ms.is_some() { -1.0 } else { 0.0 };
        let interval = estimate.interval.filter(|_| scored >= FEWEST_DETERMINED);
        estimate.interval = interval.map(|(low, high)| (low.max(least), high.min(1.0)));

        let mut basis =
            format!("{} of {}", counted(scored, "trial"), counted(shares.len(), "network"));
        if self.leaves_out_trials(samples) {
            basis += &format!(", and {} undetermined", all - scored);
        }
        basis += &match self.check.over {
            Over::Trials => "; the interval is over trials, not networks".to_owned(),
            Over::Networks => self.place_of_paper(shares),
        };
        Ok((estimate, basis))
    }

    /// The share of trials that get an answer, if the measure leaves out the others.
    pub(super) fn answered(&self, samples: &[Sample]) -> Result<Option<f64>> {
        if !self.leaves_out_trials(samples) {
            return Ok(None);
        }
        let (_, scored, all) = self.trial_counts(samples)?;
        Ok(Some(scored as f64 / all as f64))
    }

    fn leaves_out_trials(&self, samples: &[Sample]) -> bool {
        self.check.measure == Measure::Correct
            && samples
                .iter()
                .any(|sample| sample.point.settings.task.name() == TaskName::Comparison)
    }

    /// Where the paper's number, which is of one network, falls among ours.
    fn place_of_paper(&self, values: &[f64]) -> String {
        let Ok(paper) = self.check.paper.parse::<f64>() else { return String::new() };
        let count = values.iter().filter(|value| !value.is_nan()).count();
        let under = values.iter().filter(|&&value| value < paper).count();
        format!("; the paper's is above {under} of our {count}")
    }

    /// The hits, the trials that are scored, and all trials, over every network.
    fn trial_counts(&self, samples: &[Sample]) -> Result<(usize, usize, usize)> {
        let (mut hits, mut scored, mut all) = (0, 0, 0);
        for sample in samples {
            for replicate in 1..=sample.replicates {
                let trials = self.trials(sample, replicate)?;
                let own = counts(self.shown(), &sample.point, &trials);
                (hits, scored, all) = (hits + own.0, scored + own.1, all + trials.len());
            }
        }
        Ok((hits, scored, all))
    }

    fn shown(&self) -> Shown {
        if self.check.measure == Measure::RightSign { Shown::RightSign } else { Shown::Correct }
    }

    fn trials(&self, sample: &Sample, replicate: u64) -> Result<Vec<Score>> {
        let mut trials = trials_of(self.results, &sample.point, replicate)?;
        trials.retain(|score| score.delay_ms >= self.check.from_delay_ms);
        Ok(trials)
    }

    fn pooled(&self, samples: &[Sample]) -> Result<Vec<f64>> {
        Ok(self.lists(samples)?.concat())
    }

    fn lists(&self, samples: &[Sample]) -> Result<Vec<Vec<f64>>> {
        samples.iter().map(|sample| self.values(sample)).collect()
    }

    /// What each network contributes, or NaN if it has nothing to. The one network of a figure
    /// contributes the modulus of each eigenvalue.
    fn values(&self, sample: &Sample) -> Result<Vec<f64>> {
        let replicates = 1..=sample.replicates;
        let record = |replicate, product| {
            self.results.require(&Need::new(&sample.point, replicate, product))
        };
        let errors =
            || Summary::of(self.results, &sample.point, sample.replicates).map(|s| s.errors);
        match (self.check.measure, self.check.replicate) {
            (Measure::Modulus, Some(replicate)) => Ok(record(replicate, Product::Spectrum)?
                .typed()
                .iter()
                .map(Eigenvalue::modulus)
                .collect()),
            (Measure::Modulus, None) => replicates
                .map(|replicate| Ok(record(replicate, Product::Modulus)?.values[0]))
                .collect(),
            (Measure::Correct | Measure::RightSign, _) => replicates
                .map(|replicate| Ok(self.share(sample, self.trials(sample, replicate)?)))
                .collect(),
            (Measure::SolvedError, _) => {
                Ok(errors()?.into_iter().map(|e| if e < SOLVED { e } else { f64::NAN }).collect())
            }
            _ => errors(),
        }
    }

    fn share(&self, sample: &Sample, trials: Vec<Score>) -> f64 {
        let share = |trials: &[Score]| share(self.shown(), &sample.point, trials);
        let Some((from, to)) = self.check.contrast_ms else { return share(&trials) };
        let (inside, outside): (Vec<_>, Vec<_>) =
            trials.into_iter().partition(|score| (from..to).contains(&score.delay_ms));
        share(&inside) - share(&outside)
    }
}
