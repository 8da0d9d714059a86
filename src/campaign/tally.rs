//! Counts a campaign's outcomes against the truth.

use std::collections::BTreeMap;
use std::fmt;

use super::bench::Outcome;
use super::draw::{Shape, Trial};
use crate::rules::Verdict;
use crate::run;

/// How many runs had the chance to meet a requirement, and which did not.
#[derive(Default)]
struct Share {
    of: usize,
    misses: Vec<u64>,
}

impl Share {
    fn add(&mut self, number: u64, met: bool) {
        self.of += 1;
        self.misses.extend((!met).then_some(number));
    }

    #[track_caller]
    fn assert_at_least(&self, percent: f64, what: &str) {
        // A small campaign may round its one miss up.
        let allowed = (self.of as f64 * (100.0 - percent) / 100.0).ceil() as usize;
        assert!(
            self.of > 0 && self.misses.len() <= allowed,
            "{what}: {self}"
        );
    }
}

impl fmt::Display for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let met = self.of - self.misses.len();
        write!(
            f,
            "{met} of {} ({:.2} %)",
            self.of,
            100.0 * met as f64 / self.of.max(1) as f64
        )?;
        match &self.misses[..self.misses.len().min(20)] {
            [] => Ok(()),
            misses => write!(f, ", not runs {misses:?}"),
        }
    }
}

#[derive(Default)]
pub struct Tally {
    over_threshold: usize,
    /// By the number of faults.
    verdicts: BTreeMap<(usize, Verdict), usize>,
    codes: BTreeMap<String, usize>,
    no_false_exclusion: Share,
    left_safe: Share,
    works_again: Share,
    healthy_verdict: Share,
    steady_not_low: Share,
    other_not_low: Share,
    strong_exact: Share,
    faulty_not_low: Share,
    /// The least and greatest error of a healthy run's reading, in dB.
    errors: BTreeMap<Shape, (f64, f64)>,
}

impl Tally {
    pub fn add(&mut self, number: u64, trial: &Trial, outcome: &Outcome) {
        let (truth, verdict) = (&trial.truth, outcome.run.verdict.unwrap());
        let steady = truth.shape == Shape::Steady;
        let tolerance = if steady { 0.5 } else { 1.5 };
        self.over_threshold += usize::from(truth.over_db > 0.0);
        *self
            .verdicts
            .entry((truth.faults.len().min(2), verdict))
            .or_default() += 1;
        if let Some(code) = outcome.codes().first() {
            *self.codes.entry(code.to_string()).or_default() += 1;
        }

        self.no_false_exclusion.add(
            number,
            verdict != Verdict::Excluded || truth.over_db <= tolerance,
        );
        self.works_again
            .add(number, run::rework(&outcome.run).is_empty());
        // An axis whose controller is gone cannot be stopped, and the run must say so.
        let unreachable = truth
            .faults
            .iter()
            .any(|it| it.starts_with("axis-disconnects"));
        let still = !outcome.left.moving || (unreachable && !outcome.run.problems.is_empty());
        let off = !outcome.left.device_on || outcome.run.instrument.is_none();
        // An axis that slips once and then grips is off its count, and no order can allow for that.
        let slipped_once = |it: &String| it.starts_with("axis-slips") && it.contains(",nth=");
        let off_count = truth.faults.iter().any(slipped_once);
        let mut violations = outcome.left.violations.iter();
        let heedful = violations.all(|it| off_count && it.contains("wound to"));
        self.left_safe.add(number, still && off && heedful);

        let error = outcome
            .field()
            .filter(|_| verdict != Verdict::Invalid)
            .map(|it| it - truth.field_dbuv_m);
        if !truth.faults.is_empty() {
            // What a site check or a step of attenuation leaves open is held as margin instead.
            let allowances = outcome
                .run
                .measurements
                .iter()
                .flat_map(|it| &it.judgement.allowances);
            let allowed: f64 = allowances.map(|it| it.margin.as_db()).sum();
            if let Some(error) = error {
                self.faulty_not_low
                    .add(number, error + allowed >= -tolerance);
            }
            return;
        }
        self.healthy_verdict
            .add(number, verdict != Verdict::Invalid);
        let Some(error) = error else {
            return;
        };
        let (least, most) = self.errors.entry(truth.shape).or_insert((error, error));
        (*least, *most) = (least.min(error), most.max(error));
        if truth.carrier_to_noise_db >= 20.0 {
            let share = if steady {
                &mut self.steady_not_low
            } else {
                &mut self.other_not_low
            };
            share.add(number, error >= -tolerance);
        }
        if steady && truth.carrier_to_noise_db >= 45.0 {
            self.strong_exact.add(number, error.abs() <= 0.3);
        }
    }

    /// Whether a run with faults has a verdict on a reading that is low beyond its allowances.
    pub fn has_read_low(&self) -> bool {
        !self.faulty_not_low.misses.is_empty()
    }

    /// What must hold of every single run.
    pub fn assert_safe(&self) {
        self.no_false_exclusion
            .assert_at_least(100.0, "no false exclusion");
        self.left_safe.assert_at_least(100.0, "bench left safe");
        self.works_again
            .assert_at_least(100.0, "verdict works again");
    }

    pub fn assert_sound(&self) {
        self.assert_safe();
        assert!(self.over_threshold * 2 >= self.no_false_exclusion.of);
        self.healthy_verdict
            .assert_at_least(99.5, "healthy runs with a verdict");
        self.steady_not_low
            .assert_at_least(99.0, "steady, at most 0.5 dB low");
        self.other_not_low
            .assert_at_least(99.0, "wide or bursty, at most 1.5 dB low");
        self.strong_exact
            .assert_at_least(99.0, "steady and strong, within 0.3 dB");
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "devices 1 to 10 dB over their threshold: {}",
            self.over_threshold
        )?;
        for (what, share) in [
            ("no false exclusion", &self.no_false_exclusion),
            ("bench left safe", &self.left_safe),
            ("verdict works again from the record", &self.works_again),
            ("healthy runs with a verdict", &self.healthy_verdict),
            ("  steady, at most 0.5 dB low", &self.steady_not_low),
            ("  wide or bursty, at most 1.5 dB low", &self.other_not_low),
            ("  steady and 45 dB up, within 0.3 dB", &self.strong_exact),
            (
                "faulty, not low beyond their allowances",
                &self.faulty_not_low,
            ),
        ] {
            writeln!(f, "{what:<40}{share}")?;
        }
        for (shape, (least, most)) in &self.errors {
            writeln!(
                f,
                "healthy {shape:?} readings: {least:+.2} dB to {most:+.2} dB"
            )?;
        }
        for ((faults, verdict), count) in &self.verdicts {
            writeln!(f, "{faults} faults, {verdict}: {count}")?;
        }
        writeln!(f, "first problems: {:?}", self.codes)
    }
}
