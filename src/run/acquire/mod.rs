//! One guarded reading: ranges, frames and holds the signal, sees that the front end is linear,
//! and keeps every attempt.

mod hold;
mod linearity;

use hold::{Floor, Hold, Seen};

use super::range::{Exhausted, Range, Ranger};
use super::session::{Fault, RETRIES, Session, Tuned};
use super::view::{Framer, View};
use crate::field::{Position, Purpose, Signal, Slot, Spectrum, Spot, Sweep};
use crate::finding::Finding;
use crate::instrument::Severity;
use crate::judge::{Case, Evidence};
use crate::plan::Channel;
use crate::units::{Decibels, Frequency, Level, Time};

/// The most attempts at one reading, for whatever reasons.
const ATTEMPTS: usize = 20;
/// A level that falls by more than this has changed.
const DROP: Decibels = Decibels::db(1.5);

/// How hard an empty channel is searched.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Effort {
    /// For the dwell alone: another polarization may have the signal.
    Dwell,
    /// For several dwells, and then over wider spans.
    Thorough,
}

/// How a reading was taken, for those that go with it.
#[derive(Debug, Clone)]
pub struct Taken {
    pub position: Position,
    pub carrier: bool,
    /// Of the signal, or else of the noise in the channel.
    pub peak: Level,
    /// Whether a carrier showed within the dwell, and without a survey.
    pub plain: bool,
    held: Time,
    view: View,
    range: Range,
}

/// Why an attempt was given up.
enum Setback {
    /// The settings have been changed, and the next attempt will do better.
    Adjusted(Finding),
    /// No further attempt can help.
    Hopeless(Finding),
    Fault(Fault),
}

impl<E: Into<Fault>> From<E> for Setback {
    fn from(error: E) -> Self {
        Self::Fault(error.into())
    }
}

/// The state of one channel's reading at one position.
pub struct Reader<'a> {
    session: &'a mut Session,
    channel: &'a Channel,
    evidence: &'a mut Evidence,
    neighbours: Vec<Frequency>,
    position: Position,
    framer: Framer<'a>,
    ranger: Ranger,
    seen: Option<Seen>,
    floor: Option<Floor>,
    /// The attempt in hand, as far as it has come.
    sweep: Option<Sweep>,
}

impl<'a> Reader<'a> {
    pub fn new(
        session: &'a mut Session,
        channel: &'a Channel,
        evidence: &'a mut Evidence,
        position: Position,
    ) -> Self {
        Self {
            framer: Framer::new(channel, &session.analyzer.abilities().bandwidths),
            ranger: session.ranger(),
            neighbours: evidence.neighbours.clone(),
            seen: None,
            floor: None,
            sweep: None,
            session,
            channel,
            evidence,
            position,
        }
    }

    /// Adds a reading to the evidence, or else a problem. An error ends the run.
    pub async fn read(mut self, effort: Effort) -> Result<Option<Taken>, Finding> {
        self.forget_empty_readings();
        let mut faults = 0;
        let mut first_empty = None;
        for _ in 0..ATTEMPTS {
            match self.attempt(effort).await {
                Ok(taken) if taken.carrier => return Ok(Some(taken)),
                Ok(_) if self.framer.retreat() => {
                    self.evidence.sweeps.last_mut().into_iter().for_each(demote)
                }
                Ok(taken) => {
                    // Of several empty traces, the one at the plan's own settings is the reading.
                    if first_empty.is_some() {
                        self.evidence.sweeps.last_mut().into_iter().for_each(demote);
                    }
                    let taken = first_empty.get_or_insert(taken);
                    if effort != Effort::Thorough || !self.framer.survey() {
                        return Ok(Some(taken.clone()));
                    }
                    self.session
                        .context
                        .step("looking for the carrier in a wider span");
                }
                Err(setback) => {
                    if !self.bear(setback, &mut faults).await? {
                        return Ok(None);
                    }
                }
            }
        }
        self.evidence.problems.push(Finding::new(
            "unsteady",
            format!("the signal changed under each of {ATTEMPTS} attempts to read it"),
            "put the device into a continuous test mode",
        ));
        Ok(None)
    }

    /// Adds a hold with the settings of `taken`, while the device is off.
    pub async fn read_ambient(mut self, taken: &Taken) -> Result<(), Finding> {
        let mut faults = 0;
        loop {
            match self.plain_hold(taken.view, taken.range, taken.held).await {
                Ok(_) => {
                    self.record(Purpose::Ambient, None);
                    return Ok(());
                }
                Err(setback) => {
                    if !self.bear(setback, &mut faults).await? {
                        return Ok(());
                    }
                }
            }
        }
    }

    /// Records a failed attempt. True where another is worth making.
    async fn bear(&mut self, setback: Setback, faults: &mut u32) -> Result<bool, Finding> {
        let (Setback::Adjusted(finding)
        | Setback::Hopeless(finding)
        | Setback::Fault(Fault { finding, .. })) = &setback;
        tracing::debug!(problem = %finding, "attempt given up");
        self.record(Purpose::Attempt, Some(finding.clone()));
        let finding = match setback {
            Setback::Adjusted(_) => return Ok(true),
            Setback::Hopeless(finding) => finding,
            Setback::Fault(fault) if fault.severity != Severity::Fatal && *faults < RETRIES => {
                *faults += 1;
                tracing::warn!(problem = %fault.finding, "trying again");
                // The first fault says more than the failure to get over it.
                self.session.recover().await.map_err(|_| fault.finding)?;
                return Ok(true);
            }
            Setback::Fault(Fault {
                severity: Severity::Reading,
                finding,
            }) => finding,
            Setback::Fault(fault) => return Err(fault.finding),
        };
        self.evidence.problems.push(finding);
        Ok(false)
    }

    /// A position is read again only where it showed no carrier.
    fn forget_empty_readings(&mut self) {
        let sweeps = self.evidence.sweeps.iter_mut();
        sweeps
            .filter(|it| it.position == self.position)
            .for_each(demote);
    }

    fn record(&mut self, purpose: Purpose, problem: Option<Finding>) {
        let sweep = self
            .sweep
            .take()
            .unwrap_or_else(|| Sweep::empty(self.position.clone()));
        self.evidence.sweeps.push(Sweep {
            purpose,
            problem,
            ..sweep
        });
    }

    fn spectrum<'h>(&self, hold: &'h Hold, tuned: &Tuned) -> Spectrum<'h> {
        let slot = Slot {
            frequency: self.channel.case.source.frequency,
            tolerance: self.channel.case.tolerance,
            neighbours: &self.neighbours,
            window: None,
        };
        Spectrum::of(&hold.trace, &tuned.settings, hold.count, slot)
    }

    async fn attempt(&mut self, effort: Effort) -> Result<Taken, Setback> {
        let (view, range) = (self.framer.view, self.ranger.range);
        let tuned = self.begin(view, range).await?;
        let (hold, bursty) = self.hold_until_settled(&tuned, effort).await?;
        self.session.analyzer.confirm().await?;

        let spectrum = self.spectrum(&hold, &tuned);
        let Case {
            source, tolerance, ..
        } = &self.channel.case;
        let channel = (source.frequency - *tolerance, source.frequency + *tolerance);
        let taken = Taken {
            position: self.position.clone(),
            carrier: spectrum.signal.is_some(),
            peak: spectrum
                .signal
                .as_ref()
                .map_or_else(|| spectrum.highest_in(channel).1, |it| it.peak),
            held: tuned.sweep_time * f64::from(hold.count),
            plain: spectrum.signal.is_some() && !bursty && !self.framer.is_surveying(),
            view,
            range,
        };
        let mut step = None;
        if let Some(signal) = &spectrum.signal {
            if let Some(reason) = self.framer.improve(&spectrum, signal) {
                return Err(Setback::Adjusted(reason));
            }
            let spot = self.spot(&spectrum, signal).await?;
            if let Some(sweep) = &mut self.sweep {
                (sweep.spot, sweep.bursty) = (spot, bursty);
            }
            step = self.check_linearity(&spectrum, signal, &taken).await?;
            self.forget_empty_readings();
        }
        self.record(Purpose::Reading, None);
        self.evidence.sweeps.extend(step);
        self.session.range = Some(range);
        Ok(taken)
    }

    async fn begin(&mut self, view: View, range: Range) -> Result<Tuned, Setback> {
        let tuned = self.session.tune(view, self.channel.vbw, range).await?;
        let settings = tuned.settings.clone();
        self.sweep = Some(Sweep {
            settings,
            ..Sweep::empty(self.position.clone())
        });
        Ok(tuned)
    }

    async fn spot(
        &mut self,
        spectrum: &Spectrum<'_>,
        signal: &Signal,
    ) -> Result<Option<Spot>, Setback> {
        if !self.session.analyzer.abilities().is_receiver {
            return Ok(None);
        }
        let frequency = spectrum.carrier_frequency(signal);
        let Channel {
            dwell, detectors, ..
        } = self.channel;
        let (spot, flagged) = self
            .session
            .analyzer
            .spot(frequency, *dwell, detectors)
            .await?;
        if flagged {
            return Err(overload(
                self.ranger.back_off(),
                "the receiver's overload flag is raised",
            ));
        }
        Ok(Some(spot))
    }
}

/// Makes an attempt of an empty trace that was kept as a reading.
fn demote(sweep: &mut Sweep) {
    if sweep.purpose == Purpose::Reading {
        sweep.purpose = Purpose::Attempt;
        sweep.problem = Some(Finding::new(
            "no-carrier",
            "no carrier in this trace",
            "see the reading",
        ));
    }
}

fn overload(relief: Result<(), Exhausted>, cause: &str) -> Setback {
    let finding = Finding::new(
        "overload",
        format!("the front end is overloaded: {cause}"),
        "add an attenuator or take out the preamplifier, and filter out any strong signal outside \
         the span",
    );
    match relief {
        Ok(()) => Setback::Adjusted(finding),
        Err(Exhausted) => Setback::Hopeless(finding),
    }
}
