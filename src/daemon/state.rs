//! What the daemon's tasks share.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use jiff::Timestamp;
use tokio::sync::{Notify, Semaphore, broadcast};
use tokio::time::Instant;
use tokio_util::sync::CancellationToken;
use tracing::{error, info};

use super::board::{BenchStatus, Message, Station};
use super::config::Config;
use super::metrics::Metrics;
use crate::rules::Verdict;
use crate::run::Rig;
use crate::store::{self, RunId, Status, Store};

/// How many events a listener may fall behind.
const BACKLOG: usize = 256;
/// The longest sleep. The wall clock can be set, or the machine suspended, during one.
const LONGEST_REST: Duration = Duration::from_secs(5);
const DATABASE_RETRY: Duration = Duration::from_secs(1);
/// A fault that has not come again for this long no longer counts against the daemon's health.
const FAULT_LIFE: Duration = Duration::from_secs(30);

pub struct State {
    pub config: Config,
    pub store: Store,
    pub rig: Arc<dyn Rig>,
    pub stations: Vec<Arc<Station>>,
    pub messages: broadcast::Sender<Message>,
    pub metrics: Metrics,
    pub stopping: CancellationToken,
    /// Rung when a run has ended.
    pub outbox: Notify,
    /// Bounds the requests that hold a whole run or plan in memory at one time.
    pub heavy: Semaphore,
    fault: Mutex<Option<(Instant, String)>>,
}

impl State {
    pub fn new(config: Config, store: Store, rig: Arc<dyn Rig>) -> Self {
        let messages = broadcast::Sender::new(BACKLOG);
        let station = |bench| Arc::new(Station::new(bench, messages.clone()));
        Self {
            stations: config.benches.iter().cloned().map(station).collect(),
            config,
            store,
            rig,
            messages,
            metrics: Metrics::default(),
            stopping: CancellationToken::new(),
            outbox: Notify::new(),
            heavy: Semaphore::new(2),
            fault: Mutex::default(),
        }
    }

    pub fn station(&self, bench: &str) -> Option<&Arc<Station>> {
        self.stations.iter().find(|it| it.bench.name == bench)
    }

    /// Keeps a bench's worker from starting a run, where the daemon has such a bench.
    pub async fn hold(&self, bench: &str) -> Option<tokio::sync::MutexGuard<'_, ()>> {
        Some(self.station(bench)?.gate.lock().await)
    }

    /// Has a bench look at its queue now, rather than in a few seconds.
    pub fn wake(&self, bench: &str) {
        if let Some(station) = self.station(bench) {
            station.wake.notify_one();
        }
    }

    pub fn benches(&self) -> Vec<BenchStatus> {
        self.stations.iter().map(|it| it.status()).collect()
    }

    /// Tells of a status that has just been committed. A run that has ended has a verdict.
    pub fn announce(&self, run_id: RunId, bench: &str, status: Status, verdict: Option<Verdict>) {
        if lock(&self.fault).take().is_some() {
            info!("the database is back");
        }
        if let Some(verdict) = verdict {
            info!(run = run_id, bench, %verdict, "{status}");
            self.metrics.run(bench, status, verdict);
            self.outbox.notify_one();
        } else {
            info!(run = run_id, bench, "{status}");
        }
        // Sending fails only where nobody listens.
        let _ = self.messages.send(Message::Run {
            run_id,
            bench: bench.to_owned(),
            status,
            verdict,
        });
    }

    /// Notes a database fault, and logs it unless it is the last one over again.
    pub fn note(&self, fault: &store::Error) {
        self.metrics.database_fault();
        let text = fault.to_string();
        if self.fault().as_ref() != Some(&text) {
            error!("{text}");
        }
        *lock(&self.fault) = Some((Instant::now(), text));
    }

    /// Notes a database fault, and waits until it is time to try again.
    pub async fn bear(&self, fault: &store::Error) {
        self.note(fault);
        self.rest(DATABASE_RETRY).await;
    }

    /// The database fault that stands now.
    pub fn fault(&self) -> Option<String> {
        let fault = lock(&self.fault).clone();
        fault.and_then(|(seen, text)| (seen.elapsed() < FAULT_LIFE).then_some(text))
    }

    /// Sleeps, unless the daemon stops first.
    pub async fn rest(&self, time: Duration) {
        let sleep = tokio::time::sleep(time);
        self.stopping.run_until_cancelled(sleep).await;
    }
}

/// How long to sleep before looking at the wall clock again, for something due then or never.
pub fn time_until(moment: Option<Timestamp>) -> Duration {
    let Some(moment) = moment else {
        return LONGEST_REST;
    };
    let left = Duration::try_from(Timestamp::now().duration_until(moment));
    left.unwrap_or_default().min(LONGEST_REST)
}

/// What these locks guard is for show, and stays fit for that after a panic.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
