//! Stopping a training and taking it up again.

use super::Training;
use crate::archive::{Archive, State};
use crate::error::{Error, Result};
use crate::kernel::Panels;
use crate::settings::MOST_TRIALS;

impl Training<'_> {
    /// Everything that [`Self::restore`] needs to carry on bit for bit.
    pub fn save(&mut self) -> Result<State> {
        let mut state = State::new();
        self.exchange(&mut Archive::Save(&mut state))?;
        Ok(state)
    }

    /// Takes up a state that was saved with the same settings and channels.
    pub fn restore(mut self, state: &State) -> Result<Self> {
        self.exchange(&mut Archive::Restore(state))?;
        Ok(self)
    }

    fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        archive.count("warm_up_done", &mut self.warm_up_done, MOST_TRIALS + 1)?;
        archive.count("trials_done", &mut self.trials_done, usize::MAX)?;
        if archive.has("trials_reset", true) {
            let mut resets = usize::from(self.resets);
            archive.count("trials_reset", &mut resets, 2)?;
            self.resets = resets == 1;
        }
        if let Some(j_driven) = &self.j_driven {
            exchange_checksum(archive, &self.settings.driven_file, j_driven)?;
        }
        self.learner.exchange(archive)
    }
}

/// Saves a checksum of `J^D`, or refuses to carry on with another matrix than the one saved.
fn exchange_checksum(archive: &mut Archive, file: &str, j: &Panels<f32>) -> Result<()> {
    let size = j.shape().0;
    let entries = (0..size * size).map(|at| u64::from(j.get(at / size, at % size).to_bits()));
    // FNV-1a over whole entries, cut to what an f64 holds exactly.
    let hash = entries.fold(0, |hash, bits| (hash ^ bits).wrapping_mul(0x100_0000_01b3));
    let checksum = [((hash ^ (hash >> 32)) & ((1 << 52) - 1)) as f64];
    let mut saved = checksum;
    archive.array("driven_file_checksum", &mut saved)?;
    if saved == checksum {
        return Ok(());
    }
    let problem = "J^D is not the matrix with which this training began";
    Err(Error::invalid(file, problem, "put the first file back, or train from the start"))
}
