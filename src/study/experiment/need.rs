//! What a figure or a claim can ask of a trained network.

use std::sync::Arc;

use engine::settings::declare::choice;

use super::{Key, Point};

choice! {
    /// A kind of result. Each is a table of numbers, and has its own file in data/.
    pub(crate) enum Product {
        /// The test error.
        Error = "runs",
        /// The score of each test trial of a pulse task.
        Trials = "trials",
        /// The output and five units, beside their targets, over the first two test trials.
        Activity = "activity",
        /// The signals and the output in a few typical test trials of a pulse task.
        Examples = "examples",
        /// The eigenvalues of `J`.
        Spectrum = "spectra",
        /// The largest Lyapunov exponents.
        Exponents = "exponents",
        /// The median modulus of the eigenvalues of `J`, if the network solved its task.
        Modulus = "moduli",
        /// The output on its target, and some neurons' spikes, in the first test trial.
        Raster = "rasters",
        /// The norms of backpropagation's gradients, before clipping.
        Gradients = "gradients",
        /// The results of an experiment's `measures`.
        Dimension = "dimensions",
        FixedPoints = "fixed_points",
        Lyapunov = "lyapunov",
        Eigenvalues = "eigenvalues",
    }
}

impl Product {
    pub(crate) const ALL: [Self; 13] = [
        Self::Error,
        Self::Trials,
        Self::Activity,
        Self::Examples,
        Self::Spectrum,
        Self::Exponents,
        Self::Modulus,
        Self::Raster,
        Self::Gradients,
        Self::Dimension,
        Self::FixedPoints,
        Self::Lyapunov,
        Self::Eigenvalues,
    ];

    pub(crate) fn columns(self) -> &'static [&'static str] {
        match self {
            Self::Error => &["test_error"],
            Self::Trials => &[
                "delay_ms",
                "difference",
                "target_peak_ms",
                "output_peak_ms",
                "error",
                "other_error",
            ],
            Self::Activity => &[
                "time_ms", "target", "output", "unit_1", "unit_2", "unit_3", "unit_4", "unit_5",
                "driven_1", "driven_2", "driven_3", "driven_4", "driven_5",
            ],
            Self::Examples => &["example", "time_ms", "input", "hint", "target", "output"],
            Self::Spectrum | Self::Eigenvalues => &["real", "imaginary"],
            Self::Modulus => &["median_modulus"],
            Self::Raster => &["time_ms", "neuron", "target", "output"],
            Self::Gradients => &["median_norm", "largest_norm"],
            Self::Exponents => &["untrained_per_s", "driven_per_s", "trained_per_s"],
            Self::Dimension => &["participation_ratio"],
            Self::FixedPoints => &["fixed_points", "stable_points", "slow_points"],
            Self::Lyapunov => &["lyapunov"],
        }
    }

    /// Whether it comes from the run of all the test trials, which its like then share.
    pub(crate) fn is_of_the_trials(self) -> bool {
        use Product::{Activity, Error, Examples, Modulus, Raster, Trials};
        matches!(self, Error | Trials | Activity | Examples | Modulus | Raster)
    }

    /// Whether it belongs to one named replicate, not to all of an experiment's.
    pub(crate) fn is_of_one_network(self) -> bool {
        matches!(self, Self::Activity | Self::Examples | Self::Spectrum | Self::Raster)
    }

    /// Whether `run` trains the network again although data/ has the result, so that drawing the
    /// figures always exercises the engine.
    pub(crate) fn is_live(self) -> bool {
        matches!(self, Self::Activity | Self::Spectrum)
    }
}

/// One result that is wanted.
#[derive(Clone, Debug)]
pub(crate) struct Need {
    pub point: Arc<Point>,
    pub replicate: u64,
    pub product: Product,
    pub key: Key,
}

impl Need {
    pub(crate) fn new(point: &Arc<Point>, replicate: u64, product: Product) -> Self {
        let mut label = product.to_string();
        // Stored exponents of circuits under the plain label are those of the network without its biases.
        if product == Product::Exponents && point.settings.circuit().is_some() {
            label += " with biases";
        }
        Self { point: point.clone(), replicate, product, key: point.key.child(replicate, &label) }
    }

    /// Another product of the same test.
    pub(crate) fn beside(&self, product: Product) -> Self {
        Self::new(&self.point, self.replicate, product)
    }

    /// The key of the test or the measure that gives it.
    pub(crate) fn test_key(&self) -> Key {
        match self.product.is_of_the_trials() {
            true => self.point.key.child(self.replicate, "test"),
            false => self.key,
        }
    }

    /// Needs with the same training key come from one training.
    pub(crate) fn training_key(&self) -> Key {
        self.point.training_key.child(self.replicate, "training")
    }

    /// The key of the network that this training has at this need's length.
    pub(crate) fn network_key(&self) -> Key {
        self.training_key().child(self.point.settings.train_trials as u64, "network")
    }

    /// Names the checkpoint of its training if that ends after so many `trials`, so that a shorter run
    /// of the same training leaves it alone.
    pub(crate) fn checkpoint_key(&self, trials: usize) -> Key {
        self.training_key().child(trials as u64, "checkpoint")
    }
}
