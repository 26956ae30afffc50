//! The folders that Phy, Kilosort and suite2p write. Their pickles are never opened.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use engine::error::{Error, Result};

use super::entry::{Container, Entry, Order, Pick, Values};
use super::session::SPIKE_TIMES;
use crate::foreign::MOST_FILE_BYTES;
use crate::npz::Array;
use crate::source::columns::Columns;
use crate::source::format::Holds;
use crate::source::notes::Notes;
use host::files::{decode_text, read_limited};

/// The share of its neuropil that suite2p takes from a cell by default.
const NEUROPIL: f64 = 0.7;

/// A folder's arrays. A sorter's have the names that NWB gives them.
pub(crate) struct Folder {
    numbers: Vec<(Entry, Vec<f64>)>,
    texts: Vec<(Entry, Vec<String>)>,
    notes: Notes,
}

fn array(path: &Path) -> Result<Array> {
    let (bytes, place) = (read_limited(path, MOST_FILE_BYTES)?, path.display().to_string());
    let array = Array::read(&mut &*bytes, bytes.len() as u64, &place)?;
    if array.is_text() {
        return Err(Error::invalid(place, "it holds text", "store numbers"));
    }
    Ok(array)
}

fn text(path: &Path) -> Result<String> {
    Ok(decode_text(&read_limited(path, MOST_FILE_BYTES)?).into_owned())
}

fn first_of<const N: usize>(folder: &Path, names: [&str; N]) -> Option<PathBuf> {
    names.into_iter().map(|name| folder.join(name)).find(|path| path.is_file())
}

/// params.py is read as text, and not run.
fn sample_rate(folder: &Path) -> Result<f64> {
    let path = folder.join("params.py");
    let rate = |line: &str| {
        let (name, value) = line.split('#').next()?.split_once('=')?;
        (name.trim() == "sample_rate").then(|| value.trim().replace('_', "").parse::<f64>().ok())?
    };
    text(&path)?.lines().rev().find_map(rate).filter(|hz| hz.is_finite() && *hz > 0.0).ok_or_else(
        || {
            let remedy = "add a line such as `sample_rate = 30000.0`";
            Error::invalid(path.display(), "it gives no number for sample_rate", remedy)
        },
    )
}

/// The clusters labelled `good`, by the curator if there was one. None if nothing labels them.
fn good_clusters(folder: &Path) -> Result<Option<HashSet<i64>>> {
    let names = ["cluster_group.tsv", "cluster_groups.csv", "cluster_KSLabel.tsv"];
    let Some(path) = first_of(folder, names) else { return Ok(None) };
    let good = |line: &str| {
        let mut cells = line.split(['\t', ',']).map(|cell| cell.trim().trim_matches('"'));
        let cluster = cells.next()?.parse().ok()?;
        cells.next()?.eq_ignore_ascii_case("good").then_some(cluster)
    };
    Ok(Some(text(&path)?.lines().filter_map(good).collect()))
}

/// The columns of Phy's cluster_info.tsv, with a value for each of these clusters.
fn cluster_columns(folder: &Path, clusters: &[i64]) -> Result<Vec<(Entry, Vec<String>)>> {
    let Some(path) = first_of(folder, ["cluster_info.tsv"]) else { return Ok(Vec::new()) };
    let text = text(&path)?;
    let mut reader =
        csv::ReaderBuilder::new().delimiter(b'\t').flexible(true).from_reader(text.as_bytes());
    let names = reader.headers().cloned().unwrap_or_default();
    let of_cluster = |row: csv::StringRecord| Some((row.get(0)?.trim().parse().ok()?, row));
    let rows: BTreeMap<i64, _> = reader.records().flatten().filter_map(of_cluster).collect();
    let column = |(at, name): (usize, &str)| {
        let value =
            |cluster| rows.get(cluster).and_then(|row| row.get(at)).unwrap_or_default().to_owned();
        let entry = Entry::of(&format!("units/{name}"), vec![vec![clusters.len()]], None);
        (Entry { kind: Holds::Text, ..entry }, clusters.iter().map(value).collect())
    };
    Ok(names.iter().enumerate().skip(1).map(column).collect())
}

impl Folder {
    /// The folder and the name of its format, if it is one of these.
    pub(crate) fn open(path: &Path, file: &str) -> Result<Option<(Self, &'static str)>> {
        if path.join("spike_times.npy").is_file() {
            return Ok(Some((Self::of_phy(path, file)?, "Phy")));
        }
        let root =
            Some(path.join("suite2p")).filter(|inner| inner.is_dir()).unwrap_or(path.to_owned());
        let numbered = |entry: std::fs::DirEntry| {
            let plane: usize = entry.file_name().to_str()?.strip_prefix("plane")?.parse().ok()?;
            Some((plane, entry.path()))
        };
        let entries = std::fs::read_dir(root).into_iter().flatten().flatten();
        let planes: Vec<_> = match path.join("F.npy").is_file() {
            true => vec![path.to_owned()],
            false => {
                entries.filter_map(numbered).collect::<BTreeMap<_, _>>().into_values().collect()
            }
        };
        (!planes.is_empty()).then(|| Ok((Self::of_suite2p(&planes, file)?, "suite2p"))).transpose()
    }

    fn of_phy(folder: &Path, file: &str) -> Result<Self> {
        let (samples, hz) = (array(&folder.join("spike_times.npy"))?, sample_rate(folder)?);
        let clusters = first_of(folder, ["spike_clusters.npy", "spike_templates.npy"]);
        let clusters = array(&clusters.unwrap_or(folder.join("spike_clusters.npy")))?;
        if clusters.len() != samples.len() {
            let problem = format!(
                "it has times for {} spikes, and clusters for {}",
                samples.len(),
                clusters.len()
            );
            return Err(Error::invalid(file, problem, "take both files from one sorting"));
        }
        let (good, mut units) = (good_clusters(folder)?, BTreeMap::<i64, Vec<f64>>::new());
        let mut others = HashSet::new();
        for spike in 0..samples.len() {
            let cluster = clusters.number(spike) as i64;
            if good.as_ref().is_none_or(|good| good.contains(&cluster)) {
                units.entry(cluster).or_default().push(samples.number(spike) / hz);
            } else {
                others.insert(cluster);
            }
        }
        if units.is_empty() {
            return Err(Error::invalid(
                file,
                "no cluster with spikes is labelled good",
                "label some in Phy",
            ));
        }
        let texts = cluster_columns(folder, &units.keys().copied().collect::<Vec<_>>())?;
        let ends = units.values().scan(0, |end, spikes| {
            *end += spikes.len();
            Some(*end as f64)
        });
        let arrays = [
            ("units/id", units.keys().map(|&cluster| cluster as f64).collect()),
            (&format!("{SPIKE_TIMES}_index"), ends.collect()),
            (SPIKE_TIMES, units.into_values().flatten().collect()),
        ];
        let entry = |(name, values): (&str, Vec<f64>)| {
            (Entry::of(name, vec![vec![values.len()]], None), values)
        };
        let mut notes = Notes::default();
        notes.leave_out(others.len(), "units", "not labelled good");
        Ok(Self { numbers: arrays.map(entry).into(), texts, notes })
    }

    fn of_suite2p(planes: &[PathBuf], file: &str) -> Result<Self> {
        let (mut cells, mut all_regions) = (Vec::<Vec<f64>>::new(), 0);
        for plane in planes {
            let [traces, neuropil, is_cell] =
                ["F.npy", "Fneu.npy", "iscell.npy"].map(|name| array(&plane.join(name)));
            let (traces, neuropil, is_cell) = (traces?, neuropil?, is_cell?);
            let [regions, frames] = match (&traces.header.shape[..], &is_cell.header.shape[..]) {
                (&[regions, frames], &[marked, 2])
                    if marked == regions && neuropil.header.shape == traces.header.shape =>
                {
                    [regions, frames]
                }
                (shape, marked) => {
                    let problem = format!(
                        "F, Fneu and iscell have the shapes {shape:?}, {:?} and {marked:?}",
                        neuropil.header.shape
                    );
                    return Err(Error::invalid(
                        plane.display(),
                        problem,
                        "take them from one run of suite2p",
                    ));
                }
            };
            all_regions += regions;
            let trace = |region: usize| {
                (region * frames..(region + 1) * frames)
                    .map(|at| traces.number(at) - NEUROPIL * neuropil.number(at))
                    .collect()
            };
            cells
                .extend((0..regions).filter(|region| is_cell.number(2 * region) != 0.0).map(trace));
        }
        // A recording may end before the last volume's later planes.
        let Some(frames) = cells.iter().map(Vec::len).min() else {
            return Err(Error::invalid(
                file,
                "no region is marked as a cell",
                "mark some in suite2p",
            ));
        };
        let values =
            (0..frames).flat_map(|frame| cells.iter().map(move |cell| cell[frame])).collect();
        let entry = Entry::of("cells", vec![vec![frames, cells.len()]], Some(Order::TimeFirst));
        let (mut notes, longest) =
            (Notes::default(), cells.iter().map(Vec::len).max().unwrap_or(0));
        notes.leave_out(all_regions - cells.len(), "units", "not marked as cells");
        notes.leave_out(longest - frames, "rows", "that some planes lack");
        Ok(Self { numbers: vec![(entry, values)], texts: Vec::new(), notes })
    }
}

impl Container for Folder {
    fn entries(&self) -> Vec<Entry> {
        self.numbers
            .iter()
            .map(|(entry, _)| entry)
            .chain(self.texts.iter().map(|(entry, _)| entry))
            .cloned()
            .collect()
    }

    fn load(&mut self, entry: usize, _: Option<&Pick>, _: &str) -> Result<Vec<Values>> {
        Ok(vec![match self.numbers.get(entry) {
            Some((_, numbers)) => Values::Numbers(numbers.clone()),
            None => Values::Texts(self.texts[entry - self.numbers.len()].1.clone()),
        }])
    }

    fn finish(&self, columns: &mut Columns) {
        columns.notes.add(&self.notes);
    }
}
