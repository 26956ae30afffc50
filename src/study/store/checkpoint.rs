//! Unfinished trainings in the store: a hash, followed by the trainer's state as an .npz.

use std::fs;
use std::path::PathBuf;

use data::npz;
use engine::archive::State;
use engine::error::Result;
use host::files;

use super::Folder;
use super::folder::DAMAGED;
use crate::study::experiment::Key;

/// The version of a checkpoint's format.
const FORMAT: u64 = 1;
pub(super) const FOLDER: &str = "checkpoints";

/// The hash covers the key, so that a checkpoint under another training's name is refused too.
fn seal(training: Key, bytes: &[u8]) -> [u8; 8] {
    Key::of([&training.0.to_le_bytes(), bytes]).0.to_le_bytes()
}

impl Folder {
    fn checkpoint_path(&self, training: Key) -> PathBuf {
        self.path(FOLDER).join(format!("v{FORMAT}-{training}.checkpoint"))
    }

    pub(super) fn save_checkpoint(&self, training: Key, state: &State) -> Result<()> {
        let bytes = npz::state_to_bytes(state);
        files::write_atomically(
            &self.checkpoint_path(training),
            &[&seal(training, &bytes)[..], &bytes].concat(),
        )
    }

    /// A damaged checkpoint is set aside, and the training starts again.
    pub(crate) fn load_checkpoint(&self, training: Key) -> Option<State> {
        let path = self.checkpoint_path(training);
        let file = fs::read(&path).ok()?;
        let sealed =
            file.split_first_chunk().filter(|(hash, bytes)| **hash == seal(training, bytes));
        let state = sealed.and_then(|(_, bytes)| npz::state_from_bytes(bytes, FOLDER).ok());
        if state.is_none() {
            self.set_aside(&path, DAMAGED);
        }
        state
    }

    pub(crate) fn remove_checkpoint(&self, training: Key) -> Result<()> {
        files::remove(&self.checkpoint_path(training))
    }

    /// How many checkpoints there are that are not `needed`. With `delete` they go.
    pub(crate) fn prune_checkpoints(
        &self,
        needed: impl Fn(Key) -> bool,
        delete: bool,
    ) -> Result<usize> {
        self.prune(FOLDER, needed, delete)
    }
}
