//! Networks on disk: an .npz file that NumPy opens without pickle.

mod mat;
mod meta;
#[cfg(test)]
mod tests;

use std::path::Path;

use nalgebra::{DMatrix, DVector};

pub(crate) use meta::{Errors, Source};

use crate::archive::{Numbers, State};
use crate::data::{DataOptions, Encoding, Scales, TrialStart, join};
use crate::error::{Error, Result};
use crate::evaluate::Test;
use crate::files::{read_limited, write_atomically};
use crate::network::Network;
use crate::npz::{MOST_UNPACKED_BYTES, Reader, Writer, damaged};
use crate::settings::Settings;
use crate::signal::Signal;
use crate::task::Task;
use crate::train::{Speed, Trainer};

/// Arrays with this before their name are the state that lets a training go on.
const LEARNER: &str = "learner_";

/// A trained network with its settings and scaling: what a model file holds.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    pub(crate) network: Network,
    pub(crate) settings: Settings,
    pub(crate) encoding: Encoding,
    pub(crate) source: Option<Source>,
    pub(crate) errors: Option<Errors>,
    pub(crate) learner: Option<State>,
}

impl Model {
    /// The network of `trainer` as it now stands. In the model's settings, `train_trials` is the
    /// number of trials done.
    pub fn new(trainer: &Trainer) -> Self {
        let network = trainer.network();
        let encoding = Encoding {
            inputs: Scales::identity("input", network.u_in.ncols()),
            outputs: Scales::identity("output", network.w.ncols()),
            hints: Scales::default(),
            pulse: None,
        };
        let settings =
            Settings { train_trials: trainer.trials_done(), ..trainer.settings().clone() };
        Self { network, settings, encoding, source: None, errors: None, learner: None }
    }

    /// The same, with what [`Self::resume`] needs. The file is about three times as large.
    pub fn resumable(trainer: &mut Trainer) -> Result<Self> {
        Ok(Self { learner: Some(trainer.save()?), ..Self::new(trainer) })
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

    /// The output for one trial of `input`, with a row for each time step and no noise.
    ///
    /// Unlike [`Network::run`], this takes and gives the units of the data that the model was
    /// trained on, and starts from rest if its trials did. A start pulse or a bias is the last
    /// channel of the input.
    pub fn run(&self, input: &Signal) -> Result<Signal> {
        let Encoding { inputs, outputs, .. } = &self.encoding;
        if input.channels() != inputs.len() {
            // The network words the refusal.
            return self.network.run(input);
        }
        let mut network = self.network.clone();
        if self.starts_at_rest() {
            network.x.fill(0.0);
        }
        let scaled =
            |step, channel| inputs.apply(channel, f64::from(input.row(step)[channel])) as f32;
        let z = network.run(&Signal::from_fn(input.steps(), inputs.len(), scaled))?;
        let restored =
            |step, channel| outputs.restore(channel, f64::from(z.row(step)[channel])) as f32;
        Ok(Signal::from_fn(z.steps(), z.channels(), restored))
    }

    /// Takes up the training where it stopped, bit for bit. Go on with [`Trainer::train_until`].
    pub fn resume<'a>(&self, task: &'a dyn Task) -> Result<Trainer<'a>> {
        self.resume_with(task, &self.settings, Speed::detect()?)
    }

    pub(crate) fn resume_with<'a>(
        &self,
        task: &'a dyn Task,
        settings: &Settings,
        speed: Speed,
    ) -> Result<Trainer<'a>> {
        let state = self.learner()?;
        let trainer = Trainer::with_speed(task, settings, speed)?.restore(state)?;
        let (now, then) = (trainer.network(), &self.network);
        if now.u_in != then.u_in || now.w.shape() != then.w.shape() {
            let problem = "its inputs or outputs are not those that the model was trained with";
            return Err(Error::invalid("task", problem, "resume on the same kind of task"));
        }
        Ok(trainer)
    }

    pub(crate) fn learner(&self) -> Result<&State> {
        self.learner.as_ref().ok_or_else(|| {
            let remedy = "train again, and save with --keep-learner or `Model::resumable`";
            Error::invalid("model", "it holds the network but not its learner", remedy)
        })
    }

    pub(crate) fn starts_at_rest(&self) -> bool {
        self.source.as_ref().is_some_and(|source| source.options.trial_start == TrialStart::Reset)
    }

    /// How many inputs come from the user. A start pulse or a bias follows them.
    pub(crate) fn own_inputs(&self) -> usize {
        let bias = self.source.as_ref().is_some_and(|source| source.options.bias);
        self.encoding
            .inputs
            .len()
            .saturating_sub(usize::from(bias || self.encoding.pulse.is_some()))
    }

    /// The options that read another file as the training read its own. Patterns give way to the
    /// names that they matched, so that the order of the columns cannot matter.
    pub(crate) fn data_options(&self) -> Option<DataOptions> {
        let Encoding { inputs, outputs, hints, .. } = &self.encoding;
        Some(DataOptions {
            input: join(&inputs.names[..self.own_inputs()]),
            target: join(&outputs.names),
            hint: join(&hints.names),
            ..self.source.as_ref()?.options.clone()
        })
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

    pub(crate) fn to_bytes(&self) -> Vec<u8> {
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

    /// `file` names the source in errors.
    pub(crate) fn from_bytes(bytes: &[u8], file: &str) -> Result<Self> {
        let mut reader = Reader::new(bytes, file, MOST_UNPACKED_BYTES)?;
        let text = reader.array("meta")?;
        if text.len() != 1 {
            return Err(damaged(file, "`meta` is not one string"));
        }
        let meta::Described { settings, encoding, source, errors } =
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
        Ok(Self { network, settings, encoding, source, errors, learner })
    }

    /// The `meta` entry of the file.
    pub(crate) fn meta(&self) -> serde_json::Value {
        meta::write(self)
    }

    /// The model as a MATLAB file, without its learner.
    pub(crate) fn to_mat(&self) -> Vec<u8> {
        mat::write(self)
    }
}
