//! The two ways to the peak of one orientation: over a lattice, or from a survey.

use super::Meter;
use super::atlas::{Atlas, Peak};
use super::doubts;
use super::line::Line;
use super::pace::Halt;
use super::progress::Speeds;
use super::scan::Scanner;
use super::space::{Gait, Leg, Pose};
use crate::finding::Finding;
use crate::instrument::positioner::Role;
use crate::units::Time;

/// The first try, and those after a dropout.
const MOST_TRIES: u32 = 4;
/// Stretches of height after the survey. Four is usual.
const MOST_STRETCHES: usize = 60;
/// How often a peak that is not found again sends the search back to its heights.
const MOST_CORRECTIONS: u32 = 3;
/// What usually follows a survey, and what follows any one stretch.
pub const REFINING: (Time, Time) = (Time::seconds(55.0), Time::seconds(15.0));
/// A polarization with less than this share of the peak says too little of it.
const TELLING_SHARE: f64 = 0.25;

pub const REFINING_STEP: &str = "trying other heights where the peak may be";

/// How the search of one orientation ended.
#[derive(Debug, Clone, Copy)]
pub struct Outcome {
    pub peak: Peak,
    /// By how many dB a reading at the peak may fall short of it. `None` where the signal did not
    /// stand far enough over the noise to be followed.
    pub slack: Option<f64>,
    /// Whether the level showed every motor to move something.
    pub is_proven: bool,
    /// False where the search gave up with some position still able to beat the peak.
    pub is_settled: bool,
}

/// By how many dB a reading at the peak fell short of it, and by how many it may.
struct Look {
    shortfall: f64,
    slack: f64,
}

impl Look {
    fn holds(&self) -> bool {
        self.shortfall <= self.slack
    }
}

impl<M: Meter> Scanner<'_, M> {
    /// Searches the device as it now lies, and comes to rest at the peak.
    /// `trusted` lets a pattern pass that is too even to show that the axes move.
    pub async fn find(
        &mut self,
        trusted: bool,
        orientations_left: usize,
    ) -> Result<Outcome, Finding> {
        (self.abandoned, self.has_unproven_motor) = (Vec::new(), false);
        for _ in 0..MOST_TRIES {
            let mut lines = Vec::new();
            match self
                .try_to_find(&mut lines, trusted, orientations_left)
                .await
            {
                Ok(outcome) => return Ok(outcome),
                Err(Halt::Fault(finding)) => return Err(finding),
                Err(Halt::Again) => self.stage.context.step("searching again, more slowly"),
            }
            self.abandoned.append(&mut lines);
        }
        Err(Finding::new(
            "search-unsteady",
            format!(
                "the signal dropped out in each of {MOST_TRIES} searches, so a lobe may have been missed"
            ),
            "put the device in a test mode in which it sends all the time, or at even intervals",
        ))
    }

    async fn try_to_find(
        &mut self,
        lines: &mut Vec<Line>,
        trusted: bool,
        orientations_left: usize,
    ) -> Result<Outcome, Halt> {
        let space = self.space;
        let (legs, tail) = if space.is_surveyed() {
            (space.survey(self.stage.pose), REFINING.0)
        } else {
            (space.lattice(self.stage.pose), Time::ZERO)
        };
        let time = |legs: &[Leg]| {
            let each = legs.iter().map(|leg| Speeds::USUAL.time_for(space, leg));
            each.sum::<Time>() + tail
        };
        self.record.progress.later = time(&legs) * orientations_left as f64;
        for (index, leg) in legs.iter().enumerate() {
            if index == 0 {
                self.stage.go(leg.from).await?;
                self.listen(self.channel.dwell, false).await?;
            }
            self.foresee(leg, time(&legs[index + 1..]));
            let line = self.take(*leg, None).await?;
            self.enter(lines, line)?;
        }
        let is_audible = lines.iter().any(Line::is_audible);
        let (peak, is_settled) = if space.is_surveyed() {
            self.refine(lines, is_audible, trusted).await?
        } else {
            (Peak::of_lattice(space, lines), true)
        };
        let peak = peak.ok_or(Halt::Again)?;
        let mut slack = None;
        if is_audible {
            if !trusted {
                self.prove_motors(lines, self.telling(&peak)).await?;
            }
            // This shows the device to be as it was, and the axes true.
            let look = self.look_again(&peak).await?;
            if !look.holds() {
                return Err(doubts::not_repeatable("the peak", -look.shortfall).into());
            }
            slack = Some(look.slack);
        }
        Ok(Outcome {
            peak,
            slack,
            is_proven: is_audible && !self.has_unproven_motor,
            is_settled,
        })
    }

    async fn refine(
        &mut self,
        lines: &mut Vec<Line>,
        is_audible: bool,
        trusted: bool,
    ) -> Result<(Option<Peak>, bool), Halt> {
        let mut atlas = Atlas::new(self.space, lines).ok_or(Halt::Again)?;
        if !is_audible {
            return Ok((atlas.peak(), false));
        }
        self.stage.context.step(REFINING_STEP);
        if !trusted {
            self.recheck_table(lines).await?;
            self.recheck_polarization(lines).await?;
            if let Some(line) = self.recheck_mast(lines).await? {
                atlas.add(&line);
                self.enter(lines, line)?;
            }
        }
        for _ in 0..MOST_CORRECTIONS {
            if !self.narrow_down(&mut atlas, lines).await? {
                return Ok((atlas.peak(), false));
            }
            let peak = atlas.peak().ok_or(Halt::Again)?;
            if self.look_again(&peak).await?.holds() {
                return Ok((Some(peak), true));
            }
            // Its level may only have been inferred, and wrongly. A device that has faded, or an
            // axis that has slipped, shows instead where these heights cross the turns.
            for pose in [self.stage.pose, self.stage.pose.crossed()] {
                let (from, to) = self.space.mast.ends_from(self.stage.pose.height);
                let (along, from) = (Role::Mast, pose.with(Role::Mast, from));
                let line = self.take(Leg { along, from, to }, None).await?;
                atlas.add(&line);
                self.enter(lines, line)?;
            }
        }
        let is_settled = self.narrow_down(&mut atlas, lines).await?;
        Ok((atlas.peak(), is_settled))
    }

    /// Measures stretches of height, and returns whether none is left that could beat the peak.
    async fn narrow_down(
        &mut self,
        atlas: &mut Atlas<'_>,
        lines: &mut Vec<Line>,
    ) -> Result<bool, Halt> {
        for _ in 0..MOST_STRETCHES {
            let Some(leg) = atlas.next(self.stage.pose, self.stage.speeds()) else {
                return Ok(true);
            };
            self.foresee(&leg, REFINING.1);
            let line = self.take(leg, Some(&|line| atlas.is_enough(line))).await?;
            atlas.add(&line);
            self.enter(lines, line)?;
        }
        Ok(false)
    }

    /// The peak as the antenna lies, unless too little of it is in that polarization.
    fn telling(&self, peak: &Peak) -> Pose {
        let pose = peak.pose(self.stage.pose.polarization);
        if peak.share(pose.polarization) < TELLING_SHARE {
            return pose.crossed();
        }
        pose
    }

    /// Reads the peak again, at rest.
    async fn look_again(&mut self, peak: &Peak) -> Result<Look, Finding> {
        let pose = self.telling(peak);
        // Held as the search's own readings were, since a longer hold reads higher.
        let hold = self.stop_hold(match self.space.table.gait {
            Gait::Absent => Role::Mast,
            _ => Role::Turntable,
        });
        let dwell = self.channel.dwell;
        let mut look = async |hold| {
            let heard = self.read_at(pose, hold).await?;
            self.record.keep(self.stage.position_of(pose), heard.level);
            Ok::<_, Finding>(Look {
                shortfall: peak.shortfall(pose.polarization, heard.level),
                slack: doubts::repeatability(self.space) + heard.scatter().min(1.0),
            })
        };
        match look(hold).await? {
            first if first.holds() => Ok(first),
            // Noise, or a wavering signal, may make one sweep read low.
            _ => look(hold.max(dwell)).await,
        }
    }

    pub fn foresee(&mut self, leg: &Leg, after: Time) {
        let progress = &mut self.record.progress;
        (progress.leg, progress.after) = (Speeds::USUAL.time_for(self.space, leg), after);
    }

    fn enter(&self, lines: &mut Vec<Line>, line: Line) -> Result<(), Finding> {
        let fallen = || doubts::fallen(self.space, &self.abandoned, &line);
        if let Some(finding) = doubts::crossing(self.space, lines, &line).or_else(fallen) {
            return Err(finding);
        }
        lines.push(line);
        Ok(())
    }
}
