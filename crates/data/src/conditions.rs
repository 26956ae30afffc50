//! Each trial's condition, and the inputs that tell it to a network.

use engine::error::{Error, Result};
use engine::network::{Conditions, LabelType};
use engine::text::{counted, quote};

use crate::labels;
use crate::layout::Layout;
use crate::signals::Signals;
use crate::trials::Columns;

const MOST_CONDITIONS: usize = 1000;
/// The one condition of trials that have none.
const ALL: &str = "all";

/// The conditions of some trials.
#[derive(Clone, Debug, Default)]
pub struct TrialConditions {
    pub names: Vec<String>,
    pub(crate) label_type: Option<LabelType>,
    /// For each trial, its place among `names`.
    pub of_trials: Vec<usize>,
}

impl TrialConditions {
    /// They must be among those of an `earlier` training, if there is one.
    pub(crate) fn find(layout: &Layout, earlier: Option<&Conditions>) -> Result<Self> {
        let Some(column) = &layout.table.texts[4] else {
            let names = earlier.map_or_else(|| vec![ALL.to_owned()], |known| known.names.clone());
            if names.len() > 1 {
                let problem = format!("the model has {}", counted(names.len(), "condition"));
                return Err(Error::invalid("conditions", problem, "give that of each trial"));
            }
            return Ok(Self { names, label_type: None, of_trials: vec![0; layout.trials.len()] });
        };
        let label_type = earlier.map_or(column.label_type, |known| known.label_type);
        let place = |row: usize| layout.table.cell(row, &layout.table.names[column.column]);
        let mut each = Vec::new();
        for runs in labels::runs(layout, column, label_type)? {
            let mut written = runs.into_iter().filter(|(_, label)| !label.is_empty());
            let (_, first) = written.next().unwrap_or_default();
            if let Some((rows, other)) = written.find(|(_, other)| *other != first) {
                let problem = format!(
                    "the condition changes from {} to {} within a trial",
                    quote(&first),
                    quote(&other)
                );
                return Err(Error::invalid(
                    place(rows.start),
                    problem,
                    "name the trials with trial=, and give each one condition",
                ));
            }
            each.push(first);
        }
        let names =
            earlier.map_or_else(|| labels::distinct(each.clone()), |known| known.names.clone());
        if names.len() > MOST_CONDITIONS {
            let problem = format!("{} conditions pass the limit of {MOST_CONDITIONS}", names.len());
            return Err(Error::invalid(place(0), problem, "choose a column with fewer values"));
        }
        let index = |(trial, label): (usize, &String)| {
            names.iter().position(|name| name == label).ok_or_else(|| {
                let problem = format!("the model knows no condition {}", quote(label));
                let known = engine::error::suggest(label, names.iter().map(String::as_str));
                Error::invalid(place(layout.trials[trial].start), problem, known)
            })
        };
        let of_trials = each.iter().enumerate().map(index).collect::<Result<_>>()?;
        Ok(Self { names, label_type, of_trials })
    }

    /// Refuses a condition of one trial that looks like a slip for another, and warns of any other beside many.
    fn check_lone(&self, layout: &Layout) -> Result<Option<String>> {
        let mut trials = vec![Vec::new(); self.names.len()];
        self.of_trials
            .iter()
            .enumerate()
            .for_each(|(trial, &condition)| trials[condition].push(trial));
        let named = || self.names.iter().zip(&trials);
        let letters = |name: &str| {
            name.trim_matches(|letter: char| !letter.is_alphanumeric() && !"+-".contains(letter))
                .to_lowercase()
        };
        let (usual, lone) = (
            || named().filter(|(_, own)| own.len() > 2),
            || named().filter(|(_, own)| own.len() == 1),
        );
        for (name, own) in lone().filter(|(name, _)| name.parse::<f64>().is_err()) {
            if let Some(((twin, _), column)) = usual()
                .find(|(other, _)| letters(other) == letters(name))
                .zip(layout.table.texts[4].as_ref())
            {
                let place = layout
                    .table
                    .cell(layout.trials[own[0]].start, &layout.table.names[column.column]);
                return Err(Error::invalid(
                    place,
                    format!("{} is written once, and {} elsewhere", quote(name), quote(twin)),
                    "correct it",
                ));
            }
        }
        let lone: Vec<_> = lone().take(8).map(|(name, _)| quote(name)).collect();
        Ok((!lone.is_empty() && usual().next().is_some()).then(|| {
            format!(
                "{}: conditions with only one trial, which cannot be tested: {}",
                layout.file(),
                lone.join(", ")
            )
        }))
    }

    /// For each condition, its longest trial of those that are not `held` out.
    pub(crate) fn longest_trials(&self, layout: &Layout, held: &[bool]) -> Result<Vec<usize>> {
        let longest = |(condition, name): (usize, &String)| {
            let own = (0..layout.trials.len()).rev().filter(|&trial| {
                self.of_trials[trial] == condition && !held[layout.trials[trial].start]
            });
            own.max_by_key(|&trial| layout.trials[trial].len()).ok_or_else(|| {
                let problem = format!("the condition {} has no trial to train on", quote(name));
                Error::invalid(
                    layout.file(),
                    problem,
                    "give it more trials, or choose the test with holdout=",
                )
            })
        };
        self.names.iter().enumerate().map(longest).collect()
    }
}

impl Signals {
    /// Gives each condition an input, which is 1 in its trials and 0 in the others.
    pub(crate) fn make_condition_inputs(&mut self, earlier: Option<&Conditions>) -> Result<()> {
        if let Some(name) = self.inputs.names.first() {
            let problem = format!(
                "a fit to averages has the condition as its only input, and is given {}",
                quote(name)
            );
            return Err(Error::invalid(
                "input",
                problem,
                "leave out the inputs, or the conditions",
            ));
        }
        let conditions = TrialConditions::find(self, earlier)?;
        self.table.check_cells(self.rows(), self.targets.names.len() + conditions.names.len())?;
        if earlier.is_none() {
            let warning = conditions.check_lone(self)?;
            self.layout.table.warnings.extend(warning);
        }
        let mut columns = vec![vec![0.0; self.rows()]; conditions.names.len()];
        for (rows, &condition) in self.trials.iter().zip(&conditions.of_trials) {
            columns[condition][rows.clone()].fill(1.0);
        }
        let names = conditions.names.iter().map(|name| format!("(condition {name})")).collect();
        (self.inputs, self.conditions) = (Columns { names, columns }, Some(conditions));
        Ok(())
    }
}
