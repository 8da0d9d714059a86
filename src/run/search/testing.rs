//! The real stage and positioner driver on simulated controllers, with a meter that reads the
//! chamber directly.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::sync::mpsc;
use tokio::time::{Instant, sleep};

use super::line::{decibels, power};
use super::{Depth, Meter, Stage};
use crate::field::Search;
use crate::finding::Finding;
use crate::plan::Plan;
use crate::run::{Context, Event, Prompt, Wiring};
use crate::sim::{Dialect, Lobe, Mast, Scenario, Simulator, Transmitter, Turntable};
use crate::testing::InMemory;
use crate::units::{Angle, Decibels, Distance, FieldStrength, Frequency, Level, Time};

/// The field of every transmitter here at its pattern's maximum, in dBµV/m. The meter reads fields.
pub const FIELD: f64 = 80.0;

/// The simulator's usual antenna factor and cable.
const FACTOR_AND_LOSS_DB: f64 = 18.2 + 1.2;

/// Where the axes really are, and when.
#[derive(Debug, Clone, Default)]
pub struct Truth {
    pub seconds: f64,
    pub azimuth: f64,
    pub height_m: f64,
    pub vertical: bool,
    pub orientation: String,
}

/// Takes the level that the chamber gives, and returns the one that is read.
pub type Shaper = Box<dyn Fn(&Truth, f64) -> f64 + Send>;

/// Says where readings are dropped, as for a change of range.
pub type Dropper = Box<dyn Fn(&Truth) -> bool + Send>;

pub fn lobe(azimuth: f64, width: f64, level: f64, tilt: f64) -> Lobe {
    Lobe {
        azimuth: Angle::degrees(azimuth),
        width: Angle::degrees(width),
        level: Decibels::db(level),
        tilt: Angle::degrees(tilt),
        ..Lobe::default()
    }
}

/// A chamber and a plan for it, to be altered before it is [built](Self::build).
pub struct Setting {
    pub scenario: Scenario,
    /// The bodies of the plan's `[bench.turntable]` and `[bench.mast]`.
    pub turntable: Option<String>,
    pub mast: Option<String>,
    /// More of the plan's `[device]`, and tables after it.
    pub more: String,
    pub sweep: Duration,
    /// From [`FIELD`] down to the median of the noise, in dB.
    pub signal_to_noise: f64,
    pub shaper: Option<Shaper>,
    pub dropped: Option<Dropper>,
}

impl Setting {
    /// With no lobes, they are drawn from the scenario's seed.
    pub fn new(dialect: Dialect, mhz: f64, lobes: &[Lobe]) -> Self {
        let mut transmitter =
            Transmitter::steady(Frequency::mhz(mhz), FieldStrength::dbuv_m(FIELD));
        transmitter.lobes = lobes.to_vec();
        let axis = format!("address = 'sim'\nprofile = '{dialect}'\n");
        Self {
            scenario: Scenario {
                transmitters: vec![transmitter],
                turntable: Some(Turntable {
                    dialect,
                    ..Turntable::default()
                }),
                mast: Some(Mast {
                    dialect,
                    ..Mast::default()
                }),
                ..Scenario::default()
            },
            turntable: Some(axis.clone()),
            mast: Some(axis),
            more: String::new(),
            sweep: Duration::from_millis(20),
            signal_to_noise: 55.0,
            shaper: None,
            dropped: None,
        }
    }

    pub fn grid(mut self) -> Self {
        self.more += "[search]\nstrategy = 'grid'\n";
        self
    }

    pub fn table(&mut self) -> &mut Turntable {
        self.scenario.turntable.as_mut().unwrap()
    }

    pub fn plan(&self) -> Plan {
        let table = |name, body: &Option<String>| match body {
            Some(body) => format!("[bench.{name}]\n{body}\n"),
            None => String::new(),
        };
        let text = format!(
            "[device]\nname = 'test'\nseparation = '5 mm'\n{}\n\
             [[channel]]\nfrequency = '{}'\ndwell = '1 s'\n\
             [bench.instrument]\naddress = 'sim'\n[bench.antenna]\nfactor = '18.2 dB/m'\n{}{}",
            self.more,
            self.scenario.transmitters[0].frequency,
            table("turntable", &self.turntable),
            table("mast", &self.mast),
        );
        crate::testing::plan(&text)
    }

    pub fn build(self) -> Lab {
        let rig = InMemory::new(&self.scenario);
        let (plan, sim) = (self.plan(), rig.simulator.clone());
        let (seen, started) = (Arc::new(Mutex::new(Seen::default())), Instant::now());
        let (prompts, asked) = mpsc::unbounded_channel();
        tokio::spawn(technician(asked, seen.clone()));
        let (wiring, log) = (rig.wiring(), seen.clone());
        let context = Context {
            rig: Arc::new(rig),
            events: Arc::new(move |event| {
                let time = started.elapsed().as_secs_f64();
                log.lock().unwrap().events.push((time, event));
            }),
            prompts,
            cancel: tokio_util::sync::CancellationToken::new(),
            patience: Time::ZERO,
        };
        Lab {
            stage: Stage::for_plan(&plan, &wiring, &context).unwrap(),
            meter: LightMeter {
                sim: sim.clone(),
                seen: seen.clone(),
                started,
                sweep: self.sweep,
                floor: FIELD - self.signal_to_noise,
                random: self.scenario.seed,
                is_plain: self.shaper.is_none()
                    && self.dropped.is_none()
                    && !plan.text.contains("manual"),
                shaper: self.shaper,
                dropped: self.dropped,
            },
            plan,
            sim,
            seen,
            wiring,
            context,
            kept: None,
        }
    }
}

#[derive(Default)]
pub struct Seen {
    pub events: Vec<(f64, Event)>,
    pub prompts: Vec<String>,
    azimuth: Option<Angle>,
    height: Option<Distance>,
    vertical: Option<bool>,
    orientation: String,
}

/// Does what each prompt says, going by its words alone.
async fn technician(mut asked: mpsc::UnboundedReceiver<Prompt>, seen: Arc<Mutex<Seen>>) {
    while let Some(Prompt { text, done }) = asked.recv().await {
        sleep(Duration::from_secs(10)).await;
        let mut seen = seen.lock().unwrap();
        for step in text.split(", and ") {
            if let Some(angle) = step.strip_prefix("turn the table to ") {
                seen.azimuth = Some(angle.parse().unwrap());
            } else if let Some(height) = step.strip_prefix("set the antenna's height to ") {
                seen.height = Some(height.parse().unwrap());
            } else if let Some(way) = step.strip_prefix("turn the antenna ") {
                seen.vertical = Some(way == "vertical");
            } else {
                seen.orientation = step
                    .strip_prefix("lay the device in orientation ")
                    .unwrap()
                    .into();
            }
        }
        seen.prompts.push(text);
        done.send(()).unwrap();
    }
}

pub struct LightMeter {
    sim: Simulator,
    seen: Arc<Mutex<Seen>>,
    started: Instant,
    sweep: Duration,
    floor: f64,
    random: u64,
    shaper: Option<Shaper>,
    dropped: Option<Dropper>,
    /// Nothing is shaped, dropped or set by hand, so the simulator's own level will do.
    is_plain: bool,
}

impl LightMeter {
    pub fn truth(&self) -> Truth {
        let (state, seen) = (self.sim.state(), self.seen.lock().unwrap());
        Truth {
            seconds: self.started.elapsed().as_secs_f64(),
            azimuth: seen
                .azimuth
                .or(state.azimuth)
                .map_or(0.0, Angle::as_degrees),
            height_m: seen.height.or(state.height).map_or(1.0, Distance::as_m),
            vertical: seen.vertical.or(state.vertical).unwrap_or(false),
            orientation: seen.orientation.clone(),
        }
    }

    /// Without noise, and as the chamber gives it.
    pub fn field(&self, at: &Truth) -> f64 {
        let (azimuth, height) = (Angle::degrees(at.azimuth), Distance::m(at.height_m));
        self.sim
            .field_at(0, azimuth, height, at.vertical)
            .as_dbuv_m()
    }

    /// Knuth's MMIX generator: in a debug build a better one would take most of the time.
    fn unit(&mut self) -> f64 {
        self.random = self
            .random
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (self.random >> 11) as f64 / (1u64 << 53) as f64
    }

    /// The highest point of some sweeps: the carrier with noise on it, or one of a hundred of noise.
    fn sweeps(&mut self, level: f64, count: u32) -> f64 {
        let (carrier, noise) = (power(level), power(self.floor) / std::f64::consts::LN_2);
        let mut highest = 0f64;
        for _ in 0..count {
            let (a, b, c) = (self.unit(), self.unit(), self.unit());
            let (own, phase) = (-noise * (1.0 - a).ln(), std::f64::consts::TAU * b);
            let sum = carrier + own + 2.0 * (carrier * own).sqrt() * phase.cos();
            highest = highest.max(sum).max(-noise * (1.0 - c.powf(0.01)).ln());
        }
        decibels(highest)
    }
}

impl Meter for LightMeter {
    async fn sample(&mut self, hold: Time) -> Result<Option<Level>, Finding> {
        let count = (hold / Time::from(self.sweep)).ceil().max(1.0) as u32;
        // Only a shaper makes the level change during a hold at rest.
        let (looks, each) = if self.shaper.is_some() {
            (count, 1)
        } else {
            (1, count)
        };
        let (mut highest, mut dropped) = (f64::NEG_INFINITY, false);
        for _ in 0..looks {
            sleep(self.sweep * each).await;
            let level = if self.is_plain {
                self.sim.level_now().as_dbuv() + FACTOR_AND_LOSS_DB
            } else {
                let truth = self.truth();
                let field = self.field(&truth);
                dropped |= self.dropped.as_ref().is_some_and(|drops| drops(&truth));
                self.shaper
                    .as_ref()
                    .map_or(field, |shape| shape(&truth, field))
            };
            highest = highest.max(self.sweeps(level, each));
        }
        Ok((!dropped).then_some(Level::dbuv(highest)))
    }

    fn noise_floor(&self) -> Level {
        Level::dbuv(self.floor)
    }
}

pub struct Lab {
    pub plan: Plan,
    pub sim: Simulator,
    pub stage: Stage,
    pub meter: LightMeter,
    pub seen: Arc<Mutex<Seen>>,
    pub wiring: Wiring,
    pub context: Context,
    /// The record of the last search, also of one that failed.
    pub kept: Option<Search>,
}

/// How a channel ended.
#[derive(Debug)]
pub struct Ending {
    pub search: Search,
    /// Where the final readings were really taken.
    pub places: Vec<Truth>,
    /// The chamber's true maximum, less the true sum of those readings, in dB.
    pub error: f64,
    pub seconds: f64,
}

impl Lab {
    /// Searches, and takes the final readings, as a run does.
    pub async fn measure(&mut self) -> Result<Ending, Finding> {
        self.kept = None;
        self.measure_to(Depth::Planned).await
    }

    /// As a run does where the margin after [`Self::measure`] is small.
    pub async fn measure_again(&mut self) -> Result<Ending, Finding> {
        self.measure_to(Depth::Exhaustive).await
    }

    async fn measure_to(&mut self, depth: Depth) -> Result<Ending, Finding> {
        let (channel, start) = (&self.plan.channels[0], Instant::now());
        let positions = self
            .stage
            .search(&self.plan, channel, depth, &mut self.meter, &mut self.kept)
            .await?;
        let mut places = Vec::new();
        for position in &positions {
            self.stage.place(position).await?;
            let level = self.meter.sample(channel.dwell).await?.unwrap();
            places.push(self.meter.truth());
            self.stage.confirm(position).await?;
            self.stage.check_level(position, level)?;
        }
        let sum = decibels(places.iter().map(|it| power(self.meter.field(it))).sum());
        Ok(Ending {
            search: self.kept.clone().unwrap(),
            places,
            error: self.sim.true_maximum(0).as_dbuv_m() - sum,
            seconds: start.elapsed().as_secs_f64(),
        })
    }

    pub fn prompts(&self) -> Vec<String> {
        self.seen.lock().unwrap().prompts.clone()
    }
}
