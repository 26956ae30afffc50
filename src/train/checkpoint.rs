//! Stopping a training and taking it up again.

use super::{Trainer, driven_file};
use crate::archive::{Archive, State};
use crate::error::Result;
use crate::settings::MOST_TRIALS;

impl Trainer<'_> {
    /// Everything that [`Self::restore`] needs to carry on bit for bit.
    pub(crate) fn save(&mut self) -> Result<State> {
        let mut state = State::new();
        self.exchange(&mut Archive::Save(&mut state))?;
        Ok(state)
    }

    /// Takes up a state that was saved with the same settings and channels.
    pub(crate) fn restore(mut self, state: &State) -> Result<Self> {
        self.exchange(&mut Archive::Restore(state))?;
        Ok(self)
    }

    fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        archive.count("warm_up_done", &mut self.warm_up_done, MOST_TRIALS + 1)?;
        archive.count("trials_done", &mut self.trials_done, usize::MAX)?;
        if let Some(path) = self.settings.driven_path() {
            driven_file::exchange(archive, path, &self.weights.j_driven)?;
        }
        self.units.exchange(archive, "task")?;
        self.teacher.exchange(archive)?;
        self.targets.exchange(archive)?;
        self.learner.exchange(archive)
    }
}
