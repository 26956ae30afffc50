//! The times that series bring with them, and how series on different clocks meet.

use engine::error::{Error, Result};
use engine::text::quote;

use super::Named;
use super::entry::{Clock, Container, Entry};
use super::grid::{SAME_MS, Timeline, usual_step};
use crate::formats::Table;

/// Series on different clocks.
pub(super) struct Meeting {
    pub grid: Timeline,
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

    /// Gives the table the times of the entries in use. If their clocks differ, it gets those of
    /// the entry `time`, or rows that are `sample_ms` apart, or else those of the fastest series.
    pub(super) fn meet(
        &mut self,
        used: &[usize],
        time: Option<usize>,
        columns: usize,
        table: &mut Table,
    ) -> Result<Option<Meeting>> {
        let series: Vec<Option<usize>> =
            used.iter().map(|&entry| self.series_data(entry)).collect();
        let Some(&first) = series.iter().flatten().next() else { return Ok(None) };
        let has_clock = used.iter().any(|&entry| self.entries[entry].meaning.clock.is_some());
        let wants_clock = table.wants_clock && has_clock;
        if !wants_clock && series.iter().flatten().all(|&data| data == first) {
            return Ok(None);
        }
        if wants_clock {
            table.most_rows = None;
        }
        let mut clocks = Vec::new();
        for &data in &series {
            let Some(data) = data else {
                clocks.push(None);
                continue;
            };
            let rows = self.layout(data, 0).rows;
            table.check_size(rows, 1, rows.saturating_mul(used.len()))?;
            let times = times_ms(&mut self.store, &self.entries, data, rows, &table.file)?;
            if times.is_none() && wants_clock {
                let name = quote(&self.entries[data].name);
                let problem =
                    format!("{name} has no rate, and no timestamp for each of its {rows} rows");
                let remedy = "name its times with time=, or give sample_ms=";
                return Err(Error::invalid(&table.file, problem, remedy));
            }
            table.is_corrected |= wants_clock && self.entries[data].meaning.is_clock_corrected;
            clocks.push(times);
        }
        let mut timed = used.iter().zip(&clocks).filter_map(|(&at, own)| Some((at, own.as_ref()?)));
        let Some((one, times)) = timed.next() else { return Ok(None) };
        let differs = |own: &[f64]| {
            own.len() != times.len() || own.iter().zip(times).any(|(a, b)| (a - b).abs() > SAME_MS)
        };
        let Some((other, _)) = timed.find(|(_, own)| differs(own)) else {
            table.own_times_ms = wants_clock.then(|| times.clone());
            return Ok(None);
        };
        if let Some(at) = clocks.iter().position(Option::is_none) {
            let [one, other, lost] = [one, other, used[at]].map(|at| quote(&self.entries[at].name));
            let problem = format!(
                "{one} and {other} are on different clocks, and {lost} has no times by which to meet them"
            );
            return Err(Error::invalid(
                &table.file,
                problem,
                "leave it out, or store it as a time series",
            ));
        }
        let clocks: Vec<Vec<f64>> = clocks.into_iter().flatten().collect();
        let grid = self.grid(used, &clocks, time, table)?;
        table.check_size(grid.times.len(), columns, 0)?;
        table.own_times_ms = time.is_none().then(|| grid.times.clone());
        table.is_corrected = true;
        Ok(Some(Meeting { grid, clocks }))
    }

    fn grid(
        &self,
        used: &[usize],
        clocks: &[Vec<f64>],
        time: Option<usize>,
        table: &Table,
    ) -> Result<Timeline> {
        let name = |at: usize| quote(&self.entries[used[at]].name);
        for (at, clock) in clocks.iter().enumerate() {
            check_rising(clock, &format!("{}, array {}", table.file, name(at)))?;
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
            None if self.sample_ms > 0.0 => {
                let rows = ((end - start + SAME_MS) / self.sample_ms + 1.0) as usize;
                table.check_size(rows, 1, 0)?;
                (0..rows).map(|row| start + row as f64 * self.sample_ms).collect()
            }
            None => clocks[fastest(clocks)].clone(),
        };
        // A series of steps has a value however long it stays unchanged.
        let span = [start, end];
        let spans = all().map(|at| {
            if self.entries[used[at]].meaning.is_stepped { &span[..] } else { &clocks[at] }
        });
        let grid = Timeline::within(times, &spans.collect::<Vec<_>>());
        if !grid.times.is_empty() {
            return Ok(grid);
        }
        let (late, early, start, end) = (name(late), name(early), start / 1e3, end / 1e3);
        let problem = format!(
            "the series have no time in common: {late} starts at {start} s, and {early} ends at {end} s"
        );
        Err(Error::invalid(&table.file, problem, "choose series that were recorded together"))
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
        Some(Clock::Rate { hz, start_s }) => {
            Some((0..rows).map(|row| 1e3 * (start_s + row as f64 / hz)).collect())
        }
        Some(Clock::Stamps(name)) => {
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
