//! Joins a pipeline file and the files that it includes into one tree.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use engine::error::Result;
use engine::settings::formats::TODAYS_DEFAULTS;
use host::files;

use super::node::{Content, Node};
use super::yaml::{self, Budget};
use super::{VERSION, require_format};

const MOST_INCLUDES: usize = 100;
/// The top-level keys whose entries, and whose items, add up over the files.
const MAPPINGS: [&str; 6] =
    ["defaults", "templates", "experiments", "figures", "claims", "profiles"];
const LISTS: [&str; 3] = ["choices", "on_request", "in_text"];

/// Where included files come from.
#[derive(Clone, Copy)]
pub(super) enum Includes<'a> {
    OnDisk,
    /// Paths and texts. Nothing else is read.
    Given(&'a [(&'a str, &'a str)]),
}

impl Includes<'_> {
    /// The same for every path to one file.
    fn identity(self, path: &Path) -> PathBuf {
        match self {
            Self::OnDisk => path.canonicalize().unwrap_or_else(|_| path.to_owned()),
            Self::Given(_) => path.to_owned(),
        }
    }

    /// The text of the file at `path`, which `item` names.
    fn text(self, item: &Node, path: &Path) -> Result<String> {
        let text = match self {
            // Opening a pipe would wait for ever.
            Self::OnDisk if matches!(path.metadata(), Ok(found) if !found.is_file()) => {
                let problem = format!("`{}` is not a file", path.display());
                return Err(item.refuse(problem, "name each file to include"));
            }
            Self::OnDisk if matches!(path.try_exists(), Ok(false)) => None,
            Self::OnDisk => Some(files::read_text(path, yaml::MOST_BYTES)?),
            Self::Given(texts) => {
                texts.iter().find(|file| Path::new(file.0) == path).map(|file| file.1.to_owned())
            }
        };
        text.ok_or_else(|| {
            let remedy = "give its path from the folder of the file that includes it";
            item.refuse(format!("there is no file `{}`", path.display()), remedy)
        })
    }
}

/// All the files of a pipeline, as if they were one. Each node's place starts with its own file.
pub(super) struct Joined {
    pub root: Node,
    pub version: u64,
    pub included: Vec<PathBuf>,
}

/// A file's own entries come first, and then those of each file that it includes, in turn.
pub(super) fn join(text: &str, path: &Path, includes: Includes, budget: &Budget) -> Result<Joined> {
    let top = parse(text, path, budget)?;
    let Some(version) = top.optional("version")? else {
        return Err(top.refuse("`version` is missing", format!("add `version: {VERSION}`")));
    };
    ["include", "templates"].iter().try_for_each(|key| require_format(3, &top, key, version))?;
    let root = Node { path: top.path.clone(), content: Content::Map(Vec::new()) };
    let mut reader = Joiner {
        includes,
        budget,
        bytes: text.len(),
        named: 0,
        seen: vec![includes.identity(path)],
        open: Vec::new(),
        joined: Joined { root, version, included: Vec::new() },
    };
    reader.add(&top, path)?;
    Ok(reader.joined)
}

fn parse(text: &str, path: &Path, budget: &Budget) -> Result<Node> {
    let in_file = |place: &str| match place {
        "" => format!("{}: the top level", path.display()),
        _ => format!("{}: {place}", path.display()),
    };
    let mut file = yaml::parse_within(text, budget).map_err(|error| error.at(in_file))?;
    file.relocate(&in_file);
    // A newer format may have keys that this one lacks, so its version is the first complaint.
    if let Some(version) =
        file.optional::<u64>("version")?.filter(|version| !(1..=VERSION).contains(version))
    {
        let remedy = format!(
            "this fullforce reads versions 1 to {VERSION}, so upgrade it if the file is newer"
        );
        let problem = format!("the format is version {version}");
        return Err(file.require("version")?.refuse(problem, remedy));
    }
    file.only(&[&["version", "seed", "include"][..], &MAPPINGS, &LISTS].concat())?;
    Ok(file)
}

struct Joiner<'a> {
    includes: Includes<'a>,
    budget: &'a Budget,
    /// The length of all the texts so far.
    bytes: usize,
    /// How many items of `include` there have been.
    named: usize,
    /// The identity of every file so far.
    seen: Vec<PathBuf>,
    /// The identities and paths of the files being read, each of which includes the next.
    open: Vec<(PathBuf, PathBuf)>,
    joined: Joined,
}

impl Joiner<'_> {
    fn add(&mut self, file: &Node, path: &Path) -> Result<()> {
        for (key, node) in file.entries()? {
            match key.as_str() {
                "include" => {}
                "version" => self.require_same_version(node)?,
                _ => add_section(&mut self.joined.root, key, node)?,
            }
        }
        self.open.push((self.includes.identity(path), path.to_owned()));
        let folder = path.parent().unwrap_or(path);
        file.list("include").iter().try_for_each(|item| self.include(item, folder))?;
        self.open.pop();
        Ok(())
    }

    fn require_same_version(&self, node: &Node) -> Result<()> {
        let (own, top) = (node.value::<u64>()?, self.joined.version);
        if own == top || own.min(top) >= TODAYS_DEFAULTS {
            return Ok(());
        }
        Err(node.refuse(
            format!("version {own} has other defaults than the top file's version {top}"),
            format!("write `version: {top}`, and state each old value that you want to keep"),
        ))
    }

    fn include(&mut self, item: &Node, folder: &Path) -> Result<()> {
        self.named += 1;
        if self.named > MOST_INCLUDES {
            let problem = format!("this passes the limit of {MOST_INCLUDES} includes");
            return Err(item.refuse(problem, "join some of the files"));
        }
        let path = folder.join(files::expand_home(Path::new(item.text()?)));
        let identity = self.includes.identity(&path);
        if let Some(start) = self.open.iter().position(|(open, _)| *open == identity) {
            let circle = self.open[start..].iter().map(|(_, path)| path).chain([&path]);
            let circle: Vec<_> = circle.map(|path| format!("`{}`", path.display())).collect();
            let problem = format!("the files form a circle: {}", circle.join(" includes "));
            return Err(item.refuse(problem, "remove one of these includes"));
        }
        // Two files may both need a third.
        if self.seen.contains(&identity) {
            return Ok(());
        }
        let text = self.includes.text(item, &path)?;
        self.bytes += text.len();
        if self.bytes as u64 > yaml::MOST_BYTES {
            let (path, limit) = (path.display(), yaml::MOST_BYTES >> 20);
            let problem = format!("with `{path}` the files together pass the limit of {limit} MiB");
            return Err(item.refuse(problem, "include less, or split the pipeline"));
        }
        self.seen.push(identity);
        self.joined.included.push(path.clone());
        self.add(&parse(&text, &path, self.budget)?, &path)
    }
}

/// Adds what one file has under a top-level key. Nothing overrules anything, so the order of the
/// files changes no result.
fn add_section(root: &mut Node, key: &str, section: &Node) -> Result<()> {
    let Some(known) = root.get_mut(key) else {
        root.entries_mut().expect("it is a mapping").push((key.to_owned(), section.clone()));
        return Ok(());
    };
    known.content = if LISTS.contains(&key) {
        Content::List([known.items(), section.items()].concat())
    } else if MAPPINGS.contains(&key) {
        let (old, new) = (known.entries()?, section.entries()?);
        let taken: HashMap<_, _> = old.iter().map(|(name, node)| (name, node)).collect();
        for (name, node) in new {
            if let Some(first) = taken.get(name) {
                return Err(node.defined_twice(name, first));
            }
        }
        Content::Map([old, new].concat())
    } else {
        return Err(section.defined_twice(key, known));
    };
    Ok(())
}
