//! Figure 1: the task-performing network and the target-generating network.

use std::f64::consts::TAU;

use engine::error::Result;
use plot::canvas::{Align, Canvas, Place};
use plot::theme::{BLACK, Colour, GREY, Mark, ORANGE, Stroke, WHITE};

use super::{CsvTable, Drawing};
use crate::study::experiment::{Figure, Kind};
use crate::study::store::Results;

const LEARNED: Colour = ORANGE;
const FIXED: Colour = BLACK;
const POOL: Colour = (238, 238, 238);
const RADIUS: f64 = 68.0;
const UNITS: usize = 7;
const UNIT_RADIUS: f64 = 7.5;

/// A symbol, and what is raised or lowered after it.
type Symbol = (&'static str, &'static str);

pub(super) const KIND: Kind = Kind { name: "schematic", number: Some(1), keys: &[], ..Kind::PLAIN };

pub(super) fn draw(_: &Figure, _: &Results) -> Result<Drawing> {
    let mut canvas = Canvas::default();
    let legend = [
        ("learned weights", Stroke::Solid, LEARNED),
        ("fixed random weights", Stroke::Solid, FIXED),
        ("learned only as a check", Stroke::Dashed, LEARNED),
    ];
    canvas.legend(legend.map(|(label, stroke, colour)| (label, Mark::Line(stroke, colour))));
    for (index, frame) in canvas.row(2, 150.0).into_iter().enumerate() {
        let driven = index == 1;
        canvas.heading(
            frame,
            index,
            if driven { "target-generating (driven) network" } else { "task-performing network" },
        );
        let (x, y) = (frame.left + 112.0, frame.top + RADIUS + 30.0);
        pool(&mut canvas, (x, y), if driven { FIXED } else { LEARNED });
        symbol(
            &mut canvas,
            (x + 2.0, y - RADIUS - 13.0),
            if driven { ("J", "D") } else { ("J", "") },
        );

        let inputs: &[(f64, Symbol, Symbol)] = match driven {
            false => &[(0.0, ("f", "in"), ("u", "in"))],
            true => &[(-28.0, ("f", "in"), ("u", "in")), (28.0, ("f", "out"), ("u", ""))],
        };
        for &(offset, signal, weights) in inputs {
            let edge = x - (RADIUS * RADIUS - offset * offset).sqrt() - 3.0;
            arrow(&mut canvas, (x - 122.0, y + offset), (edge, y + offset), Stroke::Solid, FIXED);
            symbol(&mut canvas, (x - 146.0, y + offset), signal);
            symbol(&mut canvas, (x - 96.0, y + offset - 16.0), weights);
        }
        let stroke = if driven { Stroke::Dashed } else { Stroke::Solid };
        arrow(&mut canvas, (x + RADIUS + 3.0, y), (x + 122.0, y), stroke, LEARNED);
        let mark = if driven { "D" } else { "" };
        symbol(&mut canvas, (x + 98.0, y - 16.0), ("w", mark));
        symbol(&mut canvas, (x + 138.0, y), ("z", mark));
    }

    let mut table = vec![["network", "weights", "learned"].map(String::from).to_vec()];
    let weights = [
        ("task", "J", true),
        ("task", "u_in", false),
        ("task", "w", true),
        ("driven", "J_D", false),
        ("driven", "u_in", false),
        ("driven", "u", false),
        ("driven", "w_D", true),
    ];
    table.extend(weights.map(|(network, name, learned)| {
        vec![network.to_owned(), name.to_owned(), learned.to_string()]
    }));
    let caption = "The task network learns to make by itself the currents that the driven network has when it is given the target output. Only the task network is kept.";
    Ok(Drawing { canvas, caption: caption.to_owned(), tables: vec![CsvTable::plain(table)] })
}

fn symbol(canvas: &mut Canvas, (x, y): Place, (base, index): Symbol) {
    canvas.text((x, y), base, 16.0, Align::End);
    canvas.text((x + 0.5, if index == "D" { y - 5.0 } else { y + 5.0 }), index, 11.0, Align::Start);
}

/// A ring of units with connections between them.
fn pool(canvas: &mut Canvas, (x, y): Place, colour: Colour) {
    canvas.disc((x, y), RADIUS, POOL, 1.0);
    let unit = |index: usize| {
        let angle = TAU * index as f64 / UNITS as f64;
        (x + 0.75 * RADIUS * libm::sin(angle), y - 0.75 * RADIUS * libm::cos(angle))
    };
    for (from, to) in
        [(0, 1), (1, 4), (2, 0), (2, 3), (3, 6), (4, 3), (4, 5), (5, 2), (6, 5), (0, 6)]
    {
        let (from, to) = (unit(from), unit(to));
        arrow(
            canvas,
            toward(from, to, UNIT_RADIUS + 2.0),
            toward(to, from, UNIT_RADIUS + 1.0),
            Stroke::Solid,
            colour,
        );
    }
    for index in 0..UNITS {
        canvas.disc(unit(index), UNIT_RADIUS, GREY, 1.0);
        canvas.disc(unit(index), UNIT_RADIUS - 1.3, WHITE, 1.0);
    }
}

/// The place at `distance` from `from`, on the way to `to`.
fn toward(from: Place, to: Place, distance: f64) -> Place {
    let share = distance / libm::hypot(to.0 - from.0, to.1 - from.1);
    (from.0 + share * (to.0 - from.0), from.1 + share * (to.1 - from.1))
}

fn arrow(canvas: &mut Canvas, from: Place, to: Place, stroke: Stroke, colour: Colour) {
    let neck = toward(to, from, 8.0);
    let (across, along) = (0.42 * (to.1 - neck.1), 0.42 * (to.0 - neck.0));
    canvas.line(vec![from, neck], stroke, colour);
    canvas.polygon(
        vec![to, (neck.0 + across, neck.1 - along), (neck.0 - across, neck.1 + along)],
        colour,
    );
}
