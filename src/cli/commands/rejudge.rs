//! `fieldmark rejudge`.

use crate::cli::output::{self, Failure};
use crate::cli::{Globals, Outcome};
use crate::rules::{Exposure, Rule};
use crate::run::{self, Changes, RejudgeError};
use crate::store::{RunId, Store};
use crate::units::{AntennaGain, Decibels, Distance, DutyCycle};

/// Judge a stored run again under other terms, as a new record
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:
  fieldmark rejudge 12 --separation \"10 mm\"
  fieldmark rejudge 12 --rule cfr1.1307 --antenna-gain \"2 dBi\"

Each option applies to every channel; all else stays as it was measured.")]
pub struct Args {
    /// The run whose traces are judged
    id: RunId,
    /// A rule set, in place of the run's; repeatable
    #[arg(long = "rule", value_name = "RULE")]
    rules: Vec<Rule>,
    /// Between the device and the body
    #[arg(long, value_name = "DISTANCE")]
    separation: Option<Distance>,
    /// The tune-up tolerance
    #[arg(long, value_name = "DB")]
    tune_up: Option<Decibels>,
    /// The source-based duty cycle
    #[arg(long, value_name = "PERCENT")]
    duty_cycle: Option<DutyCycle>,
    /// The gain of the device's antenna
    #[arg(long, value_name = "DBI", allow_hyphen_values = true)]
    antenna_gain: Option<AntennaGain>,
    /// head-body or extremity
    #[arg(long)]
    exposure: Option<Exposure>,
    /// Who asks for it, for the record
    #[arg(long, value_name = "NAME")]
    operator: Option<String>,
}

pub async fn run(args: Args, globals: &Globals) -> Outcome {
    let changes = Changes {
        rules: Rule::distinct(args.rules),
        separation: args.separation,
        tune_up: args.tune_up,
        duty_cycle: args.duty_cycle,
        antenna_gain: args.antenna_gain,
        exposure: args.exposure,
        operator: args.operator,
    };
    let store = Store::open_existing(&globals.database()?).await?;
    let parent = store.run(args.id).await?;
    let run = run::rejudge(&store, parent, &changes)
        .await
        .map_err(|error| match error {
            RejudgeError::Store(error) => error.into(),
            refusal => Failure::bad_input(refusal),
        })?;
    store.close().await;
    output::print_run(&run, globals.json)
}
