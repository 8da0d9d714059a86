//! Whole runs on a bench with a turntable and a mast.

use super::bench::{self, Outcome};
use crate::field::Search;
use crate::rules::Verdict;
use crate::sim::Scenario;
use crate::store::Status;
use crate::units::{Angle, Decibels};

/// At 2440 MHz and 5 mm the threshold is 9.60 mW ERP, which is 107.2 dBµV/m at 3 m.
const AT_THRESHOLD: f64 = 107.2;

/// A lobe that is 1.2 m high, and so 10 dB down at both of the fast search's heights, and a broad
/// one 4.5 dB under it.
const LOBES: &str = "lobe = [
    { azimuth = '200 deg', width = '40 deg', height = '2.1 m', height_width = '1.2 m' },
    { azimuth = '60 deg', width = '90 deg', level = '-4.5 dB', height = '3 m' },
]";

/// `bench` and `chamber` are more tables for the plan and for the simulator.
fn draft(over_db: f64, bench: &str, chamber: &str, faults: &[&str]) -> (String, Scenario) {
    let plan = format!(
        "[device]\nname = 'access point'\nseparation = '5 mm'\n\
         [[channel]]\nfrequency = '2440 MHz'\n\
         [bench.instrument]\naddress = 'sim'\n\
         [bench.antenna]\nfactor = '18.2 dB/m'\n\
         [[bench.path]]\nkind = 'loss'\nvalue = '1.2 dB'\n\
         [bench.turntable]\naddress = 'sim'\nprofile = 'innco'\n\
         [bench.mast]\naddress = 'sim'\nprofile = 'innco'\n{bench}"
    );
    let text = format!(
        "sweep_time = '50 ms'\n\
         [turntable]\ndialect = 'innco'\nspeed = '100 deg/s'\nstart = '170 deg'\n\
         [mast]\ndialect = 'innco'\nspeed = '50 cm/s'\n\
         [[transmitter]]\nfrequency = '2440 MHz'\nfield = '{} dBuV/m'\n{LOBES}\n{chamber}",
        AT_THRESHOLD + over_db
    );
    let mut scenario: Scenario = toml::from_str(&text).unwrap();
    scenario.faults = faults.iter().map(|it| it.parse().unwrap()).collect();
    (plan, scenario)
}

fn run(over_db: f64, bench: &str, chamber: &str, faults: &[&str]) -> Outcome {
    let (plan, scenario) = draft(over_db, bench, chamber, faults);
    bench::run(&plan, &scenario)
}

fn search(outcome: &Outcome) -> &Search {
    let evidence = &outcome.run.measurements[0].evidence;
    evidence.search.as_ref().unwrap()
}

#[test]
fn a_lobe_between_the_turns_is_found_where_it_decides_the_verdict() {
    let outcome = run(2.0, "", "", &[]);
    assert_eq!(outcome.run.verdict, Some(Verdict::NotExcluded), "{outcome}");
    assert!((outcome.field().unwrap() - 109.2).abs() < 0.5, "{outcome}");
    assert!(search(&outcome).exhaustive && outcome.attempts().contains(&"searched-again"));
}

#[test]
fn a_wide_margin_costs_no_second_search() {
    let outcome = run(-10.0, "", "", &[]);
    assert_eq!(outcome.run.verdict, Some(Verdict::Excluded), "{outcome}");
    assert!(!search(&outcome).exhaustive);
}

#[test]
fn a_search_that_fails_keeps_its_readings_and_covers_nothing() {
    let outcome = run(-10.0, "", "", &["axis-stall=turntable,nth=3"]);
    assert_eq!(outcome.run.status, Status::Failed);
    assert_eq!(outcome.codes(), ["positioner-stalled"], "{outcome}");
    let search = search(&outcome);
    assert!(search.samples.len() > 50 && search.coverage == Default::default());
}

#[test]
fn the_site_check_brings_the_axes_to_its_position_from_wherever_they_stand() {
    let check = "[bench.site_check]\nfrequency = '2 GHz'\nfield = '90 dBuV/m'";
    let comb = "[[transmitter]]\nrole = 'reference'\nfrequency = '2 GHz'\nfield = '90 dBuV/m'";
    let outcome = run(-10.0, check, comb, &["axis-stall=mast"]);
    assert_eq!(outcome.codes(), ["positioner-stalled"], "{outcome}");
    assert!(outcome.run.site_check.unwrap().passed && !outcome.left.moving);
}

#[test]
fn a_table_that_slips_in_a_deep_null_does_not_pass_for_a_weak_device() {
    // Away from its lobes the device is 30 dB down, and behind the pad that is near the noise.
    let pad = "[[bench.path]]\nkind = 'loss'\nvalue = '32 dB'";
    let slipping = |over_db, faults| {
        let (plan, mut scenario) = draft(over_db, pad, "", faults);
        scenario.path_loss = scenario.path_loss + Decibels::db(32.0);
        scenario.turntable.as_mut().unwrap().start = Some(Angle::degrees(290.0));
        bench::run(&plan, &scenario)
    };
    let outcome = slipping(2.0, &["axis-slips=turntable"]);
    assert!(outcome.field().unwrap() < AT_THRESHOLD - 20.0, "{outcome}");
    assert!(outcome.codes().contains(&"motors-unproven"), "{outcome}");

    let sound = slipping(2.0, &[]);
    assert_eq!(sound.run.verdict, Some(Verdict::NotExcluded), "{sound}");
    assert!(!search(&sound).motors_unproven);
}
