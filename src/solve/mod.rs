//! Least squares, recursive and in one batch; Adam; and principal axes.

pub(crate) mod adam;
pub(crate) mod least_squares;
pub(crate) mod principal;
pub(crate) mod rls;
#[cfg(test)]
mod tests;
