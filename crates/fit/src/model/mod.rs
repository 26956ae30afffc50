//! A trained network with its settings and scaling, and all that can be done with one.

mod arrays;
mod file;
pub mod mat;
mod meta;
mod reading;
#[cfg(test)]
mod tests;
mod trained_on;

use std::path::Path;

use data::npz::{MOST_UNPACKED_BYTES, Writer};
use data::options::{Axes, DataOptions};
use engine::archive::State;
use engine::error::{Error, Result};
use engine::network::{Encoding, Linear, Network, Scales};
use host::files::{expand_home, read_limited};

use engine::settings::{Method, MethodName, Settings, TaskName};
use engine::signal::Signal;

use engine::train::Training;
use engine::train::evaluate::Test;
pub use file::{MODEL_FILE, is_model};
pub use meta::{Errors, Learned, Source};
use nalgebra::DMatrix;

use crate::given::Data;
use crate::parameters::{Argument, Parameters, arguments_of};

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
    /// The order of the axes of the arrays that Python gives it, if that is not the usual one.
    pub array_axes: Option<Axes>,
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
            linear: None,
            conditions: None,
        };
        let Network { tau_ms, dt_ms, .. } = network;
        let (task, units) = (TaskName::Custom.into(), network.x.len());
        let mut settings =
            Settings { task, units, tau_ms, dt_ms, train_trials: 0, ..Settings::default() };
        settings.activation = network.activation().unwrap_or(settings.activation);
        if let Some(spiking) = network.spiking() {
            settings.method = Method::Spiking(spiking.constants.into());
        }
        Self {
            network,
            settings,
            encoding,
            starts_at_rest: false,
            source: None,
            errors: None,
            learner: None,
            is_edited: false,
            array_axes: None,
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
            array_axes: self.array_axes,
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
            let remedy = "train again, and save with keep_learner=true";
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

    /// The output for one trial of `input`, with a row for each time step and no noise.
    ///
    /// Unlike [`Network::run`], this takes and gives the units of the data that the model was
    /// trained on, and starts from rest if its trials did. A start pulse or a bias is the last
    /// channel of the input, and a bias may be left out.
    pub fn run(&self, input: &Signal) -> Result<Signal> {
        let Encoding { inputs, outputs, .. } = &self.encoding;
        let lacks_bias = self.encoding.pulse.is_none() && input.channels() == self.own_inputs();
        if input.channels() != inputs.len() && !lacks_bias {
            // The network words the refusal.
            return self.network.run(input);
        }
        let mut network = self.network.clone();
        if self.starts_at_rest {
            network.put_at_rest();
        }
        let scaled = |step, channel| {
            inputs
                .apply(channel, input.row(step).get(channel).map_or(1.0, |&value| f64::from(value)))
                as f32
        };
        let input = Signal::from_fn(input.steps(), inputs.len(), scaled);
        let mut z = network.run(&input)?;
        if let Some(linear) = self.linear_for(Some(1.0))? {
            let columns: Vec<Vec<f64>> = (0..self.own_inputs())
                .map(|at| input.channel(at).map(f64::from).collect())
                .collect();
            let of_linear = linear.run(&columns.iter().map(Vec::as_slice).collect::<Vec<_>>());
            for (row, of_linear) in of_linear.chunks(outputs.len()).enumerate() {
                z.row_mut(row)
                    .iter_mut()
                    .zip(of_linear)
                    .for_each(|(z, &of_linear)| *z = linear.joined(row, of_linear, *z));
            }
        }
        let restored =
            |step, channel| outputs.restore(channel, f64::from(z.row(step)[channel])) as f32;
        Ok(Signal::from_fn(z.steps(), z.channels(), restored))
    }

    /// The value of each parameter that its training used and did not leave open.
    #[doc(hidden)]
    pub fn arguments(&self) -> Vec<(&'static str, Argument)> {
        let options = self.source.iter().flat_map(|source| arguments_of(&source.options));
        arguments_of(&self.settings).chain(options).collect()
    }

    /// Keeps the order of the axes in which Python gives it arrays, as the parameter `axes` says.
    #[doc(hidden)]
    pub fn set_array_axes(&mut self, parameters: &Parameters) -> Result<()> {
        self.array_axes = parameters.given::<DataOptions>()?.axes.filter(|axes| axes.is_given());
        Ok(())
    }

    /// Its linear readout, for rows that are so many steps apart.
    pub(crate) fn linear_for(&self, steps_per_row: Option<f64>) -> Result<Option<Linear>> {
        reading::linear_for(self, steps_per_row)
    }

    /// The matrices of the network, by their names in a file. Lines that replay `w` alone would be wrong
    /// for a circuit or beside a linear readout, so there it has another name.
    fn arrays(&self) -> impl Iterator<Item = (&'static str, &DMatrix<f32>)> {
        let readout = arrays::readout_name(&self.encoding, self.is_circuit());
        self.network
            .arrays()
            .into_iter()
            .map(move |(name, matrix)| (if name == "w" { readout } else { name }, matrix))
    }

    /// The vectors likewise.
    fn vectors(&self) -> impl Iterator<Item = (&'static str, &[f32])> {
        let Network { x, b, c, .. } = &self.network;
        [("x", x), ("b", b), ("c", c)]
            .into_iter()
            .take(if self.is_circuit() { 3 } else { 1 })
            .map(|(name, vector)| (name, vector.as_slice()))
    }

    /// Whether it has other units or wiring than the paper's.
    pub fn is_circuit(&self) -> bool {
        self.settings.circuit().is_some() || self.network.is_circuit()
    }

    pub(crate) fn is_of_cells(&self) -> bool {
        self.settings.method.name() == MethodName::Recorded
    }

    /// Each input in the network's units when the user's own are at `levels`: a bias is 1, and a
    /// start pulse 0.
    pub(crate) fn constant_input(&self, levels: impl Fn(usize) -> f64) -> Vec<f64> {
        let (inputs, rest) = (&self.encoding.inputs, f64::from(self.encoding.pulse.is_none()));
        (0..inputs.len())
            .map(|at| inputs.apply(at, if at < self.own_inputs() { levels(at) } else { rest }))
            .collect()
    }

    /// The options that read another file as the training read its own.
    pub(crate) fn data_options(&self) -> Option<DataOptions> {
        reading::data_options(self)
    }

    pub(crate) fn options_for_arrays(
        &self,
        options: DataOptions,
        data: &Data,
    ) -> Result<DataOptions> {
        reading::for_arrays(
            self,
            options,
            matches!(data, Data::Arrays(arrays) if arrays.has_times()),
        )
    }

    /// Writes the model file, which is afterwards either whole or as it was before. It replaces only
    /// another model, and refuses a name such as `a.csv` that promises another format.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        MODEL_FILE
            .write(path.as_ref(), |file| file::write(self, Writer::to(file)).close().map(drop))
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
        file::has_learner(&expand_home(path.as_ref()))
    }

    /// Reads what [`Self::to_bytes`] gave. `file` names the source in errors.
    pub fn from_bytes(bytes: &[u8], file: &str) -> Result<Self> {
        file::read(bytes, file)
    }

    /// What [`Self::save`] writes.
    pub fn to_bytes(&self) -> Vec<u8> {
        file::write(self, Writer::in_memory()).finish()
    }

    /// Whether the weights in its file were changed after it was saved. Its recorded errors and its
    /// learner are then dropped, since they belong to another network.
    pub fn is_edited(&self) -> bool {
        self.is_edited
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
