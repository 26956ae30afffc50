//! Job scripts for a Slurm cluster: an array job of shards, then a job that merges and plots.

use std::path::{Path, PathBuf};

use super::{Plan, cost};

/// The time limit is this many times the estimate, since a node may be slower than this machine.
const TIME_MARGIN: f64 = 3.0;
const SPARE_MINUTES: u64 = 10;
/// For the program, the results in memory and the figures.
const SPARE_MEGABYTES: u64 = 500;

pub(crate) const ARRAY_SCRIPT: &str = "shards.sbatch";
pub(crate) const FINISH_SCRIPT: &str = "finish.sbatch";
pub(crate) const SUBMIT_SCRIPT: &str = "submit.sh";

/// Every path must be absolute.
pub(crate) struct Submission<'a> {
    pub program: &'a Path,
    pub folder: &'a Path,
    pub store: &'a Path,
    /// Where the commands run.
    pub working_folder: &'a Path,
    /// The arguments of `run` that every job shares, and those of the last job alone.
    pub run_arguments: Vec<String>,
    pub finish_arguments: Vec<String>,
    pub sbatch_options: &'a [String],
    pub cores: usize,
    /// What is missing in each shard.
    pub shards: Vec<Plan>,
    /// This machine's time over the nominal time.
    pub slowness: f64,
}

/// One word of a POSIX shell, whatever it holds.
fn quote(word: impl AsRef<std::ffi::OsStr>) -> String {
    format!("'{}'", word.as_ref().to_string_lossy().replace('\'', r"'\''"))
}

fn words(words: &[String]) -> String {
    words.iter().map(|word| format!(" {}", quote(word))).collect()
}

/// The folder that holds a store for each shard.
pub(crate) fn shard_stores(folder: &Path) -> PathBuf {
    folder.join("stores")
}

impl Submission<'_> {
    /// The shards that have work to do, counting from 1.
    pub(crate) fn busy_shards(&self) -> Vec<usize> {
        (1..=self.shards.len()).filter(|index| !self.shards[index - 1].jobs.is_empty()).collect()
    }

    /// The scripts by name. `#SBATCH` lines have no quoting to trust, so they hold no user's text.
    pub(crate) fn scripts(&self) -> [(&'static str, String); 3] {
        let (program, store, stores) =
            (quote(self.program), quote(self.store), quote(shard_stores(self.folder)));
        let (arguments, cores, count) = (words(&self.run_arguments), self.cores, self.shards.len());
        let seconds =
            self.shards.iter().map(|shard| shard.nominal_wall_seconds(cores)).fold(0.0, f64::max);
        let minutes = (seconds * self.slowness * TIME_MARGIN / 60.0).ceil() as u64 + SPARE_MINUTES;
        let bytes =
            self.shards.iter().map(|shard| cost::bytes_at_once(shard, cores)).max().unwrap_or(0);
        let busy: Vec<_> = self.busy_shards().iter().map(usize::to_string).collect();
        let start = |name: &str, log: &str, cores: usize, minutes: u64, megabytes: u64| {
            format!(
                "#!/bin/sh\n#SBATCH --job-name=fullforce-{name}\n#SBATCH --output={name}-{log}.log\n\
                 #SBATCH --cpus-per-task={cores}\n#SBATCH --time={minutes}\n#SBATCH --mem={megabytes}M\n"
            )
        };
        let enter = format!("set -eu\ncd {}\n", quote(self.working_folder));

        let mut array = start("shard", "%A-%a", cores, minutes, (bytes >> 20) + SPARE_MEGABYTES);
        array += &format!(
            "#SBATCH --array={}\n{enter}",
            if busy.is_empty() { "1".to_owned() } else { busy.join(",") }
        );
        array += &format!(
            "exec {program} run --shard \"$SLURM_ARRAY_TASK_ID/{count}\" --jobs {cores} \\\n  \
             --store {stores}/\"$SLURM_ARRAY_TASK_ID\" --reuse {store} \\\n {arguments}\n"
        );

        let mut finish = start("finish", "%j", 1, 2 * SPARE_MINUTES, 2 * SPARE_MEGABYTES) + &enter;
        finish += &format!(
            "for shard in {stores}/*; do\n  if [ -d \"$shard/segments\" ]; then\n    \
             {program} merge --store {store} \"$shard\"\n  fi\ndone\n\
             exec {program} run --jobs 1 --store {store}{} \\\n {arguments}\n",
            words(&self.finish_arguments)
        );

        let sbatch = format!("sbatch --parsable{}", words(self.sbatch_options));
        let mut submit = format!("#!/bin/sh\nset -eu\ncd {}\n", quote(self.folder));
        let mut dependency = "";
        if !busy.is_empty() {
            submit += &format!(
                "shards=$({sbatch} {ARRAY_SCRIPT})\necho \"submitted the shards as job $shards\"\n"
            );
            dependency = " --dependency=\"afterok:${shards%%;*}\" --kill-on-invalid-dep=yes";
        }
        submit += &format!(
            "finish=$({sbatch}{dependency} {FINISH_SCRIPT})\necho \"submitted the merge and the figures as job $finish\"\n"
        );
        [(ARRAY_SCRIPT, array), (FINISH_SCRIPT, finish), (SUBMIT_SCRIPT, submit)]
    }
}
