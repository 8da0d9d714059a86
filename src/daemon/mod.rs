//! The daemon: queue, schedules, HTTP API and web page.
//!
//! Measurements run on the caller's runtime, with one worker for each bench. HTTP and the webhook
//! have a thread of their own, so that no client can take time from a measurement. The two sides
//! share the database, which is the queue, and the [`board`], which holds what is happening now.

mod agent;
mod board;
mod config;
mod heap;
mod http;
mod limits;
mod metrics;
mod queue;
mod schedule;
mod secret;
mod state;
#[cfg(test)]
mod testing;
mod webhook;
mod worker;

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;

use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

pub use agent::agent;
pub use board::{Activity, BenchStatus, Progress};
pub use config::{Config, DEFAULT_LISTEN, Overrides};
pub use heap::share_one_heap;
pub use secret::Secret;

use crate::run::{self, Rig};
use crate::store::{self, Store};
use state::State;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot listen on {address}: {source}; stop what uses it, or choose another address")]
    Listen {
        address: SocketAddr,
        source: io::Error,
    },
    #[error(transparent)]
    Store(#[from] store::Error),
    #[error("the HTTP server failed: {0}")]
    Http(io::Error),
    #[error("a task of the daemon failed: {0}")]
    Task(#[from] tokio::task::JoinError),
}

/// A daemon that has its database and its port, and does nothing yet.
pub struct Daemon {
    state: Arc<State>,
    listener: std::net::TcpListener,
    address: SocketAddr,
    _sole: store::DaemonGuard,
}

impl Daemon {
    pub fn bind(config: Config, store: Store, rig: Arc<dyn Rig>) -> Result<Self, Error> {
        let sole = store.become_daemon()?;
        let address = config.listen;
        let failed = |source| Error::Listen { address, source };
        let listener = std::net::TcpListener::bind(address).map_err(failed)?;
        listener.set_nonblocking(true).map_err(failed)?;
        Ok(Self {
            address: listener.local_addr().map_err(failed)?,
            listener,
            state: Arc::new(State::new(config, store, rig)),
            _sole: sole,
        })
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    /// Serves until `stop` is ready, then cancels the runs in progress and waits for their
    /// benches to be safe. Queued runs stay queued.
    pub async fn serve(self, stop: impl Future<Output = ()>) -> Result<(), Error> {
        let state = self.state;
        let closing = CancellationToken::new();
        let mut front = tokio::task::spawn_blocking({
            let (state, closing) = (state.clone(), closing.clone());
            move || front(state, self.listener, closing)
        });

        let mut tasks = JoinSet::new();
        tasks.spawn(queue::fail_strays(state.clone()));
        for station in &state.stations {
            tasks.spawn(worker::work(state.clone(), station.clone()));
        }
        for schedule in &state.config.schedules {
            tasks.spawn(schedule::keep(state.clone(), schedule.clone()));
        }

        // A daemon that has lost a part stops, so that its supervisor starts a whole one.
        let mut front_ended = None;
        let mut outcome = tokio::select! {
            () = stop => Ok(()),
            Err(error) = join(&mut tasks) => Err(error),
            ended = &mut front => {
                front_ended = Some(ended);
                Ok(())
            }
        };
        state.stopping.cancel();
        while !tasks.is_empty() {
            outcome = outcome.and(join(&mut tasks).await);
        }
        closing.cancel();
        let front_ended = match front_ended {
            Some(ended) => ended,
            None => front.await,
        };
        state.store.close().await;
        outcome?;
        front_ended?.map_err(Error::Http)
    }
}

/// Waits for every task, or for the first that fails.
async fn join(tasks: &mut JoinSet<()>) -> Result<(), tokio::task::JoinError> {
    while let Some(ended) = tasks.join_next().await {
        ended?;
    }
    Ok(())
}

/// Runs all that faces the network, on this thread.
fn front(
    state: Arc<State>,
    listener: std::net::TcpListener,
    closing: CancellationToken,
) -> io::Result<()> {
    let runtime = run::runtime()?;
    let served = runtime.block_on(async {
        let listener = tokio::net::TcpListener::from_std(listener)?;
        tokio::spawn(webhook::deliver(state.clone()));
        http::serve(state, listener, closing).await;
        Ok(())
    });
    // A webhook call may be waiting for its answer; it is made again at the next start.
    runtime.shutdown_background();
    served
}
