//! `fieldmark probe`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::json;

use crate::cli::output::{self, Exit, Failure};
use crate::cli::{Globals, Outcome, simulated, terminal};
use crate::finding::Finding;
use crate::instrument::probe::{self, Findings, Trial};
use crate::instrument::{Analyzer, Profile, ProfileChoice, Transcript};
use crate::link::Recorder;
use crate::plan::{Bench, Document, Kind, Plan};
use crate::run::Claim;
use crate::units::Frequency;

/// Within the range of every model, and of every filter that the probe uses.
const USUAL_FREQUENCY: Frequency = Frequency::mhz(100.0);

/// Check an instrument against its profile
///
/// Presets the instrument, tries each command of its profile, takes a few sweeps, and prints what
/// held. Exits with 1 if anything did not.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Example:
  fieldmark probe chamber-1.toml --transcript fsv.jsonl
  fieldmark probe --replay fsv.jsonl
  fieldmark probe --print-profile rs-fsv > my-analyzer.toml")]
pub struct Args {
    /// A bench file, or a plan that has a bench
    #[arg(required_unless_present_any = ["replay", "print_profile"])]
    bench: Option<PathBuf>,
    /// Where to sweep [default: the site check's frequency, or 100 MHz]
    #[arg(long)]
    frequency: Option<Frequency>,
    /// Save the whole exchange, with the serial number masked
    #[arg(long, value_name = "FILE")]
    transcript: Option<PathBuf>,
    /// Probe a saved transcript in place of the instrument
    #[arg(long, value_name = "FILE", conflicts_with_all = ["frequency", "transcript"])]
    replay: Option<PathBuf>,
    /// Print a built-in profile, to start one's own from
    #[arg(long, value_name = "NAME", conflicts_with_all = ["bench", "frequency", "transcript", "replay"])]
    print_profile: Option<String>,
}

pub async fn run(args: Args, globals: &Globals) -> Outcome {
    if let Some(name) = &args.print_profile {
        let text = Profile::built_in_text(name).map_err(Failure::bad_input)?;
        if globals.json {
            output::print_json(&json!({ "name": name, "toml": text }))?;
        } else {
            output::print(text.trim_end())?;
        }
        return Ok(Exit::Success);
    }
    let bench = args.bench.as_deref().map(load).transpose()?;
    match (&args.replay, bench) {
        (Some(file), bench) => replay(file, bench, globals).await,
        (None, Some(bench)) => live(&bench, &args, globals).await,
        (None, None) => Err(Failure::bad_input("name a bench file")),
    }
}

fn load(path: &Path) -> Result<Bench, Failure> {
    let bench = match Kind::of(&Document::load(path).map_err(Failure::bad_input)?) {
        Kind::Bench => Bench::load(path),
        Kind::Plan(purpose) => Plan::load(path, purpose).map(|plan| plan.bench),
    };
    bench.map_err(Failure::bad_input)
}

async fn live(bench: &Bench, args: &Args, globals: &Globals) -> Outcome {
    let no_instrument = || Failure::bad_input("the bench has no [instrument] to probe");
    let instrument = bench.instrument.as_ref().ok_or_else(no_instrument)?;
    simulated::check(bench)?;
    let of_source = bench
        .site_check
        .as_ref()
        .map(|it| it.channel.case.source.frequency);
    let trial = Trial {
        frequency: args.frequency.or(of_source).unwrap_or(USUAL_FREQUENCY),
        min_attenuation: instrument.min_attenuation,
    };
    if !(Frequency::khz(9.0)..=Frequency::ghz(1000.0)).contains(&trial.frequency) {
        return Err(Failure::bad_input(
            "--frequency runs from 9 kHz to 1000 GHz",
        ));
    }
    let _claim = Claim::take(bench, "a probe").map_err(Failure::fault)?;
    let wiring = simulated::rig().wire(bench, &[trial.frequency]).await;
    let wiring = wiring.map_err(Failure::fault)?;
    let dial = wiring.instrument.clone().ok_or_else(no_instrument)?;
    let recorder = Arc::new(Recorder::new(dial));
    let opened = Analyzer::open(
        recorder.clone(),
        &instrument.profile,
        instrument.timeout.into(),
    );
    let mut analyzer = opened.await.map_err(|it| Failure::fault(it.finding()))?;

    let cancel = terminal::cancel_on_signal()?;
    let mut found = Findings::default();
    let problem = match cancel
        .run_until_cancelled(analyzer.probe(trial, &mut found))
        .await
    {
        Some(ended) => ended.err().map(|error| error.finding()),
        None => Some(Finding::new(
            "cancelled",
            "the probe was cancelled",
            "run it again",
        )),
    };
    let transcript = Transcript::new(&analyzer, trial, &found, recorder.entries());
    let shown = show(&analyzer, &found, problem, globals);
    if let Err(error) = analyzer.release().await {
        output::tell(format_args!(
            "warning: the instrument may still be in remote: {error}"
        ));
    }
    if let Some(file) = &args.transcript {
        let text = transcript.to_text().map_err(Failure::fault)?;
        let written = std::fs::write(file, text);
        if let Err(error) = written {
            // The table has been printed, and with --json it must stay the only document.
            output::tell(format_args!(
                "error: cannot write {}: {error}",
                file.display()
            ));
            return Ok(Exit::Fault);
        }
    }
    shown
}

async fn replay(file: &Path, bench: Option<Bench>, globals: &Globals) -> Outcome {
    let bad =
        |error: &dyn std::error::Error| Failure::bad_input(format!("{}: {error}", file.display()));
    let text = std::fs::read_to_string(file).map_err(|error| bad(&error))?;
    let transcript = Transcript::parse(&text).map_err(|error| bad(&error))?;
    let instrument = bench.and_then(|it| it.instrument);
    let choice = instrument.map_or(ProfileChoice::Auto, |it| it.profile);
    let profile = transcript.profile(choice).map_err(|error| bad(&error))?;
    let (analyzer, found) = transcript
        .replay(&profile)
        .await
        .map_err(|error| bad(&error))?;
    show(&analyzer, &found, None, globals)
}

fn show(
    analyzer: &Analyzer,
    found: &Findings,
    problem: Option<Finding>,
    globals: &Globals,
) -> Outcome {
    let (identity, profile) = (analyzer.identity(), analyzer.profile());
    let simulated = identity.is_simulated();
    let exit = match (&problem, found.failures().next()) {
        (Some(_), _) => Exit::Fault,
        (None, Some(_)) => Exit::Negative,
        (None, None) => Exit::Success,
    };
    if globals.json {
        output::print_json(&json!({
            "identity": identity.text,
            "profile": profile.name(),
            "known_model": profile.fits(identity),
            "simulated": simulated,
            "held": exit == Exit::Success,
            "checks": found.checks,
            "readings": found.readings,
            "problems": problem.as_slice(),
        }))?;
        return Ok(exit);
    }
    let mark = if simulated { " (simulated)" } else { "" };
    let fit = if profile.fits(identity) {
        ""
    } else {
        " (not written for this model)"
    };
    let (identity, name) = (output::plain(&identity.text), profile.name());
    output::print(format_args!(
        "Instrument  {identity}{mark}\nProfile     {name}{fit}\n"
    ))?;
    output::print(table(found))?;
    if let Some(problem) = problem {
        output::tell(format_args!("error: {problem}"));
    }
    Ok(exit)
}

fn table(found: &Findings) -> String {
    let widest = |of: fn(&probe::Check) -> usize| found.checks.iter().map(of).fold(7, usize::max);
    let (names, commands) = (widest(|it| it.name.len()), widest(|it| it.command.len()));
    let line = |result: &str, name: &str, command: &str, detail: &str| {
        let line = format!("{result:6}  {name:names$}  {command:commands$}  {detail}");
        output::plain(line.trim_end()) + "\n"
    };
    let mut table = line("Result", "Check", "Command", "Reply");
    for check in &found.checks {
        let result = match check.outcome {
            probe::Outcome::Held => "held",
            probe::Outcome::Absent => "absent",
            probe::Outcome::Failed => "FAILED",
        };
        table += &line(result, &check.name, &check.command, &check.detail);
    }
    let (failed, all) = (found.failures().count(), found.checks.len());
    let swept = if found.readings.is_empty() {
        "; no sweep was taken"
    } else {
        ""
    };
    format!("{table}\n{failed} of {all} checks failed{swept}")
}
