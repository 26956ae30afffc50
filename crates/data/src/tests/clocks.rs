//! Which column is the clock, calendars, pauses and absent rows.

use super::dataset::table;
use super::*;

fn wave(row: usize) -> usize {
    row * row % 11
}

#[test]
fn a_mistyped_time_is_refused_and_does_not_cost_a_file_its_clock() {
    let times = ["0", "10", "20", "30", "40"];
    let file = |name: &str, times: [&str; 5]| {
        table(&format!("{name},y"), 5, |row| format!("{},{}.5", times[row], (row + 1).pow(2)))
    };
    for at in 0..5 {
        let mut typed = times;
        typed[at] = "2O";
        let place = format!("line {}, column `time_ms`", at + 2);
        assert_refused(file("time_ms", typed), "target=y", &[&place, "`2O`"]);
    }
    let mut dates = table("day,y", 9, |row| format!("2001-02-1{row},{}", wave(row)));
    assert_refused(dates.replace("02-10", "O2-10"), "target=y", &["line 2", "O2-10"]);
    dates = dates.replace("02-14", "O2-14");
    assert_refused(dates, "target=y", &["line 6", "O2-14"]);
    let words = load(file("time", ["am", "pm", "am", "pm", "12"]), "target=y holdout=0").unwrap();
    assert_eq!(words.signals.positions, [0.0, 1.0, 2.0, 3.0, 4.0]);
}

#[test]
fn a_column_that_is_named_as_a_clock_is_the_clock() {
    let timed =
        |name: &str| table(&format!("y,{name}"), 30, |row| format!("{},{}", wave(row), 4 * row));
    for name in ["time_ms", "t (ms)", "Time [ms]"] {
        let dataset = load(timed(name), "target=*").unwrap();
        assert_eq!((&*dataset.options.time, dataset.signals.positions[29]), (name, 116.0));
        assert_eq!((dataset.signals.targets.names.len(), dataset.signals.warnings().len()), (1, 0));
    }
    for (name, options) in
        [("delay_ms", ""), ("time_ms", "input=time_ms"), ("time_ms", "sample_ms=1")]
    {
        assert_eq!(
            load(timed(name), &format!("target=y {options}")).unwrap().signals.positions[29],
            29.0
        );
    }
    assert_refused(timed("time"), "target=y", &["`time`", "unit is ambiguous", "sample_ms="]);
    let counted = table("t,y", 30, |row| format!("{row},{}", wave(row)));
    assert_eq!(load(counted, "target=y").unwrap().options.time, "");
    let twice = table("t_s,t_ms,y", 30, |row| format!("{row},{row}000,{}", wave(row)));
    assert_refused(twice, "target=y", &["`t_s` and `t_ms`", "time="]);
}

#[test]
fn a_pause_splits_the_recording_and_is_not_run_through() {
    let text = table("t_ms,u,y", 100, |row| {
        format!("{},{row},{}", row + 60_000 * usize::from(row >= 40), wave(row))
    });
    let dataset = load(&text, "input=u target=y").unwrap();
    assert_eq!(
        (dataset.signals.trials.len(), &dataset.signals.runs[..]),
        (1, &[0..40, 40..100][..])
    );
    assert_eq!((dataset.steps(Part::Training), dataset.steps(Part::Test)), (80, 100));
    assert!(dataset.signals.warnings()[0].contains("line 42: time jumps from 39 to 60040"));
    // No forecast is learned across it.
    let uncounted = load(&text, "forecast=y holdout=0").unwrap().signals.posed.uncounted;
    assert_eq!(uncounted[38..41], [false, true, false]);
}

fn read(text: &str, options: &str) -> Result<Trials> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    let options = parsed(options)?;
    let wanted = Wanted::new(&options, Purpose::Fit { is_step_open: true });
    Trials::open(Origin::File(file.path()), &wanted, &options, 1.0)
}

#[test]
fn months_quarters_years_and_days_are_even_steps_that_go_on_as_dates() {
    for (name, dates, next) in [
        ("month", "1949-11 1949-12 1950-01 1950-02", "1950-03"),
        ("month", "2020-11-30 2020-12-31 2021-01-31 2021-02-28", "2021-03-31"),
        ("quarter", "1999Q2 1999Q3 1999Q4 2000Q1", "2000-04"),
        ("year", "1898 1899 1900 1901", "1902"),
        ("date", "19580329 19580405 19580412 19580419", "1958-04-26"),
        (
            "day",
            "2021-03-26T00:00+01:00 2021-03-27T00:00+01:00 2021-03-28T00:00+01:00 2021-03-29T00:00+02:00",
            "2021-03-30",
        ),
    ] {
        let dates: Vec<&str> = dates.split(' ').collect();
        let text = table(&format!("{name},y"), 4, |row| format!("{},{}", dates[row], wave(row)));
        let trials = read(&text, &format!("forecast=y time={name}")).unwrap();
        let (times, step) = (trials.clock.times().unwrap(), trials.row_ms());
        assert_eq!(*times, [0.0, step, 2.0 * step, 3.0 * step], "{name}");
        assert_eq!(trials.clock.calendar().unwrap().date(4.0 * step), next);
    }
}

#[test]
fn rows_that_a_forecast_lacks_are_gaps() {
    let text = "month,y\n2000-01,1\n2000-02,2\n2000-03,3\n2000-06,6\n2000-07,7\n";
    let error = read(text, "forecast=y time=month").unwrap_err().to_string();
    assert!(
        error.contains("line 5: there is a gap from 2000-03 to 2000-06, and in all 2 rows"),
        "{error}"
    );
    let trials = read(text, "forecast=y time=month fill=interpolate").unwrap();
    let is_missing: Vec<bool> =
        trials.targets.columns[0].iter().map(|value| value.is_nan()).collect();
    assert_eq!(is_missing, [false, false, false, true, true, false, false]);
    assert_eq!(trials.clock.calendar().unwrap().date(trials.clock.time(4)), "2000-05");
}

#[test]
fn a_date_for_each_trial_is_no_clock_and_yields_to_one() {
    let text = table("k,day,t_ms,y", 20, |row| {
        format!("{},2001-02-1{},{},{}", row / 10, row / 10, 2 * row, wave(row))
    });
    assert_eq!(load(&text, "target=y").unwrap().signals.positions[19], 38.0);
    let untimed = text.replace("t_ms", "x");
    assert_eq!(load(&untimed, "target=y trial=k").unwrap().signals.positions[19], 9.0);
    assert_refused(&untimed, "target=y", &["`day`", "repeats", "trial="]);
}

#[test]
fn the_content_follows_all_that_bears_on_a_fit_and_a_models_signature_only_its_values() {
    let text = table("k,s,y", 20, |row| format!("t{},s{},{}", row / 5, row / 10, wave(row)));
    let hashes = |text: &str| {
        let trials = read(text, "target=y trial=k stratify=s").unwrap();
        (trials.content(1.0).unwrap(), trials.signature(1.0).unwrap())
    };
    assert_eq!(hashes(&text.replace(',', ";")), hashes(&text));
    for changed in [text.replace("s1", "s0"), text.replace("t1", "t7")] {
        assert!(hashes(&changed).0 != hashes(&text).0 && hashes(&changed).1 == hashes(&text).1);
    }
}
