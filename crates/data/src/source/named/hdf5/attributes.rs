//! The attributes of a group or a dataset.

use engine::error::{Error, Result};
use rust_hdf5::{H5Attribute, H5Dataset, H5Group};

use super::numbers;
use crate::foreign::guarded;

type Open<'a> = Box<dyn Fn(&str) -> rust_hdf5::Result<H5Attribute> + 'a>;

pub(super) struct Attributes<'a> {
    names: Vec<String>,
    open: Open<'a>,
    place: &'a str,
}

impl<'a> Attributes<'a> {
    pub(super) fn of_group(group: &'a H5Group, place: &'a str) -> Result<Self> {
        let names = guarded(place, || group.attr_names())?;
        Ok(Self { names, open: Box::new(|name| group.attr(name)), place })
    }

    pub(super) fn of_dataset(dataset: &'a H5Dataset, place: &'a str) -> Result<Self> {
        let names = guarded(place, || dataset.attr_names())?;
        Ok(Self { names, open: Box::new(|name| dataset.attr(name)), place })
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.names.iter().any(|known| known == name)
    }

    /// Empty if there is no such text.
    pub(super) fn text(&self, name: &str) -> String {
        let texts = guarded(self.place, || (self.open)(name)?.read_strings_lossy());
        texts.unwrap_or_default().concat()
    }

    /// Empty if there is no such attribute. One that is not numbers is refused, since the values
    /// would be wrong without it.
    pub(super) fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        if !self.has(name) {
            return Ok(Vec::new());
        }
        guarded(self.place, || numbers::of_attribute(&(self.open)(name)?)).map_err(|_| {
            let problem = format!("its attribute `{name}` is not a number");
            Error::invalid(self.place, problem, "store it as one, or remove it")
        })
    }

    pub(super) fn number(&self, name: &str) -> Result<Option<f64>> {
        Ok(self.numbers(name)?.first().copied())
    }
}
