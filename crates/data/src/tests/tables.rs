//! Empty cells and rows, and headers of numbers.

use super::dataset::table;
use super::*;

#[test]
fn an_empty_column_shifts_no_other_between_tabs() {
    let text = table("a\tdead\tb\tc", 20, |row| format!("{row}\t\t{}\t{}", row % 3, row % 5));
    assert_eq!(targets(&load(text, "target=b").unwrap())[0][..4], [0.0, 1.0, 2.0, 0.0]);
}

#[test]
fn a_header_that_counts_from_zero_is_no_sample() {
    let text = table("0,1,2", 20, |row| format!("{row}.5,0.{row},{}", row % 3));
    let dataset = load(text, "target=*").unwrap();
    assert_eq!((dataset.signals.rows(), &dataset.encoding.outputs.names[2][..]), (20, "2"));
}

#[test]
fn an_empty_row_is_a_missing_value_unless_no_time_is_lost() {
    let with = |line: &'static str| {
        table("k,t,y", 12, move |row| {
            if row == 6 { line.into() } else { format!("{},{},{row}", row / 6, 2 * row) }
        })
    };
    let rows = |text: String, options: &str| load(text, options).map(|data| data.signals.rows());
    assert_refused(with(",,"), "target=y sample_ms=2", &["line 8", "missing"]);
    assert_eq!(rows(with(",,"), "target=y sample_ms=2 fill=interpolate").unwrap(), 12);
    assert_eq!(rows(with(",,"), "target=y time=t time_unit=ms").unwrap(), 11);
    assert_eq!(rows(with(",,"), "target=y sample_ms=2 trial=k").unwrap(), 11);
    assert_eq!(rows(with(""), "target=y sample_ms=2").unwrap(), 11);
}

#[test]
fn a_name_that_spells_a_truth_or_a_first_sample_with_a_gap_moves_no_header() {
    let row = |row: usize| {
        format!("{row}.5,{},{}", if row < 3 { "NA" } else { "7.5" }, ["wet", "dry"][row % 2])
    };
    for (header, name) in [("NO,dust,sky", "NO"), ("405,dust,sky", "405"), ("", "column1")] {
        let signals = load(table(header, 20, row), &format!("target={name}")).unwrap().signals;
        assert_eq!((signals.rows(), signals.left_out().len()), (20, 0), "{header}");
    }
    assert_eq!(
        load(table("NO", 20, |row| format!("{row}.5")), "target=*").unwrap().signals.targets.names,
        ["NO"]
    );
}
