//! One table as other programs write it. tests/fixtures/formats/write.py makes the files.

use super::*;

fn file(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/../../tests/fixtures/formats/{name}", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

pub(super) fn table() -> Vec<Vec<f64>> {
    (0..2)
        .map(|channel| {
            (0..12)
                .map(|row| f64::from((2 * row + channel) * (2 * row + channel)) / 4.0 - 3.0)
                .collect()
        })
        .collect()
}

/// The rows are 2 ms apart, in one trial or in two.
#[track_caller]
fn assert_is_the_table(bytes: &[u8], options: &str, trials: usize) {
    let dataset = load(bytes, &format!("{options} holdout=0")).unwrap();
    let positions =
        (0..12).map(|row| f64::from(2 * if trials == 2 && row >= 5 { row - 5 } else { row }));
    assert_eq!(targets(&dataset), table(), "{options}");
    assert_eq!(dataset.signals.positions, positions.collect::<Vec<_>>(), "{options}");
    assert_eq!(dataset.signals.warnings(), [""; 0], "{options}");
}

#[test]
fn matlab_structs_cells_and_struct_arrays_are_read() {
    for bytes in ["scipy.mat", "octave.mat"].map(file) {
        assert_is_the_table(&bytes, "target=rec/y time=t_s", 1);
        assert_is_the_table(&bytes, "target=cells sample_ms=2", 2);
        assert_is_the_table(&bytes, "target=trials/y sample_ms=2", 2);
        let labelled = load(&bytes, "input=cells label=side holdout=0").unwrap();
        assert_eq!(
            [0, 1].map(|trial| labelled.signals.kind_of(trial)),
            [Some("left"), Some("right")]
        );
        assert_refused(&bytes[..bytes.len() - 9], "target=cells", &["damaged"]);
        assert_refused(
            &bytes,
            "input=rec/y target=cells",
            &["`cells` has shape [5, 2] in trial 1", "[12, 2]"],
        );
    }
    for (name, problem) in
        [("sparse", "a sparse matrix"), ("waves", "complex"), ("fs", "a single value")]
    {
        assert_refused(file("scipy.mat"), &format!("target={name}"), &[name, problem]);
    }
}

#[test]
fn mangled_matlab_files_are_refused_or_read() {
    let (whole, mut refused) = (file("scipy.mat"), 0);
    for at in (128..whole.len()).step_by(4) {
        let mut bytes = whole.clone();
        bytes[at] ^= 0x85;
        refused += usize::from(load(&bytes, "input=cells target=trials/y").is_err());
    }
    assert!(refused > 50, "{refused}");
}

#[test]
fn matlab_7_3_has_its_axes_reversed_and_its_cells_by_reference() {
    let bytes = file("v73.mat");
    assert_is_the_table(&bytes, "target=cells sample_ms=2", 2);
    assert_eq!(
        load(&bytes, "input=cells label=sides holdout=0").unwrap().encoding.outputs.names,
        ["le", "r"]
    );
}

#[test]
fn hdf5_is_read_whatever_its_types_and_filters() {
    let bytes = file("h5py.h5");
    assert_is_the_table(&bytes, "target=y time=rec/t_s", 1);
    assert_is_the_table(&bytes, "target=/rec/y[0:2] time=t_s trial=side", 2);
    assert_eq!(targets(&load(&bytes, "target=is_late").unwrap())[0][4..6], [0.0, 1.0]);
    assert_refused(&bytes[..bytes.len() / 2], "target=y", &["damaged"]);
}

#[test]
fn a_time_series_brings_its_clock_and_its_unit() {
    let bytes = file("pynwb.nwb");
    for options in
        ["target=even", "target=stamped", "target=linked", "target=linked time=stamped/timestamps"]
    {
        assert_is_the_table(&bytes, options, 1);
    }
}

#[test]
fn a_workbook_gives_the_sheet_that_has_the_columns() {
    let bytes = file("openpyxl.xlsx");
    assert_is_the_table(&bytes, "target=a,b time=when", 1);
    assert_refused(&bytes, "target=a sample_ms=1", &["`second`", "sheet="]);
    assert_eq!(targets(&load(&bytes, "target=a sheet=second").unwrap())[0][0], -2.0);
    assert_refused(&bytes, "target=a sheet=third", &["no sheet `third`"]);
    assert_refused(&bytes, "target=when", &["row 4, column `when`"]);
}

#[cfg(feature = "parquet")]
#[test]
fn parquet_has_decimals_categories_and_every_kind_of_time() {
    let bytes = file("pandas.parquet");
    for time in ["since", "when", "index_ms"] {
        assert_is_the_table(&bytes, &format!("target=a,b time={time}"), 1);
    }
    assert_is_the_table(&bytes, "target=a,b time=when trial=side", 2);
    assert_refused(&bytes, "target=when", &["column `when`", "only time="]);
}

#[test]
fn an_array_past_a_limit_is_refused_before_it_is_read_and_spares_the_others() {
    let bytes = file("limits.h5");
    assert_refused(&bytes, "target=wide", &["a type that cannot be read"]);
    assert_eq!(targets(&load(&bytes, "target=small").unwrap())[0], table()[0]);
    assert_refused(&bytes, "target=long", &["limit of 200000000 time steps"]);
    assert_refused(&bytes, "target=huge", &["limit of 500000000 values"]);
}
