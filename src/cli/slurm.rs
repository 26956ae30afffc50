//! `fullforce slurm`: writes the job scripts for what is missing, and can submit them.

use std::path::{Path, PathBuf};
use std::process::Command;

use clap::Args;
use data::files;
use engine::error::{Error, Result};
use plot::theme::counted;
use serde_json::json;

use super::store::Lookup;
use super::{note, report, warn};
use crate::study::pipeline::slurm::{SCRIPT, SUBMIT_SCRIPT, Submission, shard_stores};
use crate::study::pipeline::{Plan, Store, cost};

#[derive(Args)]
pub(super) struct Slurm {
    /// Figures or experiments [default: everything].
    #[arg(value_name = "TARGET")]
    targets: Vec<String>,
    #[command(flatten)]
    lookup: Lookup,
    /// How many tasks the array job has. Keep it the same when you submit again.
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = clap::value_parser!(u16).range(1..=10_000))]
    shards: u16,
    /// Cores for each task.
    #[arg(long, short, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    jobs: u16,
    /// The folder for the scripts, the logs and the shards' stores. Every node must see it.
    #[arg(long, value_name = "DIR", default_value = "slurm")]
    dir: PathBuf,
    /// Where the figures go.
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Ignore the published results.
    #[arg(long)]
    fresh: bool,
    /// An option for sbatch, such as --sbatch=--partition=short. It can be repeated. Those for
    /// time, memory, cores and indices go to the array alone.
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true)]
    sbatch: Vec<String>,
    /// An option for the sbatch of the job that merges and draws. It can be repeated.
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true)]
    sbatch_finish: Vec<String>,
    /// Submit the jobs.
    #[arg(long)]
    submit: bool,
}

fn absolute(path: &Path) -> Result<PathBuf> {
    let absolute = std::path::absolute(path).map_err(Error::io("locate", path))?;
    match absolute.to_str() {
        Some(_) => Ok(absolute),
        None => Err(Error::invalid(path.display(), "the path is not valid Unicode", "rename it")),
    }
}

impl Slurm {
    pub(super) fn run(&self, program: Option<PathBuf>) -> Result<()> {
        let project = self.lookup.source.open()?;
        let profile = project.pipeline.profile(&self.lookup.source.profile)?;
        let plan = Plan::new(profile.targets(&self.targets)?.needs);
        let folder = absolute(&self.dir)?;
        let store = Store::read_only(&project.store, warn)?;
        let known = project.known(&store, self.fresh)?.reusable;
        let mut shards = Vec::new();
        for (index, shard) in plan.split(self.shards.into()).into_iter().enumerate() {
            let own = Store::read_only(&shard_stores(&folder).join((index + 1).to_string()), warn)?;
            shards.push(shard.without(&known).without(&own.results));
        }

        let option = |name: &str, path: &Path| {
            Ok::<_, Error>(format!("--{name}={}", absolute(path)?.display()))
        };
        let mut run_arguments = vec![format!("--profile={}", profile.name)];
        if let Some(file) = &project.file {
            run_arguments.push(option("pipeline", file)?);
        }
        if !project.built_in_data {
            run_arguments.push(option("data", &project.data)?);
        }
        run_arguments.extend(self.fresh.then(|| "--fresh".to_owned()));
        run_arguments.push("--".to_owned());
        run_arguments.extend(self.targets.iter().cloned());
        let submission = Submission {
            program: &absolute(
                &program
                    .map_or_else(std::env::current_exe, Ok)
                    .map_err(Error::io("locate", Path::new("fullforce")))?,
            )?,
            folder: &folder,
            store: &absolute(&project.store)?,
            working_folder: &absolute(Path::new("."))?,
            run_arguments,
            finish_arguments: self
                .out
                .iter()
                .map(|out| option("out", out))
                .collect::<Result<_>>()?,
            sbatch_options: &self.sbatch,
            finish_options: &self.sbatch_finish,
            data_bytes: cost::data_bytes(&project.pipeline),
            cores: self.jobs.into(),
            shards,
            slowness: cost::slowness()?,
        };
        // Every shard reads this store and the last job writes it, so a bad path should fail now.
        let mut guard = project.guard();
        submission
            .scripts()
            .iter()
            .try_for_each(|(name, _)| guard.claim_for(SCRIPT, "dir=", &folder.join(name)))?;
        store.create()?;
        for (name, script) in submission.scripts() {
            files::write_atomically(&folder.join(name), script.as_bytes())?;
        }

        let script = self.dir.join(SUBMIT_SCRIPT);
        if self.submit {
            let output = Command::new("sh")
                .arg(folder.join(SUBMIT_SCRIPT))
                .output()
                .map_err(Error::io("run", &script))?;
            note(String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).trim_end());
            if !output.status.success() {
                return Err(Error::Check(format!(
                    "{}: sbatch failed; run this where Slurm is, and give it options with --sbatch",
                    script.display()
                )));
            }
        }
        let (busy, networks) = (
            submission.busy_shards(),
            submission.shards.iter().map(|shard| shard.jobs.len()).sum::<usize>(),
        );
        let next = if self.submit {
            "submitted".to_owned()
        } else {
            format!("submit with --submit, or run {} with sh", script.display())
        };
        let text = format!(
            "{} to train in {} of {} shards; {next}",
            counted(networks, "network"),
            busy.len(),
            self.shards
        );
        report(
            self.lookup.json,
            json!({"networks": networks, "shards": busy, "submitted": self.submit}),
            text,
        )
    }
}
