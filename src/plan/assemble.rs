//! A plan's parts, checked against each other and against the bench.

use std::collections::HashSet;

use super::document::{Document, Place};
use super::value::Quantity;
use super::{Bench, Channel, Error, Kind, Plan, Repeat, SearchPlan, Stated, Use};
use super::{bench, channel, corrections, explain, schema, written};
use crate::formats::Hints;
use crate::judge::{DecisionRule, Group};
use crate::rules::Rule;
use crate::units::{Angle, Distance};

const MAX_REPEATS: u32 = 100_000;

/// Where a plan's bench may come from.
#[derive(Clone, Copy)]
pub enum BenchSource<'a> {
    /// The plan's own table, or the file that it names.
    Own,
    /// One of these, by name. No file is read.
    Offered(&'a [Bench]),
}

pub fn plan(document: &Document, source: BenchSource, purpose: Use) -> Result<Plan, Error> {
    let at = document.root();
    if matches!(Kind::of(document), Kind::Bench) {
        let remedy = "name the plan, which has [device] and [[channel]], and names its bench";
        return Err(at.error("this is a bench, not a plan", remedy));
    }
    let written: written::Plan = schema::read(&at)?;
    let rules = rules(&at.key("rules"), written.rules)?;
    let device = &written.device;
    let device_name = at.key("device").key("name").name(&device.name)?;
    let orientations = names(&at.key("device").key("orientations"), &device.orientations)?;
    let channels = channel::all(&at, device, &written.channel, &rules)?;
    let groups = groups(&at.key("group"), &written.group, &channels)?;

    let bench = match source {
        BenchSource::Own => own_bench(&at.key("bench"), written.bench.as_ref())?,
        BenchSource::Offered(_) if written.import.is_some() => {
            let remedy = "take [import] out, or judge the files with `fieldmark import`";
            return Err(at
                .key("import")
                .error("a submitted plan reads no saved traces", remedy));
        }
        BenchSource::Offered(benches) => {
            offered_bench(&at.key("bench"), written.bench.as_ref(), benches)?
        }
    };
    let plan = Plan {
        text: document.text().to_owned(),
        rules,
        operator: written.operator,
        device_name,
        fcc_id: device.fcc_id.as_deref().map(|id| id.trim().to_owned()),
        maximized: device.maximized,
        orientations,
        decision_rule: written.decision_rule,
        accept_overdue_calibration: written.accept_overdue_calibration,
        ambient: written.ambient,
        search: search(&at.key("search"), written.search.unwrap_or_default())?,
        repeat: repeat(&at.key("repeat"), written.repeat)?,
        import: stated(&at.key("import"), written.import.unwrap_or_default())?,
        channels,
        groups,
        bench,
    };
    check_bench_suits(&at, &plan, purpose).map_err(|mut error| {
        // Whoever submits a plan learns nothing of the daemon's files.
        if matches!(source, BenchSource::Offered(_)) {
            let own = at.location().file;
            error.locations.retain(|location| location.file == own);
        }
        error
    })?;
    Ok(plan)
}

fn rules(at: &Place, written: Option<Vec<Rule>>) -> Result<Vec<Rule>, Error> {
    let rules = written.unwrap_or_else(|| vec![Rule::Kdb447498D01]);
    if rules.is_empty() {
        let known: Vec<&str> = Rule::ALL.iter().map(|rule| rule.name()).collect();
        let remedy = format!("list one or more of: {}", known.join(", "));
        return Err(at.error("the plan applies no rule", remedy));
    }
    names(at, &rules.iter().map(Rule::to_string).collect::<Vec<_>>())?;
    Ok(rules)
}

/// A list of names, none empty and no two alike.
fn names(at: &Place, written: &[String]) -> Result<Vec<String>, Error> {
    let mut seen = HashSet::new();
    let check = |(index, name): (usize, &String)| {
        let name = at.index(index).name(name)?;
        if !seen.insert(name.clone()) {
            let cause = format!("{name:?} is listed twice");
            return Err(at.index(index).error(cause, "list it once"));
        }
        Ok(name)
    };
    written.iter().enumerate().map(check).collect()
}

fn groups(
    at: &Place,
    written: &[written::Group],
    channels: &[Channel],
) -> Result<Vec<Group>, Error> {
    let radios = channels.iter().filter_map(|it| it.case.radio.as_deref());
    let mut known: Vec<&str> = radios.collect();
    known.sort_unstable();
    known.dedup();

    let mut groups = Vec::new();
    let mut taken = HashSet::new();
    for (index, group) in written.iter().enumerate() {
        let (at, list) = (at.index(index), at.index(index).key("radios"));
        let radios = names(&list, &group.radios)?;
        let unknown = |(_, radio): &(usize, &String)| known.binary_search(&radio.as_str()).is_err();
        if let Some((position, radio)) = radios.iter().enumerate().find(unknown) {
            let remedy = if known.is_empty() {
                format!("give its channels radio = {radio:?}")
            } else {
                explain::choose(radio, &known)
            };
            let cause = format!("unknown radio {radio:?}: no channel belongs to it");
            return Err(list.index(position).error(cause, remedy));
        }
        if radios.len() < 2 {
            let remedy = "list the radios that can be on at once, or take the group out";
            return Err(list.error("a group needs at least two radios", remedy));
        }
        let name = match &group.name {
            Some(name) => at.key("name").name(name)?,
            None => radios.join(" + "),
        };
        if !taken.insert(name.clone()) {
            let cause = format!("two groups are named {name:?}");
            return Err(at.key("name").error(cause, "give each a name of its own"));
        }
        groups.push(Group {
            name,
            radios,
            antenna_spacing: group.antenna_spacing.map(|Quantity(spacing)| spacing),
        });
    }
    Ok(groups)
}

fn search(at: &Place, written: written::Search) -> Result<SearchPlan, Error> {
    let azimuths = Angle::degrees(1.0)..=Angle::degrees(180.0);
    let heights = Distance::cm(1.0)..=Distance::m(3.0);
    Ok(SearchPlan {
        strategy: written.strategy,
        azimuth_step: at
            .within("azimuth_step", written.azimuth_step, azimuths)?
            .unwrap_or(Angle::degrees(15.0)),
        height_step: at
            .within("height_step", written.height_step, heights)?
            .unwrap_or(Distance::cm(25.0)),
    })
}

fn repeat(at: &Place, written: Option<written::Repeat>) -> Result<Option<Repeat>, Error> {
    let Some(written::Repeat { every, count }) = written else {
        return Ok(None);
    };
    at.within("count", Some(Quantity(count)), 1..=MAX_REPEATS)?;
    Ok(Some(Repeat {
        every: every.0,
        count,
    }))
}

fn stated(at: &Place, written: written::Import) -> Result<Stated, Error> {
    let hints = Hints {
        level_offset: written.level_offset,
        ..written.hints()
    };
    corrections::check_hints(at, &hints)?;
    Ok(Stated {
        hints,
        rbw: at.within("rbw", written.rbw, channel::BANDWIDTHS)?,
        detector: written.detector,
        overload_free: written.overload_free,
    })
}

fn own_bench(at: &Place, key: Option<&toml::Value>) -> Result<Bench, Error> {
    match key {
        Some(toml::Value::String(file)) => {
            let (name, bytes) = at.file(file).map_err(|mut error| {
                if !file.contains(['.', '/', '\\']) {
                    error.remedy = "give the path of a bench file; a plan that picks a daemon's \
                                    bench by name is for `submit`, or `check --bench FILE`"
                        .to_owned();
                }
                error
            })?;
            bench::from_file(&Document::from_bytes(&name, &bytes)?)
        }
        Some(toml::Value::Table(_)) | None => bench::inline(at),
        Some(_) => Err(at.error(
            "`bench` is neither a file nor a table",
            "write bench = \"bench.toml\", or the bench itself under [bench]",
        )),
    }
}

fn offered_bench(at: &Place, key: Option<&toml::Value>, benches: &[Bench]) -> Result<Bench, Error> {
    let cause = match (key, benches) {
        (None, [only]) => return Ok(only.clone()),
        (None, _) => "the plan names no bench".to_owned(),
        (Some(toml::Value::String(name)), _) => match benches.iter().find(|it| it.name == *name) {
            Some(bench) => return Ok(bench.clone()),
            None => format!("there is no bench named {name:?}"),
        },
        (Some(_), _) => "a submitted plan can name no address, file or command".to_owned(),
    };
    let choices = benches.iter().map(|it| format!("bench = {:?}", it.name));
    let remedy = format!(
        "a submitted plan picks one of the daemon's benches by name: {}",
        choices.collect::<Vec<_>>().join(" or ")
    );
    Err(at.error(cause, remedy))
}

fn check_bench_suits(at: &Place, plan: &Plan, purpose: Use) -> Result<(), Error> {
    let bench = &plan.bench;
    let measured = || {
        plan.channels
            .iter()
            .enumerate()
            .filter(|(_, it)| it.measure)
    };
    if purpose == Use::Measure && measured().next().is_some() {
        if bench.instrument.is_none() {
            let remedy = format!(
                "add {} with its address, or address = \"sim\" to try the plan out; \
                 saved traces need none, and are judged with `import`",
                bench.place.heading("instrument")
            );
            return Err(bench.place.error("the bench has no instrument", remedy));
        }
        if bench.corrections.antenna.is_none() {
            let remedy = format!(
                "add {} with file = \"antenna.csv\" or factor = \"18.2 dB/m\"",
                bench.place.heading("antenna")
            );
            return Err(bench.place.error("the bench has no antenna factor", remedy));
        }
    }
    for (index, channel) in measured() {
        let wanted_at = at.key("channel").index(index).key("frequency");
        corrections::check_cover(bench, channel.case.source.frequency, &wanted_at)?;
    }
    if plan.decision_rule == DecisionRule::Guarded && bench.uncertainty.is_none() {
        return Err(at.key("decision_rule").error(
            "the guarded decision rule needs the bench's uncertainty",
            "give the bench uncertainty = \"4.5 dB\" or an uncertainty budget",
        ));
    }
    Ok(())
}
