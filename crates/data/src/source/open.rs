//! Tells a file's format from its content, and opens it.

use std::io::Read;
use std::path::Path;

use engine::error::{Error, Result};

use super::format::{Format, Opened};
use super::named::{self, Named, TrialTable};
use super::sidecar::Sidecar;
use super::text;
use super::wanted::{Purpose, Role, Wanted};
use crate::foreign::{HDF5_MAGIC, MOST_FILE_BYTES, damaged};
use crate::npz::{NPY_MAGIC, Reader};
use crate::options::DataOptions;
use host::files::{decode_text, expand_home, read_limited};

const DESCRIBED_TEXT: &str = "delimited text with a JSON sidecar";
/// A gzip stream does not say how long it is, so it must be unpacked to find that out.
const MOST_GUNZIPPED_BYTES: u64 = 1 << 30;

/// The table of trials in the file of events, if one is given.
fn events(wanted: &Wanted) -> Result<Option<TrialTable>> {
    let (path, align) = (&wanted.binning.events, &wanted.binning.align);
    if path.is_empty() {
        return Ok(None);
    }
    // The event's name tells the header from the rows about it.
    let wanted = Wanted::new(&DataOptions::default(), Purpose::Values)
        .with(Role::Target, "*")
        .with(Role::Input, align);
    with_source(Path::new(path), &wanted, &mut |opened| TrialTable::of_events(opened, &wanted))
        .map(Some)
}

/// Gives `work` the file once it is open.
pub(crate) fn with_source<T>(
    path: &Path,
    wanted: &Wanted,
    work: &mut dyn FnMut(&mut Opened) -> Result<T>,
) -> Result<T> {
    let (file, path) = (path.display().to_string(), &*expand_home(path));
    let mut finish = |source: &mut dyn Format, format: &str, held_bytes: usize| {
        let is_table = source.items().iter().all(|item| item.shapes.is_empty());
        let (problem, remedy) = if wanted.axes.is_given() && is_table {
            ("axes= is for arrays, and this is a table", "give axes=auto, with a row for each time")
        } else if !wanted.sheet.is_empty() && !format.starts_with("Excel") {
            ("sheet= is for a workbook, and this is none", "give sheet= as empty text")
        } else {
            return work(&mut Opened {
                names: source.names(),
                source,
                file: &file,
                format,
                held_bytes,
            });
        };
        Err(Error::invalid(&file, problem, remedy))
    };
    // HDF5 is read in parts, so it may be of any size.
    #[cfg(feature = "containers")]
    if path.is_file() && named::Hdf5::is_at(path) {
        let (store, format) = named::Hdf5::open(path, &file)?;
        return finish(
            &mut *named::open_session(store, events(wanted)?, wanted, &file)?,
            format,
            0,
        );
    }
    if let Some((store, format)) = named::Folder::open(path, &file)? {
        return finish(
            &mut *named::open_session(store, events(wanted)?, wanted, &file)?,
            format,
            0,
        );
    }
    let bytes = read_limited(path, MOST_FILE_BYTES)?;
    if wanted.binning.is_given() {
        let problem = "align=, span_ms=, bin_ms= and events= are for an NWB file or a Phy folder";
        return Err(Error::invalid(&file, problem, "leave them out"));
    }
    let is_packed = bytes.starts_with(b"\x1f\x8b");
    let bytes = if is_packed { gunzip(&bytes, &file)? } else { bytes };
    let held = bytes.len();
    if let Some((kind, remedy)) = unreadable(&bytes) {
        return Err(Error::invalid(&file, format!("this is {kind}, which cannot be read"), remedy));
    }
    match &bytes[..] {
        [b'P', b'K', 3 | 5, ..] => {
            let archive = Reader::new(&bytes, &file, MOST_FILE_BYTES)?;
            #[cfg(feature = "containers")]
            if archive.names().is_empty() {
                let chosen = super::workbook::choose(&bytes, wanted, &file)?;
                let format = format!("Excel, sheet {}", engine::text::quote(&chosen.name));
                return finish(
                    &mut chosen.grid(wanted, &file)?,
                    &format,
                    held + chosen.sheet.bytes(),
                );
            }
            finish(&mut Named::new(named::Numpy::from_npz(archive, &file)?, wanted), "NumPy", held)
        }
        npy if npy.starts_with(NPY_MAGIC) => {
            finish(&mut Named::new(named::Numpy::from_npy(npy, &file)?, wanted), "NumPy", held)
        }
        mat if named::Matlab::is_in(mat) => {
            finish(&mut Named::new(named::Matlab::new(mat, &file)?, wanted), "MATLAB", held)
        }
        #[cfg(feature = "parquet")]
        [b'P', b'A', b'R', b'1', ..32, ..] => {
            finish(&mut super::parquet::Parquet::new(bytes, &file)?, "Parquet", held)
        }
        _ => {
            let text = decode_text(&bytes);
            let mut source = text::open(&text, wanted, &file)?;
            // Plain text that has the wanted columns without its sidecar keeps their names.
            let needs_sidecar = is_packed || !wanted.is_served_by(&source.names());
            if let Some(sidecar) = needs_sidecar.then(|| Sidecar::beside(path)).flatten() {
                source.describe(sidecar?)?;
                return finish(&mut source, DESCRIBED_TEXT, held);
            }
            let sidecar = Sidecar::beside(path).filter(|_| wanted.needs_clock());
            if let Some(sidecar @ Sidecar { sampling_frequency: Some(_), .. }) =
                sidecar.transpose()?
            {
                source.describe(Sidecar { columns: None, ..sidecar })?;
                return finish(&mut source, DESCRIBED_TEXT, held);
            }
            finish(&mut source, "delimited text", held)
        }
    }
}

fn gunzip(bytes: &[u8], file: &str) -> Result<Vec<u8>> {
    let mut unpacked = Vec::new();
    let mut stream = flate2::read::MultiGzDecoder::new(bytes).take(MOST_GUNZIPPED_BYTES);
    stream.read_to_end(&mut unpacked).map_err(|cause| damaged(file, format!("gzip: {cause}")))?;
    if stream.limit() == 0 {
        let problem =
            format!("it unpacks past the limit of {} MiB for gzip", MOST_GUNZIPPED_BYTES >> 20);
        return Err(Error::invalid(file, problem, "unpack it first"));
    }
    Ok(unpacked)
}

/// Formats that people have their data in, and that would otherwise pass for broken text.
fn unreadable(bytes: &[u8]) -> Option<(&'static str, &'static str)> {
    let hdf5 = match cfg!(feature = "containers") {
        true => ("HDF5 within gzip or from a pipe", "save it as a plain file first"),
        false => ("HDF5", "build with the feature `containers`"),
    };
    if [0, 512].iter().any(|&at| bytes.get(at..).is_some_and(|rest| rest.starts_with(HDF5_MAGIC))) {
        return Some(hdf5);
    }
    let netcdf = ("netCDF's classic format", "convert it with `nccopy -k nc4 OLD NEW`");
    let starts: [(&[u8], _); 8] = [
        (b"CDF\x01", netcdf),
        (b"CDF\x02", netcdf),
        (b"CDF\x05", netcdf),
        (b"\x1f\x8b", ("a gzip archive within another", "unpack it first")),
        (b"\xd0\xcf\x11\xe0", ("an old or a locked Excel workbook", "save it as .xlsx or CSV")),
        (b"\x80\x04\x95", ("a Python pickle", "save the data as CSV, Parquet or .npz")),
        (b"Octave-1-", ("Octave's own binary format", "save it with `save -v7`")),
        (b"MATLAB 7.3 MAT", ("a MATLAB file that is cut short", "copy it again")),
    ];
    starts.into_iter().find(|(start, _)| bytes.starts_with(start)).map(|(_, refusal)| refusal)
}
