//! `fullforce slurm`: writes the job scripts for what is missing, and can submit them.

use std::path::{Path, PathBuf};
use std::process::Command;

use clap::Args;
use engine::error::{Error, Result};
use plot::theme::counted;
use serde_json::json;

use super::store::Lookup;
use super::{note, report, write_outputs};
use crate::study::project::slurm::{SCRIPT, SUBMIT_SCRIPT, Submission, shard_stores};
use crate::study::stages::{self, Train, cost};
use crate::study::store::{Cache, Results, Store};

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
        let graphs = stages::for_results(profile.targets(&self.targets)?.needs, false)?
            .split(self.shards.into());
        let (folder, mut cache) = (absolute(&self.dir)?, project.cache(false, self.fresh)?);
        cache.redo_live_results();
        let store = cache.store.as_ref().expect("a project has a store");
        let mut shards = Vec::new();
        for (index, graph) in graphs.iter().enumerate() {
            let own = Store::read_only(
                &shard_stores(&folder).join((index + 1).to_string()),
                &project.warn,
            )?;
            let own = Cache::new(own, Results::default())?;
            shards.push(graph.plan(|stage| stage.is_kept(&cache) || stage.is_kept(&own)));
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
        if let Some(file) = &self.lookup.source.tasks {
            run_arguments.push(option("tasks", file)?);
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
            budget_bytes: store.networks.usage().2,
            slowness: cost::slowness()?,
        };
        // Every shard reads this store and the last job writes it, so a bad path should fail now.
        let mut guard = project.guard();
        submission
            .scripts()
            .iter()
            .try_for_each(|(name, _)| guard.claim_for(SCRIPT, "dir=", &folder.join(name)))?;
        store.create()?;
        let scripts = submission.scripts();
        let scripts =
            scripts.iter().map(|(name, script)| (SCRIPT, folder.join(name), script.as_bytes()));
        write_outputs(scripts)?;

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
        let busy = submission.busy_shards();
        let [networks, to_train] = [None, Some(Train::NAME)].map(|name| {
            submission.shards.iter().map(|shard| shard.tally(name).jobs_to_run).sum::<usize>()
        });
        let next = if self.submit {
            "submitted".to_owned()
        } else {
            format!("submit with --submit, or run {} with sh", script.display())
        };
        let text = format!(
            "{} to train and {} more to test, in {} of {} shards; {next}",
            counted(to_train, "network"),
            networks - to_train,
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
