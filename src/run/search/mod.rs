//! The search for the position at which the field is strongest.
//!
//! The planning is pure: [`space`] lays out the routes, [`mod@line`] holds what was heard along one, and
//! [`atlas`] chooses what to measure next. [`strategy`] follows that with a [`Stage`] and a [`Meter`].

mod atlas;
#[cfg(test)]
mod benchmark;
mod bounds;
mod bursts;
mod doubts;
mod effect;
mod line;
mod pace;
mod progress;
mod recheck;
mod record;
mod scan;
mod sheet;
mod space;
mod stage;
mod strategy;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod track;

use std::future::Future;

pub use space::Depth;
pub use stage::Stage;

use self::pace::Pace;
use self::record::Record;
use self::scan::Scanner;
use self::space::{Gait, Space};
use self::strategy::Outcome;
use crate::field::{Coverage, Position, Search};
use crate::finding::Finding;
use crate::plan::{Channel, Plan};
use crate::units::{Level, Time};

/// Reads the channel's level, wherever the axes are.
pub trait Meter: Send {
    /// The highest level in the channel over a hold of about this long, and at least one sweep.
    /// It is `None` where the reading had to be dropped, as when the range changed or the link was
    /// recovered; the stretch that it covered has then not been seen.
    fn sample(&mut self, hold: Time)
    -> impl Future<Output = Result<Option<Level>, Finding>> + Send;

    /// The level of the noise in the last sample.
    fn noise_floor(&self) -> Level;
}

impl Stage {
    /// Finds the peak, and returns the positions at which the final readings are to be taken at
    /// rest: one for each polarization. What was seen is added to `record`, also on a failure.
    pub async fn search(
        &mut self,
        plan: &Plan,
        channel: &Channel,
        depth: Depth,
        meter: &mut impl Meter,
        record: &mut Option<Search>,
    ) -> Result<Vec<Position>, Finding> {
        let space = Space::new(plan, channel.case.source.frequency, depth);
        let earlier = self.found.take().filter(|_| depth == Depth::Exhaustive);
        let mut scanner = Scanner {
            record: Record::new(self.context.clone()),
            stage: self,
            meter,
            space: &space,
            channel,
            pace: Pace::START,
            abandoned: Vec::new(),
            has_unproven_motor: false,
        };
        let found = scanner.search(plan, earlier).await;
        *record = (scanner.record).close(&space, found.as_ref().ok(), record.take());
        self.stop_on_error(found.map(|it| it.positions)).await
    }

    /// Checks that a final reading is no lower than the search found it there. A device that has
    /// faded since, or an antenna that did not turn, reads low.
    pub fn check_level(&self, position: &Position, level: Level) -> Result<(), Finding> {
        let Some((Outcome { peak, slack, .. }, _)) = self.found else {
            return Ok(());
        };
        let shortfall = peak.shortfall(self.pose_of(position).polarization, level.as_dbuv());
        if slack.is_some_and(|slack| shortfall > slack) {
            return Err(doubts::not_repeatable("the peak", -shortfall));
        }
        Ok(())
    }
}

/// A search that came to its end.
struct Found {
    /// In the stronger polarization.
    peak: Position,
    /// In each polarization, starting as the antenna lies.
    positions: Vec<Position>,
    coverage: Coverage,
    motors_unproven: bool,
}

impl<M: Meter> Scanner<'_, M> {
    /// Searches each orientation. The peak of an `earlier` search stands unless one beats it.
    async fn search(
        &mut self,
        plan: &Plan,
        earlier: Option<(Outcome, Option<String>)>,
    ) -> Result<Found, Finding> {
        self.stage.open().await?;
        // Starting as the device lies saves a prompt.
        let mut others: Vec<_> = plan.orientations.iter().cloned().map(Some).collect();
        let lying = others.iter().position(|it| *it == self.stage.orientation);
        let first = (!others.is_empty())
            .then(|| others.remove(lying.unwrap_or(0)))
            .flatten();

        self.stage.next_orientation.clone_from(&first);
        let mut best = (self.find(plan.maximized, others.len()).await?, first);
        let mut all = vec![best.0];
        for (index, orientation) in others.iter().enumerate() {
            self.stage.next_orientation.clone_from(orientation);
            let outcome = self.find(plan.maximized, others.len() - index - 1).await?;
            if outcome.peak.level() > best.0.peak.level() {
                best = (outcome, orientation.clone());
            }
            all.push(outcome);
        }
        let earlier = earlier.filter(|it| it.0.peak.level() > best.0.peak.level());
        let (mut outcome, orientation) = earlier.unwrap_or(best);

        // The final readings are held to the peak's level, so the device needs no second search.
        if orientation != self.stage.orientation {
            outcome.slack = outcome.slack.map(|it| it.max(doubts::BY_HAND_DB));
        }
        self.stage.next_orientation.clone_from(&orientation);
        self.stage.found = Some((outcome, orientation));

        let mut coverage = self.space.coverage();
        coverage.height &= all.iter().all(|it| it.is_settled);
        let is_proven = all.iter().all(|it| it.is_proven);
        if !is_proven {
            coverage = Coverage::default();
        }
        let lying = outcome.peak.pose(self.stage.pose.polarization);
        let mut positions = vec![self.stage.position_of(lying)];
        if self.space.mast.gait != Gait::Absent {
            positions.push(self.stage.position_of(lying.crossed()));
        }
        let stronger = if outcome.peak.share(lying.polarization) < 0.5 {
            lying.crossed()
        } else {
            lying
        };
        Ok(Found {
            peak: self.stage.position_of(stronger),
            positions,
            coverage,
            motors_unproven: !is_proven
                && (self.space.table.is_motor() || self.space.mast.is_motor()),
        })
    }
}
