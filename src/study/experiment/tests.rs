use std::collections::{BTreeSet, HashSet};

use engine::settings::Settings;
use engine::settings::declare::Options;

use super::*;

mod extends;
mod include;

pub(crate) const BUILT_IN: &str = include_str!("../../../pipeline.yaml");

pub(crate) fn parse(text: &str) -> Result<Pipeline> {
    Pipeline::parse(text, Path::new("p.yaml"), &built_in::INCLUDED, crate::study::report::KINDS)
}

fn keys(text: &str) -> BTreeSet<Key> {
    parse(text).unwrap().needs().map(|need| need.key).collect()
}

fn with_experiment(body: &str) -> String {
    format!("version: 1\nexperiments:\n  a: {{{body}}}\n")
}

#[test]
fn comments_names_order_and_spelling_change_no_key() {
    let plain = with_experiment(
        "units: 20, noise_per_ms: 0.001, sweep: {g: [1.1, 1.2, 1.3], method: [force, full-force]}",
    );
    let other = "# A comment.\ndefaults: &d {noise_per_ms: 1e-3}\nexperiments:\n  renamed:\n    <<: *d\n    sweep:\n      \
        method: [Full-FORCE, force]\n      g: {from: 1.1, to: 1.3, step: 0.1}\n    units: 2e1 # Twenty.\n    tau_ms: '10.0'\nversion: 1\n";
    assert_eq!(keys(&plain).len(), 6);
    assert_eq!(keys(&plain), keys(other));
    assert_eq!(parse(&plain).unwrap().profiles[0].hash(), parse(other).unwrap().profiles[0].hash());
}

#[test]
fn every_parameter_changes_the_key_and_only_those_of_the_test_share_a_training() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("j.npy");
    std::fs::write(&file, "any content").unwrap();
    let point = |body: &str| {
        parse(&with_experiment(body).replace("version: 1", "version: 3"))
            .map(|mut p| p.profiles.remove(0).experiments.remove(0).points.remove(0))
    };
    // The paper's tasks have no mask.
    let is_keyed = |name| !["replicate", "mask_frees"].contains(&name);
    for parameter in Settings::parameters().iter().filter(|parameter| is_keyed(parameter.name)) {
        // Some parameters are refused unless another gives them a meaning.
        let bases = [
            "",
            "task: interval,",
            "task: interval, task_hint: true,",
            "task: comparison,",
            "components: 5,",
            "method: innate,",
            "method: force,",
            "method: echo-state,",
            "method: recorded,",
            "method: spiking,",
            "method: backprop,",
        ];
        let changed = bases.iter().find_map(|base| {
            let before = point(base).unwrap();
            let values = parameter.choices.iter().copied().chain([
                "3",
                "0.25",
                "-3",
                "300",
                file.to_str().unwrap(),
            ]);
            let mut after = values
                .filter_map(|value| point(&format!("{base} {}: '{value}'", parameter.name)).ok());
            after
                .find(|after| after.settings.effective() != before.settings.effective())
                .map(|after| (before, after))
        });
        let (before, after) =
            changed.unwrap_or_else(|| panic!("no other value for {}", parameter.name));
        assert_ne!(before.key, after.key, "{}", parameter.name);
        assert_eq!(
            before.training_key == after.training_key,
            parameter.is(engine::settings::declare::Tag::Test),
            "{}",
            parameter.name
        );
    }
}

#[test]
fn a_parameter_that_every_method_accepts_enters_only_the_keys_of_those_that_it_changes() {
    let changed = |method: &str, parameter: &str| {
        keys(&with_experiment(&format!("method: {method}")))
            != keys(&with_experiment(&format!("method: {method}, {parameter}")))
    };
    for &method in <crate::MethodName as engine::settings::declare::Value>::CHOICES {
        assert_eq!(changed(method, "force_warm_up: demo"), method == "force", "{method}");
        let has_no_rls = ["output-feedback", "batch-full-force", "backprop"].contains(&method);
        assert_eq!(changed(method, "precision: compensated"), !has_no_rls, "{method}");
    }
}

#[test]
fn a_profile_does_without_experiments_and_the_figures_that_need_them() {
    let text = "version: 2\nexperiments: {a: {}, b1: {units: 1}, b2: {units: 2}}\n\
        figures: {all: {experiment: [a, b*]}, second: {experiment: b*}}\nprofiles: {p: {without: b*}}";
    let pipeline = parse(text).unwrap();
    let shown = |profile| {
        let figures = pipeline.profile(profile).unwrap().everything().figures;
        figures.iter().map(|figure| figure.experiments.len()).collect::<Vec<_>>()
    };
    assert_eq!((shown("published"), shown("p")), (vec![3, 2], vec![1]));
    assert_refused(&text.replace("without: b*", "without: c*"), &["profiles.p.without", "`c*`"]);
}

#[test]
fn what_is_on_request_is_made_only_when_it_is_named() {
    let plain = "version: 2\nexperiments: {a: {}}\nfigures: {all: {experiment: a}}";
    let text = "version: 2\nexperiments: {a: {}, b: {units: 2}}\non_request: [b, again]\n\
        figures: {all: {experiment: [a, b]}, only-b: {experiment: b}, again: {experiment: a}}\n\
        profiles: {whole: {on_request: []}, less: {without: b}}";
    let pipeline = parse(text).unwrap();
    let made = |profile: &str, names: &[&str]| {
        let names: Vec<_> = names.iter().map(|name| name.to_string()).collect();
        let targets = pipeline.profile(profile).unwrap().targets(&names).ok()?;
        let shown =
            |figure: &Figure| figure.experiments.iter().map(|e| &*e.name).collect::<String>();
        Some(
            targets
                .figures
                .iter()
                .map(|f| format!("{}={}", f.name, shown(f)))
                .collect::<Vec<_>>()
                .join(" "),
        )
    };
    assert_eq!(made("published", &[]).unwrap(), "all=a");
    assert_eq!(
        made("published", &["all", "b", "only-b", "again"]).unwrap(),
        "all=a b=b only-b=b again=a"
    );
    assert_eq!(made("whole", &[]).unwrap(), "all=ab only-b=b again=a");
    assert_eq!((made("less", &["b"]), made("less", &["only-b"])), (None, None));
    assert_eq!(pipeline.profiles[0].hash(), parse(plain).unwrap().profiles[0].hash());
    // `prune` and `publish` keep the results of `b`, though no whole run wants them.
    assert_eq!(keys(text.split("profiles:").next().unwrap()).len(), 2);
    assert_refused(&text.replace("[b, again]", "[c]"), &["on_request", "`c`"]);

    let refusal = pipeline.profile("less").unwrap().targets(&["only-b".into()]).unwrap_err();
    assert!(refusal.to_string().contains("the profile `less` does without it"));
    for (check, name) in
        [("solved, experiment: [a, b*]", "`b`"), ("modulus, figure: again", "`again`")]
    {
        let claim =
            format!("\nclaims: {{c: {{says: x, number: [{{measure: {check}, above: 0}}]}}}}");
        assert_refused(&(text.to_owned() + &claim), &["claims.c", name, "`on_request`"]);
    }
}

#[test]
fn the_built_in_pipeline_of_format_2_keeps_its_hash_and_todays_has_all_of_its_keys() {
    let old = include_str!("../../../tests/fixtures/pipeline-v2.yaml");
    let published = |text| {
        let pipeline = parse(text).unwrap();
        let profile = pipeline.profile("published").unwrap();
        let needs = profile.everything().needs.into_iter();
        (
            profile.hash(),
            needs.map(|need| (need.key, need.point.changes(&[]))).collect::<BTreeSet<_>>(),
        )
    };
    let (then, now) = (published(old), published(BUILT_IN));
    assert_eq!(then.0.to_string(), "2a2463b8da4c89d2");
    assert!(then.1.is_subset(&now.1));
}

#[test]
fn running_a_figure_keeps_the_moduli_that_a_claim_wants_of_its_networks() {
    let pipeline = parse(BUILT_IN).unwrap();
    let needs = pipeline.profile("published").unwrap().targets(&["fig3".into()]).unwrap().needs;
    let moduli = needs.iter().filter(|need| need.product == Product::Modulus);
    assert_eq!(moduli.map(|need| need.key).collect::<HashSet<_>>().len(), 200);
}

#[test]
fn a_pipeline_of_format_1_keeps_the_hash_that_its_published_data_record() {
    let pipeline = parse(include_str!("../../../tests/fixtures/pipeline-v1.yaml")).unwrap();
    assert_eq!(pipeline.profile("published").unwrap().hash().to_string(), "386a03931fd6872e");
}

#[test]
fn keys_are_pinned() {
    let describe = |body: &str| {
        let need = parse(&with_experiment(body)).unwrap().needs().next().unwrap();
        format!("{{{body}}}: {} {} from training {}", need.product, need.key, need.training_key())
    };
    insta::assert_snapshot!(
        ["", "method: force", "train_trials: 100", "task: interval", "components: 5"]
            .map(describe)
            .join("\n")
    );
}

#[test]
fn the_built_in_profiles_have_every_figure_and_the_paper_its_counts() {
    let pipeline = parse(BUILT_IN).unwrap();
    for name in ["smoke", "quick", "published", "paper"] {
        let figures = pipeline.profile(name).unwrap().everything().figures;
        assert!((1..=8).all(|n| figures.iter().any(|f| f.name == format!("fig{n}"))), "{name}");
    }
    let paper = pipeline.profile("paper").unwrap();
    assert!(paper.pages.is_empty());
    for (figure, networks) in [
        ("fig3", 2300),
        ("fig4", 1200),
        ("fig5", 11_200),
        ("fig7", 20),
        ("fig8", 20),
        ("interval-as-worded", 20),
        ("comparison-as-worded", 20),
    ] {
        let needs = paper.targets(&[figure.to_owned()]).unwrap().needs;
        assert_eq!(
            needs.iter().map(Need::training_key).collect::<HashSet<_>>().len(),
            networks,
            "{figure}"
        );
    }
}

#[track_caller]
fn assert_refused(text: &str, parts: &[&str]) {
    let error = parse(text).unwrap_err();
    assert!(matches!(error, Error::Invalid { .. }));
    for part in parts.iter().chain(&["p.yaml"]) {
        assert!(error.to_string().contains(part), "no `{part}` in: {error}");
    }
}

#[test]
fn a_bad_experiment_is_refused_with_its_key_value_and_remedy() {
    for (body, parts) in [
        ("unitz: 3", &["experiments.a.unitz", "did you mean `units`?"][..]),
        ("units: 3, units: 4", &["line 3", "`units` is repeated"]),
        ("units: many", &["experiments.a.units", "`many`", "whole number"]),
        ("units: [1, 2]", &["experiments.a.units", "a list", "single value"]),
        ("units: 0", &["experiments.a.units", "0 is out of range", "1 to 20000"]),
        ("units: 1e9", &["1000000000 is out of range"]),
        ("g: .nan", &["experiments.a.g", "NaN", "finite"]),
        ("dt_ms: 20", &["experiments.a.dt_ms", "twice tau_ms"]),
        ("method: forse", &["did you mean `force`?"]),
        ("sweep: {}", &["experiments.a.sweep", "empty"]),
        ("sweep: {units: []}", &["experiments.a.sweep.units", "empty"]),
        ("sweep: {units: [5, 0]}", &["experiments.a.sweep.units[1]"]),
        ("sweep: {g: [1, 1.0]}", &["repeated"]),
        ("sweep: {g: {from: 1, to: 2, step: 0}}", &["positive step"]),
        ("units: 5, sweep: {units: [6]}", &["both set and swept"]),
        ("replicates: 0", &["experiments.a.replicates"]),
        ("replicates: 1e12", &["5000000 runs"]),
        (
            "sweep: {seed: {from: 1, to: 9999, step: 1}, units: {from: 1, to: 9999, step: 1}}",
            &["limit is 50000"],
        ),
        ("task: custom", &["experiments.a.task", "data file"]),
        (
            "task: interval, sweep: {waveform: [chirp]}",
            &["sweep.waveform[0]", "only to the oscillation task"],
        ),
        ("target: y", &["experiments.a.target", "add `data`"]),
        ("data: absent.csv, target: y", &["absent.csv", "no such file"]),
        ("units: !big 3", &["tag"]),
    ] {
        assert_refused(&with_experiment(body), parts);
    }
}

#[test]
fn a_bad_figure_claim_or_profile_is_refused() {
    let base = with_experiment("sweep: {units: [5, 6], g: [1, 2]}");
    for (rest, parts) in [
        ("figures: {f: {kind: size}}", &["figures.f", "names no experiment"][..]),
        ("figures: {f: {experiment: b}}", &["figures.f.experiment", "no experiment `b`"]),
        ("figures: {f: {kind: size, experiment: a}}", &["sweeps `g`", "where"]),
        ("figures: {f: {experiment: a, where: {units: 7}}}", &["leaves no point"]),
        ("figures: {f: {kind: spectra, experiment: a, replicate: 2}}", &["no replicate 2"]),
        ("figures: {A: {kind: schematic}}", &["taken"]),
        ("claims: {c: {says: x, checks: [{measure: solved, experiment: a}]}}", &["`above`"]),
        ("profiles: {p: {experiments: {b: {units: 3}}}}", &["profiles.p.experiments.b"]),
        ("profiles: {p: {defaults: {tau_ms: -1}}}", &["profiles.p.defaults.tau_ms"]),
        (
            "claims: {c: {says: x, checks: [{measure: error, experiment: a, versus: {alpha: 2}, below: 1}]}}",
            &["versus.alpha", "units, g"],
        ),
        (
            "  b: {sweep: {train_trials: [1, 2]}}\nclaims: {c: {says: x, checks: [{measure: solved, experiment: b, below: 1}]}}",
            &["not independent"],
        ),
        (
            "claims: {c: {says: x, ours: 'is {number 2}', number: [{measure: solved, experiment: a, below: 1}]}}",
            &["claims.c.ours", "`{number 2}` names no check", "{number}"],
        ),
        (
            "claims: {c: {says: x, other_layout: {experiment: b}, number: [{measure: solved, experiment: a, below: 1}]}}",
            &["claims.c.other_layout.experiment", "no experiment `b`"],
        ),
        (
            "choices: [{chose: x, instead_of: y, why: z, claims: [c]}]",
            &["choices[0].claims", "no claim `c`"],
        ),
        ("sead: 3", &["did you mean `seed`?"]),
        ("seed: 1\n\tg: 2", &["line 5"]),
    ] {
        assert_refused(&format!("{base}{rest}\n"), parts);
    }
    assert_refused("", &["`version` is missing"]);
    assert_refused("version: 5\nnovelty: 1", &["version 5", "upgrade"]);
}

#[test]
fn deep_nesting_and_alias_bombs_are_refused() {
    assert_refused(&"[".repeat(500_000), &["nested"]);
    assert_refused(&"- ".repeat(100_000), &["nested"]);
    assert_refused("a: &a [*a]", &["nested"]);
    let mut bomb = format!("l0: &l0 [{}]\n", "x,".repeat(5000));
    for level in 1..9 {
        bomb += &format!("l{level}: &l{level} [{}]\n", format!("*l{},", level - 1).repeat(9));
    }
    assert_refused(&bomb, &["aliases"]);
}

#[test]
fn the_docs_list_every_parameter() {
    let docs = [
        include_str!("../../../docs/analysis.md"),
        include_str!("../../../docs/conventions.md"),
        include_str!("../../../docs/methods.md"),
        include_str!("../../../docs/pipeline.md"),
    ]
    .concat();
    for parameter in Settings::parameters() {
        assert!(docs.contains(&format!("`{}`", parameter.name)), "{}", parameter.name);
    }
}

#[test]
fn every_parameter_that_is_text_keeps_its_spelling() {
    let root =
        yaml::parse("{holdout_trials: [1.10, 2], label: 1e3, rest_label: 0.0, g: 1.10}").unwrap();
    let value = |name| parameters::canonical(name, root.get(name).unwrap()).unwrap();
    assert_eq!(
        ["holdout_trials", "label", "rest_label", "g"].map(value),
        ["1.10,2", "1e3", "0.0", "1.1"]
    );
}
