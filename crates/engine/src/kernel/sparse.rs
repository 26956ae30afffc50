//! Sparse matrices, whose products have the bits of dense ones.
//!
//! A zero changes no sum, so each row's chain of multiply-adds may skip it. The sixteen rows of a panel
//! advance together. In each step every row takes its next entry, if that lies in a window of two lines
//! of the vector, from which one instruction of AVX-512 picks all sixteen values.

use pulp::Simd as Isa;

use super::line::{Float, Line};
use super::{Simd, Vector};

const LANES: usize = 16;
/// This many panels advance together, so that no multiply-add waits for the one before.
const GROUP: usize = 4;

/// One entry, or a zero, for each row of a group, and their columns' places in the windows.
#[derive(Clone, Copy, Debug)]
struct Step {
    weights: [Line; GROUP],
    places: [[u8; LANES]; GROUP],
}

#[derive(Clone, Debug)]
pub struct Sparse {
    shape: (usize, usize),
    steps: Vec<Step>,
    /// For each step and panel, the first line of its window.
    windows: Vec<[u32; GROUP]>,
    /// Where each group's steps start, and where the last one's end.
    starts: Vec<usize>,
}

impl Sparse {
    /// `fill(row, entries)` gives each row in turn. There must be more columns than one line holds.
    pub(super) fn from_rows(
        rows: usize,
        columns: usize,
        mut fill: impl FnMut(usize, &mut [f32]),
    ) -> Self {
        let mut matrix = Self {
            shape: (rows, columns),
            steps: Vec::new(),
            windows: Vec::new(),
            starts: vec![0],
        };
        let (last_window, mut entries) = (columns.div_ceil(LANES) - 2, vec![0.0; columns]);
        let mut kept = vec![(0, 0.0); columns];
        for first in (0..rows).step_by(GROUP * LANES) {
            // Each row's entries that are left, with the next one last.
            let mut left = vec![Vec::new(); GROUP * LANES];
            for (row, left) in (first..rows).zip(&mut left) {
                fill(row, &mut entries);
                let mut count = 0;
                for (column, &entry) in entries.iter().enumerate().rev() {
                    kept[count] = (column, entry);
                    count += usize::from(entry != 0.0);
                }
                left.extend_from_slice(&kept[..count]);
            }
            while left.iter().any(|row| !row.is_empty()) {
                let mut step = Step { weights: [Line::ZERO; GROUP], places: [[0; LANES]; GROUP] };
                let mut windows = [0; GROUP];
                for (panel, rows) in left.chunks_mut(LANES).enumerate() {
                    let next = rows.iter().filter_map(|row| Some(row.last()?.0)).min();
                    let window = (next.unwrap_or(0) / LANES).min(last_window);
                    for (lane, row) in rows.iter_mut().enumerate() {
                        if let Some((column, entry)) =
                            row.pop_if(|(column, _)| *column < (window + 2) * LANES)
                        {
                            step.weights[panel].lanes_mut()[lane] = entry;
                            step.places[panel][lane] = (column - window * LANES) as u8;
                        }
                    }
                    windows[panel] = window as u32;
                }
                matrix.steps.push(step);
                matrix.windows.push(windows);
            }
            matrix.starts.push(matrix.steps.len());
        }
        matrix.steps.shrink_to_fit();
        matrix
    }

    pub fn shape(&self) -> (usize, usize) {
        self.shape
    }

    /// The lines of multiply-adds in a product.
    pub(super) fn lines(&self) -> usize {
        GROUP * self.steps.len()
    }

    /// Calls `visit(row, column, entry)` for each that is not zero.
    pub fn for_each(&self, mut visit: impl FnMut(usize, usize, f32)) {
        for (group, ends) in self.starts.windows(2).enumerate() {
            for (at, row) in
                (ends[0]..ends[1]).flat_map(|at| (0..GROUP * LANES).map(move |row| (at, row)))
            {
                let (step, panel, lane) = (&self.steps[at], row / LANES, row % LANES);
                let column = self.windows[at][panel] as usize * LANES
                    + usize::from(step.places[panel][lane]);
                let entry: f32 = step.weights[panel].lanes()[lane];
                if entry != 0.0 {
                    visit(group * GROUP * LANES + row, column, entry);
                }
            }
        }
    }

    /// `y = A x`.
    pub(super) fn multiply(
        &self,
        simd: Simd,
        x: &Vector<f32>,
        y: &mut Vector<f32>,
        backwards: bool,
    ) {
        #[cfg(target_arch = "x86_64")]
        if let super::simd::Backend::Avx512(s) = simd.0 {
            return Isa::vectorize(
                s,
                #[inline(always)]
                move || {
                    self.product(
                        s,
                        (&x.lines, &mut y.lines),
                        backwards,
                        #[inline(always)]
                        |[low, high], places| {
                            let places = s.avx512f._mm512_cvtepu8_epi32(pulp::cast(*places));
                            pulp::cast(s.avx512f._mm512_permutex2var_ps(
                                pulp::cast(*low),
                                places,
                                pulp::cast(*high),
                            ))
                        },
                    )
                },
            );
        }
        dispatch!(simd, |s| {
            self.product(
                s,
                (&x.lines, &mut y.lines),
                backwards,
                #[inline(always)]
                |window, places| {
                    let values: &[f32; 2 * LANES] = bytemuck::cast_ref(window);
                    bytemuck::cast(places.map(|place| values[usize::from(place) % (2 * LANES)]))
                },
            )
        })
    }

    #[inline(always)]
    fn product<S: Isa>(
        &self,
        s: S,
        (x, y): (&[Line], &mut [Line]),
        backwards: bool,
        pick: impl Fn(&[Line; 2], &[u8; LANES]) -> Line,
    ) {
        assert!(x.len() >= 2);
        let (groups, last) = (self.starts.len() - 1, x.len() - 2);
        for i in 0..groups {
            let group = if backwards { groups - 1 - i } else { i };
            let (own, mut sums) = (self.starts[group]..self.starts[group + 1], [Line::ZERO; GROUP]);
            for (step, windows) in self.steps[own.clone()].iter().zip(&self.windows[own]) {
                for panel in 0..GROUP {
                    // It is never past the last, and saying so spares the checks.
                    let first = last.min(windows[panel] as usize);
                    let window = x[first..first + 2].try_into().expect("it has two lines");
                    sums[panel] = f32::mul_add_line(
                        s,
                        step.weights[panel],
                        pick(window, &step.places[panel]),
                        sums[panel],
                    );
                }
            }
            for (line, sum) in y[group * GROUP..].iter_mut().zip(sums) {
                *line = sum;
            }
        }
    }
}
