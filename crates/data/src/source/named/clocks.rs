//! The times that series bring with them, and how series on different clocks meet.

use engine::error::{Error, Result};
use engine::text::quote;

use super::Named;
use super::common_rows::{CommonRows, SAME_MS};
use super::entry::{Container, Entry, Sampling};
use crate::source::columns::Columns;
use crate::source::spacing::usual_step;
use crate::source::wanted::Wanted;

/// Series on different clocks.
pub(super) struct Meeting {
    pub grid: CommonRows,
    /// The times of each entry in use, in milliseconds.
    pub clocks: Vec<Vec<f64>>,
}

impl<S: Container> Named<S> {
    /// The data of the series that an entry is a part of, if the two have the same rows.
    fn series_data(&self, entry: usize) -> Option<usize> {
        let series = Some(self.entries[entry].meaning.series.as_ref()?);
        let data = self.entries.iter().position(|other| {
            other.meaning.clock.is_some() && other.meaning.series.as_ref() == series
        })?;
        let has_its_rows = self.layout(entry, 0).rows == self.layout(data, 0).rows;
        (has_its_rows && self.trials(data).is_none()).then_some(data)
    }

    /// Gives the columns the times of the entries in use. If their clocks differ, they get those of
    /// the entry `time`, or rows that are `sample_ms` apart, or else those of the fastest series.
    pub(super) fn meet(
        &mut self,
        used: &[usize],
        time: Option<usize>,
        wanted: &Wanted,
        columns: &mut Columns,
    ) -> Result<Option<Meeting>> {
        let series: Vec<Option<usize>> =
            used.iter().map(|&entry| self.series_data(entry)).collect();
        let Some(&first) = series.iter().flatten().next() else { return Ok(None) };
        let has_clock = used.iter().any(|&entry| self.entries[entry].meaning.clock.is_some());
        let wants_clock = wanted.needs_clock() && time.is_none() && has_clock;
        if !wants_clock && series.iter().flatten().all(|&data| data == first) {
            return Ok(None);
        }
        if wants_clock {
            columns.most_rows = None;
        }
        let mut clocks = Vec::new();
        for &data in &series {
            let Some(data) = data else {
                clocks.push(None);
                continue;
            };
            let rows = self.layout(data, 0).rows;
            columns.check_size(rows, rows.saturating_mul(used.len()))?;
            let times = times_ms(&mut self.store, &self.entries, data, rows, columns.file())?;
            if times.is_none() && wants_clock {
                let name = quote(&self.entries[data].name);
                let problem =
                    format!("{name} has no rate, and no timestamp for each of its {rows} rows");
                let remedy = "name its times with time=, or give sample_ms=";
                return Err(Error::invalid(columns.file(), problem, remedy));
            }
            clocks.push(times);
        }
        let mut timed =
            used.iter().zip(&clocks).filter_map(|(&at, clock)| Some((at, clock.as_ref()?)));
        let Some((one, times)) = timed.next() else { return Ok(None) };
        let differs = |other_times: &[f64]| {
            other_times.len() != times.len()
                || other_times.iter().zip(times).any(|(a, b)| (a - b).abs() > SAME_MS)
        };
        let Some((other, _)) = timed.find(|(_, other_times)| differs(other_times)) else {
            if wants_clock {
                columns.add_clock_ms(times.clone());
            }
            return Ok(None);
        };
        if let Some(at) = clocks.iter().position(Option::is_none) {
            let [one, other, lost] = [one, other, used[at]].map(|at| quote(&self.entries[at].name));
            let problem = format!(
                "{one} and {other} are on different clocks, and {lost} has no times by which to meet them"
            );
            return Err(Error::invalid(
                columns.file(),
                problem,
                "leave it out, or store it as a time series",
            ));
        }
        let clocks: Vec<Vec<f64>> = clocks.into_iter().flatten().collect();
        let grid = self.grid(used, &clocks, time, wanted.sample_ms, columns)?;
        columns.check_size(grid.times.len(), 0)?;
        for (&entry, clock) in used.iter().zip(&clocks).filter(|(at, _)| Some(**at) != time) {
            let name = quote(&self.entries[entry].name);
            let reason = format!("of {name}, from times at which another series was not recorded");
            columns.notes.leave_out(grid.count_outside(clock), "samples", reason);
        }
        if time.is_none() {
            columns.add_clock_ms(grid.times.clone());
        }
        Ok(Some(Meeting { grid, clocks }))
    }

    fn grid(
        &self,
        used: &[usize],
        clocks: &[Vec<f64>],
        time: Option<usize>,
        sample_ms: f64,
        columns: &Columns,
    ) -> Result<CommonRows> {
        let name = |at: usize| quote(&self.entries[used[at]].name);
        for (at, clock) in clocks.iter().enumerate() {
            check_rising(clock, &format!("{}, array {}", columns.file(), name(at)))?;
        }
        let by_time = |pick: fn(&[f64]) -> f64| {
            move |a: &usize, b: &usize| pick(&clocks[*a]).total_cmp(&pick(&clocks[*b]))
        };
        let all = || 0..clocks.len();
        let late = all().max_by(by_time(|clock| clock[0])).unwrap_or(0);
        let early = all().min_by(by_time(|clock| clock[clock.len() - 1])).unwrap_or(0);
        let (start, end) = (clocks[late][0], clocks[early][clocks[early].len() - 1]);
        let times = match used.iter().position(|&entry| Some(entry) == time) {
            Some(at) => clocks[at].clone(),
            None if sample_ms > 0.0 => {
                let rows = ((end - start + SAME_MS) / sample_ms + 1.0) as usize;
                columns.check_size(rows, 0)?;
                (0..rows).map(|row| start + row as f64 * sample_ms).collect()
            }
            None => clocks[fastest(clocks)].clone(),
        };
        // A series of steps has a value however long it stays unchanged.
        let span = [start, end];
        let spans = all().map(|at| {
            if self.entries[used[at]].meaning.is_stepped { &span[..] } else { &clocks[at] }
        });
        let grid = CommonRows::within(times, &spans.collect::<Vec<_>>());
        if !grid.times.is_empty() {
            return Ok(grid);
        }
        let (late, early, start, end) = (name(late), name(early), start / 1e3, end / 1e3);
        let problem = format!(
            "the series have no time in common: {late} starts at {start} s, and {early} ends at {end} s"
        );
        Err(Error::invalid(columns.file(), problem, "choose series that were recorded together"))
    }
}

/// Of clocks at one rate it is the first, whatever their rounding.
fn fastest(clocks: &[Vec<f64>]) -> usize {
    let steps: Vec<f64> = clocks.iter().map(|clock| usual_step(clock)).collect();
    let least = steps.iter().copied().fold(f64::INFINITY, f64::min);
    steps.iter().position(|&step| step <= 1.001 * least).unwrap_or(0)
}

/// The times of a series' data, if it has one for each row.
pub(super) fn times_ms(
    store: &mut impl Container,
    entries: &[Entry],
    data: usize,
    rows: usize,
    file: &str,
) -> Result<Option<Vec<f64>>> {
    Ok(match &entries[data].meaning.clock {
        Some(Sampling::Rate { hz, start_s }) => {
            Some((0..rows).map(|row| 1e3 * (start_s + row as f64 / hz)).collect())
        }
        Some(Sampling::Stamps(name)) => {
            let fits = |entry: &Entry| entry.name == *name && entry.shapes == [[rows]];
            let Some(stamps) = entries.iter().position(fits) else { return Ok(None) };
            let values = store.load(stamps, None, file)?;
            Some((0..rows).map(|row| 1e3 * values[0].number(row)).collect())
        }
        _ => None,
    })
}

pub(super) fn check_rising(times_ms: &[f64], place: &str) -> Result<()> {
    let is_wrong =
        |&row: &usize| !times_ms[row].is_finite() || row > 0 && times_ms[row] <= times_ms[row - 1];
    let problem = match (0..times_ms.len()).find(is_wrong) {
        None if !times_ms.is_empty() => return Ok(()),
        None => "it has no rows".to_owned(),
        Some(row) => format!("the time of row {} is {} s", row + 1, times_ms[row] / 1e3),
    };
    Err(Error::invalid(place, problem, "give each row a timestamp that is later than the last"))
}
