//! A parameter whose value is an array in a NumPy file.

use std::path::Path;

use data::npz::{Array, MOST_UNPACKED_BYTES, NPY_MAGIC, Reader};
use engine::error::{Error, Result};
use engine::settings::Subset;
use host::files::{expand_home, read_limited};

/// Reads a .npy file, or from an .npz its only array or the one named `J`, as in a model file.
pub(crate) fn read(path: &Path) -> Result<Array> {
    let (bytes, place) =
        (read_limited(&expand_home(path), MOST_UNPACKED_BYTES)?, path.display().to_string());
    if bytes.starts_with(NPY_MAGIC) {
        return Array::read(&mut &bytes[..], bytes.len() as u64, &place);
    }
    if !bytes.starts_with(b"PK") {
        return Err(Error::invalid(
            place,
            "it is not a .npy or .npz file",
            "save the array with numpy.save",
        ));
    }
    let mut reader = Reader::new(&bytes, &place, MOST_UNPACKED_BYTES)?;
    match &reader.names()[..] {
        [only] => reader.array(only),
        names if names.iter().any(|name| name == "J") => reader.array("J"),
        names => {
            let problem = format!("none of its arrays ({}) is named `J`", names.join(", "));
            Err(Error::invalid(&place, problem, "save the array alone, or under that name"))
        }
    }
}

/// Puts its content in place of a file, so that a model and a key need the file no more.
pub(crate) fn read_subset(subset: &mut Subset, folder: &Path) -> Result<()> {
    let Subset::File(name) = &*subset else { return Ok(()) };
    let path = folder.join(expand_home(name.as_ref()));
    let array = read(&path)?;
    let problem = match (
        &array.header.shape[..],
        (0..array.len()).find(|&at| ![0.0, 1.0].contains(&array.number(at))),
    ) {
        (_, Some(at)) => format!("its entry {at} is {}", array.text(at)),
        (shape, _) if shape.len() > 2 || shape.first() != shape.last() => {
            format!("its shape is {shape:?}")
        }
        _ => {
            *subset = Subset::Each((0..array.len()).map(|at| array.number(at) == 1.0).collect());
            return Ok(());
        }
    };
    Err(Error::invalid(
        path.display(),
        problem,
        "save booleans: one for each unit, or for connections a square matrix",
    ))
}
