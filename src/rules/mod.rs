//! The FCC's RF exposure rules: power, frequency and separation to a verdict with its working.
//!
//! ```
//! use fieldmark::rules::{Rule, Source, Verdict};
//!
//! let mut source = Source::new("2450 MHz".parse()?, "5 mm".parse()?);
//! source.conducted_power = Some("3 mW".parse()?);
//! source.antenna_gain = Some("0 dBi".parse()?);
//!
//! assert_eq!(Rule::Kdb447498D01.evaluate(&source, None)?.verdict, Verdict::Excluded);
//!
//! let current = Rule::Cfr1307.evaluate(&source, None)?;
//! assert_eq!(current.verdict, Verdict::NotExcluded);
//! assert_eq!(current.min_separation, Some("6 mm".parse()?));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bands;
mod cfr1307;
mod cfr1310;
mod d01;
mod evaluation;
mod exact;
mod group;
mod names;
mod power;
mod sar;
mod separation;
mod source;
#[cfg(test)]
mod tests;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::units::{Distance, Power};

pub(crate) use d01::appendix_c;
pub use evaluation::{Evaluation, Route};
pub(crate) use exact::rounded_down;
use group::Judged;
pub(crate) use group::{GroupEvaluation, Member, Term, TermBasis};
pub use names::UnknownName;
pub use power::{KnownPower, PowerOrigin};
pub use source::{Exposure, Population, PowerBasis, Source};

/// A rule set.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub enum Rule {
    /// SAR test exclusion, KDB 447498 D01 v06.
    #[serde(rename = "kdb447498-d01")]
    Kdb447498D01,
    /// Exemption, 47 CFR 1.1307(b)(3).
    #[serde(rename = "cfr1.1307")]
    Cfr1307,
    /// Maximum permissible exposure, 47 CFR 1.1310.
    #[serde(rename = "cfr1.1310")]
    Cfr1310,
}

/// Ordered from best to worst, so that the verdict of several is their greatest.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// No SAR test is needed, the source is exempt, or the limit is met.
    Excluded,
    /// Outside the rule's range.
    NotApplicable,
    /// Over the threshold.
    NotExcluded,
    /// No verdict: the evidence does not support one.
    Invalid,
}

/// A rule cannot be applied to what is known of a source: a figure is absent or out of range.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{cause}; {remedy}")]
pub struct MissingInput {
    pub(crate) cause: String,
    pub(crate) remedy: String,
}

impl MissingInput {
    fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            cause: cause.into(),
            remedy: remedy.into(),
        }
    }
}

/// What each rule set's file provides. Its inputs have been validated, and have passed `check`.
trait RuleSet {
    /// How a filing cites it.
    fn title(&self) -> &'static str;

    /// The edition of the text, then the revision of this reading of it. The revision goes up with
    /// any change that could alter a stored figure.
    fn version(&self) -> &'static str;

    /// Whether enough is known of a source that has some evidence of its power or SAR.
    fn check(&self, source: &Source, field_measured: bool) -> Result<(), MissingInput>;

    fn evaluate(&self, source: &Source, eirp: Option<Power>) -> Evaluation;

    fn evaluate_group(&self, channels: &[Judged<'_>], spacing: Option<Distance>)
    -> GroupEvaluation;
}

impl Rule {
    /// Every rule set.
    pub const ALL: &[Self] = &[Self::Kdb447498D01, Self::Cfr1307, Self::Cfr1310];

    /// Each of these once, in the order of its first mention.
    pub(crate) fn distinct(rules: impl IntoIterator<Item = Self>) -> Vec<Self> {
        let mut distinct = Vec::new();
        for rule in rules {
            if !distinct.contains(&rule) {
                distinct.push(rule);
            }
        }
        distinct
    }

    fn set(self) -> &'static dyn RuleSet {
        match self {
            Self::Kdb447498D01 => &d01::SarTestExclusion,
            Self::Cfr1307 => &cfr1307::Exemption,
            Self::Cfr1310 => &cfr1310::PermissibleExposure,
        }
    }

    /// How a filing cites it.
    pub fn title(self) -> &'static str {
        self.set().title()
    }

    /// The edition of the text and the revision of this program's reading of it, as in records.
    pub fn version(self) -> &'static str {
        self.set().version()
    }

    /// Whether the rule can be applied, given that a field will or will not be measured.
    pub fn check(self, source: &Source, field_measured: bool) -> Result<(), MissingInput> {
        source.validate(None)?;
        if !field_measured && source.conducted_power.is_none() && source.measured_sar.is_none() {
            return Err(MissingInput::new(
                "nothing is known of the transmitter's power",
                "give a field strength, a conducted power or a measured SAR",
            ));
        }
        self.set().check(source, field_measured)
    }

    /// Judges a source, with its EIRP where that was measured.
    ///
    /// # Errors
    ///
    /// Where the rule needs a figure that is absent, or a figure is negative or not finite.
    pub fn evaluate(
        self,
        source: &Source,
        eirp: Option<Power>,
    ) -> Result<Evaluation, MissingInput> {
        source.validate(eirp)?;
        self.check(source, eirp.is_some())?;
        Ok(self.set().evaluate(source, eirp))
    }

    /// Judges radios that transmit together, each by its worst channel.
    pub(crate) fn evaluate_group(
        self,
        members: &[Member<'_>],
        antenna_spacing: Option<Distance>,
    ) -> Result<GroupEvaluation, MissingInput> {
        let channels = group::judge_each(self, members)?;
        Ok(self.set().evaluate_group(&channels, antenna_spacing))
    }
}
