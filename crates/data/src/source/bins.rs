//! Bins of time round events, and what falls in them.

use engine::error::{Error, Result};

use host::memory;

/// A time this close below an edge, in seconds, is on it. Clocks tick on the edges, and sums round.
const ON_AN_EDGE: f64 = 1e-9;
/// The limit on bins times channels.
pub(crate) const MOST_VALUES: f64 = 5e8;

/// The bins of one trial. Each holds its start and not its end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bins {
    event_s: f64,
    from_ms: f64,
    width_ms: f64,
    pub count: usize,
}

impl Bins {
    /// As many whole bins as fit in a span round an event.
    pub fn new(event_s: f64, [from_ms, to_ms]: [f64; 2], width_ms: f64) -> Self {
        let count = ((to_ms - from_ms) / width_ms + 1e-6) as usize;
        Self { event_s, from_ms, width_ms, count }
    }

    /// The start of a bin, from the event.
    pub fn time_ms(&self, bin: usize) -> f64 {
        self.from_ms + bin as f64 * self.width_ms
    }

    pub fn edge_s(&self, bin: usize) -> f64 {
        self.event_s + self.time_ms(bin) / 1e3 - ON_AN_EDGE
    }

    /// For each bin, the places among rising `times` of those that it holds.
    fn each<'a>(&'a self, times: &'a [f64]) -> impl Iterator<Item = std::ops::Range<usize>> + 'a {
        let mut end = times.partition_point(|&time| time < self.edge_s(0));
        (0..self.count).map(move |bin| {
            let (start, edge) = (end, self.edge_s(bin + 1));
            end += times[start..].iter().take_while(|&&time| time < edge).count();
            start..end
        })
    }

    /// A unit's count in each bin, or NaN where it was not observed throughout.
    pub fn counts<'a>(&'a self, unit: &'a Unit) -> impl Iterator<Item = f32> + 'a {
        self.each(&unit.spikes_s).enumerate().map(|(bin, spikes)| {
            let is_observed = unit.observed_s.as_ref().is_none_or(|spans| {
                let start = self.edge_s(bin) + 2.0 * ON_AN_EDGE;
                let begun = &spans[..spans.partition_point(|span| span[0] <= start)];
                begun.last().is_some_and(|span| span[1] >= self.edge_s(bin + 1))
            });
            if is_observed { spikes.len() as f32 } else { f32::NAN }
        })
    }

    /// For each bin, the samples of a series that it averages, and their weights. A bin between two
    /// samples lies on the line that joins them, if they are at most `longest_s` apart. A series of
    /// steps has no `longest_s`, and gives the value that holds at the bin's middle.
    pub fn weights(&self, times_s: &[f64], longest_s: Option<f64>) -> Vec<Vec<(usize, f64)>> {
        let weights = |(bin, inside): (usize, std::ops::Range<usize>)| {
            let middle = self.event_s + (self.time_ms(bin) + self.width_ms / 2.0) / 1e3;
            let before = times_s.partition_point(|&time| time <= middle).checked_sub(1);
            let Some(longest_s) = longest_s else {
                return Vec::from_iter(before.map(|at| (at, 1.0)));
            };
            match before.and_then(|at| Some((at, times_s.get(at + 1)? - times_s[at]))) {
                Some((at, apart)) if inside.is_empty() && apart <= longest_s => {
                    let share = (middle - times_s[at]) / apart;
                    vec![(at, 1.0 - share), (at + 1, share)]
                }
                _ => inside.clone().map(|at| (at, 1.0 / inside.len() as f64)).collect(),
            }
        };
        self.each(times_s).enumerate().map(weights).collect()
    }
}

/// A cell's spikes in order, and the separate stretches in which it was observed, if not always.
pub(crate) struct Unit {
    pub spikes_s: Vec<f64>,
    observed_s: Option<Vec<[f64; 2]>>,
}

impl Unit {
    /// Whether the file says when it was observed.
    pub fn has_intervals(&self) -> bool {
        self.observed_s.is_some()
    }

    pub fn new(
        mut spikes_s: Vec<f64>,
        observed_s: Option<Vec<[f64; 2]>>,
        place: &str,
    ) -> Result<Self> {
        if let Some(at) = spikes_s.iter().position(|time| !time.is_finite()) {
            let problem = format!("the time of spike {at} is {}", spikes_s[at]);
            return Err(Error::invalid(place, problem, "remove it"));
        }
        spikes_s.sort_unstable_by(f64::total_cmp);
        Ok(Self { spikes_s, observed_s: observed_s.map(merged) })
    }
}

/// How many of the units' spikes fall in none of the bins.
pub(crate) fn count_outside<'a>(trials: impl Iterator<Item = &'a Bins>, units: &[Unit]) -> usize {
    let spans = merged(trials.map(|bins| [bins.edge_s(0), bins.edge_s(bins.count)]).collect());
    let outside = |Unit { spikes_s, .. }: &Unit| {
        let before = |edge: f64| spikes_s.partition_point(|&time| time < edge);
        spikes_s.len()
            - spans.iter().map(|&[start, end]| before(end) - before(start)).sum::<usize>()
    };
    units.iter().map(outside).sum()
}

/// Stretches of time in order, with those that meet as one.
fn merged(mut spans: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    spans.retain(|[start, end]| start < end);
    spans.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
    spans.dedup_by(|later, kept| {
        let meets = later[0] <= kept[1] + ON_AN_EDGE;
        kept[1] = if meets { kept[1].max(later[1]) } else { kept[1] };
        meets
    });
    spans
}

/// Refuses a span that is not a whole number of bins, rather than leave out its end.
pub(crate) fn check_span([from_ms, to_ms]: [f64; 2], bin_ms: f64) -> Result<()> {
    if !(bin_ms.is_finite() && bin_ms > 0.0) {
        return Err(Error::invalid("bin_ms", format!("it is {bin_ms}"), "give a width above 0"));
    }
    let bins = (to_ms - from_ms) / bin_ms;
    if bins >= 0.5 && (bins - bins.round()).abs() < 1e-6 {
        return Ok(());
    }
    let problem = format!("{from_ms} to {to_ms} ms is not one or more whole bins of {bin_ms} ms");
    Err(Error::invalid("span_ms", problem, "give its start and then its end, or change bin_ms="))
}

/// Refuses at once more values than the limit allows, or than fit in memory at `bytes` each.
pub(crate) fn check_size(bins: f64, channels: usize, bytes: f64, place: &str) -> Result<()> {
    let (values, remedy) =
        (bins * channels.max(1) as f64, "raise bin_ms=, or give a shorter span_ms=");
    let work = format!("{bins:.0} bins of {}", engine::text::counted(channels, "channel"));
    if values > MOST_VALUES {
        let problem = format!("{work} pass the limit of {MOST_VALUES} values");
        return Err(Error::invalid(place, problem, remedy));
    }
    memory::require(bytes * values, place, format!("filling {work}"), remedy)
}

/// The spikes of each unit in bins round each event, as events by bins by units in row-major order.
/// Times are in seconds. A bin that is not wholly within `observed_s`, if that is given, is NaN.
pub fn bin_spikes(
    spike_times_s: Vec<Vec<f64>>,
    events_s: &[f64],
    span_ms: [f64; 2],
    bin_ms: f64,
    observed_s: Option<&[[f64; 2]]>,
) -> Result<Vec<f32>> {
    check_span(span_ms, bin_ms)?;
    if let Some(at) = events_s.iter().position(|time| !time.is_finite()) {
        let problem = format!("the time of event {at} is {}", events_s[at]);
        return Err(Error::invalid("events_s", problem, "leave that trial out, with its label"));
    }
    let (units, bins) = (spike_times_s.len(), Bins::new(0.0, span_ms, bin_ms).count);
    check_size(events_s.len() as f64 * bins as f64, units, 4.0, "span_ms")?;
    let unit = |(at, spikes)| {
        Unit::new(spikes, observed_s.map(<[_]>::to_vec), &format!("spike_times_s, unit {at}"))
    };
    let all: Vec<Unit> = spike_times_s.into_iter().enumerate().map(unit).collect::<Result<_>>()?;
    let mut counts = Vec::with_capacity(events_s.len() * bins * units);
    for &event_s in events_s {
        let trial = count_trial(&Bins::new(event_s, span_ms, bin_ms), &all);
        counts.extend(trial);
    }
    Ok(counts)
}

/// Bins by units, in row-major order.
pub(crate) fn count_trial(bins: &Bins, units: &[Unit]) -> Vec<f32> {
    let mut counts = vec![0.0; bins.count * units.len()];
    for (at, unit) in units.iter().enumerate() {
        bins.counts(unit)
            .enumerate()
            .for_each(|(bin, count)| counts[bin * units.len() + at] = count);
    }
    counts
}
