//! What a run holds of the bench, and how that is left safe.

use super::channel::Chamber;
use super::context::{Context, Wiring};
use super::search::Stage;
use super::session::Session;
use super::switch::Switches;
use crate::finding::Finding;
use crate::judge::Evidence;
use crate::plan::{Bench, Channel};
use crate::units::Time;

/// All that must be left safe, however the run ends.
pub struct Hardware<'a> {
    pub session: Option<Session>,
    pub stage: Option<Stage>,
    pub switches: Switches<'a>,
    /// Keeps a simulator alive.
    pub wiring: Wiring,
}

/// After a crash: stops the axes, switches the device off, and returns the instrument to local.
/// Returns what could not be done.
pub async fn make_safe(bench: &Bench, context: &Context) -> Vec<Finding> {
    let mut hardware = Hardware::new(Switches::new(bench, Vec::new()));
    let mut problems = Vec::new();
    match context.rig.wire(bench, &[]).await {
        Ok(wiring) => hardware.wiring = wiring,
        Err(problem) => problems.push(problem),
    }
    // What moves or radiates comes first, and does not wait for an instrument that may be gone.
    hardware.stage = Stage::new(bench, &hardware.wiring, context);
    problems.extend(hardware.halt().await);
    hardware.stage = None;
    if let Some((dial, instrument)) = hardware
        .wiring
        .instrument
        .as_ref()
        .zip(bench.instrument.as_ref())
    {
        let at_once = Context {
            patience: Time::ZERO,
            ..context.clone()
        };
        match Session::open(dial, instrument, &at_once).await {
            Ok(session) => problems.extend(release(Some(session)).await),
            Err(problem) => problems.push(problem),
        }
    }
    problems
}

impl<'a> Hardware<'a> {
    pub fn new(switches: Switches<'a>) -> Self {
        Self {
            session: None,
            stage: None,
            switches,
            wiring: Wiring::default(),
        }
    }

    pub fn chamber<'s>(
        &'s mut self,
        channel: &'s Channel,
        evidence: &'s mut Evidence,
    ) -> Result<Chamber<'s, 'a>, Finding> {
        Ok(Chamber {
            session: self.session.as_mut().ok_or_else(no_instrument)?,
            stage: self.stage.as_mut(),
            switches: &mut self.switches,
            channel,
            evidence,
        })
    }

    /// Stops the axes and switches the sources off, side by side.
    pub async fn halt(&mut self) -> Vec<Finding> {
        let axes = async {
            match &mut self.stage {
                Some(stage) => stage.stop().await,
                None => Vec::new(),
            }
        };
        let (axes, sources) = tokio::join!(axes, self.switches.all_off());
        [axes, sources].concat()
    }

    /// Returns the problems, for what may still move or radiate, and the warnings.
    pub async fn make_safe(mut self) -> (Vec<Finding>, Vec<Finding>) {
        let session = self.session.take();
        let (problems, warning) = tokio::join!(self.halt(), release(session));
        for problem in &problems {
            tracing::error!(%problem, "the bench may not be safe");
        }
        (problems, warning.into_iter().collect())
    }
}

async fn release(session: Option<Session>) -> Option<Finding> {
    let error = session?.analyzer.release().await.err()?;
    Some(Finding::new(
        "not-released",
        format!(
            "the instrument was not returned to local: {}",
            error.finding().message
        ),
        "press its Local key",
    ))
}

pub fn no_instrument() -> Finding {
    Finding::new(
        "no-instrument",
        "the bench has no instrument",
        "give it an [instrument] with an address",
    )
}
