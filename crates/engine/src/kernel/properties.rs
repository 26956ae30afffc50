//! The kernel against naive loops, at any size and on every back end.

use nalgebra::DMatrix;
use proptest::prelude::*;

use super::{Cholesky, Fixed, Panels, Simd, Sparse, Triangle, Vector, Workers};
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
    fn a_sparse_product_has_the_bits_of_the_dense_one(rows in 1..200usize, columns in 17..200usize, density in 0.0..0.6, backwards: bool, seed: u64) {
        let mut next = numbers(seed);
        let dense = Panels::from_fn(rows, columns, |_, _| if next().abs() < density { next() as f32 } else { 0.0 });
        let sparse = Sparse::from_rows(rows, columns, |row, entries| {
            (0..columns).for_each(|column| entries[column] = dense.get(row, column));
        });
        let (sparse, x) = (Fixed::Sparse(sparse.into()), Vec::from_iter((0..columns).map(|_| next() as f32)));
        prop_assert!(sparse.to_panels().entries() == dense.entries());
        for simd in Simd::available() {
            let [mut own, mut expected] = [(); 2].map(|()| Vector::from_slice(&vec![7.0; rows]));
            sparse.multiply(simd, &Vector::from_slice(&x), &mut own, backwards);
            dense.multiply(simd, &x, &mut expected, false);
            prop_assert!(own.iter().zip(&*expected).all(|(a, b)| a.to_bits() == b.to_bits()));
        }
    }

    #[test]
    fn a_solve_has_the_bits_of_nalgebras(size in prop_oneof![9 => 1..150usize, 2 => 240..300usize], ridge in -0.02..0.2f64, seed: u64) {
        let mut next = numbers(seed);
        let q = Panels::from_fn(size, 40, |_, _| next());
        let (mut minus, mut deep) = (Triangle::scaled_identity(size, -ridge), Triangle::scaled_identity(size, -ridge));
        let simd = Simd::detect().unwrap();
        minus.subtract_square((simd, &Workers::ALONE), &q, 40);
        deep.subtract_deep_square(simd, &q, 40);
        prop_assert!(minus.entries_mut() == deep.entries_mut());
        let (entry, b) = (|row, column| -minus.get(row, column), DMatrix::from_fn(size, 2, |_, _| next()));
        let expected = DMatrix::from_fn(size, size, entry).cholesky().map(|factors| factors.solve(&b));
        for simd in Simd::available() {
            let solved = Cholesky::of(simd, Triangle::from_fn(size, entry)).unwrap().map(|factors| {
                let mut x = b.clone();
                factors.solve(&mut x).unwrap();
                x
            });
            prop_assert!(solved == expected);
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
