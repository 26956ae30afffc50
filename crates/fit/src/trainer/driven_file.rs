//! A user's own `J^D`, from a NumPy file.

use std::path::Path;

use data::files::{expand_home, read_limited};
use data::npz::{Array, MOST_UNPACKED_BYTES, NPY_MAGIC, Reader};
use engine::error::{Error, Result};
use engine::kernel::Panels;

/// Reads a .npy file, or from an .npz its only array or the one named `J`, as in a model file.
pub fn read(path: &Path, size: usize) -> Result<Panels<f32>> {
    let (bytes, place) =
        (read_limited(&expand_home(path), MOST_UNPACKED_BYTES)?, path.display().to_string());
    let refuse = |problem: String, remedy: &str| Err(Error::invalid(&place, problem, remedy));
    let array = if bytes.starts_with(NPY_MAGIC) {
        Array::read(&mut &bytes[..], bytes.len() as u64, &place)?
    } else if bytes.starts_with(b"PK") {
        let mut reader = Reader::new(&bytes, &place, MOST_UNPACKED_BYTES)?;
        match &reader.names()[..] {
            [only] => reader.array(only)?,
            names if names.iter().any(|name| name == "J") => reader.array("J")?,
            names => {
                let problem = format!("none of its arrays ({}) is named `J`", names.join(", "));
                return refuse(problem, "save J^D alone, or under that name");
            }
        }
    } else {
        return refuse("it is not a .npy or .npz file".into(), "save J^D with numpy.save");
    };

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
