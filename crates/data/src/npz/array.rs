//! The values of one array in NumPy's .npy format.

use std::io::Read;

use engine::archive::Numbers;
use engine::error::{Error, Result};
use half::f16;
use npyz::{Endianness, Order, TypeChar};

use super::{Header, damaged};

/// An array and its values, still as the file has them, so that narrow types stay small.
#[derive(Debug)]
pub struct Array {
    pub header: Header,
    kind: TypeChar,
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
        let big_endian = header.endianness() == Some(Endianness::Big);
        Ok(Self { header, kind, item_bytes, big_endian, bytes })
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn len(&self) -> usize {
        self.bytes.len() / self.item_bytes
    }

    pub fn is_text(&self) -> bool {
        self.header.is_text()
    }

    /// The bytes of the value at `index` in row-major order.
    fn item(&self, mut index: usize) -> &[u8] {
        if self.header.order == Order::Fortran {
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
            (TypeChar::Float, 8) => f64::from_bits(word),
            (TypeChar::Float, 4) => f64::from(f32::from_bits(word as u32)),
            (TypeChar::Float, _) => f16::from_bits(word as u16).to_f64(),
            (TypeChar::Int, bytes) => {
                ((word << (64 - 8 * bytes)) as i64 >> (64 - 8 * bytes)) as f64
            }
            _ => word as f64,
        }
    }

    /// The value at `index` in row-major order, written out.
    pub fn text(&self, index: usize) -> String {
        let item = self.item(index);
        let letter = |point| char::from_u32(self.word(point) as u32).unwrap_or('\u{fffd}');
        let text: String = match self.kind {
            TypeChar::UnicodeStr => item.chunks(4).map(letter).collect(),
            TypeChar::ByteStr => String::from_utf8_lossy(item).into_owned(),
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
            (TypeChar::Float, 4) => Numbers::F32((0..self.len()).map(single).collect()),
            _ => Numbers::F64((0..self.len()).map(|index| self.number(index)).collect()),
        })
    }
}
