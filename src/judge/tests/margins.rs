//! Uncertainty, and the allowances for the site and the instrument.

use super::*;

#[test]
fn an_exclusion_within_the_uncertainty_warns_or_under_the_guarded_rule_falls() {
    let uncertainty = Some(Uncertainty {
        expanded: Decibels::db(4.0),
        budget: Vec::new(),
    });
    let mut terms = Terms {
        uncertainty,
        ..terms()
    };
    let simple = judge(&terms, &case(), &with_margin(3.0));
    assert_eq!(simple.verdict, Verdict::Excluded);
    assert!(codes(&simple.warnings).contains(&"within-uncertainty"));

    terms.decision_rule = DecisionRule::Guarded;
    assert_eq!(
        judge(&terms, &case(), &with_margin(3.0)).verdict,
        Verdict::NotExcluded
    );
    let clear = judge(&terms, &case(), &with_margin(5.0));
    assert_eq!(clear.verdict, Verdict::Excluded);
    assert!(!codes(&clear.warnings).contains(&"within-uncertainty"));
}

#[test]
fn a_budget_adds_as_the_root_sum_of_squares() {
    let line = |db, distribution| Contribution {
        name: String::new(),
        value: Decibels::db(db),
        distribution,
    };
    let budget = vec![
        line(2.0, Distribution::NormalK2),
        line(3.0, Distribution::Rectangular),
    ];
    // 2 · √(1² + 3² / 3) = 4.
    assert_eq!(
        Uncertainty::from_budget(budget).expanded.to_string(),
        "4.00 dB"
    );
}

#[test]
fn what_the_floor_cancels_comes_off_the_margin() {
    // At 27.145 MHz the threshold of 371.22 mW is a reading of 103.07 dBµV, and the floor can
    // cancel 6.3 dB. The trace's own frequencies play no part in that.
    let mut case = Case {
        tolerance: Frequency::mhz(500.0),
        ..case()
    };
    case.source.frequency = Frequency::mhz(27.145);
    assert_invalid(
        &judge(&terms(), &case, &seen(&[(0.0, 97.0)])),
        "floor-reflection",
    );
    assert_eq!(
        judge(&terms(), &case, &seen(&[(0.0, 96.5)])).verdict,
        Verdict::Excluded
    );
}

#[test]
fn compression_that_noise_could_hide_comes_off_the_margin() {
    let mut evidence = with_margin(1.0);
    let noisy = swept(1001, &[(0.0, 15.0)])
        .values()
        .iter()
        .map(|it| it + AT_THRESHOLD - 16.0)
        .collect();
    evidence
        .sweeps
        .push(sweep(Purpose::Linearity, trace(noisy)));
    assert_invalid(&judge(&terms(), &case(), &evidence), "linearity-unproven");
}

#[test]
fn a_site_check_that_read_low_comes_off_the_margin() {
    let evidence = Evidence {
        site_shortfall: Some(Decibels::db(2.5)),
        ..with_margin(2.0)
    };
    assert_invalid(&judge(&terms(), &case(), &evidence), "site-check-low");
}

#[test]
fn an_exclusion_must_survive_a_higher_reading_that_was_given_up() {
    let after = |earlier_db| {
        let mut evidence = with_margin(2.0);
        let field = judge(&terms(), &case(), &evidence).field.unwrap();
        evidence.earlier_field = Some(field + Decibels::db(earlier_db));
        judge(&terms(), &case(), &evidence)
    };
    assert_invalid(&after(2.5), "earlier-reading");
    assert_eq!(after(1.0).verdict, Verdict::Excluded);
    assert!(after(-5.0).allowances.is_empty());
}

#[test]
fn the_near_field_is_warned_of_below_15_9_mhz() {
    for (mhz, near) in [(15.8, true), (16.0, false)] {
        let source = Source::new(Frequency::mhz(mhz), Distance::mm(5.0));
        let field = (FieldStrength::dbuv_m(40.8), Distance::m(3.0));
        let it = calculate(&[Rule::Kdb447498D01], source, Some(field)).unwrap();
        assert_eq!(codes(&it.judgement.warnings).contains(&"near-field"), near);
    }
}

#[test]
fn a_rise_with_more_attenuation_is_less_than_the_compression() {
    // A mixer at x = 3 is 6.02 dB down, and behind 10 dB more 1.14 dB: the level rises by 4.88 dB.
    let stepped = |margin: f64| {
        let mut evidence = with_margin(margin);
        let risen = swept(1001, &[(0.0, AT_THRESHOLD - margin + 4.88)]);
        evidence.sweeps.push(sweep(Purpose::Linearity, risen));
        judge(&terms(), &case(), &evidence).verdict
    };
    assert_eq!(stepped(5.9), Verdict::Invalid);
    assert_eq!(stepped(6.2), Verdict::Excluded);
}
