//! Job scripts for a Slurm cluster: an array job of shards, then a job that merges and plots.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use engine::text::shell_word;
use host::files::Output;

use crate::study::graph::Plan;

/// The time limit is this many times the estimate, since a node may be slower than this machine.
const TIME_MARGIN: f64 = 3.0;
const SPARE_MINUTES: u64 = 10;
/// For the program, the results in memory and the figures.
const SPARE_MEGABYTES: u64 = 500;

/// The highest index that Slurm's default `MaxArraySize` allows. Past it, a task does several shards.
const MOST_TASKS: usize = 1000;
/// More indices than this are written as one range, whose tasks with nothing to do end at once.
const MOST_LISTED: usize = 100;
/// sbatch's options that size the array's tasks, by their long and short names.
const SIZING: [(&str, &str); 7] = [
    ("--array", "-a"),
    ("--time", "-t"),
    ("--cpus-per-task", "-c"),
    ("--mem", ""),
    ("--mem-per-cpu", ""),
    ("--mem-per-gpu", ""),
    ("--time-min", ""),
];

pub(crate) const ARRAY_SCRIPT: &str = "shards.sbatch";
pub(crate) const FINISH_SCRIPT: &str = "finish.sbatch";
pub(crate) const SUBMIT_SCRIPT: &str = "submit.sh";

pub(crate) const SCRIPT: Output = Output::redrawn("a job script", &["sh"]);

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
    /// The options for the last job alone.
    pub finish_options: &'a [String],
    pub cores: usize,
    /// The memory for the data files, which every job reads.
    pub data_bytes: u64,
    /// What is missing in each shard.
    pub shards: Vec<Plan<'a>>,
    /// The store's budget for networks, which the shards' stores share.
    pub budget_bytes: u64,
    /// This machine's time over the nominal time.
    pub slowness: f64,
}

fn quote(word: impl AsRef<std::ffi::OsStr>) -> String {
    shell_word(&word.as_ref().to_string_lossy())
}

fn words(words: &[String]) -> String {
    words.iter().map(|word| format!(" {}", quote(word))).collect()
}

/// The long name of the sizing option that `word` starts, and whether its value is the next word.
fn sizing(word: &str) -> Option<(&'static str, bool)> {
    SIZING.into_iter().find_map(|(long, short)| {
        let is_short = !short.is_empty() && word.starts_with(short);
        (word.split('=').next() == Some(long) || is_short)
            .then_some((long, word == long || word == short))
    })
}

/// The options that also suit the last job, such as the account and the partition.
fn without_sizing(options: &[String]) -> Vec<String> {
    let mut is_value = false;
    let is_kept = |word: &&String| {
        let found = sizing(word);
        !std::mem::replace(&mut is_value, found.is_some_and(|(_, is_bare)| is_bare))
            && found.is_none()
    };
    options.iter().filter(is_kept).cloned().collect()
}

/// sbatch refuses two ways of asking for memory, so ours gives way to the user's.
fn memory_line(options: &[String], megabytes: u64) -> String {
    match options.iter().filter_map(|word| sizing(word)).any(|(name, _)| name.starts_with("--mem"))
    {
        true => String::new(),
        false => format!("#SBATCH --mem={megabytes}M\n"),
    }
}

/// The indices of the tasks that do these shards.
fn indices(shards: &[usize]) -> String {
    let tasks: BTreeSet<usize> = shards.iter().map(|shard| (shard - 1) % MOST_TASKS + 1).collect();
    match (tasks.first(), tasks.last()) {
        (Some(first), Some(last)) if tasks.len() > MOST_LISTED => format!("{first}-{last}"),
        (Some(_), _) => tasks.iter().map(usize::to_string).collect::<Vec<_>>().join(","),
        _ => "1".to_owned(),
    }
}

/// The folder that holds a store for each shard.
pub(crate) fn shard_stores(folder: &Path) -> PathBuf {
    folder.join("stores")
}

impl Submission<'_> {
    /// The shards that have work to do, counting from 1.
    pub(crate) fn busy_shards(&self) -> Vec<usize> {
        (1..=self.shards.len())
            .filter(|index| self.shards[index - 1].tally(None).to_run > 0)
            .collect()
    }

    /// The scripts by name. `#SBATCH` lines have no quoting to trust, so they hold no user's text.
    pub(crate) fn scripts(&self) -> [(&'static str, String); 3] {
        let (program, store, stores) =
            (quote(self.program), quote(self.store), quote(shard_stores(self.folder)));
        let (arguments, cores, count) = (words(&self.run_arguments), self.cores, self.shards.len());
        let task_seconds = |first: usize| -> f64 {
            self.shards[first..]
                .iter()
                .step_by(MOST_TASKS)
                .map(|shard| shard.nominal_wall_seconds(cores))
                .sum()
        };
        let seconds = (0..count.min(MOST_TASKS)).map(task_seconds).fold(0.0, f64::max);
        let minutes = (seconds * self.slowness * TIME_MARGIN / 60.0).ceil() as u64 + SPARE_MINUTES;
        let bytes = self.shards.iter().map(|shard| shard.bytes_at_once(cores)).max().unwrap_or(0);
        let busy = self.busy_shards();
        let gigabytes = (self.budget_bytes / count as u64) as f64 / 1e9;
        let start = |name: &str, log: &str, cores: usize, minutes: u64| {
            format!(
                "#!/bin/sh\n#SBATCH --job-name=fullforce-{name}\n#SBATCH --output={name}-{log}.log\n\
                 #SBATCH --cpus-per-task={cores}\n#SBATCH --time={minutes}\n"
            )
        };
        let enter = format!("set -eu\ncd {}\n", quote(self.working_folder));
        let spare = (self.data_bytes >> 20) + SPARE_MEGABYTES;

        let mut array = start("shard", "%A-%a", cores, minutes);
        array += &memory_line(self.sbatch_options, (bytes >> 20) + spare);
        array += &format!("#SBATCH --array={}\n{enter}", indices(&busy));
        array += &format!(
            "shard=$SLURM_ARRAY_TASK_ID\nwhile [ \"$shard\" -le {count} ]; do\n  \
             {program} run --shard \"$shard/{count}\" --jobs {cores} \\\n    \
             --store {stores}/\"$shard\" --store-gb {gigabytes} --reuse {store} \\\n   {arguments}\n  \
             shard=$((shard + {MOST_TASKS}))\ndone\n"
        );

        let mut finish = start("finish", "%j", 1, 2 * SPARE_MINUTES);
        finish += &(memory_line(self.finish_options, spare + SPARE_MEGABYTES) + &enter);
        finish += &format!(
            "for shard in {stores}/*; do\n  if [ -d \"$shard/segments\" ]; then\n    \
             {program} merge --store {store} \"$shard\"\n  fi\ndone\n\
             exec {program} run --jobs 1 --store {store}{} \\\n {arguments}\n",
            words(&self.finish_arguments)
        );

        let mut submit = format!("#!/bin/sh\nset -eu\ncd {}\n", quote(self.folder));
        let mut dependency = "";
        if !busy.is_empty() {
            // sbatch prints `job` or `job;cluster`, and a dependency holds only within a cluster.
            submit += &format!(
                "shards=$(sbatch --parsable{} {ARRAY_SCRIPT})\necho \"submitted the shards as job $shards\"\n\
                 set -- --dependency=\"afterok:${{shards%%;*}}\" --kill-on-invalid-dep=yes\n\
                 case $shards in *\\;*) set -- \"$@\" --clusters=\"${{shards#*;}}\" ;; esac\n",
                words(self.sbatch_options)
            );
            dependency = " \"$@\"";
        }
        submit += &format!(
            "finish=$(sbatch --parsable{}{}{dependency} {FINISH_SCRIPT})\n\
             echo \"submitted the merge and the figures as job $finish\"\n",
            words(&without_sizing(self.sbatch_options)),
            words(self.finish_options)
        );
        [(ARRAY_SCRIPT, array), (FINISH_SCRIPT, finish), (SUBMIT_SCRIPT, submit)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn indices_stay_within_slurms_default_limits() {
        assert_eq!(indices(&[2, 1002, 2500]), "2,500");
        assert_eq!(indices(&(1..=10_000).step_by(3).collect::<Vec<_>>()), "1-1000");
    }

    #[test]
    fn the_last_job_gets_no_option_that_sizes_the_array() {
        let words = |text: &str| text.split(' ').map(str::to_owned).collect::<Vec<_>>();
        let given =
            words("-p short --time 90 -c4 --mem-per-cpu=2G --mem-bind=local -t 5 --account=a");
        assert_eq!(without_sizing(&given), words("-p short --mem-bind=local --account=a"));
        assert_eq!(memory_line(&given, 7), "");
        assert_eq!(memory_line(&without_sizing(&given), 7), "#SBATCH --mem=7M\n");
    }
}
