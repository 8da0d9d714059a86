//! What a run was taken on: its site, uncertainty, corrections and equipment.

use super::{Lines, capital, listed, text};
use crate::field::{Correction, CorrectionKind, Interpolation, Site, Values};
use crate::judge::{Basis, DecisionRule, Distribution, Terms};
use crate::store::{Equipment, Measurement, Run};

/// Whether any figure rests on a field strength, so that site and equipment matter.
pub fn was_used(run: &Run) -> bool {
    let declared = |it: &Measurement| it.evidence.basis == Basis::Declared;
    run.measurements.is_empty() || !run.measurements.iter().all(declared)
}

pub fn site(run: &Run) -> Lines {
    let (mut lines, terms) = (Lines::default(), &run.header.terms);
    let site = match terms.site {
        Site::GroundPlane => "over a ground plane",
        Site::FreeSpace => "in free space",
    };
    lines.add(
        "Site",
        format!("{}, {} {site}", run.header.bench, terms.distance),
    );
    let searched = run
        .measurements
        .iter()
        .any(|it| it.evidence.search.is_some());
    let maximized = match (terms.maximized, searched) {
        (true, _) => {
            "the operator states that device and antenna were turned for the highest reading"
        }
        (false, true) => "over the axes that each channel's search names",
        (false, false) => "no: the field was read at one position",
    };
    lines.add("Maximized", maximized);
    if let Some(check) = &run.site_check {
        let read = check.field.map_or(text("no signal"), text);
        let outcome = if check.passed { "passed" } else { "FAILED" };
        let (frequency, expected, tolerance) = (check.frequency, check.expected, check.tolerance);
        lines.add("Site check", format!("{outcome}: the reference source at {frequency} read {read}, against {expected} ± {tolerance}"));
    }
    lines
}

pub fn uncertainty(terms: &Terms) -> Lines {
    let mut lines = Lines::default();
    let Some(uncertainty) = &terms.uncertainty else {
        lines.add("Uncertainty", "not stated; the measured value decides");
        return lines;
    };
    lines.add(
        "Uncertainty",
        format!("± {}, expanded with k = 2", uncertainty.expanded),
    );
    for line in &uncertainty.budget {
        let distribution = match line.distribution {
            Distribution::Normal => "normal",
            Distribution::NormalK2 => "normal, k = 2",
            Distribution::Rectangular => "rectangular",
            Distribution::Triangular => "triangular",
            Distribution::UShaped => "U-shaped",
        };
        lines.add(
            "",
            format!("{}: {} ({distribution})", line.name, line.value),
        );
    }
    let rule = match terms.decision_rule {
        DecisionRule::Simple => "simple acceptance: the measured value decides",
        DecisionRule::Guarded => {
            "guarded acceptance: an exclusion needs more margin than the uncertainty"
        }
    };
    lines.add("Decision rule", rule);
    lines
}

pub fn corrections(terms: &Terms) -> impl Iterator<Item = &Correction> {
    terms
        .corrections
        .antenna
        .iter()
        .chain(&terms.corrections.path)
}

pub fn correction_kind(correction: &Correction) -> (&'static str, &'static str) {
    match correction.kind {
        CorrectionKind::Antenna => ("Antenna factor", "dB/m"),
        CorrectionKind::Loss => ("Loss", "dB"),
        CorrectionKind::Gain => ("Gain", "dB"),
    }
}

/// Where a correction's values came from.
pub fn correction_source(correction: &Correction) -> String {
    let table = match &correction.values {
        Values::Table(table) => table,
        Values::Constant(value) => {
            return format!(
                "constant, {:.2} {}",
                value.as_db(),
                correction_kind(correction).1
            );
        }
    };
    let range = table.rows.first().zip(table.rows.last());
    let scale = match table.interpolation {
        Interpolation::Linear => "linear",
        Interpolation::Log => "logarithmic",
    };
    listed([
        correction
            .origin
            .as_ref()
            .map(|it| format!("{} ({})", it.file, it.read_as)),
        range.map(|(first, last)| {
            format!("{} rows from {} to {}", table.rows.len(), first.0, last.0)
        }),
        Some(format!("{scale} interpolation")),
    ])
}

/// One row of the equipment list.
#[derive(Debug)]
pub struct Item {
    pub role: String,
    pub name: Option<String>,
    pub serial: Option<String>,
    pub calibration_due: Option<String>,
}

/// The bench's items, with the instrument as it named itself.
pub fn equipment(run: &Run) -> Vec<Item> {
    let taken_on = run
        .measurements
        .first()
        .map(|it| it.measured_at)
        .or(run.started_at);
    let taken_on = taken_on.map(|it| jiff::tz::Offset::UTC.to_datetime(it).date());
    let item = |it: &Equipment| Item {
        role: capital(&it.role),
        name: it.name.clone(),
        serial: it.serial.clone(),
        calibration_due: it.calibration_due.map(|due| match taken_on {
            Some(day) if due < day => format!("{due} (OVERDUE)"),
            _ => text(due),
        }),
    };
    let mut items: Vec<Item> = run.header.equipment.iter().map(item).collect();
    if let Some(found) = &run.instrument {
        let listed_at = items.iter().position(|it| it.role == "Instrument");
        let planned = listed_at.map(|index| items.remove(index));
        let identified = Item {
            role: text("Instrument"),
            name: Some(format!(
                "{} {}, firmware {}",
                found.maker, found.model, found.firmware
            )),
            serial: Some(found.serial.clone()),
            calibration_due: planned.and_then(|it| it.calibration_due),
        };
        items.insert(0, identified);
    }
    items
}
