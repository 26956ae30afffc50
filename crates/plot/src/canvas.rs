//! A page that is filled from the top down, and written as SVG by plotters.
//!
//! plotters rounds to whole pixels, so everything is drawn ten times too large and scaled back by
//! the view box. Its layout needs system fonts, so text is placed here from estimated widths.

use plotters::prelude::{Color, DrawingBackend, FontTransform, IntoFont, RGBColor, SVGBackend};
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::theme::{BLACK, Colour, Mark, SMALL_SIZE, Stroke, TEXT_SIZE, WHITE};

/// Lengths are in hundredths of an inch of a figure that spans a journal's page.
pub const WIDTH: f64 = 720.0;
const SCALE: f64 = 10.0;
const MARGIN: f64 = 14.0;
/// The room around a panel for its title, ticks and labels.
const LEFT: f64 = 58.0;
const ABOVE: f64 = 28.0;
const BELOW: f64 = 44.0;

pub type Place = (f64, f64);

#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Frame {
    /// The widest title that is written whole.
    pub fn title_room(&self) -> f64 {
        self.width + 12.0
    }
}

/// How a text sits on its place, which is always at half its height.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Align {
    Start,
    Middle,
    End,
    /// Centred, and reading upward.
    Upward,
    /// Bold, from the place on.
    Heading,
}

#[derive(Debug)]
enum Shape {
    Line(Vec<Place>, Stroke, Colour),
    Disc(Place, f64, Colour, f64),
    Polygon(Vec<Place>, Colour),
    Text(Place, String, f64, Align),
}

#[derive(Debug, Default)]
pub struct Canvas {
    shapes: Vec<Shape>,
    /// How far down the page is filled.
    bottom: f64,
}

/// About the width in DejaVu Sans, the widest font that commonly stands in for Helvetica.
pub fn text_width(text: &str, size: f64) -> f64 {
    let em = |c: char| match c {
        'i' | 'j' | 'l' | 'I' | 'J' | '\'' => 0.28,
        ' ' | '\u{a0}' | '.' | ',' | ':' | ';' | '/' => 0.32,
        't' | 'f' | 'r' | '(' | ')' | '-' => 0.39,
        's' | 'c' | 'z' | '_' => 0.53,
        'w' | '=' | '+' | '−' | '<' | '>' => 0.84,
        'm' | 'M' | 'W' | '%' => 0.97,
        'A'..='Z' => 0.7,
        c if c.len_utf8() > 2 => 1.0,
        _ => 0.63,
    };
    text.chars().map(em).sum::<f64>() * size
}

/// `text`, cut short with an ellipsis if it is wider than `room`.
pub fn fitted(text: &str, size: f64, room: f64) -> String {
    if text_width(text, size) <= room {
        return text.to_owned();
    }
    let mut left = room - size;
    let fits = |c: &char| {
        left -= text_width(c.encode_utf8(&mut [0; 4]), size);
        left >= 0.0
    };
    text.chars().take_while(fits).chain(['…']).collect()
}

/// Replaces the characters that XML cannot hold at all.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

fn escaped(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

impl Stroke {
    /// Each stroke has a width of its own, by which its dashes are added to the SVG afterwards.
    /// plotters would draw every dash as a separate path.
    fn width(self) -> u32 {
        match self {
            Self::Thin => 8,
            Self::Solid => 16,
            Self::Dotted => 13,
            Self::Dashed => 15,
        }
    }
}

impl Canvas {
    pub fn line(&mut self, points: Vec<Place>, stroke: Stroke, colour: Colour) {
        self.shapes.push(Shape::Line(points, stroke, colour));
    }

    pub fn disc(&mut self, centre: Place, radius: f64, colour: Colour, opacity: f64) {
        self.shapes.push(Shape::Disc(centre, radius, colour, opacity));
    }

    pub fn polygon(&mut self, corners: Vec<Place>, colour: Colour) {
        self.shapes.push(Shape::Polygon(corners, colour));
    }

    pub fn rectangle(&mut self, (left, top): Place, (right, bottom): Place, colour: Colour) {
        self.polygon(vec![(left, top), (right, top), (right, bottom), (left, bottom)], colour);
    }

    pub fn text(&mut self, place: Place, text: &str, size: f64, align: Align) {
        if !text.is_empty() {
            self.shapes.push(Shape::Text(place, printable(text), size, align));
        }
    }

    /// Adds a legend across the page, on as many lines as it needs.
    pub fn legend(&mut self, entries: impl IntoIterator<Item = (impl AsRef<str>, Mark)>) {
        let (start, mut x) = (MARGIN + LEFT, WIDTH);
        self.bottom += 6.0;
        for (label, mark) in entries {
            let label = fitted(label.as_ref(), SMALL_SIZE, WIDTH - start - 50.0);
            let key = if let Mark::Dot(_) = mark { 12.0 } else { 26.0 };
            let width = key + text_width(&label, SMALL_SIZE);
            if x + width > WIDTH - MARGIN {
                x = start;
                self.bottom += 17.0;
            }
            let y = self.bottom - 8.0;
            match mark {
                Mark::Line(stroke, colour) => {
                    self.line(vec![(x, y), (x + 21.0, y)], stroke, colour)
                }
                Mark::Dot(colour) => self.disc((x + 4.0, y), 3.0, colour, 1.0),
                Mark::Patch(colour) => self.rectangle((x, y - 5.0), (x + 21.0, y + 5.0), colour),
            }
            self.text((x + key, y), &label, SMALL_SIZE, Align::Start);
            x += width + 14.0;
        }
    }

    /// Makes room across the page, and returns its top.
    pub fn band(&mut self, height: f64) -> f64 {
        self.bottom += height + 12.0;
        self.bottom - height - 6.0
    }

    /// Makes room for a row of panels, and returns the area inside each one's axes.
    pub fn row(&mut self, columns: usize, height: f64) -> Vec<Frame> {
        let (top, pitch) = (self.bottom + ABOVE, (WIDTH - 2.0 * MARGIN) / columns as f64);
        self.bottom = top + height + BELOW;
        let frame = |column| Frame {
            left: MARGIN + column as f64 * pitch + LEFT,
            top,
            width: pitch - LEFT - 12.0,
            height,
        };
        (0..columns).map(frame).collect()
    }

    /// Writes a panel's letter and title above its frame.
    pub fn heading(&mut self, frame: Frame, index: usize, title: &str) {
        let letter = char::from(b'a' + (index % 26) as u8).to_string();
        self.text((frame.left - LEFT + 2.0, frame.top - 14.0), &letter, 15.0, Align::Heading);
        let title = fitted(title, TEXT_SIZE, frame.title_room());
        self.text((frame.left, frame.top - 14.0), &title, TEXT_SIZE, Align::Start);
    }

    /// Adds the caption, and returns the SVG. `title` and `metadata` are not drawn.
    pub fn finish(mut self, title: &str, caption: &str, metadata: &str) -> String {
        let room = WIDTH - 2.0 * MARGIN;
        let mut lines: Vec<String> = Vec::new();
        // An equation stays on one line.
        for word in caption.replace(" = ", "\u{a0}=\u{a0}").replace(" %", "\u{a0}%").split(' ') {
            match lines
                .last_mut()
                .filter(|line| text_width(&format!("{line} {word}"), SMALL_SIZE) <= room)
            {
                Some(line) => *line += &format!(" {word}"),
                None => lines.push(fitted(word, SMALL_SIZE, room)),
            }
        }
        for line in lines {
            self.bottom += 15.0;
            self.text((MARGIN, self.bottom - 5.0), &line, SMALL_SIZE, Align::Start);
        }
        self.finish_bare(title, caption, metadata)
    }

    /// The same, with the caption as the SVG's description alone.
    pub fn finish_bare(self, title: &str, caption: &str, metadata: &str) -> String {
        let height = (self.bottom + MARGIN).ceil();

        let drawn = self.draw(height).expect("drawing into a string cannot fail");
        let mut body = drawn.split_once('\n').map_or("", |(_, body)| body).to_owned();
        for (stroke, dashes) in [(Stroke::Dotted, "1 27"), (Stroke::Dashed, "50 45")] {
            let width = format!("stroke-width=\"{}\"", stroke.width());
            body = body.replace(&width, &format!("{width} stroke-dasharray=\"{dashes}\""));
        }
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" viewBox=\"0 0 {} {}\" \
             stroke-linecap=\"round\" stroke-linejoin=\"round\">\n<title>{}</title>\n<desc>{}</desc>\n<metadata>{}</metadata>\n{body}",
            WIDTH * SCALE,
            height * SCALE,
            escaped(title),
            escaped(caption),
            escaped(metadata),
        )
    }

    fn draw(&self, height: f64) -> Result<String, Box<dyn std::error::Error>> {
        let pixel = |&(x, y): &Place| ((x * SCALE).round() as i32, (y * SCALE).round() as i32);
        let rgb = |(red, green, blue): Colour| RGBColor(red, green, blue);
        let mut svg = String::new();
        let mut backend =
            SVGBackend::with_string(&mut svg, ((WIDTH * SCALE) as u32, (height * SCALE) as u32));
        // An opaque ground keeps the figure readable on a dark page.
        backend.draw_rect((0, 0), pixel(&(WIDTH, height)), &rgb(WHITE), true)?;
        for shape in &self.shapes {
            match shape {
                Shape::Line(points, stroke, colour) => {
                    backend.draw_path(
                        points.iter().map(pixel),
                        &rgb(*colour).stroke_width(stroke.width()),
                    )?;
                }
                Shape::Disc(centre, radius, colour, opacity) => {
                    backend.draw_circle(
                        pixel(centre),
                        (radius * SCALE).round() as u32,
                        &rgb(*colour).mix(*opacity),
                        true,
                    )?;
                }
                Shape::Polygon(corners, colour) => {
                    backend.fill_polygon(corners.iter().map(pixel), &rgb(*colour))?
                }
                Shape::Text(place, text, size, align) => {
                    // plotters divides a font's size by 1.24.
                    let font = ("Helvetica, Arial, sans-serif", size * SCALE * 1.24).into_font();
                    let (font, anchor) = match align {
                        Align::Start => (font, HPos::Left),
                        Align::Middle => (font, HPos::Center),
                        Align::End => (font, HPos::Right),
                        Align::Upward => (font.transform(FontTransform::Rotate270), HPos::Center),
                        Align::Heading => {
                            (font.style(plotters::style::FontStyle::Bold), HPos::Left)
                        }
                    };
                    let style = font.color(&rgb(BLACK)).pos(Pos::new(anchor, VPos::Center));
                    backend.draw_text(text, &style, pixel(place))?;
                }
            }
        }
        backend.present()?;
        drop(backend);
        Ok(svg)
    }
}
