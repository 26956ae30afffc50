//! What an analysis is asked for.

use engine::error::Result;
use engine::settings::declare::{Value, choice, options};

choice! {
    pub enum Part {
        Components = "components",
        FixedPoints = "fixed-points",
        Lesions = "lesions",
        Noise = "noise",
        Wiring = "wiring",
    }
}

options! {
    /// The parameters of an analysis, beside those that read its data.
    pub struct AnalysisOptions {
        /// Some of components, fixed-points, lesions, noise and wiring, with commas between; with none, all that apply.
        only: String = String::new();
        /// The principal components along which to give the trajectories.
        dimensions: usize = 3, 1..=20_000;
        /// The constant input at which to seek fixed points, in the data's units: one number, or
        /// one for each input with commas between. Unless given, it is 0. A fit to averages takes
        /// a condition, and unless given its first.
        at_input: String = String::new();
        /// The searches for fixed points that start on the trajectories.
        starts: usize = 48, 1..=10_000;
        /// End each search once the state moves less than this in a time constant, which finds a line of slow points.
        speed: f64 = 0.0, 0.0..=1e3;
        /// The random lesions, or draws of noise, at each level.
        repeats: usize = 6, 1..=1000;
        /// A column by whose values to colour the trials. With none, a class or the trial does.
        colour_by: String = String::new();
        /// Groups of recorded cells between which to give the model's own currents: a column with a
        /// value for each cell, or a list such as `a=m1_*;b=Pyr[0:100]`.
        groups: String = String::new();
        /// Threads to use, which never changes the result; 0 for every core.
        threads: usize = 0;
    }
}

impl AnalysisOptions {
    fn named(&self) -> impl Iterator<Item = &str> {
        self.only.split(',').filter(|part| !part.trim().is_empty())
    }

    /// Whether the user has named the parts.
    pub(super) fn is_named(&self) -> bool {
        self.named().next().is_some()
    }

    /// Those that `only` names, or else all.
    pub fn parts(&self) -> Result<Vec<Part>> {
        let all = Part::CHOICES.iter().copied().filter(|_| !self.is_named());
        self.named().chain(all).map(|part| Part::parse_at("only", part)).collect()
    }
}
