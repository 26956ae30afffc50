//! Whether the median error rises with size, anywhere in a sweep.
//!
//! Each pair of points that differ only in `units` gets a median test of the larger networks' errors
//! against the smaller ones' times the rule's factor. Holm's correction covers every pair of the
//! check's experiments, whichever of them its `where` selects.

use engine::error::Result;
use engine::estimate::{Estimate, TAIL, holm_limit, median_test};
use plot::theme::counted;

use super::claims::{ClaimVerdict, Finding};
use super::summary::{Summary, group_by};
use crate::study::experiment::{Condition, Group};
use crate::study::store::Results;

struct Pair {
    is_selected: bool,
    /// In words.
    place: String,
    factor: f64,
    /// The chances under no such rise, and under at least such a rise.
    chance: f64,
    opposite_chance: f64,
    /// The least chance that samples of these sizes can give.
    least_chance: f64,
}

fn pairs(check: &Condition, results: &Results) -> Result<Vec<Pair>> {
    let limit = check.above.or(check.below).unwrap_or(1.0);
    let summaries = check.whole.iter().map(|s| Summary::of(results, &s.point, s.replicates));
    let others = || check.axes.iter().filter(|axis| *axis != "units");
    let mut pairs = Vec::new();
    for (group, line) in
        group_by(summaries.collect::<Result<Vec<_>>>()?, |s| Group::of(&s.point, others()))
    {
        let is_selected = |summary: &Summary| {
            check.selected.values().flatten().any(|own| own.point.key == summary.point.key)
        };
        for (small, large) in
            line.iter().flat_map(|small| line.iter().map(move |large| (small, large)))
        {
            let [from, to] = [small, large].map(|summary| summary.point.settings.units);
            if from >= to {
                continue;
            }
            let raised: Vec<f64> = small.errors.iter().map(|error| limit * error).collect();
            let ranks: Vec<f64> =
                (0..raised.len() + large.errors.len()).map(|rank| rank as f64).collect();
            let at = if group.is_empty() { String::new() } else { format!(" at {group}") };
            pairs.push(Pair {
                is_selected: is_selected(small) && is_selected(large),
                place: format!("from {from} to {to} units{at}"),
                factor: large.median.value / small.median.value,
                chance: median_test(&large.errors, &raised),
                opposite_chance: median_test(&raised, &large.errors),
                least_chance: median_test(&ranks[raised.len()..], &ranks[..raised.len()]),
            });
        }
    }
    Ok(pairs)
}

/// The finding for the pair with the most evidence of a rise. `None` if there is no pair.
pub(super) fn find(check: &Condition, results: &Results) -> Result<Option<Finding>> {
    let all = pairs(check, results)?;
    let limit = holm_limit(all.iter().map(|pair| pair.chance));
    let own: Vec<&Pair> = all.iter().filter(|pair| pair.is_selected).collect();
    let shown = own.iter().filter(|pair| limit.is_some_and(|limit| pair.chance <= limit)).count();
    let order =
        |a: &&&Pair, b: &&&Pair| a.chance.total_cmp(&b.chance).then(b.factor.total_cmp(&a.factor));
    let Some(clearest) = own.iter().min_by(order) else { return Ok(None) };

    let could_show = own.iter().all(|pair| pair.least_chance <= TAIL / all.len() as f64);
    let ruled_out = own.iter().all(|pair| pair.opposite_chance <= TAIL);
    let verdict = match (check.above.is_some(), shown > 0) {
        (true, true) => ClaimVerdict::Replicated,
        (false, true) => ClaimVerdict::NotReplicated,
        _ if !check.complete => ClaimVerdict::Undecided,
        (true, false) if ruled_out => ClaimVerdict::NotReplicated,
        (false, false) if could_show => ClaimVerdict::Replicated,
        _ => ClaimVerdict::Undecided,
    };
    let mut basis = format!(
        "{shown} of {} shown to rise, with Holm's correction over {}; the clearest is {}",
        counted(own.len(), "pair"),
        all.len(),
        clearest.place
    );
    if !could_show {
        basis += "; some pairs have too few seeds to show a rise";
    }
    let estimate = Estimate { value: clearest.factor, interval: None, samples: own.len() };
    Ok(Some(Finding {
        estimate,
        verdict,
        basis,
        group: Group::default(),
        answered: None,
        each: Vec::new(),
    }))
}
