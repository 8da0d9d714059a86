//! The traces are drawn by `field::tests`: noise of 0 dBµV, through an antenna factor of 20 dB/m.
//! At 433.92 MHz and 5 mm D01's threshold is 15 / √0.43392 = 22.77 mW, or 13.57 dBm ERP, which a
//! reading of 13.57 + 97.38 − 20 = 90.95 dBµV reaches.

mod groups;
mod margins;
mod positions;
mod traces;

use super::*;
use crate::field::tests::{CHANNEL_HZ, settings, swept, trace, wide};
use crate::field::{
    Correction, CorrectionKind, Corrections, Coverage, Polarization, Position, Sample, Search,
    Site, Strategy, Sweep, Trace, Values,
};
use crate::rules::Rule;
use crate::units::{Frequency, Level, Time};

const AT_THRESHOLD: f64 = 90.95;

fn terms() -> Terms {
    let antenna = Correction {
        kind: CorrectionKind::Antenna,
        name: "antenna".into(),
        origin: None,
        values: Values::Constant(Decibels::db(20.0)),
    };
    Terms {
        rules: vec![Rule::Kdb447498D01],
        distance: Distance::m(3.0),
        site: Site::GroundPlane,
        maximized: true,
        uncertainty: None,
        decision_rule: DecisionRule::Simple,
        corrections: Corrections {
            antenna: Some(antenna),
            path: Vec::new(),
        },
        groups: Vec::new(),
    }
}

fn case() -> Case {
    Case {
        name: None,
        radio: None,
        source: Source::new(Frequency::hz(CHANNEL_HZ), Distance::mm(5.0)),
        tolerance: Frequency::khz(500.0),
    }
}

fn sweep(purpose: Purpose, trace: Trace) -> Sweep {
    Sweep {
        purpose,
        settings: settings(),
        count: 1,
        trace: Some(trace),
        ..Sweep::empty(Position::default())
    }
}

fn seen(carriers: &[(f64, f64)]) -> Evidence {
    Evidence {
        sweeps: vec![sweep(Purpose::Reading, swept(1001, carriers))],
        ..Evidence::default()
    }
}

fn with_margin(db: f64) -> Evidence {
    seen(&[(0.0, AT_THRESHOLD - db)])
}

fn codes(findings: &[Finding]) -> Vec<&str> {
    findings.iter().map(|it| it.code.as_str()).collect()
}

#[track_caller]
fn assert_invalid(judgement: &Judgement, code: &str) {
    assert_eq!(codes(&judgement.problems), [code]);
    assert_eq!(judgement.verdict, Verdict::Invalid);
    assert!(!codes(&judgement.warnings).contains(&"gain-assumed"));
    assert!(
        judgement
            .evaluations
            .iter()
            .all(|it| it.verdict == Verdict::Invalid)
    );
}

#[track_caller]
fn assert_field(judgement: &Judgement, expected: f64, tolerance: f64) {
    let field = judgement.field.unwrap().as_dbuv_m();
    assert!((field - expected).abs() <= tolerance, "{field}");
}
