//! `fieldmark eval`.

use crate::cli::output::{self, Failure};
use crate::cli::{Globals, Outcome, render};
use crate::judge;
use crate::rules::{Exposure, Population, PowerBasis, Rule, Source};
use crate::units::{
    AntennaGain, Decibels, Distance, DutyCycle, FieldStrength, Frequency, Power, Sar,
};

/// Work out a verdict from figures; stores nothing
#[derive(Debug, clap::Args)]
#[command(
    group = clap::ArgGroup::new("evidence").required(true).multiple(true),
    after_help = "\
Examples:
  fieldmark eval --frequency 27.145MHz --separation 5mm --field 40.8dBuV/m
  fieldmark eval --frequency 2450MHz --separation 5mm --power 3mW --antenna-gain 0dBi \\
      --rule kdb447498-d01 --rule cfr1.1307"
)]
pub struct Args {
    /// The channel's frequency, such as "27.145 MHz"
    #[arg(long, allow_hyphen_values = true)]
    frequency: Frequency,
    /// Between the device and the body, such as "5 mm"
    #[arg(long, value_name = "DISTANCE", allow_hyphen_values = true)]
    separation: Distance,
    /// The maximum field strength, such as "40.8 dBuV/m"
    #[arg(long, group = "evidence", allow_hyphen_values = true)]
    field: Option<FieldStrength>,
    /// Where that field was measured [default: 3 m]
    #[arg(long, allow_hyphen_values = true)]
    distance: Option<Distance>,
    /// The conducted power, such as "-3 dBm" or "1.2 mW". With --field, the greater is judged
    #[arg(long, group = "evidence", allow_hyphen_values = true)]
    power: Option<Power>,
    /// A SAR measured elsewhere, such as "0.19 W/kg"; it is judged in place of the power
    #[arg(
        long,
        value_name = "SAR",
        group = "evidence",
        allow_hyphen_values = true
    )]
    measured_sar: Option<Sar>,
    /// How much stronger than the sample a production unit may be
    #[arg(
        long,
        value_name = "DB",
        default_value = "0 dB",
        allow_hyphen_values = true
    )]
    tune_up: Decibels,
    /// The source-based duty cycle
    #[arg(
        long,
        value_name = "PERCENT",
        default_value = "100 %",
        allow_hyphen_values = true
    )]
    duty_cycle: DutyCycle,
    /// The gain of the device's antenna, such as "2 dBi"
    #[arg(long, value_name = "GAIN", allow_hyphen_values = true)]
    antenna_gain: Option<AntennaGain>,
    /// The part of the body: head-body (1-g SAR) or extremity (10-g SAR)
    #[arg(long, default_value_t)]
    exposure: Exposure,
    /// Whose limits apply under cfr1.1310: general or occupational
    #[arg(long, default_value_t)]
    population: Population,
    /// Which radiated power is judged: erp or eirp
    #[arg(long, value_name = "BASIS", default_value_t)]
    power_basis: PowerBasis,
    /// kdb447498-d01, cfr1.1307 or cfr1.1310; repeat it for several
    #[arg(
        long = "rule",
        value_name = "RULE",
        value_delimiter = ',',
        default_value = "kdb447498-d01"
    )]
    rules: Vec<Rule>,
}

impl Args {
    fn source(&self) -> Source {
        Source {
            exposure: self.exposure,
            population: self.population,
            power_basis: self.power_basis,
            tune_up: self.tune_up,
            duty_cycle: self.duty_cycle,
            antenna_gain: self.antenna_gain,
            conducted_power: self.power,
            measured_sar: self.measured_sar,
            ..Source::new(self.frequency, self.separation)
        }
    }

    fn field(&self) -> Result<Option<(FieldStrength, Distance)>, Failure> {
        match (self.field, self.distance) {
            (None, Some(_)) => Err(Failure::bad_input(
                "--distance is where --field was measured; for the distance to the body use \
                 --separation",
            )),
            (_, Some(Distance::ZERO)) => Err(Failure::bad_input(
                "--distance is zero; give the distance at which the field was measured",
            )),
            (field, distance) => {
                Ok(field.map(|field| (field, distance.unwrap_or(Distance::m(3.0)))))
            }
        }
    }
}

pub async fn run(args: Args, globals: &Globals) -> Outcome {
    let (source, field) = (args.source(), args.field()?);
    let rules = Rule::distinct(args.rules);
    let calculation = judge::calculate(&rules, source, field).map_err(|missing| {
        let flags = missing.remedy.replace("the antenna gain", "--antenna-gain");
        let flags = flags
            .replace("the conducted power", "--power")
            .replace("a field strength", "--field");
        Failure::bad_input(format!("{}; {flags}", missing.cause))
    })?;
    if globals.json {
        output::print_json(&calculation)?;
    } else {
        output::print(render::calculation(&calculation))?;
    }
    Ok(Some(calculation.judgement.verdict).into())
}
