//! How the figures were come by: traces, settings, corrections, equipment, uncertainty, warnings.

use maud::{Markup, PreEscaped, html};

use super::front;
use super::parts::{self, figure};
use crate::field::{Correction, Purpose};
use crate::report::plot::{height_plot, polar_plot, trace_plot};
use crate::report::words::figures::hundredths;
use crate::report::words::{Lines, bench, facts};
use crate::store::{Measurement, Run};

pub fn sections(run: &Run) -> Markup {
    let observed =
        |it: &&Measurement| !it.evidence.sweeps.is_empty() || it.evidence.search.is_some();
    let observed: Vec<&Measurement> = run.measurements.iter().filter(observed).collect();
    let warnings = front::gather(run, |_, warnings| warnings);
    html! {
        @if !observed.is_empty() {
            section {
                h2 { "Traces and settings" }
                @for measurement in observed { (channel(run, measurement)) }
            }
        }
        @if bench::was_used(run) {
            section {
                h2 { "The bench" }
                (parts::facts(&bench::site(run)))
                (corrections(run))
                (equipment(run))
                h3 { "Uncertainty" }
                (parts::facts(&bench::uncertainty(&run.header.terms)))
            }
        }
        section {
            h2 { "Warnings" }
            @if warnings.is_empty() { p { "None." } } @else { (parts::findings(&warnings)) }
        }
    }
}

fn channel(run: &Run, measurement: &Measurement) -> Markup {
    let sweeps = &measurement.evidence.sweeps;
    let mut read: Vec<_> = sweeps
        .iter()
        .filter(|it| it.purpose == Purpose::Reading)
        .collect();
    if read.is_empty() {
        read.extend(sweeps.last());
    }
    let mut attempts = Lines::default();
    for (index, sweep) in sweeps.iter().enumerate().filter(|_| sweeps.len() > 1) {
        attempts.add(format!("Sweep {}", index + 1), facts::attempt(sweep));
    }
    html! {
        div.together {
            h3 { (facts::channel(measurement)) ": " (measurement.case.source.frequency) }
            @if let Some(plot) = trace_plot(run, measurement) { figure { (PreEscaped(plot)) } }
        }
        @for sweep in read {
            div.settings.together {
                h4 { "Settings" @if let Some(it) = sweep.position.polarization { ", " (facts::polarization(it)) } }
                (parts::facts(&facts::settings(sweep)))
            }
        }
        @if !attempts.0.is_empty() { div.together { h4 { "Every sweep taken" } (parts::arithmetic(&attempts)) } }
        @if let Some(search) = &measurement.evidence.search {
            div.together {
                h4 { "The search for the peak" }
                (parts::facts(&facts::search(search)))
                @let plots = [polar_plot(run, measurement), height_plot(run, measurement)];
                @if plots.iter().any(Option::is_some) {
                    figure {
                        div.columns { @for plot in plots.into_iter().flatten() { (PreEscaped(plot)) } }
                        figcaption { "By azimuth, the highest reading over the heights at which the table turned; by height, the highest within 10° of the peak. The ring marks the final reading." }
                    }
                }
            }
        }
    }
}

/// A correction's value at each frequency that was read. A saved trace that is a field strength
/// already takes none.
fn applied(run: &Run, correction: &Correction) -> Markup {
    let unit = bench::correction_kind(correction).1;
    let value = |it: &Measurement| {
        let reading = it.judgement.strongest()?;
        it.evidence
            .sweeps
            .get(reading.sweep)?
            .trace
            .as_ref()
            .filter(|it| !it.unit().is_field())?;
        Some((
            reading.peak_frequency,
            correction.at(reading.peak_frequency).ok()?,
        ))
    };
    let values: Vec<_> = run.measurements.iter().filter_map(value).collect();
    html! {
        @for (frequency, value) in &values {
            div { (parts::minus(&hundredths(value.as_db()))) " " (unit) " at " (frequency) }
        }
        @if values.is_empty() { "not applied" }
    }
}

fn corrections(run: &Run) -> Markup {
    let corrections: Vec<_> = bench::corrections(&run.header.terms).collect();
    html! {
        h3 { "Corrections" }
        @if corrections.is_empty() {
            p { "None: the traces are field strengths already." }
        } @else {
            table {
                thead { tr { th { "Kind" } th { "Item and source" } th.figure { "Value" } } }
                tbody {
                    @for it in corrections {
                        tr {
                            td.outcome { (bench::correction_kind(it).0) }
                            td {
                                (it.name) ": " (bench::correction_source(it))
                                @if let Some(origin) = &it.origin { div.hash { "SHA-256 " (origin.sha256) } }
                            }
                            td.figure { (applied(run, it)) }
                        }
                    }
                }
            }
        }
    }
}

fn equipment(run: &Run) -> Markup {
    let items = bench::equipment(run);
    let stated = |text: &Option<String>| text.clone().unwrap_or_else(|| "not stated".to_owned());
    html! {
        h3 { "Equipment" }
        @if items.is_empty() {
            p { "The bench lists none." }
        } @else {
            table.together {
                thead { tr { th { "Role" } th { "Item" } th { "Serial number" } th.figure { "Calibration due" } } }
                tbody {
                    @for it in &items {
                        tr {
                            td.outcome { (it.role) } td { (stated(&it.name)) } td { (stated(&it.serial)) }
                            (figure(Some(stated(&it.calibration_due))))
                        }
                    }
                }
            }
        }
    }
}
