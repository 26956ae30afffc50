//! `fullforce init` and `fullforce cite`.

use std::path::PathBuf;

use clap::Args;
use engine::error::Result;

use super::print;
use super::project::ProjectFlags;
use crate::study::project::{PIPELINE_FILE, init};

#[derive(Args)]
pub(super) struct Init {
    /// The folder to write into.
    #[arg(default_value = ".")]
    folder: PathBuf,
}

impl Init {
    pub(super) fn run(&self) -> Result<()> {
        init(&self.folder)?;
        print(format_args!(
            "wrote {PIPELINE_FILE}, study/ and data/ in {}; edit the first, then `fullforce run`",
            self.folder.display()
        ))
    }
}

pub(super) fn cite(source: &ProjectFlags) -> Result<()> {
    let hash = source.open()?.pipeline.profile(&source.profile)?.hash();
    let (version, revision) = (env!("CARGO_PKG_VERSION"), engine::REVISION);
    print(format_args!(
        "@article{{depasquale2018fullforce,
  author  = {{DePasquale, Brian and Cueva, Christopher J. and Rajan, Kanaka and Escola, G. Sean and Abbott, L. F.}},
  title   = {{{{full-FORCE}}: A target-based method for training recurrent networks}},
  journal = {{PLoS ONE}},
  volume  = {{13}},
  number  = {{2}},
  pages   = {{e0191527}},
  year    = {{2018}},
  doi     = {{10.1371/journal.pone.0191527}}
}}

@software{{fullforce,
  author  = {{{{The fullforce project}}}},
  title   = {{fullforce: a replication of {{full-FORCE}}}},
  version = {{{version}}},
  year    = {{2026}},
  note    = {{Version {version}, arithmetic revision {revision}, pipeline {hash}}}
}}"
    ))
}
