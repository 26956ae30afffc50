//! The currents that a network is trained toward: those of the driven network, with the freedom
//! that the paper's discussion proposes. By default they are taken as they are.

mod components;
mod driven;
mod prefetch;
mod resize;
mod teacher;

use components::Projection;
pub(super) use components::moments_of_currents;
pub use driven::Driven;
pub(super) use prefetch::PREFETCHED_BYTES;
use resize::Resize;
pub(super) use teacher::{REPLAY_BYTES, Teacher};

use super::learner::Start;
use crate::archive::Archive;
use crate::error::Result;
use crate::kernel::{Vector, Workers};
use crate::task::Trial;

pub(super) struct Targets {
    teacher: Teacher,
    components: Option<Projection>,
    resize: Option<Resize>,
}

impl Targets {
    /// `driven` is in its first state.
    pub(super) fn new(start: &Start, workers: &Workers, driven: Driven) -> Result<Self> {
        let Start { settings, speed, .. } = *start;
        Ok(Self {
            components: (settings.components() > 0)
                .then(|| Projection::find(start, &driven))
                .transpose()?,
            resize: (settings.driven_size() != settings.units)
                .then(|| Resize::new(speed.simd, settings)),
            teacher: Teacher::new(driven, speed, workers.clone()),
        })
    }

    /// Calls `learn(step, target_current)` for each step of the trial, in order.
    pub(super) fn teach(
        &mut self,
        trial: &Trial,
        mut learn: impl FnMut(usize, &Vector<f32>) -> Result<()>,
    ) -> Result<()> {
        self.teacher.teach(trial, |step, current| {
            let current = self.components.as_mut().map_or(current, |own| own.project(current));
            learn(step, self.resize.as_mut().map_or(current, |resize| resize.apply(current)))
        })
    }

    pub(super) fn prefetch(
        &mut self,
        trial: &Trial,
        later: &mut dyn Iterator<Item = Trial>,
    ) -> Result<()> {
        self.teacher.prefetch(trial, later)
    }

    pub(super) fn driven(&self) -> &Driven {
        &self.teacher.driven
    }

    pub(super) fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        self.teacher.exchange(archive)?;
        self.components.iter_mut().try_for_each(|components| components.exchange(archive))
    }
}
