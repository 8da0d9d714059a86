//! The calculator: figures are judged as given, with no guard and no allowance.

use schemars::JsonSchema;
use serde::Serialize;

use super::Judgement;
use crate::rules::{MissingInput, Rule, Source};
use crate::units::{Distance, FieldStrength};

/// Figures and their judgement: a measurement as a run would hold it, less what only a bench gives.
#[derive(Debug, Serialize, JsonSchema)]
pub struct Calculation {
    #[serde(flatten)]
    pub source: Source,
    /// At which the field was measured.
    #[serde(rename = "distance_mm")]
    pub distance: Option<Distance>,
    #[serde(flatten)]
    pub judgement: Judgement,
}

pub fn calculate(
    rules: &[Rule],
    source: Source,
    field: Option<(FieldStrength, Distance)>,
) -> Result<Calculation, MissingInput> {
    let mut judgement = Judgement::new();
    if let Some((field, distance)) = field {
        judgement.set_field(&source, field, distance);
    }
    for rule in rules {
        let evaluation = rule.evaluate(&source, judgement.eirp())?;
        judgement.evaluations.push(evaluation);
    }
    judgement.conclude();
    Ok(Calculation {
        source,
        distance: field.map(|(_, distance)| distance),
        judgement,
    })
}
