//! HDF5 files, with the conventions of NWB, netCDF and MATLAB 7.3.

mod array;
mod attributes;
mod netcdf;
mod numbers;
mod nwb;
mod storage;
mod walk;

use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use array::Variable;
use attributes::Attributes;
use engine::error::{Error, Result};
use engine::text::quote;
use rust_hdf5::H5File;

use super::entry::{Container, Entry, Pick, Values};
use super::tree::Flat;
use crate::foreign::{HDF5_MAGIC, guarded};

/// An open file, and what wrote it.
struct OpenFile {
    h5: H5File,
    path: PathBuf,
    is_matlab: bool,
    is_netcdf: bool,
}

pub(crate) struct Hdf5 {
    file: OpenFile,
    arrays: Flat<Variable>,
}

fn has_bytes_at(file: &mut std::fs::File, offset: u64, bytes: &[u8]) -> std::io::Result<bool> {
    let mut found = vec![0; bytes.len()];
    file.seek(SeekFrom::Start(offset))?;
    file.read_exact(&mut found).map(|()| found == bytes)
}

impl Hdf5 {
    /// Whether it has the signature, at its start or after a block of its writer's own.
    pub(crate) fn is_at(path: &Path) -> bool {
        let Ok(mut file) = std::fs::File::open(path) else { return false };
        let offsets = [0].into_iter().chain((9..63).map(|power| 1 << power));
        offsets.map_while(|at| has_bytes_at(&mut file, at, HDF5_MAGIC).ok()).any(|has| has)
    }

    /// The file, and the name of its format.
    pub(crate) fn open(path: &Path, place: &str) -> Result<(Self, &'static str)> {
        let is_matlab = std::fs::File::open(path)
            .and_then(|mut file| has_bytes_at(&mut file, 0, b"MATLAB"))
            .map_err(Error::io("read", path))?;
        // A lock would fail on many network shares, and while a notebook has the file open.
        let h5 = guarded(place, || H5File::options().no_locking().open(path))?;
        let root = h5.root_group();
        let root = Attributes::of_group(&root, place)?;
        let format = match is_matlab {
            true => "MATLAB 7.3",
            false if root.has("nwb_version") => "NWB",
            false => "HDF5",
        };
        let is_netcdf = netcdf::is_root(&root);
        let file = OpenFile { h5, path: path.to_owned(), is_matlab, is_netcdf };
        let arrays = Flat::new(walk::tree(&file, place)?, is_matlab);
        Ok((Self { file, arrays }, format))
    }

    fn place(&self, entry: usize, file: &str) -> String {
        format!("{file}, array {}", quote(&self.arrays.entries[entry].name))
    }
}

impl Container for Hdf5 {
    fn entries(&self) -> Vec<Entry> {
        self.arrays.entries.clone()
    }

    fn can_pick(&self, entry: usize) -> bool {
        matches!(&self.arrays.handles[entry][..], [array] if array.is_numbers())
    }

    fn load(&mut self, entry: usize, pick: Option<&Pick>, file: &str) -> Result<Vec<Values>> {
        let (place, arrays) = (self.place(entry, file), &self.arrays.handles[entry]);
        let load = |array: &Variable| array.load(&self.file, pick, &place);
        let parts = arrays.iter().map(load).collect::<Result<_>>()?;
        if pick.is_some() { Ok(parts) } else { self.arrays.assemble(entry, parts, file) }
    }
}
