//! The limits on what is read.

use engine::error::{Error, Result};
use engine::text::counted;

/// On rows times columns in use. Each takes eight bytes.
const MOST_CELLS: usize = 500_000_000;
/// On inputs, targets and hints together.
pub const MOST_CHANNELS: usize = 4096;
pub const MOST_TRIALS: usize = 1_000_000;
/// On the labels of one column.
pub const MOST_LABEL_BYTES: usize = 256 << 20;
/// On the steps of one pass over a file: 55 hours at 1 ms.
pub const MOST_STEPS: usize = 200_000_000;

pub fn check_cells(file: &str, rows: usize, columns: usize) -> Result<()> {
    if rows.saturating_mul(columns.max(1)) <= MOST_CELLS {
        return Ok(());
    }
    let columns = counted(columns, "column");
    let problem = format!("{rows} rows of {columns} pass the limit of {MOST_CELLS} values");
    Err(Error::invalid(file, problem, "use fewer columns, or a part of the recording"))
}
