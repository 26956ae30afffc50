//! A series as the input from which its own future is learned.

use super::posed::Posed;

/// The series become the first inputs, and each row's targets are the series `ahead` rows later.
pub(super) fn make_targets(posed: &mut Posed, ahead: usize, held: &[bool]) {
    posed.inputs.names.splice(..0, posed.targets.names.clone());
    posed.inputs.columns.splice(..0, posed.targets.columns.clone());
    for rows in &posed.timeline.runs {
        for row in rows.clone() {
            // A target from across the split would be learned, and then tested on.
            let later =
                Some(row + ahead).filter(|&later| later < rows.end && held[later] == held[row]);
            for column in &mut posed.targets.columns {
                column[row] = later.map_or(f64::NAN, |later| column[later]);
                posed.uncounted[row] |= column[row].is_nan();
            }
        }
    }
}
