//! Numbers as people and spreadsheets write them.

use engine::text::quote;

use super::dates;

/// How pandas, R, MATLAB and spreadsheets mark a missing value, besides `NaN`.
const MISSING: [&str; 12] =
    ["", "na", "n/a", "#n/a", "#nv", "<na>", "null", "none", "missing", "-", ".", "?"];

/// A problem with a cell, and its remedy.
pub type Refusal = (String, &'static str);

/// What a file shows about its decimal mark.
#[derive(Clone, Copy, Debug, Default)]
pub struct Notation {
    /// Whether some cell can only have a decimal point, and likewise a decimal comma.
    point: bool,
    comma: bool,
    /// Semicolons between cells mean that commas are decimal, failing other evidence.
    semicolons: bool,
}

impl Notation {
    pub fn of<'a>(cells: impl Iterator<Item = &'a str>, separator: Option<u8>) -> Self {
        let mut notation = Self { semicolons: separator == Some(b';'), ..Self::default() };
        for cell in cells {
            let (point, comma) = (with_mark(cell, '.').is_some(), with_mark(cell, ',').is_some());
            notation.point |= point && !comma;
            notation.comma |= comma && !point;
        }
        notation
    }

    /// The value of a cell, which is NaN if it is missing.
    #[inline]
    pub fn number(self, cell: &str) -> Result<f64, Refusal> {
        match cell.parse() {
            Ok(number) if !self.comma || !cell.contains('.') => Ok(number),
            _ => self.unusual_number(cell),
        }
    }

    fn unusual_number(self, cell: &str) -> Result<f64, Refusal> {
        match (with_mark(cell, '.'), with_mark(cell, ',')) {
            (Some(point), Some(comma)) if point != comma => match (self.point, self.comma) {
                (true, false) => Ok(point),
                (false, true) => Ok(comma),
                (false, false) if self.semicolons => Ok(comma),
                _ => Err((
                    format!("{} can mean {point} or {comma}", quote(cell)),
                    "save the file with one decimal mark and no thousands separators",
                )),
            },
            (Some(number), _) | (_, Some(number)) => Ok(number),
            _ if is_missing(cell) => Ok(f64::NAN),
            _ => truth(cell)
                .ok_or_else(|| (format!("{} is not a number", quote(cell)), remedy(cell))),
        }
    }
}

fn remedy(cell: &str) -> &'static str {
    if dates::is_date(cell) {
        dates::ONLY_IN_TIME
    } else {
        "correct or remove it, or leave the cell empty and use fill=interpolate"
    }
}

pub fn is_missing(cell: &str) -> bool {
    cell.eq_ignore_ascii_case("nan") || MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// Whether a cell is a number in any notation.
pub fn is_number(cell: &str) -> bool {
    with_mark(cell, '.').or_else(|| with_mark(cell, ',')).or_else(|| truth(cell)).is_some()
}

fn truth(cell: &str) -> Option<f64> {
    let is = |words: [&str; 2]| words.iter().any(|word| cell.eq_ignore_ascii_case(word));
    is(["true", "yes"]).then_some(1.0).or(is(["false", "no"]).then_some(0.0))
}

/// Reads a cell with `mark` as its decimal mark. Anything else may only group thousands.
fn with_mark(cell: &str, mark: char) -> Option<f64> {
    let (negative, digits) = match cell.strip_prefix(['-', '\u{2212}']) {
        Some(digits) => (true, digits),
        None => (false, cell.strip_prefix('+').unwrap_or(cell)),
    };
    if !digits.starts_with(|c: char| c.is_ascii_digit() || c == mark) {
        return None;
    }
    let (whole, fraction) = digits.split_once(mark).map_or((digits, None), |(w, f)| (w, Some(f)));
    let mut groups = whole.split(['.', ',', ' ', '\'', '\u{a0}', '\u{202f}', '\u{2019}']);
    let mut plain = groups.next()?.to_owned();
    let can_group = plain.len() <= 3 && !plain.starts_with('0');
    for group in groups {
        if !(can_group && group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit())) {
            return None;
        }
        plain += group;
    }
    plain.extend(fraction.into_iter().flat_map(|fraction| [".", fraction]));
    let size: f64 = plain.parse().ok()?;
    Some(if negative { -size } else { size })
}

/// Watches a column for whole numbers with grouped thousands, such as `950` beside `1,136`, in a
/// file that nowhere shows its decimal mark. Read as decimals, they would be a thousand times too small.
#[derive(Clone, Debug, Default)]
pub struct Grouping {
    hundreds: bool,
    marked: Option<String>,
}

impl Grouping {
    pub fn see(&mut self, notation: Notation, cell: &str) -> Result<(), Refusal> {
        if notation.point || notation.comma {
            return Ok(());
        }
        match cell.trim_start_matches('-').as_bytes() {
            [b'1'..=b'9', b'0'..=b'9', b'0'..=b'9'] => self.hundreds = true,
            [b'1'..=b'9', .., b'.' | b',', _, _, _] if self.marked.is_none() => {
                self.marked = Some(quote(cell))
            }
            _ => return Ok(()),
        }
        match self.marked.as_ref().filter(|_| self.hundreds) {
            Some(marked) => Err((
                format!(
                    "among whole numbers in the hundreds, {marked} can be a decimal or be in the thousands"
                ),
                "save the file without thousands separators, or with decimals on every value",
            )),
            None => Ok(()),
        }
    }
}
