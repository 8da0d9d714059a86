//! What a trace must show before it is judged.

use super::*;

#[test]
fn a_carrier_is_judged_on_either_side_of_the_threshold() {
    let under = judge(&terms(), &case(), &with_margin(1.0));
    assert_field(&under, 109.95, 0.01);
    assert_eq!(under.verdict, Verdict::Excluded);
    assert_eq!(
        judge(&terms(), &case(), &with_margin(-1.0)).verdict,
        Verdict::NotExcluded
    );
}

#[test]
fn noise_has_no_verdict_and_its_floor_is_given_as_a_field() {
    let judgement = judge(&terms(), &case(), &seen(&[]));
    assert_invalid(&judgement, "no-carrier");
    assert_eq!(judgement.field, None);
    // The median of exponential noise lies 1.6 dB under its mean.
    assert!(
        judgement.problems[0].message.contains("corresponds to 18."),
        "{:?}",
        judgement.problems
    );
}

#[test]
fn no_trace_is_no_verdict() {
    assert_invalid(&judge(&terms(), &case(), &Evidence::default()), "no-trace");
}

#[test]
fn a_spur_in_the_channel_does_not_stand_in_for_a_carrier_outside_it() {
    let evidence = seen(&[(0.0, 40.0), (1.2e6, 45.0)]);
    assert_invalid(&judge(&terms(), &case(), &evidence), "off-channel");
    assert_invalid(
        &judge(&terms(), &case(), &seen(&[(1.2e6, 45.0)])),
        "off-channel",
    );
}

#[test]
fn a_signal_outside_the_channel_is_explained_by_an_ambient_sweep_or_another_channel() {
    let mut evidence = seen(&[(0.0, 40.0), (1.2e6, 45.0)]);
    evidence.neighbours = vec![Frequency::hz(CHANNEL_HZ + 1.2e6)];
    assert_field(&judge(&terms(), &case(), &evidence), 60.0, 0.1);
    assert_eq!(
        judge(&terms(), &case(), &evidence).verdict,
        Verdict::Excluded
    );

    evidence.neighbours.clear();
    evidence
        .sweeps
        .push(sweep(Purpose::Ambient, swept(1001, &[(1.2e6, 44.0)])));
    assert_eq!(
        judge(&terms(), &case(), &evidence).verdict,
        Verdict::Excluded
    );
}

#[test]
fn a_device_left_on_the_next_channel_is_not_read_for_this_one() {
    let mut evidence = seen(&[(400e3, 60.0)]);
    assert_eq!(
        judge(&terms(), &case(), &evidence).verdict,
        Verdict::Excluded
    );
    evidence.neighbours = vec![Frequency::hz(CHANNEL_HZ + 400e3)];
    assert_invalid(&judge(&terms(), &case(), &evidence), "no-carrier");
}

#[test]
fn a_weaker_signal_outside_the_channel_must_fit_in_the_margin() {
    let level = AT_THRESHOLD - 1.0;
    let evidence = seen(&[(0.0, level), (1.3e6, level - 1.0)]);
    assert_invalid(&judge(&terms(), &case(), &evidence), "stray-signal");
}

#[test]
fn a_signal_that_stays_with_the_device_off_is_not_the_devices() {
    let mut evidence = seen(&[(0.0, 50.0)]);
    evidence
        .sweeps
        .push(sweep(Purpose::Ambient, swept(1001, &[(0.0, 49.0)])));
    assert_invalid(&judge(&terms(), &case(), &evidence), "ambient");
    evidence.sweeps[1] = sweep(Purpose::Ambient, swept(1001, &[(0.0, 30.0)]));
    assert_eq!(
        judge(&terms(), &case(), &evidence).verdict,
        Verdict::Excluded
    );
}

#[test]
fn the_skirt_of_a_carrier_beyond_the_span_is_no_reading() {
    let case = Case {
        tolerance: Frequency::mhz(3.0),
        ..case()
    };
    let evidence = seen(&[(2.1e6, AT_THRESHOLD + 3.0)]);
    assert_invalid(&judge(&terms(), &case, &evidence), "span-edge");
}

#[test]
fn a_wide_signal_is_integrated_or_has_no_verdict() {
    let lines = wide(AT_THRESHOLD + 3.0);
    let judgement = judge(&terms(), &case(), &seen(&lines));
    assert_eq!(judgement.readings[0].method, Method::Integrated);
    assert_field(&judgement, AT_THRESHOLD + 23.0, 0.25);
    assert_eq!(judgement.verdict, Verdict::NotExcluded);

    let mut coarse = seen(&[]);
    coarse.sweeps[0].trace = Some(swept(31, &lines));
    assert_invalid(&judge(&terms(), &case(), &coarse), "signal-too-wide");
}

#[test]
fn one_point_of_a_coarse_trace_may_hide_a_signal_as_wide_as_itself() {
    // 100 points lie 40 kHz apart, four times the filter's width.
    let mut levels = swept(101, &[]).values().to_vec();
    levels[50] = AT_THRESHOLD - 3.0;
    let mut evidence = seen(&[]);
    evidence.sweeps[0].trace = Some(trace(levels));
    evidence.sweeps[0].settings.rbw = Some(Frequency::khz(10.0));
    assert_invalid(&judge(&terms(), &case(), &evidence), "coarse-trace");
}

#[test]
fn a_burst_caught_on_the_skirt_is_no_peak() {
    let mut levels = swept(1001, &[]).values().to_vec();
    levels[520..523].fill(AT_THRESHOLD - 6.0);
    let mut evidence = seen(&[]);
    evidence.sweeps[0].trace = Some(trace(levels));
    assert_invalid(&judge(&terms(), &case(), &evidence), "narrower-than-filter");
}

#[test]
fn the_skirt_of_a_burst_beside_the_channel_may_be_the_real_carrier() {
    let mut levels = swept(1001, &[(0.0, AT_THRESHOLD - 1.0)]).values().to_vec();
    levels[800..803].fill(AT_THRESHOLD - 8.0);
    let mut evidence = seen(&[]);
    evidence.sweeps[0].trace = Some(trace(levels));
    assert_invalid(&judge(&terms(), &case(), &evidence), "stray-signal");
}
