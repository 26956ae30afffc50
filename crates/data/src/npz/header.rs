//! The header of an .npy file, which npyz parses and writes.

use std::io::{self, Read, Write};

use engine::error::{Error, Result};
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar, TypeStr, WriteOptions, WriterBuilder};

use super::damaged;
use crate::foreign::guarded;

pub const MAGIC: &[u8] = b"\x93NUMPY";
/// npyz allocates whatever length a header claims.
const MOST_BYTES: usize = 1 << 20;
/// Those of the dictionary and of the shape. Only records have more, and the time that npyz takes
/// doubles with each level of them.
const MOST_BRACKETS: usize = 2;

/// Starts a row-major array of the type that NumPy calls `descr`.
pub(super) fn write(sink: impl Write, descr: &str, shape: &[usize]) -> io::Result<()> {
    let dtype = DType::Plain(descr.parse().map_err(io::Error::other)?);
    let shape: Vec<u64> = shape.iter().map(|&length| length as u64).collect();
    WriteOptions::new_header_only().dtype(dtype).shape(&shape).writer(sink).write_header_only()?;
    Ok(())
}

/// What an array holds.
#[derive(Clone, Debug)]
pub struct Header {
    pub shape: Vec<usize>,
    /// `None` for records.
    item: Option<TypeStr>,
    pub(super) order: Order,
    pub(super) place: String,
}

impl Header {
    pub fn read(source: &mut dyn Read, place: &str) -> Result<Self> {
        let text = read_text(source).map_err(|cause| damaged(place, cause))?;
        let mut header =
            Self { shape: Vec::new(), item: None, order: Order::C, place: place.to_owned() };
        if text.matches(['{', '(', '[']).count() > MOST_BRACKETS {
            return Ok(header);
        }
        // npyz knows neither the `3L` of Python 2, nor `=` for the machine's byte order.
        let text = text.trim_end_matches(['\0', ' ', '\r', '\n']).replace("'=", "'<");
        let text = text.replace("L,", ",").replace("L)", ")");
        let bytes = [MAGIC, &[3, 0], &(text.len() as u32).to_le_bytes(), text.as_bytes()].concat();
        let parsed = guarded(place, || {
            NpyHeader::from_reader(&bytes[..]).map_err(|_| "its header cannot be read")
        })?;
        let length = |&length: &u64| usize::try_from(length).unwrap_or(usize::MAX);
        (header.shape, header.order) =
            (parsed.shape().iter().map(length).collect(), parsed.order());
        if let DType::Plain(item) = parsed.dtype() {
            header.item = Some(item);
        }
        Ok(header)
    }

    pub fn is_text(&self) -> bool {
        let kind = self.item.as_ref().map(TypeStr::type_char);
        matches!(kind, Some(TypeChar::UnicodeStr | TypeChar::ByteStr))
    }

    pub(super) fn endianness(&self) -> Option<Endianness> {
        self.item.as_ref().map(TypeStr::endianness)
    }

    /// The kind of value, and the bytes that each takes.
    pub(crate) fn item(&self) -> Result<(TypeChar, usize)> {
        use TypeChar::{Bool, ByteStr, Float, Int, Object, Uint, UnicodeStr};
        let item = self.item.as_ref();
        let (problem, remedy) = match item.map(|item| (item.type_char(), item.num_bytes())) {
            Some((kind @ (Float | Int | Uint | Bool), Some(bytes @ ..=8)))
            | Some((kind @ (ByteStr | UnicodeStr), Some(bytes @ 1..))) => return Ok((kind, bytes)),
            Some((Object, _)) => (
                "it holds pickled Python objects, which are never loaded".to_owned(),
                "save plain numbers; join trials of unequal length, and add an array of trial \
                 numbers",
            ),
            _ => (
                format!(
                    "its type, `{}`, is not a plain real number",
                    item.map_or("structured".to_owned(), TypeStr::to_string)
                ),
                "save each signal as an array of its own, with `.astype(float)`",
            ),
        };
        Err(Error::invalid(&self.place, problem, remedy))
    }
}

/// The text of the header, which leaves the source at the first value.
fn read_text(source: &mut dyn Read) -> io::Result<String> {
    let (mut start, mut length) = ([0; 8], [0; 4]);
    source.read_exact(&mut start)?;
    source.read_exact(match start.strip_prefix(MAGIC) {
        Some([1, _]) => &mut length[..2],
        Some([2 | 3, _]) => &mut length,
        _ => return Err(io::Error::other("it is not a NumPy array")),
    })?;
    let length = u32::from_le_bytes(length) as usize;
    if length > MOST_BYTES {
        return Err(io::Error::other("its header is too long"));
    }
    let mut text = vec![0; length];
    source.read_exact(&mut text)?;
    Ok(String::from_utf8_lossy(&text).into_owned())
}
