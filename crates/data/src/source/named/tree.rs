//! Structs, groups and cell arrays as a flat list of arrays, named by their paths.

use engine::error::{Error, Result};

use super::axes::size_of_shape;
use super::entry::{Entry, Meaning, Values};
use crate::source::format::Holds;

/// The limits on how deep a file nests, and on the arrays and groups in it.
const MOST_DEPTH: usize = 32;
const MOST_NODES: usize = 1_000_000;

/// `H` is what the format needs to read an array later.
pub(super) enum Branch<H> {
    Array {
        shape: Vec<usize>,
        is_text: bool,
        meaning: Meaning,
        handle: H,
    },
    /// A cell array, or the elements of a struct array.
    Cells(Vec<Branch<H>>),
    Fields(Vec<(String, Branch<H>)>),
    /// What it is, such as "a sparse matrix".
    Other(&'static str),
    /// The problem, and the remedy.
    #[cfg_attr(not(feature = "containers"), expect(dead_code, reason = "only HDF5 has links"))]
    Unusable(String, &'static str),
}

/// Counts the nodes of a file as it is walked, so that a loop of links or a forged count ends.
#[derive(Default)]
pub(super) struct Census(usize);

impl Census {
    pub(super) fn count(&mut self, nodes: usize, depth: usize, file: &str) -> Result<()> {
        self.0 = self.0.saturating_add(nodes);
        if self.0 <= MOST_NODES && depth <= MOST_DEPTH {
            return Ok(());
        }
        let problem =
            format!("it passes the limit of {MOST_NODES} arrays, or of {MOST_DEPTH} levels");
        Err(Error::invalid(file, problem, "save the signals in a file of their own"))
    }
}

pub(super) fn single_value() -> Holds {
    Holds::Unusable(
        "it is a single value".into(),
        "choose an array with a value for each time".into(),
    )
}

/// Each entry, with the handles of its parts.
pub(super) struct Flat<H> {
    pub entries: Vec<Entry>,
    pub handles: Vec<Vec<H>>,
    is_column_major: bool,
}

impl<H> Flat<H> {
    pub(super) fn new(root: Branch<H>, is_column_major: bool) -> Self {
        let mut flat = Self { entries: Vec::new(), handles: Vec::new(), is_column_major };
        flat.add("", vec![root]);
        // Only MATLAB's arrays are stored by column.
        if is_column_major {
            super::toolboxes::set_orders(&mut flat.entries);
        }
        flat
    }

    /// Adds one node, or the nodes that the cells of an array hold under one name.
    fn add(&mut self, name: &str, mut nodes: Vec<Branch<H>>) {
        let within =
            |part: &str| if name.is_empty() { part.to_owned() } else { format!("{name}/{part}") };
        let keys = |node: &Branch<H>| match node {
            Branch::Fields(fields) => {
                Some(fields.iter().map(|(key, _)| key.clone()).collect::<Vec<_>>())
            }
            _ => None,
        };
        let shared = nodes
            .first()
            .and_then(keys)
            .filter(|first| nodes.iter().all(|node| keys(node).as_ref() == Some(first)));
        if let Some(keys) = shared {
            let mut by_key: Vec<Vec<Branch<H>>> = keys.iter().map(|_| Vec::new()).collect();
            for node in nodes {
                let Branch::Fields(fields) = node else { continue };
                by_key.iter_mut().zip(fields).for_each(|(list, (_, field))| list.push(field));
            }
            return keys.iter().zip(by_key).for_each(|(key, nodes)| self.add(&within(key), nodes));
        }
        let holds_text = |node: &Branch<H>| {
            if let Branch::Array { is_text, .. } = node { Some(*is_text) } else { None }
        };
        let first = nodes.first().and_then(holds_text);
        if let Some(is_text) = first.filter(|_| nodes.iter().all(|node| holds_text(node) == first))
        {
            return self.add_arrays(name, nodes, is_text);
        }
        if nodes.len() > 1 {
            return nodes
                .into_iter()
                .enumerate()
                .for_each(|(at, node)| self.add(&within(&at.to_string()), vec![node]));
        }
        let as_numbers = "save it as a full array of real numbers";
        let (problem, remedy) = match nodes.pop() {
            Some(Branch::Cells(cells)) => return self.add(name, cells),
            Some(Branch::Unusable(problem, remedy)) => (problem, remedy),
            Some(Branch::Other(what)) => (format!("it is {what}"), as_numbers),
            _ => ("it is empty".to_owned(), as_numbers),
        };
        let kind = Holds::Unusable(problem, remedy.into());
        self.push(name, kind, vec![Vec::new()], Meaning::default(), Vec::new());
    }

    fn add_arrays(&mut self, name: &str, nodes: Vec<Branch<H>>, is_text: bool) {
        let (mut shapes, mut handles, mut joined) = (Vec::new(), Vec::new(), Meaning::default());
        for node in nodes {
            let Branch::Array { shape, meaning, handle, .. } = node else { continue };
            shapes.push(shape);
            handles.push(handle);
            joined = meaning;
        }
        // Cells of single values are one vector, such as a label for each trial.
        if shapes.len() > 1 && shapes.iter().all(|shape| size_of_shape(shape) == 1) {
            shapes = vec![vec![handles.len()]];
        }
        let kind = match &shapes[..] {
            [shape] if size_of_shape(shape) <= 1 => single_value(),
            _ if is_text => Holds::Text,
            _ => Holds::Numbers,
        };
        self.push(name, kind, shapes, joined, handles);
    }

    fn push(
        &mut self,
        name: &str,
        kind: Holds,
        shapes: Vec<Vec<usize>>,
        meaning: Meaning,
        handles: Vec<H>,
    ) {
        let (name, is_column_major) = (name.to_owned(), self.is_column_major);
        self.entries.push(Entry { name, kind, shapes, is_column_major, meaning });
        self.handles.push(handles);
    }

    /// An entry's values from those of its handles, once they are found to fill its shapes.
    pub(super) fn assemble(
        &self,
        entry: usize,
        parts: Vec<Values>,
        file: &str,
    ) -> Result<Vec<Values>> {
        let Entry { name, kind, shapes, .. } = &self.entries[entry];
        let length = |values: &Values| match values {
            Values::Numpy(array) => array.len(),
            Values::Numbers(numbers) => numbers.len(),
            Values::Counts(counts) => counts.len(),
            Values::Texts(texts) => texts.len(),
        };
        let singles = parts.iter().filter(|part| length(part) == 1);
        let parts = match kind {
            _ if parts.len() == shapes.len() => parts,
            Holds::Text => vec![Values::Texts(singles.map(|part| part.text(0)).collect())],
            _ => vec![Values::Numbers(singles.map(|part| part.number(0)).collect())],
        };
        if parts.iter().zip(shapes).all(|(values, shape)| length(values) == size_of_shape(shape)) {
            return Ok(parts);
        }
        Err(crate::npz::damaged(
            file,
            format!("{} does not fill its shape", engine::text::quote(name)),
        ))
    }
}

/// The rows of MATLAB's array of characters, which holds them column by column.
pub(super) fn rows_of_characters(codes: &[f64], rows: usize) -> Values {
    let row = |row: usize| {
        let codes: Vec<u16> =
            codes.iter().skip(row).step_by(rows).map(|&code| code as u16).collect();
        String::from_utf16_lossy(&codes).trim_end_matches([' ', '\0']).to_owned()
    };
    Values::Texts((0..rows).map(row).collect())
}
