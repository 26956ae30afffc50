//! One array in NumPy's .npy format, versions 1 to 3.

use std::io::Read;

use engine::archive::Numbers;
use engine::error::{Error, Result};

use super::damaged;

pub const MAGIC: &[u8] = b"\x93NUMPY";
const MOST_HEADER_BYTES: usize = 1 << 20;

/// The start of a row-major array, padded as NumPy pads it.
pub(super) fn header_bytes(descr: &str, shape: &[usize]) -> Vec<u8> {
    let shape: String = shape.iter().map(|length| format!("{length},")).collect();
    let text = format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': ({shape}), }}");
    let width = (text.len() + 11).next_multiple_of(64) - 11;
    let text = format!("{text:width$}\n");
    [MAGIC, &[1, 0], &(text.len() as u16).to_le_bytes(), text.as_bytes()].concat()
}

/// What an array holds.
#[derive(Clone, Debug)]
pub struct Header {
    pub shape: Vec<usize>,
    /// NumPy's name for the type, such as `<f8`.
    descr: String,
    fortran_order: bool,
    place: String,
}

impl Header {
    pub fn read(source: &mut dyn Read, place: &str) -> Result<Self> {
        let mut take = |count: usize| {
            let mut bytes = vec![0; count];
            source.read_exact(&mut bytes).map(|()| bytes).map_err(|error| damaged(place, error))
        };
        let start = take(8)?;
        let length = match start.strip_prefix(MAGIC) {
            Some([1, _]) => take(2)?,
            Some([2 | 3, _]) => take(4)?,
            _ => return Err(damaged(place, "it is not a NumPy array")),
        };
        let length = length.iter().rev().fold(0, |sum, &byte| sum << 8 | usize::from(byte));
        let text = take(length.min(MOST_HEADER_BYTES))?;
        Self::parse(&String::from_utf8_lossy(&text), place)
            .ok_or_else(|| damaged(place, "its header cannot be read"))
    }

    fn parse(text: &str, place: &str) -> Option<Self> {
        let text: String = text.replace('"', "'").split_whitespace().collect();
        let after = |key: &str| Some(text.rsplit_once(&format!("'{key}':"))?.1);
        let descr = match after("descr")?.strip_prefix('\'') {
            Some(rest) => rest.split_once('\'')?.0,
            None => "structured",
        };
        let lengths = after("shape")?.strip_prefix('(')?.split_once(')')?.0.split_terminator(',');
        let shape = lengths.map(|length| length.trim_end_matches('L').parse().ok());
        Some(Self {
            shape: shape.collect::<Option<_>>()?,
            descr: descr.to_owned(),
            fortran_order: after("fortran_order")?.starts_with("True"),
            place: place.to_owned(),
        })
    }

    /// NumPy's letter for the kind of value, and the bytes that each takes.
    pub fn item(&self) -> Result<(char, usize)> {
        let mut descr = self.descr.trim_start_matches(['<', '>', '|', '=']).chars();
        let (problem, remedy) = match (descr.next(), descr.as_str().parse::<u32>()) {
            (Some(kind @ 'f'), Ok(size @ (2 | 4 | 8)))
            | (Some(kind @ ('i' | 'u' | 'b')), Ok(size @ (1 | 2 | 4 | 8)))
            | (Some(kind @ 'S'), Ok(size @ 1..)) => return Ok((kind, size as usize)),
            (Some('U'), Ok(size @ 1..)) => return Ok(('U', (size as usize).saturating_mul(4))),
            (Some('O'), _) => (
                "it holds pickled Python objects, which are never loaded".to_owned(),
                "save plain numbers; join trials of unequal length, and add an array of trial \
                 numbers",
            ),
            _ => (
                format!("its type, `{}`, is not a plain real number", self.descr),
                "save each signal as an array of its own, with `.astype(float)`",
            ),
        };
        Err(Error::invalid(&self.place, problem, remedy))
    }
}

/// An array and its values, still as the file has them.
#[derive(Debug)]
pub struct Array {
    pub header: Header,
    kind: char,
    item_bytes: usize,
    big_endian: bool,
    bytes: Vec<u8>,
}

impl Array {
    /// Reads an array from a source of `size` bytes, which bounds what a header can claim.
    pub fn read(source: &mut dyn Read, size: u64, place: &str) -> Result<Self> {
        let header = Header::read(source, place)?;
        let (kind, item_bytes) = header.item()?;
        let short = || damaged(place, format!("it does not fill its shape {:?}", header.shape));
        let length = header.shape.iter().try_fold(item_bytes, |all, &one| all.checked_mul(one));
        let length = length.filter(|&length| length as u64 <= size).ok_or_else(short)?;
        // Reading to the end is what makes an archive verify its checksum.
        let mut bytes = Vec::new();
        let read = source.take(length as u64 + 1).read_to_end(&mut bytes);
        if read.map_err(|error| damaged(place, error))? != length {
            return Err(short());
        }
        let big_endian = header.descr.starts_with('>');
        Ok(Self { header, kind, item_bytes, big_endian, bytes })
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn len(&self) -> usize {
        self.bytes.len() / self.item_bytes
    }

    pub fn is_text(&self) -> bool {
        matches!(self.kind, 'U' | 'S')
    }

    /// The bytes of the value at `index` in row-major order.
    fn item(&self, mut index: usize) -> &[u8] {
        if self.header.fortran_order {
            let mut rest = std::mem::take(&mut index);
            for length in self.header.shape.iter().rev() {
                index = index * length + rest % length;
                rest /= length;
            }
        }
        &self.bytes[index * self.item_bytes..][..self.item_bytes]
    }

    fn word(&self, bytes: &[u8]) -> u64 {
        let append = |word: u64, &byte: &u8| word << 8 | u64::from(byte);
        if self.big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) }
    }

    /// The value at `index` in row-major order, for an array that is not text.
    pub fn number(&self, index: usize) -> f64 {
        let word = self.word(self.item(index));
        match (self.kind, self.item_bytes) {
            ('f', 8) => f64::from_bits(word),
            ('f', 4) => f64::from(f32::from_bits(word as u32)),
            ('f', _) => half(word),
            ('i', bytes) => ((word << (64 - 8 * bytes)) as i64 >> (64 - 8 * bytes)) as f64,
            _ => word as f64,
        }
    }

    /// The value at `index` in row-major order, written out.
    pub fn text(&self, index: usize) -> String {
        let item = self.item(index);
        let letter = |point| char::from_u32(self.word(point) as u32).unwrap_or('\u{fffd}');
        let text: String = match self.kind {
            'U' => item.chunks(4).map(letter).collect(),
            'S' => String::from_utf8_lossy(item).into_owned(),
            _ => self.number(index).to_string(),
        };
        text.trim_end_matches('\0').to_owned()
    }

    /// Every value in row-major order, with single precision kept bit for bit.
    pub fn numbers(&self) -> Result<Numbers> {
        if self.is_text() {
            let remedy = "save it as numbers";
            return Err(Error::invalid(&self.header.place, "it holds text", remedy));
        }
        let single = |index| f32::from_bits(self.word(self.item(index)) as u32);
        Ok(match (self.kind, self.item_bytes) {
            ('f', 4) => Numbers::F32((0..self.len()).map(single).collect()),
            _ => Numbers::F64((0..self.len()).map(|index| self.number(index)).collect()),
        })
    }
}

/// Widens an IEEE 754 half-precision number.
pub fn half(bits: u64) -> f64 {
    let (exponent, fraction) = ((bits >> 10 & 31) as i32, (bits & 1023) as f64);
    let size = match exponent {
        0 => libm::scalbn(fraction, -24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => libm::scalbn(1024.0 + fraction, exponent - 25),
    };
    if bits >> 15 == 1 { -size } else { size }
}
