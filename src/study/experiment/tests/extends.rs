use super::*;

const PARENTS: &str = "version: 3\n\
    templates: {small: {units: 5, g: 1.1}, smaller: {extends: small, units: 4}}\n\
    experiments:\n  \
    a: {g: 1.2, replicates: 2, sweep: {method: [force, full-force], alpha: [1, 2]}}\n";

#[test]
fn an_experiment_that_extends_is_the_one_written_out() {
    let resolved = |body: &str| {
        let text = format!("{PARENTS}  b: {{{body}}}\n  later: {{sweep: {{units: [7, 8]}}}}");
        let b = parse(&text).unwrap().profiles.remove(0).experiments.remove(1);
        (b.points.iter().map(|point| point.key).collect::<Vec<_>>(), b.axes, b.replicates)
    };
    let both = "method: [force, full-force]";
    for (short, long) in [
        ("extends: smaller", "units: 4, g: 1.1".to_owned()),
        ("extends: small, g: null", "units: 5".into()),
        ("extends: [smaller, small]", "units: 5, g: 1.1".into()),
        ("extends: later, g: 1", "g: 1, sweep: {units: [7, 8]}".into()),
        ("extends: [later, small]", "units: 5, g: 1.1".into()),
        ("extends: a, sweep: null, replicates: 3", "g: 1.2, replicates: 3".into()),
        ("extends: a, alpha: 3", format!("g: 1.2, alpha: 3, replicates: 2, sweep: {{{both}}}")),
        (
            "extends: a, sweep: {g: [1, 2], alpha: [3]}",
            format!("replicates: 2, sweep: {{{both}, alpha: [3], g: [1, 2]}}"),
        ),
    ] {
        assert_eq!(resolved(short), resolved(&long), "{short}");
    }
}

#[test]
fn figures_claims_and_checks_extend_too() {
    let text = "version: 3\nexperiments: {a: {sweep: {units: [1, 2], g: [1, 2]}}}\n\
        templates: {solves: {measure: solved, experiment: a, where: {g: 1}, above: 0.5}}\n\
        figures: {f: {experiment: a, where: {g: 1}}, h: {extends: f, where: {units: 2}}}\n\
        claims:\n  c: {says: x, effect: [{extends: solves, where: {units: 2}}], number: {extends: solves}}\n  \
        d: {extends: c, says: y, number: []}";
    let profile = parse(text).unwrap().profiles.remove(0);
    let points = profile.figures.iter().map(|figure| figure.experiments[0].points.len());
    assert_eq!(points.collect::<Vec<_>>(), [2, 1]);
    let rules = |claim: &Claim| claim.checks.iter().map(|c| c.1.rule()).collect::<Vec<_>>();
    let (effect, number) =
        ("share solved (g 1, units 2) is above 0.5", "share solved (g 1) is above 0.5");
    assert_eq!(rules(&profile.claims[0]), [effect, number]);
    assert_eq!(rules(&profile.claims[1]), [effect]);
    assert_eq!(profile.claims[1].says, "y");
}

#[test]
fn a_profile_extends_another_and_changes_only_the_experiments_that_it_names() {
    let text = format!(
        "{PARENTS}  b: {{extends: a, units: 9}}\nprofiles:\n  \
        p: {{seed: 7, experiments: {{a: {{units: 6, replicates: 1}}}}}}\n  \
        q: {{extends: p, experiments: {{a: {{extends: small}}}}}}"
    );
    let pipeline = parse(&text).unwrap();
    let values = pipeline.profile("q").unwrap().experiments.iter().map(|experiment| {
        let values = ["seed", "units", "g"].map(|name| experiment.points[0].value(name));
        format!("{} x {}", values.join(" "), experiment.replicates)
    });
    assert_eq!(values.collect::<Vec<_>>(), ["7 5 1.1 x 1", "7 9 1.2 x 2"]);
}

#[test]
fn a_bad_extends_is_refused() {
    for (rest, parts) in [
        (
            "  b: {extends: smal}",
            &["experiments.b.extends", "no experiment or template `smal`", "`small`?"][..],
        ),
        ("  b: {extends: b}", &["circle: `b` extends `b`"]),
        (
            "  b: {extends: c}\n  c: {extends: [a, d]}\n  d: {extends: c}",
            &["experiments.d.extends", "circle: `c` extends `d` extends `c`"],
        ),
        ("  b: {extends: {units: 3}}", &["experiments.b.extends", "a mapping"]),
        ("  b: {extends: c}\n  c: 3", &["experiments.c", "found `3`"]),
        ("  b: {extends: a, units: 1, sweep: {units: [2]}}", &["both set and swept"]),
        ("  small: {}", &["experiments.small", "defined twice", "templates.small"]),
        ("figures: {f: {extends: a}}", &["no figure or template `a`"]),
        ("figures: {f: {extends: small}}", &["templates.small.units, as `f` inherits it"]),
        ("profiles: {p: {experiments: {a: {extends: a}}}}", &["no template `a`"]),
    ] {
        assert_refused(&format!("{PARENTS}{rest}"), parts);
    }
    assert_refused("version: 3\ntemplates: {unused: {extends: unused}}", &["circle"]);
    assert_refused("version: 3\ntemplates: {t: [1]}", &["templates.t", "a list"]);
}

#[test]
fn older_formats_have_neither_include_nor_extends() {
    for rest in ["include: a.yaml", "templates: {}", "experiments: {a: {}, b: {extends: a}}"] {
        assert_refused(&format!("version: 2\n{rest}"), &["version 2 has no", "`version: 4`"]);
    }
}

#[test]
fn a_long_line_of_parents_and_one_that_multiplies_are_refused() {
    let templates = |levels: usize, parents: usize| {
        let level =
            |n| format!("  t{n}: {{extends: [{}]}}\n", format!("t{},", n - 1).repeat(parents));
        format!(
            "version: 3\ntemplates:\n  t0: {{}}\n{}",
            (1..levels).map(level).collect::<String>()
        )
    };
    assert_refused(&templates(100, 1), &["more than 32 deep"]);
    assert_refused(&templates(20, 9), &["32 MiB"]);
}
