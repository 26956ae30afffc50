//! Keys: hashes of everything that determines a result, and of nothing else.

use std::collections::HashMap;
use std::fmt;
use std::hash::{BuildHasherDefault, Hasher};
use std::io::{BufRead, Read};
use std::path::Path;

use engine::error::{Error, Result};
use host::files;
use sha2::{Digest, Sha256};

/// The first 64 bits of a SHA-256 hash, written as 16 hexadecimal digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Key(pub u64);

/// A key is a hash already, so it is not hashed again.
pub(crate) type KeyMap<V> = HashMap<Key, V, BuildHasherDefault<Unhashed>>;

#[derive(Default)]
pub(crate) struct Unhashed(u64);

impl Hasher for Unhashed {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, _: &[u8]) {
        unreachable!("a key is one word")
    }

    fn write_u64(&mut self, word: u64) {
        self.0 = word;
    }
}

impl Key {
    /// Each part is hashed with its length, so that no two lists of parts run together.
    pub(crate) fn of<P: AsRef<[u8]>>(parts: impl IntoIterator<Item = P>) -> Self {
        let mut hasher = Sha256::new();
        for part in parts {
            hasher.update((part.as_ref().len() as u64).to_le_bytes());
            hasher.update(part);
        }
        Self::finish(hasher)
    }

    fn finish(hasher: Sha256) -> Self {
        Self(hasher.finalize()[..8].iter().fold(0, |key, &byte| key << 8 | u64::from(byte)))
    }

    /// The hash of a file's content as one part, which is never all in memory.
    pub(crate) fn of_file(path: &Path) -> Result<Self> {
        let (file, metadata) = files::open(path)?;
        let mut hasher = Sha256::new_with_prefix(metadata.len().to_le_bytes());
        let mut content = std::io::BufReader::with_capacity(1 << 20, file.take(metadata.len()));
        loop {
            let block = content.fill_buf().map_err(Error::io("read", path))?;
            if block.is_empty() {
                return Ok(Self::finish(hasher));
            }
            hasher.update(block);
            let length = block.len();
            content.consume(length);
        }
    }

    /// A key for one replicate or product of what this key stands for.
    pub(crate) fn child(self, number: u64, label: &str) -> Self {
        Self::of([&self.0.to_le_bytes(), &number.to_le_bytes(), label.as_bytes()])
    }

    pub(crate) fn parse(text: &str) -> Option<Self> {
        u64::from_str_radix(text, 16).ok().filter(|_| text.len() == 16).map(Self)
    }
}

impl fmt::Display for Key {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{:016x}", self.0)
    }
}
