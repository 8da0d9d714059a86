//! A run from its first connection to a safe bench and a closed record.

use std::future::Future;

use jiff::Timestamp;
use tracing::Instrument as _;

use super::claim::Claim;
use super::context::{Context, Event};
use super::hardware::{Hardware, no_instrument};
use super::header::{bench_evidence, header, is_simulated, neighbours, terms};
use super::ledger::Ledger;
use super::search::Stage;
use super::session::Session;
use super::site_check;
use super::switch::Switches;
use crate::finding::Finding;
use crate::judge::{Basis, Evidence};
use crate::plan::{Channel, Plan};
use crate::store::{self, Run, RunId, Status, Store};
use crate::units::Frequency;

/// Why a run ended early.
enum Stop {
    Failed(Finding),
    Cancelled,
    Database(store::Error),
}

impl From<store::Error> for Stop {
    fn from(error: store::Error) -> Self {
        Self::Database(error)
    }
}

impl From<Finding> for Stop {
    fn from(problem: Finding) -> Self {
        Self::Failed(problem)
    }
}

/// Stores a new run, claims its bench for `program`, and carries it out.
pub async fn start(
    store: &Store,
    plan: &Plan,
    context: &Context,
    program: &str,
) -> Result<Run, store::Error> {
    let id = store
        .begin(&header(plan), is_simulated(&plan.bench))
        .await?;
    let holder = format!("{program}, for run {id} of {:?}", plan.device_name);
    match measures(plan)
        .then(|| Claim::take(&plan.bench, &holder))
        .transpose()
    {
        Ok(_claim) => execute(store, id, plan, context).await,
        Err(busy) => {
            let ledger = Ledger::new(store, id, terms(plan));
            ledger.close(Status::Failed, vec![busy], Vec::new()).await
        }
    }
}

/// Carries out a run whose row is `running`, leaves the bench safe, and stores how it ended.
/// The caller holds the bench's [`Claim`]. Only a database fault is an error.
#[tracing::instrument(name = "run", skip_all, fields(id = id, bench = plan.bench.name))]
pub async fn execute(
    store: &Store,
    id: RunId,
    plan: &Plan,
    context: &Context,
) -> Result<Run, store::Error> {
    let environment = vec![
        ("FIELDMARK_RUN_ID", id.to_string()),
        ("FIELDMARK_DEVICE", plan.device_name.clone()),
        ("FIELDMARK_FCC_ID", plan.fcc_id.clone().unwrap_or_default()),
    ];
    let mut sequence = Sequence {
        hardware: Hardware::new(Switches::new(&plan.bench, environment)),
        ledger: Ledger::new(store, id, terms(plan)),
        bench_evidence: bench_evidence(plan),
        plan,
        context,
    };
    let outcome = sequence.run().await;
    let Sequence {
        hardware, ledger, ..
    } = sequence;
    // A plan of declared powers alone never touches the bench, which may be another run's.
    let (mut problems, warnings) = if measures(plan) {
        hardware.make_safe().await
    } else {
        Default::default()
    };

    let status = match outcome {
        Ok(()) if problems.is_empty() => Status::Completed,
        Ok(()) => Status::Failed,
        Err(Stop::Failed(problem)) => {
            problems.retain(|it| *it != problem);
            problems.insert(0, problem);
            Status::Failed
        }
        Err(Stop::Cancelled) => {
            problems.insert(
                0,
                Finding::new("cancelled", "the run was cancelled", "run the plan again"),
            );
            Status::Cancelled
        }
        Err(Stop::Database(error)) => return Err(error),
    };
    ledger.close(status, problems, warnings).await
}

struct Sequence<'a> {
    plan: &'a Plan,
    context: &'a Context,
    hardware: Hardware<'a>,
    ledger: Ledger<'a>,
    /// What holds for every channel: calibration, and the site check.
    bench_evidence: Evidence,
}

impl Sequence<'_> {
    async fn run(&mut self) -> Result<(), Stop> {
        let (plan, context) = (self.plan, self.context);
        if measures(plan) {
            self.connect().await?;
            self.check_site().await?;
        }
        for (index, channel) in plan.channels.iter().enumerate() {
            let (number, frequency) = (index + 1, channel.case.source.frequency);
            context.emit(Event::Channel {
                channel: number,
                channels: plan.channels.len(),
                frequency,
            });
            let span = tracing::info_span!("channel", number, %frequency);
            self.measure(number, channel).instrument(span).await?;
        }
        Ok(())
    }

    async fn connect(&mut self) -> Result<(), Stop> {
        let (plan, context, hardware) = (self.plan, self.context, &mut self.hardware);
        context.step("connecting");
        let measured = plan.channels.iter().filter(|channel| channel.measure);
        let frequencies: Vec<Frequency> = measured.map(|it| it.case.source.frequency).collect();
        hardware.wiring =
            unless_cancelled(context, context.rig.wire(&plan.bench, &frequencies)).await?;
        hardware.switches.connect(hardware.wiring.switch.clone());
        hardware.stage = Stage::for_plan(plan, &hardware.wiring, context);

        let instrument = plan.bench.instrument.as_ref();
        let (dial, instrument) = hardware
            .wiring
            .instrument
            .as_ref()
            .zip(instrument)
            .ok_or_else(no_instrument)?;
        let session = unless_cancelled(context, Session::open(dial, instrument, context)).await?;
        let analyzer = &hardware.session.insert(session).analyzer;
        let identity = analyzer.identity();
        tracing::info!(
            identity = identity.text,
            profile = analyzer.profile().name(),
            "connected"
        );
        let record = store::Instrument {
            identity: identity.text.clone(),
            maker: identity.maker.clone(),
            model: identity.model.clone(),
            serial: identity.serial.clone(),
            firmware: identity.firmware.clone(),
            profile: analyzer.profile().name().to_owned(),
            address: instrument.endpoint.address.to_string(),
        };
        let simulated = identity.is_simulated();
        Ok(self
            .ledger
            .store
            .identify(self.ledger.id, &record, simulated)
            .await?)
    }

    async fn check_site(&mut self) -> Result<(), Stop> {
        let (bench, context) = (&self.plan.bench, self.context);
        let Some(reference) = &bench.site_check else {
            return Ok(());
        };
        let mut seen = Evidence {
            neighbours: neighbours(self.plan, &reference.channel),
            ..Evidence::default()
        };
        let mut chamber = self.hardware.chamber(&reference.channel, &mut seen)?;
        unless_cancelled(context, site_check::measure(&mut chamber, bench)).await?;
        let check = site_check::judge(
            &self.ledger.terms,
            reference,
            seen,
            &mut self.bench_evidence,
        );
        Ok(self
            .ledger
            .store
            .add_site_check(self.ledger.id, &check)
            .await?)
    }

    async fn measure(&mut self, number: usize, channel: &Channel) -> Result<(), Stop> {
        let (plan, context) = (self.plan, self.context);
        let mut evidence = Evidence {
            basis: Basis::Declared,
            ..Evidence::default()
        };
        let mut outcome = Ok(());
        if channel.measure {
            evidence = Evidence {
                neighbours: neighbours(plan, channel),
                ..self.bench_evidence.clone()
            };
            let mut chamber = self.hardware.chamber(channel, &mut evidence)?;
            outcome = unless_cancelled(context, chamber.measure(plan, &self.ledger.terms)).await;
        }
        match &outcome {
            Ok(()) => {}
            // The search and the attempts that led up to a failure are kept too.
            Err(Stop::Failed(problem))
                if !evidence.sweeps.is_empty() || evidence.search.is_some() =>
            {
                evidence.problems.push(problem.clone())
            }
            Err(_) => return outcome,
        }
        if outcome.is_err() {
            // A database that is slow to answer must not keep an axis moving.
            self.hardware.halt().await;
        }
        let verdict = self
            .ledger
            .enter(&channel.case, evidence, Timestamp::now())
            .await?;
        context.emit(Event::Measured {
            channel: number,
            verdict,
        });
        outcome
    }
}

/// Work at the bench is dropped the moment that the run is cancelled; a commit never is.
async fn unless_cancelled<T>(
    context: &Context,
    work: impl Future<Output = Result<T, Finding>>,
) -> Result<T, Stop> {
    let outcome = context.cancel.run_until_cancelled(work).await;
    outcome.ok_or(Stop::Cancelled)?.map_err(Stop::Failed)
}

fn measures(plan: &Plan) -> bool {
    plan.channels.iter().any(|channel| channel.measure)
}
