//! What is to be trained, as it was given, and the steps from there to a dataset and its settings.
//!
//! The command, Python and the pipeline all take these steps: [`Spec::read`], [`Spec::fitted_to`],
//! [`Spec::tuned`] if [`DataOptions::is_tuned`], and [`Spec::prepare`].

mod defaults;

use std::path::Path;

use data::options::DataOptions;
use data::{Dataset, Origin, Purpose, Trials, Wanted};
pub(crate) use defaults::trials_of_backprop;
use engine::error::{Error, Result};
use engine::network::Encoding;
use engine::settings::declare::{ByName, Given, Options};
use engine::settings::formats::TODAYS_DEFAULTS;
use engine::settings::{Settings, Subset, TaskName};

use crate::model::Model;
use crate::parameters::{Argument, Parameters, SUBSETS};

use crate::array_file;
use crate::linear;

/// The parameters that were given. The others are `None`, and follow the task, the data or the tuner.
#[derive(Clone, Debug)]
pub struct Spec {
    pub settings: Given<Settings>,
    pub data: Given<DataOptions>,
    /// The format whose defaults hold where nothing else decides.
    pub format: u64,
}

impl Default for Spec {
    fn default() -> Self {
        Self { settings: Default::default(), data: Default::default(), format: TODAYS_DEFAULTS }
    }
}

impl Spec {
    /// Of the pairs that are settings or data options.
    pub fn among<'a>(pairs: impl Iterator<Item = (&'a str, &'a str)> + Clone) -> Result<Self> {
        Ok(Self {
            settings: ByName::among(pairs.clone())?,
            data: ByName::among(pairs)?,
            ..Self::default()
        })
    }

    pub(crate) fn of(parameters: &Parameters) -> Result<Self> {
        let mut spec = Self {
            settings: parameters.given::<Settings>()?,
            data: parameters.given::<DataOptions>()?,
            ..Self::default()
        };
        for (name, subset) in SUBSETS.into_iter().zip(spec.subsets()) {
            match parameters.get(name) {
                Some(Argument::Booleans(each)) => *subset = Some(Subset::Each(each.clone())),
                Some(given) if name.ends_with("_units") && given.text().trim() == "1" => {
                    let remedy = "write 0:1 for one unit, or 1.0 for a share that is all of them";
                    return Err(Error::invalid(name, "1 can be a count or a share", remedy));
                }
                _ => {}
            }
        }
        spec.with_files_read("".as_ref())
    }

    /// In the order of [`SUBSETS`].
    fn subsets(&mut self) -> [&mut Option<Subset>; 4] {
        let given = &mut self.settings;
        [
            &mut given.excitatory,
            &mut given.connections,
            &mut given.input_units,
            &mut given.output_units,
        ]
    }

    /// With the content of each file of units or connections. Their paths start at `folder`.
    pub fn with_files_read(mut self, folder: &Path) -> Result<Self> {
        self.subsets()
            .into_iter()
            .flatten()
            .try_for_each(|subset| array_file::read_subset(subset, folder))?;
        Ok(self)
    }

    /// With the values of `other` in place of its own.
    #[must_use]
    pub fn overruled_by(&self, other: &Self) -> Self {
        let (settings, data) =
            (other.settings.clone().or(&self.settings), other.data.clone().or(&self.data));
        Self { settings, data, format: self.format }
    }

    /// For data, or a task written in code.
    #[must_use]
    pub fn custom(mut self) -> Self {
        self.settings.task.name = Some(TaskName::Custom);
        self
    }

    /// The parameters that were given, with their values.
    pub fn each(&self) -> impl Iterator<Item = (&'static str, String)> {
        self.settings.each().chain(self.data.each()).map(|(parameter, text)| (parameter.name, text))
    }

    /// As they stand, before any data are seen.
    pub fn settings(&self) -> Settings {
        Settings::of_format(&self.settings, self.format)
    }

    /// The same, once they are found to make sense together.
    pub fn checked(&self) -> Result<Settings> {
        let settings = self.settings();
        settings.check_values()?;
        settings.method.refuse_others(&self.settings.method)?;
        settings.check().map(|()| settings)
    }

    pub fn options(&self) -> DataOptions {
        DataOptions::of(&self.data)
    }

    /// Reads the data, for a new network or for an `earlier` one.
    pub fn read(&self, origin: Origin, earlier: Option<&Model>) -> Result<Trials> {
        let (settings, options) = (self.settings(), self.options());
        settings.check_values()?;
        let is_step_open =
            self.settings.dt_ms.is_none() && (options.is_tuned() || options.problem().is_cells());
        let wanted = Wanted::new(
            &options,
            earlier.map_or(Purpose::Fit { is_step_open }, |_| Purpose::Model),
        );
        Trials::open(origin, &wanted, &options, settings.dt_ms)
    }

    /// With the values that recorded cells or given factors settle.
    pub fn fitted_to(&self, trials: &Trials) -> Result<Self> {
        defaults::of_the_problem(self.clone(), trials)
    }

    /// The trials as a task, scaled as for an `earlier` network if there is one, and every setting.
    pub fn prepare(
        &self,
        trials: Trials,
        earlier: Option<&Encoding>,
    ) -> Result<(Dataset, Settings)> {
        let dataset =
            linear::add_to(Dataset::new(trials, &self.options(), &self.settings(), earlier)?)?;
        let settings = self.settings_for(&dataset)?;
        Ok((dataset, settings))
    }

    /// The second half of [`Self::prepare`], for a dataset that is at hand.
    pub fn settings_for(&self, dataset: &Dataset) -> Result<Settings> {
        defaults::of_the_dataset(self.clone().custom(), dataset)?.checked()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_option_of_another_method_is_refused_by_name() {
        for (words, name) in [
            ("method=force driven_units=10", "driven_units"),
            ("method=innate driven_tau_ms=20", "driven_tau_ms"),
            ("method=extended-force components=3", "components"),
            ("method=echo-state step_order=synchronous", "step_order"),
            ("innate_trials=3", "innate_trials"),
        ] {
            let spec =
                Spec::among(words.split(' ').filter_map(|word| word.split_once('='))).unwrap();
            assert!(spec.checked().unwrap_err().to_string().starts_with(name), "{words}");
        }
    }
}
