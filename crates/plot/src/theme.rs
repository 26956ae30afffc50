//! The colours, strokes and words that every figure shares.

use engine::settings::MethodName;
pub use engine::text::{brief, counted};

pub type Colour = (u8, u8, u8);

pub const BLACK: Colour = (20, 20, 20);
pub const WHITE: Colour = (255, 255, 255);
pub const GREY: Colour = (140, 140, 140);
pub const ORANGE: Colour = (232, 113, 10);
pub const BLUE: Colour = (20, 100, 190);
pub const RED: Colour = (214, 39, 40);
pub const CYAN: Colour = (0, 178, 204);
pub const GREEN: Colour = (0, 148, 105);
pub const PURPLE: Colour = (190, 85, 160);
pub const YELLOW: Colour = (255, 243, 176);
/// For series that the paper gives no colour.
const SERIES: [Colour; 10] = [
    ORANGE,
    BLUE,
    GREEN,
    PURPLE,
    (120, 80, 40),
    CYAN,
    (90, 90, 90),
    (170, 160, 0),
    RED,
    (95, 55, 165),
];

pub const TEXT_SIZE: f64 = 12.0;
pub const SMALL_SIZE: f64 = 11.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stroke {
    Thin,
    Solid,
    Dotted,
    Dashed,
}

/// What a legend shows beside a label.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    Line(Stroke, Colour),
    Dot(Colour),
    Patch(Colour),
}

pub fn series_colour(index: usize) -> Colour {
    SERIES[index % SERIES.len()]
}

/// Once the colours come round again, the stroke tells series apart.
pub fn series_stroke(index: usize) -> Stroke {
    [Stroke::Solid, Stroke::Dashed, Stroke::Dotted][index / SERIES.len() % 3]
}

pub fn method_colour(method: MethodName) -> Colour {
    series_colour(method as usize)
}

pub fn method_name(method: MethodName) -> String {
    method.description().title.to_owned()
}

/// Shade `index` of `count`, from dark to light.
pub fn shade(colour: Colour, index: usize, count: usize) -> Colour {
    let lightness = if count > 1 { index as f64 / (count - 1) as f64 - 0.45 } else { 0.0 };
    let toward = if lightness < 0.0 { 0.0 } else { 255.0 };
    let mix = |channel: u8| {
        (f64::from(channel) + (toward - f64::from(channel)) * lightness.abs()).round() as u8
    };
    (mix(colour.0), mix(colour.1), mix(colour.2))
}

/// A pale ground of a colour.
pub fn tint(colour: Colour) -> Colour {
    let pale = |channel: u8| 255 - (255 - channel) / 5;
    (pale(colour.0), pale(colour.1), pale(colour.2))
}

/// Where to put dot `index` of a crowd, from -1 to 1, so that any number of them spread evenly.
pub fn aside(index: usize) -> f64 {
    2.0 * (0.5 + index as f64 * 0.618_033_988_75).fract() - 1.0
}

/// A parameter's name as an axis label, with its unit.
pub fn parameter_label(name: &str) -> String {
    let (words, unit) = match (name.strip_suffix("_per_ms"), name.strip_suffix("_ms")) {
        (Some(words), _) => (words, " (1/ms)"),
        (None, Some(words)) => (words, " (ms)"),
        (None, None) if name == "units" => ("number of units", ", N"),
        (None, None) => (name, ""),
    };
    format!("{}{unit}", words.replace('_', " "))
}

/// A share as a percentage, which is 0 or 100 only if the share is.
pub fn percent(share: f64) -> String {
    match 100.0 * share {
        value if value.is_nan() => "none".to_owned(),
        value if value > 0.0 && value <= 0.5 => format!("{:.1} %", value.max(0.1)),
        value if (99.5..100.0).contains(&value) => format!("{:.1} %", value.min(99.9)),
        value => format!("{value:.0} %"),
    }
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..100.0 => format!("{seconds:.0} s"),
        ..6000.0 => format!("{:.1} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}
