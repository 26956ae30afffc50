//! A column of labels.

use engine::network::LabelType;

/// The first row and the text of each stretch in which the label does not change.
#[derive(Clone, Debug, Default)]
pub(crate) struct Labels {
    pub starts: Vec<(usize, String)>,
    pub label_type: Option<LabelType>,
    /// The memory that they take.
    pub bytes: usize,
}

impl Labels {
    /// Takes the label that holds from a row on.
    pub fn push(&mut self, row: usize, label: &str) {
        if self.starts.last().is_none_or(|(_, last)| last != label) {
            self.starts.push((row, label.to_owned()));
            self.bytes += label.len() + size_of::<(usize, String)>();
        }
    }

    pub fn at(&self, row: usize) -> &str {
        &self.starts[self.starts.partition_point(|(first, _)| *first <= row) - 1].1
    }

    /// Those of these rows, in their order.
    pub fn of_rows(&self, rows: &[usize]) -> Self {
        let mut taken = Self { label_type: self.label_type, ..Self::default() };
        rows.iter().enumerate().for_each(|(at, &row)| taken.push(at, self.at(row)));
        taken
    }
}

/// Unless labels are known to be text, `1` and `1.0` are one, and `nan` is none.
pub(crate) fn canonical(label: &str, label_type: Option<LabelType>) -> String {
    if matches!(label_type, Some(LabelType::Text | LabelType::Bytes)) {
        return label.to_owned();
    }
    if label.eq_ignore_ascii_case("nan") {
        return String::new();
    }
    let number =
        label.parse::<f64>().ok().filter(|number| number.is_finite() && number.abs() < 1e15);
    number
        .filter(|_| label.contains(['.', 'e']))
        .map_or_else(|| label.to_owned(), |number| (number + 0.0).to_string())
}
