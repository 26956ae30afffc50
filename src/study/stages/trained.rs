//! The output of the train stage: a network with all that its tests need, and its Parquet file.
//!
//! The file has a row for each unit. Column `k` of a matrix is the column `NAME_k`, so `J_3` has the
//! weights from unit 3. An array with fewer rows than the longest ends in nulls.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use data::parquet::Packing;
use engine::archive::{Archive, Numbers, State};
use engine::error::Result;
use engine::network::{Course, Network, NetworkKind, Spiking};
use engine::settings::declare::Value;
use engine::settings::{Activation, Settings, SpikingOptions};
use engine::train::Driven;
use fit::Trainer;
use fit::model::Model;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::study::experiment::{Chosen, Need, Point, Prepared};
use crate::study::locked;
use crate::study::table::{Column, Reader, Table, Values};

/// The name of the driven network's arrays.
const DRIVEN: &str = "driven";

pub(crate) struct Trained {
    pub(super) network: Network,
    pub(super) facts: Facts,
    /// Where the driven network stood at the end, if the method has one.
    driven: State,
    /// The rest is not stored. These only make a test quicker.
    pub(super) courses: Vec<Course>,
    /// The training, if a longer one may carry on from it, and when it was last saved.
    pub(super) going_on: Mutex<Option<(Trainer<'static>, Instant)>>,
    /// The time that it took, until a result has been charged with that.
    unpaid: Mutex<Duration>,
}

/// All but the arrays.
#[derive(Deserialize, Serialize)]
pub(super) struct Facts {
    pub chosen: Chosen,
    trials_done: usize,
    starts_at_rest: bool,
    /// The median and the largest, if the method follows a gradient.
    pub gradient_norms: Vec<f64>,
    /// `None` if it spikes.
    activation: Option<String>,
    tau_ms: f64,
    dt_ms: f64,
}

/// Of matrices by their names, each with its columns one after another, and its number of rows.
pub(super) fn table_of<'a>(matrices: impl Iterator<Item = (&'a str, &'a [f32], usize)>) -> Table {
    let columns = matrices.flat_map(|(name, values, rows)| {
        let column = move |(at, values): (usize, &[f32])| {
            Column::new(&format!("{name}_{at}"), Values::Weights(values.to_vec()))
        };
        values.chunks(rows.max(1)).enumerate().map(column)
    });
    Table { columns: columns.collect() }
}

impl Trained {
    pub(super) fn of(trainer: &Trainer, chosen: Chosen, time: Duration) -> Result<Self> {
        let (network, mut driven) = (trainer.try_network()?, State::new());
        trainer
            .driven()
            .iter_mut()
            .try_for_each(|own| own.units.exchange(&mut Archive::Save(&mut driven), DRIVEN))?;
        let mut norms = trainer.gradient_norms().to_vec();
        norms.sort_by(f64::total_cmp);
        let ends = norms.get(norms.len() / 2).into_iter().chain(norms.last());
        let facts = Facts {
            chosen,
            trials_done: trainer.trials_done(),
            starts_at_rest: trainer.resets(),
            // A norm that overflowed is kept as the largest that single precision holds.
            gradient_norms: ends.map(|norm| norm.min(f64::from(f32::MAX))).collect(),
            activation: network.activation().map(|own| own.to_string()),
            tau_ms: network.tau_ms,
            dt_ms: network.dt_ms,
        };
        let courses = trainer.courses().to_vec();
        Ok(Self {
            network,
            facts,
            driven,
            courses,
            going_on: Mutex::default(),
            unpaid: time.into(),
        })
    }

    /// The time of its training, for the first caller alone.
    pub(super) fn charge(&self) -> Duration {
        std::mem::take(&mut locked(&self.unpaid))
    }

    /// Puts a new copy of its driven network where that stood at the end.
    pub(super) fn resume(&self, mut driven: Driven) -> Result<Driven> {
        driven.units.exchange(&mut Archive::Restore(&self.driven), DRIVEN).map(|()| driven)
    }

    /// What its replicate of `point` trained on, under the conditions of that point's test.
    pub(crate) fn prepared(&self, need: &Need) -> Result<Prepared> {
        need.point.prepare(need.replicate, &self.facts.chosen)
    }

    /// As `train` saves it, but untested.
    pub(crate) fn model(&self, point: &Point, prepared: &Prepared) -> Result<Model> {
        let settings =
            Settings { train_trials: self.facts.trials_done, ..prepared.settings.clone() };
        let model = Model {
            settings,
            starts_at_rest: self.facts.starts_at_rest,
            ..Model::from(self.network.clone())
        };
        Ok(match prepared.dataset.as_ref().zip(point.source(prepared)?) {
            Some((dataset, source)) => model.trained_on(dataset, source),
            None => model,
        })
    }

    /// No more than its file takes.
    pub(super) fn bytes(&self) -> u64 {
        let units = self.network.x.len() as u64;
        4 * units * if self.network.spiking().is_some() { 1 } else { units }
    }

    pub(super) fn to_parquet(&self, need: &Need) -> Vec<u8> {
        let Network { x, b, c, .. } = &self.network;
        let matrices = self
            .network
            .arrays()
            .into_iter()
            .map(|(name, own)| (name, own.as_slice(), own.nrows()));
        let driven = self.driven.iter().filter_map(|(name, numbers)| match numbers {
            Numbers::F32(values) => Some((name.as_str(), values.as_slice())),
            Numbers::F64(_) => None,
        });
        let vectors = [("x", x), ("b", b), ("c", c)].map(|(name, own)| (name, own.as_slice()));
        let vectors = vectors.into_iter().chain(driven).map(|(name, own)| (name, own, own.len()));
        let of_training = need.point.labels().iter().filter(|(name, _)| !name.starts_with("test"));
        let settings: BTreeMap<_, _> = of_training.cloned().collect();
        let note =
            json!({"settings": settings, "replicate": need.replicate, "network": self.facts});
        table_of(matrices.chain(vectors)).to_parquet(&note, Packing::None)
    }

    /// `settings` are those of its point, before any tuning.
    pub(super) fn from_parquet(bytes: Vec<u8>, settings: &Settings) -> Result<Self> {
        let file = Reader::open(bytes, "the network")?;
        let facts =
            Facts::deserialize(&file.note()["network"]).map_err(|_| file.malformed("network"))?;
        let mut arrays = BTreeMap::<String, (Vec<f32>, usize)>::new();
        for column in file.table()?.columns {
            let (Some((name, _)), Values::Weights(values)) =
                (column.name.rsplit_once('_'), column.values())
            else {
                return Err(file.malformed(&column.name));
            };
            let (known, rows) = arrays.entry(name.to_owned()).or_insert((Vec::new(), values.len()));
            (*rows == values.len() && *rows > 0)
                .then(|| known.extend(values))
                .ok_or_else(|| file.malformed(name))?;
        }
        let units = arrays.get("x").ok_or_else(|| file.malformed("x"))?.1;
        let mut matrix = |name: &str| {
            let (values, rows) = arrays.remove(name).unwrap_or((Vec::new(), units));
            DMatrix::from_vec(rows, values.len() / rows, values)
        };
        let kind = match facts
            .activation
            .as_deref()
            .map(|name| Activation::parse_at("activation", name))
        {
            Some(activation) => {
                NetworkKind::Rate { j: matrix("J").into(), activation: activation? }
            }
            None => {
                let [u, w_factors, j_fast, j_slow, neurons] =
                    ["u", "w_factors", "J_fast", "J_slow", "neurons"].map(&mut matrix);
                let constants = settings.part::<SpikingOptions>().constants();
                NetworkKind::Spiking(Box::new(Spiking {
                    u,
                    w_factors,
                    j_fast,
                    j_slow,
                    neurons,
                    constants,
                }))
            }
        };
        let [u_in, w] = ["u_in", "w"].map(&mut matrix);
        let [x, b, c] = ["x", "b", "c"].map(|name| Vec::from(matrix(name).data).into());
        let network = Network { kind, u_in, w, b, c, x, tau_ms: facts.tau_ms, dt_ms: facts.dt_ms };
        let driven =
            arrays.into_iter().map(|(name, (values, _))| (name, Numbers::F32(values))).collect();
        let (courses, going_on, unpaid) = Default::default();
        Ok(Self { network, facts, driven, courses, going_on, unpaid })
    }
}
