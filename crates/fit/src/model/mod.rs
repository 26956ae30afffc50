//! Networks on disk: an .npz file that NumPy opens without pickle.

mod arrays;
pub mod mat;
mod meta;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::{Seek, Write};
use std::path::Path;

use sha2::{Digest, Sha256};
use zip::ZipArchive;

pub use meta::{Errors, Source};

use crate::Trainer;
use data::files::{Output, expand_home, read_limited};
use data::npz::{Array, MOST_UNPACKED_BYTES, Reader, Writer, damaged};
use engine::archive::State;
use engine::error::{Error, Result};
use engine::network::{Encoding, Network, Scales};
use engine::settings::{Settings, TaskName};
use engine::task::Task;
use engine::train::evaluate::Test;
use engine::train::{Held, Speed, Training};

/// Arrays with this before their name are the state that lets a training go on.
const LEARNER: &str = "learner_";

pub const MODEL_FILE: Output =
    Output { noun: "a model", suffixes: &["npz"], recognises: Some(is_saved_model) };

fn archive_at(path: &Path) -> Option<ZipArchive<File>> {
    ZipArchive::new(File::open(Some(path).filter(|path| path.is_file())?).ok()?).ok()
}

/// A user's own arrays may well be named `J` and `w`, so only `meta` can tell.
fn is_saved_model(path: &Path) -> bool {
    let writer = || {
        let mut archive = archive_at(path)?;
        let array = Array::read(&mut archive.by_name("meta.npy").ok()?, 1 << 28, "").ok()?;
        let text = (array.len() == 1).then(|| array.text(0))?;
        let meta: serde_json::Value = serde_json::from_str(&text).ok()?;
        Some(meta["written_by"].as_str()?.to_owned())
    };
    writer().is_some_and(|writer| writer.starts_with("fullforce "))
}

/// A trained network with its settings and scaling: what a model file holds.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    pub network: Network,
    pub settings: Settings,
    pub encoding: Encoding,
    /// Whether a trial starts from `x = 0`, and not from the network's own state.
    pub starts_at_rest: bool,
    pub source: Option<Source>,
    pub errors: Option<Errors>,
    pub learner: Option<State>,
    /// Whether its file's weights were not those that it was saved with.
    pub is_edited: bool,
}

/// A network of your own, unscaled and untrained, to save or to run on data.
impl From<Network> for Model {
    fn from(network: Network) -> Self {
        let encoding = Encoding {
            inputs: Scales::identity("input", network.u_in.ncols()),
            outputs: Scales::identity("output", network.w.ncols()),
            hints: Scales::default(),
            pulse: None,
            is_causal: true,
            answers: None,
        };
        let Network { tau_ms, dt_ms, .. } = network;
        let (task, units) = (TaskName::Custom, network.x.len());
        let mut settings =
            Settings { task, units, tau_ms, dt_ms, train_trials: 0, ..Settings::default() };
        network.spiking.iter().for_each(|spiking| spiking.constants.put_in(&mut settings));
        Self {
            network,
            settings,
            encoding,
            starts_at_rest: false,
            source: None,
            errors: None,
            learner: None,
            is_edited: false,
        }
    }
}

impl Model {
    /// The network of `trainer` as it now stands. In the model's settings, `train_trials` is the
    /// number of trials done.
    pub fn new(trainer: &Training) -> Self {
        Self::of(trainer, trainer.network())
    }

    /// The same, of a copy of the network that is at hand, since taking one can cost a solve.
    pub fn of(trainer: &Training, network: Network) -> Self {
        let settings =
            Settings { train_trials: trainer.trials_done(), ..trainer.settings().clone() };
        Self { settings, starts_at_rest: trainer.resets(), ..Self::from(network) }
    }

    /// The same, with what [`Self::resume`] needs. The file is about three times as large.
    pub fn resumable(trainer: &mut Training) -> Result<Self> {
        Ok(Self { learner: Some(trainer.save()?), ..Self::new(trainer) })
    }

    /// Takes up the training where it stopped, bit for bit. Go on with [`Training::train_until`].
    pub fn resume<'a>(&self, task: &'a dyn Task) -> Result<Trainer<'a>> {
        self.resume_with(Held::Borrowed(task), &self.settings, Speed::detect()?)
    }

    pub(crate) fn resume_with<'a>(
        &self,
        task: Held<'a>,
        settings: &Settings,
        speed: Speed,
    ) -> Result<Trainer<'a>> {
        let state = self.learner()?;
        let trainer = Trainer::holding(task, settings, speed)?.restore(state)?;
        let (now, then) = (trainer.network(), &self.network);
        if now.u_in != then.u_in || now.w.shape() != then.w.shape() {
            let problem = "its inputs or outputs are not those that the model was trained with";
            return Err(Error::invalid("task", problem, "resume on the same kind of task"));
        }
        Ok(trainer)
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
            is_edited: self.is_edited,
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

    pub fn learner(&self) -> Result<&State> {
        if self.is_edited {
            let problem = "its weights were edited, and its learner knows only the old ones";
            return Err(Error::invalid("model", problem, "resume the file as it was saved"));
        }
        self.learner.as_ref().ok_or_else(|| {
            let remedy = "train again, and save with keep_learner=true or `Model::resumable`";
            Error::invalid("model", "it holds the network but not its learner", remedy)
        })
    }

    /// How many inputs come from the user. A start pulse or a bias follows them.
    pub fn own_inputs(&self) -> usize {
        let bias = self.source.as_ref().is_some_and(|source| source.options.bias == Some(true));
        self.encoding
            .inputs
            .len()
            .saturating_sub(usize::from(bias || self.encoding.pulse.is_some()))
    }

    /// Writes the model file, which is afterwards either whole or as it was before. It replaces only
    /// another model, and refuses a name such as `a.csv` that promises another format.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        MODEL_FILE.write(path.as_ref(), |file| self.written(Writer::to(file)).close().map(drop))
    }

    /// Writes the model as a MATLAB file, without its learner. It replaces only another such export.
    pub fn export(&self, path: impl AsRef<Path>) -> Result<()> {
        mat::EXPORT.write(path.as_ref(), |file| file.write_all(&self.to_mat()))
    }

    /// Reads a model file. One that is damaged, or of a newer format, is [`Error::Invalid`].
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = expand_home(path.as_ref());
        Self::from_bytes(&read_limited(&path, MOST_UNPACKED_BYTES)?, &path.display().to_string())
    }

    /// Whether this is a model file with a learner, which saving a model without one would lose.
    pub fn is_resumable_file(path: impl AsRef<Path>) -> bool {
        archive_at(&expand_home(path.as_ref()))
            .is_some_and(|archive| archive.index_for_name("learner_trials_done.npy").is_some())
    }

    /// Whether a file is meant as a model, sound or not: an archive with most of a model's arrays.
    pub fn is_in(path: &Path) -> bool {
        // Whatever cannot be read twice is taken for a model.
        if path.exists() && !path.is_file() {
            return true;
        }
        archive_at(path).is_some_and(|archive| {
            ["J.npy", "u_in.npy", "w.npy", "meta.npy"]
                .iter()
                .filter(|name| archive.index_for_name(name).is_some())
                .count()
                >= 3
        })
    }

    /// What [`Self::save`] writes.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.written(Writer::in_memory()).finish()
    }

    fn written<W: Write + Seek>(&self, mut writer: Writer<W>) -> Writer<W> {
        let x = &self.network.x;
        for (name, matrix) in self.network.arrays() {
            writer.f32(name, &[matrix.nrows(), matrix.ncols()], matrix.transpose().as_slice());
        }
        writer.f32("x", &[x.len()], x.as_slice());
        writer.text("meta", &meta::write(self).to_string());
        if let Some(state) = &self.learner {
            writer.state(LEARNER, state);
        }
        writer
    }

    /// Reads what [`Self::to_bytes`] gave. `file` names the source in errors.
    pub fn from_bytes(bytes: &[u8], file: &str) -> Result<Self> {
        let mut reader = Reader::new(bytes, file, MOST_UNPACKED_BYTES)?;
        let text = reader.array("meta")?;
        if text.len() != 1 {
            return Err(damaged(file, "`meta` is not one string"));
        }
        let meta::Described { settings, encoding, starts_at_rest, source, errors, weights } =
            meta::read(&text.text(0), file)?;
        let network = arrays::network(&mut reader, &settings, &encoding, file)?;
        let learner = Some(reader.state(LEARNER)?).filter(|state| !state.is_empty());
        let mut model = Self {
            network,
            settings,
            encoding,
            starts_at_rest,
            source,
            errors,
            learner,
            is_edited: false,
        };
        if weights.is_some_and(|saved| saved != model.weights_hash()) {
            (model.errors, model.learner, model.is_edited) = (None, None, true);
        }
        Ok(model)
    }

    /// Whether the weights in its file were changed after it was saved. Its recorded errors and its
    /// learner are then dropped, since they belong to another network.
    pub fn is_edited(&self) -> bool {
        self.is_edited
    }

    fn weights_hash(&self) -> String {
        let matrices = self.network.arrays().into_iter().map(|(_, matrix)| matrix.as_slice());
        let mut hasher = Sha256::new();
        for block in
            matrices.chain([self.network.x.as_slice()]).flat_map(|values| values.chunks(1 << 14))
        {
            // A NaN may change its bits on the way through NumPy.
            let bits = block
                .iter()
                .map(|value| if value.is_nan() { u32::MAX } else { (value + 0.0).to_bits() });
            hasher.update(bits.flat_map(u32::to_le_bytes).collect::<Vec<_>>());
        }
        hasher.finalize()[..16].iter().map(|byte| format!("{byte:02x}")).collect()
    }

    /// The `meta` entry of the file.
    pub fn meta(&self) -> serde_json::Value {
        meta::write(self)
    }

    /// Everything but the arrays, as the JSON of the file's `meta`.
    pub fn json(&self) -> String {
        self.meta().to_string()
    }

    /// The model as a MATLAB file, without its learner.
    pub fn to_mat(&self) -> Vec<u8> {
        mat::write(self)
    }
}
