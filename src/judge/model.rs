//! What goes into a judgement and what comes out. All of it is stored, under these names.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::field::{Corrections, Position, Search, Site, Sweep};
use crate::finding::Finding;
use crate::rules::{Evaluation, GroupEvaluation, Rule, Source, Verdict};
use crate::units::{AntennaFactor, Decibels, Distance, FieldStrength, Frequency, Level, Power};

/// How uncertainty bears on a verdict.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum DecisionRule {
    /// The measured value decides, and a margin within the uncertainty gets a warning.
    #[default]
    Simple,
    /// A margin within the uncertainty is not excluded.
    Guarded,
}

/// One line of an uncertainty budget.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Contribution {
    pub name: String,
    /// As stated: a half-width, or an expanded uncertainty.
    #[serde(rename = "value_db")]
    pub value: Decibels,
    pub distribution: Distribution,
}

/// What a budget line's value is a measure of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Distribution {
    /// One standard deviation.
    Normal,
    /// Two standard deviations, as on a calibration certificate.
    NormalK2,
    Rectangular,
    Triangular,
    UShaped,
}

/// A bench's measurement uncertainty.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Uncertainty {
    /// At a coverage factor of 2.
    #[serde(rename = "expanded_db")]
    pub expanded: Decibels,
    /// Empty where the bench states the figure alone.
    pub budget: Vec<Contribution>,
}

impl Uncertainty {
    /// Twice the root sum of squares of the standard uncertainties.
    pub fn from_budget(budget: Vec<Contribution>) -> Self {
        let variance = |line: &Contribution| {
            let divisor = match line.distribution {
                Distribution::Normal => 1.0,
                Distribution::NormalK2 => 4.0,
                Distribution::Rectangular => 3.0,
                Distribution::Triangular => 6.0,
                Distribution::UShaped => 2.0,
            };
            line.value.as_db().powi(2) / divisor
        };
        let expanded = Decibels::db(2.0 * budget.iter().map(variance).sum::<f64>().sqrt());
        Self { expanded, budget }
    }
}

/// Radios that can be on at once.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Group {
    pub name: String,
    pub radios: Vec<String>,
    /// The least distance between any two of their antennas.
    #[serde(rename = "antenna_spacing_mm")]
    pub antenna_spacing: Option<Distance>,
}

/// What holds for every channel of a run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Terms {
    pub rules: Vec<Rule>,
    /// From the device to the measuring antenna.
    #[serde(rename = "distance_mm")]
    pub distance: Distance,
    pub site: Site,
    /// The operator's word that device and antenna were turned for the highest reading.
    pub maximized: bool,
    pub uncertainty: Option<Uncertainty>,
    pub decision_rule: DecisionRule,
    pub corrections: Corrections,
    pub groups: Vec<Group>,
}

/// One channel, as the plan declares it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Case {
    pub name: Option<String>,
    pub radio: Option<String>,
    #[serde(flatten)]
    pub source: Source,
    /// How far from the channel's frequency its carrier may lie.
    #[serde(rename = "tolerance_hz")]
    pub tolerance: Frequency,
}

/// Where a channel's figures came from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Basis {
    /// An instrument that this program drove.
    #[default]
    Measured,
    /// A saved trace.
    Imported,
    /// The plan's conducted power or measured SAR, with no chamber measurement.
    Declared,
}

/// All that was observed of one channel.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Evidence {
    pub basis: Basis,
    /// The frequencies that were looked at, where the traces hold more than this channel.
    #[serde(rename = "window_hz")]
    pub window: Option<(Frequency, Frequency)>,
    /// The plan's other channels nearby, which account for signals outside this one.
    #[serde(rename = "neighbours_hz")]
    pub neighbours: Vec<Frequency>,
    /// Every attempt, in the order taken.
    pub sweeps: Vec<Sweep>,
    pub search: Option<Search>,
    /// Faults seen at the bench that no trace shows. Any one makes the measurement invalid.
    pub problems: Vec<Finding>,
    pub warnings: Vec<Finding>,
    /// How far under its known level the site check read.
    #[serde(rename = "site_shortfall_db")]
    pub site_shortfall: Option<Decibels>,
    /// The highest field of the readings that were given up for a longer hold or a second search.
    #[serde(rename = "earlier_field_dbuv_m")]
    pub earlier_field: Option<FieldStrength>,
}

/// How a trace became one level.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// The highest point.
    Peak,
    /// The highest point, after the filter was widened to take in the signal.
    Widened,
    /// The sum over a signal that is wider than the filter.
    Integrated,
}

/// One polarization's reading, worked up to a field strength.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Reading {
    /// Which of the evidence's sweeps it was taken from.
    pub sweep: usize,
    pub position: Position,
    #[serde(rename = "peak_frequency_hz")]
    pub peak_frequency: Frequency,
    /// For a trace that is a field strength already, that field, with corrections of zero.
    #[serde(rename = "reading_dbuv")]
    pub level: Level,
    pub method: Method,
    /// False for a polarization in which only noise was seen; its level is then an upper bound.
    pub carrier: bool,
    /// 10 dB under the peak, as displayed.
    #[serde(rename = "width_hz")]
    pub width: Option<Frequency>,
    /// The median of the trace.
    #[serde(rename = "noise_floor_dbuv")]
    pub noise_floor: Level,
    #[serde(rename = "antenna_factor_db_m")]
    pub antenna_factor: AntennaFactor,
    #[serde(rename = "loss_db")]
    pub loss: Decibels,
    #[serde(rename = "gain_db")]
    pub gain: Decibels,
    #[serde(rename = "field_dbuv_m")]
    pub field: FieldStrength,
}

/// A margin that an exclusion needs, for something that the reading may have missed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Allowance {
    /// The code of the problem that a smaller margin gives.
    pub code: String,
    pub reason: String,
    #[serde(rename = "margin_db")]
    pub margin: Decibels,
    /// What would make it needless.
    pub remedy: String,
}

/// The outcome for one channel. A figure is absent where no carrier was read.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Judgement {
    /// Of the stronger polarization.
    #[serde(rename = "peak_frequency_hz")]
    pub peak_frequency: Option<Frequency>,
    /// Of the stronger polarization.
    #[serde(rename = "reading_dbuv")]
    pub reading: Option<Level>,
    /// The power sum over the polarizations.
    #[serde(rename = "field_dbuv_m")]
    pub field: Option<FieldStrength>,
    pub eirp_dbm: Option<f64>,
    pub erp_dbm: Option<f64>,
    #[serde(rename = "erp_mw")]
    pub erp: Option<Power>,
    /// The worst of the evaluations', or `invalid` where there is a problem.
    pub verdict: Verdict,
    pub problems: Vec<Finding>,
    pub warnings: Vec<Finding>,
    /// One for each rule, where there is a power to judge. With a problem, each is `invalid`.
    pub evaluations: Vec<Evaluation>,
    pub readings: Vec<Reading>,
    pub allowances: Vec<Allowance>,
}

/// The outcome for one group.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct GroupJudgement {
    #[serde(flatten)]
    pub group: Group,
    pub verdict: Verdict,
    pub problems: Vec<Finding>,
    pub warnings: Vec<Finding>,
    pub evaluations: Vec<GroupEvaluation>,
}
