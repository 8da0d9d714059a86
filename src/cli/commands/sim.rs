//! `fieldmark sim`.

use std::fs::File;
use std::io::Write;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde::Serialize;

use crate::cli::{Exit, Failure, Globals, Outcome, output, terminal};
use crate::link::{Adapter, Address, Vxi11Port};
use crate::plan::Document;
use crate::sim::{
    Dialect, Fault, GPIB_ADDRESS, Journal, Kind, Model, Port, Protocol, Role, Scenario, Server,
    Simulator, Transmitter,
};
use crate::units::{FieldStrength, Frequency};

/// How often the log hears of sweeps and moves that have ended by themselves.
const LOG_INTERVAL: Duration = Duration::from_millis(20);

/// Serve a simulated instrument
///
/// The first line of output is its address, as a bench takes it. A line for each simulated axis
/// follows. It serves until it is interrupted.
#[derive(Debug, clap::Args)]
#[command(after_help = format!("\
Example:
  fieldmark sim --model keysight-x --listen 127.0.0.1:5025
  fieldmark sim --model agilent-esa --pty --fault baud=9600 --fault 'late-reply=8s,on=TRAC,nth=1'

Faults:
  {}", Kind::names().collect::<Vec<_>>().join(", ")))]
pub struct Args {
    /// The instrument to act [default: rs-fsv]
    #[arg(long, value_name = "NAME", value_parser = one_of(Model::ALL))]
    model: Option<Model>,
    /// A file with the keys of a bench's `[simulator]` table; the flags override it
    #[arg(long, value_name = "FILE")]
    scenario: Option<PathBuf>,
    /// Where to listen; port 0 takes any free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:0", value_parser = socket)]
    listen: SocketAddr,
    /// Serve on a pseudo-terminal, as a serial instrument or adapter
    #[arg(long, conflicts_with = "listen")]
    pty: bool,
    /// What is spoken there
    #[arg(long, default_value = "raw")]
    link: LinkKind,
    /// For VXI-11: also serve a port mapper there
    #[arg(long, value_name = "ADDR", value_parser = socket)]
    port_mapper: Option<SocketAddr>,
    /// The device's frequency [default: 27.145 MHz]
    #[arg(long)]
    frequency: Option<Frequency>,
    /// The device's field strength at 3 m [default: 40.8 dBuV/m below 30 MHz, else 85 dBuV/m]
    #[arg(long, allow_hyphen_values = true)]
    field: Option<FieldStrength>,
    /// The seed of noise and patterns [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Something that goes wrong: `KIND[=VALUE][,on=TEXT][,nth=N|,from_nth=N|,after=TIME]`; repeatable
    #[arg(long)]
    fault: Vec<Fault>,
    /// Also serve a turntable
    #[arg(long, value_name = "DIALECT", value_parser = one_of(Dialect::ALL))]
    turntable: Option<Dialect>,
    /// Also serve a mast
    #[arg(long, value_name = "DIALECT", value_parser = one_of(Dialect::ALL))]
    mast: Option<Dialect>,
    /// The device is on only while this file exists
    #[arg(long, value_name = "FILE")]
    switch_file: Option<PathBuf>,
    /// The reference source is on only while this file exists
    #[arg(long, value_name = "FILE")]
    reference_switch_file: Option<PathBuf>,
    /// Write what it receives and does to this file
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum LinkKind {
    Raw,
    Vxi11,
    Hislip,
    Prologix,
}

fn one_of<T, const N: usize>(all: [T; N]) -> impl TypedValueParser<Value = T>
where
    T: ToString + std::str::FromStr<Err: std::error::Error + Send + Sync>,
    T: Clone + Send + Sync + 'static,
{
    // Without clap's `string` feature, a possible value has to be static.
    let names = all.map(|it| &*it.to_string().leak());
    PossibleValuesParser::new(names).try_map(|name| name.parse())
}

fn socket(text: &str) -> Result<SocketAddr, String> {
    let first = text.to_socket_addrs().map(|mut all| all.next());
    (first.ok().flatten()).ok_or_else(|| "write a host and a port, like 127.0.0.1:5025".to_owned())
}

#[derive(Serialize)]
struct Addresses {
    address: String,
    turntable: Option<String>,
    mast: Option<String>,
}

pub async fn run(args: Args, globals: &Globals) -> Outcome {
    let scenario = args.scenario()?;
    let interrupted = terminal::cancel_on_signal()?;
    let journal = args.log.as_deref().map(journal).transpose()?;
    let simulator = Simulator::with_journal(&scenario, journal.unwrap_or_default());
    let (device, reference) = (args.switch_file.clone(), args.reference_switch_file.clone());
    simulator.follow_switches(move || {
        let on = |file: &Option<PathBuf>| file.as_ref().is_none_or(|it| it.exists());
        (on(&device), on(&reference))
    });

    let mut bench = Listening {
        simulator: &simulator,
        servers: Vec::new(),
    };
    let address = bench.instrument(&args).await?.to_string();
    let beside = SocketAddr::new(args.listen.ip(), 0);
    let mut addresses = Addresses {
        address,
        turntable: None,
        mast: None,
    };
    if scenario.turntable.is_some() {
        addresses.turntable = Some(bench.raw(beside, Port::Turntable).await?.to_string());
    }
    if scenario.axes_share_controller() {
        addresses.mast = addresses.turntable.clone();
    } else if scenario.mast.is_some() {
        addresses.mast = Some(bench.raw(beside, Port::Mast).await?.to_string());
    }

    if globals.json {
        // On one line, as this command never ends its output.
        output::print(serde_json::to_string(&addresses).map_err(Failure::fault)?)?;
    } else {
        let axes = [("turntable", addresses.turntable), ("mast", addresses.mast)];
        let axes = axes
            .into_iter()
            .filter_map(|(axis, at)| Some(format!("\n{axis} {}", at?)));
        output::print(addresses.address + &axes.collect::<String>())?;
    }
    loop {
        tokio::select! {
            () = interrupted.cancelled() => return Ok(Exit::Success),
            () = tokio::time::sleep(LOG_INTERVAL), if args.log.is_some() => simulator.catch_up(),
        }
    }
}

impl Args {
    fn scenario(&self) -> Result<Scenario, Failure> {
        let read = |path: &Path| Document::load(path)?.root().read::<Scenario>();
        let scenario = self.scenario.as_deref().map(read).transpose();
        let mut scenario = scenario.map_err(Failure::bad_input)?.unwrap_or_default();
        scenario.model = self.model.unwrap_or(scenario.model);
        scenario.seed = self.seed.unwrap_or(scenario.seed);
        scenario.faults.extend(self.fault.iter().cloned());
        if let Some(dialect) = self.turntable {
            scenario.turntable.get_or_insert_default().dialect = dialect;
        }
        if let Some(dialect) = self.mast {
            scenario.mast.get_or_insert_default().dialect = dialect;
        }

        let transmitters = &mut scenario.transmitters;
        let stated = self.frequency.is_some() || self.field.is_some();
        let has_device = transmitters.iter().any(|it| it.role == Role::Device);
        if transmitters.is_empty() || stated && !has_device {
            let frequency = self.frequency.unwrap_or(Frequency::khz(27_145.0));
            transmitters.push(Transmitter::typical(frequency));
        }
        if let Some(device) = transmitters.iter_mut().find(|it| it.role == Role::Device) {
            device.frequency = self.frequency.unwrap_or(device.frequency);
            device.field = self.field.unwrap_or(device.field);
        }
        Ok(scenario)
    }
}

fn journal(path: &Path) -> Result<Journal, Failure> {
    let file = File::create(path).map_err(|error| {
        Failure::bad_input(format!("cannot write the log {}: {error}", path.display()))
    })?;
    Ok(Journal::to(move |line| {
        // A log that cannot be written is no reason to stop serving.
        let _ = (&file).write_all((line + "\n").as_bytes());
    }))
}

/// A simulator, and what keeps its ports open.
struct Listening<'a> {
    simulator: &'a Simulator,
    servers: Vec<Server>,
}

impl Listening<'_> {
    async fn instrument(&mut self, args: &Args) -> Result<Address, Failure> {
        if args.port_mapper.is_some() && args.link != LinkKind::Vxi11 {
            return Err(Failure::bad_input("--port-mapper needs --link vxi11"));
        }
        let behind = |adapter| Address::Prologix {
            adapter,
            gpib: GPIB_ADDRESS,
        };
        Ok(match (args.link, args.pty) {
            (LinkKind::Raw, false) => self.raw(args.listen, Port::Instrument).await?,
            (LinkKind::Raw, true) => Address::Serial {
                device: self.terminal(false)?,
            },
            (LinkKind::Prologix, false) => {
                let (host, port) = self.listen(args.listen, Protocol::Prologix).await?;
                behind(Adapter::Tcp { host, port })
            }
            (LinkKind::Prologix, true) => behind(Adapter::Serial {
                device: self.terminal(true)?,
            }),
            (LinkKind::Vxi11, false) => {
                let (host, core) = self.listen(args.listen, Protocol::Vxi11(None)).await?;
                let (host, port) = match args.port_mapper {
                    None => (host, Vxi11Port::Core(core)),
                    Some(mapper) => {
                        let (host, port) = self.listen(mapper, Protocol::Vxi11(Some(core))).await?;
                        (host, Vxi11Port::Mapper(port))
                    }
                };
                let device = "inst0".to_owned();
                Address::Vxi11 { host, port, device }
            }
            (LinkKind::Hislip, false) => {
                let (host, port) = self.listen(args.listen, Protocol::Hislip).await?;
                let device = "hislip0".to_owned();
                Address::Hislip { host, port, device }
            }
            (LinkKind::Vxi11 | LinkKind::Hislip, true) => {
                let cause = "VXI-11 and HiSLIP run only on a network; leave out --pty";
                return Err(Failure::bad_input(cause));
            }
        })
    }

    async fn raw(&mut self, address: SocketAddr, to: Port) -> Result<Address, Failure> {
        let (host, port) = self.listen(address, Protocol::Raw(to)).await?;
        Ok(Address::Socket { host, port })
    }

    /// Returns the host and port at which a client on this machine finds it.
    async fn listen(&mut self, at: SocketAddr, with: Protocol) -> Result<(String, u16), Failure> {
        let (server, bound) = self.simulator.listen(at, with).await.map_err(|error| {
            let remedy = "choose another address, or port 0 for any free one";
            Failure::fault(format!("cannot listen on {at}: {error}; {remedy}"))
        })?;
        self.servers.push(server);
        let host = match bound {
            SocketAddr::V4(it) if it.ip().is_unspecified() => Ipv4Addr::LOCALHOST.into(),
            SocketAddr::V6(it) if it.ip().is_unspecified() => Ipv6Addr::LOCALHOST.into(),
            _ => bound.ip(),
        };
        Ok((host.to_string(), bound.port()))
    }

    fn terminal(&mut self, prologix: bool) -> Result<String, Failure> {
        let opened = self.simulator.open_terminal(prologix);
        let (server, device) = opened
            .map_err(|error| Failure::fault(format!("cannot open a pseudo-terminal: {error}")))?;
        self.servers.push(server);
        Ok(device)
    }
}
