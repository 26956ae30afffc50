//! NumPy's .npz and .npy files.

use engine::error::{Error, Result};

use super::{Entry, Store, Values};
use crate::formats::Kind;
use crate::npz::{Array, Header, Reader};
use crate::select::MOST_CHANNELS;

/// The name of the one array in an .npy file.
const ONLY_ARRAY: &str = "data";

enum Bytes<'a> {
    Npz(Reader<'a>),
    Npy(&'a [u8]),
}

pub(in crate::formats) struct Numpy<'a>(Bytes<'a>, Vec<Entry>);

fn entry(name: String, header: Header) -> Entry {
    let kind = match header.item() {
        Err(Error::Invalid { problem, remedy, .. }) => Kind::Unusable(problem, remedy),
        _ if header.shape.is_empty() => super::tree::single_value(),
        Ok(('U' | 'S', _)) => Kind::Text,
        _ => Kind::Numbers,
    };
    Entry { name, kind, shapes: vec![header.shape], is_column_major: false, clock: None }
}

impl<'a> Numpy<'a> {
    pub(in crate::formats) fn from_npz(mut reader: Reader<'a>, file: &str) -> Result<Self> {
        let names = reader.names().into_iter().take(MOST_CHANNELS);
        let entries = names.map(|name| reader.header(&name).map(|header| entry(name, header)));
        let entries: Vec<Entry> = entries.collect::<Result<_>>()?;
        if entries.is_empty() {
            let problem = "this archive or workbook holds no NumPy arrays";
            return Err(Error::invalid(file, problem, "save the data as CSV or .npz"));
        }
        Ok(Self(Bytes::Npz(reader), entries))
    }

    pub(in crate::formats) fn from_npy(bytes: &'a [u8], file: &str) -> Result<Self> {
        let header = Header::read(&mut &*bytes, file)?;
        Ok(Self(Bytes::Npy(bytes), vec![entry(ONLY_ARRAY.to_owned(), header)]))
    }
}

impl Store for Numpy<'_> {
    fn entries(&self) -> Vec<Entry> {
        self.1.clone()
    }

    fn load(&mut self, entry: usize, file: &str) -> Result<Vec<Values>> {
        Ok(vec![Values::Numpy(match &mut self.0 {
            Bytes::Npz(reader) => reader.array(&self.1[entry].name)?,
            Bytes::Npy(bytes) => Array::read(&mut &**bytes, bytes.len() as u64, file)?,
        })])
    }
}
