//! Whether a straight line can stand in for masked targets.

use super::Dataset;

/// The most that such a line may miss where the target is known, as a share of its variance.
const MISS: f64 = 0.05;

impl Dataset {
    pub fn has_mask(&self) -> bool {
        self.signals.masked.contains(&true)
    }

    /// It tries a line across known stretches of the training part that are as long as the masked ones.
    pub fn can_bridge_mask(&self) -> bool {
        let (masked, runs) = (&self.signals.masked, self.training_rows());
        let gaps = runs
            .iter()
            .flat_map(|rows| masked[rows.clone()].chunk_by(|a, b| a == b))
            .filter(|gap| gap[0]);
        let mut lengths: Vec<usize> = gaps.map(<[bool]>::len).collect();
        lengths.sort_unstable();
        let Some(reach) = lengths.get(lengths.len() / 2).map(|rows| rows.div_ceil(2)) else {
            return false;
        };
        let middles = runs
            .iter()
            .flat_map(|rows| (rows.start + reach..rows.end.saturating_sub(reach)).step_by(reach));
        let middles: Vec<usize> =
            middles.filter(|&row| !masked[row - reach..=row + reach].contains(&true)).collect();
        self.signals.targets.columns.iter().all(|target| {
            let known = || {
                runs.iter().cloned().flatten().filter(|&row| !masked[row]).map(|row| target[row])
            };
            let mean = known().sum::<f64>() / known().count() as f64;
            let variance = known().map(|value| (value - mean) * (value - mean)).sum::<f64>()
                / known().count() as f64;
            let misses = middles
                .iter()
                .map(|&row| target[row] - (target[row - reach] + target[row + reach]) / 2.0);
            misses.map(|miss| miss * miss).sum::<f64>() <= MISS * variance * middles.len() as f64
        })
    }
}
