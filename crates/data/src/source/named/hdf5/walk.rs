//! The groups, links and datasets of a file, as a tree.

use engine::error::{Error, Result};
use engine::text::quote;
use rust_hdf5::{DatatypeMessage as Type, H5Dataset, H5Group, Hdf5Error, LinkClass};

use super::array::{Form, Variable};
use super::attributes::Attributes;
use super::numbers::{is_number, sizes};
use super::nwb::TimeSeries;
use super::{OpenFile, netcdf};
use crate::foreign::guarded;
use crate::npz::damaged;
use crate::source::named::axes::size_of_shape;
use crate::source::named::entry::Meaning;
use crate::source::named::tree::{Branch, Census};

/// Groups in which MATLAB, Julia and NWB keep their own records.
const HIDDEN: [&str; 6] =
    ["#refs#", "#subsystem#", "_creator", "_refs", "_types", "specifications"];
/// The links to groups that one path may cross, which ends any loop of them.
const MOST_LINKS: usize = 2;
const UNKNOWN: &str = "of a type that cannot be read";

/// How the walk came to a group or a dataset.
#[derive(Clone, Default)]
struct Route {
    path: String,
    /// Its path without links. One in another file starts with that file's name and a colon.
    original: String,
    links: usize,
    depth: usize,
}

fn join(path: &str, name: &str) -> String {
    if path.is_empty() { name.to_owned() } else { format!("{path}/{name}") }
}

impl Route {
    fn to(&self, name: &str, link: &LinkClass) -> Self {
        let original = match link {
            LinkClass::Soft { path } if path.starts_with('/') => {
                let file = self.original.find(":/").map_or("", |colon| &self.original[..=colon]);
                join(file, path.trim_matches('/'))
            }
            LinkClass::Soft { path } => join(&self.original, path),
            LinkClass::External { file, path } => format!("{file}:/{}", path.trim_matches('/')),
            _ => join(&self.original, name),
        };
        let links = self.links + usize::from(*link != LinkClass::Hard);
        Self { path: join(&self.path, name), original, links, depth: self.depth + 1 }
    }

    fn is_within(&self, other: &Self) -> bool {
        other.original.is_empty()
            || format!("{}/", self.original).starts_with(&format!("{}/", other.original))
    }
}

enum Member {
    Dataset(H5Dataset),
    Group(H5Group),
    /// Why it could not be opened.
    Failed(Hdf5Error),
}

struct Walk<'f> {
    file: &'f OpenFile,
    place: &'f str,
    census: Census,
}

pub(super) fn tree(file: &OpenFile, place: &str) -> Result<Branch<Variable>> {
    Walk { file, place, census: Census::default() }.group(&file.h5.root_group(), &Route::default())
}

/// Whether MATLAB, AnnData or h5sparse keeps a sparse matrix in the group.
fn is_sparse(attributes: &Attributes) -> bool {
    attributes.has("MATLAB_sparse")
        || attributes.has("h5sparse_format")
        || ["csr_matrix", "csc_matrix"].contains(&&*attributes.text("encoding-type"))
}

impl Walk<'_> {
    fn open(&self, path: &str) -> Result<Member> {
        let h5 = &self.file.h5;
        guarded(self.place, || {
            let group =
                |error| h5.root_group().group(path).map_or(Member::Failed(error), Member::Group);
            Ok::<_, Error>(h5.dataset(path).map_or_else(group, Member::Dataset))
        })
    }

    fn group(&mut self, group: &H5Group, route: &Route) -> Result<Branch<Variable>> {
        let mut names = guarded(self.place, || group.link_names())?;
        self.census.count(names.len(), route.depth, self.place)?;
        let attributes = Attributes::of_group(group, self.place)?;
        if is_sparse(&attributes) {
            return Ok(Branch::Other("a sparse matrix"));
        }
        let series = guarded(self.place, || {
            Ok::<_, Error>(TimeSeries::at(&self.file.h5, &route.path, &attributes, &names))
        })?;
        names.sort();
        let mut fields = Vec::new();
        for name in names {
            let link = guarded(self.place, || group.link_class(&name))?;
            let (inner, is_link) = (route.to(&name, &link), link != LinkClass::Hard);
            // What a series links to, such as its device or its source, has a place of its own.
            let is_passed_over = route.depth == 0 && HIDDEN.contains(&&*name)
                || is_link
                    && (series.is_some() || inner.links > MOST_LINKS || route.is_within(&inner));
            let node = match self.open(&inner.path)? {
                Member::Dataset(dataset) => {
                    let series = series.as_ref().map(|series| (series, name == "data"));
                    self.dataset(dataset, series, &inner)?
                }
                Member::Group(_) if is_passed_over => continue,
                Member::Group(group) => self.group(&group, &inner)?,
                Member::Failed(_)
                    if guarded(self.place, || group.named_datatype(&name)).is_ok() =>
                {
                    continue;
                }
                Member::Failed(_) if is_link => Branch::Unusable(
                    format!("it is a link to {}, which cannot be found", quote(&inner.original)),
                    "restore what it links to; another file belongs beside this one",
                ),
                Member::Failed(Hdf5Error::Unsupported(_)) => Branch::Other(UNKNOWN),
                Member::Failed(cause) => return Err(damaged(self.place, cause)),
            };
            fields.push((name, node));
        }
        Ok(Branch::Fields(fields))
    }

    /// `series` is the one that it is a member of, and whether it is that one's data.
    fn dataset(
        &mut self,
        dataset: H5Dataset,
        series: Option<(&TimeSeries, bool)>,
        route: &Route,
    ) -> Result<Branch<Variable>> {
        let described = || Ok::<_, Hdf5Error>((sizes(dataset.shape()?), dataset.datatype()?));
        let Ok((mut shape, kind)) = guarded(self.place, described) else {
            return Ok(Branch::Other(UNKNOWN));
        };
        let (mut is_empty, mut is_characters) = (false, false);
        if self.file.is_matlab {
            let attributes = Attributes::of_dataset(&dataset, self.place)?;
            if attributes.has("MATLAB_object_decode") {
                return Ok(Branch::Other("an object, such as a table or a string array"));
            }
            is_empty = attributes.has("MATLAB_empty");
            is_characters = attributes.text("MATLAB_class") == "char";
            shape.reverse();
        }
        let form = match (kind, series) {
            (Type::Reference { .. }, _) if self.file.is_matlab => {
                return self.cells(&dataset, size_of_shape(&shape), route.depth);
            }
            (Type::FixedString { .. } | Type::VarLenString { .. }, _) => Form::Text,
            (Type::Compound { .. }, _) => {
                return Ok(Branch::Other("complex, or a table of records"));
            }
            (kind, _) if !is_number(&kind) => return Ok(Branch::Other(UNKNOWN)),
            _ if is_characters => {
                Form::Characters(*shape.first().filter(|_| !is_empty).unwrap_or(&1))
            }
            (_, Some((series, true))) => Form::Series(series.clone()),
            _ => Form::Numbers,
        };
        let shape = match form {
            Form::Characters(rows) => vec![rows],
            _ if is_empty => vec![0, 0],
            _ => shape,
        };
        let (is_text, is_linked) =
            (matches!(form, Form::Text | Form::Characters(_)), route.links > 0);
        let of_series =
            series.map_or_else(Meaning::default, |(series, is_data)| series.meaning(is_data));
        let attributes = Attributes::of_dataset(&dataset, self.place)?;
        let meaning = Meaning {
            original: is_linked.then(|| route.original.clone()),
            is_stepped: attributes.text("continuity") == "step",
            unit_ms: netcdf::unit_ms(&attributes),
            ..of_series
        };
        drop(attributes);
        let handle = Variable { dataset: (!is_empty).then_some(dataset), form };
        Ok(Branch::Array { shape, is_text, meaning, handle })
    }

    /// MATLAB's cells are references to its hidden datasets.
    fn cells(
        &mut self,
        references: &H5Dataset,
        count: usize,
        depth: usize,
    ) -> Result<Branch<Variable>> {
        self.census.count(count, depth, self.place)?;
        let cells = guarded(self.place, || references.read_references())?.into_iter().map(|cell| {
            let path = cell.path().ok_or_else(|| damaged(self.place, "a cell has no content"))?;
            let path = path.trim_start_matches('/').to_owned();
            let route = Route { original: path.clone(), path, links: 0, depth: depth + 1 };
            match self.open(&route.path)? {
                Member::Dataset(dataset) => self.dataset(dataset, None, &route),
                Member::Group(group) => self.group(&group, &route),
                Member::Failed(Hdf5Error::Unsupported(_)) => Ok(Branch::Other(UNKNOWN)),
                Member::Failed(cause) => Err(damaged(self.place, cause)),
            }
        });
        cells.collect::<Result<_>>().map(Branch::Cells)
    }
}
