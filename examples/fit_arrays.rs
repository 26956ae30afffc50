//! Fit trials of unequal length, save, load and predict.

use fullforce::nalgebra::DMatrix;
use fullforce::{Arrays, Data, Model, Parameters};

/// A wave with a row for each millisecond, `delay` milliseconds late.
fn wave(rows: usize, delay: f64) -> DMatrix<f64> {
    DMatrix::from_fn(rows, 1, |row, _| ((row as f64 - delay).max(0.0) / 40.0).sin())
}

fn main() -> fullforce::Result<()> {
    let waves = |delay| [400, 650, 500, 800, 550].map(|rows| wave(rows, delay)).to_vec();
    let data = Data::Arrays(Arrays::new(waves(0.0), waves(30.0)));
    let report = fullforce::fit(&data, &Parameters::new().with("units", 100))?;
    println!("{report}");
    report.model.save("out/delay.npz")?;

    let new = Data::Arrays(Arrays::new(vec![wave(300, 0.0)], Vec::new()));
    let outputs = Model::load("out/delay.npz")?.predict(&new, &Parameters::new())?;
    println!("at 200 ms: {:.3}, for {:.3}", outputs[0][200], wave(300, 30.0)[200]);
    Ok(())
}
