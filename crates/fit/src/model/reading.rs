//! How new data are read for a trained model.

use data::join;
use data::options::{DataOptions, Problem, ReadFrom};
use engine::error::{Error, Result};
use engine::network::{Encoding, Linear};
use engine::settings::declare::{ByName, Given, Options, Tag};

use super::Model;

/// The options that read another file as the training read its own. Patterns give way to the
/// names that they matched, so that the order of the columns cannot matter.
pub(super) fn data_options(model: &Model) -> Option<DataOptions> {
    let Encoding { inputs, outputs, hints, .. } = &model.encoding;
    let mut options = model.source.as_ref()?.options.clone();
    let signal_names = &inputs.names[..model.own_inputs()];
    if model.encoding.conditions.is_none() {
        options.input = join(signal_names);
    }
    *(if options.factors.is_empty() { &mut options.hint } else { &mut options.factors }) =
        join(&hints.names);
    match options.problem() {
        Problem::Targets => options.target = join(&outputs.names),
        Problem::Cells { .. } => options.recorded = join(&outputs.names),
        Problem::Forecast { .. } => {
            (options.forecast, options.input) =
                (join(&outputs.names), join(signal_names.get(outputs.len()..)?))
        }
        Problem::Decision { .. } => {}
    }
    Some(options)
}

/// Arrays have no columns to name. In place of a time column, their rows are as far apart as
/// those of the training, unless they have times of their own.
pub(super) fn for_arrays(
    model: &Model,
    mut options: DataOptions,
    has_times: bool,
) -> Result<DataOptions> {
    let is_timed = has_times && !options.time.is_empty();
    if !options.time.is_empty() && !is_timed {
        options.sample_ms =
            model.source.as_ref().and_then(|source| source.row_ms).ok_or_else(|| {
                let problem = format!(
                    "the model took its times from the column `{}`, and knows no even spacing",
                    options.time
                );
                Error::invalid("sample_ms", problem, "give the time between rows")
            })?;
    }
    if options.sample_ms == 0.0 && !is_timed {
        // The file may have kept a clock beside its columns.
        let trained_ms = model.source.as_ref().and_then(|source| source.row_ms);
        options.sample_ms = trained_ms
            .filter(|row_ms| (row_ms / model.settings.dt_ms - 1.0).abs() > 1e-9)
            .unwrap_or(0.0);
    }
    let defaults = Given::<DataOptions>::defaults();
    let of_files: Vec<_> =
        defaults.each().filter(|(parameter, _)| parameter.is(Tag::File)).collect();
    let mut cleared = Given::<DataOptions>::parse(
        of_files.iter().map(|(parameter, default)| (parameter.name, default.as_str())),
    )?;
    cleared.label = None;
    cleared.time.take_if(|_| is_timed);
    cleared.stratify.take_if(|_| options.stratify == "none");
    Ok(options.with(&cleared))
}

/// A linear readout counts in rows, so they must be as far apart as in its training. Only one that
/// merely serves the warm-up can do without its past.
pub(super) fn linear_for(model: &Model, steps_per_row: Option<f64>) -> Result<Option<Linear>> {
    let (Some(linear), Some(source)) = (&model.encoding.linear, &model.source) else {
        return Ok(model.encoding.linear.clone());
    };
    let Some(row_ms) = source.row_ms else { return Ok(Some(linear.clone())) };
    let ratio = steps_per_row.map(|steps| row_ms / (steps * model.settings.dt_ms));
    if ratio.is_some_and(|ratio| (ratio - 1.0).abs() < 0.01) {
        return Ok(Some(linear.clone()));
    }
    let units_from_row = (linear.units_from_row as f64 * ratio.unwrap_or(1.0)).ceil() as usize;
    let present = Linear { stages: linear.stages[..1].to_vec(), units_from_row, ..linear.clone() };
    if source.options.readout == ReadFrom::Handover || linear.rows() == 1 {
        return Ok(Some(present));
    }
    let problem = format!(
        "the model reads its inputs' last {} rows, which must be {row_ms} ms apart",
        linear.rows()
    );
    Err(Error::invalid(
        "sample_ms",
        problem,
        "resample the data to that, or train with readout=units",
    ))
}
