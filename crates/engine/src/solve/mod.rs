//! Least squares, recursive and in one batch; Adam; and principal axes.

pub mod adam;
pub mod bounded;
pub mod least_squares;
pub mod principal;
pub mod rls;
#[cfg(test)]
mod tests;
