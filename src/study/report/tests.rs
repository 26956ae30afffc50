use std::collections::BTreeMap;

use super::claims::{ClaimVerdict, judge};
use super::*;
use crate::study::experiment::tests::{BUILT_IN, parse};
use crate::study::experiment::{Need, Product};
use crate::study::store::Record;

/// Results made up by `values`, for every need of the profile.
fn invented(profile: &Profile, values: impl Fn(&Need) -> Vec<f64>) -> Results {
    let mut results = Results::default();
    for need in profile.everything().needs {
        results.insert(need.key, Record::new(need.product, values(&need)), &"a test").unwrap();
    }
    results
}

fn rendered(profile: &Profile, results: &Results) -> Result<Vec<File>> {
    let Rendered { files, mut faults, .. } =
        render(&Sheet::new(profile, Path::new("")), &profile.everything(), results, &[])?;
    faults.pop().map_or(Ok(files), |fault| Err(Error::Check(fault)))
}

#[test]
fn every_figure_survives_divergence_zeros_and_huge_values() {
    let pipeline = parse(BUILT_IN).unwrap();
    let one_point = parse("version: 1\nexperiments: {a: {}}\nfigures: {b: {kind: size, experiment: a}, c: {kind: noise, experiment: a}, d: {experiment: a}}").unwrap();
    for profile in [pipeline.profile("smoke").unwrap(), &one_point.profiles[0]] {
        for value in [f64::NAN, 0.0, 1e-300, 1e300] {
            let results = invented(profile, |need| vec![value; need.product.columns().len()]);
            for (path, bytes) in rendered(profile, &results).unwrap() {
                let text = String::from_utf8(bytes).unwrap();
                assert!(!text.contains("NaN"), "{path:?} with {value}");
                if path.extension().unwrap() == "svg" {
                    roxmltree::Document::parse(&text).unwrap();
                    assert!(
                        !value.is_nan()
                            || !path.ends_with("fig3.svg")
                            || text.contains("8 runs diverged")
                    );
                }
            }
        }
    }
}

/// The verdict of one check on 2 methods x 2 sizes, with `error(is_force, units, replicate)`.
fn verdict(replicates: u64, check: &str, error: impl Fn(bool, usize, u64) -> f64) -> ClaimVerdict {
    let text = format!(
        "version: 1\nexperiments: {{a: {{replicates: {replicates}, sweep: {{method: [full-force, force], units: [1, 2]}}}}}}\n\
         claims: {{c: {{says: x, checks: [{{experiment: a, {check}}}]}}}}"
    );
    let profile = parse(&text).unwrap().profiles.remove(0);
    let value = |need: &Need| {
        vec![error(
            need.point.value("method") == "force",
            need.point.settings.units,
            need.replicate,
        )]
    };
    judge(&profile.claims[0], &invented(&profile, value))
        .unwrap()
        .verdict(Question::Number)
        .unwrap()
}

#[test]
fn a_verdict_needs_the_whole_interval_on_one_side() {
    let check = "measure: solved, where: {method: force, units: 1}, above: 0.8";
    assert_eq!(verdict(20, check, |_, _, _| 1e-4), ClaimVerdict::Replicated);
    assert_eq!(verdict(5, check, |_, _, _| 1e-4), ClaimVerdict::Undecided);
    assert_eq!(
        verdict(20, check, |_, _, replicate| if replicate > 3 { 1e-4 } else { 1.0 }),
        ClaimVerdict::Undecided
    );
    assert_eq!(verdict(5, check, |_, _, _| f64::NAN), ClaimVerdict::NotReplicated);
    assert_eq!(
        verdict(20, "measure: solved, where: {units: 9}, above: 0.8", |_, _, _| 1e-4),
        ClaimVerdict::Undecided
    );
}

#[test]
fn every_needs_each_group_and_some_needs_one() {
    let only_large = |_, units, _| if units == 2 { 1e-4 } else { 1.0 };
    assert_eq!(
        verdict(20, "measure: solved, every: units, above: 0.8", only_large),
        ClaimVerdict::NotReplicated
    );
    assert_eq!(
        verdict(20, "measure: solved, some: units, above: 0.8", only_large),
        ClaimVerdict::Replicated
    );
}

#[test]
fn a_ratio_pairs_networks_by_size_and_replicate() {
    // The errors overlap widely between seeds, and only pairing shows the factor of two.
    let error = |force, units, replicate: u64| {
        (units as u64 * replicate).pow(4) as f64 * if force { 2.0 } else { 1.0 }
    };
    let check = "measure: error, where: {method: full-force}, versus: {method: force}, above: 0.49, below: 0.51";
    assert_eq!(verdict(6, check, error), ClaimVerdict::Replicated);
}

#[test]
fn a_figure_refuses_a_replicate_that_its_rule_does_not_choose() {
    let outcome = |replicate| {
        let text = format!(
            "version: 1\nexperiments: {{a: {{replicates: 4, sweep: {{method: [full-force, force]}}}}}}\n\
             figures: {{f: {{kind: spectra, experiment: a, replicate: {replicate}, rule: first-that-both-solve}}}}"
        );
        let profile = parse(&text).unwrap().profiles.remove(0);
        let values = |need: &Need| match need.product {
            Product::Error => {
                vec![if need.replicate == 1 && need.point.value("method") == "force" {
                    1.0
                } else {
                    1e-4
                }]
            }
            _ => vec![1.0, 0.0],
        };
        rendered(&profile, &invented(&profile, values)).map(drop).map_err(|error| error.to_string())
    };
    assert!(outcome(1).unwrap_err().contains("name replicate 2"));
    assert_eq!(outcome(2), Ok(()));
    assert!(outcome(3).unwrap_err().contains("name replicate 2"));
}

#[test]
fn a_name_cannot_leave_its_folder() {
    assert_eq!(file_stem("../a b/$(c)<&"), "%2E.%2Fa b%2F$(c)%3C&");
}

#[test]
fn a_reference_point_is_not_compared_with_itself() {
    let check = |groups, bound| {
        format!("measure: error, versus: {{units: 1}}, {groups}: [method, units], {bound}")
    };
    assert_eq!(verdict(6, &check("every", "below: 1.1"), |_, _, _| 1.0), ClaimVerdict::Replicated);
    assert_eq!(
        verdict(6, &check("some", "above: 1.1"), |_, _, _| 1.0),
        ClaimVerdict::NotReplicated
    );
}

#[test]
fn values_that_were_not_run_cannot_make_a_claim_hold() {
    let check = "measure: solved, where: {units: [1, 500]}, every: units, above: 0.8";
    assert_eq!(verdict(20, check, |_, _, _| 1e-4), ClaimVerdict::Undecided);
    assert_eq!(verdict(20, check, |_, _, _| 1.0), ClaimVerdict::NotReplicated);
}

/// The finding of one check on `experiments`, whose results are made up by `values`.
fn finding(
    experiments: &str,
    check: &str,
    values: impl Fn(&Need) -> Vec<f64>,
) -> (ClaimVerdict, f64, String) {
    let text = format!(
        "version: 2\nexperiments: {{{experiments}}}\nclaims: {{c: {{says: x, effect: [{{experiment: a*, {check}}}]}}}}"
    );
    let profile = parse(&text).unwrap().profiles.remove(0);
    let judgement = judge(&profile.claims[0], &invented(&profile, values)).unwrap();
    assert_eq!(judgement.verdict(Question::Number), None);
    let (_, check, finding) = judgement.checks().next().unwrap();
    (
        finding.verdict,
        finding.estimate.value,
        format!("{} {}", finding.basis, finding.outcome(check)),
    )
}

fn is_force(need: &Need) -> bool {
    need.point.value("method") == "force"
}

#[test]
fn the_size_at_which_half_solve_uses_sizes_that_only_one_method_has() {
    let experiments = "a: {replicates: 100, sweep: {method: [full-force, force], units: [50, 100, 200]}}, \
        a2: {replicates: 100, method: force, sweep: {units: [400, 800]}}";
    // The share solved is logistic in log N, with its middle at 100 units, or for FORCE at 400.
    let error = |need: &Need| {
        let ratio = if is_force(need) { 400.0 } else { 100.0 } / need.point.settings.units as f64;
        vec![if need.replicate as f64 <= (100.0 / (1.0 + ratio * ratio)).round() {
            1e-4
        } else {
            1.0
        }]
    };
    let check = |bound| {
        format!(
            "measure: half-size, where: {{method: force}}, versus: {{method: full-force}}, above: {bound}"
        )
    };
    let (verdict, ratio, _) = finding(experiments, &check(1.5), error);
    assert!(verdict == ClaimVerdict::Replicated && (ratio - 4.0).abs() < 0.05, "{ratio}");
    assert_eq!(finding(experiments, &check(5.0), error).0, ClaimVerdict::NotReplicated);
}

#[test]
fn a_rise_is_found_between_any_two_sizes_and_needs_enough_seeds() {
    let verdicts = |replicates: u64, medians: [f64; 3]| {
        let experiment = format!("a: {{replicates: {replicates}, sweep: {{units: [1, 2, 3]}}}}");
        let error = |need: &Need| {
            vec![medians[need.point.settings.units - 1] * (1.0 + 1e-3 * need.replicate as f64)]
        };
        ["above", "below"]
            .map(|side| finding(&experiment, &format!("measure: rise, {side}: 1.1"), error).0)
    };
    assert_eq!(
        verdicts(20, [1.0, 0.5, 0.6]),
        [ClaimVerdict::Replicated, ClaimVerdict::NotReplicated]
    );
    assert_eq!(
        verdicts(20, [1.0, 1.05, 0.6]),
        [ClaimVerdict::NotReplicated, ClaimVerdict::Replicated]
    );
    assert_eq!(verdicts(3, [1.0, 0.5, 0.6]), [ClaimVerdict::Undecided; 2]);
}

#[test]
fn a_tie_is_undecided_and_a_level_at_which_both_fail_can_be_passed_over() {
    let experiment =
        "a: {replicates: 20, sweep: {method: [full-force, force], noise_per_ms: [0.1, 1]}}";
    let error = |need: &Need| match (need.point.settings.noise_per_ms, is_force(need)) {
        (1.0, force) => vec![if force == need.replicate.is_multiple_of(2) { 0.99 } else { 1.0 }],
        (_, force) => vec![if force { 0.9 } else { 0.3 }],
    };
    let check = "measure: error, where: {method: full-force}, versus: {method: force}, every: noise_per_ms, below: 1";
    let (verdict, _, words) = finding(experiment, check, error);
    assert!(
        verdict == ClaimVerdict::Undecided && words.ends_with("the interval spans 1"),
        "{words}"
    );
    let (verdict, ratio, words) =
        finding(experiment, &format!("{check}, if_a_median_is_under: 0.5"), error);
    assert_eq!((verdict, ratio), (ClaimVerdict::Replicated, 0.3 / 0.9));
    assert!(words.contains("passed over noise_per_ms 1"), "{words}");
}

#[test]
fn the_modulus_is_of_the_solved_networks_alone() {
    let values = |need: &Need| match (need.product, is_force(need)) {
        (Product::Error, _) => vec![1e-4],
        (_, true) if need.replicate > 15 => Vec::new(),
        (_, force) => vec![if force { 1.2 } else { 0.3 }],
    };
    let check =
        "measure: modulus, where: {method: full-force}, versus: {method: force}, below: 0.7";
    let found = finding("a: {replicates: 20, sweep: {method: [full-force, force]}}", check, values);
    assert_eq!(found, (ClaimVerdict::Replicated, 0.25, "20 networks against 15 replicated".into()));
}

#[test]
fn shares_over_networks_pair_by_seed_and_count_weak_answers_by_their_sign() {
    // 100 trials at a trained delay and 100 at an unseen one, all too weak to be determined. The
    // hint makes 90 of each right. Without it 80 are, and at the unseen delay 60 less the replicate.
    let values = |need: &Need| {
        let right = match need.point.settings.task_hint {
            true => [90, 90],
            false => [80, 60 - need.replicate],
        };
        let trial =
            |delay: f64, right: bool| [delay, 1.0, 0.0, 0.0, if right { 0.8 } else { 1.2 }, 1.0];
        let trials =
            (0..100).flat_map(|n| [trial(500.0, n < right[0]), trial(1500.0, n < right[1])]);
        if need.product == Product::Error { vec![1.0] } else { trials.flatten().collect() }
    };
    let found = |replicates: u64, check: &str| {
        let experiment = format!(
            "a: {{task: comparison, replicates: {replicates}, sweep: {{task_hint: [false, true]}}}}"
        );
        let check = format!("over: networks, where: {{task_hint: false}}, {check}");
        let (verdict, value, _) = finding(&experiment, &check, values);
        (verdict, (value * 1e3).round())
    };
    let cost = "measure: right-sign, contrast_ms: [100, 1000], versus: {task_hint: true}, above: 0";
    assert_eq!(found(3, cost), (ClaimVerdict::Replicated, 220.0));
    assert_eq!(found(1, cost), (ClaimVerdict::Undecided, 210.0));
    assert_eq!(found(3, "measure: right-sign, above: 0.75"), (ClaimVerdict::NotReplicated, 690.0));
    assert_eq!(found(3, "measure: correct, above: 0.75").0, ClaimVerdict::Undecided);
}

/// The text of each file that follows from a pipeline, by its name.
fn texts(pipeline: &str, values: impl Fn(&Need) -> Vec<f64>) -> BTreeMap<String, String> {
    let profile = parse(pipeline).unwrap().profiles.remove(0);
    let files = rendered(&profile, &invented(&profile, values)).unwrap().into_iter();
    files
        .map(|(path, bytes)| (path.display().to_string(), String::from_utf8(bytes).unwrap()))
        .collect()
}

/// All of `a`'s networks solve the task, a quarter of `b`'s, and 19 in 20 of `c`'s.
fn three_layouts(rest: &str) -> BTreeMap<String, String> {
    let experiments = "a: {replicates: 20, sweep: {units: [5]}}, b: {replicates: 4, seed: 2, sweep: {units: [5]}}, \
        c: {replicates: 20, seed: 3, sweep: {units: [5]}}";
    let error = |need: &Need| {
        let solving = [20, 1, 19][need.point.settings.seed as usize - 1];
        vec![if need.replicate <= solving { 1e-4 } else { 1.0 }]
    };
    texts(&format!("version: 2\nseed: 1\nexperiments: {{{experiments}}}\n{rest}"), error)
}

#[test]
fn a_claims_row_gives_our_value_and_says_if_its_verdict_needs_the_layout() {
    let claim = |name: &str, main: &str, other: &str| {
        format!(
            "  {name}: {{says: x, ours: '{{number}} | <b>', other_layout: {{experiment: {other}}}, \
             number: [{{measure: solved, experiment: {main}, every: units, above: 0.8}}]}}\n"
        )
    };
    let claims = [claim("p", "a", "b"), claim("q", "a", "c"), claim("r", "b", "c")];
    let all = &three_layouts(&format!("claims:\n{}", claims.concat()))["claims.md"];
    let rows: Vec<&str> = all.lines().skip(2).take(3).collect();
    assert_eq!(
        rows,
        [
            "| p | x | 100 % at N = 5 \\| &lt;b> |  | replicated, in this layout only | 1 |",
            "| q | x | 100 % at N = 5 \\| &lt;b> |  | replicated | 1 |",
            "| r | x | 25 % at N = 5 \\| &lt;b> |  | not replicated, in this layout only | 2 |",
        ]
    );
    assert!(all.contains("| p | 25 % at N = 5 \\| &lt;b> | 4 |  | not replicated |"), "{all}");
    // Wilson's interval for 1 of 4.
    assert!(all.contains("| p, number, other layout |  | 0.25 (0.046 to 0.70) |"), "{all}");
    let twice = three_layouts(&format!("claims:\n{}{}", claims[0], claim("s", "a", "b")));
    assert!(twice["claims.md"].contains("|  | the test of p |"));
    assert!(!three_layouts(&format!("claims:\n{}", claims[0]))["claims.md"].contains("root seed"));
}

#[test]
fn a_choice_is_judged_by_the_earlier_checks_and_its_experiments_get_no_figure() {
    let files = three_layouts(
        "claims:
  p1: {says: x, effect: [&c {measure: solved, experiment: a, above: 0.8}], number: [{<<: *c, above: 0.01}]}
  p2: {says: x, number: [{<<: *c, above: 0.5}]}
  q: {says: x, number: [*c]}
choices:
  - {chose: a, instead_of: b, why: z, claims: [p*], earlier: {experiment: b}}
  - {chose: a floor, instead_of: a ceiling, why: z, claims: p1, question: effect, earlier: {above: null, below: 0.9}}
  - {chose: a, instead_of: none, why: z, claims: q, earlier: {where: {units: 6}}}",
    );
    assert_eq!(
        files["claims.md"].lines().filter(|line| line.contains("| z |")).collect::<Vec<_>>(),
        [
            "| a | b | z | The effect: not replicated for p1. The number: replicated for p1; undecided for p2. |",
            "| a floor | a ceiling | z | The effect: undecided for p1. |",
            "| a | none | z | The number: not run for q. |",
        ]
    );
    assert!(files["claims.md"].contains("| p1 | x | 100 % | replicated | replicated |"));
    assert!(files.contains_key("c.svg") && !files.contains_key("b.svg"));
}

#[test]
fn figure_3_gives_the_share_solved_with_wilsons_interval() {
    let pipeline = "version: 2\nexperiments: {a: {units: 5, replicates: 263}}\nfigures: {f: {kind: size, experiment: a}}";
    let files = texts(pipeline, |need| vec![if need.replicate <= 81 { 1e-4 } else { f64::NAN }]);
    let row = files["f.solved.csv"].lines().nth(1).unwrap().split(',').skip(1).take(6);
    let row: Vec<f64> =
        row.map(|cell| (cell.parse::<f64>().unwrap() * 1e4).round() / 1e4).collect();
    // Newcombe's worked example.
    assert_eq!(row, [5.0, 263.0, 81.0, 0.308, 0.2553, 0.3662]);
}

#[test]
fn figure_8_scores_every_network_and_no_pulse_task_is_called_unsolved() {
    let pipeline = "version: 2\nexperiments: {a: {task: comparison, replicates: 3}, b: {task: interval}}\n\
        figures: {f: {kind: comparison, experiment: a}}\n\
        claims: {c: {says: x, number: [{measure: correct, over: networks, experiment: a, above: 0}]}}";
    // Of 100 trials, 20 are undetermined, and 10 for each replicate are wrong.
    let values = |need: &Need| {
        let trial = |n: u64| {
            let errors = match n {
                ..20 => [1.0, 1.0],
                _ if n < 20 + 10 * need.replicate => [4.0, 0.0],
                _ => [0.0, 4.0],
            };
            [500.0, 1.0, 0.0, 0.0, errors[0], errors[1]]
        };
        if need.product == Product::Error { vec![1.0] } else { (0..100).flat_map(trial).collect() }
    };
    let files = texts(pipeline, values);
    let rows: Vec<&str> = files["f.networks.csv"].lines().skip(1).collect();
    for (row, counts) in rows.iter().zip([",1,70,10,20,", ",2,60,20,20,", ",3,50,30,20,"]) {
        assert!(rows.len() == 3 && row.contains(counts), "{row}");
    }
    for part in ["75 %", "share of answers correct", "second pulse alone", "the first network"] {
        assert!(files["f.svg"].contains(part), "{part}");
    }
    assert!(files["claims.md"].contains("| 75 % of answers, with 80 % of trials answered |"));
    assert!(!files["b.svg"].contains("solved"));
}

#[test]
fn a_percentage_is_all_or_none_only_if_the_share_is() {
    let shares = [0.0, 1e-5, 0.004, 0.444, 0.996, 0.99999, 1.0];
    assert_eq!(
        shares.map(plot::theme::percent),
        ["0 %", "0.1 %", "0.4 %", "44 %", "99.6 %", "99.9 %", "100 %"]
    );
}

#[test]
fn panels_with_long_names_are_titled_by_what_differs() {
    let titles = |names: [&str; 3]| {
        let experiments = names.map(|name| format!("{name}: {{sweep: {{units: [5]}}}}")).join(", ");
        let figure = format!("f: {{kind: sweep, experiment: [{}]}}", names.join(", "));
        let text = format!("version: 2\nexperiments: {{{experiments}}}\nfigures: {{{figure}}}");
        texts(&text, |_| vec![0.1]).remove("f.svg").unwrap()
    };
    let shows = |svg: &str, title: &str| svg.lines().any(|line| line == title);
    let short = titles(["try-a", "try-ab", "try-c"]);
    assert!(["try-a", "try-ab", "try-c"].iter().all(|title| shows(&short, title)));
    let long =
        titles(["wide-search-full", "wide-search-full-worded", "wide-search-full-two-more-inputs"]);
    assert!(
        ["full", "full-worded", "full-two-more-inputs"].iter().all(|title| shows(&long, title))
    );
}

#[test]
fn a_sweep_over_one_number_labels_that_number_alone() {
    let text = "version: 2\nexperiments: {a: {sweep: {update_probability: [0.5]}}}\n\
        figures: {f: {kind: sweep, experiment: a}}";
    let svg = texts(text, |_| vec![0.1]).remove("f.svg").unwrap();
    let labels: Vec<_> = svg.lines().filter(|line| line.ends_with(".5")).collect();
    assert_eq!(labels, ["0.5"]);
}

#[test]
fn numbers_along_a_narrow_axis_do_not_touch() {
    let mut canvas = plot::canvas::Canvas::default();
    let (frame, axis) = (canvas.row(3, 100.0)[0], plot::axis::Axis::linear("", [500.0, 1500.0]));
    canvas.panel(frame, 0, "", &axis, &plot::axis::Axis::linear("", [0.0, 1.0]));
    let svg = canvas.finish("", "", "");
    let shown =
        ["600", "800", "1000", "1200", "1400"].map(|tick| svg.lines().any(|line| line == tick));
    assert_eq!(shown, [true, true, true, false, true]);
}

#[test]
fn too_few_answers_put_no_verdict_down_to_the_layout_and_no_difference_passes_1() {
    let pipeline = "version: 2
defaults: {task: comparison}
experiments: {a: {replicates: 2, sweep: {task_hint: [false, true]}}, b: {replicates: 2, seed: 2, sweep: {task_hint: [false, true]}}}
figures: {f: {kind: comparison, experiment: b}}
claims: {c: {says: x, other_layout: {experiment: b},
  number: [&c {measure: correct, over: networks, experiment: a, where: {task_hint: true}, above: 0.5}],
  effect: [{<<: *c, versus: {task_hint: false}}]}}";
    // In `a` the hint makes all 100 trials right, and without it 10 for each replicate are. `b` answers 10, all wrongly.
    let values = |need: &Need| {
        let settings = &need.point.settings;
        let trial = |n: u64| {
            let errors = match settings.seed {
                2 if n >= 10 => [1.0, 1.0],
                1 if settings.task_hint || n < 10 * need.replicate => [0.0, 4.0],
                _ => [4.0, 0.0],
            };
            [500.0, 1.0, 0.0, 0.0, errors[0], errors[1]]
        };
        if need.product == Product::Error { vec![1.0] } else { (0..100).flat_map(trial).collect() }
    };
    let files = texts(pipeline, values);
    // The differences are 0.9 and 0.8, and Student's interval reaches 12.7 x 0.05 either way.
    for part in [
        "| undecided | replicated |",
        "| 0 % of answers, with 10 % of trials answered | 2 | undecided | undecided |",
        "0.85 (0.21 to 1.00)",
    ] {
        assert!(files["claims.md"].contains(part), "{}", files["claims.md"]);
    }
    assert!(files["f.svg"].contains("with the hint: too few answers"));
}
