//! Axes that give a usable range and ticks for any data, even one point or none.

/// Errors are drawn no lower than this, since a logarithmic axis has no zero.
const SMALLEST: f64 = 1e-12;

#[derive(Clone, Debug)]
pub struct Axis {
    pub label: String,
    logarithmic: bool,
    /// The ends, as logarithms on a logarithmic axis.
    low: f64,
    high: f64,
    /// A value, its text, and a raised exponent.
    pub ticks: Vec<(f64, String, String)>,
}

fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let finite = values.filter(|value| value.is_finite());
    finite
        .map(|value| (value, value))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        .unwrap_or((0.0, 0.0))
}

impl Axis {
    /// Covers the finite `values`, with a small margin.
    pub fn linear(label: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let (low, high) = extent(
            values
                .into_iter()
                .map(|value| if value.is_finite() { value.clamp(-1e300, 1e300) } else { value }),
        );
        let flat = high - low <= (1e-9 * high.abs()).max(1e-300);
        let margin = if flat { (0.1 * high.abs()).max(1.0) } else { 0.03 * (high - low) };
        let (low, high) = (low - margin, high + margin);

        let exponent = libm::log10((high - low) / 7.0).floor();
        let steps = [1.0, 2.0, 5.0].map(|factor| factor * libm::exp10(exponent));
        let (step, exponent) = match steps.into_iter().find(|step| (high - low) / step <= 7.0) {
            Some(step) => (step, exponent),
            None => (libm::exp10(exponent + 1.0), exponent + 1.0),
        };
        let tick = |index: i64| {
            let value = index as f64 * step;
            let text = match exponent {
                _ if index == 0 => "0".to_owned(),
                -4.0..=4.0 => format!("{value:.*}", (-exponent).max(0.0) as usize),
                _ => format!("{:e}", value as f32),
            };
            (value, text.replace('-', "−"), String::new())
        };
        let ticks = ((low / step).ceil() as i64..=(high / step).floor() as i64).map(tick).collect();
        Self { label: label.to_owned(), logarithmic: false, low, high, ticks }
    }

    /// Covers the finite `values` with whole decades.
    pub fn logarithmic(label: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let (low, high) = extent(
            values
                .into_iter()
                .filter(|value| !value.is_nan())
                .map(|value| libm::log10(value.max(SMALLEST))),
        );
        let (low, high) = (low.floor(), high.ceil().max(low.floor() + 1.0));
        let tick = |decade: i32| {
            (libm::exp10(f64::from(decade)), "10".to_owned(), decade.to_string().replace('-', "−"))
        };
        let decades = (low as i32..=high as i32).step_by(((high - low) / 8.0).ceil() as usize);
        let mut ticks: Vec<_> = decades.map(tick).collect();
        // Two or three ticks are too few to read a value from.
        if high - low <= 2.0 && low >= -3.0 && high <= 4.0 {
            let plain = |decade: i32, factor: f64| {
                let value = factor * libm::exp10(f64::from(decade));
                (value, format!("{value:.*}", (-decade).max(0) as usize), String::new())
            };
            let below = (low as i32..high as i32)
                .flat_map(|decade| [1.0, 2.0, 5.0].map(|factor| plain(decade, factor)));
            ticks = below.chain([plain(high as i32, 1.0)]).collect();
        }
        let margin = 0.03 * (high - low);
        Self {
            label: label.to_owned(),
            logarithmic: true,
            low: low - margin,
            high: high + margin,
            ticks,
        }
    }

    /// Logarithmic for positive values that span a factor of 50 or more, and otherwise linear.
    pub fn fitting(label: &str, values: &[f64]) -> Self {
        let (low, high) = extent(values.iter().copied());
        let axis = if low > 0.0 && high >= 50.0 * low { Self::logarithmic } else { Self::linear };
        axis(label, values.iter().copied())
    }

    /// Runs from `low` to `high`, with the given ticks.
    pub fn labelled(
        label: &str,
        (low, high): (f64, f64),
        ticks: impl IntoIterator<Item = (f64, String)>,
    ) -> Self {
        let ticks = ticks.into_iter().map(|(value, text)| (value, text, String::new())).collect();
        Self { label: label.to_owned(), logarithmic: false, low, high, ticks }
    }

    /// How far along the axis a value lies, from 0 to 1. What lies beyond is put at the end.
    pub fn share(&self, value: f64) -> f64 {
        let value = if self.logarithmic { libm::log10(value.max(SMALLEST)) } else { value };
        ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }
}
