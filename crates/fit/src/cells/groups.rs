//! Groups of recorded cells, such as areas, and the current from one into another.

use std::collections::BTreeMap;

use data::{matching, read_of_each_cell};
use engine::error::{Error, Result};
use engine::text::counted;
use nalgebra::DMatrix;

use crate::given::Data;

/// There is a current for each pair, so a column with a value for each cell is surely a mistake.
const MOST_FROM_A_COLUMN: usize = 32;

/// A name, and its units.
pub type CellGroup = (String, Vec<usize>);

/// Those of a list such as `a=m1_*;b=Pyr[0:100]`, of the file's column that `asked` names, or of the arrays.
pub(crate) fn groups(asked: &str, data: &Data, cells: &[String]) -> Result<Vec<CellGroup>> {
    match data {
        Data::Arrays(arrays) if !arrays.groups.is_empty() => by_value(&arrays.groups, cells),
        Data::File(path) if !asked.trim().is_empty() && !asked.contains('=') => {
            by_value(&read_of_each_cell(path, asked.trim(), cells)?, cells)
        }
        _ => listed(asked, cells),
    }
}

/// A cell with no value is in no group.
fn by_value(values: &[String], cells: &[String]) -> Result<Vec<CellGroup>> {
    if values.len() != cells.len() {
        let problem = format!(
            "it has {} for {}",
            counted(values.len(), "value"),
            counted(cells.len(), "cell")
        );
        return Err(Error::invalid("groups", problem, "give each cell one"));
    }
    let mut groups = BTreeMap::<String, Vec<usize>>::new();
    for (cell, value) in values.iter().enumerate().filter(|(_, value)| !value.is_empty()) {
        groups.entry(value.clone()).or_default().push(cell);
    }
    if !(1..=MOST_FROM_A_COLUMN).contains(&groups.len()) {
        let problem = format!(
            "it makes {}, and the limits are 1 and {MOST_FROM_A_COLUMN}",
            counted(groups.len(), "group")
        );
        return Err(Error::invalid("groups", problem, "give the cells' areas, or the like"));
    }
    Ok(groups.into_iter().collect())
}

fn listed(list: &str, cells: &[String]) -> Result<Vec<CellGroup>> {
    let group = |part: &str| match part
        .split_once('=')
        .filter(|(name, members)| !name.trim().is_empty() && !members.trim().is_empty())
    {
        Some((name, members)) => {
            Ok((name.trim().to_owned(), matching(members, cells, "groups", "cell")?))
        }
        None => Err(Error::invalid(
            "groups",
            format!("`{part}` is not a name and its cells"),
            "write it as `a=m1_*;b=Pyr[0:100]`",
        )),
    };
    list.split(';').filter(|part| !part.trim().is_empty()).map(group).collect()
}

/// Each source with each target.
pub(crate) fn pairs(groups: &[CellGroup]) -> impl Iterator<Item = (&CellGroup, &CellGroup)> {
    groups.iter().flat_map(move |from| groups.iter().map(move |to| (from, to)))
}

/// `J[to, from] r[from]`.
pub(crate) fn current(j: &DMatrix<f32>, to: &[usize], from: &[usize], rates: &[f32]) -> Vec<f64> {
    let mut current = vec![0.0; to.len()];
    for &source in from {
        let (weights, rate) = (j.column(source), f64::from(rates[source]));
        current.iter_mut().zip(to).for_each(|(sum, &unit)| *sum += f64::from(weights[unit]) * rate);
    }
    current
}
