//! The canvas on which fullforce draws, and the plots of a user's fit, as SVG.
//!
//! Programs use it through the crate `fullforce`, whose names are the stable ones.

pub mod analysis;
mod anatomy;
pub mod axis;
pub mod canvas;
mod cells;
pub mod findings;
mod panel;
mod spectrum;
pub mod theme;
mod training;

pub use spectrum::spectrum;
pub use training::training;
