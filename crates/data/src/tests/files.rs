//! Files as people save them.

use engine::rng::Purpose;

use super::*;
use crate::npz::Writer;

const CLEAN: &str = "t_ms,u,y\n0,0.5,1.25\n1,-1.5,1234.5\n2,2.5,-3\n3,0.25,4.125\n";
const OPTIONS: &str = "time=t_ms input=u target=y holdout=0";
const Y: [f64; 4] = [1.25, 1234.5, -3.0, 4.125];

fn each_line(change: impl Fn(usize, &str) -> String) -> String {
    CLEAN.lines().enumerate().map(|(index, line)| change(index, line) + "\n").collect()
}

#[track_caller]
fn assert_as_clean(bytes: impl AsRef<[u8]>) {
    let text = String::from_utf8_lossy(bytes.as_ref()).into_owned();
    let dataset = load(bytes, OPTIONS).unwrap_or_else(|error| panic!("{error}\n{text}"));
    assert_eq!(targets(&dataset), [Y], "{text}");
    assert_eq!(dataset.signals.positions, [0.0, 1.0, 2.0, 3.0], "{text}");
    let clean = load(CLEAN, OPTIONS).unwrap();
    assert_eq!(dataset.signals.inputs.columns, clean.signals.inputs.columns, "{text}");
}

#[test]
fn any_separator_notation_and_line_end_gives_the_clean_result() {
    let german = CLEAN.replace(',', ";").replace('.', ",");
    for text in [
        german.replace("1234,5", "1.234,5"),
        german.replace(';', "\t"),
        german,
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', "|"),
        CLEAN.replace(',', "   "),
        CLEAN.replace(',', " ,\t"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', ",\n"),
        CLEAN.replace('\n', "\n\n,,\n"),
        CLEAN.replace("1234.5", "\"1,234.5\""),
        CLEAN.replace('-', "\u{2212}"),
        CLEAN.trim_end().to_uppercase().replace('_', " "),
        each_line(|_, line| format!(" \"{}\" ", line.replace(',', "\" , \"").replace('.', ","))),
    ] {
        assert_as_clean(text);
    }
}

#[test]
fn any_encoding_gives_the_clean_result() {
    let marked = format!("\u{feff}{}", CLEAN.replace(',', "\t"));
    assert_as_clean(&marked);
    assert_as_clean(marked.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_as_clean(marked.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    assert_as_clean([b"Messung \xe4\n", CLEAN.as_bytes()].concat());
}

#[test]
fn preambles_units_and_index_columns_are_passed_over() {
    let number =
        |index: usize, first: &str| if index == 0 { first.into() } else { format!("\"{index}\",") };
    for text in [
        format!("Session 3, mouse 12\n\n{CLEAN}"),
        format!("Rate,1000,\nGain,2,\n,,\n{CLEAN}"),
        format!("sep=,\nA \"title\nversion=1\n{CLEAN}"),
        format!("# written by a script\n# {CLEAN}# the end\n"),
        format!("# {}", CLEAN.replace(',', " ")),
        CLEAN.replace("y\n", "y\nms,V,mV\n"),
        CLEAN.replace("y\n", "y\nms,,\n"),
        each_line(|index, line| number(index, ",") + line),
        each_line(|index, line| number(index, "") + line),
        each_line(|index, line| (number(index, "") + line).replace(',', " ")),
        each_line(|_, line| format!("\"a note, on\ntwo \"\"lines\"\"\",{line}")),
    ] {
        assert_as_clean(text);
    }
}

#[test]
fn one_column_and_tables_without_names_are_read() {
    let read = |text, options| targets(&load(text, options).unwrap());
    assert_eq!(read("y\n1,5\n2,5\n3,25\n4,5\n", "target=y"), [[1.5, 2.5, 3.25, 4.5]]);
    assert_eq!(read("5,1\n6,2\n7,4\n", "target=column2"), [[1.0, 2.0, 4.0]]);
    assert_eq!(read("0,1\n6,2\n7,4\n8,8\n", "target=1"), [[2.0, 4.0, 8.0]]);
    assert_eq!(read("u;y\n1;1,250\n2;2,500\n3;3,125\n", "target=y"), [[1.25, 2.5, 3.125]]);
}

#[test]
fn patterns_pass_over_the_index_and_columns_with_another_role() {
    let text = ",t_s,a1,a2,y1,\"b,c\"\n0,0,1,2,3,4\n1,1,2,4,6,9\n2,2,0,1,0,1\n";
    let names = |options: &str| {
        let signals = load(text, &format!("time=T_S bias=false {options}")).unwrap().signals;
        (signals.inputs.names.join(" "), signals.targets.names.join(" "))
    };
    assert_eq!(names("input=* target=y*"), ("a1 a2 b,c".into(), "y1".into()));
    assert_eq!(names("input=A* target=*"), ("a1 a2".into(), "y1 b,c".into()));
    assert_eq!(names("input=a2,a1,a2 target=b\\,c"), ("a2 a1".into(), "b,c".into()));
}

#[test]
fn bad_cells_are_refused_with_their_place_and_a_remedy() {
    let with = |cell| CLEAN.replace('\n', "\r\n\r\n").replace("-3", cell);
    for missing in ["", "NaN", "NA", "#N/A"] {
        assert_refused(with(missing), OPTIONS, &["line 7, column `y`", "1 of", "fill=interpolate"]);
    }
    assert_refused("u,y\n1,\n2,\n", "target=y", &["column `y`", "every value", "remove"]);
    assert_refused(with("oops"), OPTIONS, &["line 7, column `y`", "`oops` is not a number"]);
    assert_refused(with("inf"), OPTIONS, &["line 7, column `y`", "inf"]);
    assert_refused(with("3,5"), OPTIONS, &["line 7", "4 cells"]);
    assert_refused(CLEAN.replace("1.25", "x"), OPTIONS, &["line 2, column `y`"]);
    assert_refused(CLEAN.replace("1.25", ""), OPTIONS, &["line 2, column `y`"]);
    assert_refused("u,y\n1,0,5\n2,1,5\n3,2,5\n", "target=y", &["line 2", "3 cells"]);
    assert_refused(format!("{CLEAN}Total,2,1237\n"), "target=y", &["line 6", "summary"]);
    assert_refused("u,y\nnan,inf\n1,2\n3,4\n", "target=*", &["line 2, column `u`"]);
    assert_refused(CLEAN.repeat(2), OPTIONS, &["line 6", "not a number"]);
    assert_refused("y\n1\n\"\"\n2\n", "target=y", &["line 3", "missing"]);
    assert_refused("u\ty\n1\t1,250\n2\t2,500\n", "target=y", &["line 2", "1250 or 1.25"]);
}

#[test]
fn a_mistyped_number_is_refused_in_any_row_and_notes_and_units_are_not() {
    let with = |at: usize, extra: &str| {
        let mut rows = vec!["1.25,left", "1234.5,left", "-3,right", "4.125,right"];
        rows.insert(at, extra);
        format!("y,side\n{}\n", rows.join("\n"))
    };
    let known = ["1O,left", "about 2,right", "(12),left", "missed,left"];
    let mistyped =
        known.into_iter().chain(["2.O5,end", "O.5,end", "2.5O,", "(0.5),end", "0.5-,end"]);
    for (extra, at) in mistyped.flat_map(|extra| (0..=4).map(move |at| (extra, at))) {
        let place = format!("line {}, column `y`", at + 2);
        assert_refused(with(at, extra), "target=y", &[&place, extra.split(',').next().unwrap()]);
    }
    let above = ["mV,name", "float,text", "2.5 V,", "[0.1 mV],", "470nm,name"].map(|row| (0, row));
    let below = ["saved by,the rig", "1.2.3,version", "See p. 12,", "\ntoward the door,left"]
        .map(|row| (4, row));
    for (at, extra) in above.into_iter().chain(below) {
        assert_eq!(targets(&load(with(at, extra), "target=y holdout=0").unwrap()), [Y], "{extra}");
    }
    assert_refused(format!("{CLEAN}(4.0),(0.5),(0.3)\n"), "target=y", &["line 6"]);
}

#[test]
fn bad_times_trials_and_names_are_refused() {
    assert_refused(CLEAN.replace("\n2,", "\n1,"), OPTIONS, &["line 4, column `t_ms`", "repeats"]);
    assert_refused(CLEAN.replace("\n2,", "\n0,"), OPTIONS, &["line 4", "backwards"]);
    assert_refused(CLEAN.replace("t_ms", "t"), "time=t target=y", &["ambiguous", "time_unit="]);
    assert_refused(CLEAN, "target=y sample_ms=1e9", &["limit", "sample_ms="]);
    assert_refused(CLEAN, "target=z", &["`z`", "`t_ms`, `u`, `y`"]);
    assert_refused(CLEAN.replace('u', "y"), "target=y", &["more than one column"]);
    assert_refused("k,y\na,1\nb,2\na,3\n", "trial=k target=y", &["line 4", "began at line 2"]);
    assert_refused("u,y\n1,7\n2,7\n3,7\n", "target=y", &["column `y`", "constant, 7"]);
    assert_refused("u,y\n", "target=y", &["no rows"]);
    assert_refused(b"\x1f\x8b\x08", "target=y", &["gzip"]);
}

#[test]
fn arrays_of_one_two_and_three_axes_are_read() {
    let mut writer = Writer::in_memory();
    writer.f32("y", &[4], &Y.map(|y| y as f32));
    writer.f64("u", &[4, 1], &[0.5, -1.5, 2.5, 0.25]);
    writer.f64("t_ms", &[1, 4], &[0.0, 1.0, 2.0, 3.0]);
    writer.f64("cube", &[2, 4, 2], &(0..16).map(f64::from).collect::<Vec<_>>());
    writer.f64("short", &[3], &[1.0, 2.0, 3.0]);
    writer.f64("gappy", &[2, 4], &[1.0, 2.0, 3.0, 4.0, 5.0, f64::NAN, 7.0, 8.0]);
    let bytes = writer.finish();
    assert_as_clean(&bytes);

    let trials = load(&bytes, "time=t_ms target=cube").unwrap();
    assert_eq!(trials.signals.trials, [0..4, 4..8]);
    assert_eq!(trials.encoding.outputs.names, ["cube[0]", "cube[1]"]);
    assert_eq!(targets(&trials)[1], [1.0, 3.0, 5.0, 7.0, 9.0, 11.0, 13.0, 15.0]);
    assert_refused(&bytes, "input=short target=y", &["`y` has shape [4]", "`short` has shape [3]"]);
    assert_refused(&bytes, "target=gappy", &["trial 2, row 2, column `gappy`"]);
}

#[cfg(feature = "parquet")]
#[test]
fn parquet_gives_the_clean_result_and_damage_is_refused() {
    use polars_arrow::array::{PrimitiveArray, Utf8ViewArray};
    let bytes = crate::parquet::write(
        vec![
            ("t_ms", PrimitiveArray::from_slice([0i16, 1, 2, 3]).boxed()),
            ("u", PrimitiveArray::from_slice([0.5f32, -1.5, 2.5, 0.25]).boxed()),
            ("y", PrimitiveArray::from_slice(Y).boxed()),
            ("trial", Utf8ViewArray::from_slice_values(["a", "a", "b", "b"]).boxed()),
            ("gappy", PrimitiveArray::from([Some(1.0), Some(2.0), None, Some(3.0)]).boxed()),
        ],
        "",
        crate::parquet::Packing::Quick,
    )
    .unwrap();
    assert_as_clean(&bytes);
    assert_eq!(load(&bytes, "trial=trial target=y").unwrap().signals.trials, [0..2, 2..4]);
    assert_refused(&bytes, "target=gappy", &["row 3, column `gappy`"]);
    assert_refused(&bytes, "target=trial", &["row 1", "`a` is not a number"]);
    assert_refused(&bytes[..bytes.len() / 2], OPTIONS, &["damaged"]);
}

#[test]
fn mangled_text_is_refused_or_gives_finite_signals() {
    let mut random = Settings::default().stream(Purpose::Updates);
    let alphabet = b"\"\",,;; \t\n\n\r#%.-e019y\xc3";
    let mut loaded = 0;
    for _ in 0..1500 {
        let mut bytes = CLEAN.as_bytes().to_vec();
        for _ in 0..random.uniform(1.0, 8.0) as usize {
            let at = random.uniform(0.0, bytes.len() as f64) as usize;
            bytes[at] = alphabet[random.uniform(0.0, alphabet.len() as f64) as usize];
        }
        if let Ok(dataset) = load(&bytes, "target=* fill=interpolate") {
            assert!(targets(&dataset).iter().flatten().all(|value| value.is_finite()));
            loaded += 1;
        }
    }
    assert!(loaded > 20, "{loaded}");
}
