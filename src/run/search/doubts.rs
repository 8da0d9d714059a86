//! Signs in the readings that an axis is not where it says, or that the device has changed. Pure.

use super::line::{Heard, Line};
use super::space::{Gait, Pose, Space};
use crate::finding::Finding;
use crate::instrument::positioner::{Role, lie};

/// No real pattern is as even as this many dB, on top of the noise.
pub const FLAT_DB: f64 = 0.2;
/// Positions this many dB under the loudest are too near to a null to be repeatable.
const NULL_DB: f64 = 15.0;
/// In degrees or centimetres: how far from its reported position a reading may have been taken.
/// On the move, the way that the axis goes during a reading comes on top.
const SLACK: f64 = 2.0;
const BY_MOTOR_DB: f64 = 1.0;
pub const BY_HAND_DB: f64 = 3.0;

/// By how many dB a level may differ when a position is gone back to.
pub fn repeatability(space: &Space) -> f64 {
    if [space.table.gait, space.mast.gait].contains(&Gait::ByHand) {
        BY_HAND_DB
    } else {
        BY_MOTOR_DB
    }
}

/// How far a line's levels lie apart, beyond what noise explains.
pub fn relief(space: &Space, line: &Line) -> f64 {
    let cells = space.span(line.leg.along).cells.iter();
    let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
    for (heard, noise) in cells.filter_map(|it| line.within_noise(*it)) {
        (low, high) = (low.min(heard.level + noise), high.max(heard.level - noise));
    }
    high - low
}

pub fn is_flat(space: &Space, line: &Line) -> bool {
    line.is_audible() && relief(space, line) <= FLAT_DB
}

/// By how many dB two readings of what should be one position lie apart, beyond what noise and
/// the slack in that position explain. Each is given by its line, and where on that it is.
pub fn discord(space: &Space, a: (&Line, f64), b: (&Line, f64)) -> Option<(Heard, Heard, f64)> {
    let range = |(line, position): (&Line, f64)| {
        let (here, noise) = line.within_noise(position)?;
        let slack = match space.span(line.leg.along).gait {
            Gait::Sweeps => SLACK + line.spacing(),
            Gait::Steps | Gait::ByHand | Gait::Absent => SLACK,
        };
        let beside = |share: f64| line.at(position + share * slack).unwrap_or(here).level;
        let beside = [-1.0, -0.5, 0.5, 1.0].map(beside).into_iter();
        let low = beside.clone().fold(here.level, f64::min);
        let high = beside.fold(here.level, f64::max);
        Some((here, low - noise, high + noise))
    };
    let (a, b) = (range(a)?, range(b)?);
    Some((a.0, b.0, (a.1 - b.2).max(b.1 - a.2)))
}

/// Whether two lines along the same axis read the same throughout. `None` if they show nothing.
pub fn are_alike(space: &Space, a: &Line, b: &Line) -> Option<bool> {
    let mut audible = false;
    let cells = space.span(a.leg.along).cells.iter();
    for (heard, _, apart) in cells.filter_map(|it| discord(space, (a, *it), (b, *it))) {
        audible |= heard.is_audible();
        if apart > FLAT_DB {
            return Some(false);
        }
    }
    audible.then_some(true)
}

pub fn no_effect(what: &str) -> Finding {
    Finding::new(
        "positioner-no-effect",
        format!("{what} made no difference to the level, so it may not have moved"),
        "watch it move, and see that the signal is the device's; if the pattern really is so even, \
         state `maximized = true`",
    )
}

/// A position that this line and an earlier one both passed, and read differently.
pub fn crossing(space: &Space, earlier: &[Line], line: &Line) -> Option<Finding> {
    let loudest = earlier.iter().chain([line]).filter_map(Line::loudest);
    let loudest = loudest
        .map(|it| it.heard.level)
        .fold(f64::NEG_INFINITY, f64::max);
    let crossing = earlier.iter().filter(|it| {
        it.leg.along != line.leg.along && it.leg.from.polarization == line.leg.from.polarization
    });
    crossing.into_iter().find_map(|other| {
        let along = line.leg.along;
        let pose = line.leg.from.with(along, other.leg.from.on(along));
        let (before, now, apart) = discord(
            space,
            (other, pose.on(other.leg.along)),
            (line, pose.on(along)),
        )?;
        let telling = |it: Heard| it.is_audible() && it.level > loudest - NULL_DB;
        (apart > repeatability(space) && (telling(before) || telling(now)))
            .then(|| not_repeatable(&place(pose), now.level - before.level))
    })
}

/// A position at which a try that was given up read more than this line does. That try may have
/// missed bursts, but cannot have read high.
pub fn fallen(space: &Space, abandoned: &[Line], line: &Line) -> Option<Finding> {
    let leg = &line.leg;
    let is_same =
        |it: &&Line| it.leg.is_beside(leg) && it.leg.from.polarization == leg.from.polarization;
    abandoned.iter().filter(is_same).find_map(|other| {
        let at = other.loudest()?.at;
        let (before, now, apart) = discord(space, (other, at), (line, at))?;
        (before.is_audible() && before.level > now.level && apart > repeatability(space)).then(
            || {
                not_repeatable(
                    &place(leg.from.with(leg.along, at.round())),
                    now.level - before.level,
                )
            },
        )
    })
}

fn place(pose: Pose) -> String {
    let (azimuth, height) = (
        Role::Turntable.show(pose.azimuth),
        Role::Mast.show(pose.height),
    );
    format!(
        "{azimuth}, {height} and {} polarization",
        lie(pose.polarization)
    )
}

pub fn not_repeatable(place: &str, change: f64) -> Finding {
    let way = if change < 0.0 { "fell" } else { "rose" };
    Finding::new(
        "search-not-repeatable",
        format!(
            "the level at {place} {way} by {:.1} dB during the search",
            change.abs()
        ),
        "check that the device keeps sending at full power and stays put, and that no axis slips",
    )
}
