//! Shows that each motor made a difference to the level. One that did not may have slipped.
//!
//! The search's own readings mostly show it. But a signal that wavers, as one does whose bursts are
//! caught in part, can pass for a pattern, so a motor that is left in doubt is tried at rest.

use super::Meter;
use super::doubts::{FLAT_DB, discord, no_effect};
use super::line::Line;
use super::scan::Scanner;
use super::space::{Leg, Pose, Space};
use crate::finding::Finding;
use crate::instrument::positioner::Role;
use crate::units::Time;

/// Readings at the peak, from which it is seen how far the signal wavers.
const READINGS_TO_WAVER: usize = 24;
/// Holds at each of two positions. By chance alone, the two sets of four lie apart once in 35.
const HOLDS_TO_COMPARE: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Motor {
    Axis(Role),
    Polarizer,
}

impl Motor {
    /// Those that go far enough that the level is bound to change.
    fn all(space: &Space) -> impl Iterator<Item = Self> {
        let axes = [Role::Turntable, Role::Mast].into_iter();
        let axes = axes.filter(|it| space.span(*it).is_motor() && space.span(*it).travels());
        let polarizer = space.mast.is_motor().then_some(Self::Polarizer);
        axes.map(Self::Axis).chain(polarizer)
    }

    /// Whether this motor alone sets two lines apart.
    fn parts(self, a: &Line, b: &Line) -> bool {
        let (a, b) = (&a.leg, &b.leg);
        let crossed = a.from.polarization != b.from.polarization;
        match self {
            Self::Axis(axis) => {
                a.along == b.along && a.along != axis && !crossed && !a.is_beside(b)
            }
            Self::Polarizer => crossed && a.is_beside(b),
        }
    }

    /// As far from a position as this motor can go.
    fn away_from(self, space: &Space, pose: Pose) -> Pose {
        let Self::Axis(axis) = self else {
            return pose.crossed();
        };
        let (span, here) = (space.span(axis), pose.on(axis));
        let (_, far_end) = span.ends_from(here);
        let half_a_turn = span.cell_at(here + 180f64.copysign(far_end - here));
        match axis {
            Role::Turntable => pose.with(axis, half_a_turn),
            Role::Mast => pose.with(axis, far_end),
        }
    }

    fn doing(self) -> String {
        match self {
            Self::Axis(axis) => format!("moving the {axis}"),
            Self::Polarizer => "turning the antenna".to_owned(),
        }
    }
}

/// Two positions, and by how many dB their readings lay apart beyond what noise explains.
#[derive(Debug, Clone, Copy)]
struct Contrast {
    poses: [Pose; 2],
    apart: f64,
}

impl Contrast {
    /// `None` unless one of the two is audible.
    fn of(space: &Space, a: (&Line, f64), b: (&Line, f64)) -> Option<Self> {
        let (heard_a, heard_b, apart) = discord(space, a, b)?;
        let pose = |(line, at): (&Line, f64)| line.leg.from.with(line.leg.along, at);
        let poses = [a, b].map(pose);
        (heard_a.is_audible() || heard_b.is_audible()).then_some(Self { poses, apart })
    }
}

/// The contrasts along one line, or between two, greatest first.
struct Series(Vec<Contrast>);

impl Series {
    /// `None` where nothing was audible.
    fn new(contrasts: impl Iterator<Item = Contrast>) -> Option<Self> {
        let mut contrasts: Vec<_> = contrasts.collect();
        contrasts.sort_by(|a, b| b.apart.total_cmp(&a.apart));
        (!contrasts.is_empty()).then_some(Self(contrasts))
    }

    /// Of each cell with the loudest.
    fn along(space: &Space, line: &Line) -> Option<Self> {
        let span = space.span(line.leg.along);
        let top = span.cell_at(line.loudest()?.at);
        let contrast = |cell: &f64| Contrast::of(space, (line, top), (line, *cell));
        Self::new(span.cells.iter().filter_map(contrast))
    }

    fn between(space: &Space, a: &Line, b: &Line) -> Option<Self> {
        let contrast = |cell: &f64| Contrast::of(space, (a, *cell), (b, *cell));
        Self::new(space.span(a.leg.along).cells.iter().filter_map(contrast))
    }

    /// Whether a quarter of it is more than a signal can make that wavers by so many dB.
    fn convinces(&self, waver: f64) -> bool {
        let quartile = self.0.get(self.0.len() / 4);
        quartile.is_some_and(|it| it.apart > FLAT_DB + waver)
    }
}

/// What a search's lines show of one motor.
struct Showing {
    convinces: bool,
    /// Where it seemed to make the most difference.
    greatest: Option<Contrast>,
}

impl Showing {
    fn of(space: &Space, mut lines: &[Line], motor: Motor, waver: f64) -> Self {
        // A lattice goes over the heights twice, and the mast must have lasted into the second time.
        if motor == Motor::Axis(Role::Mast) && !space.is_surveyed() {
            lines = &lines[lines.len() / 2..];
        }
        let own = lines.iter().filter(|it| motor == Motor::Axis(it.leg.along));
        let along: Vec<_> = own.filter_map(|it| Series::along(space, it)).collect();
        let mut between = Vec::new();
        for (index, line) in lines.iter().enumerate() {
            let others = lines[..index].iter().filter(|it| motor.parts(line, it));
            between.extend(others.filter_map(|other| Series::between(space, line, other)));
        }
        // One flat turn may be a table that gave up part of the way through the search.
        let has_flat_turn =
            motor == Motor::Axis(Role::Turntable) && !along.iter().all(|it| it.convinces(waver));
        let all = || along.iter().chain(&between);
        let greatest = all().filter_map(|it| it.0.first().copied());
        Self {
            convinces: !has_flat_turn && all().any(|it| it.convinces(waver)),
            greatest: greatest.max_by(|a, b| a.apart.total_cmp(&b.apart)),
        }
    }
}

/// Some readings at one position, in dBµV.
struct Spread {
    low: f64,
    high: f64,
    /// The standard deviation that the noise gives one of them.
    scatter: f64,
}

impl Spread {
    fn width(&self) -> f64 {
        self.high - self.low
    }
}

/// What two positions showed at rest.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Comparison {
    /// Each was steady, and they read the same.
    Alike,
    /// They varied too much for a small difference to show.
    Unclear,
    Different,
}

impl Comparison {
    fn of(a: &Spread, b: &Spread) -> Self {
        let (gap, width) = (
            (a.low - b.high).max(b.low - a.high),
            a.width().max(b.width()),
        );
        if gap > FLAT_DB + width / 2.0 {
            Self::Different
        } else if width > FLAT_DB {
            Self::Unclear
        } else {
            Self::Alike
        }
    }
}

impl<M: Meter> Scanner<'_, M> {
    /// Tries each motor that the lines leave in doubt. The signal is audible at `peak`.
    pub async fn prove_motors(&mut self, lines: &[Line], peak: Pose) -> Result<(), Finding> {
        let space = self.space;
        if Motor::all(space).next().is_none() {
            return Ok(());
        }
        let at_peak = self.spread(peak, self.pace.hold, READINGS_TO_WAVER).await?;
        let waver = (at_peak.width() - 6.0 * at_peak.scatter).max(0.0);
        for motor in Motor::all(space) {
            let showing = Showing::of(space, lines, motor, waver);
            if !showing.convinces {
                let mut pairs = vec![[peak, motor.away_from(space, peak)]];
                pairs.extend(showing.greatest.map(|it| it.poses));
                self.try_at_rest(motor, &pairs).await?;
            }
        }
        Ok(())
    }

    /// Tries an axis over a leg along which the level did not seem to change.
    pub async fn prove_leg(&mut self, leg: Leg) -> Result<(), Finding> {
        let middle = self
            .space
            .span(leg.along)
            .cell_at(leg.start().midpoint(leg.to));
        let [start, middle, end] =
            [leg.start(), middle, leg.to].map(|it| leg.from.with(leg.along, it));
        self.try_at_rest(Motor::Axis(leg.along), &[[end, start], [start, middle]])
            .await
    }

    /// One pair of positions that differ proves the motor. Fails where all surely read the same.
    async fn try_at_rest(&mut self, motor: Motor, pairs: &[[Pose; 2]]) -> Result<(), Finding> {
        let mut all_alike = true;
        for &[a, b] in pairs {
            match Comparison::of(&self.hold_at(a).await?, &self.hold_at(b).await?) {
                Comparison::Different => return Ok(()),
                Comparison::Unclear => all_alike = false,
                Comparison::Alike => {}
            }
        }
        if all_alike {
            return Err(no_effect(&motor.doing()));
        }
        self.has_unproven_motor = true;
        Ok(())
    }

    async fn hold_at(&mut self, pose: Pose) -> Result<Spread, Finding> {
        let hold = self.pace.hold.max(self.channel.dwell);
        let spread = self.spread(pose, hold, HOLDS_TO_COMPARE).await?;
        self.record.keep(self.stage.position_of(pose), spread.high);
        Ok(spread)
    }

    async fn spread(&mut self, pose: Pose, hold: Time, count: usize) -> Result<Spread, Finding> {
        let first = self.read_at(pose, hold).await?;
        let (mut low, mut high) = (first.level, first.level);
        for _ in 1..count {
            let level = self.read(hold).await?.level;
            (low, high) = (low.min(level), high.max(level));
        }
        let scatter = first.scatter();
        Ok(Spread { low, high, scatter })
    }
}
