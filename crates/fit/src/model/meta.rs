//! The JSON that describes a model.

use data::npz::damaged;
use data::options::{Axes, DataOptions, FROZEN_OPTIONS, TrialStart};
use engine::error::{Error, Result};
use engine::network::{Answers, Conditions, Encoding, Linear, Pulse, Scales};
use engine::settings::Settings;
use engine::settings::declare::{ByName, Given, Options, Parameter, Value as _};
use engine::settings::formats::{FROZEN_SETTINGS, Frozen};
use engine::text::quote;
use engine::train::evaluate::Test;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Number, Value, json};

use super::Model;
use crate::verdict::Verdict;

const FORMAT_VERSION: u64 = 3;
/// The version of the rules by which data files are read.
const READING: u64 = 4;
/// Without a linear readout, and with one.
const KINDS: [[&str; 2]; 3] =
    [["rate", "rate+linear"], ["spiking", "spiking+linear"], ["circuit", "circuit+linear"]];
const UPDATE: &str = "update fullforce to open it";

/// The data file that a model was trained on.
#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    /// Its name, without the folder.
    pub file: String,
    pub options: DataOptions,
    /// With `first_trial`, the place in the data at which training stopped.
    pub trials_per_epoch: usize,
    pub first_trial: usize,
    /// A hash of the numbers that were read. Format 1 lacks it.
    pub content: Option<String>,
    /// The time between rows, if it was even. Format 1 lacks it.
    pub row_ms: Option<f64>,
    /// The other data, and other parts of these, that it was trained on before it was resumed.
    pub learned_before: Vec<Learned>,
}

/// Some data, and the part of them that was not learned from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Learned {
    pub content: Option<String>,
    pub holdout: f64,
    /// The other options that choose that part.
    pub split: String,
}

impl Learned {
    pub(crate) fn of(source: &Source) -> Self {
        let DataOptions { holdout, holdout_trials, stratify, folds, fold, .. } = &source.options;
        Self {
            content: source.content.clone(),
            holdout: *holdout,
            split: format!("{holdout_trials} {stratify} {fold}/{folds}"),
        }
    }
}

/// The normalised errors of the network running free.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Errors {
    pub test_error: Option<f64>,
    pub output_errors: Vec<Option<f64>>,
    /// Each output's error on the training part of a data file.
    pub training_errors: Option<Vec<Option<f64>>>,
    pub diverged: bool,
    pub tally: Value,
    /// The share of right answers, if the outputs are classes.
    pub accuracy: Option<f64>,
    /// Formats 1 and 2 lack it.
    pub verdict: Option<Verdict>,
}

impl Errors {
    /// As in a model file's `errors`.
    pub fn json(&self) -> String {
        json!(self).to_string()
    }

    pub fn of(test: &Test) -> Self {
        Self {
            test_error: test.error,
            output_errors: test.output_errors.clone(),
            training_errors: None,
            diverged: test.diverged,
            tally: json!(test.tally),
            accuracy: None,
            verdict: None,
        }
    }
}

/// Everything of a model but its arrays.
pub(super) struct Described {
    pub settings: Settings,
    pub encoding: Encoding,
    pub starts_at_rest: bool,
    pub source: Option<Source>,
    pub errors: Option<Errors>,
    /// A hash of the arrays. Format 1 lacks it.
    pub weights: Option<String>,
    pub is_circuit: bool,
    pub array_axes: Option<Axes>,
}

#[derive(Deserialize)]
struct Meta {
    tau_ms: f64,
    dt_ms: f64,
    scaling: Scaling,
    start_pulse: Option<Pulse>,
    starts_at_rest: Option<bool>,
    causal: Option<bool>,
    answers: Option<Answers>,
    linear: Option<Linear>,
    conditions: Option<Conditions>,
    weights: Option<String>,
    array_axes: Option<String>,
    settings: Map<String, Value>,
    data: Option<SourceMeta>,
    errors: Option<Errors>,
}

#[derive(Deserialize)]
struct Scaling {
    inputs: Scales,
    outputs: Scales,
    hints: Scales,
}

#[derive(Deserialize)]
struct SourceMeta {
    file: String,
    options: Map<String, Value>,
    trials_per_epoch: usize,
    first_trial: usize,
    content: Option<String>,
    row_ms: Option<f64>,

    #[serde(default)]
    learned_before: Vec<Learned>,
}

pub(super) fn write(model: &Model) -> Value {
    let Encoding { inputs, outputs, hints, pulse, is_causal, answers, linear, conditions } =
        &model.encoding;
    let data = model.source.as_ref().map(|source| {
        json!({
            "file": source.file,
            "options": to_json(&source.options),
            "trials_per_epoch": source.trials_per_epoch,
            "first_trial": source.first_trial,
            "content": source.content,
            "row_ms": source.row_ms,
            "learned_before": source.learned_before,
            "reading": READING,
        })
    });
    json!({
        "format_version": FORMAT_VERSION,
        "kind": KINDS[if model.is_circuit() { 2 } else { usize::from(model.network.spiking().is_some()) }][usize::from(linear.is_some())],
        "written_by": concat!("fullforce ", env!("CARGO_PKG_VERSION")),
        "activation": model.settings.activation.to_string(),
        "tau_ms": model.settings.tau_ms,
        "dt_ms": model.settings.dt_ms,
        "scaling": { "inputs": inputs, "outputs": outputs, "hints": hints },
        "start_pulse": pulse,
        "starts_at_rest": model.starts_at_rest,
        "causal": is_causal,
        "answers": answers,
        "linear": linear,
        "conditions": conditions,
        "weights": super::file::weights_hash(model),
        "array_axes": model.array_axes.map(|axes| axes.to_string()),
        "settings": to_json(&model.settings),
        "data": data,
        "errors": model.errors,
    })
}

pub(super) fn read(text: &str, file: &str) -> Result<Described> {
    let unreadable = |error: serde_json::Error| damaged(file, format!("in `meta`: {error}"));
    let meta: Value = serde_json::from_str(text).map_err(unreadable)?;
    let format = match meta["format_version"].as_u64() {
        Some(format @ 1..=FORMAT_VERSION) => format,
        Some(newer @ 1..) => {
            let problem = format!(
                "its format_version is {newer}, newer than the {FORMAT_VERSION} that this program reads"
            );
            return Err(Error::invalid(file, problem, UPDATE));
        }
        _ => return Err(damaged(file, "`meta` has no valid format_version")),
    };
    if let Some(kind) = meta["kind"].as_str().filter(|kind| !KINDS.as_flattened().contains(kind)) {
        return Err(Error::invalid(
            file,
            format!("its kind of network, {}, is unknown here", quote(kind)),
            UPDATE,
        ));
    }
    let is_circuit = meta["kind"].as_str().is_some_and(|kind| KINDS[2].contains(&kind));
    let meta = Meta::deserialize(meta).map_err(unreadable)?;
    let in_file = |error: Error| error.at(|name| format!("{file}, setting `{name}`"));
    let settings: Settings = from_json(&FROZEN_SETTINGS, &meta.settings).map_err(in_file)?;
    let settings = settings.migrated(format);
    settings.check().map_err(in_file)?;
    let source = meta.data.map(
        |SourceMeta {
             file,
             options,
             trials_per_epoch,
             first_trial,
             content,
             row_ms,
             learned_before,
         }| {
            from_json(&FROZEN_OPTIONS, &options).map(|options| Source {
                file,
                options,
                trials_per_epoch,
                first_trial,
                content,
                row_ms,

                learned_before,
            })
        },
    );

    let Scaling { inputs, outputs, hints } = meta.scaling;
    let has_each_output = |errors: &Errors| {
        let mut lists = errors.training_errors.iter().chain([&errors.output_errors]);
        lists.all(|list| list.len() == outputs.len())
    };
    let agrees = (meta.tau_ms, meta.dt_ms) == (settings.tau_ms, settings.dt_ms)
        && [&inputs, &outputs, &hints].iter().all(|scales| scales.is_sound())
        && meta
            .linear
            .as_ref()
            .is_none_or(|linear| linear.is_sound() && meta.start_pulse.is_none())
        && meta
            .conditions
            .as_ref()
            .is_none_or(|conditions| conditions.is_sound(inputs.len(), settings.units))
        && !outputs.is_empty()
        && meta.errors.as_ref().is_none_or(has_each_output)
        && meta.start_pulse.is_none_or(|pulse| inputs.len() == 1 && pulse.period_steps != Some(0));
    if !agrees {
        return Err(damaged(file, "the parts of `meta` disagree"));
    }
    let (pulse, is_causal, answers) =
        (meta.start_pulse, meta.causal.unwrap_or(false), meta.answers);
    let encoding = Encoding {
        inputs,
        outputs,
        hints,
        pulse,
        is_causal,
        answers,
        linear: meta.linear,
        conditions: meta.conditions,
    };
    let source: Option<Source> = source.transpose().map_err(in_file)?;
    let resets =
        source.as_ref().is_some_and(|source| source.options.trial_start == TrialStart::Reset);
    Ok(Described {
        settings,
        encoding,
        starts_at_rest: meta.starts_at_rest.unwrap_or(resets),
        source,
        errors: meta.errors,
        weights: meta.weights,
        is_circuit,
        array_axes: meta
            .array_axes
            .map(|axes| Axes::parse_at("array_axes", &axes))
            .transpose()
            .map_err(in_file)?,
    })
}

/// Every parameter, as a number, a boolean or a string according to its default. Those of other
/// methods and tasks are at their defaults.
pub(super) fn to_json<T: Options>(options: &T) -> Map<String, Value> {
    let typed = |text: &str| {
        let number = || text.parse::<Number>().ok().map(Value::Number);
        text.parse().ok().map(Value::Bool).or_else(number)
    };
    let entry = |(parameter, default): (&Parameter, String)| {
        let is_typed = typed(&default).is_some() || !parameter.choices.is_empty();
        let text = options.get(parameter.name).unwrap_or(default);
        (
            parameter.name.to_owned(),
            typed(&text).filter(|_| is_typed).unwrap_or(Value::String(text)),
        )
    };
    Given::<T>::defaults().each().map(entry).collect()
}

/// A parameter that the file lacks came after it, and has its frozen value.
fn from_json<T: Options>(frozen: &Frozen, entries: &Map<String, Value>) -> Result<T> {
    let mut given: Given<T> = frozen.defaults(1);
    for (name, value) in entries {
        if T::parameter(name).is_none() {
            return Err(Error::invalid(name, "it comes from a newer version", UPDATE));
        }
        given.offer(name, &value.as_str().map_or_else(|| value.to_string(), str::to_owned))?;
    }
    Ok(T::of(&given))
}
