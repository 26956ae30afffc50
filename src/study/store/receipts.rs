//! How a stage whose files have names of the user's choosing knows that they are up to date.

use std::path::PathBuf;

use engine::error::Result;
use host::files;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::{FORMAT, Folder};
use crate::study::experiment::Key;

pub(super) const FOLDER: &str = "receipts";

/// What a stage's files were when it had written them.
#[derive(Deserialize, PartialEq, Serialize)]
struct Written {
    key: String,
    fingerprints: Vec<String>,
    note: Json,
}

/// Some files, and the key of the stage that makes them.
pub(crate) struct Receipt {
    /// The same for every version of these files, so that a new receipt replaces the old.
    pub subject: Key,
    pub key: Key,
    pub paths: Vec<PathBuf>,
}

impl Receipt {
    fn path(&self, folder: &Folder) -> PathBuf {
        folder.path(FOLDER).join(format!("v{FORMAT}-{}.json", self.subject))
    }

    /// The note is part of the key that is written, so that damage to it shows.
    fn as_it_stands(&self, note: Json) -> Option<Written> {
        let fingerprints = self.paths.iter().map(|path| files::fingerprint(path).ok());
        let key = self.key.child(0, &note.to_string()).to_string();
        Some(Written { key, fingerprints: fingerprints.collect::<Option<_>>()?, note })
    }

    /// The stage's note, if the files are still as it wrote them.
    pub(crate) fn read(&self, folder: &Folder) -> Option<Json> {
        let written: Written =
            serde_json::from_slice(&std::fs::read(self.path(folder)).ok()?).ok()?;
        self.as_it_stands(written.note.clone()).filter(|now| *now == written).map(|now| now.note)
    }

    pub(super) fn write(&self, folder: &Folder, note: &Json) -> Result<()> {
        let Some(written) = self.as_it_stands(note.clone()) else { return Ok(()) };
        files::write_hastily(&self.path(folder), serde_json::json!(written).to_string().as_bytes())
    }
}
