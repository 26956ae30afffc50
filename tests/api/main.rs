//! The library as another crate sees it, with or without the default features.

mod analysis;
mod cells;
mod first_try;
mod fit;
mod layers;
mod own_task;
mod properties;
mod trainer;
