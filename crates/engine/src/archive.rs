//! A training's whole state as named flat arrays, for checkpoints and resumable model files.
//!
//! Each part of the engine lists its state once, in an `exchange` method, which serves both to
//! save and to restore. Arrays are in plain row-major order, whatever the layout in memory.

use std::collections::BTreeMap;

use crate::error::{Error, Result};

/// A flat array of either precision.
#[derive(Clone, Debug, PartialEq)]
pub enum Numbers {
    F32(Vec<f32>),
    F64(Vec<f64>),
}

/// A saved state.
pub type State = BTreeMap<String, Numbers>;

/// The direction of an exchange.
pub enum Archive<'a> {
    Save(&'a mut State),
    Restore(&'a State),
}

/// A float that an archive can hold.
pub trait Stored: Copy {
    fn wrap(values: Vec<Self>) -> Numbers;
    fn unwrap(numbers: &Numbers) -> Option<&[Self]>;
}

macro_rules! stored {
    ($float:ty, $variant:ident) => {
        impl Stored for $float {
            fn wrap(values: Vec<Self>) -> Numbers {
                Numbers::$variant(values)
            }
            fn unwrap(numbers: &Numbers) -> Option<&[Self]> {
                if let Numbers::$variant(values) = numbers { Some(values) } else { None }
            }
        }
    };
}
stored!(f32, F32);
stored!(f64, F64);

impl Archive<'_> {
    /// Saves `values` under `name`, or overwrites them with what was saved.
    pub fn array<T: Stored>(&mut self, name: &str, values: &mut [T]) -> Result<()> {
        match self {
            Self::Save(state) => drop(state.insert(name.to_owned(), T::wrap(values.to_vec()))),
            Self::Restore(state) => {
                let saved = state.get(name).and_then(T::unwrap).filter(|v| v.len() == values.len());
                values.copy_from_slice(saved.ok_or_else(|| damaged(name))?);
            }
        }
        Ok(())
    }

    /// Whether to exchange `name`, which a state may lack: `present` in a save, and what the saved
    /// state shows in a restore.
    pub fn has(&self, name: &str, present: bool) -> bool {
        match self {
            Self::Save(_) => present,
            Self::Restore(state) => state.contains_key(name),
        }
    }

    /// The same for a count, which must be less than `limit`.
    pub fn count(&mut self, name: &str, count: &mut usize, limit: usize) -> Result<()> {
        let mut value = [*count as f64];
        self.array(name, &mut value)?;
        if !(0.0..limit as f64).contains(&value[0]) {
            return Err(damaged(name));
        }
        *count = value[0] as usize;
        Ok(())
    }
}

fn damaged(name: &str) -> Error {
    Error::invalid(
        format!("saved state `{name}`"),
        "it is missing or does not fit this network",
        "train again from the start",
    )
}
