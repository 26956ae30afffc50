//! How a test may differ from the training of its network.

use crate::error::{Error, Result, suggest};
use crate::rng::Purpose;
use crate::settings::declare::{ByName, Given, Options, Parameter, Tag, options};
use crate::settings::{ComparisonOptions, Settings, TaskName, TaskSettings, TestDelays, names};
use crate::task::{self, Phase};

options! {
    /// What is done to the network itself.
    struct Lesion {
        /// The share of the units, drawn by the seed, whose rates are held at zero.
        silence_share: f64 = 0.0, 0.0..=1.0;
    }
}

/// Other noise, other trials, or silenced units. By default there is no difference.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TestConditions {
    settings: Given<Settings>,
    lesion: Given<Lesion>,
}

impl TestConditions {
    /// All that a test can change.
    pub fn parameters() -> Vec<&'static Parameter> {
        let is_condition = |own: &&Parameter| match own.name {
            "task" | "train_trials" => false,
            name => {
                own.is(Tag::Test)
                    || TaskSettings::parameter(name).is_some()
                    || names![noise_per_ms, noise_formula].iter().any(|noise| **noise == *name)
            }
        };
        Settings::parameters()
            .into_iter()
            .filter(is_condition)
            .chain(Lesion::parameters())
            .collect()
    }

    /// From names and their values. An error's place is the bare name.
    pub fn parse<'a>(pairs: impl Iterator<Item = (&'a str, &'a str)> + Clone) -> Result<Self> {
        let known: Vec<_> = Self::parameters().iter().map(|own| own.name).collect();
        if let Some((name, _)) = pairs.clone().find(|(name, _)| !known.contains(name)) {
            return Err(match Settings::parameter(name) {
                Some(_) => Error::invalid(
                    name,
                    "it shapes the training, so a test cannot change it",
                    "train a network for each value",
                ),
                None => Error::invalid(name, "a test has no such condition", suggest(name, known)),
            });
        }
        Ok(Self { settings: ByName::among(pairs.clone())?, lesion: ByName::among(pairs)? })
    }

    /// Those that are given, with their values.
    pub fn each(&self) -> impl Iterator<Item = (&'static Parameter, String)> {
        self.settings.each().chain(self.lesion.each())
    }

    /// The settings of the test, from those of the training.
    pub fn applied_to(&self, trained: &Settings) -> Settings {
        trained.clone().with(&self.settings)
    }

    /// Refuses conditions that a network with these settings cannot take, or would not notice.
    pub fn check(&self, trained: &Settings) -> Result<()> {
        trained.task.refuse_others(&self.settings.task)?;
        let tested = self.applied_to(trained);
        tested.check()?;
        if tested.part::<ComparisonOptions>().test_delays == TestDelays::Extrapolated
            && self.settings.text("longest_delay_ms").is_some()
        {
            let problem = "test_delays=extrapolated already sets the delays";
            return Err(Error::invalid("longest_delay_ms", problem, "add test_delays=trained"));
        }
        if trained.task.name() == TaskName::Custom {
            return Ok(());
        }
        let channels = |settings: &Settings| {
            let trial = task::draw(&*task::paper_task(settings)?, settings, Phase::Test, 0, None);
            trial.map(|trial| trial.channels())
        };
        for (option, value) in self.settings.task.each() {
            let changed = trained.clone().with(&ByName::parse([(option.name, value.as_str())])?);
            if channels(&changed)? != channels(trained)? {
                let problem = format!("`{value}` gives the task other inputs than the network has");
                return Err(Error::invalid(option.name, problem, "train a network for each value"));
            }
        }
        Ok(())
    }

    /// The units whose rates are held at zero. Any share above 0 takes at least one.
    pub fn silenced(&self, settings: &Settings) -> Vec<usize> {
        let Some(share) = self.lesion.silence_share.filter(|&share| share > 0.0) else {
            return Vec::new();
        };
        let mut units = lesion_order(settings, 0);
        units.truncate(((share * settings.units as f64).round() as usize).max(1));
        units
    }
}

/// Every unit, in the order in which lesions take them, so that a lesion holds the smaller ones.
pub fn lesion_order(settings: &Settings, repeat: usize) -> Vec<usize> {
    let mut random = settings.sized_stream(Purpose::Lesions).for_trial(repeat);
    let mut keyed: Vec<_> =
        (0..settings.units).map(|unit| (random.uniform(0.0, 1.0), unit)).collect();
    keyed.sort_by(|a, b| a.0.total_cmp(&b.0));
    keyed.into_iter().map(|(_, unit)| unit).collect()
}
