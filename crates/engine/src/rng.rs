//! Seeded random streams.
//!
//! A stream is named by the root seed, the replicate, its purpose and, where the draw depends on
//! it, the number of units. The method, the hint and the noise level are left out, so runs that
//! differ only in those see the same weights and the same trials. Each trial has a stream of its
//! own, so a run resumes from nothing but its count of trials.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

/// What a stream is for. The numbers are part of every result: add to them, never change them.
#[derive(Clone, Copy, Debug)]
pub enum Purpose {
    DrivenWeights = 1,
    InputWeights = 2,
    TargetWeights = 3,
    HintWeights = 4,
    FirstState = 5,
    Updates = 6,
    WarmUpTrials = 7,
    TrainTrials = 8,
    TestTrials = 9,
    WarmUpNoise = 10,
    TrainNoise = 11,
    TestNoise = 12,
    DrivenConnections = 13,
    TargetMixtures = 14,
    Perturbation = 15,
    TestState = 16,
    Bootstrap = 17,
    Search = 18,
    Shuffle = 19,
    Lesions = 20,
    FactorWeights = 21,
    FixedSynapses = 22,
    Connections = 23,
}

/// A seeded stream of random numbers that gives the same bits on every machine.
#[derive(Clone, Debug)]
pub struct Stream(ChaCha8Rng);

impl Stream {
    pub fn new(seed: u64, replicate: u64, purpose: Purpose, units: usize) -> Self {
        let mut key = [0; 32];
        let words = [seed, replicate, purpose as u64, units as u64];
        for (bytes, word) in key.chunks_exact_mut(8).zip(words) {
            bytes.copy_from_slice(&word.to_le_bytes());
        }
        Self(ChaCha8Rng::from_seed(key))
    }

    /// The independent part of this stream that belongs to one trial.
    pub fn for_trial(mut self, index: usize) -> Self {
        self.0.set_stream(index as u64);
        self
    }

    /// Uniform between `low` and `high`.
    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        let unit = (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64;
        low + (high - low) * unit
    }

    /// Exponential with the given mean.
    pub fn exponential(&mut self, mean: f64) -> f64 {
        -mean * libm::log(1.0 - self.uniform(0.0, 1.0))
    }

    pub fn fill(&mut self, words: &mut [u32]) {
        self.0.fill_bytes(bytemuck::cast_slice_mut(words));
        for word in words {
            *word = u32::from_le(*word);
        }
    }
}
