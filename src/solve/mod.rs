//! Least squares: recursive, and in one batch.

pub(crate) mod least_squares;
pub(crate) mod rls;
#[cfg(test)]
mod tests;
