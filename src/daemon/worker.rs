//! Works through one bench's queue, a run at a time.

use std::convert::Infallible;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::Duration;

use futures_util::FutureExt;
use jiff::Timestamp;
use tokio::sync::mpsc;
use tokio::time::{Instant, timeout_at};
use tracing::{info, warn};

use super::board::{Activity, Prompt, Station};
use super::queue;
use super::state::{State, time_until};
use crate::finding::Finding;
use crate::plan::Plan;
use crate::run::{self, Claim, Context, Event};
use crate::store::{self, Next, NoteKind, RunId, Status};

const CLAIM_RETRY: Duration = Duration::from_millis(500);
const SAFETY_RETRY: Duration = Duration::from_secs(30);

struct Worker {
    state: Arc<State>,
    station: Arc<Station>,
    /// What could not be made safe after a crash, and when to try again.
    hazards: Option<(Vec<Finding>, Instant)>,
}

/// Returns when the daemon stops, with the bench safe.
#[tracing::instrument(name = "worker", skip_all, fields(bench = station.bench.name))]
pub async fn work(state: Arc<State>, station: Arc<Station>) {
    let mut worker = Worker {
        state: state.clone(),
        station: station.clone(),
        hazards: None,
    };
    while !state.stopping.is_cancelled() {
        match worker.step().await {
            Ok(Duration::ZERO) => {}
            Ok(pause) => tokio::select! {
                () = state.rest(pause) => {}
                () = station.wake.notified() => {}
            },
            Err(error) => state.bear(&error).await,
        }
    }
}

impl Worker {
    /// Does the next thing that there is to do, and returns how long to pause after it.
    async fn step(&mut self) -> Result<Duration, store::Error> {
        let (store, bench) = (&self.state.store, &self.station.bench);
        // A `run` command on this database can die at any time, and leave the bench as it was.
        for id in store.recover().await? {
            let run = store.summary(id).await?;
            self.state.announce(id, &run.bench, run.status, run.verdict);
        }
        if !store.unsafe_benches().await?.contains(&bench.name) {
            self.hazards = None;
        } else if self
            .hazards
            .as_ref()
            .is_none_or(|it| it.1 <= Instant::now())
        {
            let Some(_claim) = self.claim("the daemon, to make the bench safe") else {
                return Ok(CLAIM_RETRY);
            };
            self.make_safe().await?;
            return Ok(Duration::ZERO);
        }

        let due = match store.next(&bench.name, Timestamp::now()).await? {
            Next::Ready { id, plan_text } => return self.take(id, plan_text).await,
            Next::At(due) => Some(due),
            Next::Idle => None,
        };
        self.show_idle();
        Ok(time_until(due))
    }

    fn show_idle(&self) {
        let hazards = self.hazards.iter().flat_map(|(hazards, _)| hazards);
        let problems = hazards.cloned().collect();
        self.station.show(Activity::Idle, problems);
    }

    fn claim(&self, holder: &str) -> Option<Claim> {
        let taken = Claim::take(&self.station.bench, holder);
        if let Err(busy) = &taken
            && self.station.show(Activity::Waiting, vec![busy.clone()])
        {
            warn!("waiting: {}", busy.message);
        }
        taken.ok()
    }

    async fn make_safe(&mut self) -> Result<(), store::Error> {
        self.station.show(Activity::Recovering, Vec::new());
        let (context, _) = self.context();
        let hazards = run::make_safe(&self.station.bench, &context).await;
        for hazard in &hazards {
            warn!("the bench may not be safe: {hazard}");
        }
        let safe = hazards.is_empty();
        self.hazards = Some((hazards, Instant::now() + SAFETY_RETRY));
        self.show_idle();
        if safe {
            info!("made the bench safe after an interrupted run");
            self.state.store.made_safe(&self.station.bench.name).await?;
            self.hazards = None;
        }
        Ok(())
    }

    /// Carries out a queued run, if the bench can be had.
    async fn take(&mut self, id: RunId, text: String) -> Result<Duration, store::Error> {
        let Some(claim) = self.claim(&format!("the daemon, for run {id}")) else {
            return Ok(CLAIM_RETRY);
        };
        let state = self.state.clone();
        let plan = match self.read(text).await {
            Ok(plan) => plan,
            Err(problem) => {
                queue::fail(&state, id, &self.station.bench.name, &[problem]).await?;
                return Ok(Duration::ZERO);
            }
        };
        let (context, prompts) = self.context();
        {
            let _gate = self.station.gate.lock().await;
            let (header, simulated) = (run::header(&plan), run::is_simulated(&plan.bench));
            let start = state.store.start(id, &header, simulated, Timestamp::now());
            if state.stopping.is_cancelled() || !start.await? {
                return Ok(Duration::ZERO);
            }
            self.station.begin(id, &plan, context.cancel.clone());
        }
        let bench = &plan.bench.name;
        state.announce(id, bench, Status::Running, None);

        let began = Instant::now();
        let measuring = AssertUnwindSafe(run::execute(&state.store, id, &plan, &context));
        let outcome = tokio::select! {
            outcome = measuring.catch_unwind() => outcome,
            never = self.relay(prompts) => match never {},
        };
        state.metrics.busy(bench, began.elapsed());

        let problem = match outcome {
            Ok(Ok(run)) => {
                self.show_idle();
                for problem in &run.problems {
                    warn!(run = id, "{problem}");
                }
                state.announce(id, bench, run.status, run.verdict);
                if run.status == Status::Cancelled && state.stopping.is_cancelled() {
                    let reason = "the run was cancelled because the daemon was stopped";
                    state
                        .store
                        .note(id, NoteKind::Annotation, "fieldmark serve", reason)
                        .await?;
                }
                return Ok(Duration::ZERO);
            }
            Ok(Err(error)) => {
                state.note(&error);
                Finding::new(
                    "database-fault",
                    format!("the run was stopped because its results could not be stored: {error}"),
                    "submit the plan again",
                )
            }
            Err(_panic) => Finding::new(
                "internal-error",
                "the run was stopped by a fault in this program",
                "report it with the daemon's log, and submit the plan again",
            ),
        };
        // Either way there is no record of how the bench was left.
        let mut problems = vec![problem];
        problems.extend(run::make_safe(&plan.bench, &self.context().0).await);
        drop(claim);
        self.record_failure(id, problems).await;
        Ok(Duration::ZERO)
    }

    /// The plan is read again because its bench's file may have changed across a restart.
    async fn read(&self, text: String) -> Result<Plan, Finding> {
        let station = self.station.clone();
        let reading = tokio::task::spawn_blocking(move || {
            Plan::submitted(&text, std::slice::from_ref(&station.bench))
                .map_err(|it| it.to_string())
        });
        let read = reading.await.unwrap_or_else(|error| Err(error.to_string()));
        read.map_err(|error| {
            Finding::new(
                "plan-outdated",
                format!("the plan passed its checks when it was queued, and now fails: {error}"),
                "put the plan or the bench right, and submit the plan again",
            )
        })
    }

    /// Keeps trying while the daemon lives. After that, the next start finds the run interrupted.
    async fn record_failure(&self, id: RunId, problems: Vec<Finding>) {
        self.station.show(Activity::Waiting, problems.clone());
        let bench = &self.station.bench.name;
        while let Err(error) = queue::fail(&self.state, id, bench, &problems).await {
            self.state.bear(&error).await;
            if self.state.stopping.is_cancelled() {
                return;
            }
        }
        self.show_idle();
    }

    fn context(&self) -> (Context, mpsc::UnboundedReceiver<run::Prompt>) {
        let (state, station) = (self.state.clone(), self.station.clone());
        let (prompts, asked) = mpsc::unbounded_channel();
        let context = Context {
            rig: state.rig.clone(),
            prompts,
            cancel: state.stopping.child_token(),
            patience: state.config.patience,
            events: Arc::new(move |event| {
                if let Event::Measured { verdict, .. } = event {
                    state.metrics.measurement(&station.bench.name, verdict);
                }
                station.advance(event);
            }),
        };
        (context, asked)
    }

    /// Puts the run's prompts on the board, and takes down one that nobody answers in time.
    async fn relay(&self, mut prompts: mpsc::UnboundedReceiver<run::Prompt>) -> Infallible {
        let mut number = 0;
        let mut next = prompts.recv().await;
        while let Some(run::Prompt { text, done }) = next {
            number += 1;
            info!("waiting for the technician: {text}");
            self.station.ask(Some((Prompt { number, text }, done)));
            let deadline = Instant::now() + self.state.config.prompt_timeout.into();
            next = match timeout_at(deadline, prompts.recv()).await {
                Ok(next) => next,
                Err(_) => {
                    self.station.ask(None);
                    prompts.recv().await
                }
            };
        }
        std::future::pending().await
    }
}
