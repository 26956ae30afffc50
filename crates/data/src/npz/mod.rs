//! NumPy's .npz files: a zip archive of arrays. Writing is deterministic, and nothing is unpickled.

mod array;
mod header;
#[cfg(test)]
mod tests;

use std::io::{Cursor, Read, Seek, Write};

pub use array::Array;
use engine::archive::{Numbers, State};
use engine::error::{Error, Result};
pub use header::{Header, MAGIC as NPY_MAGIC};
use zip::result::ZipResult;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, System, ZipArchive, ZipWriter};

pub use crate::foreign::damaged;

/// The most that an archive may unpack to. The largest network and its learner need 6.4 GB.
pub const MOST_UNPACKED_BYTES: u64 = 8 << 30;

/// Builds an archive. The same arrays in the same order always give the same bytes.
pub struct Writer<W: Write + Seek = Cursor<Vec<u8>>> {
    zip: ZipWriter<W>,
    /// The first failure, which `close` reports.
    outcome: ZipResult<()>,
}

impl Writer {
    /// One in memory.
    pub fn in_memory() -> Self {
        Self::to(Cursor::default())
    }

    pub fn finish(self) -> Vec<u8> {
        self.close().expect("arrays with distinct names can be written to memory").into_inner()
    }
}

impl<W: Write + Seek> Writer<W> {
    pub fn to(sink: W) -> Self {
        Self { zip: ZipWriter::new(sink), outcome: Ok(()) }
    }

    /// Adds an array whose `values` are in row-major order.
    pub fn f32(&mut self, name: &str, shape: &[usize], values: &[f32]) {
        self.f32_in_parts(name, shape, &[values]);
    }

    /// The same, from parts that follow one another.
    pub fn f32_in_parts(&mut self, name: &str, shape: &[usize], parts: &[&[f32]]) {
        self.add(name, "<f4", shape, parts, f32::to_le_bytes);
    }

    pub fn f64(&mut self, name: &str, shape: &[usize], values: &[f64]) {
        self.add(name, "<f8", shape, &[values], f64::to_le_bytes);
    }

    /// Adds a string, which `str(file[name])` gives back in Python.
    pub fn text(&mut self, name: &str, text: &str) {
        self.strings(name, &[], &[text]);
    }

    /// Adds an array of strings.
    pub fn strings(&mut self, name: &str, shape: &[usize], strings: &[&str]) {
        let width = strings.iter().map(|text| text.chars().count()).max().unwrap_or(0).max(1);
        let padded = |text: &&str| -> Vec<u32> {
            text.chars().map(u32::from).chain(std::iter::repeat(0)).take(width).collect()
        };
        let points: Vec<u32> = strings.iter().flat_map(padded).collect();
        self.add(name, &format!("<U{width}"), shape, &[&points], u32::to_le_bytes);
    }

    /// Adds each array of a training's state, with `prefix` before its name.
    pub fn state(&mut self, prefix: &str, state: &State) {
        for (name, numbers) in state {
            let name = format!("{prefix}{name}");
            match numbers {
                Numbers::F32(values) => self.f32(&name, &[values.len()], values),
                Numbers::F64(values) => self.f64(&name, &[values.len()], values),
            }
        }
    }

    fn add<T: Copy, const BYTES: usize>(
        &mut self,
        name: &str,
        descr: &str,
        shape: &[usize],
        parts: &[&[T]],
        to_bytes: impl Fn(T) -> [u8; BYTES],
    ) {
        // Weights do not compress, and stored bytes cannot change with a compressor's version.
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Stored)
            .last_modified_time(DateTime::default())
            .system(System::Unix)
            .large_file(parts.iter().map(|part| size_of_val(*part)).sum::<usize>() >= 1 << 31);
        let mut write = || -> ZipResult<()> {
            self.zip.start_file(format!("{name}.npy"), options)?;
            header::write(&mut self.zip, descr, shape)?;
            for chunk in parts.iter().flat_map(|part| part.chunks(1 << 14)) {
                let bytes: Vec<_> = chunk.iter().map(|&value| to_bytes(value)).collect();
                self.zip.write_all(bytes.as_flattened())?;
            }
            Ok(())
        };
        if self.outcome.is_ok() {
            self.outcome = write();
        }
    }

    pub fn close(self) -> std::io::Result<W> {
        self.outcome.and(self.zip.finish()).map_err(|error| match error {
            zip::result::ZipError::Io(error) => error,
            error => error.into(),
        })
    }
}

/// An archive whose arrays are unpacked only when asked for.
pub struct Reader<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    place: String,
    /// Each array's name and its entry in the archive.
    arrays: Vec<(String, usize)>,
}

impl<'a> Reader<'a> {
    /// `place` names the file in errors.
    pub fn new(bytes: &'a [u8], place: &str, most_unpacked_bytes: u64) -> Result<Self> {
        let zip = ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(place, error))?;
        let mut arrays = Vec::new();
        let mut unpacked = 0u64;
        for index in 0..zip.len() {
            let entry = zip.by_index_data(index).map_err(|error| damaged(place, error))?;
            unpacked = unpacked.saturating_add(entry.size());
            let name = String::from_utf8_lossy(entry.name_raw());
            arrays.extend(name.strip_suffix(".npy").map(|name| (name.to_owned(), index)));
        }
        if unpacked > most_unpacked_bytes {
            let (size, limit) = (unpacked >> 20, most_unpacked_bytes >> 20);
            let problem = format!("it unpacks to {size} MiB, and the limit is {limit} MiB");
            return Err(Error::invalid(place, problem, "save fewer or shorter arrays"));
        }
        Ok(Self { zip, place: place.to_owned(), arrays })
    }

    /// The names of the arrays, in the order of the file.
    pub fn names(&self) -> Vec<String> {
        self.arrays.iter().map(|(name, _)| name.clone()).collect()
    }

    /// An array's shape and type, without unpacking its values.
    pub fn header(&mut self, name: &str) -> Result<Header> {
        self.with_entry(name, |entry, _, place| Header::read(entry, place))
    }

    pub fn array(&mut self, name: &str) -> Result<Array> {
        self.with_entry(name, Array::read)
    }

    /// The arrays whose names start with `prefix`, as [`Writer::state`] wrote them.
    pub fn state(&mut self, prefix: &str) -> Result<State> {
        let mut state = State::new();
        for name in self.names() {
            if let Some(key) = name.strip_prefix(prefix) {
                state.insert(key.to_owned(), self.array(&name)?.numbers()?);
            }
        }
        Ok(state)
    }

    fn with_entry<T>(
        &mut self,
        name: &str,
        read: impl FnOnce(&mut dyn Read, u64, &str) -> Result<T>,
    ) -> Result<T> {
        let Some(&(_, index)) = self.arrays.iter().find(|(known, _)| known == name) else {
            return Err(damaged(&self.place, format!("it has no array `{name}`")));
        };
        let place = format!("{}, array `{name}`", self.place);
        let mut entry = self.zip.by_index(index).map_err(|error| damaged(&place, error))?;
        let size = entry.size();
        read(&mut entry, size, &place)
    }
}

/// A training's state as an .npz file.
pub fn state_to_bytes(state: &State) -> Vec<u8> {
    let mut writer = Writer::in_memory();
    writer.state("", state);
    writer.finish()
}

/// The reverse of [`state_to_bytes`]. Checksums catch any damage; `place` names the file.
pub fn state_from_bytes(bytes: &[u8], place: &str) -> Result<State> {
    Reader::new(bytes, place, MOST_UNPACKED_BYTES)?.state("")
}
