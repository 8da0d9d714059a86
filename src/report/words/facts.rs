//! How a run was taken: its channels, positions, settings and record.

use super::figures::moment;
use super::{Lines, listed, text};
use crate::field::{Detector, Filter, Polarization, Position, Purpose, Search, Strategy, Sweep};
use crate::judge::{Basis, Group};
use crate::rules::{Exposure, Source};
use crate::store::{Kind, Measurement, NoteKind, Run};

/// "Channel 2 (Wi-Fi, high)".
pub fn channel(measurement: &Measurement) -> String {
    match names(measurement) {
        names if names.is_empty() => format!("Channel {}", measurement.channel),
        names => format!("Channel {} ({names})", measurement.channel),
    }
}

/// A channel's own name, and its radio's unless that says it already.
pub fn names(measurement: &Measurement) -> String {
    let (name, radio) = (&measurement.case.name, &measurement.case.radio);
    let letters = |text: &str| {
        text.to_lowercase()
            .replace(|c: char| !c.is_alphanumeric(), "")
    };
    let said = |radio: &String| {
        name.as_ref()
            .is_some_and(|it| letters(it).contains(&letters(radio)))
    };
    listed([radio.clone().filter(|radio| !said(radio)), name.clone()])
}

/// "2: Wi-Fi, high", for a table.
pub fn numbered(measurement: &Measurement) -> String {
    match names(measurement) {
        names if names.is_empty() => text(measurement.channel),
        names => format!("{}: {names}", measurement.channel),
    }
}

/// "Group \"worn\": Bluetooth + NFC".
pub fn group(group: &Group) -> String {
    format!("Group \"{}\": {}", group.name, group.radios.join(" + "))
}

pub fn body_part(exposure: Exposure) -> &'static str {
    match exposure {
        Exposure::HeadBody => "head or body",
        Exposure::Extremity => "an extremity",
    }
}

/// "27.145 MHz, 5 mm from head or body".
pub fn situation(source: &Source) -> String {
    format!(
        "{}, {} from {}",
        source.frequency,
        source.separation,
        body_part(source.exposure)
    )
}

pub fn basis(basis: Basis) -> &'static str {
    match basis {
        Basis::Measured => "measured",
        Basis::Imported => "imported",
        Basis::Declared => "declared",
    }
}

pub fn polarization(polarization: Polarization) -> &'static str {
    match polarization {
        Polarization::Horizontal => "horizontal",
        Polarization::Vertical => "vertical",
    }
}

/// Absent on a bench with no axes.
pub fn position(position: &Position) -> Option<String> {
    let parts = listed([
        position
            .azimuth
            .map(|it| format!("azimuth {:.0}°", it.as_degrees())),
        position
            .height
            .map(|it| format!("height {:.2} m", it.as_m())),
        position.polarization.map(polarization).map(text),
        position
            .orientation
            .as_ref()
            .map(|it| format!("orientation {it}")),
    ]);
    (!parts.is_empty()).then_some(parts)
}

pub fn search(search: &Search) -> Lines {
    let mut lines = Lines::default();
    let strategy = match search.strategy {
        Strategy::Fast if search.exhaustive => "continuous search",
        Strategy::Fast => "fast search",
        Strategy::Grid => "stepped grid",
    };
    let covered = search.coverage;
    let axes = [
        (covered.azimuth, "azimuth"),
        (covered.height, "height"),
        (covered.polarization, "polarization"),
    ];
    let axes = listed(axes.map(|(covered, name)| covered.then(|| text(name))));
    let over = if axes.is_empty() {
        "no whole axis"
    } else {
        &axes
    };
    let (readings, seconds) = (search.samples.len(), search.elapsed.as_seconds());
    lines.add(
        "Search",
        format!("{strategy} over {over}: {readings} readings in {seconds:.0} s"),
    );
    lines.add_some("Peak at", position(&search.peak));
    lines
}

fn detector(detector: Detector) -> &'static str {
    match detector {
        Detector::Peak => "positive peak",
        Detector::QuasiPeak => "quasi-peak",
        Detector::Average => "average",
        Detector::Rms => "RMS",
        Detector::Sample => "sample",
        Detector::Other => "other",
    }
}

/// The settings in force for one sweep.
pub fn settings(sweep: &Sweep) -> Lines {
    let (mut lines, settings) = (Lines::default(), &sweep.settings);
    let span = sweep.trace.as_ref();
    lines.add_some(
        "Span",
        span.map(|it| format!("{} to {}, {} points", it.start(), it.stop(), it.len())),
    );
    let skirts = match settings.filter {
        Some(Filter::ThreeDb) => " (3 dB)",
        Some(Filter::SixDb) => " (6 dB)",
        None => "",
    };
    lines.add_some("RBW", settings.rbw.map(|rbw| format!("{rbw}{skirts}")));
    lines.add_some("VBW", settings.vbw);
    lines.add_some("Detector", settings.detector.map(detector));
    lines.add_some("Reference level", settings.reference_level);
    lines.add_some("Attenuation", settings.attenuation);
    lines.add_some("Sweep time", settings.sweep_time);
    let bursty = if sweep.bursty {
        "; the signal came in bursts"
    } else {
        ""
    };
    let sweeps = if sweep.count == 1 { "sweep" } else { "sweeps" };
    lines.add_some(
        "Max hold",
        sweep
            .held
            .map(|held| format!("{held}, {} {sweeps}{bursty}", sweep.count)),
    );
    if let Some(spot) = &sweep.spot {
        let levels = listed([
            Some(format!("peak {}", spot.peak)),
            spot.quasi_peak.map(|it| format!("quasi-peak {it}")),
            spot.average.map(|it| format!("average {it}")),
        ]);
        lines.add("Receiver", format!("{levels} at {}", spot.frequency));
    }
    if !settings.stated.is_empty() {
        lines.add(
            "Stated",
            format!(
                "{}: given by the plan, not shown in the file",
                settings.stated.join(", ")
            ),
        );
    }
    lines
}

/// One sweep in a line: what it was for, what it read, and why it was given up.
pub fn attempt(sweep: &Sweep) -> String {
    let purpose = match sweep.purpose {
        Purpose::Reading => "the reading",
        Purpose::Attempt => "given up",
        Purpose::Ambient => "ambient, with the device off",
        Purpose::Linearity => "linearity check",
    };
    let highest = sweep.trace.as_ref().map(|trace| {
        let (level, unit) = (
            trace.level(trace.peak()),
            if trace.unit().is_field() { "/m" } else { "" },
        );
        format!("highest point {level}{unit}")
    });
    let figures = listed([
        highest.or_else(|| Some(text("no trace"))),
        sweep.settings.rbw.map(|it| format!("RBW {it}")),
        sweep
            .settings
            .attenuation
            .map(|it| format!("attenuation {it}")),
        sweep.position.polarization.map(polarization).map(text),
    ]);
    let why = sweep
        .problem
        .as_ref()
        .map(|it| format!("; [{}] {}", it.code, it.message));
    format!("{purpose}: {figures}{}", why.unwrap_or_default())
}

/// Where the traces came from, unless this run took them itself.
pub fn provenance(run: &Run) -> Option<String> {
    match (run.header.kind, run.header.parent_id) {
        (Kind::Measured, _) => None,
        (Kind::Imported, _) => Some(text("imported on this date from saved traces")),
        (Kind::Rejudged, Some(parent)) => Some(format!(
            "judged again from the measurements of run {parent}"
        )),
        (Kind::Rejudged, None) => Some(text("judged again from an earlier run")),
    }
}

pub fn notes(run: &Run) -> Lines {
    let mut lines = Lines::default();
    for note in &run.notes {
        let label = match note.kind {
            NoteKind::Annotation => "Note",
            NoteKind::Void => "Voided",
        };
        lines.add(
            label,
            format!("{} ({}, {})", note.reason, note.name, moment(note.noted_at)),
        );
    }
    lines
}

/// What ties a print to its record.
pub fn record(run: &Run) -> Lines {
    let mut lines = Lines::default();
    lines.add_some("Started", run.started_at.map(moment));
    lines.add_some("Finished", run.finished_at.map(moment));
    for file in &run.attachments {
        lines.add(
            "Imported file",
            format!("{} ({}, {} bytes)", file.name, file.format, file.size_bytes),
        );
        lines.add("", format!("SHA-256 {}", file.sha256));
    }
    lines.add(
        "Program",
        format!("fieldmark {}", run.header.program_version),
    );
    let evaluations = || {
        run.measurements
            .iter()
            .flat_map(|it| &it.judgement.evaluations)
    };
    let versions = run.header.terms.rules.iter().map(|&rule| {
        let version = evaluations()
            .find(|it| it.rule == rule)
            .map(|it| &it.rule_version);
        Some(version.map_or(text(rule), |version| format!("{rule} {version}")))
    });
    lines.add("Rules", listed(versions));
    lines.add(
        "Record hash",
        run.hash.as_deref().unwrap_or("none: the run has not ended"),
    );
    lines
}
