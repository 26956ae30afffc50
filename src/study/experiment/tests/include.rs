use std::fs;

use tempfile::TempDir;

use super::*;
use crate::study::report::KINDS;

/// Writes the files, and reads the pipeline whose top file is the first.
fn read(files: &[(&str, &str)]) -> (TempDir, Result<Pipeline>) {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    let pipeline = Pipeline::read(&folder.path().join(files[0].0), KINDS, OwnTasks::new());
    (folder, pipeline)
}

/// The message, with paths that start in the pipeline's folder.
fn refusal(files: &[(&str, &str)]) -> String {
    let (folder, pipeline) = read(files);
    let error = pipeline.unwrap_err();
    assert!(matches!(error, Error::Invalid { .. }), "{error}");
    error
        .to_string()
        .replace('\\', "/")
        .replace(&format!("{}/", folder.path().display()).replace('\\', "/"), "")
}

#[test]
fn included_files_mean_what_one_file_would() {
    let claim = "claims: {c: {says: x, number: [{measure: solved, experiment: a, above: 0}]}}";
    let choice = "{chose: x, instead_of: y, why: z, claims: c}";
    let whole = format!(
        "version: 3\nseed: 4\ndefaults: {{g: 1.2, alpha: 2}}\n{claim}\nchoices: [{choice}, {choice}]\n\
        experiments: {{a: {{}}, b: {{units: 2}}, c: {{units: 3}}, d: {{units: 4}}, e: {{units: 5}}}}\n\
        on_request: [d, e]"
    );
    let top = format!(
        "version: 3\ninclude: [more/b.yaml, more/c.yaml]\ndefaults: {{g: 1.2}}\n\
        experiments: {{a: {{}}}}\nchoices: [{choice}]\non_request: d"
    );
    let second = format!(
        "include: ../more/c.yaml\nexperiments: {{b: {{units: 2}}}}\n{claim}\nchoices: [{choice}]"
    );
    let third = "version: 3\nseed: 4\ndefaults: {alpha: 2}\non_request: [e]\n\
        experiments: {c: {units: &n 3}, d: {units: 4}, e: {units: 5}}";
    let (_, split) = read(&[("p.yaml", &top), ("more/b.yaml", &second), ("more/c.yaml", third)]);
    let (split, whole) = (split.unwrap(), parse(&whole).unwrap());
    let profile = &split.profiles[0];
    assert_eq!(profile.hash(), whole.profiles[0].hash());
    assert_eq!(profile.experiments.iter().map(|e| &*e.name).collect::<String>(), "abc");
    assert_eq!((profile.choices.len(), split.inputs.len()), (2, 2));
}

#[test]
fn a_data_path_in_an_included_file_starts_from_the_top_file() {
    let rows: String = (0..50).map(|t| format!("{},{}\n", t % 7, t % 5)).collect();
    let more = "experiments: {a: {data: d.csv, input: u, target: y}, b: {driven_file: j.npy}}";
    let (folder, pipeline) = read(&[
        ("p.yaml", "version: 3\ninclude: more/a.yaml"),
        ("more/a.yaml", more),
        ("d.csv", &format!("u,y\n{rows}")),
        ("j.npy", "any content"),
        ("more/d.csv", "another"),
        ("more/j.npy", "another"),
    ]);
    let wanted = ["d.csv", "j.npy", "more/a.yaml"].map(|name| folder.path().join(name));
    assert_eq!(BTreeSet::from_iter(pipeline.unwrap().inputs), wanted.into());
}

#[test]
fn an_error_names_the_file_and_the_place_that_have_it() {
    let top = "version: 3\nseed: 1\ninclude: [more/a.yaml]\nexperiments: {a: {}}\ndefaults: {g: 1}";
    for (included, start) in [
        ("experiments: {b: {units: 0}}", "more/a.yaml: experiments.b.units: 0 is out of range"),
        ("experiments: {b: {target: y}}", "more/a.yaml: experiments.b.target: it applies"),
        ("experiments: [b]", "more/a.yaml: experiments: found a list"),
        ("figures: {f: {experiment: b}}", "more/a.yaml: figures.f.experiment: there is no"),
        ("profiles: {p: {defaults: {g: x}}}", "more/a.yaml: profiles.p.defaults.g: "),
        ("sead: 1", "more/a.yaml: sead: unknown key"),
        ("- 1", "more/a.yaml: the top level: found a list"),
        ("claims: {}\nfigures: *f", "more/a.yaml: line 2: unknown anchor"),
        ("version: 2", "more/a.yaml: version: version 2 has other defaults"),
        ("seed: 1", "more/a.yaml: seed: `seed` is defined twice, here and at p.yaml: seed"),
        ("defaults: {g: 2}", "more/a.yaml: defaults.g: `g` is defined twice"),
        (
            "experiments: {a: {}}",
            "more/a.yaml: experiments.a: `a` is defined twice, here and at p.yaml: experiments.a",
        ),
        ("include: [b.yaml]", "more/a.yaml: include[0]: there is no file `more/b.yaml`"),
        ("include: ../more", "more/a.yaml: include: `more/../more` is not a file"),
        ("include: {a: b}", "more/a.yaml: include: found a mapping"),
        (
            "include: ../p.yaml",
            "more/a.yaml: include: the files form a circle: \
            `p.yaml` includes `more/a.yaml` includes `more/../p.yaml`",
        ),
    ] {
        let message = refusal(&[("p.yaml", top), ("more/a.yaml", included)]);
        assert!(message.starts_with(start), "{message}");
    }
}

#[test]
fn the_limits_on_size_are_for_all_the_files_together() {
    let top = "version: 3\ninclude: [a, b]";
    let long = "#".repeat(600_000);
    let message = refusal(&[("p.yaml", top), ("a", &long), ("b", &long)]);
    assert!(message.starts_with("p.yaml: include[1]") && message.contains("1 MiB"), "{message}");

    let swollen = format!("choices: [&x {}, {}]", "x".repeat(200_000), "*x,".repeat(100));
    let message = refusal(&[("p.yaml", top), ("a", &swollen), ("b", &swollen)]);
    assert!(message.starts_with("b: line 1") && message.contains("32 MiB"), "{message}");

    let many = format!("version: 3\ninclude: [{}]", "a,".repeat(101));
    assert!(refusal(&[("p.yaml", &many), ("a", "")]).contains("limit of 100 includes"));
}

#[test]
fn a_pipeline_that_is_given_as_text_includes_nothing_from_disk() {
    let (folder, _) = read(&[("a.yaml", "experiments: {a: {}}")]);
    let text = format!("version: 3\ninclude: '{}'", folder.path().join("a.yaml").display());
    assert_refused(&text, &["there is no file"]);
}

#[test]
fn the_built_in_pipeline_is_the_projects_own() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("pipeline.yaml");
    let [own, built_in] =
        [Pipeline::read(&path, KINDS, OwnTasks::new()), Pipeline::built_in(KINDS)]
            .map(Result::unwrap);
    let carried = built_in::INCLUDED.map(|(name, _)| path.with_file_name(name));
    assert_eq!(own.inputs, carried);
    let hash = |pipeline: &Pipeline| pipeline.profile(DEFAULT_PROFILE).unwrap().hash();
    assert_eq!(hash(&own), hash(&built_in));
}
