//! Where device and antenna stood, and the record of a search for the peak.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::units::{Angle, Distance, Level, Time};

/// The kind of test site.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Site {
    /// A conducting floor, taken to be covered with absorber above 1 GHz.
    #[default]
    GroundPlane,
    FreeSpace,
}

/// Of the measuring antenna.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Polarization {
    Horizontal,
    Vertical,
}

/// An axis that the bench does not have is absent.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Position {
    #[serde(rename = "azimuth_deg")]
    pub azimuth: Option<Angle>,
    #[serde(rename = "height_mm")]
    pub height: Option<Distance>,
    pub polarization: Option<Polarization>,
    /// How a handheld device lay, by the plan's name for it.
    pub orientation: Option<String>,
}

/// How the peak is looked for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Strategy {
    /// Measure while the axes move, then refine the best candidates.
    #[default]
    Fast,
    /// Stop at every point of a grid.
    Grid,
}

/// Which axes a search went over in full.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Coverage {
    pub azimuth: bool,
    pub height: bool,
    pub polarization: bool,
}

/// One reading of a search.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Sample {
    #[serde(flatten)]
    pub position: Position,
    #[serde(rename = "reading_dbuv")]
    pub level: Level,
}

/// The record of one channel's search.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Search {
    pub strategy: Strategy,
    pub coverage: Coverage,
    /// Whether the table turned at every height. If not, most heights were inferred from two.
    pub exhaustive: bool,
    /// Whether the signal was too weak, or wavered too much, to show that each motor moved something.
    pub motors_unproven: bool,
    /// Where the sum of the polarizations was greatest; for a search that failed, its highest reading.
    pub peak: Position,
    #[serde(rename = "elapsed_s")]
    pub elapsed: Time,
    /// In the order taken.
    pub samples: Vec<Sample>,
}
