//! Each kind of figure is a file here with a `KIND` and a `draw`, and a line below.

mod choice;
mod curves;
mod pulses;
mod scores;
mod table;

use std::collections::{BTreeMap, BTreeSet};

use data::Part;
use engine::error::Result;
use plot::canvas::Canvas;
use plot::theme::counted;
use table::{CsvTable, cells};

use super::summary::Summary;
use crate::study::experiment::{Figure, Kinds, Point};
use crate::study::store::Results;

macro_rules! kinds {
    ($($file:ident,)*) => {
        $(mod $file;)*

        pub(crate) const KINDS: Kinds = Kinds { all: &[$(&$file::KIND),*], default: &sweep::KIND };

        pub(super) fn draw(figure: &Figure, results: &Results) -> Result<Drawing> {
            let drawers = [$(($file::KIND.name, $file::draw as fn(&Figure, &Results) -> _)),*];
            let (_, draw) = drawers.iter().find(|(name, _)| *name == figure.kind.name).expect("it is one of KINDS");
            draw(figure, results)
        }
    };
}

kinds! {
    schematic,
    activity,
    size,
    training,
    noise,
    spectra,
    interval,
    comparison,
    sweep,
    stability,
    spiking,
    backprop,
    wiring,
}

const ERROR_LABEL: &str = "normalised test error";

pub(super) struct Drawing {
    pub canvas: Canvas,
    pub caption: String,
    /// The numbers behind the figure. There are two tables if its kind says so.
    pub tables: Vec<CsvTable>,
}

/// How its caption starts.
pub(super) fn origin(figure: &Figure) -> String {
    match figure.kind.number.filter(|number| figure.name == format!("fig{number}")) {
        Some(number) => format!("Figure {number}."),
        None => "Not a figure of the paper.".to_owned(),
    }
}

/// The distinct values of a parameter, such as `300`, `100, 200` or `50 to 500`.
fn values_of<'a, T: Ord + ToString>(
    points: impl IntoIterator<Item = &'a Point>,
    value: impl Fn(&Point) -> T,
) -> String {
    span(&points.into_iter().map(value).collect())
}

fn span<T: ToString>(values: &BTreeSet<T>) -> String {
    match values.iter().map(T::to_string).collect::<Vec<_>>().as_slice() {
        [first, _, _, .., last] => format!("{first} to {last}"),
        few => few.join(", "),
    }
}

/// The numbers of seeds among pairs of a size and its seeds. If they differ by range of size, each names its range.
fn seed_counts(samples: impl IntoIterator<Item = (usize, usize)>) -> String {
    let mut sizes = BTreeMap::<_, BTreeSet<_>>::new();
    for (units, seeds) in samples {
        sizes.entry(seeds).or_default().insert(units);
    }
    let mut ranges: Vec<_> = sizes.values().map(|units| (units.first(), units.last())).collect();
    ranges.sort();
    let by_size = ranges.len() > 1 && ranges.windows(2).all(|pair| pair[0].1 < pair[1].0);
    let counts = sizes.iter().rev().map(|(&seeds, units)| {
        let range = if by_size { format!(" (N = {})", span(units)) } else { String::new() };
        counted(seeds, "seed") + &range
    });
    counts.collect::<Vec<_>>().join(" or ")
}

/// What the networks learned from and were tested on. Data count their own trials, or their rows.
fn split_note(points: &[&Point]) -> String {
    let of_trials =
        points.iter().all(|point| point.dataset().is_none_or(|data| data.signals.trials.len() > 1));
    let count = |point: &Point, part| match point.dataset() {
        Some(data) if of_trials => {
            data.signals.trials.iter().filter(|rows| data.is_in(part, rows.start)).count()
        }
        Some(data) => (0..data.signals.rows()).filter(|&row| data.is_in(part, row)).count(),
        None if part == Part::Training => point.settings.train_trials,
        None => point.settings.test_trials,
    };
    let [training, test] = [Part::Training, Part::Test]
        .map(|part| values_of(points.iter().copied(), |point| count(point, part)));
    let noun = if of_trials { "trials" } else { "rows" };
    match points.iter().any(|point| point.dataset().is_some_and(|data| !data.holds_out())) {
        true => {
            format!("{training} training {noun}, which are also the test where nothing is held out")
        }
        false => format!("{training} training and {test} test {noun}"),
    }
}

/// The sizes, the seeds and the divergences behind a figure of many networks.
fn sample_note<'a>(summaries: impl IntoIterator<Item = &'a Summary> + Clone) -> String {
    let points = || summaries.clone().into_iter().map(|summary| &*summary.point);
    let samples = summaries
        .clone()
        .into_iter()
        .map(|summary| (summary.point.settings.units, summary.errors.len()));
    let mut note = format!(
        "N = {}; {} per point, from root seed {}; {}.",
        values_of(points(), |point| point.settings.units),
        seed_counts(samples),
        values_of(points(), |point| point.settings.seed),
        split_note(&points().collect::<Vec<_>>()),
    );
    if points().any(|point| !point.can_be_scored()) {
        note += " Where the test's target is constant, the error is undefined and is left out.";
    }
    let diverged: usize = summaries.into_iter().map(Summary::diverged).sum();
    if diverged > 0 {
        note += &format!(
            " {} diverged: each counts as an infinite error, drawn as a cross at the top.",
            counted(diverged, "run")
        );
    }
    note
}

#[cfg(test)]
mod tests {
    use super::seed_counts;

    #[test]
    fn a_count_of_seeds_names_its_sizes_only_if_they_set_it() {
        assert_eq!(seed_counts([(100, 20), (200, 20)]), "20 seeds");
        let by_size = [(100, 200), (200, 200), (300, 200), (500, 200), (700, 20), (1000, 20)];
        assert_eq!(seed_counts(by_size), "200 seeds (N = 100 to 500) or 20 seeds (N = 700, 1000)");
        assert_eq!(seed_counts([(100, 2), (100, 1), (200, 1)]), "2 seeds or 1 seed");
        assert_eq!(seed_counts([(100, 2), (200, 1), (300, 2)]), "2 seeds or 1 seed");
    }
}
