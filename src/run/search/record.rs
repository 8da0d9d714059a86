//! What is kept of a search, and what is shown while it runs.

use std::time::Duration;

use tokio::time::Instant;

use super::Found;
use super::progress::Progress;
use super::space::Space;
use crate::field::{Position, Sample, Search};
use crate::run::{Context, Event};
use crate::units::{Level, Time};

/// The least time between two events.
const SHOWN_EVERY: Duration = Duration::from_millis(200);

pub struct Record {
    context: Context,
    started: Instant,
    shown: Option<Instant>,
    pub progress: Progress,
    samples: Vec<Sample>,
}

impl Record {
    pub fn new(context: Context) -> Self {
        Self {
            context,
            started: Instant::now(),
            shown: None,
            progress: Progress::START,
            samples: Vec::new(),
        }
    }

    fn elapsed(&self) -> Time {
        self.started.elapsed().into()
    }

    pub fn keep(&mut self, position: Position, level: f64) {
        let level = hundredths(level);
        self.samples.push(Sample { position, level });
    }

    /// Joins this to the record of an earlier search. Unless a peak was `found`, it covers
    /// nothing; without a reading, there is no record.
    pub fn close(
        self,
        space: &Space,
        found: Option<&Found>,
        earlier: Option<Search>,
    ) -> Option<Search> {
        let (elapsed, mut samples) =
            earlier.map_or((Time::ZERO, Vec::new()), |it| (it.elapsed, it.samples));
        let elapsed = elapsed + self.elapsed();
        samples.extend(self.samples);
        let highest = samples
            .iter()
            .reduce(|a, b| if b.level > a.level { b } else { a })?;
        Some(Search {
            strategy: space.strategy,
            coverage: found.map(|it| it.coverage).unwrap_or_default(),
            exhaustive: found.is_some() && !space.is_surveyed(),
            motors_unproven: found.is_some_and(|it| it.motors_unproven),
            peak: found.map_or(&highest.position, |it| &it.peak).clone(),
            elapsed,
            samples,
        })
    }

    /// With this share of the leg done.
    pub fn show(&mut self, position: Position, level: f64, share: f64) {
        if self.shown.is_some_and(|it| it.elapsed() < SHOWN_EVERY) {
            return;
        }
        self.shown = Some(Instant::now());
        let remaining = self.progress.remaining(share, self.elapsed());
        self.context.emit(Event::Search {
            position,
            level: hundredths(level),
            remaining: Time::seconds(remaining.as_seconds().round()),
        });
    }
}

fn hundredths(level: f64) -> Level {
    Level::dbuv((level * 100.0).round() / 100.0)
}
