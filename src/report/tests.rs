use super::claims::{Verdict, judge};
use super::*;
use crate::experiment::tests::{BUILT_IN, parse};
use crate::experiment::{Need, Product};
use crate::pipeline::Record;

/// Results made up by `values`, for every need of the profile.
fn invented(profile: &Profile, values: impl Fn(&Need) -> Vec<f64>) -> Results {
    let mut results = Results::default();
    for need in profile.everything().needs {
        results.insert(need.key, Record::new(need.product, values(&need)), &"a test").unwrap();
    }
    results
}

fn rendered(profile: &Profile, results: &Results) -> Result<Vec<File>> {
    let (files, mut faults) = render(profile, &profile.everything(), results, Path::new(""), &[])?;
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
fn verdict(replicates: u64, check: &str, error: impl Fn(bool, usize, u64) -> f64) -> Verdict {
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
    judge(&profile.claims[0], &invented(&profile, value)).unwrap().verdict
}

#[test]
fn a_verdict_needs_the_whole_interval_on_one_side() {
    let check = "measure: solved, where: {method: force, units: 1}, above: 0.8";
    assert_eq!(verdict(20, check, |_, _, _| 1e-4), Verdict::Replicated);
    assert_eq!(verdict(5, check, |_, _, _| 1e-4), Verdict::TooFewRuns);
    assert_eq!(
        verdict(20, check, |_, _, replicate| if replicate > 3 { 1e-4 } else { 1.0 }),
        Verdict::TooFewRuns
    );
    assert_eq!(verdict(5, check, |_, _, _| f64::NAN), Verdict::NotReplicated);
    assert_eq!(
        verdict(20, "measure: solved, where: {units: 9}, above: 0.8", |_, _, _| 1e-4),
        Verdict::TooFewRuns
    );
}

#[test]
fn every_needs_each_group_and_some_needs_one() {
    let only_large = |_, units, _| if units == 2 { 1e-4 } else { 1.0 };
    assert_eq!(
        verdict(20, "measure: solved, every: units, above: 0.8", only_large),
        Verdict::NotReplicated
    );
    assert_eq!(
        verdict(20, "measure: solved, some: units, above: 0.8", only_large),
        Verdict::Replicated
    );
}

#[test]
fn a_ratio_pairs_networks_by_size_and_replicate() {
    // The errors overlap widely between seeds, and only pairing shows the factor of two.
    let error = |force, units, replicate: u64| {
        (units as u64 * replicate).pow(4) as f64 * if force { 2.0 } else { 1.0 }
    };
    let check = "measure: error, where: {method: full-force}, versus: {method: force}, above: 0.49, below: 0.51";
    assert_eq!(verdict(6, check, error), Verdict::Replicated);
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
    assert_eq!(verdict(6, &check("every", "below: 1.1"), |_, _, _| 1.0), Verdict::Replicated);
    assert_eq!(verdict(6, &check("some", "above: 1.1"), |_, _, _| 1.0), Verdict::NotReplicated);
}

#[test]
fn values_that_were_not_run_cannot_make_a_claim_hold() {
    let check = "measure: solved, where: {units: [1, 500]}, every: units, above: 0.8";
    assert_eq!(verdict(20, check, |_, _, _| 1e-4), Verdict::TooFewRuns);
    assert_eq!(verdict(20, check, |_, _, _| 1.0), Verdict::NotReplicated);
}
