//! What is kept of a search, and what is shown while it runs.

use std::time::Duration;

use tokio::time::Instant;

use super::progress::Progress;
use super::space::Space;
use crate::field::{Coverage, Position, Sample, Search};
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

    /// Joins this to the record of an earlier search. Without a peak that was `reached`, it covers
    /// nothing; without a reading, there is no record.
    pub fn close(
        self,
        space: &Space,
        reached: Option<(Position, Coverage)>,
        earlier: Option<Search>,
    ) -> Option<Search> {
        let (elapsed, mut samples) =
            earlier.map_or((Time::ZERO, Vec::new()), |it| (it.elapsed, it.samples));
        let elapsed = elapsed + self.elapsed();
        samples.extend(self.samples);
        let highest = samples
            .iter()
            .reduce(|a, b| if b.level > a.level { b } else { a })?;
        let exhaustive = reached.is_some() && !space.is_surveyed();
        let (peak, coverage) = reached.unwrap_or((highest.position.clone(), Coverage::default()));
        Some(Search {
            strategy: space.strategy,
            coverage,
            exhaustive,
            peak,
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
