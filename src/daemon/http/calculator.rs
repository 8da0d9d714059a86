//! `eval` over HTTP, and the thresholds that the page plots beside it. Stores nothing.

use std::fmt::Display;
use std::str::FromStr;

use axum::Json;
use axum::extract::State;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::error::Code;
use super::extract::Query;
use super::{Answer, App, aside};
use crate::field;
use crate::judge::{self, Calculation};
use crate::rules::{Rule, Source, Verdict};
use crate::units::{Distance, FieldStrength, Frequency, Power};

/// The figures to judge, each with its unit, as `fieldmark eval` takes them.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Figures {
    /// Such as `2440 MHz`.
    frequency: String,
    /// Between the device and the body.
    separation: String,
    /// The field strength. Give this, `power`, or both.
    field: Option<String>,
    /// At which the field was measured; 3 m by default.
    distance: Option<String>,
    /// The conducted power.
    power: Option<String>,
    /// A SAR measured elsewhere, which is judged in place of the power.
    measured_sar: Option<String>,
    tune_up: Option<String>,
    duty_cycle: Option<String>,
    antenna_gain: Option<String>,
    /// `head-body` or `extremity`.
    exposure: Option<String>,
    /// `general` or `occupational`.
    population: Option<String>,
    /// `erp` or `eirp`.
    power_basis: Option<String>,
    /// Their names, with commas between; `kdb447498-d01` by default.
    rules: Option<String>,
}

struct Question {
    rules: Vec<Rule>,
    source: Source,
    field: Option<(FieldStrength, Distance)>,
}

fn parse<T: FromStr<Err: Display>>(key: &str, text: &str) -> Answer<T> {
    let refuse = |error| Code::BadRequest.because(format!("{key}: {error}"));
    text.parse().map_err(refuse)
}

fn optional<T: FromStr<Err: Display>>(key: &str, text: Option<String>) -> Answer<Option<T>> {
    text.map(|text| parse(key, &text)).transpose()
}

impl Figures {
    fn read(self) -> Answer<Question> {
        let frequency = parse("frequency", &self.frequency)?;
        let plain = Source::new(frequency, parse("separation", &self.separation)?);
        let source = Source {
            conducted_power: optional("power", self.power)?,
            measured_sar: optional("measured_sar", self.measured_sar)?,
            antenna_gain: optional("antenna_gain", self.antenna_gain)?,
            tune_up: optional("tune_up", self.tune_up)?.unwrap_or(plain.tune_up),
            duty_cycle: optional("duty_cycle", self.duty_cycle)?.unwrap_or(plain.duty_cycle),
            exposure: optional("exposure", self.exposure)?.unwrap_or_default(),
            population: optional("population", self.population)?.unwrap_or_default(),
            power_basis: optional("power_basis", self.power_basis)?.unwrap_or_default(),
            ..plain
        };
        let distance = optional("distance", self.distance)?.unwrap_or(Distance::m(3.0));
        if distance <= Distance::ZERO {
            return Err(Code::BadRequest.because("distance: it must be more than 0 m"));
        }
        let field = optional("field", self.field)?.map(|field| (field, distance));
        if field.is_none() && source.conducted_power.is_none() && source.measured_sar.is_none() {
            return Err(Code::BadRequest.because("give a field strength or a conducted power"));
        }
        let names = self.rules.as_deref().unwrap_or(Rule::Kdb447498D01.name());
        let rules = names.split(',').map(|name| parse("rules", name));
        Ok(Question {
            rules: Rule::distinct(rules.collect::<Answer<Vec<_>>>()?),
            source,
            field,
        })
    }
}

pub async fn eval(Query(figures): Query<Figures>) -> Answer<Json<Calculation>> {
    let question = figures.read()?;
    judge::calculate(&question.rules, question.source, question.field)
        .map(Json)
        .map_err(|error| Code::BadRequest.because(error))
}

/// How one rule's threshold runs when one figure changes and the others stay.
#[derive(Serialize, JsonSchema)]
pub struct Thresholds {
    rule: Rule,
    by_separation: Vec<ThresholdPoint>,
    by_frequency: Vec<ThresholdPoint>,
}

/// Outside the rule's range it has no threshold.
#[derive(Serialize, JsonSchema)]
struct ThresholdPoint {
    #[serde(rename = "frequency_hz")]
    frequency: Frequency,
    #[serde(rename = "separation_mm")]
    separation: Distance,
    #[serde(rename = "threshold_mw")]
    threshold: Option<Power>,
    verdict: Verdict,
}

/// Even steps on a logarithmic scale, over a range that is widened to take in `own`, and `own`.
fn scale(own: f64, low: f64, high: f64) -> Vec<f64> {
    const STEPS: u32 = 240;
    let (low, high) = (low.min(own).max(low / 10.0), high.max(own * 2.0));
    let step = |index| low * (high / low).powf(f64::from(index) / f64::from(STEPS));
    let mut values: Vec<f64> = (0..=STEPS).map(step).chain([own.max(low)]).collect();
    values.sort_by(f64::total_cmp);
    values
}

impl Question {
    fn thresholds(&self, rule: Rule) -> Answer<Thresholds> {
        let eirp = self.field.map(|(field, at)| field::eirp(field, at));
        let checked = rule.check(&self.source, eirp.is_some());
        checked.map_err(|error| Code::BadRequest.because(error))?;
        let point = |frequency, separation| {
            let source = Source {
                frequency,
                separation,
                ..self.source.clone()
            };
            let evaluation = rule.evaluate(&source, eirp).ok()?;
            Some(ThresholdPoint {
                frequency,
                separation,
                threshold: evaluation.threshold,
                verdict: evaluation.verdict,
            })
        };
        let (frequency, separation) = (self.source.frequency, self.source.separation);
        let separations = scale(separation.as_mm(), 1.0, 1000.0).into_iter();
        let frequencies = scale(frequency.as_hz(), 1e6, 1e10).into_iter();
        Ok(Thresholds {
            rule,
            by_separation: separations
                .filter_map(|mm| point(frequency, Distance::mm(mm)))
                .collect(),
            by_frequency: frequencies
                .filter_map(|hz| point(Frequency::hz(hz), separation))
                .collect(),
        })
    }
}

pub async fn thresholds(
    State(state): App,
    Query(figures): Query<Figures>,
) -> Answer<Json<Vec<Thresholds>>> {
    let question = figures.read()?;
    let _turn = state.heavy.acquire().await;
    aside(move || {
        let curves = question.rules.iter().map(|&rule| question.thresholds(rule));
        curves.collect::<Answer<_>>().map(Json)
    })
    .await?
}
