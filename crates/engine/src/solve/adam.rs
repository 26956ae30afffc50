//! Adam (Kingma and Ba, 2015), with a clipped gradient.

use crate::archive::Archive;
use crate::error::Result;

const DECAYS: [f32; 2] = [0.9, 0.999];
const EPSILON: f32 = 1e-8;

#[derive(Clone, Debug)]
pub struct Adam {
    mean: Vec<f32>,
    square: Vec<f32>,
    steps: usize,
}

impl Adam {
    pub fn new(size: usize) -> Self {
        Self { mean: vec![0.0; size], square: vec![0.0; size], steps: 0 }
    }

    /// Moves `weights` downhill, and gives the gradient's norm before clipping. A gradient that has
    /// overflowed moves nothing, and its norm is infinite.
    pub fn step(&mut self, weights: &mut [f32], gradient: &[f32], rate: f64, clip: f64) -> f64 {
        let norm =
            gradient.iter().map(|&part| f64::from(part) * f64::from(part)).sum::<f64>().sqrt();
        if !norm.is_finite() {
            return f64::INFINITY;
        }
        self.steps += 1;
        let [first, second] =
            DECAYS.map(|decay| 1.0 - libm::pow(f64::from(decay), self.steps as f64));
        let (share, rate, unbias) =
            ((clip / norm).min(1.0) as f32, (rate / first) as f32, (1.0 / second) as f32);
        for (((weight, mean), square), &part) in
            weights.iter_mut().zip(&mut self.mean).zip(&mut self.square).zip(gradient)
        {
            let part = share * part;
            *mean = DECAYS[0] * *mean + (1.0 - DECAYS[0]) * part;
            *square = DECAYS[1] * *square + (1.0 - DECAYS[1]) * part * part;
            *weight -= rate * *mean / ((unbias * *square).sqrt() + EPSILON);
        }
        norm
    }

    pub fn exchange(&mut self, archive: &mut Archive) -> Result<()> {
        archive.array("adam_mean", &mut self.mean)?;
        archive.array("adam_square", &mut self.square)?;
        archive.count("adam_steps", &mut self.steps, usize::MAX)
    }
}
