//! MATLAB's Level 5 files, which `save -v6` and `save -v7` write.
//!
//! The crates for this format unpack every variable at once. Here a first pass notes where each
//! array's values lie, and only the arrays in use are unpacked.

use std::io::{self, BufReader, Read};

use engine::error::{Error, Result};

use super::axes::size_of_shape;
use super::entry::{Container, Entry, Meaning, Pick, Values};
use super::tree::{Branch, Census, Flat, rows_of_characters};
use crate::foreign::{MOST_FILE_BYTES, damaged};

const HEADER_BYTES: usize = 128;
/// The limit on a name, a list of names or a shape.
const MOST_NOTE_BYTES: u64 = 1 << 20;

// The types of an element.
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const UTF8: u32 = 16;

// The classes of a matrix, and its flag for complex numbers.
const CELL: u64 = 1;
const STRUCT: u64 = 2;
const CHAR: u64 = 4;
const SPARSE: u64 = 5;
const NUMERIC: std::ops::RangeInclusive<u64> = 6..=15;
const COMPLEX: u64 = 0x800;

/// Where an array's values lie.
struct Handle<'a> {
    variable: Variable<'a>,
    /// The place of their tag within the unpacked variable; none for an empty array.
    offset: Option<u64>,
    /// The rows, if they are characters.
    lines: Option<usize>,
}

#[derive(Clone, Copy)]
struct Variable<'a> {
    bytes: &'a [u8],
    is_packed: bool,
    is_big_endian: bool,
}

/// A variable as it is unpacked.
struct ByteStream<'a> {
    reader: Box<dyn Read + 'a>,
    variable: Variable<'a>,
    offset: u64,
}

/// An element's type and length, and the offset at which the next one starts.
struct Element {
    kind: u32,
    bytes: u64,
    end: u64,
}

fn broken(cause: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause)
}

impl<'a> ByteStream<'a> {
    fn new(variable: Variable<'a>) -> Self {
        let reader: Box<dyn Read> = match variable.is_packed {
            true => Box::new(BufReader::new(flate2::bufread::ZlibDecoder::new(variable.bytes))),
            false => Box::new(variable.bytes),
        };
        Self { reader, variable, offset: 0 }
    }

    fn take(&mut self, count: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.offset += (&mut self.reader).take(count).read_to_end(&mut bytes)? as u64;
        if bytes.len() as u64 == count { Ok(bytes) } else { Err(broken("it is cut short")) }
    }

    fn skip_to(&mut self, offset: u64) -> io::Result<()> {
        let count = offset.checked_sub(self.offset).ok_or_else(|| broken("its parts overlap"))?;
        self.offset += io::copy(&mut (&mut self.reader).take(count), &mut io::sink())?;
        if self.offset == offset { Ok(()) } else { Err(broken("it is cut short")) }
    }

    fn word(&self, bytes: &[u8]) -> u64 {
        let append = |word: u64, &byte: &u8| word << 8 | u64::from(byte);
        if self.variable.is_big_endian {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rfold(0, append)
        }
    }

    fn tag(&mut self) -> io::Result<Element> {
        let first = self.take(4)?;
        let first = self.word(&first);
        // An element of up to four bytes has its length beside its type.
        if first >> 16 != 0 {
            return Ok(Element {
                kind: first as u32 & 0xffff,
                bytes: (first >> 16).min(4),
                end: self.offset + 4,
            });
        }
        let bytes = self.take(4)?;
        let bytes = self.word(&bytes);
        Ok(Element { kind: first as u32, bytes, end: self.offset + bytes.next_multiple_of(8) })
    }

    /// A short element.
    fn note(&mut self) -> io::Result<Vec<u8>> {
        let tag = self.tag()?;
        if tag.bytes > MOST_NOTE_BYTES {
            return Err(broken("a name or a shape is too long"));
        }
        let bytes = self.take(tag.bytes)?;
        self.skip_to(tag.end).map(|()| bytes)
    }

    fn words(&mut self) -> io::Result<Vec<u64>> {
        Ok(self.note()?.chunks_exact(4).map(|word| self.word(word)).collect())
    }

    /// The next element as numbers. MATLAB stores whole numbers in the narrowest type that holds them.
    fn numbers(&mut self, most: usize) -> io::Result<Vec<f64>> {
        let tag = self.tag()?;
        let (width, convert): (usize, fn(u64) -> f64) = match tag.kind {
            1 => (1, |word| f64::from(word as i8)),
            2 | UTF8 => (1, |word| word as f64),
            3 => (2, |word| f64::from(word as i16)),
            4 | 17 => (2, |word| word as f64),
            5 => (4, |word| f64::from(word as i32)),
            6 | 18 => (4, |word| word as f64),
            7 => (4, |word| f64::from(f32::from_bits(word as u32))),
            9 => (8, f64::from_bits),
            12 => (8, |word| word as i64 as f64),
            13 => (8, |word| word as f64),
            _ => return Err(broken("its values are of an unknown type")),
        };
        if tag.bytes / 8 > most as u64 {
            return Err(broken("an array overflows its shape"));
        }
        let bytes = self.take(tag.bytes)?;
        Ok(match tag.kind {
            UTF8 => String::from_utf8_lossy(&bytes).encode_utf16().map(f64::from).collect(),
            _ => bytes.chunks_exact(width).map(|word| convert(self.word(word))).collect(),
        })
    }
}

struct MatlabWalk<'f> {
    census: Census,
    file: &'f str,
    unpacked: u64,
}

impl MatlabWalk<'_> {
    /// Reads a matrix's description and its name, and gives the offset of its end.
    fn matrix<'a>(
        &mut self,
        stream: &mut ByteStream<'a>,
        depth: usize,
    ) -> Result<(String, Branch<Handle<'a>>, u64)> {
        let file = self.file;
        let damage = |cause| damaged(file, cause);
        let tag = stream.tag().map_err(damage)?;
        if depth == 0 {
            self.unpacked += tag.bytes;
        }
        if self.unpacked > MOST_FILE_BYTES {
            let problem = format!("it unpacks past the limit of {} MiB", MOST_FILE_BYTES >> 20);
            return Err(Error::invalid(
                file,
                problem,
                "save it with -v7.3, which is read in parts",
            ));
        }
        let variable = stream.variable;
        let array = |shape, offset, lines: Option<usize>| Branch::Array {
            shape,
            is_text: lines.is_some(),
            meaning: Meaning::default(),
            handle: Handle { variable, offset, lines },
        };
        if tag.kind != MATRIX || tag.bytes == 0 {
            return Ok((String::new(), array(vec![0, 0], None, None), tag.end));
        }
        let flags = stream.words().map_err(damage)?.first().copied().unwrap_or(0);
        let class = flags & 0xff;
        // An object of a class has no shape before its name.
        let shape = if class == 17 { Vec::new() } else { stream.words().map_err(damage)? };
        let shape: Vec<usize> = shape.into_iter().map(|size| size as usize).collect();
        let name = String::from_utf8_lossy(&stream.note().map_err(damage)?).into_owned();
        let (count, offset) = (size_of_shape(&shape), Some(stream.offset));
        let node = match class {
            CELL => Branch::Cells(self.children(stream, count, depth)?),
            STRUCT => {
                let width = stream.words().map_err(damage)?.first().copied().unwrap_or(0).max(1);
                let keys = stream.note().map_err(damage)?;
                let key = |key: &[u8]| {
                    String::from_utf8_lossy(key.split(|&byte| byte == 0).next().unwrap_or(key))
                        .into_owned()
                };
                let keys: Vec<String> = keys.chunks(width as usize).map(key).collect();
                self.census.count(count, depth, file)?;
                let element = |_| {
                    let fields = self.children(stream, keys.len(), depth)?;
                    Ok(Branch::Fields(keys.iter().cloned().zip(fields).collect()))
                };
                Branch::Cells((0..count).map(element).collect::<Result<_>>()?)
            }
            CHAR if count == 0 => array(vec![1], None, Some(1)),
            CHAR if shape.len() == 2 => array(vec![shape[0]], offset, Some(shape[0])),
            SPARSE => Branch::Other("a sparse matrix"),
            _ if flags & COMPLEX != 0 => Branch::Other("complex"),
            _ if NUMERIC.contains(&class) => array(shape, offset.filter(|_| count > 0), None),
            _ => Branch::Other("an object, such as a table or a string array"),
        };
        Ok((name, node, tag.end))
    }

    fn children<'a>(
        &mut self,
        stream: &mut ByteStream<'a>,
        count: usize,
        depth: usize,
    ) -> Result<Vec<Branch<Handle<'a>>>> {
        self.census.count(count, depth + 1, self.file)?;
        let child = |_| {
            let (_, node, end) = self.matrix(stream, depth + 1)?;
            stream.skip_to(end).map_err(|cause| damaged(self.file, cause)).map(|()| node)
        };
        (0..count).map(child).collect()
    }
}

pub(crate) struct Matlab<'a>(Flat<Handle<'a>>);

impl<'a> Matlab<'a> {
    /// Whether the bytes have the version and the mark of byte order that end the header.
    pub(crate) fn is_in(bytes: &[u8]) -> bool {
        matches!(bytes.get(HEADER_BYTES - 4..HEADER_BYTES), Some(b"\0\x01IM" | b"\x01\0MI"))
    }

    pub(crate) fn new(bytes: &'a [u8], file: &str) -> Result<Self> {
        let (is_big_endian, mut rest) = (bytes[HEADER_BYTES - 1] == b'I', &bytes[HEADER_BYTES..]);
        let (mut walk, mut fields) =
            (MatlabWalk { census: Census::default(), file, unpacked: 0 }, Vec::new());
        while !rest.is_empty() {
            let plain = Variable { bytes: rest, is_packed: false, is_big_endian };
            let tag = ByteStream::new(plain).tag().map_err(|cause| damaged(file, cause))?;
            let end = 8 + tag.bytes as usize;
            let body = rest.get(8..end).ok_or_else(|| damaged(file, "it is cut short"))?;
            let (variable, end) = match tag.kind {
                COMPRESSED => (Variable { bytes: body, is_packed: true, is_big_endian }, end),
                _ => (plain, tag.end as usize),
            };
            walk.census.count(1, 0, file)?;
            let (name, node, _) = walk.matrix(&mut ByteStream::new(variable), 0)?;
            // The one with no name holds the insides of objects.
            fields.extend((!name.is_empty()).then_some((name, node)));
            rest = rest.get(end..).unwrap_or_default();
        }
        Ok(Self(Flat::new(Branch::Fields(fields), true)))
    }
}

impl Container for Matlab<'_> {
    fn entries(&self) -> Vec<Entry> {
        self.0.entries.clone()
    }

    fn load(&mut self, entry: usize, _: Option<&Pick>, file: &str) -> Result<Vec<Values>> {
        let (handles, shapes) = (&self.0.handles[entry], &self.0.entries[entry].shapes);
        let largest = shapes.iter().map(|shape| size_of_shape(shape)).max().unwrap_or(0);
        let mut stream = ByteStream::new(handles[0].variable);
        let part = |handle: &Handle| {
            let most = if handle.lines.is_some() { MOST_NOTE_BYTES as usize } else { largest };
            let numbers = handle
                .offset
                .map(|offset| stream.skip_to(offset).and_then(|()| stream.numbers(most)));
            let numbers = numbers.transpose()?.unwrap_or_default();
            Ok(match handle.lines {
                Some(rows) => rows_of_characters(&numbers, rows),
                None => Values::Numbers(numbers),
            })
        };
        let parts = handles.iter().map(part).collect::<io::Result<_>>();
        // Only the end of a packed variable checks its checksum.
        let check = |parts| match stream.variable.is_packed {
            true => {
                io::copy(&mut stream.reader.take(MOST_FILE_BYTES), &mut io::sink()).map(|_| parts)
            }
            false => Ok(parts),
        };
        self.0.assemble(entry, parts.and_then(check).map_err(|cause| damaged(file, cause))?, file)
    }
}
