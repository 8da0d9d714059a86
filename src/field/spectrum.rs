//! What a trace holds: the emissions that stand out of its noise, which of them are a channel's,
//! and how much of their power the highest point shows.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use super::{Filter, Noise, Settings, Trace};
use crate::units::{Decibels, Frequency, Level};

/// A Gaussian filter's noise bandwidth over its 3 dB width: √(π / (4 ln 2)).
const NOISE_BANDWIDTH: f64 = 1.0645;
/// How far under its peak an emission's width is taken.
const WIDTH_DEPTH: Decibels = Decibels::db(10.0);
/// A Gaussian filter's width at that depth over its 3 dB width: √(10 / 3.01).
const WIDTH_OF_FILTER: f64 = 1.823;
/// An emission that is within this of its peak at the end of the trace has been cut off.
const CUT_DEPTH: Decibels = Decibels::db(20.0);
/// A peak that misses less than this of the power counts as all of it.
const NEGLIGIBLE: Decibels = Decibels::db(0.25);
/// A steady signal is at least as wide as the filter. One with this much less area is not.
const UNFILLED: Decibels = Decibels::db(-1.5);
/// The skirt of a Gaussian filter has less area than this from about 20 dB under its top.
const SLIVER: Decibels = Decibels::db(-5.0);
/// The share of the noise's lift of a peak that may go toward power that the peak misses.
const LIFT_CREDIT: f64 = 0.85;

/// The part of the spectrum that is one channel's.
#[derive(Debug, Clone, Copy)]
pub struct Slot<'a> {
    pub frequency: Frequency,
    pub tolerance: Frequency,
    /// Other channels, whose signals are their own.
    pub neighbours: &'a [Frequency],
    /// Where set, emissions wholly outside are passed over.
    pub window: Option<(Frequency, Frequency)>,
}

impl Slot<'_> {
    /// Whether a carrier there, known to within `slack`, is this channel's.
    pub fn holds(&self, at: Frequency, slack: Frequency) -> bool {
        (at - self.frequency).abs() <= self.tolerance + slack && !self.is_neighbours(at, slack)
    }

    fn is_neighbours(&self, at: Frequency, slack: Frequency) -> bool {
        let limit = (at - self.frequency).abs().min(self.tolerance + slack);
        self.neighbours
            .iter()
            .any(|&other| (at - other).abs() < limit)
    }
}

/// One or more stretches of a trace that stand out of the noise.
#[derive(Debug, Clone)]
pub struct Signal {
    parts: Vec<Range<usize>>,
    peak_index: usize,
    pub peak: Level,
    pub frequency: Frequency,
    /// The outermost points within 10 dB of the peak.
    pub band: (Frequency, Frequency),
    /// Whether it runs off the end of the trace.
    pub cut_off: bool,
}

impl Signal {
    pub fn width(&self) -> Frequency {
        self.band.1 - self.band.0
    }

    pub fn center(&self) -> Frequency {
        self.band.0 + self.width() / 2.0
    }

    pub fn indices(&self) -> impl Iterator<Item = usize> + '_ {
        self.parts.iter().cloned().flatten()
    }
}

/// A trace, sorted out for one channel.
#[derive(Debug)]
pub struct Spectrum<'a> {
    pub trace: &'a Trace,
    pub noise: Noise,
    /// All the emissions in the channel, as one.
    pub signal: Option<Signal>,
    /// The emissions that are neither this channel's nor a neighbour's.
    pub strays: Vec<Signal>,
    neighbours: Vec<Signal>,
    /// The filter's width at 3 dB.
    bandwidth: Frequency,
    stepped: bool,
}

impl<'a> Spectrum<'a> {
    pub fn of(trace: &'a Trace, settings: &Settings, sweeps: u32, slot: Slot<'_>) -> Self {
        let rbw = settings.rbw.unwrap_or_else(|| trace.spacing(trace.peak()));
        let mut spectrum = Self {
            trace,
            noise: Noise::of(trace, sweeps),
            signal: None,
            strays: Vec::new(),
            neighbours: Vec::new(),
            bandwidth: match settings.filter {
                Some(Filter::SixDb) => rbw / SQRT_2,
                Some(Filter::ThreeDb) | None => rbw,
            },
            stepped: settings.stepped,
        };
        let mut own = Vec::new();
        for emission in spectrum.emissions() {
            let (low, high) = emission.band;
            if slot
                .window
                .is_some_and(|(start, stop)| high < start || low > stop)
            {
                continue;
            }
            let slack = trace.spacing(emission.peak_index);
            let covers = |frequency: &Frequency| (low..=high).contains(frequency);
            // Two channels' signals that run together are read as one, which errs high.
            let merged = emission.width() > spectrum.own_width(&emission) * 1.5
                && covers(&slot.frequency)
                && slot.neighbours.iter().any(covers);
            if merged || slot.holds(emission.center(), slack) {
                own.extend(emission.parts);
            } else if slot.is_neighbours(emission.center(), slack) {
                spectrum.neighbours.push(emission);
            } else {
                spectrum.strays.push(emission);
            }
        }
        spectrum.signal = spectrum.describe(own);
        spectrum
    }

    /// Runs of points above the skirt level that reach the threshold. A gap narrower than the
    /// filter is no gap in the signal.
    fn emissions(&self) -> Vec<Signal> {
        let (trace, skirt) = (self.trace, self.noise.skirt());
        let mut runs: Vec<Range<usize>> = Vec::new();
        for index in (0..trace.len()).filter(|&index| trace.level(index) > skirt) {
            let gap_from = |end: usize| trace.frequency(index) - trace.frequency(end);
            match runs.last_mut() {
                Some(run) if gap_from(run.end) < self.bandwidth / 2.0 => run.end = index + 1,
                _ => runs.push(index..index + 1),
            }
        }
        let signals = runs.into_iter().filter_map(|run| self.describe(vec![run]));
        signals
            .filter(|it| it.peak > self.noise.threshold)
            .collect()
    }

    fn describe(&self, parts: Vec<Range<usize>>) -> Option<Signal> {
        let trace = self.trace;
        let indices = || parts.iter().cloned().flatten();
        let peak_index = trace.peak_of(indices())?;
        let peak = trace.level(peak_index);
        let within = |depth: Decibels| move |index: &usize| trace.level(*index) >= peak - depth;
        let low = indices().find(within(WIDTH_DEPTH))?;
        let high = indices().rfind(within(WIDTH_DEPTH))?;
        let mut ends = indices().filter(|&index| index == 0 || index == trace.len() - 1);
        Some(Signal {
            peak_index,
            peak,
            frequency: trace.frequency(peak_index),
            band: (trace.frequency(low), trace.frequency(high)),
            cut_off: ends.any(|index| within(CUT_DEPTH)(&index)),
            parts,
        })
    }

    /// Every emission that is not the channel's.
    pub fn others(&self) -> impl Iterator<Item = &Signal> {
        self.strays.iter().chain(&self.neighbours)
    }

    /// The highest point from `low` to `high`, or failing one the nearest.
    pub fn highest_in(&self, (low, high): (Frequency, Frequency)) -> (Frequency, Level) {
        let trace = self.trace;
        let inside = (0..trace.len()).filter(|&index| {
            let slack = trace.spacing(index);
            (low - slack..=high + slack).contains(&trace.frequency(index))
        });
        let nearest = if high < trace.start() {
            0
        } else {
            trace.len() - 1
        };
        let index = trace.peak_of(inside).unwrap_or(nearest);
        (trace.frequency(index), trace.level(index))
    }

    pub fn noise_bandwidth(&self) -> Frequency {
        self.bandwidth * NOISE_BANDWIDTH
    }

    /// The greatest width that a bare carrier would show there.
    fn own_width(&self, signal: &Signal) -> Frequency {
        self.bandwidth * WIDTH_OF_FILTER + self.trace.spacing(signal.peak_index)
    }

    /// The power of the whole signal, over that at its peak.
    pub fn area(&self, signal: &Signal) -> Decibels {
        let share = |index: usize| {
            let relative = (self.trace.level(index) - signal.peak).as_power_ratio();
            relative * (self.trace.spacing(index) / self.noise_bandwidth())
        };
        Decibels::power_ratio(signal.indices().map(share).sum())
    }

    /// How much more area the signal has than a bare carrier of its height would.
    pub fn excess(&self, signal: &Signal) -> Decibels {
        let of_carrier = if self.stepped {
            self.scallop(signal)
        } else {
            // The peak detector stretches the top of the curve by one point.
            let stretch = self.trace.spacing(signal.peak_index) / self.noise_bandwidth();
            Decibels::power_ratio(1.0 + stretch)
        };
        self.area(signal) - of_carrier
    }

    /// The most that a stepped scan loses when the carrier lies between two steps.
    pub fn scallop(&self, signal: &Signal) -> Decibels {
        let steps = self.trace.spacing(signal.peak_index) / self.bandwidth;
        let loss = Decibels::power_ratio(2.0) * steps.powi(2);
        if self.stepped { loss } else { Decibels::ZERO }
    }

    /// Whether the points lie too far apart to show the signal's shape.
    pub fn is_coarse(&self, signal: &Signal) -> bool {
        self.trace.spacing(signal.peak_index) > self.bandwidth
    }

    /// Whether the peak is only part of the signal's power.
    pub fn is_wide(&self, signal: &Signal) -> bool {
        if self.is_coarse(signal) {
            return signal.width() > self.own_width(signal);
        }
        // Noise widens the skirts, and lifts the peak by more than the power that this could hide.
        let unlifted = signal.peak.as_microvolts() - self.noise.low.as_microvolts();
        let lift = signal.peak - Level::microvolts(unlifted);
        self.excess(signal) > NEGLIGIBLE + lift * LIFT_CREDIT
    }

    /// Whether the signal is narrower than the filter, as a burst caught in passing is.
    pub fn is_unfilled(&self, signal: &Signal) -> bool {
        !self.is_coarse(signal) && self.area(signal) < UNFILLED
    }

    /// Whether it is so much narrower that it may be the far skirt of a burst, of any strength.
    pub fn is_sliver(&self, signal: &Signal) -> bool {
        !self.is_coarse(signal) && self.area(signal) < SLIVER
    }

    /// Where the carrier lies. Between a scan's steps, that is the vertex of the parabola through
    /// the top three, since a Gaussian filter is a parabola in decibels.
    pub fn carrier_frequency(&self, signal: &Signal) -> Frequency {
        let index = signal.peak_index;
        let around = self.trace.values().get(index.saturating_sub(1)..=index + 1);
        match around {
            Some(&[before, top, after]) if self.stepped && before + after < 2.0 * top => {
                let offset = (after - before) / (2.0 * (2.0 * top - before - after));
                signal.frequency + self.trace.spacing(index) * offset.clamp(-0.5, 0.5)
            }
            _ => signal.frequency,
        }
    }
}
