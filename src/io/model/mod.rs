//! Networks on disk: an .npz file that NumPy opens without pickle.

mod meta;
#[cfg(test)]
mod tests;

use std::path::Path;

use nalgebra::{DMatrix, DVector};

pub(crate) use meta::{Errors, Source};

use crate::base::archive::{Numbers, State};
use crate::base::error::{Error, Result};
use crate::base::files::{read_limited, write_atomically};
use crate::base::settings::{Settings, TaskName};
use crate::io::npz::{MOST_UNPACKED_BYTES, Reader, Writer, damaged};
use crate::network::{Encoding, Network, Scales};
use crate::train::Trainer;
use crate::train::evaluate::Test;

/// Arrays with this before their name are the state that lets a training go on.
const LEARNER: &str = "learner_";

/// A trained network with its settings and scaling: what a model file holds.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    pub(crate) network: Network,
    pub(crate) settings: Settings,
    pub(crate) encoding: Encoding,
    /// Whether a trial starts from `x = 0`, and not from the network's own state.
    pub(crate) starts_at_rest: bool,
    pub(crate) source: Option<Source>,
    pub(crate) errors: Option<Errors>,
    pub(crate) learner: Option<State>,
}

/// A network of your own, unscaled and untrained, to save or to run on data.
impl From<Network> for Model {
    fn from(network: Network) -> Self {
        let encoding = Encoding {
            inputs: Scales::identity("input", network.u_in.ncols()),
            outputs: Scales::identity("output", network.w.ncols()),
            hints: Scales::default(),
            pulse: None,
        };
        let Network { tau_ms, dt_ms, .. } = network;
        let (task, units) = (TaskName::Custom, network.x.len());
        let settings =
            Settings { task, units, tau_ms, dt_ms, train_trials: 0, ..Settings::default() };
        Self {
            network,
            settings,
            encoding,
            starts_at_rest: false,
            source: None,
            errors: None,
            learner: None,
        }
    }
}

impl Model {
    /// The network of `trainer` as it now stands. In the model's settings, `train_trials` is the
    /// number of trials done.
    pub fn new(trainer: &Trainer) -> Self {
        let settings =
            Settings { train_trials: trainer.trials_done(), ..trainer.settings().clone() };
        Self { settings, starts_at_rest: trainer.resets(), ..Self::from(trainer.network()) }
    }

    /// The same, with what [`Self::resume`] needs. The file is about three times as large.
    pub fn resumable(trainer: &mut Trainer) -> Result<Self> {
        Ok(Self { learner: Some(trainer.save()?), ..Self::new(trainer) })
    }

    /// Whether it holds what [`Self::resume`] needs.
    pub fn is_resumable(&self) -> bool {
        self.learner.is_some()
    }

    /// A copy that does not.
    #[must_use]
    pub fn without_learner(&self) -> Self {
        Self {
            network: self.network.clone(),
            settings: self.settings.clone(),
            encoding: self.encoding.clone(),
            starts_at_rest: self.starts_at_rest,
            source: self.source.clone(),
            errors: self.errors.clone(),
            learner: None,
        }
    }

    /// Records the errors of a test.
    #[must_use]
    pub fn with_test(self, test: &Test) -> Self {
        Self { errors: Some(Errors::of(test)), ..self }
    }

    /// The network, which works in scaled units if it was trained on a data file.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// Every setting of the training.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The error of the recorded test, if there is one and it is defined.
    pub fn test_error(&self) -> Option<f64> {
        self.errors.as_ref()?.test_error
    }

    pub(crate) fn learner(&self) -> Result<&State> {
        self.learner.as_ref().ok_or_else(|| {
            let remedy = "train again, and save with keep_learner=true or `Model::resumable`";
            Error::invalid("model", "it holds the network but not its learner", remedy)
        })
    }

    /// How many inputs come from the user. A start pulse or a bias follows them.
    pub(crate) fn own_inputs(&self) -> usize {
        let bias = self.source.as_ref().is_some_and(|source| source.options.bias);
        self.encoding
            .inputs
            .len()
            .saturating_sub(usize::from(bias || self.encoding.pulse.is_some()))
    }

    /// Writes the model file, which is afterwards either whole or as it was before.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically(path.as_ref(), &self.to_bytes())
    }

    /// Reads a model file. One that is damaged, or of a newer format, is [`Error::Invalid`].
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::from_bytes(&read_limited(path, MOST_UNPACKED_BYTES)?, &path.display().to_string())
    }

    /// What [`Self::save`] writes.
    pub fn to_bytes(&self) -> Vec<u8> {
        let Network { j, u_in, w, x, .. } = &self.network;
        let mut writer = Writer::new();
        for (name, matrix) in [("J", j), ("u_in", u_in), ("w", w)] {
            writer.f32(name, &[matrix.nrows(), matrix.ncols()], matrix.transpose().as_slice());
        }
        writer.f32("x", &[x.len()], x.as_slice());
        writer.text("meta", &meta::write(self).to_string());
        if let Some(state) = &self.learner {
            writer.state(LEARNER, state);
        }
        writer.finish()
    }

    /// Reads what [`Self::to_bytes`] gave. `file` names the source in errors.
    pub fn from_bytes(bytes: &[u8], file: &str) -> Result<Self> {
        let mut reader = Reader::new(bytes, file, MOST_UNPACKED_BYTES)?;
        let text = reader.array("meta")?;
        if text.len() != 1 {
            return Err(damaged(file, "`meta` is not one string"));
        }
        let meta::Described { settings, encoding, starts_at_rest, source, errors } =
            meta::read(&text.text(0), file)?;
        let units = settings.units;
        let mut values = |name: &str, shape: &[usize]| {
            let array = reader.array(name)?;
            if array.header.shape != shape {
                let found = &array.header.shape;
                return Err(damaged(file, format!("`{name}` has shape {found:?}, not {shape:?}")));
            }
            Ok(match array.numbers()? {
                Numbers::F32(values) => values,
                // Editing a matrix in NumPy easily widens it.
                Numbers::F64(values) => values.iter().map(|&value| value as f32).collect(),
            })
        };
        let x = DVector::from_vec(values("x", &[units])?);
        let mut matrix = |name, columns| {
            values(name, &[units, columns])
                .map(|rows| DMatrix::from_row_slice(units, columns, &rows))
        };
        let network = Network {
            j: matrix("J", units)?,
            u_in: matrix("u_in", encoding.inputs.len())?,
            w: matrix("w", encoding.outputs.len())?,
            x,
            tau_ms: settings.tau_ms,
            dt_ms: settings.dt_ms,
        };
        let learner = Some(reader.state(LEARNER)?).filter(|state| !state.is_empty());
        Ok(Self { network, settings, encoding, starts_at_rest, source, errors, learner })
    }

    /// The `meta` entry of the file.
    pub(crate) fn meta(&self) -> serde_json::Value {
        meta::write(self)
    }

    /// Everything but the arrays, as the JSON of the file's `meta`.
    pub fn json(&self) -> String {
        self.meta().to_string()
    }

    /// The model as a MATLAB file, without its learner.
    pub fn to_mat(&self) -> Vec<u8> {
        super::mat::write(self)
    }
}
