//! Reads every import in src/, and fails on one that points up the layers or closes a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// From the bottom up.
const LAYERS: [&str; 15] = [
    "base",
    "kernel",
    "network",
    "solve",
    "task",
    "train",
    "analysis",
    "io",
    "data",
    "fit",
    "study/experiment",
    "study/pipeline",
    "study/report",
    "study/project",
    "cli",
];

/// Each module's path, such as `train/methods/force`, and its code.
type Modules = BTreeMap<String, String>;

fn read_modules(folder: &Path, module: &str, modules: &mut Modules) {
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        let stem = name.trim_end_matches(".rs");
        // Tests may use any layer, and the rest only name or call them.
        let skipped = ["properties", "snapshots", "lib", "main", "fuzzing"];
        if stem.ends_with("tests") || skipped.contains(&stem) {
            continue;
        }
        let path = if stem == "mod" { module.to_owned() } else { format!("{module}/{stem}") };
        if entry.path().is_dir() {
            read_modules(&entry.path(), &path, modules);
        } else {
            modules.insert(path[1..].to_owned(), fs::read_to_string(entry.path()).unwrap());
        }
    }
}

/// Every path in a module's code that starts with `crate` or `super`, from the root of the crate.
fn imports(module: &str, code: &str) -> Vec<String> {
    let code = code.split("\nmod tests {").next().unwrap();
    let lines = code.lines().map(|line| line.split("//").next().unwrap());
    let words =
        lines.flat_map(|line| line.split(|c: char| !(c.is_alphanumeric() || "_:".contains(c))));
    let resolve = |word: &str| {
        let mut path: Vec<&str> = module.split('/').collect();
        for part in word.split("::") {
            match part {
                "crate" => path.clear(),
                "super" => drop(path.pop()),
                part => path.push(part),
            }
        }
        path.join("/")
    };
    words
        .filter(|word| word.starts_with("crate::") || word.starts_with("super::"))
        .map(resolve)
        .collect()
}

fn layer(path: &str) -> Option<usize> {
    LAYERS.iter().position(|layer| format!("{path}/").starts_with(&format!("{layer}/")))
}

/// With every import pointing down or staying in its layer, no circle of layers can close.
fn faults(modules: &Modules) -> Vec<String> {
    let mut faults = Vec::new();
    for (module, code) in modules.iter().filter(|(module, _)| *module != "study") {
        let Some(own) = layer(module) else {
            faults.push(format!("{module} is in no layer"));
            continue;
        };
        // A name that the root re-exports, or a list in braces, could hide any layer.
        let upward = imports(module, code)
            .into_iter()
            .filter(|path| layer(path).is_none_or(|other| other > own));
        faults.extend(upward.map(|path| format!("{module} imports {path}")));
    }
    faults
}

#[test]
fn each_layer_imports_only_from_those_beneath_it() {
    let mut modules = Modules::new();
    read_modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "", &mut modules);
    let found: BTreeSet<_> = modules.keys().filter_map(|module| layer(module)).collect();
    assert_eq!(found.len(), LAYERS.len());
    assert_eq!(faults(&modules), [""; 0]);
}

#[test]
fn an_upward_import_a_circle_and_a_hidden_import_are_found() {
    let modules = [
        ("task/a", "use crate::train::Trainer; // crate::cli is only a comment"),
        ("train", "use crate::task::Task;"),
        ("io/b", "fn f() { super::super::data::g(); }"),
        ("io/c", "use crate::{base, fit};\nuse crate::Fit;"),
        ("stray", ""),
    ];
    let modules = modules.map(|(module, code)| (module.to_owned(), code.to_owned())).into();
    let expected = [
        "io/b imports data/g",
        "io/c imports ",
        "io/c imports Fit",
        "stray is in no layer",
        "task/a imports train/Trainer",
    ];
    assert_eq!(faults(&modules), expected);
}
