//! What a point's keys are made of. They keep the words of format 2, so that the same network has the
//! same key in any format.

use data::options::{DataOptions, FROZEN_OPTIONS};
use engine::settings::declare::{ByName, Given, Options, Tag};
use engine::settings::formats::{FROZEN_SETTINGS, Frozen, Keyed, TODAYS_DEFAULTS};
use engine::settings::{Settings, TaskSettings};
use fit::Spec;

use super::Key;
use super::own_task::NamedTask;
use super::parameters::DATA;
use super::point::{DrivenFile, PointData};

/// A point's settings in the words of its pipeline file.
#[derive(Clone, Debug)]
pub(super) struct Written {
    format: u64,
    settings: Settings,
    /// What it gives for options of other methods and tasks, as a sweep over those does.
    others: Vec<(&'static str, String)>,
    pub driven_file: Option<DrivenFile>,
}

impl Written {
    pub(super) fn new(spec: &Spec, settings: Settings, driven_file: Option<DrivenFile>) -> Self {
        let others = FROZEN_SETTINGS.names().filter(|name| settings.get(name).is_none());
        let others = others.filter_map(|name| Some((name, spec.settings.text(name)?))).collect();
        Self { format: spec.format, settings, others, driven_file }
    }

    fn other(&self, name: &str) -> Option<String> {
        self.others.iter().find(|(own, _)| *own == name).map(|(_, text)| text.clone())
    }

    /// Whether a setting applies to it, or was given all the same.
    pub(super) fn has(&self, name: &str) -> bool {
        self.settings.get(name).or_else(|| self.other(name)).is_some()
    }

    /// `None` if it is no setting.
    pub(super) fn value(&self, name: &str) -> Option<String> {
        let default = || match self.format {
            TODAYS_DEFAULTS.. => Given::<Settings>::defaults().text(name),
            _ => frozen(name),
        };
        match &self.driven_file {
            Some(file) if name == "driven_file" => Some(file.written.clone()),
            _ => self.settings.get(name).or_else(|| self.other(name)).or_else(default),
        }
    }

    /// Gives each setting's value in a key.
    pub(super) fn keyed(&self) -> impl Fn(&str) -> Option<String> {
        let mut settings = self.settings.effective();
        let is_today = self.format >= TODAYS_DEFAULTS;
        if let (TaskSettings::Comparison(task), true) = (&mut settings.task, is_today) {
            task.pulses.resting_output = Some(task.resting_output()).filter(|&rest| rest != 0.0);
        }
        // A key follows a file's content, not its path.
        self.driven_file.iter().for_each(|file| settings.driven_file = file.hash.to_string());
        move |name| {
            // Earlier formats keyed what the defaults gave to other tasks too.
            let inherited = || {
                self.other(name).filter(|_| !is_today && TaskSettings::parameter(name).is_some())
            };
            settings.get(name).or_else(inherited).or_else(|| frozen(name))
        }
    }
}

fn frozen(name: &str) -> Option<String> {
    Settings::parameter(name).map(|_| FROZEN_SETTINGS.value(name).to_owned())
}

/// The key of the training, which leaves out when and how it is tested, and that of every parameter.
pub(super) fn keys(
    written: &Written,
    data: Option<&PointData>,
    task: Option<&NamedTask>,
) -> (Key, Key) {
    let keyed = written.keyed();
    let parts = |of_test: bool| {
        let data = data.iter().flat_map(|data| {
            let options = pairs::<DataOptions>(
                &FROZEN_OPTIONS,
                &|name| data.dataset.options.get(name),
                of_test,
            );
            options.into_iter().chain([format!("{DATA}={}", data.content)])
        });
        pairs::<Settings>(&FROZEN_SETTINGS, &keyed, of_test)
            .into_iter()
            .chain(data)
            .collect::<Vec<_>>()
    };
    let mut marks = vec![format!("revision={}", engine::REVISION)];
    marks.extend(task.map(|task| format!("task={} resets={}", task.hash, task.resets)));
    if let Some(PointData { tuning: Some(_), given, .. }) = data {
        // The choice depends on which parameters are left open, on the length of training, and on the format's search.
        let fixed = given.iter().filter(|own| own.1 != "auto" && own.0 != "seed");
        marks.extend([
            fixed.map(|(name, _)| *name).collect::<Vec<_>>().join(","),
            parts(true).join(","),
            format!("search={}", if written.format >= TODAYS_DEFAULTS { 2 } else { 1 }),
        ]);
    }
    let training = Key::of(marks.into_iter().chain(parts(false)));
    (training, Key::of([training.to_string()].into_iter().chain(parts(true))))
}

/// `name=value` for the parameters of the test, or for the others, sorted by name.
fn pairs<T: Options>(
    frozen: &Frozen,
    value: &dyn Fn(&str) -> Option<String>,
    of_test: bool,
) -> Vec<String> {
    let pair = |&(name, frozen, keyed): &(&str, &str, Keyed)| {
        let value = value(name).filter(|value| keyed == Keyed::Always || value != frozen)?;
        (T::parameter(name)?.is(Tag::Test) == of_test).then(|| format!("{name}={value}"))
    };
    let mut pairs: Vec<String> = frozen.0.iter().filter_map(pair).collect();
    pairs.sort();
    pairs
}
