//! What the unit tests share.

use std::sync::Arc;
use std::time::Duration;

use futures_util::future::BoxFuture;
use proptest::test_runner::{Config, RngSeed};

use crate::finding::Finding;
use crate::link::{self, Dial, Link};
use crate::plan::{Bench, Plan, Use};
use crate::run::{Rig, Wiring};
use crate::sim::{Port, Scenario, Simulator};
use crate::units::Frequency;

/// Property tests draw the same cases on every run, so that a failure can be repeated.
pub(crate) fn seeded() -> Config {
    Config {
        rng_seed: RngSeed::Fixed(447_498),
        failure_persistence: None,
        ..Config::default()
    }
}

pub(crate) fn plan(text: &str) -> Plan {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    Plan::load(file.path(), Use::Measure).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// A simulator, reached over streams in memory so that the clock can be paused.
pub(crate) struct InMemory {
    pub simulator: Simulator,
    one_controller: bool,
}

impl InMemory {
    pub fn new(scenario: &Scenario) -> Self {
        Self {
            simulator: Simulator::new(scenario),
            one_controller: scenario.axes_share_controller(),
        }
    }

    pub fn wiring(&self) -> Wiring {
        let turntable = dial(&self.simulator, Port::Turntable);
        let mast = if self.one_controller {
            turntable.clone()
        } else {
            dial(&self.simulator, Port::Mast)
        };
        Wiring {
            instrument: Some(dial(&self.simulator, Port::Instrument)),
            turntable: Some(turntable),
            mast: Some(mast),
            switch: Some(Arc::new(self.simulator.clone())),
        }
    }
}

impl Rig for InMemory {
    fn wire<'a>(
        &'a self,
        _: &'a Bench,
        _: &'a [Frequency],
    ) -> BoxFuture<'a, Result<Wiring, Finding>> {
        Box::pin(async { Ok(self.wiring()) })
    }
}

pub(crate) fn dial(simulator: &Simulator, port: Port) -> Arc<dyn Dial> {
    struct Socket(Simulator, Port);
    impl Dial for Socket {
        fn dial(&self, _: Duration) -> BoxFuture<'_, Result<Link, link::Error>> {
            Box::pin(async { Ok(Link::over(self.0.connect(self.1)?)) })
        }
    }
    Arc::new(Socket(simulator.clone(), port))
}
