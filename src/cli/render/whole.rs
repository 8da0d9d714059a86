//! What `show` adds: every sweep with its settings, and the bench.

use super::page::Page;
use crate::field::Purpose;
use crate::report::words::figures::moment;
use crate::report::words::{Lines, bench, facts, listed};
use crate::store::{Measurement, Run};

pub fn sweeps(page: &mut Page, measurement: &Measurement) {
    let sweeps = &measurement.evidence.sweeps;
    if sweeps.is_empty() {
        return;
    }
    page.gap();
    page.text(
        2,
        &format!("Measured at {}", moment(measurement.measured_at)),
    );
    for (index, sweep) in sweeps.iter().enumerate() {
        page.text(
            2,
            &format!("Sweep {}, {}", index + 1, facts::attempt(sweep)),
        );
        if sweep.purpose != Purpose::Reading {
            continue;
        }
        let mut lines = facts::settings(sweep);
        lines.add_some("Position", facts::position(&sweep.position));
        if let Some(reading) = measurement
            .judgement
            .readings
            .iter()
            .find(|it| it.sweep == index)
        {
            lines.add("Noise floor", reading.noise_floor);
            lines.add_some(
                "Signal width",
                reading.width.map(|it| format!("{it}, 10 dB down")),
            );
        }
        let read_back = sweep.settings.read_back.iter();
        let read_back = listed(read_back.map(|(name, value)| Some(format!("{name}={value}"))));
        lines.add_some("Read back", Some(read_back).filter(|it| !it.is_empty()));
        page.lines(4, &lines);
    }
}

pub fn bench(page: &mut Page, run: &Run) {
    let terms = &run.header.terms;
    if bench::was_used(run) {
        page.title("Bench");
        page.lines(2, &bench::site(run));
        let mut lines = bench::uncertainty(terms);
        for correction in bench::corrections(terms) {
            let source = bench::correction_source(correction);
            lines.add(
                bench::correction_kind(correction).0,
                format!("{}: {source}", correction.name),
            );
            lines.add_some(
                "",
                correction
                    .origin
                    .as_ref()
                    .map(|it| format!("SHA-256 {}", it.sha256)),
            );
        }
        page.lines(2, &lines);
        equipment(page, run);
    }
    page.title("Record");
    page.lines(2, &facts::record(run));
}

fn equipment(page: &mut Page, run: &Run) {
    let mut lines = Lines::default();
    for item in bench::equipment(run) {
        let serial = item.serial.map(|serial| format!("serial {serial}"));
        let due = item
            .calibration_due
            .map(|due| format!("calibration due {due}"));
        let due = due.or_else(|| Some("no calibration date".to_owned()));
        lines.add(item.role, listed([item.name, serial, due]));
    }
    if let Some(instrument) = &run.instrument {
        lines.add("Identity", &instrument.identity);
        lines.add(
            "Address",
            format!(
                "{}, with profile {}",
                instrument.address, instrument.profile
            ),
        );
    }
    if !lines.0.is_empty() {
        page.title("Equipment");
        page.lines(2, &lines);
    }
}
