//! Times one kind of step, for benches/compare.py: `step UNITS KIND` prints microseconds.
//!
//! After setting up, it times one period of the oscillation task for each line on stdin, so that
//! the caller can interleave it with the baselines.

use std::hint::black_box;
use std::ops::ControlFlow;
use std::time::Instant;

use fullforce::{
    MethodName, OscillationOptions, Settings, Speed, TaskSettings, Trainer, Waveform, paper_task,
};
use pulp::Simd;

fn main() -> fullforce::Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (Some(Ok(units)), Some(kind)) = (arguments.first().map(|n| n.parse()), arguments.get(1))
    else {
        eprintln!("run this through `make bench`");
        return Ok(());
    };
    let mut settings = Settings::default();
    let mut speed = Speed::detect()?;
    (settings.units, settings.test_trials, settings.warm_up_trials, speed.replay) =
        (units, 1, 1, false);
    if units > 1000 {
        // A period of fewer steps, which cost the same.
        settings.dt_ms = 7.8125;
    }
    match kind.as_str() {
        "fma" => return serve(|| Ok(pulp::Arch::new().dispatch(MultiplyAdds))),
        "read" => {
            let matrix = vec![1.0f32; units * units];
            return serve(|| Ok(pulp::Arch::new().dispatch(Read(&matrix))));
        }
        // J and P, which the learner reads in turn, as the time for one of them.
        "read-step" | "read-step-on-two" => {
            let (matrices, threads) =
                (vec![1.0f32; 2 * units * units], 1 + usize::from(kind != "read-step"));
            return serve(|| {
                let read = |part| move || pulp::Arch::new().dispatch(Read(part));
                Ok(std::thread::scope(|scope| {
                    let parts = matrices.chunks(matrices.len() / threads);
                    let readers: Vec<_> = parts.map(|part| scope.spawn(read(part))).collect();
                    readers.into_iter().flat_map(|reader| reader.join()).fold(0.0, f64::max) / 2.0
                }))
            });
        }
        "force" => settings.method = MethodName::Force.into(),
        "spiking" | "spiking-replay" => {
            settings.method = MethodName::Spiking.into();
            settings.task =
                TaskSettings::Oscillation(OscillationOptions { waveform: Waveform::Sines });
            (settings.warm_up_trials, speed.replay) = (10, kind != "spiking");
        }
        "noisy" => settings.noise_per_ms = 0.01,
        "two-threads" => speed.threads = 2,
        // A weaker gain makes sure that the orbit closes, and changes no step's cost.
        "replay" => (settings.g, settings.warm_up_trials, speed.replay) = (0.8, 5, true),
        _ => {}
    }
    let task = paper_task(&settings)?;
    let steps =
        fullforce::draw_trial(&*task, &settings, fullforce::Phase::Train, 0)?.target.steps();
    let mut trainer = Trainer::with_speed(&*task, &settings, speed)?;
    trainer.train_until(1, |_| ControlFlow::Continue(()))?;
    serve(|| {
        let start = Instant::now();
        if kind == "test" {
            black_box(trainer.test()?);
        } else {
            trainer.train_until(usize::MAX, |_| ControlFlow::Break(()))?;
        }
        Ok(start.elapsed().as_secs_f64() * 1e6 / steps as f64)
    })
}

fn serve(mut measure: impl FnMut() -> fullforce::Result<f64>) -> fullforce::Result<()> {
    for _ in std::io::stdin().lines() {
        println!("{}", measure()?);
    }
    Ok(())
}

/// Microseconds for one `f32` multiply-add, with everything in registers.
struct MultiplyAdds;

impl pulp::WithSimd for MultiplyAdds {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, s: S) -> f64 {
        const ROUNDS: usize = 1_000_000;
        let (factor, start) = (s.splat_f32s(black_box(0.5)), Instant::now());
        let mut registers = black_box([factor; 12]);
        for _ in 0..ROUNDS {
            for sum in &mut registers {
                *sum = s.mul_add_f32s(*sum, factor, factor);
            }
        }
        black_box(registers.into_iter().fold(factor, |a, b| s.add_f32s(a, b)));
        start.elapsed().as_secs_f64() * 1e6 / (ROUNDS * registers.len() * S::F32_LANES) as f64
    }
}

/// Microseconds to read a matrix once and do nothing else, which no product can beat.
struct Read<'a>(&'a [f32]);

impl pulp::WithSimd for Read<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, s: S) -> f64 {
        let aligned = &self.0[self.0.as_ptr().align_offset(64)..];
        let (passes, start) = (4 + 100_000_000 / aligned.len(), Instant::now());
        for _ in 0..passes {
            let mut sums = [s.splat_f32s(0.0); 4];
            for registers in S::as_simd_f32s(black_box(aligned)).0.as_chunks::<4>().0 {
                for (sum, &register) in sums.iter_mut().zip(registers) {
                    *sum = s.add_f32s(*sum, register);
                }
            }
            black_box(s.add_f32s(s.add_f32s(sums[0], sums[1]), s.add_f32s(sums[2], sums[3])));
        }
        start.elapsed().as_secs_f64() * 1e6 / passes as f64
    }
}
