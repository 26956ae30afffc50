//! The result of a training, in words or as JSON.

use std::fmt;
use std::ops::Range;

use data::{Dataset, LeftOut};
use engine::error::Result;
use engine::kernel::Simd;
use engine::settings::Settings;
use engine::statistics::mean;
use engine::text::counted;
use engine::train::evaluate::Test;
use serde_json::json;

use super::watch::{Trace, Watch};
use super::{Fit, History};
use crate::findings::Findings;
use crate::judge::{judge, percent_correct};
use crate::model::{Errors, Model};
use crate::rivals;
use crate::verdict::Verdict;

const MOST_OUTPUTS_SHOWN: usize = 100;

/// A trained network, and how it did running free. Displayed, it is the whole report.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The network, with its errors recorded.
    pub model: Model,
    /// The test: on the held-out part of data, or on new trials of a task.
    pub test: Test,
    /// The verdict and the advice, a sentence to a line.
    pub conclusion: Vec<String>,
    pub findings: Findings,
    verdict: Verdict,
    /// The parameters that repeat a tuning's choice.
    repeat: Option<String>,
    simd: Simd,
    pub history: History,
    pub traces: Vec<Trace>,
    /// The steps of the test that are held out.
    pub held_out: Vec<Range<usize>>,
    /// What the data have that was not used.
    pub left_out: Vec<LeftOut>,
}

impl Fit {
    /// Tests a copy of the network as it now stands, and judges it. This also makes the further fits
    /// that judging takes: those of folds, the controls of recorded cells, and after a failure on
    /// data, a short search to advise by.
    pub fn report(&mut self) -> Result<Report> {
        let mut model = self.model()?;
        match self.judge(&mut model) {
            Ok(report) => Ok(report(model)),
            Err(error) => {
                self.solved = Some(model.network);
                Err(error)
            }
        }
    }

    /// Records the errors in `model`, and gives the report that lacks only it.
    fn judge(&self, model: &mut Model) -> Result<impl FnOnce(Model) -> Report + use<>> {
        let (mut test, mut findings, (traces, outputs)) = self.examine(model)?;
        let training_errors = model.errors.take().and_then(|errors| errors.training_errors);
        if let Some((data, dataset)) = self.folded.as_ref().zip(self.dataset()) {
            self.cross_validate(data, dataset.options.folds, &mut test, &mut findings)?;
        }
        if !test.diverged && findings.cells.is_some() {
            self.weigh_cells(&mut findings, model.network.j(), &outputs)?;
        }
        findings.tuned = self.tuned.clone();
        model.errors = Some(Errors::of(&test));
        if let Some(errors) = &mut model.errors {
            errors.training_errors = training_errors;
            errors.accuracy = findings
                .choices
                .as_ref()
                .filter(|_| !test.diverged)
                .map(|choices| choices.accuracy());
        }
        let judgement = judge(model, &test, &findings);
        let (verdict, advice) =
            (judgement.verdict, self.advice(model, &test, &findings, &judgement)?);
        model.errors.iter_mut().for_each(|errors| errors.verdict = Some(verdict));
        let mut conclusion = [judgement.lines, advice].concat();
        conclusion.extend(
            findings.firing.as_ref().and_then(|(firing, _)| firing.warning()).map(str::to_owned),
        );
        let (simd, history) = (self.trainer.simd(), self.history.clone());
        let held_out = self.dataset().map(Dataset::held_out_steps).unwrap_or_default();
        let left_out =
            self.dataset().map_or_else(Vec::new, |dataset| dataset.signals.left_out().to_vec());
        Ok(move |model| Report {
            verdict,
            conclusion,
            model,
            test,
            repeat: findings.tuned.as_ref().map(|choice| choice.in_words()),
            findings,
            simd,
            history,
            traces,
            held_out,
            left_out,
        })
    }

    /// The test of this one network, with what a plot shows of it and its output at each row.
    pub(crate) fn examine(&self, model: &mut Model) -> Result<(Test, Findings, Seen)> {
        let mut watch = Watch::new(self.dataset(), model);
        let mut test = self.trainer.test_copy(model.network.clone(), &mut watch)?;
        let mut findings = Findings::default();
        if let Some(dataset) = self.dataset() {
            findings = Findings::of(dataset, &mut watch.outputs, &mut test);
            (findings.rivals, findings.baseline) =
                (rivals::to_beat(dataset), rivals::baseline(dataset)?);
            findings.is_in_blocks = rivals::is_in_blocks(dataset);
            let is_forecast = dataset.options.problem().is_forecast();
            findings.persistence =
                is_forecast.then(|| rivals::last_value(dataset).error()).flatten();
            watch.trace_rows();
        }
        findings.firing = watch.firing.take();
        let training_errors = watch.training_errors(test.diverged);
        model.errors = Some(Errors { training_errors, ..Errors::of(&test) });
        Ok((test, findings, (watch.traces, watch.outputs)))
    }
}

type Seen = (Vec<Trace>, engine::signal::Signal);

impl Report {
    /// What the test says about the network.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The errors, the verdict and the work done, as one JSON object.
    pub fn json(&self) -> String {
        self.details().to_string()
    }

    /// The same, before it becomes text.
    pub fn details(&self) -> serde_json::Value {
        let Self { model, history, test, .. } = self;
        let training = model.errors.as_ref().and_then(|errors| errors.training_errors.as_ref());
        let outputs = model.encoding.outputs.names.iter().enumerate().map(|(output, name)| {
            json!({
                "name": name,
                "test_error": test.output_errors[output],
                "training_error": training.and_then(|errors| errors[output]),
            })
        });
        let mut object = json!({
            "test_error": test.error,
            "training_error": training.and_then(|errors| mean(errors)),
            "outputs": outputs.collect::<Vec<_>>(),
            "solved": self.verdict() == Verdict::Solved,
            "diverged": test.diverged,
            "verdict": self.verdict(),
            "message": self.conclusion.join(" "),
            "simd": self.simd.name(),
            "train_trials": model.settings.train_trials,
            "train_steps": history.steps,
            "train_seconds": history.seconds,
            "left_out": self.left_out,
            "tally": test.tally,
            "percent_correct": test.tally.as_ref().and_then(percent_correct),
        });
        self.findings.json(test).into_iter().for_each(|(name, value)| object[name] = value);
        object
    }

    /// Writes the parameters in the advice as the caller's interface does.
    pub fn spelled(self, respell: impl Fn(&str) -> String) -> Self {
        let conclusion = self.conclusion.iter().map(|line| respell(line)).collect();
        Self { conclusion, repeat: self.repeat.as_deref().map(respell), ..self }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self { model, history, findings, .. } = self;
        let has_table = findings.choices.is_none() && findings.cells.is_none();
        let mut scores = Vec::from_iter(has_table.then(|| error_table(model)));
        if !self.test.diverged {
            scores.extend(
                findings.in_words(
                    model.source.as_ref().is_some_and(|source| source.options.holds_out()),
                ),
            );
        }
        let (Settings { units, method, .. }, History { steps, seconds, .. }) =
            (&model.settings, history);
        let work = match &model.encoding.linear {
            Some(linear) if *steps == 0 => format!(
                "Fitted a linear model to the last {} of the inputs.",
                counted(linear.rows(), "row")
            ),
            _ => format!(
                "Trained {units} units by {} for {steps} steps in {seconds:.1} s ({}).",
                method.name(),
                self.simd.name()
            ),
        };
        let work = self.left_out.iter().fold(work, |lines, part| format!("{lines}\n{part}"));
        write!(formatter, "{work}\n\n{}\n\n{}", scores.join("\n"), self.conclusion.join("\n"))?;
        self.repeat.iter().try_for_each(|repeat| {
            write!(formatter, "\n\nTo repeat the tuning's choice, add:\n  {repeat}")
        })
    }
}

/// The recorded errors of a model, an output to a line.
pub fn error_table(model: &Model) -> String {
    let Some(errors) = &model.errors else { return String::new() };
    let holds_out = model.source.as_ref().map(|source| source.options.holds_out());
    let columns = match (holds_out, &errors.training_errors) {
        (Some(true), Some(training)) => {
            vec![("held out", &errors.output_errors), ("training", training)]
        }
        (Some(false), _) => vec![("training", &errors.output_errors)],
        _ => vec![("test", &errors.output_errors)],
    };
    let line = |cell: &dyn Fn(&str, &[Option<f64>]) -> String, name: &str| {
        let cells = columns.iter().map(|(title, errors)| format!("{:>10}", cell(title, errors)));
        format!("{}  {}", cells.collect::<String>(), name.replace(char::is_control, " "))
    };
    let number = |error: Option<f64>| match error {
        Some(error @ 0.001..1000.0) => format!("{error:.4}"),
        Some(error) => format!("{error:.2e}"),
        None => "-".to_owned(),
    };
    let mut lines = vec![
        "Error running free (mean squared error over the target's variance)".to_owned(),
        line(&|title, _| title.to_owned(), ""),
    ];
    let names = &model.encoding.outputs.names;
    for (output, name) in names.iter().enumerate().take(MOST_OUTPUTS_SHOWN) {
        lines.push(line(&|_, errors| number(errors[output]), name));
    }
    if names.len() > MOST_OUTPUTS_SHOWN {
        lines.push(line(
            &|_, _| String::new(),
            &format!("and {} more", names.len() - MOST_OUTPUTS_SHOWN),
        ));
    }
    if names.len() > 1 {
        lines.push(line(&|_, errors| number(mean(errors)), "(mean)"));
    }
    lines.iter().map(|line| line.trim_end()).collect::<Vec<_>>().join("\n")
}
