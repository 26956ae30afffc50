//! A network's answers to some decisions, and what they come to.

use std::collections::BTreeMap;
use std::ops::Range;

use engine::statistics::wilson;
use serde::Serialize;

/// A column with more values than this is cut into as many bins of equal counts.
const MOST_LEVELS: usize = 12;

#[derive(Clone, Debug, PartialEq)]
pub struct Choice {
    pub truth: usize,
    pub answer: usize,
    /// Its values in the columns `against` and `by`.
    pub level: Option<f64>,
    pub context: String,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Choices {
    pub classes: Vec<String>,
    pub made: Vec<Choice>,
}

/// How the answers follow a level, in one context.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Psychometric {
    pub by: String,
    pub levels: Vec<f64>,
    /// At each level, the answers that are the second of two classes, or with more classes, that are right.
    pub hits: Vec<usize>,
    pub trials: Vec<usize>,
}

/// The class whose output is the largest on average over `rows`.
pub fn answer(rows: Range<usize>, classes: usize, output: impl Fn(usize, usize) -> f64) -> usize {
    let total = |class: usize| rows.clone().map(|row| output(row, class)).sum::<f64>();
    (0..classes)
        .map(|class| (total(class), class))
        .rev()
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(0, |best| best.1)
}

impl Choices {
    pub fn correct(&self) -> usize {
        self.made.iter().filter(|choice| choice.truth == choice.answer).count()
    }

    pub fn accuracy(&self) -> f64 {
        self.correct() as f64 / self.made.len() as f64
    }

    pub fn interval(&self) -> (f64, f64) {
        wilson(self.correct(), self.made.len())
    }

    /// The counts of each answer, in a row for each true class.
    pub fn confusion(&self) -> Vec<Vec<usize>> {
        let mut counts = vec![vec![0; self.classes.len()]; self.classes.len()];
        self.made.iter().for_each(|choice| counts[choice.truth][choice.answer] += 1);
        counts
    }

    /// The accuracy of always giving the commonest class.
    pub fn commonest_share(&self) -> f64 {
        let commonest = self.confusion().iter().map(|row| row.iter().sum::<usize>()).max();
        commonest.unwrap_or(0) as f64 / self.made.len() as f64
    }

    /// A curve for each context, if the decisions have levels.
    pub fn curves(&self) -> Vec<Psychometric> {
        let mut contexts = BTreeMap::<&str, Vec<(f64, bool)>>::new();
        for Choice { truth, answer, level, context } in &self.made {
            let is_hit = *answer == if self.classes.len() == 2 { 1 } else { *truth };
            level
                .iter()
                .for_each(|&level| contexts.entry(context).or_default().push((level, is_hit)));
        }
        let curve = |(by, mut made): (&str, Vec<(f64, bool)>)| {
            made.sort_by(|a, b| a.0.total_cmp(&b.0));
            let mut bins: Vec<_> = made.chunk_by(|a, b| a.0 == b.0).collect();
            if bins.len() > MOST_LEVELS {
                bins = made.chunks(made.len().div_ceil(MOST_LEVELS)).collect();
            }
            let level = |bin: &&[(f64, bool)]| {
                bin[0].0
                    + bin.iter().map(|point| point.0 - bin[0].0).sum::<f64>() / bin.len() as f64
            };
            Psychometric {
                by: by.to_owned(),
                levels: bins.iter().map(level).collect(),
                hits: bins.iter().map(|bin| bin.iter().filter(|point| point.1).count()).collect(),
                trials: bins.iter().map(|bin| bin.len()).collect(),
            }
        };
        contexts.into_iter().map(curve).collect()
    }
}
