//! netCDF's packed integers and marks of missing values, as the CF conventions define them.

use engine::error::Result;
use rust_hdf5::DatatypeMessage as Type;

use super::attributes::Attributes;
use crate::source::cells::calendar::DAY_MS;
use crate::source::cells::units::unit_ms_alone;

/// What netCDF leaves where no number of floating point was written.
const UNWRITTEN: f64 = 9.969_209_968_386_869e36;

/// Whether these are the attributes of a netCDF file.
pub(super) fn is_root(attributes: &Attributes) -> bool {
    ["_NCProperties", "_nc3_strict", "Conventions"].iter().any(|name| attributes.has(name))
}

/// Whether these are the attributes of a netCDF variable. Old files have none at their root.
pub(super) fn is_variable(attributes: &Attributes) -> bool {
    let has = |name: &&str| attributes.has(name);
    ["_FillValue", "_Netcdf4Coordinates", "_Netcdf4Dimid"].iter().any(has)
        || ["scale_factor", "add_offset"].iter().all(has)
        || attributes.has("DIMENSION_LIST") && ["scale_factor", "missing_value"].iter().any(has)
}

/// The milliseconds in a variable's unit, if that is one of time, as in `days since 2000-01-01`.
pub(super) fn unit_ms(attributes: &Attributes) -> Option<f64> {
    let units = attributes.text("units");
    match units.split(" since ").next()? {
        "days" => Some(DAY_MS),
        "hours" => Some(DAY_MS / 24.0),
        unit => unit_ms_alone(unit),
    }
}

/// The fill value of a variable that names none. Bytes have none, since they may need every value.
fn default_fill(kind: &Type) -> Option<f64> {
    match *kind {
        Type::FloatingPoint { .. } => Some(UNWRITTEN),
        Type::FixedPoint { size: size @ 2..=8, signed, .. } => {
            let range = (1u128 << (8 * size)) as f64;
            Some(if signed { 1.0 - range / 2.0 } else { range - 1.0 })
        }
        _ => None,
    }
}

/// Unpacks `values`, with NaN for those that are missing.
pub(super) fn unpack(values: &mut [f64], kind: &Type, attributes: &Attributes) -> Result<()> {
    // The classic types are all signed, and an attribute says where that is not meant.
    let wrap = match *kind {
        Type::FixedPoint { size: size @ ..=4, .. }
            if attributes.text("_Unsigned").eq_ignore_ascii_case("true") =>
        {
            (1u64 << (8 * size)) as f64
        }
        _ => 0.0,
    };
    // A mark may be more precise than the variable in which it was stored.
    let stored = |value: f64| match *kind {
        Type::FloatingPoint { size: 4, .. } => f64::from(value as f32),
        _ if value < 0.0 => value + wrap,
        _ => value,
    };
    let mut marks = attributes.numbers("missing_value")?;
    marks.extend(attributes.number("_FillValue")?.or(default_fill(kind).filter(|_| wrap == 0.0)));
    let marks: Vec<f64> = marks.into_iter().map(stored).collect();
    let range = attributes.numbers("valid_range")?;
    let low = attributes.number("valid_min")?.or(range.first().copied()).map(stored);
    let high = attributes.number("valid_max")?.or(range.get(1).copied()).map(stored);
    let (factor, offset) = (attributes.number("scale_factor")?, attributes.number("add_offset")?);

    for value in values.iter_mut().filter(|value| !value.is_nan()) {
        let raw = stored(*value);
        let is_missing = marks.contains(&raw)
            || low.is_some_and(|low| raw < low)
            || high.is_some_and(|high| raw > high);
        *value =
            if is_missing { f64::NAN } else { raw * factor.unwrap_or(1.0) + offset.unwrap_or(0.0) };
    }
    Ok(())
}
