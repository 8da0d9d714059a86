//! `fieldmark check`.

use std::path::PathBuf;

use serde_json::{Value, json};

use crate::cli::output::{self, Exit, Failure};
use crate::cli::{Globals, Outcome, simulated};
use crate::field::{Correction, CorrectionKind, Values};
use crate::plan::{Bench, Channel, Document, Drive, Error, Kind, Plan, Use};

/// Validate a plan and all that it names, and show what would be used; touches no instrument
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Example:
  fieldmark check plan.toml
  fieldmark check bench.toml
  fieldmark check config/remote.toml --bench config/benches/simulated.toml")]
pub struct Args {
    /// A plan, or a bench file alone
    #[arg(value_name = "PLAN", value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
    /// Check the plan as a daemon with this bench would (repeatable)
    #[arg(long = "bench", value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    benches: Vec<PathBuf>,
    /// Check the plan for `import`, which needs no instrument [default: if it has an `[import]` table]
    #[arg(long, conflicts_with = "benches")]
    import: bool,
}

pub async fn run(args: Args, globals: &Globals) -> Outcome {
    let (plan, bench) = load(&args).map_err(Failure::bad_input)?;
    simulated::check(&bench)?;
    let today = jiff::ZonedDateTime::now().date();
    let warnings = match &plan {
        Some(plan) => plan.advice(today),
        None => bench.advice(today, false),
    };

    if globals.json {
        output::print_json(&json!({
            "kind": if plan.is_some() { "plan" } else { "bench" },
            "plan": plan.as_ref().map(plan_json),
            "bench": bench_json(&bench),
            "warnings": warnings,
        }))?;
        return Ok(Exit::Success);
    }
    let mut rows = plan.as_ref().map(plan_rows).unwrap_or_default();
    rows.extend(bench_rows(&bench));
    let mut lines = vec![format!("{} is valid", args.file.display()), String::new()];
    lines.extend(
        rows.iter()
            .map(|(label, text)| format!("{label:<12} {text}")),
    );
    let lines: Vec<String> = lines.iter().map(|line| output::plain(line)).collect();
    output::print(lines.join("\n"))?;
    for warning in warnings {
        output::tell(format_args!("warning: {warning}"));
    }
    Ok(Exit::Success)
}

fn load(args: &Args) -> Result<(Option<Plan>, Bench), Error> {
    let document = Document::load(&args.file)?;
    let plan = match Kind::of(&document) {
        _ if !args.benches.is_empty() => {
            let benches = args.benches.iter().map(|file| Bench::load(file));
            Plan::offered(&document, &benches.collect::<Result<Vec<_>, _>>()?)?
        }
        Kind::Bench => return Ok((None, Bench::load(&args.file)?)),
        Kind::Plan(_) if args.import => Plan::load(&args.file, Use::Import)?,
        Kind::Plan(purpose) => Plan::load(&args.file, purpose)?,
    };
    let bench = plan.bench.clone();
    Ok((Some(plan), bench))
}

type Row = (&'static str, String);

/// The word by which a plan names a choice.
pub fn word(choice: impl serde::Serialize) -> String {
    json!(choice).as_str().unwrap_or_default().to_owned()
}

fn plan_rows(plan: &Plan) -> Vec<Row> {
    let rules: Vec<&str> = plan.rules.iter().map(|rule| rule.name()).collect();
    let decision = word(plan.decision_rule);
    let mut rows = vec![
        ("Device", plan.device_name.clone()),
        (
            "Rules",
            format!("{}; {decision} decision rule", rules.join(", ")),
        ),
    ];
    for channel in &plan.channels {
        rows.push(("Channel", declared(channel)));
        if channel.measure {
            let Channel {
                span,
                rbw,
                dwell,
                max_dwell,
                ..
            } = channel;
            let tolerance = channel.case.tolerance;
            let sweep = format!("span {span}, RBW {rbw}, dwell {dwell} (at most {max_dwell})");
            rows.push(("", format!("{sweep}, carrier within {tolerance}")));
            rows.extend(corrections_at(&plan.bench, channel).map(|text| ("", text)));
        }
    }
    for group in &plan.groups {
        rows.push((
            "Group",
            format!("{}: {}", group.name, group.radios.join(", ")),
        ));
    }
    if plan.bench.turntable.is_some() || plan.bench.mast.is_some() {
        rows.push(("Search", word(plan.search.strategy)));
    }
    if let Some(repeat) = plan.repeat {
        rows.push((
            "Repeat",
            format!("{} runs, one every {}", repeat.count, repeat.every),
        ));
    }
    rows
}

fn declared(channel: &Channel) -> String {
    let source = &channel.case.source;
    let parts = [
        Some(format!("{} at {}", source.frequency, source.separation)),
        channel.case.name.clone(),
        Some(format!(
            "tune-up {}, duty cycle {}",
            source.tune_up, source.duty_cycle
        )),
        source.antenna_gain.map(|gain| format!("antenna {gain}")),
        source
            .conducted_power
            .map(|power| format!("{power} conducted")),
        source.measured_sar.map(|sar| format!("SAR {sar}")),
        (!channel.measure).then(|| "not measured".to_owned()),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

fn corrections_at(bench: &Bench, channel: &Channel) -> Option<String> {
    let (corrections, frequency) = (&bench.corrections, channel.case.source.frequency);
    let factor = corrections.antenna_factor(frequency)?.ok()?;
    let loss = corrections.total(CorrectionKind::Loss, frequency).ok()?;
    let gain = corrections.total(CorrectionKind::Gain, frequency).ok()?;
    Some(format!(
        "antenna factor {factor}, losses {loss}, gains {gain}"
    ))
}

fn bench_rows(bench: &Bench) -> Vec<Row> {
    let site = word(bench.site);
    let mut rows = vec![(
        "Bench",
        format!("{}, {} on a {site} site", bench.name, bench.distance),
    )];
    if let Some(instrument) = &bench.instrument {
        let (address, profile) = (&instrument.endpoint.address, instrument.profile.name());
        rows.push(("Instrument", format!("{address}, profile {profile}")));
    }
    let corrections = &bench.corrections;
    rows.extend(
        corrections
            .antenna
            .iter()
            .chain(&corrections.path)
            .flat_map(correction_rows),
    );

    let mover = |drive: &Drive| match drive {
        Drive::Manual => "by hand".to_owned(),
        Drive::Controller(controller) => controller.endpoint.address.to_string(),
    };
    let optional = [
        (
            "Turntable",
            bench
                .turntable
                .as_ref()
                .map(|it| format!("{}, {} to {}", mover(&it.drive), it.min, it.max)),
        ),
        (
            "Mast",
            bench
                .mast
                .as_ref()
                .map(|it| format!("{}, {} to {}", mover(&it.drive), it.min, it.max)),
        ),
        (
            "Switch",
            bench
                .switch
                .as_ref()
                .map(|it| format!("by command, settling for {}", it.settle)),
        ),
        (
            "Site check",
            bench.site_check.as_ref().map(|it| {
                format!(
                    "{} ± {} at {}",
                    it.field, it.tolerance, it.channel.case.source.frequency
                )
            }),
        ),
        (
            "Uncertainty",
            bench
                .uncertainty
                .as_ref()
                .map(|it| format!("{} (k = 2)", it.expanded)),
        ),
    ];
    rows.extend(
        optional
            .into_iter()
            .filter_map(|(label, text)| Some((label, text?))),
    );
    rows
}

fn correction_rows(correction: &Correction) -> Vec<Row> {
    let (label, per) = match correction.kind {
        CorrectionKind::Antenna => ("Antenna", "/m"),
        CorrectionKind::Loss => ("Loss", ""),
        CorrectionKind::Gain => ("Gain", ""),
    };
    let extent = match &correction.values {
        Values::Constant(value) => format!("{value}{per}"),
        Values::Table(table) => match (table.rows.first(), table.rows.last()) {
            (Some(first), Some(last)) => {
                format!("{} rows, {} to {}", table.rows.len(), first.0, last.0)
            }
            _ => String::new(),
        },
    };
    let unnamed = ["antenna factor", "loss", "gain"].contains(&correction.name.as_str());
    let name = if unnamed {
        String::new()
    } else {
        format!("{}: ", correction.name)
    };
    let mut rows = vec![(label, name + &extent)];
    rows.extend(
        correction
            .origin
            .iter()
            .map(|it| ("", format!("{}: {}", it.file, it.read_as))),
    );
    rows
}

fn plan_json(plan: &Plan) -> Value {
    let channel = |channel: &Channel| {
        let mut object = json!(channel.case);
        object["measure"] = json!(channel.measure);
        object["span_hz"] = json!(channel.span);
        object["rbw_hz"] = json!(channel.rbw);
        object["vbw_hz"] = json!(channel.vbw);
        object["dwell_s"] = json!(channel.dwell);
        object["max_dwell_s"] = json!(channel.max_dwell);
        object
    };
    json!({
        "device": { "name": plan.device_name, "fcc_id": plan.fcc_id },
        "rules": plan.rules,
        "decision_rule": plan.decision_rule,
        "channels": plan.channels.iter().map(channel).collect::<Vec<_>>(),
        "groups": plan.groups,
    })
}

fn bench_json(bench: &Bench) -> Value {
    let instrument = bench.instrument.as_ref().map(
        |it| json!({ "address": it.endpoint.address.to_string(), "profile": it.profile.name() }),
    );
    json!({
        "name": bench.name,
        "distance_mm": bench.distance,
        "site": bench.site,
        "instrument": instrument,
        "corrections": bench.corrections,
        "uncertainty": bench.uncertainty,
    })
}
