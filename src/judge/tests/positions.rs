//! What a reading may have missed by where it was taken.

use super::*;

#[test]
fn one_position_needs_20_db_of_margin() {
    let terms = Terms {
        maximized: false,
        ..terms()
    };
    assert_invalid(&judge(&terms, &case(), &with_margin(19.8)), "not-maximized");
    assert_eq!(
        judge(&terms, &case(), &with_margin(20.2)).verdict,
        Verdict::Excluded
    );
    assert_eq!(
        judge(&terms, &case(), &with_margin(-1.0)).verdict,
        Verdict::NotExcluded
    );

    let mut declared = case();
    declared.source.conducted_power = Some(Power::mw(10.0));
    assert_eq!(
        judge(&terms, &declared, &with_margin(10.0)).verdict,
        Verdict::Excluded
    );
}

#[test]
fn a_conducted_power_says_nothing_of_the_eirp_without_the_gain() {
    // At 20 cm, 433.92 / 1500 mW/cm² is an EIRP of 31.6 dBm: a reading of 106.9 dBµV.
    let terms = Terms {
        maximized: false,
        rules: vec![Rule::Cfr1310],
        ..terms()
    };
    let mut case = case();
    case.source.separation = Distance::cm(20.0);
    case.source.conducted_power = Some(Power::mw(10.0));
    assert_invalid(
        &judge(&terms, &case, &seen(&[(0.0, 97.0)])),
        "not-maximized",
    );
    // Pth there is 885 mW ERP: a reading of 106.8 dBµV.
    let terms = Terms {
        rules: vec![Rule::Cfr1307],
        ..terms
    };
    assert_invalid(
        &judge(&terms, &case, &seen(&[(0.0, 97.0)])),
        "not-maximized",
    );
}

fn searched(coverage: Coverage, best: f64, horizontal: f64, vertical: f64) -> Evidence {
    let at = |polarization, level| Sweep {
        position: Position {
            polarization: Some(polarization),
            ..Position::default()
        },
        ..sweep(Purpose::Reading, swept(1001, &[(0.0, level)]))
    };
    Evidence {
        sweeps: vec![
            at(Polarization::Horizontal, horizontal),
            at(Polarization::Vertical, vertical),
        ],
        search: Some(Search {
            strategy: Strategy::Fast,
            coverage,
            exhaustive: true,
            motors_unproven: false,
            peak: Position::default(),
            elapsed: Time::ZERO,
            samples: vec![Sample {
                position: Position::default(),
                level: Level::dbuv(best),
            }],
        }),
        ..Evidence::default()
    }
}

const ALL_AXES: Coverage = Coverage {
    azimuth: true,
    height: true,
    polarization: true,
};

#[test]
fn the_polarizations_add_as_powers() {
    let terms = Terms {
        maximized: false,
        ..terms()
    };
    let level = AT_THRESHOLD - 2.0;
    let both = judge(&terms, &case(), &searched(ALL_AXES, level, level, level));
    assert_field(&both, level + 23.01, 0.01);
    assert_eq!(both.verdict, Verdict::NotExcluded);

    let one = judge(&terms, &case(), &searched(ALL_AXES, level, level, -50.0));
    assert_field(&one, level + 20.0, 0.01);
    assert_eq!(
        (one.verdict, one.readings[1].carrier),
        (Verdict::Excluded, false)
    );
}

/// As the fast search leaves it, with this margin.
fn inferred(margin: f64) -> Evidence {
    let level = AT_THRESHOLD - margin;
    let mut evidence = searched(ALL_AXES, level, level, -50.0);
    evidence.search.as_mut().unwrap().exhaustive = false;
    evidence
}

#[test]
fn an_exclusion_from_the_fast_search_needs_7_db_of_margin_or_a_turn_at_every_height() {
    let terms = Terms {
        maximized: false,
        ..terms()
    };
    assert_invalid(&judge(&terms, &case(), &inferred(6.8)), "between-turns");
    assert_eq!(
        judge(&terms, &case(), &inferred(7.2)).verdict,
        Verdict::Excluded
    );
    let again = [-1.0, 6.8, 7.2].map(|it| needs_every_height(&terms, &case(), &inferred(it)));
    assert_eq!(again, [false, true, false]);

    let mut declared = case();
    declared.source.conducted_power = Some(Power::mw(10.0));
    assert!(!needs_every_height(&terms, &declared, &inferred(3.0)));
}

#[test]
fn one_of_two_radios_is_searched_at_every_height_with_3_db_more_margin() {
    let group = Group {
        name: "both".into(),
        radios: vec!["a".into(), "b".into()],
        antenna_spacing: None,
    };
    let terms = Terms {
        maximized: false,
        groups: vec![group],
        ..terms()
    };
    let again = |radio: &str, margin| {
        let radio = Some(radio.to_owned());
        needs_every_height(&terms, &Case { radio, ..case() }, &inferred(margin))
    };
    assert!(again("a", 9.8) && !again("a", 10.2) && !again("alone", 9.8));
}

#[test]
fn height_must_be_searched_over_a_ground_plane_alone() {
    let evidence = searched(
        Coverage {
            height: false,
            ..ALL_AXES
        },
        80.0,
        80.0,
        70.0,
    );
    let mut terms = Terms {
        maximized: false,
        ..terms()
    };
    assert_invalid(&judge(&terms, &case(), &evidence), "not-maximized");
    terms.site = Site::FreeSpace;
    assert_eq!(judge(&terms, &case(), &evidence).verdict, Verdict::Excluded);
}

#[test]
fn a_search_counts_only_if_the_reading_at_rest_bears_it_out() {
    let terms = Terms {
        maximized: false,
        ..terms()
    };
    assert_invalid(
        &judge(&terms, &case(), &searched(ALL_AXES, 92.0, 85.0, 70.0)),
        "unsteady",
    );
    assert_invalid(
        &judge(&terms, &case(), &searched(ALL_AXES, 9.0, 85.0, 70.0)),
        "not-maximized",
    );
}

#[test]
fn a_search_that_could_not_show_its_motors_to_work_needs_40_db_of_margin() {
    let terms = Terms {
        maximized: false,
        ..terms()
    };
    let verdict = |margin: f64| {
        let level = AT_THRESHOLD - margin;
        let mut evidence = searched(Coverage::default(), level, level, -50.0);
        evidence.search.as_mut().unwrap().motors_unproven = true;
        judge(&terms, &case(), &evidence).verdict
    };
    assert_eq!(verdict(39.8), Verdict::Invalid);
    assert_eq!(verdict(40.2), Verdict::Excluded);
}
