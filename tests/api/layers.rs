//! Imports run one way.

use std::fs;
use std::path::Path;

/// The source of a module, without its tests.
fn source(path: &Path) -> String {
    match fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| source(&entry.unwrap().path())).collect(),
        Err(_) if path.ends_with("tests.rs") => String::new(),
        Err(_) => fs::read_to_string(path.with_extension("rs")).unwrap(),
    }
}

/// Each module of a crate names only those before it in `order`.
fn assert_layered(name: &str, order: &str) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("crates").join(name).join("src");
    let order: Vec<&str> = order.split_whitespace().collect();
    for path in fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path()) {
        let module = path.file_stem().unwrap().to_str().unwrap();
        if ["lib", "tests"].contains(&module) {
            continue;
        }
        let place = order.iter().position(|known| *known == module).expect(module);
        for after in source(&path).split("crate::").skip(1) {
            let used = after
                .split(|letter: char| !letter.is_alphanumeric() && letter != '_')
                .next()
                .unwrap();
            assert!(order[..=place].contains(&used), "{name}: {module} uses crate::{after:.30}");
        }
    }
}

#[test]
fn each_stage_of_the_data_uses_only_those_before_it() {
    assert_layered(
        "data",
        "foreign npz parquet options example source table trials problem dataset contents",
    );
}

#[test]
fn each_part_of_a_fit_uses_only_those_before_it() {
    assert_layered(
        "fit",
        "given verdict parameters files array_file trainer linear rivals model spec tune resume retest predict \
         cells analyse findings judge fitting",
    );
}
