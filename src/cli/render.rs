//! A run or a judgement as text for the terminal.

mod page;
mod whole;

use page::Page;

use crate::judge::{Basis, Calculation, GroupJudgement, Judgement};
use crate::report::words::figures::moment;
use crate::report::words::verdicts::{self, Conclusion, citation, spoken};
use crate::report::words::{Lines, facts, listed, working};
use crate::rules::{Source, Verdict};
use crate::store::{Measurement, Run};

/// A stored run, as `run`, `import`, `rejudge`, `submit --wait` and `show` print it.
/// `whole` adds the settings, corrections, equipment and every attempt.
pub fn run(run: &Run, whole: bool) -> String {
    let mut page = Page::for_stdout();
    let marks = verdicts::marks(run);
    heading(&mut page, run);
    for mark in &marks {
        page.mark(mark);
    }
    for measurement in &run.measurements {
        channel(&mut page, run, measurement);
        if whole {
            whole::sweeps(&mut page, measurement);
        }
    }
    for judged in &run.groups {
        group(&mut page, judged);
    }
    if whole {
        whole::bench(&mut page, run);
    }
    page.gap();
    page.lines(0, &facts::notes(run));
    page.findings(0, &run.problems, &run.warnings);
    if run.measurements.len() > 1 {
        summary(&mut page, run);
    }

    let rules = run.header.terms.rules.iter();
    let conclusions: Vec<_> = rules.map(|&rule| Conclusion::of_run(run, rule)).collect();
    let words = marks
        .iter()
        .map(|mark| mark.word)
        .filter(|&word| word != "INVALID");
    let words = listed(words.map(|word| Some(word.to_lowercase())));
    match run.verdict {
        Some(verdict) => conclude(&mut page, verdict, &conclusions, &words),
        None => page.title(&format!("No verdict yet ({words})")),
    }
    page.finish()
}

/// The calculator's answer.
pub fn calculation(calculation: &Calculation) -> String {
    let (source, judgement) = (&calculation.source, &calculation.judgement);
    let mut page = Page::for_stdout();
    page.title(&facts::situation(source));
    page.arithmetic(2, &working::conversion(judgement, calculation.distance));
    evaluations(&mut page, source, judgement);
    let conclusions: Vec<_> = judgement.evaluations.iter().map(Conclusion::of).collect();
    conclude(&mut page, judgement.verdict, &conclusions, "");
    page.finish()
}

fn heading(page: &mut Page, run: &Run) {
    let header = &run.header;
    let fcc_id = header
        .device
        .fcc_id
        .as_ref()
        .map(|id| format!("FCC ID {id}"));
    page.title(&listed([
        Some(format!("Run {}: {}", run.id, header.device.name)),
        fcc_id,
    ]));
    let instrument = run.instrument.as_ref();
    page.text(
        0,
        &listed([
            Some(moment(run.started_at.unwrap_or(run.queued_at))),
            Some(format!("bench {}", header.bench)),
            instrument.map(|it| format!("{} {}", it.maker, it.model)),
            header
                .operator
                .as_ref()
                .map(|operator| format!("operator {operator}")),
            facts::provenance(run),
            header
                .terms
                .maximized
                .then(|| "maximized by the operator".to_owned()),
        ]),
    );
}

fn channel(page: &mut Page, run: &Run, measurement: &Measurement) {
    let (source, judgement) = (&measurement.case.source, &measurement.judgement);
    let terms = &run.header.terms;
    page.title(&format!(
        "{}: {}",
        facts::channel(measurement),
        facts::situation(source)
    ));
    let mut lines = Lines::default();
    if measurement.evidence.basis == Basis::Declared {
        lines.add("Basis", "declared in the plan, not measured");
    }
    lines.0.extend(
        measurement
            .evidence
            .search
            .iter()
            .flat_map(|it| facts::search(it).0),
    );
    page.lines(2, &lines);
    page.arithmetic(2, &working::conversion(judgement, Some(terms.distance)));
    page.lines(2, &working::allowances(&judgement.allowances));
    evaluations(page, source, judgement);
}

fn evaluations(page: &mut Page, source: &Source, judgement: &Judgement) {
    for it in &judgement.evaluations {
        page.gap();
        page.verdict(2, &citation(it.rule, it.clause.as_deref()), it.verdict);
        page.arithmetic(4, &working::evaluation(source, it));
    }
    page.gap();
    page.findings(2, &judgement.problems, &judgement.warnings);
}

fn group(page: &mut Page, judged: &GroupJudgement) {
    let group = &judged.group;
    page.title(&facts::group(group));
    for it in &judged.evaluations {
        page.verdict(2, &citation(it.rule, it.clause.as_deref()), it.verdict);
        let mut lines = Lines::default();
        for term in &it.terms {
            let share = term
                .value
                .map_or("no term".to_owned(), |value| working::share(value, it));
            let formula = term
                .formula
                .as_ref()
                .map(|it| format!(": {it}"))
                .unwrap_or_default();
            let (frequency, basis) = (term.frequency, working::term_basis(term));
            lines.add(
                &term.radio,
                format!("{share} at {frequency}, {basis}{formula}"),
            );
        }
        lines.0.extend(working::group_total(group, it).0);
        page.arithmetic(4, &lines);
        page.gap();
    }
    page.findings(2, &judged.problems, &judged.warnings);
}

/// Every channel and group on one screen, with its margin under each rule.
fn summary(page: &mut Page, run: &Run) {
    let rules = &run.header.terms.rules;
    let mut rows = Vec::new();
    for measurement in &run.measurements {
        let cell = |&rule| match verdicts::evaluation(measurement, rule) {
            Some(it) => (it.verdict, it.margin),
            None => (measurement.judgement.verdict, None),
        };
        let name = format!(
            "{}, {}",
            facts::numbered(measurement),
            measurement.case.source.frequency
        );
        rows.push((name, rules.iter().map(cell).collect()));
    }
    for judged in &run.groups {
        let cell = |&rule| match judged.evaluations.iter().find(|it| it.rule == rule) {
            Some(it) => (it.verdict, it.margin),
            None => (judged.verdict, None),
        };
        rows.push((
            format!("Group \"{}\"", judged.group.name),
            rules.iter().map(cell).collect(),
        ));
    }
    page.margins(rules, &rows);
}

/// The last lines, which are the ones left on the screen.
fn conclude(page: &mut Page, verdict: Verdict, conclusions: &[Conclusion], marks: &str) {
    page.gap();
    let mut rest = match conclusions {
        [only] if only.verdict == verdict => {
            format!(" under {}: {}", only.rule.title(), only.meaning())
        }
        [] | [_] => String::new(),
        several => {
            for it in several {
                let rest = format!(": {}", it.meaning());
                page.styled(
                    0,
                    &format!("{:<21}", it.rule.title()),
                    spoken(it.verdict),
                    it.verdict,
                    &rest,
                );
            }
            if let Some(difference) = verdicts::disagreement(several) {
                page.text(0, difference);
            }
            page.gap();
            String::new()
        }
    };
    if !marks.is_empty() {
        rest += &format!(" ({marks})");
    }
    page.styled(
        0,
        "Verdict: ",
        &spoken(verdict).to_uppercase(),
        verdict,
        &rest,
    );
}
