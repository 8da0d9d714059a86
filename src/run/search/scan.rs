//! Measures along one leg, moving or stopping, and leaves no gap in it.

use std::sync::{Mutex, PoisonError};

use tokio::time::Instant;

use super::Meter;
use super::line::{Heard, Line, Reading};
use super::pace::{Halt, Pace};
use super::record::Record;
use super::space::{Gait, Leg, Pose, Space};
use super::stage::Stage;
use super::track::Track;
use crate::finding::Finding;
use crate::instrument::positioner::Role;
use crate::plan::Channel;
use crate::units::{Angle, Distance, Time};

/// A range change or two costs a reading. More than this many in a row, and something is wrong.
const MOST_DROPPED: u32 = 20;

/// The parts of a bench that search one channel.
pub struct Scanner<'a, M> {
    pub stage: &'a mut Stage,
    pub meter: &'a mut M,
    pub space: &'a Space,
    pub channel: &'a Channel,
    pub pace: Pace,
    pub record: Record,
    /// In the orientation in hand: the lines of the tries that were given up.
    pub abandoned: Vec<Line>,
    /// Whether, in that orientation, a motor was tried at rest and could not be shown to work.
    pub has_unproven_motor: bool,
}

impl<M: Meter> Scanner<'_, M> {
    /// Measures a leg to its end, or until `is_enough` says so of what has been measured.
    pub async fn take(
        &mut self,
        leg: Leg,
        is_enough: Option<&(dyn Fn(&Line) -> bool + Sync)>,
    ) -> Result<Line, Halt> {
        let span = self.space.span(leg.along);
        let speed = self.stage.speeds().of(leg.along);
        let keeps_up = speed * self.pace.reading_time().as_seconds() <= span.gap;
        let line = if span.gait == Gait::Sweeps && keeps_up && leg.start() != leg.to {
            let swept = self.sweep(leg, is_enough).await?;
            let mut readings = swept.readings().to_vec();
            for stop in swept.gaps(span) {
                let reading = self.stop_at(&leg, stop).await;
                readings.push(reading.inspect_err(|_| self.keep(&swept))?);
            }
            Line::new(swept.leg, readings)
        } else {
            self.step(leg, is_enough).await?
        };
        self.keep(&line);
        self.record.progress.finish_leg(share(&leg, line.leg.to));
        if let Some(loudest) = line.loudest().filter(|_| line.has_dropout(span)) {
            return Err(self
                .after_dropout(leg.from.with(leg.along, span.cell_at(loudest.at)))
                .await);
        }
        Ok(line)
    }

    /// One reading where the axes stand.
    pub async fn read(&mut self, hold: Time) -> Result<Heard, Finding> {
        for _ in 0..MOST_DROPPED {
            if let Some(heard) = sample(self.meter, hold).await? {
                return Ok(heard);
            }
        }
        Err(Finding::new(
            "search-no-reading",
            format!("{MOST_DROPPED} readings in a row had to be dropped during the search"),
            "check the instrument's link, and that the level is steady enough for one range",
        ))
    }

    async fn sweep(
        &mut self,
        leg: Leg,
        is_enough: Option<&(dyn Fn(&Line) -> bool + Sync)>,
    ) -> Result<Line, Finding> {
        self.stage.go(leg.from).await?;
        let span = self.space.span(leg.along);
        let track = Mutex::new(Track::new(leg, 1.5 * span.gap));
        let track = || track.lock().unwrap_or_else(PoisonError::into_inner);
        let mut position = self.stage.position_of(leg.from);
        let (stage, record, meter) = (&mut *self.stage, &mut self.record, &mut *self.meter);
        let moving = async {
            let moved = stage.run(leg.along, leg.to, |fix| {
                let mut track = track();
                track.locate(fix);
                if let Some(Reading { at, heard }) = track.latest() {
                    match leg.along {
                        Role::Turntable => position.azimuth = Some(Angle::degrees(at.round())),
                        Role::Mast => position.height = Some(Distance::cm(at.round())),
                    }
                    record.show(position.clone(), heard.level, share(&leg, at));
                }
                !is_enough.is_some_and(|is_enough| is_enough(&track.so_far()))
            });
            // A failed move lets the sweep that is under way finish, to keep the analyzer in step.
            let moved = moved.await;
            track().is_over = true;
            Ok(moved)
        };
        let hold = self.pace.hold;
        let measuring = async {
            let mut was_over = false;
            // The last reading starts at rest, so that the leg's end is seen.
            while !was_over {
                was_over = track().is_over;
                let start = Instant::now();
                if let Some(heard) = sample(meter, hold).await? {
                    track().hear(start, Instant::now(), heard);
                }
            }
            Ok::<_, Finding>(())
        };
        tokio::try_join!(moving, measuring)?.0?;
        let mut line = track().finish();
        line.leg.to = self
            .stage
            .pose
            .on(leg.along)
            .clamp(span.first(), span.last());
        Ok(line)
    }

    async fn step(
        &mut self,
        mut leg: Leg,
        is_enough: Option<&(dyn Fn(&Line) -> bool + Sync)>,
    ) -> Result<Line, Halt> {
        let mut readings: Vec<Reading> = Vec::new();
        for stop in self.space.span(leg.along).stops(leg.start(), leg.to) {
            let reading = self.stop_at(&leg, stop).await?;
            self.watch_step(&leg, readings.last().copied(), reading)
                .await?;
            readings.push(reading);
            if is_enough.is_some_and(|is_enough| is_enough(&Line::new(leg, readings.clone()))) {
                leg.to = stop;
                break;
            }
        }
        Ok(Line::new(leg, readings))
    }

    async fn stop_at(&mut self, leg: &Leg, at: f64) -> Result<Reading, Finding> {
        let pose = leg.from.with(leg.along, at);
        let heard = self.read_at(pose, self.stop_hold(leg.along)).await?;
        let position = self.stage.position_of(pose);
        self.record.show(position, heard.level, share(leg, at));
        Ok(Reading { at, heard })
    }

    pub async fn read_at(&mut self, pose: Pose, hold: Time) -> Result<Heard, Finding> {
        self.stage.rest_at(pose).await?;
        self.read(hold).await
    }

    /// A stop that stands in for a sweep is held as long as a reading on the move.
    pub fn stop_hold(&self, along: Role) -> Time {
        match self.space.span(along).gait {
            Gait::Sweeps => self.pace.hold,
            Gait::Steps | Gait::ByHand | Gait::Absent => self.pace.hold.max(self.channel.dwell),
        }
    }

    /// Keeps the highest reading in each cell, in the order taken.
    fn keep(&mut self, line: &Line) {
        let (leg, span) = (line.leg, self.space.span(line.leg.along));
        let cell = |it: &Reading| span.cell_at(it.at);
        let mut cells: Vec<_> = line
            .readings()
            .iter()
            .map(|it| (cell(it), it.heard.level))
            .collect();
        if leg.start() > leg.to {
            cells.reverse();
        }
        for same in cells.chunk_by(|a, b| a.0 == b.0) {
            let level = same.iter().map(|it| it.1).fold(f64::NEG_INFINITY, f64::max);
            let position = self.stage.position_of(leg.from.with(leg.along, same[0].0));
            self.record.keep(position, level);
        }
    }
}

async fn sample(meter: &mut impl Meter, hold: Time) -> Result<Option<Heard>, Finding> {
    Ok(meter.sample(hold).await?.map(|level| Heard {
        level: level.as_dbuv(),
        floor: meter.noise_floor().as_dbuv(),
    }))
}

/// How much of a leg lies behind a position.
fn share(leg: &Leg, at: f64) -> f64 {
    let way = leg.to - leg.start();
    if way == 0.0 {
        1.0
    } else {
        ((at - leg.start()) / way).clamp(0.0, 1.0)
    }
}
