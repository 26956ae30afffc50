//! `fullforce inspect`: what a model file or a data file holds.

use std::path::PathBuf;

use clap::Args;
use engine::error::Result;
use engine::network::Scales;
use engine::settings::declare::Options;
use engine::text::{quote, respelled};
use fit::model::{Model, is_model};
use fit::{Parameters, error_table, inspect_data};
use serde_json::{Value, json};

use super::flags::{as_flag, locate};
use super::print;

/// Past this size the eigenvalues take minutes, so they wait to be asked for.
const MOST_UNITS_UNASKED: usize = 1500;

#[derive(Args)]
pub(super) struct Inspect {
    /// A model file, or a data file.
    file: PathBuf,
    /// The order of the axes of a data file's arrays, such as channel,time.
    #[arg(long, value_name = "NAME")]
    axes: Option<String>,
    /// The sheet of a workbook.
    #[arg(long, value_name = "TEXT")]
    sheet: Option<String>,
    /// Compute the spectral radius and Lyapunov exponent even past 1,500 units, which is slow.
    #[arg(long)]
    spectrum: bool,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
}

impl Inspect {
    pub(super) fn run(&self) -> Result<()> {
        if is_model(&self.file) {
            return self.model(&Model::load(&self.file)?);
        }
        let given = [("axes", &self.axes), ("sheet", &self.sheet)]
            .into_iter()
            .filter_map(|(name, text)| Some((name, text.as_ref()?)));
        let parameters =
            given.fold(Parameters::new(), |parameters, (name, text)| parameters.with(name, text));
        let contents = inspect_data(&self.file, &parameters)
            .map_err(|error| locate(error, None))?
            .spelled(|text| respelled(text, &as_flag));
        if self.json { print(contents.json()) } else { print(contents) }
    }

    fn model(&self, model: &Model) -> Result<()> {
        let skipped = !self.spectrum && model.settings.units > MOST_UNITS_UNASKED;
        let eigenvalues = if skipped { None } else { model.network.eigenvalues() };
        let radius = eigenvalues.map(|values| values[0].norm_sqr().sqrt());
        let exponent = if skipped { None } else { model.network.lyapunov_exponent()? };
        if self.json {
            let mut object = model.meta();
            object["spectral_radius"] = json!(radius);
            object["lyapunov_exponent_per_s"] = json!(exponent);
            object["test_error"] = json!(model.test_error());
            object["resumable"] = Value::Bool(model.is_resumable());
            object["edited"] = Value::Bool(model.is_edited());
            return print(object);
        }

        let mut lines = vec![format!(
            "{} units, trained by {} {}; {}.",
            model.settings.units,
            model.settings.method.name(),
            match &model.source {
                Some(source) => format!("on {}", quote(&source.file)),
                None => format!("on the {} task", model.settings.task.name()),
            },
            if model.is_resumable() { "can be resumed" } else { "saved without its learner" }
        )];
        lines.push(match radius {
            Some(radius) => format!("The spectral radius of J is {radius:.4}."),
            None if model.network.spiking().is_some() => "Its neurons spike.".to_owned(),
            None if skipped => "Add --spectrum for the spectral radius of so large a J.".to_owned(),
            None => "The spectral radius of J cannot be computed.".to_owned(),
        });
        lines.extend(exponent.map(|exponent| {
            format!("With no input, its largest Lyapunov exponent is {exponent:.2} per second.")
        }));
        lines.push(match &model.errors {
            Some(errors) if errors.diverged => "The network diverged.".to_owned(),
            Some(errors) => match errors.accuracy {
                Some(share) => format!("Its recorded accuracy is {:.1} %.", 100.0 * share),
                None => format!("\n{}", error_table(model)),
            },
            None if model.is_edited() => "Its weights were edited after it was saved, so the recorded errors are another network's and are not shown. `predict --data` scores this one.".to_owned(),
            None => "No test is recorded.".to_owned(),
        });
        lines.push("\nScaling (the network sees (value - offset) / scale)".to_owned());
        lines.extend(scaling("input", &model.encoding.inputs));
        lines.extend(scaling("output", &model.encoding.outputs));
        lines.extend(scaling("hint", &model.encoding.hints));
        lines.extend(parameters("Settings", &model.settings));
        lines.extend(model.source.iter().flat_map(|source| parameters("Data", &source.options)));
        print(lines.join("\n"))
    }
}

fn scaling(role: &str, scales: &Scales) -> Vec<String> {
    let channels = scales.names.iter().zip(&scales.offset).zip(&scales.scale);
    let line = |((name, offset), scale): ((&String, &f64), &f64)| {
        format!("  {role:6} {}: offset {offset:.4e}, scale {scale:.4e}", quote(name))
    };
    channels.map(line).collect()
}

fn parameters<T: Options>(title: &str, table: &T) -> Vec<String> {
    let lines = T::parameters().into_iter().filter_map(|parameter| {
        let value = table.get(parameter.name).filter(|value| !value.is_empty())?;
        let value = if value.starts_with("bits:") { "as given for each".to_owned() } else { value };
        Some(format!("  {:22} {}", parameter.name, value.replace(char::is_control, " ")))
    });
    [format!("\n{title}")].into_iter().chain(lines).collect()
}
