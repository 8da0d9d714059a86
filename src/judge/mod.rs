//! The one path from evidence to a verdict, shared by `run`, `serve`, `import`, `rejudge` and
//! `verify`. Pure, so that the same record always gives the same answer.

mod calculation;
mod convert;
mod decide;
mod guards;
mod model;
mod position;
#[cfg(test)]
mod tests;

pub use calculation::{Calculation, calculate};
pub use decide::judge_group;
pub use model::*;
pub use position::{is_sound_but_for_position, needs_every_height};

use crate::field::{self, Purpose};
use crate::finding::Finding;
use crate::rules::{Source, Verdict};
use crate::units::{Decibels, Distance, FieldStrength, Power};

/// Judges one channel.
pub fn judge(terms: &Terms, case: &Case, evidence: &Evidence) -> Judgement {
    let mut judgement = Judgement::new();
    judgement.problems.clone_from(&evidence.problems);
    judgement.warnings.clone_from(&evidence.warnings);

    if evidence.basis != Basis::Declared {
        guards::read(terms, case, evidence, &mut judgement);
        if let Some(strongest) = judgement.strongest().cloned() {
            let relative = |it: &Reading| (it.field - strongest.field).as_power_ratio();
            let sum = Decibels::power_ratio(judgement.readings.iter().map(relative).sum());
            judgement.peak_frequency = Some(strongest.peak_frequency);
            judgement.reading = Some(strongest.level);
            let field = strongest.field + sum;
            judgement.set_field(&case.source, field, terms.distance);
            if let Some(earlier) = evidence.earlier_field {
                judgement.allow(
                    earlier - field,
                    Finding::new(
                        "earlier-reading",
                        format!("the field was {earlier} before it was measured again"),
                        "use a fresh battery or a continuous test mode, and measure again",
                    ),
                );
            }
            position::check(terms, case, evidence, &mut judgement);
        }
    }
    if evidence.basis == Basis::Declared || judgement.field.is_some() {
        decide::decide(terms, &case.source, &mut judgement);
    }
    let read = evidence
        .sweeps
        .iter()
        .any(|it| it.purpose == Purpose::Reading);
    if judgement.evaluations.is_empty() && judgement.problems.is_empty() && !read {
        judgement.problems.push(Finding::new(
            "no-trace",
            "there is no trace for this channel",
            "measure the channel, or import a trace that covers it",
        ));
    }
    judgement.conclude();
    judgement
}

impl Judgement {
    fn new() -> Self {
        Self {
            peak_frequency: None,
            reading: None,
            field: None,
            eirp_dbm: None,
            erp_dbm: None,
            erp: None,
            verdict: Verdict::Invalid,
            problems: Vec::new(),
            warnings: Vec::new(),
            evaluations: Vec::new(),
            readings: Vec::new(),
            allowances: Vec::new(),
        }
    }

    pub fn eirp(&self) -> Option<Power> {
        self.eirp_dbm.map(Power::dbm)
    }

    /// The reading of the stronger polarization.
    pub fn strongest(&self) -> Option<&Reading> {
        let by_field =
            |a: &&Reading, b: &&Reading| a.field.as_dbuv_m().total_cmp(&b.field.as_dbuv_m());
        self.readings.iter().max_by(by_field)
    }

    fn set_field(&mut self, source: &Source, field: FieldStrength, distance: Distance) {
        let eirp = field::eirp(field, distance);
        self.field = Some(field);
        self.eirp_dbm = Some(eirp.as_dbm());
        self.erp_dbm = Some(field::erp(eirp).as_dbm());
        self.erp = Some(field::erp(eirp));

        let far_field = source.frequency.wavelength() / std::f64::consts::TAU;
        if distance < far_field {
            self.warnings.push(Finding::new(
                "near-field",
                format!(
                    "{distance} is inside λ/2π = {:.2} m at {}, and the conversion to ERP assumes \
                     the far field",
                    far_field.as_m(),
                    source.frequency
                ),
                "support the result with the conducted power, or measure further away",
            ));
        }
    }

    /// Sets the verdict. With a problem, no evaluation keeps one of its own, or what it said of it.
    fn conclude(&mut self) {
        for evaluation in &mut self.evaluations {
            if !self.problems.is_empty() {
                evaluation.verdict = Verdict::Invalid;
                evaluation.warnings.clear();
            }
            for warning in &evaluation.warnings {
                if !self.warnings.contains(warning) {
                    self.warnings.push(warning.clone());
                }
            }
        }
        let verdicts = self.evaluations.iter().map(|it| it.verdict);
        self.verdict = verdicts.max().unwrap_or(Verdict::Invalid);
    }

    /// Asks for a margin, for the reason that `finding` gives, where it is worth printing.
    fn allow(&mut self, margin: Decibels, finding: Finding) {
        const WORTH_PRINTING: Decibels = Decibels::db(0.05);
        if margin >= WORTH_PRINTING {
            self.allowances.push(Allowance {
                code: finding.code,
                reason: finding.message,
                margin,
                remedy: finding.remedy,
            });
        }
    }
}
