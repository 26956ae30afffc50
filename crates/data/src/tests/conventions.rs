//! What NWB, FieldTrip and SciPy mean by their arrays. tests/fixtures/formats/write_conventions.py
//! makes the files.

use std::path::PathBuf;

use super::*;
use crate::source::{Columns, Times, Unit, Values, with_source};

pub(super) fn fixture(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "../../tests/fixtures/formats", name].iter().collect()
}

/// What a source gave, with its signals and its times apart.
#[derive(Debug)]
pub(super) struct Read {
    pub columns: Vec<Vec<f64>>,
    times: Option<(Vec<f64>, Unit)>,
    all: Columns,
}

fn attempt_for(purpose: Purpose, name: &str, options: &str) -> Result<Read> {
    let wanted = Wanted::new(&parsed(options)?, purpose);
    let all = with_source(&fixture(name), &wanted, &mut |opened| opened.read_wanted(&wanted))?;
    let signals = all.all.iter().filter(|column| column.role.is_signal());
    let times = all.get(Role::Time).and_then(|column| match &column.values {
        Values::Times(Times::Numbers(times, unit)) => Some((times.clone(), *unit)),
        _ => None,
    });
    Ok(Read { columns: signals.map(|column| column.numbers().to_vec()).collect(), times, all })
}

fn attempt(name: &str, options: &str) -> Result<Read> {
    attempt_for(Purpose::Fit { is_step_open: false }, name, options)
}

/// A file that is read in silence.
#[track_caller]
pub(super) fn read(name: &str, options: &str) -> Read {
    let table = attempt(name, options).unwrap();
    assert_eq!(table.all.notes.warnings, [""; 0], "{options}");
    table
}

#[track_caller]
pub(super) fn assert_refusal(name: &str, options: &str, parts: &[&str]) {
    let error = attempt(name, options).unwrap_err().to_string();
    assert!(parts.iter().all(|part| error.contains(part)), "{error}");
}

/// Every column, and the times, count these milliseconds.
#[track_caller]
fn assert_meet_at(table: &Read, times_ms: impl Iterator<Item = u8>) {
    let times_ms: Vec<f64> = times_ms.map(f64::from).collect();
    assert_eq!(table.all.rows, times_ms.len());
    let (times, Unit::Sure(unit_ms)) = table.times.as_ref().unwrap() else {
        panic!("it has no unit")
    };
    for column in table.columns.iter().chain([&times.iter().map(|time| time * unit_ms).collect()]) {
        let is_near = column.iter().zip(&times_ms).all(|(a, b)| (a - b).abs() < 1e-9);
        assert!(is_near && column.len() == table.all.rows, "{column:?}");
    }
}

#[test]
fn series_meet_on_the_fastest_clock_while_all_are_recorded() {
    assert_meet_at(&read("series.nwb", "input=fast target=later"), 5..=20);
    assert_meet_at(&read("series.nwb", "input=slow target=fast"), 2..=18);
    assert_meet_at(&read("series.nwb", "input=later target=slow"), 5..=18);
}

#[test]
fn a_clock_that_the_user_gives_sets_the_rows_and_pairs_nothing_by_row() {
    let table = read("series.nwb", "input=fast target=later time=later/timestamps");
    assert_meet_at(&table, 5..=20);
    assert_eq!(table.times.unwrap().0[0], 0.005);
    assert_meet_at(&read("series.nwb", "input=fast target=later sample_ms=1"), 5..=20);
    assert_meet_at(&read("series.nwb", "input=fast target=slow sample_ms=4"), (2..=18).step_by(4));
}

#[test]
fn a_label_on_another_clock_holds_until_the_next() {
    let table = read("series.nwb", "input=fast label=side");
    let labels = &table.all.labels(Role::Label).unwrap().1.starts;
    assert_eq!(*labels, [(0, "left".to_owned()), (8, "right".to_owned())]);
}

#[test]
fn series_that_cannot_meet_are_refused_with_the_cause() {
    for (options, cause) in [
        ("input=fast target=tomorrow", "`tomorrow/data` starts at 86400 s"),
        ("input=fast target=shuffled", "`shuffled/data`: the time of row 3 is 0.001 s"),
        ("input=fast,plain target=later sample_ms=1", "`plain` has no times"),
        ("target=short", "no timestamp for each of its 21 rows"),
    ] {
        assert_refusal("series.nwb", options, &[cause]);
    }
}

#[test]
fn the_samples_outside_the_common_time_are_counted() {
    let read = read("series.nwb", "input=fast target=later");
    let left_out = &read.all.notes.left_out;
    assert_eq!(
        left_out.iter().map(|part| read.all.rows + part.count).collect::<Vec<_>>(),
        [21, 21]
    );
    assert!(left_out[0].reason.contains("`fast/data`") && left_out[1].what == "samples");
}

#[test]
fn a_series_without_comments_has_its_unit_and_rate_and_time_first() {
    let table = read("series.nwb", "target=lfp");
    assert_eq!((table.columns.len(), &table.columns[2][..]), (4, &[3.0, 9.0, 15.0][..]));
    assert_eq!(table.times.unwrap().0, [0.0, 2.0, 4.0]);
}

#[test]
fn a_third_axis_is_more_channels_and_the_second_has_the_conversion() {
    let table = read("series.nwb", "target=cube");
    assert_eq!(table.columns, [1.0, 1.0, 1.0, 2.0, 2.0, 2.0].map(|factor| [factor; 3]));
    assert!(table.all.get(Role::Trial).is_none());
}

#[test]
fn a_series_is_chosen_by_its_own_name() {
    let chosen = |pattern: &str| {
        let read = read("series.nwb", &format!("target={pattern}")).all.remove(Role::Target);
        read.iter().map(|column| &*column.name).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(chosen("hand"), "hand/hand/data");
    assert_eq!(chosen("hand/*"), "hand/hand/data hand/speed/data");
    assert_eq!(chosen("hand/hand/control"), "hand/hand/control");
    assert_eq!(chosen("lfp[2]"), "probe/lfp/data[2]");
    assert_eq!(chosen("lfp[2:]"), "probe/lfp/data[2] probe/lfp/data[3]");
    assert_eq!(chosen("probe").split(' ').count(), 4);
}

#[test]
fn fieldtrip_has_channels_first_and_a_row_of_trialinfo_for_each_trial() {
    for axes in ["auto", "channel,time"] {
        let options = format!("input=data/trial,trialinfo[1] label=trialinfo[0] axes={axes}");
        let table = read("fieldtrip.mat", &options);
        let labels = table.all.labels(Role::Label).unwrap().1;
        assert_eq!([0, 4, 10].map(|row| labels.at(row)), ["1", "2", "1"]);
        assert_eq!(table.columns[1][2..6], [12.0, 13.0, 10.0, 11.0]);
        assert_eq!(table.columns[2][2..6], [7.0, 7.0, 8.0, 8.0]);
    }
}

#[test]
fn a_sparse_matrix_is_refused_with_the_way_to_convert_it() {
    assert_refusal("sparse.npz", "target=data", &["sparse matrix", "toarray"]);
}

#[test]
fn a_vector_that_fits_both_trials_and_times_is_refused_but_for_a_saved_model() {
    let mut writer = crate::npz::Writer::in_memory();
    writer.f64("x", &[2, 2, 1], &[1.0, 2.0, 3.0, 4.0]);
    writer.f64("y", &[2], &[5.0, 6.0]);
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, writer.finish()).unwrap();
    let (path, options) = (file.path().to_str().unwrap(), "input=x target=y");
    assert_refusal(path, options, &["`y`", "axes=trial,time,channel"]);
    let shared = [5.0, 6.0, 5.0, 6.0];
    assert_eq!(read(path, &format!("{options} axes=trial,time,channel")).columns[1], shared);
    let table = attempt_for(Purpose::Model, path, options).unwrap();
    assert!(table.columns[1] == shared && table.all.notes.warnings.len() == 1);
}
