//! Fits the scaling of a recording, from its training part alone.

use engine::error::{Error, Result};
use engine::network::Scales;
use engine::settings::declare::Value;
use engine::settings::{Activation, FactorSource, HintWiring, Settings, SpikingOptions};
use engine::text::quote;

use super::averages::Averages;
use crate::options::{DataOptions, Problem};
use crate::problem::{BIAS, Posed};
use crate::source::names::{matching, split};
use crate::trials::Channels;

/// A mean within this many spreads of zero is near it: the signal still varies enough to matter.
const NEAR_ZERO: f64 = 5.0;
/// The size of signals for a network with inputs. Gentler than the paper's 1, it carries over better
/// to inputs that it has not seen.
const SIZE_WITH_INPUTS: f64 = 0.5;

/// A signal that rests further than this many spreads from zero has a baseline.
const BASELINE: f64 = 0.25;
/// The largest rate of a unit that stands for a rescaled cell.
const LARGEST_RATE: f64 = 0.8;

/// The mean rate of unbounded units that stand for averages. Softplus is nearly straight there, and known
/// networks' currents come out better than where it bends.
const MEAN_RATE: f64 = 5.0;
/// A condition's input is this many times a cell's mean rate, so that the ridge hardly holds its weights back.
const CONDITION_SIZE: f64 = 6.0;

/// The root mean square length of the authors' factors, which the gains of a spiking network suit.
const FACTORS_LENGTH: f64 = 17.0;

/// What the training part of one channel is like.
#[derive(Clone, Copy)]
struct Channel {
    mean: f64,
    /// Zero exactly when the channel is constant.
    spread: f64,
    spread_about_zero: f64,
    /// The largest distance from the mean.
    reach: f64,
    deviation: f64,
    least: f64,
    most: f64,
}

impl Channel {
    fn of(values: impl Iterator<Item = f64>) -> Self {
        let values: Vec<f64> = values.collect();
        // Summing from the first value makes the mean of a constant exact.
        let (first, count) = (values.first().copied().unwrap_or(0.0), values.len().max(1) as f64);
        let (mut sum, mut least, mut most) = (-0.0, first, first);
        for &value in &values {
            sum += value - first;
            (least, most) = (
                if value < least { value } else { least },
                if value > most { value } else { most },
            );
        }
        let mean = first + sum / count;
        // Deviations are taken relative to the largest, so that no choice of unit makes a square overflow.
        let [reach, size] =
            [mean, 0.0].map(|centre| (least - centre).abs().max((most - centre).abs()));
        let (mut about_mean, mut about_zero) = ([0.0; 2], [0.0; 2]);
        for value in &values {
            for ([sum, squares], share) in [
                (&mut about_mean, (value - mean).abs() / reach),
                (&mut about_zero, value.abs() / size),
            ] {
                (*sum, *squares) = (*sum + share, *squares + share * share);
            }
        }
        Self {
            mean,
            reach,
            deviation: if reach > 0.0 { reach * (about_mean[1] / count).sqrt() } else { 0.0 },
            least: least.min(mean),
            most: most.max(mean),
            spread: spread(reach, about_mean),
            spread_about_zero: spread(size, about_zero),
        }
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
fn spread(largest: f64, [sum, squares]: [f64; 2]) -> f64 {
    if largest < f64::MIN_POSITIVE { 0.0 } else { largest * (squares / sum) }
}

/// What the rows that are not held out are like.
pub(crate) struct Survey {
    inputs: Vec<Channel>,
    targets: Vec<Channel>,
    hints: Vec<Channel>,
    /// Whether every input and target is near zero.
    is_near_zero: bool,
    /// Whether the targets rest away from zero when the inputs are zero, or might.
    has_baseline: bool,
}

impl Survey {
    pub(crate) fn of(signals: &Posed, held: &[bool]) -> Self {
        let counts = |row: &usize| !held[*row] && !signals.masked[*row];
        let of_rows = |column: &Vec<f64>| {
            Channel::of(
                (0..column.len())
                    .filter(counts)
                    .map(|row| column[row])
                    .filter(|value| !value.is_nan()),
            )
        };
        let [inputs, targets, hints] = [&signals.inputs, &signals.targets, &signals.hints]
            .map(|group| group.columns.iter().map(of_rows).collect::<Vec<_>>());
        let is_near_zero =
            !inputs.is_empty() && inputs.iter().chain(&targets).all(Channel::is_near_zero);

        // The rows before any input show where the targets rest, and so may the starts of many trials.
        let is_silent =
            |row: &usize| signals.inputs.columns.iter().all(|column| column[*row] == 0.0);
        let trials = signals.trials.iter().filter(|rows| !held[rows.start]);
        let mut resting: Vec<usize> = trials
            .clone()
            .flat_map(|rows| rows.clone().take_while(is_silent))
            .filter(counts)
            .collect();
        if resting.len() < 3 {
            resting = trials.map(|rows| rows.start).filter(counts).collect();
        }
        let is_off = |level: f64, channel: &Channel| {
            !channel.is_constant() && level.abs() > BASELINE * channel.spread
        };
        let has_baseline = match resting.len() {
            ..3 => inputs.iter().chain(&targets).any(|channel| is_off(channel.mean, channel)),
            _ => signals.targets.columns.iter().zip(&targets).any(|(column, channel)| {
                is_off(
                    Channel::of(
                        resting.iter().map(|&row| column[row]).filter(|value| !value.is_nan()),
                    )
                    .mean,
                    channel,
                )
            }),
        };
        Self { inputs, targets, hints, is_near_zero, has_baseline }
    }

    /// The units have no bias, so no input gives no output. Centring would move that point, and the
    /// network would have to make up the difference. So zero stays zero if the data have it so.
    fn keeps_zero(&self, options: &DataOptions) -> bool {
        match options.problem() {
            Problem::Targets => {
                self.is_near_zero && (!self.has_baseline || options.bias == Some(false))
            }
            Problem::Cells { rescale, .. } => !rescale,
            Problem::Decision { .. } | Problem::Forecast { .. } => false,
        }
    }

    /// Whether the signals are centred, and no constant input can make up for that.
    pub(crate) fn needs_bias(&self, options: &DataOptions) -> bool {
        let has_one = self.inputs.iter().any(|input| input.is_constant() && input.mean != 0.0);
        !self.inputs.is_empty() && !self.keeps_zero(options) && !has_one && !options.averages()
    }

    /// The scales of the inputs, the targets and the hints. The recording may have gained a bias.
    pub(crate) fn scales(
        &self,
        signals: &mut Posed,
        options: &DataOptions,
        settings: &Settings,
    ) -> Result<[Scales; 3]> {
        let (problem, keeps_zero) = (options.problem(), self.keeps_zero(options));
        if !problem.is_decision() {
            check_targets(signals, &self.targets, problem)?;
        }
        let size = if self.inputs.is_empty() { 1.0 } else { SIZE_WITH_INPUTS };
        let scales =
            |group: &Channels, channels: &[Channel], are_inputs: bool, are_shared: bool| {
                // Channels share the drive, so that many of them saturate the units no more than one does.
                let varying = channels.iter().filter(|channel| !channel.is_constant()).count();
                let share = if are_shared { (varying as f64).sqrt() / size } else { 1.0 };
                let fit = |channel: &Channel| match *channel {
                    // Centring would silence a constant input, which serves as a bias.
                    Channel { mean, spread: 0.0, .. } if are_inputs && mean != 0.0 => {
                        (0.0, mean.abs() / size)
                    }
                    Channel { mean, spread: 0.0, .. } => (mean, 1.0),
                    _ if keeps_zero && (channel.is_near_zero() || problem.is_cells()) => {
                        (0.0, channel.spread_about_zero * share)
                    }
                    Channel { mean, spread, .. } => (mean, spread * share),
                };
                let (offset, scale) = channels.iter().map(fit).unzip();
                Scales { names: group.names.clone(), offset, scale }
            };
        let mut inputs = scales(&signals.inputs, &self.inputs, true, true);
        inputs.scale.iter_mut().for_each(|scale| *scale /= options.input_scale);
        if inputs.names.len() > self.inputs.len() {
            inputs.offset.push(0.0);
            inputs.scale.push(1.0 / size / options.bias_scale);
        }
        let mut targets = scales(&signals.targets, &self.targets, false, true);
        match problem {
            Problem::Decision { .. } => {
                targets.offset.fill(1.0 / self.targets.len() as f64);
                targets.scale.fill(1.0);
            }
            // Such a unit's rate is never negative, so the least of each cell must stay at zero or above.
            Problem::Cells { rescale: true, .. } if settings.activation != Activation::Tanh => {
                targets.offset = self.targets.iter().map(|cell| cell.least.min(0.0)).collect();
                let largest = self
                    .targets
                    .iter()
                    .map(|cell| cell.most - cell.least.min(0.0))
                    .fold(0.0, f64::max);
                targets.scale.fill(largest / LARGEST_RATE / 2.0 / settings.activation.sizes().1);
            }
            Problem::Cells { rescale: true, .. } => {
                targets.scale.fill(
                    self.targets.iter().map(|cell| cell.reach).fold(0.0, f64::max) / LARGEST_RATE,
                );
            }
            Problem::Cells { .. } => {
                targets =
                    Scales { names: targets.names, ..Scales::identity("", self.targets.len()) }
            }
            Problem::Targets | Problem::Forecast { .. } => {}
        }
        // A hint with a unit of its own shares nothing.
        let mut hints = scales(
            &signals.hints,
            &self.hints,
            false,
            settings.hint_wiring != HintWiring::OneToOne,
        );
        if settings.part::<SpikingOptions>().factor_source == FactorSource::Hints {
            let length =
                self.hints.iter().fold(0.0, |length, factor| libm::hypot(length, factor.deviation));
            hints.offset = self.hints.iter().map(|factor| factor.mean).collect();
            hints.scale.fill(if length > 0.0 { length / FACTORS_LENGTH } else { 1.0 });
        }
        let mut all = [inputs, targets, hints];
        set_by_hand(&mut all, &options.scales)?;
        Ok(all)
    }
}

/// Makes the scales of the conditions and the cells follow the averages, since single trials are mostly noise.
pub(crate) fn fit_to_averages(
    [inputs, cells, _]: &mut [Scales; 3],
    averages: &Averages,
    options: &DataOptions,
    activation: Activation,
) {
    let values =
        |cell: usize| averages.rates.iter().flat_map(move |condition| &condition[cell]).copied();
    let each: Vec<Channel> = (0..cells.len()).map(|cell| Channel::of(values(cell))).collect();
    let floor = |cell: &Channel| {
        if averages.is_counts { 0.0 } else { cell.least - 0.1 * (cell.most - cell.least) }
    };
    let largest = |size: &dyn Fn(&Channel) -> f64| each.iter().map(size).fold(0.0, f64::max);
    if options.rescale {
        let offset =
            |cell: &Channel| if activation == Activation::Tanh { cell.mean } else { floor(cell) };
        cells.offset = each.iter().map(offset).collect();
        let scale = match activation {
            Activation::Tanh => largest(&|cell| cell.reach) / LARGEST_RATE,
            Activation::Sigmoid => largest(&|cell| cell.most - floor(cell)) / LARGEST_RATE,
            Activation::Relu | Activation::Softplus => {
                each.iter().map(|cell| cell.mean - floor(cell)).sum::<f64>()
                    / each.len() as f64
                    / MEAN_RATE
            }
        };
        cells.scale.fill(if scale > 0.0 { scale } else { 1.0 });
    }
    let rate = if activation.is_bounded() { 0.5 * LARGEST_RATE } else { MEAN_RATE };
    inputs.offset.fill(0.0);
    inputs.scale.fill(1.0 / (CONDITION_SIZE * rate * options.input_scale));
}

/// Applies a list such as `emg=2,hand_*=0.5`.
fn set_by_hand(all: &mut [Scales; 3], list: &str) -> Result<()> {
    let names: Vec<String> = all.iter().flat_map(|scales| scales.names.clone()).collect();
    let mut scales: Vec<&mut f64> = all.iter_mut().flat_map(|scales| &mut scales.scale).collect();
    for pair in split(list) {
        let parsed = pair
            .rsplit_once('=')
            .and_then(|(name, scale)| Some((name, f64::parse(scale.trim()).ok()?)));
        let Some((pattern, scale)) = parsed.filter(|(_, scale)| *scale > 0.0) else {
            return Err(Error::invalid(
                "scales",
                format!("`{pair}` is not a name and a scale above 0"),
                "write it as `emg=2`",
            ));
        };
        let places = matching(&pattern.replace(',', "\\,"), &names, "scales", "channel")?;
        places.into_iter().filter(|&at| names[at] != BIAS).for_each(|at| *scales[at] = scale);
    }
    Ok(())
}

/// Refuses targets that are all constant, and warns if some are.
fn check_targets(signals: &mut Posed, targets: &[Channel], problem: Problem) -> Result<()> {
    let names = &signals.targets.names;
    let constant = names.iter().zip(targets).filter(|(_, target)| target.is_constant());
    let constant: Vec<_> = constant.map(|(name, _)| quote(name)).collect();
    if constant.len() == targets.len() {
        let value = targets[0].mean;
        return Err(Error::invalid(
            signals.cell(0, &names[0]),
            format!("the target is constant, {value} from here to the end of training"),
            "choose a column that varies, or hold out less",
        ));
    }
    // Silent cells are common, and need no word.
    if !constant.is_empty() && !problem.is_cells() {
        signals
            .timeline
            .warn(format!("constant targets, left as constants: {}", constant.join(", ")));
    }
    Ok(())
}
