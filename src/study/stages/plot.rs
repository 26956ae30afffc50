//! Stage 5: draws a figure as SVG with its numbers as CSV, or writes the verdicts and the pages.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use engine::error::{Error, Result};
use host::files;
use serde_json::{Value as Json, json};

use super::{Aggregate, SOURCES};
use crate::study::experiment::{CLAIMS, Figure, Goals, Key, Need, Profile};
use crate::study::graph::{Context, Cost, Output, Stage};
use crate::study::report::{self, File, Page, Sheet};
use crate::study::store::{Cache, Receipt};

/// For each test that a figure shows.
const TEST_NS: u64 = 20_000;

pub(crate) struct Plot<'a> {
    sheet: Arc<Sheet<'a>>,
    pub shows: Shows,
    inputs: Vec<Key>,
    receipt: Receipt,
}

pub(crate) enum Shows {
    Figure(Figure),
    /// With the figures whose captions the pages may quote, which are its first inputs.
    Verdicts {
        figures: Vec<String>,
        pages: Vec<PathBuf>,
    },
}

/// A figure's caption, or each claim's verdicts. A figure that fails its own check has a complaint
/// instead, and costs none of the others.
pub(crate) type Drawn = std::result::Result<Json, String>;

impl<'a> Plot<'a> {
    pub(crate) const NAME: &'static str = "plot";

    /// Those of some goals. `pipeline` is the hash of the file, whose claims the verdicts follow.
    pub(crate) fn all(
        (profile, goals): (&'a Profile, &Goals),
        tables: &[Aggregate],
        (out, pages): (&Path, &[Page]),
        pipeline: Key,
    ) -> Vec<Self> {
        let sheet = Arc::new(Sheet::new(profile, out));
        let plot = |shows, name: &str, spec: Key, inputs: Vec<Key>, paths| {
            let own = Key::of([
                SOURCES,
                &sheet.stamp,
                &profile.in_text.iter().any(|own| own == name).to_string(),
            ]);
            let key = Key::of(inputs.iter().chain(&[spec, own]).map(|key| key.0.to_le_bytes()));
            let receipt =
                Receipt { subject: Key::of([Self::NAME, &profile.name, name]), key, paths };
            Self { sheet: sheet.clone(), shows, inputs, receipt }
        };
        let tests = |needs: &[Need]| needs.iter().map(Need::test_key).collect::<BTreeSet<_>>();
        let of_figure = |figure: &Figure| {
            // It reads single trials and traces too, and may show only a part of an experiment.
            let is_shown = |table: &&Aggregate| {
                let whole = &table.experiment;
                figure
                    .experiments
                    .iter()
                    .any(|own| own.name == whole.name && own.size() == whole.size())
            };
            let inputs = tables
                .iter()
                .filter(is_shown)
                .map(Stage::key)
                .chain(tests(&figure.needs()))
                .collect();
            plot(
                Shows::Figure(figure.clone()),
                &figure.name,
                figure.hash(),
                inputs,
                sheet.figure_paths(figure),
            )
        };
        let mut plots: Vec<Self> = goals.figures.iter().map(of_figure).collect();
        let pages: Vec<_> = pages.iter().map(|page| page.path.clone()).collect();
        let paths = [sheet.verdict_paths(), pages.clone()].concat();
        if goals.whole && !paths.is_empty() {
            let inputs = plots.iter().map(Stage::key).chain(tests(&goals.needs)).collect();
            let figures = goals.figures.iter().map(|figure| figure.name.clone()).collect();
            plots.push(plot(Shows::Verdicts { figures, pages }, CLAIMS, pipeline, inputs, paths));
        }
        plots
    }

    pub(crate) fn paths(&self) -> &[PathBuf] {
        &self.receipt.paths
    }

    fn write_verdicts(
        &self,
        figures: &[String],
        pages: &[PathBuf],
        context: &Context,
    ) -> Result<Json> {
        let mut captions = HashMap::new();
        for (place, name) in figures.iter().enumerate() {
            if let Ok(Json::String(caption)) = &*context.input::<Drawn>(place)? {
                captions.insert(name.as_str(), caption.clone());
            }
        }
        // They may have been edited since the run began.
        let pages = pages
            .iter()
            .map(|path| Page::read(path, self.sheet.profile))
            .collect::<Result<Vec<_>>>()?;
        let cache = context.cache();
        let (mut files, verdicts) = self.sheet.verdicts(&cache.results(), &pages, &captions)?;
        let pages = files.split_off(files.len() - pages.len());
        write(files, cache)?;
        if let Some(store) = &cache.store {
            for (path, bytes) in report::outdated(&pages) {
                store.with_room(|| files::write_atomically(path, bytes))?;
            }
        }
        Ok(verdicts.into())
    }
}

fn write(files: Vec<File>, cache: &Cache) -> Result<()> {
    let files = files.into_iter().map(|(path, bytes)| (report::kind_of(&path), path, bytes));
    cache.write(&files.collect::<Vec<_>>())
}

impl Stage for Plot<'_> {
    fn name(&self) -> &'static str {
        Self::NAME
    }

    fn key(&self) -> Key {
        self.receipt.key
    }

    fn inputs(&self) -> Vec<Key> {
        self.inputs.clone()
    }

    fn cost(&self) -> Cost {
        Cost { nanoseconds: TEST_NS * self.inputs.len() as u64, bytes: 0 }
    }

    fn is_kept(&self, cache: &Cache) -> bool {
        cache.note_of(&self.receipt).is_some()
    }

    fn load(&self, cache: &Cache) -> Result<Option<Output>> {
        Ok(cache.note_of(&self.receipt).map(|note| Arc::new(Drawn::Ok(note)) as Output))
    }

    fn run(&self, context: &Context) -> Result<Output> {
        let cache = context.cache();
        let note = match &self.shows {
            Shows::Verdicts { figures, pages } => self.write_verdicts(figures, pages, context)?,
            Shows::Figure(figure) => {
                let drawn = self.sheet.figure(figure, &cache.results());
                match drawn {
                    Ok((files, caption)) => write(files, cache).map(|()| json!(caption))?,
                    Err(Error::Check(fault)) => return Ok(Arc::new(Drawn::Err(fault))),
                    Err(error) => return Err(error),
                }
            }
        };
        cache.sign(&self.receipt, &note)?;
        Ok(Arc::new(Drawn::Ok(note)))
    }
}
