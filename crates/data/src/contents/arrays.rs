//! A file's columns as arrays, with no network.

use std::path::Path;

use engine::error::Result;
use nalgebra::DMatrix;

use crate::formats::{Arrays, Origin, read};
use crate::options::DataOptions;
use crate::select::Wanted;

/// The columns that `options` name, as the file has them, and what was assumed in reading them.
pub fn read_arrays(path: &Path, options: &DataOptions) -> Result<(Arrays, Vec<String>)> {
    let mut wanted = Wanted::new(options);
    // A clock that cannot be reached does not keep the values from being read.
    wanted.has_clock = true;
    let (table, chosen) = read(Origin::File(path), &wanted)?;
    let trials = || table.trial_rows().into_iter();
    let (mut arrays, mut columns) = (Arrays::default(), &table.columns[..]);
    let roles = [
        (&mut arrays.inputs, &mut arrays.input_names, chosen.inputs),
        (&mut arrays.targets, &mut arrays.target_names, chosen.targets),
        (&mut arrays.hints, &mut arrays.hint_names, chosen.hints),
    ];
    for (matrices, names, places) in roles.into_iter().filter(|(_, _, places)| !places.is_empty()) {
        let own = columns.split_off(..places.len()).unwrap_or_default();
        *matrices = trials()
            .map(|rows| {
                DMatrix::from_fn(rows.len(), own.len(), |row, at| own[at][rows.start + row])
            })
            .collect();
        *names = places.iter().map(|&place| table.names[place].clone()).collect();
    }
    if let Some(mask) = chosen.mask.and(columns.last()) {
        arrays.mask =
            trials().map(|rows| mask[rows].iter().map(|&mark| mark != 0.0).collect()).collect();
    }
    if let Some(labels) = &table.texts[0] {
        arrays.labels =
            trials().map(|rows| rows.map(|row| labels.at(row).to_owned()).collect()).collect();
    }
    Ok((arrays, table.warnings))
}
