//! One case for each guard at the bench. The device is 3 dB over its threshold, so that the low
//! reading which the guard prevents would be a false exclusion.

use super::bench::{self, Outcome};
use crate::field::Purpose;
use crate::judge::Method;
use crate::rules::Verdict;
use crate::sim::Scenario;
use crate::store::Status;

/// At 433.92 MHz and 5 mm the threshold is 22.77 mW ERP, which is 110.95 dBµV/m at 3 m.
const FIELD: f64 = 113.95;
const DEVICE: &str = "[[transmitter]]\nfrequency = '433.92 MHz'\nfield = '113.95 dBuV/m'\n";

#[derive(Default)]
struct Case<'a> {
    /// Keys for the plan's top, its channel and its antenna; the last may go on to new tables.
    top: &'a str,
    channel: &'a str,
    antenna: &'a str,
    /// By default an R&S analyzer.
    model: &'a str,
    /// The chamber, in the simulator's TOML.
    chamber: &'a [&'a str],
    faults: &'a [&'a str],
}

impl Case<'_> {
    fn run(&self) -> Outcome {
        let Self {
            top,
            channel,
            antenna,
            ..
        } = self;
        let plan = format!(
            "{top}\n[device]\nname = 'key fob'\nseparation = '5 mm'\nmaximized = true\n\
             [[channel]]\nfrequency = '433.92 MHz'\n{channel}\n\
             [bench.instrument]\naddress = 'sim'\n\
             [[bench.path]]\nkind = 'loss'\nvalue = '31.2 dB'\n\
             [bench.antenna]\nfactor = '18.2 dB/m'\n{antenna}"
        );
        let model = if self.model.is_empty() {
            "rs-fsv"
        } else {
            self.model
        };
        let chamber = if self.chamber.is_empty() {
            DEVICE.to_owned()
        } else {
            self.chamber.join("\n")
        };
        let text = format!("model = '{model}'\npath_loss = '31.2 dB'\n{chamber}");
        let mut scenario: Scenario = toml::from_str(&text).unwrap();
        scenario.faults = self.faults.iter().map(|it| it.parse().unwrap()).collect();
        bench::run(&plan, &scenario)
    }

    #[track_caller]
    fn reads_right(&self) -> Outcome {
        let outcome = self.run();
        assert_eq!(outcome.run.verdict, Some(Verdict::NotExcluded), "{outcome}");
        assert!((outcome.field().unwrap() - FIELD).abs() <= 0.4, "{outcome}");
        outcome
    }

    #[track_caller]
    fn is_invalid(&self, code: &str) -> Outcome {
        let outcome = self.run();
        assert_eq!(outcome.run.verdict, Some(Verdict::Invalid), "{outcome}");
        assert_eq!(outcome.codes(), [code], "{outcome}");
        outcome
    }
}

#[test]
fn a_transmitter_that_is_off_has_no_verdict() {
    let outcome = Case {
        faults: &["device-off"],
        ..Case::default()
    }
    .is_invalid("no-carrier");
    assert_eq!(outcome.run.status, Status::Completed);
    assert_eq!(
        outcome
            .attempts()
            .iter()
            .filter(|&&it| it == "no-carrier")
            .count(),
        2
    );
}

#[test]
fn a_broadcast_does_not_stand_in_for_a_silent_device() {
    let broadcast =
        "[[transmitter]]\nrole = 'ambient'\nfrequency = '433.95 MHz'\nfield = '95 dBuV/m'";
    let case = Case {
        top: "ambient = true",
        chamber: &[DEVICE, broadcast],
        ..Case::default()
    };
    Case {
        faults: &["device-off"],
        ..case
    }
    .is_invalid("ambient");
}

#[test]
fn a_carrier_at_or_beyond_the_edge_is_found_within_the_tolerance_alone() {
    let channel = "span = '600 kHz'\nrbw = '30 kHz'";
    for frequency in ["434.25 MHz", "434.7 MHz"] {
        let device = DEVICE.replace("433.92 MHz", frequency);
        Case {
            channel,
            chamber: &[&device],
            ..Case::default()
        }
        .reads_right();
    }
    let device = DEVICE.replace("433.92 MHz", "434.25 MHz");
    let channel = &format!("{channel}\ntolerance = '100 kHz'");
    let outcome = Case {
        channel,
        chamber: &[&device],
        ..Case::default()
    }
    .run();
    assert_eq!(outcome.run.verdict, Some(Verdict::Invalid), "{outcome}");
}

#[test]
fn a_wide_signal_gets_a_wider_filter_or_is_integrated() {
    for (model, width, method) in [
        ("rs-fsv", "width = '1 MHz'", Method::Widened),
        ("rigol-dsa800", "width = '8 MHz'", Method::Integrated),
    ] {
        let outcome = Case {
            model,
            chamber: &[DEVICE, width],
            ..Case::default()
        }
        .reads_right();
        assert_eq!(
            outcome.run.measurements[0].judgement.readings[0].method,
            method
        );
    }
}

#[test]
fn short_bursts_are_held_until_the_peak_stops_rising() {
    let bursts = "period = '310 ms'\non_time = '0.7 ms'";
    let case = Case {
        channel: "max_dwell = '10 min'",
        chamber: &[DEVICE, bursts],
        ..Case::default()
    };
    let outcome = case.reads_right();
    let sweeps = &outcome.run.measurements[0].evidence.sweeps;
    assert!(
        sweeps
            .iter()
            .any(|it| it.purpose == Purpose::Reading && it.bursty)
    );
}

#[test]
fn a_few_slow_scans_do_not_take_a_steady_spur_for_a_bursty_carrier() {
    let bursts = "period = '710 ms'\non_time = '15 ms'";
    let device = DEVICE.replace("433.92 MHz", "435.2 MHz");
    let spur = DEVICE.replace("113.95", "105");
    for seed in 0..4 {
        let chamber = [&format!("seed = {seed}"), &device, bursts, &spur];
        let outcome = Case {
            model: "rs-esr",
            chamber: &chamber,
            ..Case::default()
        }
        .run();
        assert_eq!(outcome.run.verdict, Some(Verdict::Invalid), "{outcome}");
    }
}

#[test]
fn a_device_that_dies_before_the_longer_hold_is_not_judged_by_its_leak() {
    // 0.5 dB over the threshold is close enough to be held again.
    let device = DEVICE.replace("113.95", "111.45");
    let leak = DEVICE.replace("113.95 dBuV/m'", "95 dBuV/m'\nrole = 'ambient'");
    let mut fell = false;
    for nth in 2..=8 {
        let outcome = Case {
            chamber: &["sweep_time = '10 ms'", &device, &leak],
            faults: &[&format!("device-off,from_nth={nth}")],
            ..Case::default()
        }
        .run();
        assert_ne!(outcome.run.verdict, Some(Verdict::Excluded), "{outcome}");
        fell |= outcome.codes().contains(&"earlier-reading");
    }
    assert!(fell);
}

#[test]
fn a_longer_hold_does_not_forget_that_the_device_was_off_its_channel() {
    let device = DEVICE.replace("433.92 MHz", "435.2 MHz");
    let leak = DEVICE.replace("113.95 dBuV/m'", "100 dBuV/m'\nrole = 'ambient'");
    for nth in 4..=6 {
        Case {
            chamber: &["sweep_time = '10 ms'", &device, &leak],
            faults: &[&format!("device-off,from_nth={nth}")],
            ..Case::default()
        }
        .is_invalid("off-channel");
    }
}

#[test]
fn a_declared_duty_cycle_of_2_percent_gets_350_sweeps() {
    let outcome = Case {
        channel: "duty_cycle = '2 %'",
        ..Case::default()
    }
    .run();
    let sweeps = &outcome.run.measurements[0].evidence.sweeps;
    assert_eq!(sweeps.last().unwrap().count, 350, "{outcome}");
}

#[test]
fn a_fading_device_has_no_verdict() {
    Case {
        faults: &["fading=240dB"],
        ..Case::default()
    }
    .is_invalid("unsteady");
}

/// +10 dBm at the input, far outside the span.
const BLOCKER: &str =
    "[[transmitter]]\nrole = 'ambient'\nfrequency = '100 MHz'\nfield = '166.4 dBuV/m'";

#[test]
fn the_overload_flag_brings_in_more_attenuation() {
    let outcome = Case {
        chamber: &[DEVICE, BLOCKER],
        ..Case::default()
    }
    .reads_right();
    assert!(outcome.attempts().contains(&"overload"), "{outcome}");
}

#[test]
fn without_a_flag_for_the_mixer_a_step_of_attenuation_shows_compression() {
    for model in ["rigol-dsa800", "siglent-ssa3000x", "keysight-x"] {
        let outcome = Case {
            model,
            chamber: &[DEVICE, BLOCKER],
            ..Case::default()
        }
        .reads_right();
        assert!(outcome.attempts().contains(&"overload"), "{outcome}");
    }
}

#[test]
fn an_overload_that_no_attenuation_cures_has_no_verdict() {
    let blocker = BLOCKER.replace("166.4", "186.4");
    Case {
        model: "rigol-dsa800",
        chamber: &[DEVICE, &blocker],
        ..Case::default()
    }
    .is_invalid("overload");
}

#[test]
fn a_peak_over_the_reference_level_is_ranged() {
    // +5 dBm at the input, 15 dB over the first reference level.
    let device = DEVICE.replace("113.95", "161.4");
    let outcome = Case {
        model: "siglent-ssa3000x",
        chamber: &[&device],
        ..Case::default()
    }
    .run();
    assert!((outcome.field().unwrap() - 161.4).abs() <= 0.3, "{outcome}");
}

#[test]
fn a_frozen_trace_is_no_reading() {
    Case {
        faults: &["stale-trace"],
        ..Case::default()
    }
    .is_invalid("stale-trace");
    let once = Case {
        faults: &["stale-trace,nth=1"],
        ..Case::default()
    }
    .run();
    assert_eq!(once.run.verdict, Some(Verdict::NotExcluded), "{once}");
}

#[test]
fn a_passing_fault_is_tried_again_and_its_attempt_is_kept() {
    for fault in [
        "placeholder,nth=2",
        "late-reply=12s,on=TRAC,nth=2",
        "vanish=5s,nth=2",
    ] {
        let outcome = Case {
            faults: &[fault],
            ..Case::default()
        }
        .reads_right();
        assert!(
            outcome.attempts().iter().any(|&it| it != "ranging"),
            "{outcome}"
        );
        assert!(outcome.left.local && !outcome.left.device_on);
    }
}

#[test]
fn overdue_calibration_has_no_verdict_unless_the_plan_accepts_it() {
    let antenna = "calibration_due = 2020-01-31";
    Case {
        antenna,
        ..Case::default()
    }
    .is_invalid("calibration-overdue");
    let outcome = Case {
        antenna,
        top: "accept_overdue_calibration = true",
        ..Case::default()
    }
    .reads_right();
    let warnings = &outcome.run.measurements[0].judgement.warnings;
    assert!(warnings.iter().any(|it| it.code == "calibration-accepted"));
    Case {
        antenna: "calibration_due = 2999-01-31",
        ..Case::default()
    }
    .reads_right();
}

#[test]
fn a_site_check_catches_a_bad_cable() {
    let antenna = "[bench.site_check]\nfrequency = '300 MHz'\nfield = '110 dBuV/m'";
    let comb = "[[transmitter]]\nrole = 'reference'\nfrequency = '300 MHz'\nfield = '110 dBuV/m'";
    let case = Case {
        antenna,
        chamber: &[DEVICE, comb],
        ..Case::default()
    };
    assert!(case.reads_right().run.site_check.unwrap().passed);
    Case {
        faults: &["loss=6dB"],
        ..case
    }
    .is_invalid("site-check-failed");
}
