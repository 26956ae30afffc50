//! The JSON file beside a table with no header that names its columns and its rate, as in BIDS.

use std::path::{Path, PathBuf};

use engine::error::{Error, Result};
use serde::Deserialize;

use crate::npz::damaged;
use host::files::read_text;

const MOST_BYTES: u64 = 16 << 20;

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
pub(super) struct Sidecar {
    #[serde(skip)]
    pub file: String,
    pub columns: Option<Vec<String>>,
    pub sampling_frequency: Option<f64>,
    /// In seconds.
    pub start_time: Option<f64>,
}

/// `NAME.json`, if it lies beside `NAME.tsv` or `NAME.tsv.gz`.
pub fn sidecar_of(path: &Path) -> Option<PathBuf> {
    let name = path.file_name()?.to_str()?;
    let stem = name.strip_suffix(".gz").unwrap_or(name).strip_suffix(".tsv")?;
    Some(path.with_file_name(format!("{stem}.json"))).filter(|path| path.is_file())
}

impl Sidecar {
    pub(super) fn beside(table: &Path) -> Option<Result<Self>> {
        sidecar_of(table).map(|path| {
            let (text, file) = (read_text(&path, MOST_BYTES)?, path.display().to_string());
            let sidecar: Self =
                serde_json::from_str(&text).map_err(|cause| damaged(&file, cause))?;
            if let Some(hz) = sidecar.sampling_frequency.filter(|&hz| hz <= 0.0) {
                let problem = format!("its SamplingFrequency is {hz}");
                return Err(Error::invalid(file, problem, "give the rate in Hz"));
            }
            Ok(Self { file, ..sidecar })
        })
    }
}
