//! A file's columns as arrays, with no network.

use std::collections::HashMap;
use std::path::Path;

use engine::error::{Error, Result};
use engine::text::quote;
use nalgebra::DMatrix;

use crate::options::DataOptions;
use crate::source::names::join;
use crate::source::{Arrays, Purpose, Role, Wanted, with_source};
use crate::table::into_trials;
use crate::trials::Channels;

/// The columns that `options` name, as the file has them, and what was assumed in reading them.
pub fn read_arrays(path: &Path, options: &DataOptions) -> Result<(Arrays, Vec<String>)> {
    let wanted = Wanted::new(options, Purpose::Values);
    let mut columns = with_source(path, &wanted, &mut |opened| opened.read_wanted(&wanted))?;
    let trial_rows = into_trials(&mut columns)?;
    let trials = || trial_rows.iter().cloned();
    let mut arrays = Arrays::default();
    for (matrices, names, role) in [
        (&mut arrays.inputs, &mut arrays.input_names, Role::Input),
        (&mut arrays.targets, &mut arrays.target_names, Role::Target),
        (&mut arrays.hints, &mut arrays.hint_names, Role::Hint),
    ] {
        let Channels { names: found, columns } = Channels::of(columns.remove(role));
        if found.is_empty() {
            continue;
        }
        *matrices = trials()
            .map(|rows| {
                DMatrix::from_vec(rows.len(), found.len(), vec![0.0; rows.len() * found.len()])
            })
            .collect();
        // Each column is freed once it is copied, so that the values are not held twice.
        for (at, column) in columns.into_iter().enumerate() {
            matrices
                .iter_mut()
                .zip(trials())
                .for_each(|(matrix, rows)| matrix.column_mut(at).copy_from_slice(&column[rows]));
        }
        *names = found;
    }
    if let Some(mask) = columns.get(Role::Mask).map(|mask| mask.numbers()) {
        arrays.mask =
            trials().map(|rows| mask[rows].iter().map(|&mark| mark != 0.0).collect()).collect();
    }
    if let Some((_, labels)) = columns.labels(Role::Label) {
        arrays.labels =
            trials().map(|rows| rows.map(|row| labels.at(row).to_owned()).collect()).collect();
    }
    Ok((arrays, columns.notes.warnings))
}

/// For each of these `cells`, its value in a column of the file's table of units, or in an array
/// that has a value for each.
pub fn read_of_each_cell(path: &Path, column: &str, cells: &[String]) -> Result<Vec<String>> {
    let read = |name: &str| {
        let options = DataOptions { label: join(&[name.to_owned()]), ..DataOptions::default() };
        read_arrays(path, &options).map(|(arrays, _)| arrays.labels.concat()).map_err(|error| match error {
            Error::Invalid { .. } => {
                let problem = format!("{} has no column {} with a value for each cell", path.display(), quote(name));
                Error::invalid("groups", problem, "`fullforce inspect` lists its columns; or give a list, as in `a=units[0:20];b=units[20:]`")
            }
            other => other,
        })
    };
    let id = |cell: &String| Some(cell.strip_prefix("units[")?.strip_suffix(']')?.to_owned());
    let Some(wanted) = cells.iter().map(id).collect::<Option<Vec<String>>>() else {
        return read(column);
    };
    let values = read(&format!("units/{}", column.strip_prefix("units/").unwrap_or(column)))?;
    let ids = read("units/id").unwrap_or_default();
    let places: HashMap<&String, usize> = ids.iter().zip(0..).collect();
    let has_ids = places.len() == values.len() && wanted.iter().all(|id| places.contains_key(id));
    let place = |id: &String| if has_ids { Some(places[id]) } else { id.parse().ok() };
    Ok(wanted.iter().filter_map(|id| values.get(place(id)?).cloned()).collect())
}
