//! Splits text into rows of cells.
//!
//! The csv crate cannot take runs of spaces as one separator, or padding around a quoted cell.

use crate::source::cells::Cell;

/// The separator that stands for any run of spaces and tabs.
pub(crate) const SPACES: u8 = b' ';

/// The rows of a text, read one at a time.
#[derive(Clone)]
pub(crate) struct Lines<'a> {
    text: &'a str,
    pub separator: u8,
    at: usize,
    line: u32,
}

impl<'a> Lines<'a> {
    pub(crate) fn new(text: &'a str, separator: u8) -> Self {
        Self { text, separator, at: 0, line: 1 }
    }

    /// Puts the next row in `cells`, without padding or quotes, and gives the line that it starts
    /// on. An empty line has no cells.
    pub(crate) fn next(&mut self, cells: &mut Vec<Cell<'a>>) -> Option<u32> {
        let (bytes, line) = (self.text.as_bytes(), self.line);
        if self.at >= bytes.len() {
            return None;
        }
        cells.clear();
        loop {
            self.at = self.past_padding(self.at);
            let line_ends = matches!(bytes.get(self.at), None | Some(b'\n' | b'\r'));
            if !(line_ends && (cells.is_empty() || self.separator == SPACES)) {
                cells.push(Cell::Text(self.quoted_cell().unwrap_or_else(|| self.plain_cell())));
            }
            let end = bytes.get(self.at);
            self.at += 1;
            if matches!(end, None | Some(b'\n' | b'\r')) {
                self.at += usize::from(end == Some(&b'\r') && bytes.get(self.at) == Some(&b'\n'));
                self.line = self.line.saturating_add(1);
                return Some(line);
            }
        }
    }

    /// Whether one of its cells stood in quotes.
    pub(crate) fn is_quoted(&self, cell: &str) -> bool {
        let before = cell.as_ptr().addr().checked_sub(self.text.as_ptr().addr());
        before.and_then(|at| self.text.get(..at)).is_some_and(|before| before.ends_with('"'))
    }

    fn past_padding(&self, mut at: usize) -> usize {
        let pads = |&byte: &u8| byte == b' ' || byte == b'\t' && self.separator != b'\t';
        while self.text.as_bytes().get(at).is_some_and(pads) {
            at += 1;
        }
        at
    }

    fn ends_cell(&self, byte: u8) -> bool {
        byte == self.separator
            || matches!(byte, b'\n' | b'\r')
            || byte == b'\t' && self.separator == SPACES
    }

    fn plain_cell(&mut self) -> &'a str {
        let rest = &self.text[self.at..];
        let length = rest.bytes().position(|byte| self.ends_cell(byte)).unwrap_or(rest.len());
        self.at += length;
        rest[..length].trim()
    }

    /// `None` unless a quote opens the cell and another ends it, so a stray one swallows nothing.
    fn quoted_cell(&mut self) -> Option<&'a str> {
        let rest = self.text[self.at..].strip_prefix('"')?;
        let mut length = rest.find('"')?;
        while rest[length..].starts_with("\"\"") {
            length += 2 + rest[length + 2..].find('"')?;
        }
        let after = self.at + length + 2;
        let end = if self.separator == SPACES { after } else { self.past_padding(after) };
        if !self.text.as_bytes().get(end).is_none_or(|&byte| self.ends_cell(byte)) {
            return None;
        }
        let cell = &rest[..length];
        self.line = self.line.saturating_add(cell.bytes().filter(|&b| b == b'\n').count() as u32);
        self.at = end;
        Some(cell.trim())
    }
}
