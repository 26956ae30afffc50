//! The kernel against naive loops, at any size and on every back end.

use proptest::prelude::*;

use super::{Panels, Simd, Triangle, Vector, Workers};
use crate::rng::{Purpose, Stream};
use crate::seeded;

fn numbers(seed: u64) -> impl FnMut() -> f64 {
    let mut random = Stream::new(seed, 1, Purpose::FirstState, 0);
    move || random.uniform(-1.0, 1.0)
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn products_equal_naive_loops(rows in 1..150usize, columns in 1..150usize, backwards: bool, seed: u64) {
        let mut next = numbers(seed);
        let a = Panels::from_fn(rows, columns, |_, _| next() as f32);
        let [x, y] = [columns, rows].map(|count| (0..count).map(|_| next() as f32).collect::<Vec<_>>());
        for simd in Simd::available() {
            let (mut product, mut dots) = (Vector::zeros(rows), vec![0.0; columns]);
            a.multiply(simd, &x, &mut product, backwards);
            a.column_dots(simd, &Vector::from_slice(&y), &mut dots);
            for row in 0..rows {
                prop_assert_eq!(product[row], (0..columns).fold(0.0, |sum, c| a.get(row, c).mul_add(x[c], sum)));
            }
            for (column, dot) in dots.iter().enumerate() {
                prop_assert!((dot - (0..rows).map(|row| a.get(row, column) * y[row]).sum::<f32>()).abs() < 1e-4);
            }
        }
    }

    #[test]
    fn many_products_have_the_bits_of_single_ones(rows in 1..150usize, columns in 1..60usize, count in 1..20usize, seed: u64) {
        let mut next = numbers(seed);
        let a = Panels::from_fn(rows, columns, |_, _| next() as f32);
        let xs: Vec<Vec<f32>> = (0..count).map(|_| (0..columns).map(|_| next() as f32).collect()).collect();
        for simd in Simd::available() {
            let (mut ys, mut single) = (vec![Vector::zeros(rows); count], Vector::zeros(rows));
            a.multiply_many(simd, &mut xs.iter().map(Vec::as_slice).zip(&mut ys).collect::<Vec<_>>());
            for (x, y) in xs.iter().zip(&ys) {
                a.multiply(simd, x, &mut single, false);
                prop_assert_eq!(&**y, &*single);
            }
        }
    }

    #[test]
    fn flushes_equal_naive_loops(rows in 1..90usize, columns in 1..90usize, rank in 0..33usize, seed: u64) {
        let mut next = numbers(seed);
        let mut matrix = |rows, columns| Panels::from_fn(rows, columns, |_, _| next() as f32);
        let (before, left, right) = (matrix(rows, columns), matrix(rows, 32), matrix(columns, 32));
        for simd in Simd::available() {
            let (mut plain, mut carrying, mut carry) = (before.clone(), before.clone(), Panels::zeros(rows, columns));
            plain.subtract_product((simd, &Workers::ALONE), (&left, &right), rank);
            carrying.subtract_product_carrying((simd, &Workers::ALONE), &mut carry, (&left, &right), rank);
            for (row, column) in (0..rows * columns).map(|i| (i / columns, i % columns)) {
                let less = |sum, term| (-left.get(row, term)).mul_add(right.get(column, term), sum);
                let (start, change) = (before.get(row, column), (0..rank).fold(0.0, less));
                prop_assert_eq!(plain.get(row, column), (0..rank).fold(start, less));
                let sum = start + change;
                prop_assert_eq!((carrying.get(row, column), carry.get(row, column)), (sum, change - (sum - start)));
            }
        }
    }

    #[test]
    fn the_triangle_equals_the_whole_matrix(size in 1..90usize, rank in 0..33usize, seed: u64) {
        let mut next = numbers(seed);
        let q = Panels::from_fn(size, 32, |_, _| next());
        let x = Vector::from_slice(&(0..size).map(|_| next()).collect::<Vec<_>>());
        for simd in Simd::available() {
            let (mut p, mut y) = (Triangle::scaled_identity(size, 2.0), Vector::zeros(size));
            p.subtract_square((simd, &Workers::ALONE), &q, rank);
            p.multiply(simd, &x, &mut y);
            for row in 0..size {
                let entry = |column| (0..rank).map(|k| q.get(row, k) * q.get(column, k)).sum::<f64>();
                let expected = 2.0 * x[row] - (0..size).map(|c| entry(c) * x[c]).sum::<f64>();
                prop_assert!((y[row] - expected).abs() < 1e-11);
            }
        }
    }
}
