//! The library as another crate sees it, with or without the default features.

mod fit;
mod own_task;
mod properties;
mod trainer;
