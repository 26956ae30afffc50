use super::*;
use crate::settings::{IntervalLayout, Waveform};
use crate::signal::Signal;

fn trials(settings: &Settings, phase: Phase, count: usize) -> Vec<Trial> {
    let task = paper_task(settings).unwrap();
    (0..count).map(|index| draw(&*task, settings, phase, index, None).unwrap()).collect()
}

/// The comparison is as the paper words it: one input, and an output that rests at 0.
fn worded(task: TaskName) -> Settings {
    Settings::for_task(task).but("comparison_inputs=shared")
}

fn hinted(task: TaskName) -> Settings {
    Settings { task_hint: true, ..worded(task) }
}

/// The steps at which a channel differs from `rest`, as runs.
fn bursts(signal: &Signal, channel: usize, rest: f32) -> Vec<std::ops::Range<usize>> {
    let mut runs: Vec<std::ops::Range<usize>> = Vec::new();
    for (step, _) in signal.channel(channel).enumerate().filter(|(_, value)| *value != rest) {
        match runs.last_mut() {
            Some(run) if run.end == step => run.end += 1,
            _ => runs.push(step..step + 1),
        }
    }
    runs
}

fn assert_uniform(values: impl Iterator<Item = f64>, low: f64, high: f64) {
    let mut values: Vec<f64> = values.map(|value| (value - low) / (high - low)).collect();
    values.sort_by(f64::total_cmp);
    let count = values.len() as f64;
    for (rank, value) in values.iter().enumerate() {
        assert!((0.0..=1.0).contains(value));
        assert!(
            (rank as f64 / count - value).abs() < 1.95 / count.sqrt(),
            "{value} at rank {rank}"
        );
    }
}

fn assert_exponential(values: impl Iterator<Item = f64>, mean: f64) {
    assert_uniform(values.map(|value| (-value / mean).exp()), 0.0, 1.0);
}

#[test]
fn the_three_waveforms_follow_their_formulas() {
    let period = |waveform: Waveform| {
        trials(&Settings::default().but(&format!("waveform={waveform}")), Phase::Train, 1).remove(0)
    };
    let target = |waveform| period(waveform).target.values().to_vec();
    let [released, reflected, chirp] =
        [Waveform::Released, Waveform::Reflected, Waveform::Chirp].map(target);
    assert_eq!(released.len(), 2000);
    assert_eq!(bursts(&period(Waveform::Released).input, 0, 0.0), vec![0..50; 1]);
    for k in 0..1000 {
        let wave = |cycles: f64| (std::f64::consts::TAU * cycles).sin() as f32;
        let (t, s) = (k as f64, (k + 1) as f64 / 2000.0);
        assert!((released[k] - wave((1.0 + 2.0 * t / 999.0) * t / 1000.0)).abs() < 1e-6);
        assert_eq!((released[1999 - k], reflected[1999 - k]), (-released[k], released[k]));
        assert!((chirp[k] - wave(s * (6.0 * s + 3.0))).abs() < 1e-6);
        assert!((chirp[1000 + k] - wave(-3.0 + (s + 0.5) * (12.0 - 6.0 * s))).abs() < 1e-6);
    }
}

#[test]
fn interval_trials_follow_the_protocol_in_both_layouts() {
    for (layout, channels, rest, least_pause, mean_pause) in [
        (IntervalLayout::Demo, 2, -0.5, 400.0, 2000.0),
        (IntervalLayout::Paper, 1, 0.0, 0.0, 2400.0),
    ] {
        let settings = hinted(TaskName::Interval).but(&format!("interval_layout={layout}"));
        let (mut intervals, mut pauses) = (Vec::new(), Vec::new());
        for trial in trials(&settings, Phase::Train, 2000) {
            assert_eq!(trial.input.channels(), channels);
            let pulses: Vec<_> = (0..channels).flat_map(|c| bursts(&trial.input, c, 0.0)).collect();
            assert_eq!(pulses.iter().map(|pulse| pulse.len()).collect::<Vec<_>>(), [50, 50]);
            let interval = pulses[1].start - pulses[0].end;
            let bump = bursts(&trial.target, 0, rest).remove(0);
            assert!(bump.start.abs_diff(pulses[1].end + interval) <= 1 && bump.len() >= 498);
            assert!((trial.target.row(bump.start + 250)[0] - rest - 1.5).abs() < 1e-3);
            assert_eq!(bursts(&trial.hint, 0, 0.0), vec![51..pulses[1].end + interval; 1]);
            assert_eq!(
                trial.hint.row(pulses[1].start + 25)[0],
                ((interval + 25) as f64 / 1000.0) as f32
            );
            intervals.push(interval as f64);
            pauses.push((trial.steps() - pulses[1].end - interval - 500) as f64 - least_pause);
        }
        assert_uniform(intervals.into_iter(), 100.0, 2100.0);
        assert_exponential(pauses.into_iter(), mean_pause);
    }
}

#[test]
fn comparison_trials_follow_the_protocol_and_only_the_test_extrapolates() {
    let settings = hinted(TaskName::Comparison).but("test_delays=extrapolated");
    for (phase, shortest, longest) in [(Phase::Train, 100.0, 1000.0), (Phase::Test, 20.0, 2000.0)] {
        let (mut delays, mut heights) = (Vec::new(), Vec::new());
        for trial in trials(&settings, phase, 2000) {
            let pulses = bursts(&trial.input, 0, 0.0);
            let [first, second] = [0, 1].map(|pulse| trial.input.row(pulses[pulse].start)[0]);
            assert_eq!(bursts(&trial.target, 0, 0.0), vec![pulses[1].end..pulses[1].end + 500; 1]);
            assert_eq!(trial.target.row(pulses[1].end + 250)[0] > 0.0, first > second);
            assert_eq!(bursts(&trial.hint, 0, 0.0), vec![50..pulses[1].start; 1]);
            assert_eq!(trial.hint.row(50)[0], first);
            delays.push((pulses[1].start - 50) as f64);
            heights.extend([first, second].map(f64::from));
        }
        assert_uniform(delays.into_iter(), shortest, longest);
        assert_uniform(heights.into_iter(), 0.125, 1.875);
    }
}

#[test]
fn separate_comparison_inputs_give_each_of_the_same_pulses_its_own_channel() {
    let shared = hinted(TaskName::Comparison);
    let separate = shared.clone().but("comparison_inputs=separate resting_output=0");
    let [shared, separate] = [shared, separate].map(|settings| trials(&settings, Phase::Train, 20));
    for (one, two) in shared.into_iter().zip(separate) {
        let pulses = [0, 1].map(|channel| bursts(&two.input, channel, 0.0));
        assert_eq!(pulses.concat(), bursts(&one.input, 0, 0.0));
        let input = Signal::from_fn(two.steps(), 1, |step, _| two.input.row(step).iter().sum());
        assert_eq!(one, Trial { input, ..two });
    }
}

#[test]
fn a_wait_and_a_resting_output_move_only_the_target() {
    for (task, answer_wait_ms) in [(TaskName::Comparison, 300.0), (TaskName::Interval, 0.0)] {
        let plain = hinted(task).but("resting_output=0");
        let moved =
            hinted(task).but(&format!("answer_wait_ms={answer_wait_ms} resting_output=0.25"));
        let [plain, moved] = [plain, moved].map(|settings| trials(&settings, Phase::Test, 20));
        for (plain, moved) in plain.into_iter().zip(moved) {
            assert_eq!(bursts(&plain.input, 0, 0.0), bursts(&moved.input, 0, 0.0));
            assert_eq!(bursts(&plain.hint, 0, 0.0), bursts(&moved.hint, 0, 0.0));
            let later = moved.target.channel(0).skip(answer_wait_ms as usize);
            assert!(later.eq(plain.target.channel(0).map(|value| value + 0.25)));
            let score = moved.response.unwrap().score(&moved.target, 250.0);
            assert!(score.error < 1e-12 && score.has_right_sign() || task == TaskName::Interval);
            let peak = plain.response.unwrap().score(&plain.target, 250.0).target_peak_ms;
            assert_eq!(score.target_peak_ms, peak + answer_wait_ms);
        }
    }
}

#[test]
fn a_weak_answer_is_undetermined_but_has_a_sign() {
    let trial = trials(&hinted(TaskName::Comparison), Phase::Test, 1).remove(0);
    let score = |gain: f32| {
        let output = Signal::from_fn(trial.steps(), 1, |step, _| gain * trial.target.row(step)[0]);
        trial.response.as_ref().unwrap().score(&output, 250.0)
    };
    let tally = Tally::of_comparisons(&[0.1, 0.01, -0.1, 0.0].map(score));
    assert_eq!((tally.undetermined, tally.correct_by_sign), (4, Some(2)));
}

#[test]
fn the_mean_trial_lengths_are_those_of_the_tasks() {
    for task in [TaskName::Oscillation, TaskName::Interval, TaskName::Comparison] {
        let steps: usize =
            trials(&Settings::for_task(task), Phase::Train, 2000).iter().map(Trial::steps).sum();
        assert!(
            (steps as f64 / 2000.0 / Settings::for_task(task).mean_trial_ms() - 1.0).abs() < 0.04
        );
    }
}

#[test]
fn halving_dt_keeps_the_timing_of_every_task() {
    for settings in [Settings::default(), hinted(TaskName::Interval), hinted(TaskName::Comparison)]
    {
        let fine = trials(&Settings { dt_ms: 0.5, ..settings.clone() }, Phase::Train, 20);
        for (coarse, fine) in trials(&settings, Phase::Train, 20).iter().zip(&fine) {
            assert!(fine.steps().abs_diff(2 * coarse.steps()) <= 3);
            for (a, b) in bursts(&coarse.input, 0, 0.0).iter().zip(bursts(&fine.input, 0, 0.0)) {
                assert!(b.start.abs_diff(2 * a.start) <= 1 && b.len() == 2 * a.len());
            }
            let pairs = coarse.target.values().iter().zip(fine.target.values().iter().step_by(2));
            assert!(pairs.into_iter().all(|(a, b)| (a - b).abs() < 0.03));
        }
    }
}

fn judge(task: TaskName, output: impl Fn(&Trial, usize) -> f32) -> (Tally, Vec<Score>) {
    let score = |trial: &Trial| {
        let output = Signal::from_fn(trial.steps(), 1, |step, _| output(trial, step));
        trial.response.as_ref().unwrap().score(&output, 250.0)
    };
    let scores: Vec<_> = trials(&worded(task), Phase::Test, 40).iter().map(score).collect();
    (task.tally(&scores).unwrap(), scores)
}

#[test]
fn a_perfect_output_is_always_correct_and_a_silent_one_never() {
    for task in [TaskName::Interval, TaskName::Comparison] {
        let (perfect, scores) = judge(task, |trial, step| trial.target.row(step)[0]);
        assert_eq!((perfect.correct, perfect.correct_in_window.unwrap_or(40)), (40, 40));
        assert!(
            scores.iter().all(|score| (score.output_peak_ms - score.target_peak_ms).abs() <= 1.0)
        );

        let (_, scores) = judge(task, |trial, _| trial.target.row(0)[0]);
        assert!(
            scores.iter().all(|score| score.error == 1.0
                && score.window_error.or(score.opposite_error) == Some(1.0))
        );
        for level in [0.0, -0.5, f32::NAN] {
            let (silent, _) = judge(task, |_, _| level);
            assert_eq!((silent.correct, silent.correct_in_window.unwrap_or(0)), (0, 0));
        }
    }
}

#[test]
fn a_late_bump_passes_the_tolerance_in_time_but_not_the_fixed_window() {
    let late = |by: usize| {
        judge(TaskName::Interval, |trial, step| trial.target.row(step.saturating_sub(by))[0]).0
    };
    assert_eq!((late(120).correct, late(120).correct_in_window), (40, Some(0)));
    assert_eq!(late(250).correct, 0);
}

#[test]
fn the_opposite_bump_is_incorrect_and_a_weak_one_undetermined() {
    let scaled =
        |by: f32| judge(TaskName::Comparison, |trial, step| by * trial.target.row(step)[0]).0;
    assert_eq!(
        (scaled(-1.0).incorrect, scaled(0.4).undetermined, scaled(0.6).correct),
        (40, 40, 40)
    );
}
