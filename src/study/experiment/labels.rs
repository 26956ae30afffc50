//! A point's settings as the columns of a tidy table.

use engine::settings::Settings;
use engine::settings::declare::{Options, ValueKind};
use engine::train::TestConditions;

use super::Point;
use super::parameters::{self, TRIAL_START};
use crate::study::table::Column;

/// The column that names a test, and the name of the usual one.
const TEST: &str = "test";
pub(super) const PLAIN: &str = "plain";

/// The column of a condition. A setting that is about the test anyway has no second one.
pub(super) fn of_condition(name: &str) -> String {
    if name.starts_with("test_") { name.to_owned() } else { format!("test_{name}") }
}

/// Every column that a point can fill, in order.
fn columns() -> Vec<(String, ValueKind)> {
    let kind = |name| parameters::declared(name).map_or(ValueKind::Text, |own| own.kind);
    let mut all: Vec<_> =
        parameters::names().into_iter().map(|name| (name.to_owned(), kind(name))).collect();
    all.push((TEST.to_owned(), ValueKind::Text));
    let conditions =
        TestConditions::parameters().into_iter().filter(|own| of_condition(own.name) != own.name);
    all.extend(conditions.map(|own| (of_condition(own.name), own.kind)));
    all
}

impl Point {
    /// The name and the value of all that applies to it. What is left to `auto` or to the tuner has none.
    pub(crate) fn labels(&self) -> &[(String, String)] {
        self.labels.get_or_init(|| {
            let conditions = self.conditions().each();
            let mut of_test: Vec<_> =
                conditions.map(|(own, text)| (of_condition(own.name), text)).collect();
            of_test.push((TEST.to_owned(), self.test_name().to_owned()));
            let label = |(name, kind): (String, ValueKind)| {
                let text = match of_test.iter().find(|(own, _)| *own == name) {
                    Some((_, text)) => text.clone(),
                    None => self.has(&name).then(|| self.value(&name))?,
                };
                let is_open =
                    text == "auto" && !matches!(kind, ValueKind::Text | ValueKind::Choice);
                (!text.is_empty() && !is_open).then_some((name, text))
            };
            columns().into_iter().filter_map(label).collect()
        })
    }

    fn has(&self, name: &str) -> bool {
        match &self.data {
            Some(data) if self.is_tuned() => {
                ["task", "seed", "tune"].contains(&name)
                    || data.given.iter().any(|own| own.0 == name)
            }
            Some(_) if Settings::parameter(name).is_none() => true,
            _ => self.written.has(name) || name == TRIAL_START && self.task.is_some(),
        }
    }
}

/// A row for each point, with the columns that are `wanted` and that some point fills.
pub(crate) fn label_columns<'a>(
    labels: impl Iterator<Item = &'a [(String, String)]> + Clone,
    wanted: impl Fn(&str) -> bool,
) -> Vec<Column> {
    let column = |(name, kind): (String, ValueKind)| {
        let cell = |own: &'a [(String, String)]| {
            own.iter().find(|own| own.0 == name).map_or("", |own| &*own.1)
        };
        let cells: Vec<&str> = labels.clone().map(cell).collect();
        cells
            .iter()
            .any(|cell| !cell.is_empty())
            .then(|| Column::written(&name, kind, cells.into_iter()))
    };
    columns().into_iter().filter(|(name, _)| wanted(name)).filter_map(column).collect()
}
