//! One whole run against a scenario, in memory.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use tokio_util::sync::CancellationToken;

use crate::run::{self, Context};
use crate::sim::{Scenario, State};
use crate::store::{Run, Store};
use crate::testing::{self, InMemory};
use crate::units::Time;

/// The stored run, and how the chamber was left.
pub struct Outcome {
    pub run: Run,
    pub left: State,
}

pub fn run(plan: &str, scenario: &Scenario) -> Outcome {
    let plan = testing::plan(plan);
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    runtime
        .enable_all()
        .start_paused(true)
        .build()
        .unwrap()
        .block_on(async {
            let rig = InMemory::new(scenario);
            let simulator = rig.simulator.clone();
            let context = Context {
                rig: Arc::new(rig),
                events: Arc::new(drop),
                prompts: tokio::sync::mpsc::unbounded_channel().0,
                cancel: CancellationToken::new(),
                patience: Time::seconds(30.0),
            };
            let store = Store::in_memory().await.unwrap();
            let id = store.begin(&run::header(&plan), true).await.unwrap();
            let run = run::execute(&store, id, &plan, &context).await.unwrap();
            // The last commands may still be on their way.
            tokio::time::sleep(Duration::from_millis(200)).await;
            Outcome {
                run,
                left: simulator.state(),
            }
        })
}

impl Outcome {
    /// Of the run's problems, and then of its measurements'.
    pub fn codes(&self) -> Vec<&str> {
        let measured = self
            .run
            .measurements
            .iter()
            .flat_map(|it| &it.judgement.problems);
        let mut codes: Vec<&str> = self
            .run
            .problems
            .iter()
            .chain(measured)
            .map(|it| it.code.as_str())
            .collect();
        codes.dedup();
        codes
    }

    /// Why each of the first measurement's attempts was given up.
    pub fn attempts(&self) -> Vec<&str> {
        let sweeps = self.run.measurements[0].evidence.sweeps.iter();
        sweeps
            .filter_map(|it| Some(it.problem.as_ref()?.code.as_str()))
            .collect()
    }

    pub fn field(&self) -> Option<f64> {
        Some(self.run.measurements.first()?.judgement.field?.as_dbuv_m())
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let run = &self.run;
        writeln!(
            f,
            "{:?}, {:?}, {:?} dBµV/m, {:?}",
            run.status,
            run.verdict,
            self.field(),
            run.problems
        )?;
        for measurement in &run.measurements {
            for sweep in &measurement.evidence.sweeps {
                let trace = sweep.trace.as_ref();
                let seen = trace.map(|it| {
                    format!(
                        "{} to {}, top {}",
                        it.start(),
                        it.stop(),
                        it.level(it.peak())
                    )
                });
                let settings = &sweep.settings;
                let (rbw, attenuation) =
                    (settings.rbw.map(|it| it.to_string()), settings.attenuation);
                let problem = sweep.problem.as_ref().map(|it| &it.message);
                writeln!(
                    f,
                    "  {:?} x{} {rbw:?} {attenuation:?} {seen:?} {problem:?}",
                    sweep.purpose, sweep.count
                )?;
            }
            let judgement = &measurement.judgement;
            writeln!(
                f,
                "  {:?}\n  {:?}\n  {:?}",
                judgement.readings, judgement.allowances, judgement.problems
            )?;
        }
        Ok(())
    }
}
