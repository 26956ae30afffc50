//! Formats on disk: NumPy's and MATLAB's files, and the model file.

pub(crate) mod driven_file;
pub(crate) mod mat;
pub(crate) mod model;
pub(crate) mod npz;
