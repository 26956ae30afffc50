//! Tells the program which sources it is made of, and which commit they are.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;

/// All that can change a result or a figure.
const SOURCES: [&str; 4] = ["src", "crates", "Cargo.toml", "Cargo.lock"];

fn hash(path: &Path, hasher: &mut DefaultHasher) {
    let entries = std::fs::read_dir(path).into_iter().flatten().flatten();
    let mut within: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
    within.sort();
    within.iter().for_each(|path| hash(path, hasher));
    std::fs::read(path).ok().hash(hasher);
}

fn git(arguments: &[&str]) -> Option<String> {
    let output = Command::new("git").arg("--no-optional-locks").args(arguments).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// A packaged crate names its commit in a file. Sources that merely lie in another project's
/// checkout have none.
fn commit() -> Option<String> {
    let (commit, is_changed) = if Path::new(".git").exists() {
        let log =
            git(&["rev-parse", "--git-path", "logs/HEAD"]).filter(|log| Path::new(log).exists());
        log.iter().for_each(|log| println!("cargo::rerun-if-changed={log}"));
        let changes = git(&[&["status", "--porcelain", "--"], &SOURCES[..]].concat())?;
        (git(&["rev-parse", "HEAD"])?, !changes.is_empty())
    } else {
        let packaged = std::fs::read_to_string(".cargo_vcs_info.json").ok()?;
        let commit = packaged.split('"').skip_while(|word| *word != "sha1").nth(2)?;
        (commit.to_owned(), packaged.contains("\"dirty\": true"))
    };
    Some(format!("{}{}", commit.get(..12)?, if is_changed { "-modified" } else { "" }))
}

fn main() {
    let mut hasher = DefaultHasher::new();
    for source in SOURCES.iter().map(Path::new).filter(|path| path.exists()) {
        println!("cargo::rerun-if-changed={}", source.display());
        hash(source, &mut hasher);
    }
    println!("cargo::rustc-env=FULLFORCE_SOURCES={:016x}", hasher.finish());
    println!("cargo::rustc-env=FULLFORCE_COMMIT={}", commit().unwrap_or_default());
}
