//! An HDF5 file with the soft links of its old-style groups left out.
//!
//! hdf5-pure passes over a soft link in a new-style group, but cannot list an old-style group that
//! has one. h5py writes those by default, and most NWB files link to their devices.

use std::fs::File;

use hdf5_pure::{FormatError, ReadSeekSource, Source};

/// A node of a symbol table starts so, then has a spare byte and its count of entries.
const NODE: &[u8] = b"SNOD\x01";
const HEADER_BYTES: usize = 8;
/// An entry ends with its cache type, four spare bytes and a scratch pad of sixteen.
const ENDING_BYTES: usize = 24;
const SOFT_LINK: [u8; 4] = 2u32.to_le_bytes();

pub(super) struct Unlinked(pub ReadSeekSource<File>);

impl Source for Unlinked {
    fn len(&self) -> u64 {
        self.0.len()
    }

    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> Result<(), FormatError> {
        self.0.read_at(offset, bytes)
    }

    fn read_metadata_at(&self, offset: u64, length: usize) -> Result<Vec<u8>, FormatError> {
        let bytes = self.0.read_metadata_at(offset, length)?;
        Ok(without_links(&bytes).unwrap_or(bytes))
    }
}

/// `None` unless the bytes are a whole node.
fn without_links(node: &[u8]) -> Option<Vec<u8>> {
    let (header, entries) =
        node.split_at_checked(HEADER_BYTES).filter(|_| node.starts_with(NODE))?;
    let count = usize::from(u16::from_le_bytes([header[6], header[7]]));
    let size = entries
        .len()
        .checked_div(count)
        .filter(|size| *size > ENDING_BYTES && size * count == entries.len())?;
    let kept: Vec<&[u8]> = entries
        .chunks(size)
        .filter(|entry| !entry[size - ENDING_BYTES..].starts_with(&SOFT_LINK))
        .collect();
    let mut bytes = [&header[..6], &(kept.len() as u16).to_le_bytes(), &kept.concat()].concat();
    bytes.resize(node.len(), 0);
    Some(bytes)
}
