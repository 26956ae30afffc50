use super::{Normals, Panels, Simd, Triangle, Vector, Workers};
use crate::rng::{Purpose, Stream};

const AWKWARD: [usize; 7] = [1, 7, 16, 31, 33, 100, 257];

fn stream(seed: usize) -> Stream {
    Stream::new(seed as u64, 1, Purpose::FirstState, 0)
}

fn draws(stream: &mut Stream, count: usize) -> Vec<f64> {
    (0..count).map(|_| stream.uniform(-1.0, 1.0)).collect()
}

#[test]
fn a_product_is_one_chain_of_fused_multiply_adds_in_column_order() {
    for (simd, rows, columns) in cases() {
        let mut random = stream(rows);
        let a = Panels::from_fn(rows, columns, |_, _| random.uniform(-1.0, 1.0) as f32);
        let x: Vec<f32> = draws(&mut random, columns).iter().map(|&v| v as f32).collect();
        let chain =
            |row, start| (0..columns).fold(start, |sum, c| a.get(row, c).mul_add(x[c], sum));
        for backwards in [false, true] {
            let mut y = Vector::from_slice(&vec![9.0; rows]);
            a.multiply(simd, &x, &mut y, backwards);
            assert!((0..rows).all(|row| y[row] == chain(row, 0.0)), "{simd:?} {rows} {columns}");
            a.accumulate(simd, &x, &mut y);
            assert!((0..rows).all(|row| y[row] == chain(row, chain(row, 0.0))));
        }
    }
}

fn cases() -> impl Iterator<Item = (Simd, usize, usize)> {
    let shapes = AWKWARD.into_iter().flat_map(|rows| [(rows, rows), (rows, 3)]);
    shapes.flat_map(|(rows, columns)| {
        Simd::available().into_iter().map(move |simd| (simd, rows, columns))
    })
}

#[test]
fn a_flush_equals_its_rank_one_updates_in_order() {
    for (simd, rows, columns) in cases() {
        let mut random = stream(rows);
        let mut matrix =
            |rows, columns| Panels::from_fn(rows, columns, |_, _| random.uniform(-1.0, 1.0) as f32);
        let (before, left, right) = (matrix(rows, columns), matrix(rows, 8), matrix(columns, 8));
        let mut after = before.clone();
        after.subtract_product((simd, &Workers::ALONE), (&left, &right), 5);
        for (row, column) in (0..rows * columns).map(|i| (i / columns, i % columns)) {
            let step = |sum, term| (-left.get(row, term)).mul_add(right.get(column, term), sum);
            assert_eq!(after.get(row, column), (0..5).fold(before.get(row, column), step));
        }
    }
}

#[test]
fn the_triangle_multiplies_as_the_whole_matrix_does_with_one_result_everywhere() {
    for size in AWKWARD {
        let mut random = stream(size);
        let q = Panels::from_fn(size, 5, |_, _| random.uniform(-1.0, 1.0));
        let x = Vector::from_slice(&draws(&mut random, size));
        let product = |simd| {
            let (mut p, mut y) = (Triangle::scaled_identity(size, 2.0), Vector::zeros(size));
            p.subtract_square((simd, &Workers::ALONE), &q, 5);
            p.multiply(simd, &x, &mut y);
            y.to_vec()
        };
        let results: Vec<_> = Simd::available().into_iter().map(product).collect();
        assert!(results.iter().all(|result| *result == results[0]));
        for row in 0..size {
            let entry = |column| (0..5).map(|k| q.get(row, k) * q.get(column, k)).sum::<f64>();
            let expected = 2.0 * x[row] - (0..size).map(|c| entry(c) * x[c]).sum::<f64>();
            assert!((results[0][row] - expected).abs() < 1e-12);
        }
    }
}

#[test]
fn tanh_is_within_three_units_in_the_last_place() {
    let magnitudes = (0x2000_0000..0x4300_0000).step_by(4099).map(f32::from_bits);
    let x: Vec<f32> =
        magnitudes.chain([0.0, f32::MAX, f32::INFINITY]).flat_map(|v| [v, -v]).collect();
    for simd in Simd::available() {
        let mut r = Vector::zeros(x.len());
        r.set_tanh(simd, &Vector::from_slice(&x));
        for (&x, &r) in x.iter().zip(r.iter()) {
            let exact = f64::from(x).tanh() as f32;
            assert!(r.to_bits().abs_diff(exact.to_bits()) <= 3, "tanh({x}) = {r}, not {exact}");
        }
        let mut r = Vector::zeros(1);
        r.set_tanh(simd, &Vector::from_slice(&[f32::NAN]));
        assert!(r[0].is_nan());
    }
}

#[test]
fn a_decaying_state_reaches_zero_without_becoming_denormal() {
    let simd = Simd::available()[0];
    let mut x = Vector::from_slice(&[1.0f32, -1.0]);
    for _ in 0..2000 {
        x.relax(simd, 0.1, &Vector::zeros(2));
        assert!(x.iter().all(|value| !(value * value).is_subnormal()));
    }
    assert_eq!(*x, [0.0, 0.0]);
}

#[test]
fn normal_draws_follow_the_normal_distribution_on_every_back_end() {
    let count = 400_000;
    let draw = |simd| {
        let mut values = vec![0.0; count];
        Normals::new(simd, stream(1)).fill(&mut values);
        values
    };
    let results: Vec<_> = Simd::available().into_iter().map(draw).collect();
    assert!(results.iter().all(|result| *result == results[0]));

    let mut values: Vec<f64> = results[0].iter().map(|&value| f64::from(value)).collect();
    // The two halves of a Box-Muller pair are 128 draws apart.
    for lag in [1, 128] {
        let products = values.iter().zip(&values[lag..]).map(|(a, b)| a * b);
        assert!((products.sum::<f64>() / count as f64).abs() < 0.006);
    }
    let fourth_moment = values.iter().map(|value| value.powi(4)).sum::<f64>() / count as f64;
    assert!((fourth_moment - 3.0).abs() < 0.06);
    // The Kolmogorov-Smirnov test, at a level of 0.001.
    values.sort_by(f64::total_cmp);
    for (rank, value) in values.iter().enumerate() {
        let expected = 0.5 * libm::erfc(-value / 2f64.sqrt());
        assert!((rank as f64 / count as f64 - expected).abs() < 1.95 / (count as f64).sqrt());
    }
}

#[test]
fn a_processor_with_only_the_scalar_back_end_is_told_so() {
    let scalar = *Simd::available().last().unwrap();
    assert!(Simd::warning_for(&[scalar]).unwrap().contains("scalar"));
    assert_eq!(Simd::warning_for(&[scalar, scalar]), None);
}
