//! A user's own `J^D`, from a NumPy file.

use std::path::Path;

use engine::error::{Error, Result};
use engine::kernel::Panels;

use crate::array_file;

/// Reads `J^D`.
pub fn read(path: &Path, size: usize) -> Result<Panels<f32>> {
    let (array, place) = (array_file::read(path)?, path.display().to_string());
    let refuse = |problem: String, remedy: &str| Err(Error::invalid(&place, problem, remedy));
    match array.header.shape[..] {
        _ if array.is_text() => return refuse("it holds text".into(), "save J^D as numbers"),
        [rows, columns] if rows == size && columns == size => {}
        [rows, columns] if rows == columns => {
            return refuse(
                format!("J^D is {rows} by {rows}, and the driven network has {size} units"),
                &format!("set units, or with full-force driven_units, to {rows}"),
            );
        }
        ref shape => return refuse(format!("its shape is {shape:?}"), "give a square matrix"),
    }
    if let Some(at) = (0..array.len()).find(|&at| !(array.number(at) as f32).is_finite()) {
        return refuse(
            format!("the entry [{}, {}] is {:e}", at / size, at % size, array.number(at)),
            "give finite numbers that single precision can hold",
        );
    }
    Ok(Panels::from_fn(size, size, |row, column| array.number(row * size + column) as f32))
}
