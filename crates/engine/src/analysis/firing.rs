//! How a spiking network fires.

/// Spikes are counted in windows of this length for the Fano factor, in the first windows of each trial.
const WINDOW_MS: f64 = 100.0;
const MOST_WINDOWS: usize = 20;
/// Mean rates outside these, in Hz, are of a network that is silent or runs away.
const SANE_HZ: std::ops::Range<f64> = 0.5..100.0;

/// The windows counted, and each neuron's sum of counts and of their squares.
#[derive(Clone, Debug)]
struct Counts(f64, Vec<[f64; 2]>);

impl Counts {
    fn add(&mut self, counts: &[f64]) {
        self.0 += 1.0;
        self.1.iter_mut().zip(counts).for_each(|([sum, squares], count)| {
            (*sum, *squares) = (*sum + count, *squares + count * count)
        });
    }

    /// The variance over the mean, for each neuron that fired.
    fn factors(&self) -> impl Iterator<Item = f64> {
        let factor = |[sum, squares]: &[f64; 2]| {
            (squares - sum * sum / self.0) / (self.0 - 1.0) / (sum / self.0)
        };
        self.1.iter().map(factor).filter(|factor| factor.is_finite())
    }
}

/// Takes the spikes of a test, step by step.
#[derive(Clone, Debug)]
pub struct Firing {
    dt_ms: f64,
    steps: usize,
    steps_in_trial: usize,
    totals: Vec<usize>,
    window: Vec<f64>,
    /// Across trials at each time within them, and over all time.
    by_time: Vec<Counts>,
    pooled: Counts,
}

impl Firing {
    pub fn new(neurons: usize, dt_ms: f64) -> Self {
        let none = Counts(0.0, vec![[0.0; 2]; neurons]);
        Self {
            dt_ms,
            steps: 0,
            steps_in_trial: 0,
            totals: vec![0; neurons],
            window: vec![0.0; neurons],
            by_time: vec![none.clone(); MOST_WINDOWS],
            pooled: none,
        }
    }

    pub fn begin_trial(&mut self) {
        self.steps_in_trial = 0;
        self.window.fill(0.0);
    }

    pub fn step(&mut self, spiked: &[usize]) {
        for &neuron in spiked {
            self.totals[neuron] += 1;
            self.window[neuron] += 1.0;
        }
        (self.steps, self.steps_in_trial) = (self.steps + 1, self.steps_in_trial + 1);
        let length = ((WINDOW_MS / self.dt_ms).round() as usize).max(1);
        if self.steps_in_trial.is_multiple_of(length) {
            let at_this_time = self.by_time.get_mut(self.steps_in_trial / length - 1);
            at_this_time
                .into_iter()
                .chain([&mut self.pooled])
                .for_each(|counts| counts.add(&self.window));
            self.window.fill(0.0);
        }
    }

    pub fn rate_hz(&self) -> f64 {
        1e3 * self.totals.iter().sum::<usize>() as f64
            / (self.totals.len() * self.steps) as f64
            / self.dt_ms
    }

    /// The share of the neurons that never fired.
    pub fn silent(&self) -> f64 {
        self.totals.iter().filter(|&&total| total == 0).count() as f64 / self.totals.len() as f64
    }

    /// The mean over neurons and times of the counts' variance across trials over their mean. With one
    /// trial, the variance is that over time.
    pub fn fano_factor(&self) -> Option<f64> {
        let sets = if self.by_time[0].0 > 1.0 {
            &self.by_time[..]
        } else {
            std::slice::from_ref(&self.pooled)
        };
        crate::statistics::mean(
            &sets.iter().flat_map(Counts::factors).map(Some).collect::<Vec<_>>(),
        )
    }

    /// What is wrong, if the network is silent or runs away.
    pub fn warning(&self) -> Option<&'static str> {
        match self.rate_hz() {
            rate if rate >= SANE_HZ.end => Some(
                "Warning: the firing runs away. Try a smaller factor_gain= or more inhibition=.",
            ),
            rate if rate < SANE_HZ.start => Some(
                "Warning: the network is all but silent. Try a larger factor_gain= or less inhibition=.",
            ),
            _ => None,
        }
    }
}
