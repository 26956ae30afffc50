//! From names and texts to settings that a browser can bear.

use engine::error::{Error, Result};
use engine::settings::Settings;
use engine::settings::declare::{ByName, Given};
use engine::settings::formats::TODAYS_DEFAULTS;
use engine::train::work;

const MOST_UNITS: usize = 1000;
const MOST_BYTES: u64 = 1 << 30;
const MOST_STEPS_IN_A_TRIAL: f64 = 200_000.0;
/// Matrix entries passed over in all. The paper's longest training is within it.
const MOST_WORK: f64 = 2e13;
/// What a step costs besides its matrices, in the same unit.
const WORK_OF_ANY_STEP: f64 = 10_000.0;

pub fn settings(pairs: &[(String, String)]) -> Result<Settings> {
    let given = Given::<Settings>::parse(pairs.iter().map(|(name, text)| (&**name, &**text)))?;
    let settings = Settings::of_format(&given, TODAYS_DEFAULTS);
    settings.check_values()?;
    settings.method.refuse_others(&given.method)?;
    settings.task.refuse_others(&given.task)?;
    settings.check()?;
    check_size(&settings).map(|()| settings)
}

fn check_size(settings: &Settings) -> Result<()> {
    let refuse = |place: &str, problem: String, remedy: &str| {
        Err(Error::invalid(place, problem, format!("{remedy}, or use the fullforce command")))
    };
    for (name, units) in [("units", settings.units), ("driven_units", settings.driven_size())] {
        if units > MOST_UNITS {
            let remedy = format!("use {MOST_UNITS} or fewer");
            return refuse(name, format!("{units} is too many for a browser"), &remedy);
        }
    }
    let steps = settings.mean_trial_ms() / settings.dt_ms;
    if steps > MOST_STEPS_IN_A_TRIAL {
        let problem = format!("a trial of {steps:.0} steps is too long for a browser");
        return refuse("dt_ms", problem, "use a longer step");
    }
    let cost = work(settings);
    let per_step = cost.f32_per_step + cost.f64_per_step + WORK_OF_ANY_STEP;
    for (name, trials) in [
        ("train_trials", settings.train_trials),
        ("warm_up_trials", settings.warm_up_trials),
        ("test_trials", settings.test_trials),
    ] {
        if trials as f64 * steps * per_step > MOST_WORK {
            let problem = format!("{trials} trials of this size would take a browser hours");
            return refuse(name, problem, "use fewer trials or fewer units");
        }
    }
    settings.check_memory(MOST_BYTES)
}
