//! Radios that transmit together.

use super::*;

/// One radio for each piece of evidence. At the threshold, each is estimated at 3 / 7.5 = 0.4 W/kg.
fn group_verdict(terms: &Terms, evidence: &[Evidence]) -> GroupJudgement {
    let radios: Vec<String> = (0..evidence.len())
        .map(|it| format!("radio {it}"))
        .collect();
    let cases: Vec<Case> = radios
        .iter()
        .map(|it| Case {
            radio: Some(it.clone()),
            ..case()
        })
        .collect();
    let judged: Vec<Judgement> = cases
        .iter()
        .zip(evidence)
        .map(|(case, it)| judge(terms, case, it))
        .collect();
    let group = Group {
        name: "all".into(),
        radios,
        antenna_spacing: None,
    };
    judge_group(
        terms,
        &group,
        &cases.iter().zip(&judged).collect::<Vec<_>>(),
    )
}

#[test]
fn a_group_with_an_invalid_member_is_invalid() {
    let group = group_verdict(&terms(), &[with_margin(30.0), seen(&[])]);
    assert_eq!(
        (group.verdict, codes(&group.problems)),
        (Verdict::Invalid, vec!["invalid-member"])
    );
}

#[test]
fn a_group_must_pass_with_what_its_readings_may_have_missed() {
    // Five radios 0.5 dB under the threshold sum to 5 · 0.4 · 0.89 = 1.78 W/kg.
    let unsearched = Terms {
        maximized: false,
        ..terms()
    };
    let five = |margin| vec![with_margin(margin); 5];
    assert_eq!(
        group_verdict(&terms(), &five(0.5)).verdict,
        Verdict::NotExcluded
    );
    assert_eq!(
        codes(&group_verdict(&unsearched, &five(20.5)).problems),
        ["group-margin"]
    );
    assert_eq!(
        group_verdict(&unsearched, &five(22.0)).verdict,
        Verdict::Excluded
    );
}
