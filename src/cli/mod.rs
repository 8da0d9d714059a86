//! Arguments and terminal output.

mod client;
mod commands;
mod output;
mod records;
mod render;
mod simulated;
mod terminal;

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use commands::Command;
use output::{Exit, Failure, Outcome};

/// Measures a transmitter's field strength and applies the FCC's RF exposure exclusion rules.
#[derive(Debug, Parser)]
#[command(
    name = "fieldmark",
    version,
    max_term_width = 100,
    after_help = "\
Example:
  fieldmark init && fieldmark run plan.toml

Exit status of run, import and eval:
  0 excluded    1 not excluded, or the rule does not apply    2 bad input    3 no verdict"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    globals: Globals,
}

/// The options that every command takes.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Global options")]
struct Globals {
    /// The database [default: fieldmark/fieldmark.db in the user's data directory]
    #[arg(long, global = true, env = "FIELDMARK_DB", value_name = "FILE")]
    db: Option<PathBuf>,
    /// Print one JSON document on standard output
    #[arg(long, global = true)]
    json: bool,
    /// Log more to standard error: -v steps, -vv detail, -vvv every SCPI exchange
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    verbose: u8,
    /// How logs are written
    #[arg(
        long,
        global = true,
        env = "FIELDMARK_LOG_FORMAT",
        default_value = "text"
    )]
    log_format: LogFormat,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

impl Globals {
    fn database(&self) -> Result<PathBuf, Failure> {
        let default = || Some(dirs::data_dir()?.join("fieldmark").join("fieldmark.db"));
        self.db.clone().or_else(default).ok_or_else(|| {
            Failure::bad_input("this user has no data directory; name the database with --db FILE")
        })
    }
}

/// The whole of the `fieldmark` binary.
pub fn main() -> ExitCode {
    let Cli { command, globals } = Cli::parse();
    start_logging(&globals, matches!(command, Command::Serve(_)));
    let exit = execute(command, &globals).unwrap_or_else(|failure| {
        output::tell(format_args!("error: {}", failure.message));
        if globals.json {
            // The failure has been told; a second one, in printing it, adds nothing.
            let _ = output::print_json(&serde_json::json!({ "error": failure.message }));
        }
        failure.exit
    });
    ExitCode::from(exit as u8)
}

fn execute(command: Command, globals: &Globals) -> Outcome {
    let runtime =
        crate::run::runtime().map_err(|error| Failure::fault(format!("cannot start: {error}")))?;
    let outcome = runtime.block_on(command.run(globals));
    // A read of the terminal or a name look-up may still be blocked, and must not hold up the exit.
    runtime.shutdown_background();
    outcome
}

/// `RUST_LOG` takes precedence over `-v`. The daemon logs its steps unasked.
fn start_logging(globals: &Globals, daemon: bool) {
    let level = match globals.verbose {
        0 if !daemon => LevelFilter::ERROR,
        0 | 1 => LevelFilter::INFO,
        2 => LevelFilter::DEBUG,
        _ => LevelFilter::TRACE,
    };
    let from_environment = std::env::var("RUST_LOG").ok().filter(|it| !it.is_empty());
    let filter = from_environment
        .and_then(|directives| directives.parse().ok())
        .unwrap_or_else(|| Targets::new().with_target("fieldmark", level));
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(io::stderr)
        .log_internal_errors(false);
    let lines = match globals.log_format {
        LogFormat::Text => lines.with_ansi(io::stderr().is_terminal()).boxed(),
        LogFormat::Json => lines.json().boxed(),
    };
    tracing_subscriber::registry()
        .with(lines)
        .with(filter)
        .init();
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn every_commands_help_has_an_example_of_it() {
        let mut commands = vec![Cli::command()];
        while let Some(command) = commands.pop() {
            let (name, help) = (command.get_name(), command.get_after_help());
            let help = help.map(ToString::to_string).unwrap_or_default();
            assert!(help.contains("Example") && help.contains(name), "{name}");
            commands.extend(command.get_subcommands().cloned());
        }
    }
}
