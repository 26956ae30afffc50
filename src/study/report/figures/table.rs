//! The numbers behind a figure. Each row ends with what repeats its networks.

use engine::settings::Name;

use crate::study::experiment::Point;
use crate::study::text::number;

pub(in crate::study::report) struct CsvTable {
    /// The header comes first.
    pub rows: Vec<Vec<String>>,
    /// The parameters whose values start each row.
    labels: Vec<String>,
    /// Which of `seed` and `replicate` go before the command, as no other column has them.
    added: [bool; 2],
}

impl CsvTable {
    /// One whose rows are about no network.
    pub(super) fn plain(rows: Vec<Vec<String>>) -> Self {
        Self { rows, labels: Vec::new(), added: [false; 2] }
    }

    /// One whose rows each sum up all the replicates at a point.
    pub(super) fn of_points<'a>(
        labels: &[Name],
        columns: impl IntoIterator<Item = &'a &'a str>,
    ) -> Self {
        Self::new(labels, columns, false)
    }

    /// One whose rows are each of one network.
    pub(super) fn of_networks<'a>(
        labels: &[Name],
        columns: impl IntoIterator<Item = &'a &'a str>,
    ) -> Self {
        Self::new(labels, columns, true)
    }

    fn new<'a>(
        labels: &[Name],
        columns: impl IntoIterator<Item = &'a &'a str>,
        has_replicates: bool,
    ) -> Self {
        let labels: Vec<String> = labels.iter().map(|name| name.to_string()).collect();
        let mut header = labels.clone();
        header.extend(columns.into_iter().map(|&name| name.to_owned()));
        let mut add = |name: &str| {
            let is_new = header.iter().all(|own| own != name);
            header.extend(is_new.then(|| name.to_owned()));
            is_new
        };
        let added = [add("seed"), has_replicates && add("replicate")];
        header.push("command".to_owned());
        Self { rows: vec![header], labels, added }
    }

    /// Adds a row for each of `rows`, which have the cells between the labels and the seed.
    pub(super) fn extend(
        &mut self,
        point: &Point,
        replicate: Option<u64>,
        rows: impl IntoIterator<Item = Vec<String>>,
    ) {
        let first: Vec<String> = self.labels.iter().map(|name| point.value(name)).collect();
        let names = [Some(point.settings.seed), replicate].into_iter().zip(self.added);
        let names = names.filter_map(|(number, is_added)| number.filter(|_| is_added));
        let last: Vec<String> =
            names.map(|number| number.to_string()).chain([point.command(replicate)]).collect();
        self.rows.extend(rows.into_iter().map(|cells| [&first[..], &cells, &last].concat()));
    }

    /// Adds a row of numbers about one network.
    pub(super) fn push(
        &mut self,
        point: &Point,
        replicate: u64,
        row: impl IntoIterator<Item = f64>,
    ) {
        self.extend(point, Some(replicate), [cells(row)]);
    }
}

pub(super) fn cells(numbers: impl IntoIterator<Item = f64>) -> Vec<String> {
    numbers.into_iter().map(number).collect()
}
