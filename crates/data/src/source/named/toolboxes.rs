//! The conventions of FieldTrip's and EEGLAB's data structures, in a MATLAB file.

use std::collections::HashMap;

use super::axes::size_of_shape;
use super::entry::{Entry, Order};

/// The fields with a row for each trial.
const ABOUT_TRIALS: [&str; 2] = ["trialinfo", "sampleinfo"];

/// Gives the fields of each such structure the order of their axes.
pub(super) fn set_orders(entries: &mut [Entry]) {
    let by_name: HashMap<&str, &Entry> =
        entries.iter().map(|entry| (entry.name.as_str(), entry)).collect();
    let orders: Vec<_> = entries.iter().map(|entry| order_of(entry, &by_name)).collect();
    let is_in_ms = |entry: &Entry| {
        entry.name.strip_suffix("times").is_some_and(|path| is_eeglab(path, &by_name))
    };
    let in_ms: Vec<bool> = entries.iter().map(is_in_ms).collect();
    for ((entry, order), is_in_ms) in entries.iter_mut().zip(orders).zip(in_ms) {
        entry.meaning.order = order;
        entry.meaning.unit_ms = is_in_ms.then_some(1.0);
    }
}

fn is_eeglab(path: &str, by_name: &HashMap<&str, &Entry>) -> bool {
    ["nbchan", "trials", "srate"]
        .iter()
        .all(|field| by_name.contains_key(&*format!("{path}{field}")))
}

fn order_of(entry: &Entry, by_name: &HashMap<&str, &Entry>) -> Option<Order> {
    let (path, field) = entry.name.split_at(entry.name.rfind('/').map_or(0, |slash| slash + 1));
    let shapes_of = |field: &str| Some(&by_name.get(&*format!("{path}{field}"))?.shapes[..]);
    if ABOUT_TRIALS.contains(&field) {
        let trials = match shapes_of("trial")? {
            [cube] if cube.len() == 3 => cube[0],
            [_] => return None,
            cells => cells.len(),
        };
        let fits = matches!(&entry.shapes[..], [shape] if shape.len() == 2 && shape[0] == trials);
        return fits.then_some(Order::RowPerTrial);
    }
    if field == "data" && is_eeglab(path, by_name) {
        return Some(if entry.shapes.first()?.len() == 3 {
            Order::TrialLast
        } else {
            Order::ChannelFirst
        });
    }
    if field != "trial" {
        return None;
    }
    // Each trial has a row for each label, and a column for each of its times.
    let (channels, times) = (size_of_shape(&shapes_of("label")?[0]), shapes_of("time")?);
    let fits =
        |(shape, times): (&Vec<usize>, &Vec<usize>)| *shape == [channels, size_of_shape(times)];
    (times.len() == entry.shapes.len() && entry.shapes.iter().zip(times).all(fits))
        .then_some(Order::ChannelFirst)
}
