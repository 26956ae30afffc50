//! What NWB, FieldTrip and SciPy mean by their arrays. tests/fixtures/formats/write_conventions.py
//! makes the files.

use std::path::PathBuf;

use super::*;
use crate::formats::Table;

pub(super) fn fixture(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "../../tests/fixtures/formats", name].iter().collect()
}

fn wanted(options: &str) -> Wanted {
    let mut wanted = Wanted::new(&parsed(options).unwrap());
    wanted.is_fitting = true;
    wanted
}

fn attempt(name: &str, options: &str) -> Result<Table> {
    Ok(crate::formats::read(Origin::File(&fixture(name)), &wanted(options))?.0)
}

/// A file that is read in silence.
#[track_caller]
pub(super) fn read(name: &str, options: &str) -> Table {
    let table = attempt(name, options).unwrap();
    assert_eq!(table.warnings, [""; 0], "{options}");
    table
}

#[track_caller]
pub(super) fn assert_refusal(name: &str, options: &str, parts: &[&str]) {
    let error = attempt(name, options).unwrap_err().to_string();
    assert!(parts.iter().all(|part| error.contains(part)), "{error}");
}

/// Every column, and the table's own times if it has them, count these milliseconds.
#[track_caller]
fn assert_meet_at(table: &Table, times_ms: impl Iterator<Item = u8>) {
    let times_ms: Vec<f64> = times_ms.map(f64::from).collect();
    assert_eq!(table.rows, times_ms.len());
    for column in table.columns[..2].iter().chain(&table.own_times_ms) {
        let is_near = column.iter().zip(&times_ms).all(|(a, b)| (a - b).abs() < 1e-9);
        assert!(is_near && column.len() == table.rows, "{column:?}");
    }
    assert!(table.is_corrected);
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
    assert_eq!((table.columns[2][0], table.unit_ms), (0.005, Some(1e3)));
    assert_meet_at(&read("series.nwb", "input=fast target=later sample_ms=1"), 5..=20);
    assert_meet_at(&read("series.nwb", "input=fast target=slow sample_ms=4"), (2..=18).step_by(4));
}

#[test]
fn a_label_on_another_clock_holds_until_the_next() {
    let table = read("series.nwb", "input=fast label=side");
    let labels = &table.texts[0].as_ref().unwrap().starts;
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
fn what_was_read_rightly_keeps_its_key() {
    for options in ["input=fast,plain target=speed", "target=bare sample_ms=1", "target=later"] {
        assert!(!read("series.nwb", options).is_corrected, "{options}");
    }
}

#[test]
fn a_series_without_comments_has_its_unit_and_rate_and_time_first() {
    let table = read("series.nwb", "target=lfp");
    assert_eq!((table.columns.len(), &table.columns[2][..]), (4, &[3.0, 9.0, 15.0][..]));
    assert_eq!(table.own_times_ms.unwrap(), [0.0, 2.0, 4.0]);
    assert!(read("series.nwb", "target=probe/lfp/data sample_ms=2").is_corrected);
    assert!(read("series.nwb", "target=bare").is_corrected);
}

#[test]
fn a_third_axis_is_more_channels_and_the_second_has_the_conversion() {
    let table = read("series.nwb", "target=cube");
    assert_eq!(table.columns, [1.0, 1.0, 1.0, 2.0, 2.0, 2.0].map(|factor| [factor; 3]));
    assert!(table.trials.is_empty() && table.is_corrected);
}

#[test]
fn a_series_is_chosen_by_its_own_name() {
    let chosen = |pattern: &str| {
        let (path, wanted) = (fixture("series.nwb"), wanted(&format!("target={pattern}")));
        let (table, chosen) = crate::formats::read(Origin::File(&path), &wanted).unwrap();
        chosen.targets.iter().map(|&at| &*table.names[at]).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(chosen("hand"), "hand/hand/data");
    assert_eq!(chosen("hand/*"), "hand/hand/data hand/speed/data");
    assert_eq!(chosen("hand/hand/control"), "hand/hand/control");
    assert_eq!(chosen("lfp[2]"), "probe/lfp/data[2]");
    assert_eq!(chosen("lfp[2:]"), "probe/lfp/data[2] probe/lfp/data[3]");
    assert_eq!(chosen("probe").split(' ').count(), 4);
    assert!(read("series.nwb", "target=hand").is_corrected);
}

#[test]
fn fieldtrip_has_channels_first_and_a_row_of_trialinfo_for_each_trial() {
    for axes in ["auto", "channel,time"] {
        let options = format!("input=data/trial,trialinfo[1] label=trialinfo[0] axes={axes}");
        let table = read("fieldtrip.mat", &options);
        let labels = table.texts[0].as_ref().unwrap();
        assert_eq!([0, 4, 10].map(|row| labels.at(row)), ["1", "2", "1"]);
        assert_eq!(table.columns[1][2..6], [12.0, 13.0, 10.0, 11.0]);
        assert_eq!(table.columns[2][2..6], [7.0, 7.0, 8.0, 8.0]);
    }
    assert!(read("fieldtrip.mat", "target=data/trial").is_corrected);
    assert!(!read("fieldtrip.mat", "target=data/trial axes=channel,time").is_corrected);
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
    let mut wanted = wanted(options);
    wanted.is_fitting = false;
    let (table, _) = crate::formats::read(Origin::File(file.path()), &wanted).unwrap();
    assert!(table.columns[1] == shared && table.warnings.len() == 1);
}
