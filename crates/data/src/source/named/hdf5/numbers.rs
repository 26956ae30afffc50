//! Numbers of any type in double precision: all of a dataset's, or only some channels.

use rust_hdf5::{DatatypeMessage as Type, H5Attribute, H5Dataset, Result};

use crate::source::named::entry::Pick;

/// Channels are picked from blocks of about this many values.
const BLOCK_VALUES: usize = 1 << 22;

/// Reads through the type that holds every value, since rust-hdf5 rounds no integer.
macro_rules! widened {
    ($source:ident.$read:ident($($argument:expr),*)) => {
        match $source.datatype()? {
            Type::FloatingPoint { .. } => $source.$read::<f64>($($argument),*)?,
            Type::FixedPoint { signed: false, .. } => {
                $source.$read::<u64>($($argument),*)?.into_iter().map(|n| n as f64).collect()
            }
            _ => $source.$read::<i64>($($argument),*)?.into_iter().map(|n| n as f64).collect(),
        }
    };
}

pub(super) fn is_number(kind: &Type) -> bool {
    match kind {
        Type::FloatingPoint { size, .. } => matches!(size, 2 | 4 | 8),
        Type::FixedPoint { size, .. } | Type::BitField { size, .. } => {
            matches!(size, 1 | 2 | 4 | 8)
        }
        // That is how h5py stores booleans.
        Type::Enum { base, .. } => is_number(base),
        _ => false,
    }
}

pub(super) fn sizes(shape: Vec<u64>) -> Vec<usize> {
    shape.into_iter().map(|size| usize::try_from(size).unwrap_or(usize::MAX)).collect()
}

pub(super) fn of_attribute(attribute: &H5Attribute) -> Result<Vec<f64>> {
    Ok(widened!(attribute.read_numeric_as()))
}

pub(super) fn all(dataset: &H5Dataset) -> Result<Vec<f64>> {
    Ok(widened!(dataset.read_numeric_as()))
}

/// The values of a dataset of two or three axes, as if one of them had only the picked channels.
pub(super) fn picked(dataset: &H5Dataset, pick: &Pick) -> Result<Vec<f64>> {
    picked_in_blocks(dataset, pick, BLOCK_VALUES)
}

fn picked_in_blocks(dataset: &H5Dataset, pick: &Pick, block_values: usize) -> Result<Vec<f64>> {
    let Pick { axis, channels } = pick;
    let stored = sizes(dataset.shape()?);
    let rank = stored.len();
    let (mut start, mut block) = ([0; 3], [0, 1, 2].map(|at| stored.get(at).copied().unwrap_or(1)));
    let mut shape = block;
    shape[*axis] = channels.len();
    let mut values = vec![0.0; shape.iter().product()];
    if values.is_empty() {
        return Ok(values);
    }
    (start[*axis], block[*axis]) = (channels[0], channels[channels.len() - 1] - channels[0] + 1);
    let along = (0..rank).filter(|at| at != axis).max_by_key(|&at| shape[at]).unwrap_or(0);
    block[along] = 1;
    // Whole chunks, so that none is unpacked twice, unless they would take far more memory.
    let chunk = dataset.chunk_dims().map_or(1, |chunk| sizes(chunk)[along]).max(1);
    let fit = (block_values / block.iter().product::<usize>()).max(1);
    let step = if chunk <= 8 * fit { fit.next_multiple_of(chunk) } else { 8 * fit };
    for first in (0..shape[along]).step_by(step) {
        (start[along], block[along]) = (first, step.min(shape[along] - first));
        let [starts, counts] = [start, block].map(|sizes| sizes.map(|size| size as u64));
        let read: Vec<f64> =
            widened!(dataset.read_numeric_slice_as(&starts[..rank], &counts[..rank]));
        // Along each axis, the places in the result with their places in the block.
        let [outer, middle, inner] = [0, 1, 2].map(|at| match at == *axis {
            true => channels.iter().map(|channel| channel - start[at]).enumerate().collect(),
            false => (start[at]..).zip(0..block[at]).collect::<Vec<_>>(),
        });
        for (to_outer, from_outer) in outer {
            for (to_middle, from_middle) in &middle {
                let to = (to_outer * shape[1] + to_middle) * shape[2];
                let from = (from_outer * block[1] + from_middle) * block[2];
                inner
                    .iter()
                    .for_each(|(offset, read_at)| values[to + offset] = read[from + read_at]);
            }
        }
    }
    Ok(values)
}

#[cfg(test)]
mod tests {
    use rust_hdf5::H5File;

    use super::*;

    #[test]
    fn channels_are_picked_along_any_axis_whatever_the_size_of_a_block() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("cube.h5");
        let file = H5File::create(&path).unwrap();
        let cube = file.new_dataset::<i16>().shape([4, 5, 6]).create("cube").unwrap();
        cube.write_raw(&(0..120).collect::<Vec<i16>>()).unwrap();
        file.close().unwrap();
        let file = H5File::open(&path).unwrap();
        for (axis, (stride, size)) in [(30, 4), (6, 5), (1, 6)].into_iter().enumerate() {
            let is_picked = |at: &u8| [1, 3].contains(&(at / stride % size));
            let expected: Vec<f64> = (0..120).filter(is_picked).map(f64::from).collect();
            for block in [1, 50, 1000] {
                let pick = Pick { axis, channels: vec![1, 3] };
                let values = picked_in_blocks(&file.dataset("cube").unwrap(), &pick, block);
                assert_eq!(values.unwrap(), expected, "axis {axis}, block {block}");
            }
        }
    }
}
