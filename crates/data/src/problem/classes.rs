//! Labels as targets.

use engine::error::{Error, Result};
use engine::network::Encoding;
use engine::text::quote;

use super::decision::Decision;
use super::labels;
use super::posed::Posed;
use crate::source::Role;
use crate::source::limits::check_cells;
use crate::trials::Channels;

const MOST_CLASSES: usize = 256;

/// Gives each class a target, which is 1 where it is the answer and 0 where another is.
pub(super) fn make_targets(
    posed: &mut Posed,
    earlier: Option<&Encoding>,
    held: &[bool],
) -> Result<()> {
    let classes = labels::distinct(
        posed.decisions.each.iter().map(|decision| decision.label.clone()).collect(),
    );
    // A model may be given no labels to be scored by.
    let Some(place) = posed.labels(Role::Label).map(|(name, _)| name.to_owned()) else {
        return Ok(());
    };
    let classes = earlier.map_or(classes, |encoding| encoding.outputs.names.clone());
    if !(2..=MOST_CLASSES).contains(&classes.len()) {
        let problem = format!(
            "it has {} to tell apart, and the limits are 2 and {MOST_CLASSES}",
            classes.len()
        );
        let remedy = "check label=, trial= and rest_label=; a quantity is for target=";
        return Err(Error::invalid(
            format!("{}, column {}", posed.file(), quote(&place)),
            problem,
            remedy,
        ));
    }
    check_cells(posed.file(), posed.rows(), classes.len())?;
    let mut columns = vec![vec![1.0 / classes.len() as f64; posed.rows()]; classes.len()];
    let mut is_taught = vec![false; classes.len()];
    posed.uncounted.fill(true);
    for Decision { rows, label, .. } in &posed.decisions.each {
        let Some(class) = classes.iter().position(|class| class == label) else {
            let problem = format!("the model knows no class {}", quote(label));
            return Err(Error::invalid(
                posed.cell(rows.start, &place),
                problem,
                "correct it, or train afresh",
            ));
        };
        is_taught[class] |= !held[rows.start];
        columns
            .iter_mut()
            .enumerate()
            .for_each(|(other, column)| column[rows.clone()].fill(f64::from(other == class)));
        posed.uncounted[rows.clone()].copy_from_slice(&posed.timeline.masked[rows.clone()]);
    }
    let untaught =
        classes.iter().zip(is_taught).filter(|(_, is_taught)| !is_taught && earlier.is_none());
    untaught.for_each(|(class, _)| {
        posed.timeline.warn(format!("the class {} is not in the training part", quote(class)))
    });
    posed.targets = Channels { names: classes, columns };
    Ok(())
}
