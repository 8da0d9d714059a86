//! Draws a trial: a device, a bench, what goes wrong, and the truth by arithmetic of its own.

use std::fmt::Write;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::sim::{Burst, Dialect, Mast, Model, Role, Scenario, Site, Transmitter, Turntable};
use crate::units::{Angle, Decibels, Distance, FieldStrength, Frequency, Time};

/// The simulator's antenna factor, which the bench knows.
const ANTENNA_DB_M: f64 = 18.2;
/// The simulator's noise with no attenuation, −155 dBm/Hz.
const NOISE_DBUV_PER_HZ: f64 = -155.0 + 106.99;

/// Faults that strike at some replies or sweeps, or at all.
#[rustfmt::skip]
const PASSING: &[&str] = &[
    "split-replies", "crlf", "nul-ending", "stray-nul", "no-terminator", "late-reply=12s",
    "late-reply=12s,on=TRAC", "late-reply=6s,on=OPC", "silence", "garbage", "garbage,on=TRAC",
    "cut-reply", "cut-reply,on=TRAC", "huge-block", "float-integers", "opc-zero", "opc-early",
    "stale-trace", "placeholder=9.91e37", "placeholder=-9.9e37", "placeholder=NaN",
    "placeholder=-893.01", "short-trace", "queued-error", "preset", "vanish=5s", "reboot=5s",
    "device-off",
];
/// Faults that are there from the start.
#[rustfmt::skip]
const STANDING: &[&str] = &[
    "slow-first-reply=10s", "telnet-prompt", "left-offset=-20dB", "left-offset=-3dB",
    "left-transducer=-20dB", "left-transducer=-3dB", "left-external-gain=20dB", "left-unit",
    "left-averaging", "left-format", "left-errors", "missing-option=preamplifier",
    "missing-option=emi-filter", "missing-option=receiver", "fading=300dB",
    "endless-reply,nth=4",
];
#[rustfmt::skip]
const SETTINGS: &[&str] = &[
    "mode", "frequency", "span", "rbw", "vbw", "filter", "detector", "trace-mode", "sweep-count",
    "points", "continuous", "reference-level", "attenuation", "preamplifier", "unit", "offset",
    "transducer", "format", "byte-order",
];
#[rustfmt::skip]
const OF_AXES: &[&str] = &[
    "axis-stall", "axis-stops-short", "axis-lies", "axis-slips", "axis-jumps", "axis-disconnects", "axis-mute",
];
const AXES: &[&str] = &["turntable", "mast", "polarization"];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shape {
    Steady,
    Wide,
    Bursty,
    WideAndBursty,
}

#[derive(Debug)]
pub struct Truth {
    pub field_dbuv_m: f64,
    /// The ERP over D01's threshold.
    pub over_db: f64,
    /// The signal over the mean noise, both in the plan's resolution bandwidth.
    pub carrier_to_noise_db: f64,
    pub shape: Shape,
    /// Empty for a healthy run.
    pub faults: Vec<String>,
}

pub struct Trial {
    pub plan: String,
    pub scenario: Scenario,
    pub truth: Truth,
}

/// KDB 447498 D01, head and body, for separations of 5 to 50 mm.
fn threshold_mw(mhz: f64, mm: f64) -> f64 {
    if mhz < 100.0 {
        474.0 * (1.0 + (100.0 / mhz).log10()) / 2.0
    } else {
        3.0 * mm / (mhz / 1e3).sqrt()
    }
}

/// A trial while it is being drawn.
struct Draft {
    random: ChaCha8Rng,
    scenario: Scenario,
    truth: Truth,
    mhz: f64,
    rbw_hz: f64,
    /// Keys for the top of the plan and for its channel, and tables for its end.
    top: String,
    channel: String,
    tables: String,
}

/// What may go wrong in a campaign.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Focus {
    Everything,
    /// Every bench has a turntable and a mast, and only those have faults.
    Axes,
}

pub fn trial(focus: Focus, seed: u64, number: u64) -> Trial {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(number);
    let model = Model::ALL[number as usize % Model::ALL.len()];
    let highest_mhz: f64 = match model {
        Model::RigolDsa800 => 1_400.0,
        Model::SiglentSsa3000x | Model::AgilentEsa => 2_500.0,
        _ => 5_850.0,
    };
    let mhz = (log_uniform(&mut random, 10.0, highest_mhz) * 1e3).round() / 1e3;
    let mm = f64::from(random.random_range(5..=50));
    let over_db = if random.random_bool(0.6) {
        random.random_range(1.0..10.0)
    } else {
        -random.random_range(3.0..50.0)
    };
    // EIRP = ERP + 2.15 dB, and E = √(30 P) / 3 m.
    let eirp_w = threshold_mw(mhz, mm) / 1e3 * 10f64.powf((over_db + 2.15) / 10.0);
    let field_dbuv_m = 20.0 * ((30.0 * eirp_w).sqrt() / 3.0 * 1e6).log10();

    let shape = *[
        Shape::Steady,
        Shape::Steady,
        Shape::Steady,
        Shape::Wide,
        Shape::Bursty,
        Shape::WideAndBursty,
    ]
    .choose(&mut random)
    .unwrap();
    let mut draft = Draft {
        scenario: Scenario {
            model,
            seed: random.random(),
            site: Site::FreeSpace,
            ..Scenario::default()
        },
        truth: Truth {
            field_dbuv_m,
            over_db,
            carrier_to_noise_db: 0.0,
            shape,
            faults: Vec::new(),
        },
        rbw_hz: [(30.0, 1e4), (1e3, 1e5), (f64::MAX, 1e6)]
            .iter()
            .find(|it| mhz < it.0)
            .unwrap()
            .1,
        top: String::new(),
        channel: String::new(),
        tables: String::new(),
        random,
        mhz,
    };
    draft.device();
    let path = draft.path();
    let faults = *[0, 0, 1, 1, 2].choose(&mut draft.random).unwrap();
    match focus {
        Focus::Everything => (0..faults).for_each(|_| draft.fault()),
        Focus::Axes => {
            draft.axes();
            (0..faults).for_each(|_| draft.sly_axis_fault());
        }
    }

    let Draft {
        scenario,
        truth,
        top,
        channel,
        tables,
        ..
    } = draft;
    let maximized = scenario.turntable.is_none();
    let plan = format!(
        "{top}[device]\nname = \"trial {number}\"\nseparation = \"{mm} mm\"\nmaximized = {maximized}\n\
         [[channel]]\nfrequency = \"{mhz} MHz\"\n{channel}\
         [bench]\nsite = \"free-space\"\n\
         [bench.instrument]\naddress = \"sim\"\n\
         [bench.antenna]\nfactor = \"{ANTENNA_DB_M} dB/m\"\n{path}{tables}"
    );
    Trial {
        plan,
        scenario,
        truth,
    }
}

fn log_uniform(random: &mut ChaCha8Rng, low: f64, high: f64) -> f64 {
    random.random_range(low.ln()..high.ln()).exp()
}

impl Draft {
    fn device(&mut self) {
        let (random, shape) = (&mut self.random, self.truth.shape);
        // Mostly within 50 ppm; now and then far off, in a span so narrow that it may be missed.
        let mut offset = random.random_range(-50e-6..50e-6);
        if random.random_bool(0.15) {
            offset = random.random_range(-1.8e-3..1.8e-3);
            writeln!(self.channel, "span = \"{} Hz\"", self.rbw_hz * 10.0).unwrap();
        }
        let frequency = Frequency::mhz(self.mhz * (1.0 + offset));
        let mut device =
            Transmitter::steady(frequency, FieldStrength::dbuv_m(self.truth.field_dbuv_m));
        if matches!(shape, Shape::Wide | Shape::WideAndBursty) {
            device.width = Some(Frequency::hz(self.rbw_hz * log_uniform(random, 0.3, 25.0)));
        }
        if matches!(shape, Shape::Bursty | Shape::WideAndBursty) {
            let period = Time::seconds(log_uniform(random, 0.005, 0.9));
            let on_time = (period * log_uniform(random, 0.02, 0.5)).max(Time::seconds(5e-4));
            device.burst = Some(Burst { period, on_time });
        }
        self.scenario.transmitters.push(device);
    }

    /// A pad or a preamplifier, which the bench knows, puts the signal 20 to 90 dB over the noise.
    fn path(&mut self) -> String {
        let width = self.scenario.transmitters[0]
            .width
            .map_or(0.0, Frequency::as_hz);
        let noise_bandwidth = 1.0645 * self.rbw_hz;
        let outside_filter = 10.0 * (1.0 + (width / noise_bandwidth).powi(2)).sqrt().log10();
        let noise = NOISE_DBUV_PER_HZ + 10.0 * noise_bandwidth.log10();
        let unpadded = self.truth.field_dbuv_m - ANTENNA_DB_M;
        let at_input = (noise + outside_filter + self.random.random_range(20.0..90.0)).min(106.99);
        let loss = ((unpadded - at_input).clamp(-40.0, 100.0) * 100.0).floor() / 100.0;
        self.truth.carrier_to_noise_db = unpadded - loss - outside_filter - noise;
        self.scenario.path_loss = Decibels::db(loss);
        let kind = if loss < 0.0 { "gain" } else { "loss" };
        format!(
            "[[bench.path]]\nkind = \"{kind}\"\nvalue = \"{} dB\"\n",
            loss.abs()
        )
    }

    fn add(&mut self, fault: String) {
        self.scenario.faults.push(fault.parse().unwrap());
        self.truth.faults.push(fault);
    }

    /// Another transmitter, by its level at the instrument's input.
    fn other(&mut self, role: Role, mhz: f64, dbuv: f64) -> FieldStrength {
        let field = FieldStrength::dbuv_m(dbuv + ANTENNA_DB_M) + self.scenario.path_loss;
        let transmitter = Transmitter {
            role,
            ..Transmitter::steady(Frequency::mhz(mhz), field)
        };
        self.scenario.transmitters.push(transmitter);
        field
    }

    fn fault(&mut self) {
        let device_dbuv = self.truth.field_dbuv_m - ANTENNA_DB_M - self.scenario.path_loss.as_db();
        let weaker = device_dbuv - self.random.random_range(2.0..15.0);
        let nth = self.random.random_range(1..=8);
        let when = [
            String::new(),
            format!(",nth={nth}"),
            format!(",from_nth={nth}"),
        ];
        let when = when.choose(&mut self.random).unwrap();
        let mut one_of = |names: &[&'static str]| *names.choose(&mut self.random).unwrap();
        let (passing, standing, setting) = (one_of(PASSING), one_of(STANDING), one_of(SETTINGS));

        match self.random.random_range(0..100) {
            0..40 => self.add(format!("{passing}{when}")),
            40..55 => self.add(standing.to_owned()),
            55..65 => self.add(format!("ignored={setting}{when}")),
            65..72 => self.add(format!("clamped={setting}{when}")),
            72..80 => {
                let dbm = self.random.random_range(-10.0..20.0);
                self.other(Role::Ambient, self.mhz * 0.45, dbm + 106.99);
                self.truth.faults.push("blocker".into());
            }
            80..85 if self.top.is_empty() => {
                self.top = "ambient = true\n".into();
                self.other(Role::Ambient, self.mhz * 1.0002, weaker);
                self.add("device-off".into());
                self.truth.faults.push("ambient stands in".into());
            }
            85..90 => {
                // The carrier is beyond its tolerance, yet in the span, and leaves a spur behind.
                self.scenario.transmitters[0].frequency = Frequency::mhz(self.mhz * 1.003);
                self.other(Role::Device, self.mhz, weaker);
                self.channel.clear();
                self.truth.faults.push("off channel".into());
            }
            90..97 if !self.tables.contains("site_check") => {
                let mhz = (self.mhz * 0.8).round();
                let field = self.other(Role::Reference, mhz, 70.0).as_dbuv_m();
                let table = "[bench.site_check]";
                writeln!(
                    self.tables,
                    "{table}\nfrequency = \"{mhz} MHz\"\nfield = \"{field} dBuV/m\""
                )
                .unwrap();
                let loss = log_uniform(&mut self.random, 1.0, 30.0);
                self.add(format!("loss={loss:.1}dB"));
            }
            97.. if self.scenario.turntable.is_none() => {
                self.axes();
                self.axis_fault();
            }
            _ => self.add("device-off".into()),
        }
    }

    fn axes(&mut self) {
        let dialect = *Dialect::ALL.choose(&mut self.random).unwrap();
        self.scenario.turntable = Some(Turntable {
            dialect,
            speed: Angle::degrees(60.0),
            ..Turntable::default()
        });
        self.scenario.mast = Some(Mast {
            dialect,
            speed: Distance::cm(50.0),
            ..Mast::default()
        });
        // Fast axes and slow sweeps keep the number of traces, and so the campaign's time, down.
        self.scenario.sweep_time = Some(Time::seconds(0.05));
        for axis in ["turntable", "mast"] {
            writeln!(
                self.tables,
                "[bench.{axis}]\naddress = \"sim\"\nprofile = \"{dialect}\""
            )
            .unwrap();
        }
    }

    fn axis_fault(&mut self) {
        let fault = OF_AXES.choose(&mut self.random).unwrap();
        let axis = AXES.choose(&mut self.random).unwrap();
        let from = self.random.random_range(1..=2);
        self.add(format!("{fault}={axis},from_nth={from}"));
    }

    /// Mostly a slip, which the controller's own reports do not show, at any of the first moves.
    fn sly_axis_fault(&mut self) {
        if self.random.random_bool(0.25) {
            return self.axis_fault();
        }
        let axis = AXES.choose(&mut self.random).unwrap();
        let when = ["nth", "from_nth"].choose(&mut self.random).unwrap();
        let nth = self.random.random_range(1..=8);
        self.add(format!("axis-slips={axis},{when}={nth}"));
    }
}
