//! What is measured of a trained network beside its score. Each gives no numbers where it is undefined.

use engine::analysis::{Components, FixedPoint, fixed_points};
use engine::error::Result;
use engine::interrupt;
use engine::network::Units;
use engine::signal::Signal;
use engine::task::{Phase, draw};
use engine::train::evaluate::Watcher;
use fit::AnalysisOptions;

use super::Subject;
use crate::study::experiment::{Prepared, Product};
use crate::study::store::rows::{Eigenvalue, Exponents, flat};

/// The participation ratio and the search for fixed points take this many first steps of the test.
pub(crate) const STEPS_MEASURED: usize = 20_000;

pub(super) fn take(subject: &Subject, product: Product) -> Result<Vec<f64>> {
    Ok(match product {
        Product::Spectrum | Product::Eigenvalues => flat(&spectrum(subject)?),
        Product::Gradients => subject.trained.facts.gradient_norms.clone(),
        Product::Lyapunov => Vec::from_iter(exponent(subject)?),
        Product::Exponents => {
            let untrained = subject.untrained()?;
            let each =
                [untrained.untrained_exponent()?, untrained.driven_exponent()?, exponent(subject)?];
            let [untrained, driven, trained] = each.map(|exponent| exponent.unwrap_or(f64::NAN));
            flat(&[Exponents { untrained, driven, trained }])
        }
        Product::Dimension => {
            let rates = course(subject, |units| &units.r)?;
            Vec::from_iter(
                Components::of(subject.simd, rates.as_slice())?
                    .map(|own| own.participation_ratio()),
            )
        }
        Product::FixedPoints => count_fixed_points(subject)?,
        _ => unreachable!("{product} comes from the run of the trials"),
    })
}

pub(super) fn spectrum(subject: &Subject) -> Result<Vec<Eigenvalue>> {
    let network = subject.trained.network.clone();
    let values = interrupt::factorising(network.x.len(), move || network.eigenvalues())?;
    Ok(values
        .into_iter()
        .flatten()
        .map(|value| Eigenvalue { real: value.re, imaginary: value.im })
        .collect())
}

fn exponent(subject: &Subject) -> Result<Option<f64>> {
    let Prepared { task, settings, .. } = &subject.prepared;
    subject.trained.network.exponent_in_test(subject.simd, &**task, settings, subject.channels)
}

/// As `analyse` seeks them by default: those that are fixed, the stable among them, and those that are only slow.
fn count_fixed_points(subject: &Subject) -> Result<Vec<f64>> {
    let network = &subject.trained.network;
    let states = network.activation().map(|_| course(subject, |units| &units.x)).transpose()?;
    let Some(states) = states.flatten() else { return Ok(Vec::new()) };
    let (input, AnalysisOptions { starts, speed, .. }) =
        (subject.model()?.resting_input()?, AnalysisOptions::default());
    let points = fixed_points(network, &input, &[states], (starts, speed), 1)?;
    let count = |is_counted: fn(&FixedPoint) -> bool| {
        points.iter().filter(|own| is_counted(own)).count() as f64
    };
    Ok(vec![
        count(FixedPoint::is_fixed),
        count(FixedPoint::is_stable),
        count(|own| !own.is_fixed()),
    ])
}

/// The rates or the states over the first steps of the test, unless it diverges in those trials.
fn course(subject: &Subject, part: fn(&Units) -> &[f32]) -> Result<Option<Signal>> {
    struct Course(fn(&Units) -> &[f32], Vec<f32>);
    impl Watcher for Course {
        fn step(&mut self, _: usize, _: usize, units: &Units) {
            if self.1.len() < STEPS_MEASURED * units.x.len() {
                self.1.extend_from_slice(self.0(units));
            }
        }
    }
    let (Prepared { task, settings, .. }, mut trials, mut steps) = (&subject.prepared, 0, 0);
    while trials < settings.test_trials && steps < STEPS_MEASURED {
        steps += draw(&**task, settings, Phase::Test, trials, None)?.steps();
        trials += 1;
    }
    let (mut course, units) = (Course(part, Vec::new()), subject.trained.network.x.len());
    let is_finite = !subject.test(trials, &mut course)?.diverged;
    Ok(is_finite.then(|| Signal::from_values(course.1.len() / units, units, course.1)))
}
