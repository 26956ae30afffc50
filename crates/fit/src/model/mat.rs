//! MATLAB's Level 5 MAT-file, which Octave and `scipy.io.loadmat` also open.

use engine::network::Network;
use host::files::{Output, start_of};

use super::Model;

const TITLE: &str = "MATLAB 5.0 MAT-file, written by fullforce";

pub const EXPORT: Output = Output {
    noun: "an export",
    suffixes: &["mat"],
    recognises: None,
    sets_aside: |path| start_of(path).starts_with(TITLE),
};

// The format's numbers for types of data...
const INT8: u32 = 1;
const INT32: u32 = 5;
const UINT32: u32 = 6;
const SINGLE: u32 = 7;
const DOUBLE: u32 = 9;
const MATRIX: u32 = 14;
const UTF16: u32 = 17;
// ...and for classes of array.
const CELL_CLASS: u32 = 1;
const CHAR_CLASS: u32 = 4;
const DOUBLE_CLASS: u32 = 6;

pub(super) fn write(model: &Model) -> Vec<u8> {
    let mut file = format!("{TITLE:116}").into_bytes();
    file.extend([0; 8].iter().chain(b"\x00\x01IM"));

    let Network { tau_ms, dt_ms, .. } = &model.network;
    let matrices =
        model.arrays().map(|(name, matrix)| (name, matrix.shape().into(), matrix.as_slice()));
    for (name, shape, values) in
        matrices.chain(model.vectors().map(|(name, vector)| (name, [vector.len(), 1], vector)))
    {
        // A double array may be stored as singles, which keeps the largest J under the format's
        // limit of 2 GB.
        let bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        file.extend(array(name, DOUBLE_CLASS, shape, &element(SINGLE, &bytes)));
    }
    if let Some(([stages, features, outputs], values)) =
        model.encoding.linear.as_ref().map(super::arrays::past)
    {
        let bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        file.extend(array(
            "w_past",
            DOUBLE_CLASS,
            [outputs, stages * features],
            &element(DOUBLE, &bytes),
        ));
    }
    let pulse_steps = model.encoding.pulse.map_or(0, |pulse| pulse.steps);
    file.extend(row("tau_ms", &[*tau_ms]));
    file.extend(row("dt_ms", &[*dt_ms]));
    file.extend(row("starts_at_rest", &[f64::from(model.starts_at_rest)]));
    file.extend(row("pulse_steps", &[pulse_steps as f64]));
    for (side, scales) in [("input", &model.encoding.inputs), ("output", &model.encoding.outputs)] {
        let names: Vec<u8> = scales.names.iter().flat_map(|name| text("", name)).collect();
        file.extend(array(&format!("{side}_names"), CELL_CLASS, [1, scales.len()], &names));
        file.extend(row(&format!("{side}_offset"), &scales.offset));
        file.extend(row(&format!("{side}_scale"), &scales.scale));
    }
    let meta = model.meta().to_string();
    let escape = |unit: u16| match u8::try_from(unit) {
        Ok(ascii @ ..128) => char::from(ascii).to_string(),
        _ => format!("\\u{unit:04x}"),
    };
    file.extend(text("meta", &meta.encode_utf16().map(escape).collect::<String>()));
    file
}

fn element(kind: u32, bytes: &[u8]) -> Vec<u8> {
    let mut element = [&kind.to_le_bytes(), &(bytes.len() as u32).to_le_bytes(), bytes].concat();
    element.resize(element.len().next_multiple_of(8), 0);
    element
}

fn array(name: &str, class: u32, shape: [usize; 2], content: &[u8]) -> Vec<u8> {
    let flags = element(UINT32, &u64::from(class).to_le_bytes());
    let shape = element(INT32, shape.map(|length| (length as u32).to_le_bytes()).as_flattened());
    element(MATRIX, &[&flags, &shape, &element(INT8, name.as_bytes()), content].concat())
}

fn row(name: &str, values: &[f64]) -> Vec<u8> {
    let bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
    array(name, DOUBLE_CLASS, [1, values.len()], &element(DOUBLE, &bytes))
}

fn text(name: &str, text: &str) -> Vec<u8> {
    // Readers disagree on the length of a character that takes two units. `meta` keeps those.
    let units = text.chars().map(|c| u16::try_from(c).unwrap_or(0xfffd));
    let bytes: Vec<u8> = units.flat_map(u16::to_le_bytes).collect();
    array(name, CHAR_CLASS, [1, bytes.len() / 2], &element(UTF16, &bytes))
}
