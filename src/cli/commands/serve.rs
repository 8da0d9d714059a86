//! `fieldmark serve`.

use std::io;
use std::path::PathBuf;

use jiff::Timestamp;
use serde_json::json;
use tracing::info;

use crate::cli::{Exit, Failure, Globals, Outcome, output, simulated};
use crate::daemon::{self, Config, Daemon, Overrides};
use crate::store::Store;

/// Run the daemon: queue, schedules, HTTP API and web page
///
/// The first line of output is its URL. SIGINT or SIGTERM cancels the runs in progress and leaves
/// their benches safe; queued runs stay queued.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Example:
  fieldmark serve --bench chamber-1.toml
  fieldmark serve --config daemon.toml --check")]
pub struct Args {
    /// The daemon's configuration; the other options add to it or override it
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// A bench to serve; repeatable
    #[arg(long = "bench", value_name = "FILE")]
    benches: Vec<PathBuf>,
    /// Any address but loopback needs a token [default: 127.0.0.1:8447]
    #[arg(long, value_name = "ADDR")]
    listen: Option<String>,
    /// A name by which clients call the daemon, beside its address; repeatable
    #[arg(long = "host", value_name = "NAME")]
    hosts: Vec<String>,
    /// A file that holds the token [default: the variable FIELDMARK_TOKEN]
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Check the configuration and all that it names, and serve nothing
    #[arg(long)]
    check: bool,
}

pub async fn run(args: Args, globals: &Globals) -> Outcome {
    daemon::share_one_heap();
    let overrides = Overrides {
        benches: args.benches,
        hosts: args.hosts,
        listen: args.listen,
        token_file: args.token_file,
    };
    let config = Config::load(args.config.as_deref(), overrides).map_err(Failure::bad_input)?;
    config.benches.iter().try_for_each(simulated::check)?;
    let database = match &config.database {
        Some(path) if globals.db.is_none() => path.clone(),
        _ => globals.database()?,
    };
    if args.check {
        return describe(&config, &database.display().to_string(), globals);
    }

    // Before the URL is out, so that a signal sent at once is not fatal.
    let stop = stop_signal().map_err(|error| Failure::fault(format!("cannot start: {error}")))?;
    let store = Store::open(&database).await?;
    let daemon = Daemon::bind(config, store, simulated::rig())?;
    let url = daemon.url();
    if globals.json {
        output::print(json!({ "url": url }))?;
    } else {
        output::print(&url)?;
    }
    info!(url, database = %database.display(), "serving");
    daemon.serve(stop).await?;
    info!("stopped");
    Ok(Exit::Success)
}

impl From<daemon::Error> for Failure {
    fn from(error: daemon::Error) -> Self {
        match error {
            daemon::Error::Store(error) => error.into(),
            other => Self::fault(other),
        }
    }
}

fn describe(config: &Config, database: &str, globals: &Globals) -> Outcome {
    let benches: Vec<&str> = config.benches.iter().map(|it| it.name.as_str()).collect();
    let webhook = config.webhook.as_ref().map(|it| it.host());
    let schedules = config.schedules.iter();
    let schedules = schedules.map(|it| (it, it.timetable.next_after(Timestamp::now())));
    if globals.json {
        let schedules = schedules.map(|(it, next)| json!({ "name": it.name, "next_at": next }));
        output::print_json(&json!({
            "listen": config.listen,
            "database": database,
            "token_required": config.token.is_some(),
            "benches": benches,
            "schedules": schedules.collect::<Vec<_>>(),
            "webhook_host": webhook,
        }))?;
        return Ok(Exit::Success);
    }
    let token = if config.token.is_some() {
        "with"
    } else {
        "without"
    };
    let mut lines = vec![
        "The configuration is good.".to_owned(),
        format!("listen    {}, {token} a token", config.listen),
        format!("database  {database}"),
        format!("benches   {}", benches.join(", ")),
    ];
    for (schedule, next) in schedules {
        let next = next.map(|next| next.to_zoned_datetime(schedule.timetable.zone.clone()));
        let next = next.map_or("never".into(), |it| it.strftime("%a %F %T %Z").to_string());
        lines.push(format!("schedule  {}, next {next}", schedule.name));
    }
    lines.extend(webhook.map(|host| format!("webhook   {host}")));
    let lines: Vec<String> = lines.iter().map(|line| output::plain(line)).collect();
    output::print(lines.join("\n"))?;
    Ok(Exit::Success)
}

#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    // Caught and ignored from here on: closing the terminal must not end a night's work.
    drop(signal(SignalKind::hangup())?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => info!("stopping on SIGINT"),
            _ = terminate.recv() => info!("stopping on SIGTERM"),
        }
    })
}

#[cfg(windows)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move {
        interrupt.recv().await;
        info!("stopping on Ctrl-C");
    })
}
