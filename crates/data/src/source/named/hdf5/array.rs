//! The values of one dataset, as its file's convention means them.

use engine::error::Result;
use rust_hdf5::H5Dataset;

use super::attributes::Attributes;
use super::nwb::TimeSeries;
use super::{OpenFile, netcdf, numbers, storage};
use crate::foreign::guarded;
use crate::source::named::entry::{Pick, Values};
use crate::source::named::tree::rows_of_characters;

/// What is needed to read a dataset later.
pub(super) struct Variable {
    /// None for MATLAB's empty array, whose dataset holds its shape.
    pub dataset: Option<H5Dataset>,
    pub form: Form,
}

pub(super) enum Form {
    Numbers,
    /// The data of a time series.
    Series(TimeSeries),
    Text,
    /// MATLAB's characters, in this many rows.
    Characters(usize),
}

impl Variable {
    pub(super) fn is_numbers(&self) -> bool {
        self.dataset.is_some() && matches!(self.form, Form::Numbers | Form::Series(_))
    }

    pub(super) fn load(&self, file: &OpenFile, pick: Option<&Pick>, place: &str) -> Result<Values> {
        let Some(dataset) = &self.dataset else {
            return Ok(match self.form {
                Form::Characters(rows) => rows_of_characters(&[], rows),
                _ => Values::Numbers(Vec::new()),
            });
        };

        storage::check(dataset, !self.is_numbers(), file, place)?;
        if let Form::Text = self.form {
            return guarded(place, || dataset.read_strings_lossy()).map(Values::Texts);
        }
        // MATLAB's axes are stored in reverse.
        let rank = guarded(place, || dataset.ndims())?;
        let stored = |axis: usize| if file.is_matlab { rank - 1 - axis } else { axis };
        let pick = pick.map(|pick| Pick { axis: stored(pick.axis), ..pick.clone() });
        let mut values = guarded(place, || match &pick {
            Some(pick) => numbers::picked(dataset, pick),
            None => numbers::all(dataset),
        })?;
        match &self.form {
            Form::Characters(rows) => return Ok(rows_of_characters(&values, *rows)),
            Form::Series(series) => {
                series.convert((&file.h5, dataset), &mut values, pick.as_ref(), place)?
            }
            _ => {
                let attributes = Attributes::of_dataset(dataset, place)?;
                let kind = guarded(place, || dataset.datatype())?;
                if file.is_netcdf || netcdf::is_variable(&attributes) {
                    netcdf::unpack(&mut values, &kind, &attributes)?;
                }
            }
        }
        Ok(Values::Numbers(values))
    }
}
