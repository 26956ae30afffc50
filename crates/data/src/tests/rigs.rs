//! Exports from rigs and analysis programs. Row `t` holds `a = 100.5 + t` and `b = 200.25 + 2 t`.

use std::io::Write;

use super::*;
use crate::npz::Writer;

const ROWS: usize = 12;

/// `header`, and then `row` for each time, with `{t}`, `{a}` and `{b}` filled in.
fn table(header: &str, row: &str) -> String {
    let [a, b] = truth();
    let line = |t: usize| {
        let row = row.replace("{t}", &t.to_string()).replace("{a}", &a[t].to_string());
        row.replace("{b}", &b[t].to_string()) + "\n"
    };
    header.to_owned() + &(0..ROWS).map(line).collect::<String>()
}

fn truth() -> [Vec<f64>; 2] {
    [(100.5, 1.0), (200.25, 2.0)]
        .map(|(first, step)| (0..ROWS).map(|t| first + step * t as f64).collect())
}

#[track_caller]
fn read(bytes: impl AsRef<[u8]>, options: &str) -> Signals {
    let text = String::from_utf8_lossy(bytes.as_ref()).into_owned();
    let dataset = load(bytes, options).unwrap_or_else(|error| panic!("{error}\n{text}"));
    assert_eq!(targets(&dataset), truth(), "{text}");
    dataset.signals
}

#[test]
fn a_label_does_not_shift_the_names() {
    let header = "Step=\t2 ms\nTitles=\tleft arm\tright\nRange=\t2.0 V\t800.0 mV\nTop=\t*\t7.5\n";
    read(table(header, "{a}\t{b}"), "target=left_arm,right");
    assert_eq!(read(table(header, "{a}\t{b}"), "target=*").targets.names, ["left arm", "right"]);
    let timed = table(header, "{t}\t{a}\t{b}").replace("206.25", "206.25\t#1 lights on");
    read(timed, "target=left_arm,right");
    read(table(header, "{a}\t{b}").replace("220.25", "220.25\t#2 off"), "target=left_arm,right");
    read(table("A:,B,unused\n", "{a},{b},"), "target=A:,B");
    read(table("", "a= {a} b= {b}"), "target=column2,column4");
}

#[test]
fn a_row_of_counts_is_no_sample_unless_it_miscounts() {
    let counted = read(table("2 channels\nA\tB\t\n12\t12\t\n", "{a}\t{b}\t"), "target=A,B");
    assert_eq!((counted.left_out()[0].count, counted.left_out().len()), (2, 1));
    read(table("sec\tA\tB\n\t12\t12\n", "{t}\t{a}\t{b}"), "target=A,B time=sec");
    let sample = load(table("A,B\n12,13\n", "{a},{b}"), "target=A,B").unwrap();
    assert_eq!(targets(&sample)[1][0], 13.0);
}

#[test]
fn a_first_row_with_a_gap_is_no_header() {
    let dataset = load(table("NaN\t5.5\n", "{a}\t{b}"), "target=* fill=interpolate").unwrap();
    assert_eq!(targets(&dataset)[1][0], 5.5);
    assert_refused(table("5.5,\n", "{a},{b}"), "target=column2", &["line 1", "missing"]);
    assert_eq!(read(table(",400,450\n", "{t},{a},{b}"), "target=*").targets.names, ["400", "450"]);
}

#[test]
fn stacked_headers_join_their_parts() {
    let names = |header, row, options| read(table(header, row), options).targets.names.join(" ");
    let repeated = "scorer,net,net,net\npart,nose,nose,tail\naxis,x,y,x\n";
    assert_eq!(names(repeated, "{t},{a},1,{b}", "target=*/x"), "nose/x tail/x");
    assert_eq!(names(repeated, "{t},{a},{b},1", "target=nose"), "nose/x nose/y");
    let spanning = "Paths,,,,\n200,,,,\n,hip,,knee,\nFrame,X,Y,X,Y\n,mm,mm,mm,mm\n";
    assert_eq!(names(spanning, "{t},1,{a},2,{b}", "target=*Y"), "hip/Y knee/Y");
    let short = "Time\thip\t\tknee\n\tX1\tY1\tX2\tY2\n\n";
    let options = "target=knee time=Time time_unit=ms";
    assert_eq!(names(short, "{t}\t1\t2\t{a}\t{b}", options), "knee/X2 knee/Y2");
    let status = " ,C0,C1\nTime(ms)/Status,accepted,accepted\n";
    assert_eq!(read(table(status, "{t},{a},{b}"), "target=C0,C1 time=Time*").positions[3], 3.0);
    assert_eq!(names("t,A,B\n,148 Hz,148 Hz\ns,V,V\n", "{t},{a},{b}", "target=A,B"), "A B");
}

#[test]
fn channels_on_two_clocks_are_not_joined() {
    let slow = table("X[ms],A,B,Y[ms],fast\n", "{t}0,{a},{b},{t},1.5") + ",,,12,2.5\n,,,13,0.5\n";
    assert_refused(&slow, "input=fast target=A fill=interpolate", &["`fast`", "`A`", "clocks"]);
    assert_refused(&slow, "time=Y[ms] target=A fill=interpolate", &["clocks"]);
    assert_eq!(read(&slow, "time=X[ms] target=A,B").positions[1], 10.0);
    read(table("t_ms,A,t_us,B\n", "{t},{a},{t}000,{b}"), "time=t_ms target=A,B");
}

#[test]
fn row_names_comments_long_preambles_and_gzip_are_passed_over() {
    read(table("   A   B\n", "5{t} {a} {b}"), "target=A,B");
    read(table("\"A\",\"B\"\n", "\"cell{t}\",{a},{b}"), "target=A,B");
    read(table("A,B\n", "{a},{b}\n#paused\n% again"), "target=A,B");
    read(table(&("a note\n".repeat(2000) + "A,B\n"), "{a},{b}"), "target=A,B");
    assert_refused(table(&"a note\n".repeat(9000), "{a},{b}"), "target=*", &["limit of 2000"]);

    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(table("A;B\n", "{a};{b}").as_bytes()).unwrap();
    let packed = packer.finish().unwrap();
    read(&packed, "target=A,B");
    assert_refused(&packed[..packed.len() - 9], "target=A,B", &["damaged"]);
}

#[test]
fn dates_are_times() {
    let text = table("when,A,B\n", "2021-05-31 23:{t}:00,{a},{b}");
    assert_eq!(read(&text, "time=when target=A,B").positions[2], 120_000.0);
    let damaged = text.replace("23:3:00", "23:61:00");
    assert_refused(damaged, "time=when target=A", &["line 5, column `when`"]);
    assert_refused(&text, "target=when", &["line 2", "time="]);
}

#[test]
fn axes_name_an_arrays_order_and_a_doubtful_shape_is_refused() {
    let [a, b] = truth();
    let mut writer = Writer::in_memory();
    writer.f64("wide", &[2, ROWS], &[&a[..], &b].concat());
    // Time, trial and channel, for two trials of six rows.
    let by_time = (0..ROWS).map(|at| at % 2 * 6 + at / 2);
    let cube: Vec<f64> = by_time.clone().flat_map(|row| [a[row], b[row]]).collect();
    writer.f64("cube", &[6, 2, 2], &cube);
    writer.f64("flat", &[6, 2], &by_time.map(|row| a[row]).collect::<Vec<_>>());
    let bytes = writer.finish();

    assert!(read(&bytes, "target=wide axes=channel,time sample_ms=1").warnings().is_empty());
    assert_eq!(read(&bytes, "target=cube axes=time,trial,channel").trials, [0..6, 6..12]);
    read(&bytes, "target=flat,cube[1] axes=time,trial,channel");
    assert_refused(&bytes, "target=wide[0]", &["2 times of 12 channels", "axes=channel,time"]);
    assert_refused(&bytes, "target=cube axes=channel,time", &["[6, 2, 2]", "does not fit"]);
    assert_refused("y\n1\n2\n", "target=y axes=channel,time", &["a table"]);
}
