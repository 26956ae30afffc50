//! J sorted by area and type, and each unit's excitation against its inhibition.

use fit::Anatomy;

use crate::axis::Axis;
use crate::canvas::Canvas;
use crate::theme::{BLACK, CYAN, Colour, GREY, Mark, RED, Stroke};

/// A larger J is drawn as the means of blocks.
const MOST_CELLS: usize = 120;

fn faded(colour: Colour, strength: f64) -> Colour {
    let fade = |channel: u8| (255.0 - strength.min(1.0) * f64::from(255 - channel)) as u8;
    (fade(colour.0), fade(colour.1), fade(colour.2))
}

pub(crate) fn draw(Anatomy { units, j }: &Anatomy) -> String {
    let mut canvas = Canvas::default();
    canvas.legend([
        ("excitatory", Mark::Patch(RED)),
        ("inhibitory", Mark::Patch(CYAN)),
        ("balance", Mark::Line(Stroke::Dotted, BLACK)),
    ]);
    let (frames, count) = (canvas.row(2, 276.0), units.len());
    let (frame, cells) = (frames[0], count.min(MOST_CELLS));
    let edge = |cell: usize| cell * count / cells;
    let mean = |to, from| {
        f64::from(j.view_range(edge(to)..edge(to + 1), edge(from)..edge(from + 1)).mean())
    };
    let means: Vec<f64> = (0..cells * cells).map(|at| mean(at / cells, at % cells)).collect();
    let present = means.iter().filter(|own| **own != 0.0);
    let strong =
        2.0 * present.clone().map(|own| own.abs()).sum::<f64>() / present.count().max(1) as f64;
    let corner = |to: usize, from: usize| {
        (
            frame.left + frame.width * from as f64 / cells as f64,
            frame.top + frame.height * to as f64 / cells as f64,
        )
    };
    for (at, &weight) in means.iter().enumerate().filter(|(_, own)| **own != 0.0) {
        let (to, from) = (at / cells, at % cells);
        canvas.rectangle(
            corner(to, from),
            corner(to + 1, from + 1),
            faded(if weight > 0.0 { RED } else { CYAN }, weight.abs() / strong),
        );
    }
    let (mut ticks, mut borders, all) = (Vec::new(), vec![0.0], count as f64);
    for group in units.chunk_by(|a, b| (a.area, a.excitatory) == (b.area, b.excitatory)) {
        let (start, kind) = (
            borders[borders.len() - 1],
            group[0].excitatory.map_or("", |own| if own { "E" } else { "I" }),
        );
        ticks.push((start + group.len() as f64 / 2.0, format!("{kind}{}", group[0].area)));
        borders.push(start + group.len() as f64);
    }
    let [x, y] = [("from", (0.0, all)), ("to", (all, 0.0))]
        .map(|(label, ends)| Axis::labelled(label, ends, ticks.clone()));
    let mut panel = canvas.panel(frame, 0, "J, by area and type", &x, &y);
    for border in borders {
        panel.line([(border, 0.0), (border, all)], Stroke::Thin, GREY);
        panel.line([(0.0, border), (all, border)], Stroke::Thin, GREY);
    }

    let most = units.iter().map(|own| own.excitation.max(-own.inhibition)).fold(0.0, f64::max);
    let [x, y] = ["mean excitatory current", "mean inhibitory current"]
        .map(|label| Axis::linear(label, [0.0, most]));
    let mut panel = canvas.panel(frames[1], 1, "the currents into each unit", &x, &y);
    panel.line([(0.0, 0.0), (most, most)], Stroke::Dotted, BLACK);
    for own in units {
        panel.dot(
            (own.excitation, -own.inhibition),
            2.0,
            own.excitatory.map_or(GREY, |own| if own { RED } else { CYAN }),
            0.7,
        );
    }
    canvas.finish("wiring", "Left, the recurrent weights, of which a stronger one is darker. Right, a dot for each unit, coloured by its own type.", "")
}
