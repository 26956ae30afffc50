//! Trials that are padded, and arrays that are transposed.

use engine::rng::{Purpose, Stream};
use nalgebra::DMatrix;

use super::*;

fn fit(arrays: &Arrays, options: &str) -> Result<Dataset> {
    Dataset::load(Origin::Arrays(arrays), &parsed(options)?, &Settings::default(), None)
}

#[test]
fn padding_with_nan_or_under_a_mask_leaves_the_decisions_where_they_were() {
    let lengths = [30, 21, 25, 30, 24, 22];
    let trials = |rows: &dyn Fn(usize) -> usize, filler: f64| {
        let trial = |&length: &usize| {
            DMatrix::from_fn(rows(length), 1, |row, _| {
                if row < length { (row * length) as f64 } else { filler }
            })
        };
        let labels = (0..6).map(|trial| vec![(trial % 2).to_string()]).collect();
        Arrays { inputs: lengths.iter().map(trial).collect(), labels, ..Arrays::default() }
    };
    let due = |arrays: &Arrays| {
        let signals = fit(arrays, "label=label").unwrap().signals;
        let due = |rows: &std::ops::Range<usize>| {
            rows.clone()
                .filter(|&row| !signals.uncounted[row])
                .map(|row| row - rows.start)
                .collect()
        };
        signals.trials.iter().map(due).collect::<Vec<Vec<_>>>()
    };
    let ragged = due(&trials(&|length| length, 0.0));
    assert_eq!(ragged[1], [19, 20]);
    assert_eq!(due(&trials(&|_| 30, f64::NAN)), ragged);
    let mask = lengths.iter().map(|&length| (0..30).map(|row| row >= length).collect()).collect();
    assert_eq!(due(&Arrays { mask, ..trials(&|_| 30, 0.0) }), ragged);
}

/// Trials by times by channels, of which `value` gets the places and a random number.
fn cube([trials, rows, channels]: [usize; 3], value: impl Fn([f64; 3], f64) -> f64) -> Arrays {
    let mut random = Stream::new(1, 1, Purpose::Shuffle, 0);
    let trial = |trial| {
        DMatrix::from_fn(rows, channels, |row, at| {
            value([trial, row, at].map(|at| at as f64), random.uniform(-1.0, 1.0))
        })
    };
    Arrays::new(Vec::new(), (0..trials).map(trial).collect())
}

/// Smooth in `time`, and unrelated from one `other` to the next.
fn wave(time: f64, other: f64) -> f64 {
    libm::sin(time / 4.0 + 100.0 * libm::sin(other * other))
}

#[test]
fn arrays_that_look_transposed_are_refused_unless_the_order_is_known() {
    for (arrays, sign) in [
        (cube([1, 20, 600], |_, noise| noise), "more channels than times"),
        (cube([30, 1, 60], |_, noise| noise), "each trial is one row"),
        (
            cube([30, 3, 60], |[k, t, c], noise| wave(c, 3.0 * k + t) + 0.2 * noise),
            "along the channels",
        ),
        (cube([1, 300, 80], |[_, t, c], _| wave(c, t)), "along the channels"),
        (
            cube([40, 20, 300], |[_, cell, ms], noise| {
                f64::from(noise < -0.9 + 0.08 * wave(ms / 8.0, cell))
            }),
            "average over trials",
        ),
        (cube([60, 30, 2], |[k, t, c], _| wave(k, 2.0 * t + c)), "along the trials"),
    ] {
        let error = fit(&arrays, "").unwrap_err().to_string();
        assert!(error.contains(sign) && error.contains("axes="), "{error}");
        fit(&Arrays { is_order_known: true, ..arrays }, "").unwrap();
    }
}

#[test]
fn ordinary_arrays_are_taken_in_silence() {
    for (kind, arrays) in [
        ("noise", cube([210, 20, 61], |_, noise| noise)),
        ("cells sorted by rate", cube([50, 20, 61], |[_, _, c], noise| c + noise)),
        ("a common signal", cube([1, 300, 40], |[_, t, _], noise| libm::sin(t * t) + 0.1 * noise)),
        ("a tuned population", cube([40, 3, 40], |[k, _, c], noise| wave(c, k) + 0.2 * noise)),
        ("a travelling wave", cube([1, 300, 40], |[_, t, c], _| libm::sin(t / 3.0 + c / 20.0))),
        (
            "sorted pulses",
            cube([80, 20, 1], |[k, t, _], _| f64::from(t == 3.0 + (k / 40.0).floor())),
        ),
        (
            "sorted kinds",
            cube([150, 4, 1], |[k, t, _], noise| {
                (k / 50.0).floor() * libm::sin(9.0 * t) + 0.2 * noise
            }),
        ),
        ("a sweep", cube([50, 100, 1], |[k, t, _], _| libm::sin(t * (0.1 + k / 1000.0)))),
    ] {
        assert_eq!(
            fit(&arrays, "").map(|data| data.signals.warnings().len()).ok(),
            Some(0),
            "{kind}"
        );
    }
}

#[test]
fn the_clock_or_the_one_axis_that_arrays_share_settles_their_order() {
    let mut writer = crate::npz::Writer::in_memory();
    let values = |count: u32| (0..count).map(|at| f64::from(at * at % 19)).collect::<Vec<_>>();
    for (name, shape) in [
        ("x", [3, 40]),
        ("y", [2, 40]),
        ("wide", [12, 53]),
        ("less", [12, 17]),
        ("long", [50, 3]),
        ("longer", [60, 3]),
    ] {
        writer.f64(name, &shape, &values((shape[0] * shape[1]) as u32));
    }
    writer.f64("stamps", &[40], &(0..40).map(f64::from).collect::<Vec<_>>());
    let bytes = writer.finish();
    for (options, rows, channels, axes) in [
        ("input=x target=y", 40, 2, "channel,time"),
        ("target=x time=stamps time_unit=ms", 40, 3, "channel,time"),
        ("input=wide target=less", 12, 17, "auto"),
    ] {
        let dataset = load(&bytes, options).unwrap();
        assert_eq!(
            (dataset.signals.rows(), targets(&dataset).len(), &*dataset.options.axes.to_string()),
            (rows, channels, axes)
        );
    }
    assert_refused(&bytes, "target=x", &["transposed"]);
    assert_refused(&bytes, "input=long target=longer", &["equal lengths"]);
}
