//! What Figures 7 and 8 share: a column without the hint and one with it, under example trials.

use std::sync::Arc;

use engine::error::Result;
use engine::settings::{ComparisonOptions, Settings, TaskName, TestDelays, names};
use engine::task::{Phase, Score, draw};
use plot::axis::Axis;
use plot::canvas::{Align, Canvas};
use plot::theme::{BLACK, Colour, GREEN, GREY, Mark, Stroke, counted, method_colour};

use super::{CsvTable, cells};
use crate::study::experiment::{Experiment, Figure, Kind, Need, Point, Product};
use crate::study::report::summary::{TALLY_COLUMNS, group_by, networks_of, tally_cells};
use crate::study::store::Results;
use crate::study::store::rows::Example;

/// How far the first input and the hint are drawn above the second input.
const APART: f64 = 0.2;

pub(super) const KIND: Kind = Kind {
    keys: &["experiment", "where", "replicate"],
    second_table: Some("networks"),
    needs,
    ..Kind::PLAIN
};

fn needs(figure: &Figure, experiment: &Experiment) -> Vec<Need> {
    experiment.needs().chain(figure.of_replicate(experiment, Product::Examples)).collect()
}

pub(super) struct Column {
    pub title: &'static str,
    /// The test on the trained delays comes first.
    pub tests: Vec<Tested>,
}

impl Column {
    pub(super) fn colour(&self) -> Colour {
        method_colour(self.tests[0].point.settings.method.name())
    }
}

pub(super) struct Tested {
    pub point: Arc<Point>,
    /// The trials of each network.
    pub networks: Vec<Vec<Score>>,
}

impl Tested {
    /// The trials of the network that the figure shows.
    pub(super) fn shown(&self, figure: &Figure) -> &[Score] {
        &self.networks[figure.replicate as usize - 1]
    }
}

pub(super) fn columns(figure: &Figure, results: &Results) -> Result<Vec<Column>> {
    let Experiment { mut points, replicates, .. } = figure.experiments[0].clone();
    points.sort_by_key(|point| {
        (
            point.settings.task_hint,
            point.settings.part::<ComparisonOptions>().test_delays != TestDelays::Trained,
        )
    });
    let test = |point| Ok(Tested { networks: networks_of(results, &point, replicates)?, point });
    let column = |(hint, points): (bool, Vec<_>)| {
        let tests = points.into_iter().map(test).collect::<Result<_>>()?;
        Ok(Column { title: if hint { "with the hint" } else { "without a hint" }, tests })
    };
    group_by(points, |point| point.settings.task_hint).into_iter().map(column).collect()
}

/// Draws the legend and the first row. `axis` has a label and a name for each example, and
/// `reach` is how far its signals go below and above zero.
pub(super) fn draw_examples(
    canvas: &mut Canvas,
    figure: &Figure,
    results: &Results,
    columns: &[Column],
    axis: (&str, &[&str]),
    reach: (f64, f64),
) -> Result<()> {
    let ((axis_label, labels), (low, high)) = (axis, reach);
    let prepared = columns[0].tests[0].point.prepare(1, &[])?;
    let has_two =
        draw(&*prepared.task, &prepared.settings, Phase::Test, 0, None)?.input.channels() > 1;
    // The examples hold the sum of the inputs, whose pulses are at least 20 ms apart.
    fn is_first(row: &Example) -> bool {
        row.time_ms < 60.0
    }
    type Trace = (&'static str, fn(&Example) -> f64, Stroke, Colour);
    let mut traces: Vec<Trace> = match has_two {
        true => vec![
            (
                "input 1",
                |row| APART + if is_first(row) { row.input } else { 0.0 },
                Stroke::Solid,
                GREY,
            ),
            ("input 2", |row| if is_first(row) { 0.0 } else { row.input }, Stroke::Thin, BLACK),
        ],
        false => vec![("input", |row| APART + row.input, Stroke::Solid, GREY)],
    };
    traces.extend::<[Trace; 3]>([
        ("hint, in training only", |row| APART + row.hint, Stroke::Dashed, GREEN),
        ("output, z", |row| row.output, Stroke::Solid, columns[0].colour()),
        ("target", |row| row.target, Stroke::Dotted, BLACK),
    ]);
    canvas.legend(
        traces.iter().map(|&(label, _, stroke, colour)| (label, Mark::Line(stroke, colour))),
    );
    let records = columns.iter().map(|column| {
        results.require(&Need::new(&column.tests[0].point, figure.replicate, Product::Examples))
    });
    let records: Vec<&[Example]> =
        records.map(|record| Ok(record?.typed())).collect::<Result<_>>()?;
    let pitch = high - low;
    let time =
        Axis::linear("time (s)", records.iter().copied().flatten().map(|row| row.time_ms / 1000.0));
    let ticks =
        labels.iter().enumerate().map(|(index, &label)| (index as f64 * pitch, label.to_owned()));
    let y = Axis::labelled(axis_label, (low, low + labels.len() as f64 * pitch), ticks);
    for (index, frame) in canvas.row(columns.len(), 260.0).into_iter().enumerate() {
        let mut panel = canvas.panel(frame, index, columns[index].title, &time, &y);
        let end = records[index].iter().map(|row| row.time_ms / 1000.0).fold(0.0, f64::max);
        panel.line([(end, 0.5), (end, 1.5)], Stroke::Solid, BLACK);
        panel.label((0.985 * end, 1.0), "1", Align::End);
        for (example, rows) in group_by(records[index], |row| row.number) {
            let offset = (example - 1.0) * pitch;
            for &(_, value, stroke, colour) in
                traces.iter().filter(|own| own.3 != GREEN || rows.iter().any(|row| row.hint != 0.0))
            {
                panel.line(
                    rows.iter().map(|row| (row.time_ms / 1000.0, value(row) + offset)),
                    stroke,
                    colour,
                );
            }
        }
    }
    Ok(())
}

/// The shown network's test trials and the traces of its examples, and then every network's counts.
pub(super) fn tables(
    figure: &Figure,
    results: &Results,
    columns: &[Column],
) -> Result<Vec<CsvTable>> {
    let (labels, shown) = (names![task_hint, test_delays], figure.replicate);
    let (trial, trace) = (Product::Trials.columns(), Product::Examples.columns());
    let mut table = CsvTable::of_networks(&labels, trial.iter().chain(trace));
    let mut counts = CsvTable::of_networks(&labels, ["replicate"].iter().chain(&TALLY_COLUMNS));
    for Tested { point, networks } in columns.iter().flat_map(|column| &column.tests) {
        for (scores, replicate) in networks.iter().zip(1u64..) {
            let row = [&[replicate.to_string()][..], &tally_cells(point, scores)].concat();
            counts.extend(point, Some(replicate), [row]);
        }
        let trials = results.require(&Need::new(point, shown, Product::Trials))?.rows();
        let rows = trials.map(|values| cells([values, &vec![f64::NAN; trace.len()]].concat()));
        table.extend(point, Some(shown), rows);
    }
    for Tested { point, .. } in columns.iter().map(|column| &column.tests[0]) {
        let traces = results.require(&Need::new(point, shown, Product::Examples))?.rows();
        let rows = traces.map(|values| cells([&vec![f64::NAN; trial.len()], values].concat()));
        table.extend(point, Some(shown), rows);
    }
    Ok(vec![table, counts])
}

/// Which network is shown, the size of the run, and a warning if it is smaller than the paper's.
pub(super) fn size_note(figure: &Figure) -> String {
    let settings = &figure.experiments[0].points[0].settings;
    let full = Settings::for_task(TaskName::Interval);
    let reduced = settings.units < full.units || settings.train_trials < full.train_trials;
    let shown = match figure.replicate {
        1 => "the first network, whatever its score".to_owned(),
        named => format!("network {named}, which the pipeline file names"),
    };
    format!(
        "The upper rows show {shown}; the bar is one unit of every signal. The last row shows every network, and the mean with its 95 % \
         interval. N = {}; root seed {}; {} per point; {} training and {} test trials.{}",
        settings.units,
        settings.seed,
        counted(figure.experiments[0].replicates, "network"),
        settings.train_trials,
        settings.test_trials,
        if reduced {
            " This is smaller than the full size of 1000 units and 1000 trials, so expect it to do worse."
        } else {
            ""
        }
    )
}
