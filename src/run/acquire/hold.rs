//! A max hold, built from short holds so that its parts can be set against each other.

use std::sync::Arc;

use tokio::time::Instant;

use super::{DROP, Effort, Reader, Setback, overload};
use crate::field::{Signal, Spectrum, Trace};
use crate::finding::Finding;
use crate::run::context::Event;
use crate::run::range::Range;
use crate::run::session::{Fault, MOST_SWEEPS, Tuned};
use crate::run::view::View;
use crate::units::{Decibels, DutyCycle, Frequency, Level, Time};

/// One command holds for no longer than this, so that the trace can be watched as it grows.
const LONGEST_PART: Time = Time::seconds(1.0);
/// An empty channel is watched for so many dwells, in case its bursts are rare.
const DWELLS_TO_SEEK: f64 = 8.0;
const SWEEPS_TO_SEEK: f64 = 64.0;
/// With so many bursts to be expected, a hold meets none once in a thousand.
const BURSTS_EXPECTED: f64 = 7.0;
/// A signal that is narrower than the filter is given so many sweeps to fill it.
const SWEEPS_TO_FILL: u32 = 128;
/// A signal whose peak the noise moves by more than this is held for two dwells, or its fading
/// would not show.
const BLURRED: Decibels = Decibels::db(1.0);
/// How much the peak may still rise when a hold is doubled.
const PEAK_RISE: Decibels = Decibels::db(0.3);
/// How much of the picture each half of a hold may lack.
const PICTURE_GAP: Decibels = Decibels::db(0.8);
/// Emissions up to so far over the channel's may be other pieces of the same bursts.
const LIKE_THE_SIGNAL: Decibels = Decibels::db(3.0);

/// The highest levels over so many sweeps.
#[derive(Debug, Clone)]
pub struct Hold {
    pub trace: Trace,
    pub count: u32,
}

/// The least that the signal has been shown to be, in any attempt so far.
#[derive(Debug, Clone, Copy)]
pub struct Seen {
    level: Level,
    rbw: Option<Frequency>,
    attenuation: Decibels,
}

impl Seen {
    /// Whether this trace ought to show as much, and does not.
    fn is_missing_from(&self, spectrum: &Spectrum, tuned: &Tuned) -> bool {
        let expected = self.level - DROP;
        let visible = tuned.settings.rbw >= self.rbw && expected > spectrum.noise.threshold;
        visible && spectrum.signal.as_ref().is_none_or(|it| it.peak < expected)
    }
}

/// The floor of a trace with no carrier, which may have been a signal that filled the span.
#[derive(Debug, Clone, Copy)]
pub struct Floor {
    level: Level,
    rbw: Option<Frequency>,
    range: Range,
}

impl Floor {
    /// What is left of it in another range, if it was all noise and that falls dB for dB.
    fn in_range(&self, range: Range) -> Level {
        let lower = (self.range.attenuation - range.attenuation).max(Decibels::ZERO)
            + (self.range.reference - range.reference).max(Decibels::ZERO);
        self.level - lower
    }

    /// Whether a signal that shows now lies under it, and so has faded.
    fn hides(&self, spectrum: &Spectrum, tuned: &Tuned) -> bool {
        let under = |signal: &Signal| signal.peak < self.in_range(tuned.range) - DROP;
        tuned.settings.rbw >= self.rbw && spectrum.signal.as_ref().is_some_and(under)
    }
}

impl Reader<'_> {
    /// Holds for the dwell, and then twice as long again and again until the halves agree.
    /// Returns the hold, and whether the signal came and went meanwhile.
    pub(super) async fn hold_until_settled(
        &mut self,
        tuned: &Tuned,
        effort: Effort,
    ) -> Result<(Hold, bool), Setback> {
        let started = Instant::now();
        let dwell = self.channel.dwell;
        // A slow scan meets few bursts, so it is given up to three times as long.
        let usual = dwell * DWELLS_TO_SEEK;
        let patient = (tuned.sweep_time * SWEEPS_TO_SEEK)
            .min(usual * 3.0)
            .max(usual);
        let seek = match effort {
            Effort::Thorough if !self.framer.is_surveying() => patient,
            Effort::Thorough | Effort::Dwell => dwell,
        };
        let sweeps = tuned
            .sweeps_in(dwell)
            .max(self.sweeps_to_meet_a_burst(tuned));
        // One sweep shows a wrong range before time is spent on it.
        let look = self.take(tuned, 1, true).await?;
        let mut earlier = self.extend(tuned, look, sweeps.div_ceil(2), true).await?;
        let mut next = (sweeps / 2).max(1);
        let (mut extended, mut bursty) = (false, false);
        loop {
            let first = self.take(tuned, next, true).await?;
            let later = self.extend(tuned, first, next, true).await?;
            let whole = join(&earlier, &later)?;
            let held = tuned.sweep_time * f64::from(whole.count);
            let spectrum = self.spectrum(&whole, tuned);
            let halves = [
                &self.spectrum(&earlier, tuned),
                &self.spectrum(&later, tuned),
            ];
            let left = self.channel.max_dwell - held.max(started.elapsed().into());
            let out_of_time = left < held / 2.0;
            let unchanging = match &spectrum.signal {
                Some(signal) => {
                    let settled = is_settled(&spectrum, signal, halves);
                    let unfilled = spectrum.is_unfilled(signal);
                    bursty |= !settled || unfilled;
                    let long_enough = if unfilled {
                        extended && whole.count >= SWEEPS_TO_FILL
                    } else {
                        extended || scatter(&spectrum, signal) <= BLURRED
                    };
                    settled && (long_enough || out_of_time)
                }
                None => out_of_time || whole.count >= tuned.sweeps_in(seek),
            };
            if self.floor.is_some_and(|it| it.hides(&spectrum, tuned)) && unchanging {
                return Err(Setback::Hopeless(Finding::new(
                    "unsteady",
                    "the signal is weaker than what filled the span before it was widened",
                    "check the device's battery, and give the channel a wider `span`",
                )));
            }
            match self
                .seen
                .filter(|seen| seen.is_missing_from(&spectrum, tuned))
            {
                None if unchanging => return Ok((whole, bursty)),
                Some(seen) if unchanging && seen.attenuation > tuned.range.attenuation => {
                    let cause = "the level fell when the attenuation was lowered";
                    return Err(overload(self.ranger.back_off(), cause));
                }
                _ => {}
            }
            let silent = halves[1].signal.is_none() && later.count >= tuned.sweeps_in(patient);
            if out_of_time || silent {
                return Err(Setback::Hopeless(Finding::new(
                    "unsteady",
                    format!(
                        "the signal came and went, and had not settled after {held} in max hold"
                    ),
                    "check the device's battery; for rare bursts use a continuous test mode, or \
                     lengthen `dwell` and `max_dwell`",
                )));
            }
            self.session.context.step(format!("holding beyond {held}"));
            next = whole.count.min(tuned.sweeps_in(left));
            extended = true;
            bursty |= spectrum.signal.is_none() || unchanging;
            earlier = whole;
        }
    }

    /// A sweep meets a burst only by chance, and between bursts a steady leak would pass for the
    /// carrier. So a plan that declares a small duty cycle gets more sweeps.
    fn sweeps_to_meet_a_burst(&self, tuned: &Tuned) -> u32 {
        let channel = self.channel;
        let needed = BURSTS_EXPECTED / channel.case.source.duty_cycle.as_fraction();
        let longest = (channel.dwell * DWELLS_TO_SEEK).min(channel.max_dwell / 2.0);
        match channel.case.source.duty_cycle {
            DutyCycle::CONTINUOUS => 1,
            _ => tuned.sweeps_in(longest).min(needed as u32),
        }
    }

    /// Adds to a hold until it has `count` sweeps.
    async fn extend(
        &mut self,
        tuned: &Tuned,
        mut hold: Hold,
        count: u32,
        ranging: bool,
    ) -> Result<Hold, Setback> {
        while hold.count < count {
            let part = self.take(tuned, count - hold.count, ranging).await?;
            hold = join(&hold, &part)?;
        }
        Ok(hold)
    }

    /// One part of up to `count` sweeps, which also goes into the record of the attempt.
    async fn take(&mut self, tuned: &Tuned, count: u32, ranging: bool) -> Result<Hold, Setback> {
        let count = count.min(tuned.sweeps_in(LONGEST_PART)).min(MOST_SWEEPS);
        let held = self.session.hold(count).await?;
        let part = Hold {
            trace: held.trace,
            count,
        };
        if let Some(sweep) = &mut self.sweep {
            let so_far = sweep.trace.take().map(|trace| Hold {
                trace,
                count: sweep.count,
            });
            let whole = so_far.map_or_else(|| Ok(part.clone()), |it| join(&it, &part))?;
            self.session.context.emit(Event::Trace {
                trace: Arc::new(whole.trace.clone()),
            });
            sweep.held = Some(tuned.sweep_time * f64::from(whole.count));
            (sweep.trace, sweep.count) = (Some(whole.trace), whole.count);
        }
        if ranging {
            self.range(tuned, &part, held.overloaded)?;
        }
        Ok(part)
    }

    fn range(&mut self, tuned: &Tuned, part: &Hold, flagged: bool) -> Result<(), Setback> {
        let spectrum = self.spectrum(part, tuned);
        if let Some(signal) = &spectrum.signal {
            let (level, _) = spectrum.noise.bounds(signal.peak);
            if self.seen.is_none_or(|seen| level > seen.level) {
                let (rbw, attenuation) = (tuned.settings.rbw, tuned.range.attenuation);
                self.seen = Some(Seen {
                    level,
                    rbw,
                    attenuation,
                });
            }
        } else if self
            .floor
            .is_none_or(|it| spectrum.noise.floor > it.in_range(tuned.range))
        {
            self.floor = Some(Floor {
                level: spectrum.noise.floor,
                rbw: tuned.settings.rbw,
                range: tuned.range,
            });
        }
        let top = part.trace.level(part.trace.peak());
        // The first sweep alone may ask for more sensitivity, so that no hold is thrown away for it.
        let first = self.sweep.as_ref().is_some_and(|it| it.count == 1);
        let changed = self.ranger.observe(top, flagged, tuned.range);
        match changed.map(|it| it || (first && self.ranger.sharpen(top, &spectrum.noise))) {
            Ok(false) => Ok(()),
            Ok(true) if !flagged => Err(Setback::Adjusted(Finding::new(
                "ranging",
                format!("a level of {top} is better read in another range"),
                "nothing: the range was changed",
            ))),
            outcome => Err(overload(
                outcome.map(drop),
                "the instrument's overload flag is raised or the peak is off the screen",
            )),
        }
    }

    /// A hold of a set length, in a set range.
    pub(super) async fn plain_hold(
        &mut self,
        view: View,
        range: Range,
        time: Time,
    ) -> Result<(Hold, Tuned), Setback> {
        let tuned = self.begin(view, range).await?;
        let count = tuned.sweeps_in(time);
        let first = self.take(&tuned, count, false).await?;
        let hold = self.extend(&tuned, first, count, false).await?;
        Ok((hold, tuned))
    }
}

fn join(hold: &Hold, part: &Hold) -> Result<Hold, Fault> {
    let trace = hold.trace.max_hold(&part.trace).ok_or_else(|| {
        Fault::reading(Finding::new(
            "stale-trace",
            "two sweeps at the same settings gave traces with different points",
            "see that nothing else is driving the instrument",
        ))
    })?;
    Ok(Hold {
        trace,
        count: hold.count.saturating_add(part.count),
    })
}

/// How far noise may have moved the signal's peak.
fn scatter(spectrum: &Spectrum, signal: &Signal) -> Decibels {
    let (least, most) = spectrum.noise.bounds(signal.peak);
    (most - least) / 2.0
}

/// Whether each half of a hold, alone, shows what the whole does. A steady carrier does so at
/// once; bursts do once they have been caught at every point, and the peak has stopped rising.
fn is_settled(whole: &Spectrum, signal: &Signal, halves: [&Spectrum; 2]) -> bool {
    let kin = whole
        .strays
        .iter()
        .filter(|it| it.peak < signal.peak + LIKE_THE_SIGNAL);
    let points: Vec<usize> = signal
        .indices()
        .chain(kin.flat_map(Signal::indices))
        .collect();
    let picture = |spectrum: &Spectrum| {
        let bare = |&index: &usize| spectrum.noise.removed_from(spectrum.trace.level(index));
        let power: f64 = points
            .iter()
            .map(|it| bare(it).as_microvolts().powi(2))
            .sum();
        Level::microvolts(power.sqrt())
    };
    let scatter = scatter(whole, signal);
    let whole_picture = picture(whole);

    halves.into_iter().all(|half| {
        let peak = half
            .trace
            .peak_of(signal.indices())
            .map(|index| half.trace.level(index));
        peak.is_some_and(|peak| signal.peak - peak <= PEAK_RISE + scatter)
            && whole_picture - picture(half) <= PICTURE_GAP + scatter
    })
}
