//! Fits the scaling of a recording, from its training part alone.

use super::recording::{Group, Recording};
use crate::base::error::{Error, Result};
use crate::base::text::quote;
use crate::network::{Encoding, Pulse, Scales};

/// A mean within this many spreads of zero is near it: the signal still varies enough to matter.
const NEAR_ZERO: f64 = 5.0;
/// The size of signals for a network with inputs. Gentler than the paper's 1, it carries over better
/// to inputs that it has not seen.
const SIZE_WITH_INPUTS: f64 = 0.5;

/// What the training part of one channel is like.
#[derive(Clone, Copy)]
struct Channel {
    mean: f64,
    /// Zero exactly when the channel is constant.
    spread: f64,
    spread_about_zero: f64,
}

impl Channel {
    fn of(values: impl Iterator<Item = f64> + Clone) -> Self {
        // Summing from the first value makes the mean of a constant exact.
        let first = values.clone().next().unwrap_or(0.0);
        let sum: f64 = values.clone().map(|value| value - first).sum();
        let mean = first + sum / values.clone().count().max(1) as f64;
        Self { mean, spread: spread(values.clone(), mean), spread_about_zero: spread(values, 0.0) }
    }

    fn is_constant(&self) -> bool {
        self.spread == 0.0
    }

    fn is_near_zero(&self) -> bool {
        self.is_constant() || self.mean.abs() <= NEAR_ZERO * self.spread
    }
}

/// The mean square deviation over the mean absolute one. That is near the standard deviation of a
/// wave or of noise, but it is the height of rare pulses, which the standard deviation blows up.
fn spread(values: impl Iterator<Item = f64> + Clone, centre: f64) -> f64 {
    let deviations = values.map(move |value| (value - centre).abs());
    // Relative to the largest, so that no choice of unit makes a square overflow.
    let largest = deviations.clone().fold(0.0, f64::max);
    if largest < f64::MIN_POSITIVE {
        return 0.0;
    }
    let shares = deviations.map(|deviation| deviation / largest);
    let (sum, squares) = shares.fold((0.0, 0.0), |(sum, squares), s| (sum + s, squares + s * s));
    largest * (squares / sum)
}

/// The encoding of the rows before `split`. It has `pulse` if the recording has no inputs.
pub(super) fn fit(recording: &mut Recording, split: usize, pulse: Pulse) -> Result<Encoding> {
    let survey = |group: &Group| -> Vec<Channel> {
        let channel = |column: &Vec<f64>| {
            let rows = column[..split].iter().zip(&recording.masked);
            Channel::of(
                rows.filter(|(value, masked)| !value.is_nan() && !**masked).map(|(v, _)| *v),
            )
        };
        group.columns.iter().map(channel).collect()
    };
    let [inputs, targets, hints] =
        [&recording.inputs, &recording.targets, &recording.hints].map(survey);
    check_targets(recording, &targets, split)?;

    // The units have no bias, so no input gives no output. Centring would move that point, and the
    // network would have to make up the difference. So zero stays zero if every signal is near it.
    let keeps_zero = !inputs.is_empty() && inputs.iter().chain(&targets).all(Channel::is_near_zero);
    let size = if inputs.is_empty() { 1.0 } else { SIZE_WITH_INPUTS };
    let scales = |group: &Group, channels: &[Channel], are_inputs: bool| {
        // Channels share the drive, so that many of them saturate the units no more than one does.
        let varying = channels.iter().filter(|channel| !channel.is_constant()).count();
        let share = (varying as f64).sqrt() / size;
        let fit = |channel: &Channel| match *channel {
            // Centring would silence a constant input, which serves as a bias.
            Channel { mean, spread: 0.0, .. } if are_inputs && mean != 0.0 => {
                (0.0, mean.abs() / size)
            }
            Channel { mean, spread: 0.0, .. } => (mean, 1.0),
            _ if keeps_zero && channel.is_near_zero() => (0.0, channel.spread_about_zero * share),
            Channel { mean, spread, .. } => (mean, spread * share),
        };
        let (offset, scale) = channels.iter().map(fit).unzip();
        Scales { names: group.names.clone(), offset, scale }
    };
    let pulse = inputs.is_empty().then_some(pulse);
    Ok(Encoding {
        inputs: match pulse {
            Some(_) => Scales::identity("(start pulse)", 1),
            None => scales(&recording.inputs, &inputs, true),
        },
        outputs: scales(&recording.targets, &targets, false),
        hints: scales(&recording.hints, &hints, false),
        pulse,
    })
}

/// Refuses targets that are all constant, and warns if some are.
fn check_targets(recording: &mut Recording, targets: &[Channel], split: usize) -> Result<()> {
    let (names, sheet) = (&recording.targets.names, &mut recording.sheet);
    let constant = names.iter().zip(targets).filter(|(_, target)| target.is_constant());
    let constant: Vec<_> = constant.map(|(name, _)| quote(name)).collect();
    if constant.len() == targets.len() {
        let (value, last) = (targets[0].mean, sheet.row(split - 1));
        return Err(Error::invalid(
            sheet.cell(0, &names[0]),
            format!("the target is constant, {value} from here to the end of training at {last}"),
            "choose a column that varies, or hold out less",
        ));
    }
    if !constant.is_empty() {
        let (file, constant) = (&sheet.file, constant.join(", "));
        sheet.warnings.push(format!("{file}: constant targets, left as constants: {constant}"));
    }
    Ok(())
}
