//! NumPy's .npz and .npy files.

use engine::error::{Error, Result};

use super::entry::{Container, Entry, Meaning, Pick, Values};
use crate::npz::{Array, Header, Reader};
use crate::source::format::Holds;
use crate::source::limits::MOST_CHANNELS;

/// The name of the one array in an .npy file.
const ONLY_ARRAY: &str = "data";

enum Bytes<'a> {
    Npz(Reader<'a>),
    Npy(&'a [u8]),
}

pub(crate) struct Numpy<'a>(Bytes<'a>, Vec<Entry>);

/// One array that cannot be used spares the others in its archive.
fn entry(name: String, header: Result<Header>) -> Result<Entry> {
    let shape = header.as_ref().map(|header| header.shape.clone()).unwrap_or_default();
    let kind = match header.and_then(|header| header.item().map(|_| header.is_text())) {
        Err(Error::Invalid { problem, remedy, .. }) => Holds::Unusable(problem, remedy),
        Err(error) => return Err(error),
        Ok(_) if shape.is_empty() => super::tree::single_value(),
        Ok(true) => Holds::Text,
        Ok(false) => Holds::Numbers,
    };
    Ok(Entry {
        name,
        kind,
        shapes: vec![shape],
        is_column_major: false,
        meaning: Meaning::default(),
    })
}

/// Whether `scipy.sparse.save_npz` wrote these arrays. Its `data` lacks the zeros.
fn is_sparse_matrix(entries: &[Entry]) -> bool {
    let has = |name: &&str| entries.iter().any(|entry| entry.name == *name);
    ["format", "shape", "data"].iter().all(has)
        && ["indptr", "row", "coords", "offsets"].iter().any(has)
}

impl<'a> Numpy<'a> {
    pub(crate) fn from_npz(mut reader: Reader<'a>, file: &str) -> Result<Self> {
        let names = reader.names().into_iter().take(MOST_CHANNELS);
        let entries = names.map(|name| entry(name.clone(), reader.header(&name)));
        let entries: Vec<Entry> = entries.collect::<Result<_>>()?;
        if entries.is_empty() {
            let problem = "this archive or workbook holds no NumPy arrays";
            return Err(Error::invalid(file, problem, "save the data as CSV or .npz"));
        }
        if is_sparse_matrix(&entries) {
            let remedy = "save it in full: numpy.save(NEW, scipy.sparse.load_npz(OLD).toarray())";
            return Err(Error::invalid(file, "this is a sparse matrix of SciPy's", remedy));
        }
        Ok(Self(Bytes::Npz(reader), entries))
    }

    pub(crate) fn from_npy(bytes: &'a [u8], file: &str) -> Result<Self> {
        let header = Header::read(&mut &*bytes, file)?;
        Ok(Self(Bytes::Npy(bytes), vec![entry(ONLY_ARRAY.to_owned(), Ok(header))?]))
    }
}

impl Container for Numpy<'_> {
    fn entries(&self) -> Vec<Entry> {
        self.1.clone()
    }

    fn load(&mut self, entry: usize, _: Option<&Pick>, file: &str) -> Result<Vec<Values>> {
        Ok(vec![Values::Numpy(match &mut self.0 {
            Bytes::Npz(reader) => reader.array(&self.1[entry].name)?,
            Bytes::Npy(bytes) => Array::read(&mut &**bytes, bytes.len() as u64, file)?,
        })])
    }
}
