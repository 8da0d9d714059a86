//! The guards that a stored trace can answer: a carrier is there, it is the device's, and all of
//! its power is seen. Those that need the instrument are in `run`.

use super::convert::{Conversion, path_loss};
use super::{Basis, Case, Evidence, Judgement, Method, Reading, Terms};
use crate::field::{Purpose, Signal, Slot, Spectrum, Sweep};
use crate::finding::Finding;
use crate::units::{Decibels, Frequency, Level};

/// With fewer points the noise is too little known for the carrier test to pass.
const LEAST_POINTS: usize = 21;
/// How far the device must stand above what is there without it.
const AMBIENT_CLEARANCE: Decibels = Decibels::db(10.0);
/// A signal that is within this of its level with the device off is ambient.
const AMBIENT_LIKENESS: Decibels = Decibels::db(6.0);
/// Noise moves a weak signal's peak by about this much from one hold to the next.
const NEARLY_A_CARRIER: Decibels = Decibels::db(2.0);
/// A peak that rises by no more than this when the filter is doubled had all of the power.
const NO_RISE: Decibels = Decibels::db(0.25);
/// The most that a real filter's shape adds to the area of a bare carrier.
const FILTER_SHAPE: Decibels = Decibels::db(1.5);
/// For a peak that may have been missed altogether, as for one that was not searched for.
const MISSED_PEAK: Decibels = Decibels::db(20.0);

/// For one of which only a sliver was seen: as deep as a filter's skirt goes.
const FAR_SKIRT: Decibels = Decibels::db(80.0);
const USUAL_STEP: Decibels = Decibels::db(10.0);
/// About what a mixer loses with the most that its input survives.
const MOST_COMPRESSION: Decibels = Decibels::db(20.0);

/// One of the evidence's traces, sorted out.
struct View<'a> {
    index: usize,
    sweep: &'a Sweep,
    spectrum: Spectrum<'a>,
}

struct Guards<'a> {
    terms: &'a Terms,
    case: &'a Case,
    evidence: &'a Evidence,
    judgement: &'a mut Judgement,
}

/// Adds the readings, and the problems and allowances that their traces show.
pub fn read(terms: &Terms, case: &Case, evidence: &Evidence, judgement: &mut Judgement) {
    let mut guards = Guards {
        terms,
        case,
        evidence,
        judgement,
    };
    if let Err(problem) = guards.read() {
        guards.judgement.readings.clear();
        guards.judgement.problems.push(problem);
    }
}

impl<'a> Guards<'a> {
    fn views(&self, wanted: impl Fn(&Sweep) -> bool) -> Vec<View<'a>> {
        let evidence = self.evidence;
        let slot = Slot {
            frequency: self.case.source.frequency,
            tolerance: self.case.tolerance,
            neighbours: &evidence.neighbours,
            window: evidence.window,
        };
        let view = |(index, sweep): (usize, &'a Sweep)| {
            let spectrum = Spectrum::of(sweep.trace.as_ref()?, &sweep.settings, sweep.count, slot);
            Some(View {
                index,
                sweep,
                spectrum,
            })
        };
        let sweeps = evidence.sweeps.iter().enumerate();
        sweeps
            .filter(|(_, sweep)| wanted(sweep))
            .filter_map(view)
            .collect()
    }

    fn read(&mut self) -> Result<(), Finding> {
        let views = self.views(|sweep| sweep.purpose == Purpose::Reading);
        let ambient = self.views(|sweep| sweep.purpose == Purpose::Ambient).pop();
        let signals = views
            .iter()
            .filter_map(|view| Some((view, view.spectrum.signal.as_ref()?)));
        let strongest = signals.reduce(|a, b| if b.1.peak > a.1.peak { b } else { a });
        let Some((strongest_view, strongest)) = strongest else {
            return match views.first() {
                Some(view) => self.read_empty_channel(view, ambient.as_ref()),
                None => Ok(()),
            };
        };

        for view in &views {
            match &view.spectrum.signal {
                Some(signal) => self.read_signal(view, signal)?,
                None => self.read_noise(view, strongest_view, strongest)?,
            }
        }
        self.check_strays(strongest_view, strongest, ambient.as_ref());
        if let Some(ambient) = &ambient {
            self.check_ambient(ambient, strongest);
        }
        if strongest_view.spectrum.trace.unit().is_field() {
            let loss = path_loss(&self.terms.corrections, self.case.source.frequency)?;
            self.judgement.allow(
                loss,
                Finding::new(
                    "already-corrected",
                    "the trace is a field strength already, and may not include the bench's losses",
                    "if the instrument's transducer includes them, leave them out of the bench",
                ),
            );
        }
        if let Some(shortfall) = self.evidence.site_shortfall {
            self.judgement.allow(
                shortfall,
                Finding::new(
                    "site-check-low",
                    "the site check read low, though within its tolerance",
                    "check the cables and the preamplifier",
                ),
            );
        }
        Ok(())
    }

    /// Says why there is no verdict, and keeps the figures of whatever was seen instead.
    fn read_empty_channel(&mut self, view: &View, ambient: Option<&View>) -> Result<(), Finding> {
        let (spectrum, frequency) = (&view.spectrum, self.case.source.frequency);
        if let Some(stray) = strongest_of(unexplained(view, ambient)) {
            self.judgement.problems.push(self.off_channel(stray));
            return self.keep(
                view,
                (stray.frequency, stray.peak),
                Method::Peak,
                Some(stray),
            );
        }
        if spectrum.trace.len() < LEAST_POINTS {
            self.judgement.problems.push(Finding::new(
                "too-few-points",
                format!(
                    "{} points are too few to tell a carrier from noise",
                    spectrum.trace.len()
                ),
                "save the whole trace, with the noise on both sides of the signal",
            ));
            let window = self.evidence.window.unwrap_or((frequency, frequency));
            return self.keep(view, spectrum.highest_in(window), Method::Peak, None);
        }
        let conversion = Conversion::of(self.terms, spectrum.trace, frequency)?;
        Err(Finding::new(
            "no-carrier",
            format!(
                "no carrier within {} of {frequency}: the noise floor corresponds to {}, and a \
                 carrier would have to reach {}",
                self.case.tolerance,
                conversion.field(spectrum.noise.floor),
                conversion.field(spectrum.noise.threshold),
            ),
            "check that the device is transmitting and the cable is connected; for a weak signal \
             narrow `rbw` or add a preamplifier, and for rare bursts lengthen `dwell`",
        ))
    }

    fn read_signal(&mut self, view: &View, signal: &Signal) -> Result<(), Finding> {
        let spectrum = &view.spectrum;
        let spot = view
            .sweep
            .spot
            .as_ref()
            .filter(|spot| spot.peak > signal.peak);
        let (frequency, peak) = spot.map_or((signal.frequency, signal.peak), |it| {
            (it.frequency, it.peak)
        });
        let (method, total) = self.weigh(view, signal);

        if signal.cut_off {
            self.judgement.problems.push(Finding::new(
                "span-edge",
                format!("the signal at {frequency} runs off the edge of the trace"),
                "widen `span`, or correct the channel's frequency",
            ));
        }
        if let Some(unseen) = unseen(spectrum, signal) {
            self.judgement.allow(
                unseen,
                Finding::new(
                    "narrower-than-filter",
                    "the signal is narrower than the filter, as a burst caught in passing is",
                    "hold the trace until the filter's shape has filled in",
                ),
            );
        }
        if spot.is_none() && method != Method::Integrated {
            self.judgement.allow(
                spectrum.scallop(signal),
                Finding::new(
                    "coarse-trace",
                    "the carrier may lie between two steps of the scan",
                    "scan in steps of a quarter of the bandwidth",
                ),
            );
        }
        self.check_linearity(view, signal, peak);
        self.keep(view, (frequency, total.max(peak)), method, Some(signal))
    }

    /// The signal's whole power, and how that was found.
    fn weigh(&mut self, view: &View, signal: &Signal) -> (Method, Level) {
        let (spectrum, rbw) = (&view.spectrum, view.sweep.settings.rbw);
        let narrower = self.views(|other| {
            self.evidence.basis == Basis::Measured
                && other.purpose == Purpose::Attempt
                && other
                    .problem
                    .as_ref()
                    .is_some_and(|it| it.code == "signal-too-wide")
                && other.position == view.sweep.position
                && other.settings.rbw.map(|it| it * 2.0) <= rbw
        });
        let before = narrower.last().and_then(|it| it.spectrum.signal.as_ref());
        let held = before.is_some_and(|before| signal.peak - before.peak <= NO_RISE)
            && spectrum.excess(signal) < FILTER_SHAPE;
        let peak_method = if before.is_some() {
            Method::Widened
        } else {
            Method::Peak
        };

        match (spectrum.is_wide(signal) && !held, spectrum.is_coarse(signal)) {
            (false, false) => {}
            (true, false) => return (Method::Integrated, signal.peak + spectrum.area(signal)),
            (false, true) => self.judgement.allow(spectrum.area(signal), Finding::new(
                "coarse-trace",
                "the points lie further apart than the filter is wide, so the signal may be wider \
                 than the filter",
                "sweep a narrower span, or with a wider filter",
            )),
            (true, true) => self.judgement.problems.push(Finding::new(
                "signal-too-wide",
                format!(
                    "the signal is {} wide, more than the filter, and the points lie too far apart \
                     to integrate over it",
                    signal.width()
                ),
                "measure with a filter wider than the signal, or over a narrower span",
            )),
        }
        (peak_method, signal.peak)
    }

    /// A polarization with no carrier counts for the most that its noise could hide.
    fn read_noise(&mut self, view: &View, other: &View, signal: &Signal) -> Result<(), Finding> {
        let (_, level) = view.spectrum.highest_in(signal.band);
        let filters = other.spectrum.noise_bandwidth() / view.spectrum.noise_bandwidth();
        let spread = other.spectrum.area(signal) + Decibels::power_ratio(filters);
        let bound = level + spread.max(Decibels::ZERO);
        self.keep(view, (signal.frequency, bound), Method::Peak, None)
    }

    /// Noise limits what a step of the attenuator can show; what it leaves open must be margin.
    fn check_linearity(&mut self, view: &View, signal: &Signal, peak: Level) {
        let steps =
            self.views(|it| it.purpose == Purpose::Linearity && it.position == view.sweep.position);
        if let Some(step) = steps.last() {
            let (_, stepped) = step.spectrum.highest_in(signal.band);
            let (_, at_most) = step.spectrum.noise.bounds(stepped);
            let attenuations = step
                .sweep
                .settings
                .attenuation
                .zip(view.sweep.settings.attenuation);
            let more = attenuations.map_or(USUAL_STEP, |(step, reading)| step - reading);
            let bare = view.spectrum.noise.removed_from(peak);
            self.judgement.allow(
                bare + compression(at_most - bare, more) - peak,
                Finding::new(
                    "linearity-unproven",
                    "with more attenuation the level could not be told from one this much higher",
                    "narrow `rbw`, or lengthen `dwell`",
                ),
            );
        }
    }

    /// A signal beside the channel that nothing accounts for may be the device's.
    fn check_strays(&mut self, view: &View, signal: &Signal, ambient: Option<&View>) {
        let Some(stray) = strongest_of(unexplained(view, ambient)) else {
            return;
        };
        if stray.peak > signal.peak {
            self.judgement.problems.push(self.off_channel(stray));
            return;
        }
        let power = |it: &Signal| (it.peak + view.spectrum.area(it) - signal.peak).as_power_ratio();
        // One that is narrower than the filter is the skirt of a burst, whose peak went unseen.
        let at_most = |it: &Signal| {
            let unseen = unseen(&view.spectrum, it);
            power(it) * unseen.map_or(1.0, Decibels::as_power_ratio)
        };
        let share = unexplained(view, ambient).map(at_most).sum::<f64>() / power(signal).max(1.0);
        self.judgement.allow(
            Decibels::power_ratio(1.0 + share),
            Finding::new(
                "stray-signal",
                format!(
                    "a signal at {}, outside the channel, may be the device's",
                    stray.frequency
                ),
                "set `ambient = true` to show that it is not, or widen `tolerance` to take it in",
            ),
        );
    }

    fn check_ambient(&mut self, ambient: &View, signal: &Signal) {
        let (frequency, level) = ambient.spectrum.highest_in(signal.band);
        // What only just passed for a carrier with the device on may only just fail to now.
        let is_there = level > ambient.spectrum.noise.threshold - NEARLY_A_CARRIER;
        if is_there && signal.peak - level < AMBIENT_CLEARANCE {
            self.judgement.problems.push(Finding::new(
                "ambient",
                format!(
                    "with the device off there is still {level} at {frequency}, against {} with \
                     it on",
                    signal.peak
                ),
                "check that the device transmits and is switched, and shut out the other signal",
            ));
        }
    }

    fn off_channel(&self, stray: &Signal) -> Finding {
        Finding::new(
            "off-channel",
            format!(
                "the strongest signal, {} at {}, is more than {} from {}",
                stray.peak, stray.frequency, self.case.tolerance, self.case.source.frequency
            ),
            "if it is the device's, correct `frequency` or widen `tolerance`; if not, set \
             `ambient = true` or narrow `span`",
        )
    }

    fn keep(
        &mut self,
        view: &View,
        (frequency, level): (Frequency, Level),
        method: Method,
        signal: Option<&Signal>,
    ) -> Result<(), Finding> {
        let (spectrum, nominal) = (&view.spectrum, self.case.source.frequency);
        let convert = |at| Conversion::of(self.terms, spectrum.trace, at);
        // A channel on a table's last row is covered, to within what the filter resolves.
        let unresolved = (frequency - nominal).abs() < spectrum.noise_bandwidth() / 2.0;
        let conversion = convert(frequency).or_else(|it| {
            if unresolved {
                convert(nominal)
            } else {
                Err(it)
            }
        })?;
        self.judgement.readings.push(Reading {
            sweep: view.index,
            position: view.sweep.position.clone(),
            peak_frequency: frequency,
            level,
            method,
            carrier: signal.is_some(),
            width: signal.map(Signal::width),
            noise_floor: spectrum.noise.floor,
            antenna_factor: conversion.antenna_factor,
            loss: conversion.loss,
            gain: conversion.gain,
            field: conversion.field(level),
        });
        Ok(())
    }
}

/// How far the peak may lie over a signal that is narrower than the filter.
fn unseen(spectrum: &Spectrum, signal: &Signal) -> Option<Decibels> {
    let sliver = spectrum.is_sliver(signal).then_some(FAR_SKIRT);
    sliver.or(spectrum.is_unfilled(signal).then_some(MISSED_PEAK))
}

/// How far a reading was compressed that rises so much with `more` attenuation. That is more than
/// the rise, since the second reading is compressed too: the gain is taken to be 1 / (1 + x), with
/// x in proportion to the power at the mixer.
fn compression(rise: Decibels, more: Decibels) -> Decibels {
    let (ratio, step) = (rise.as_power_ratio(), more.as_power_ratio());
    if ratio >= step {
        return MOST_COMPRESSION.max(rise);
    }
    let whole = Decibels::power_ratio(ratio * (step - 1.0) / (step - ratio));
    whole.min(MOST_COMPRESSION).max(rise)
}

/// The strays that were not there with the device off.
fn unexplained<'a>(view: &'a View, ambient: Option<&'a View>) -> impl Iterator<Item = &'a Signal> {
    view.spectrum.strays.iter().filter(move |stray| {
        !ambient.is_some_and(|ambient| {
            let (_, level) = ambient.spectrum.highest_in(stray.band);
            level > ambient.spectrum.noise.skirt() && level >= stray.peak - AMBIENT_LIKENESS
        })
    })
}

fn strongest_of<'a>(signals: impl Iterator<Item = &'a Signal>) -> Option<&'a Signal> {
    signals.reduce(|a, b| if b.peak > a.peak { b } else { a })
}
