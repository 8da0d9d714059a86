//! One motorised axis: moves that are watched to their end, and the stop.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::join_all;
use tokio::time::{Instant, sleep, timeout};

use super::Role;
use super::controller::{Port, either, number};
use super::error::Fault;
use super::motion::{Motion, Report, START_LAG, TOLERANCE};
use super::profile::{Motor, Profile};
use crate::field::Polarization;
use crate::finding::Finding;
use crate::link::Dial;
use crate::units::{Angle, Distance, Time};

/// Well beyond any real table or mast. A profile can say otherwise.
const TOP_SPEEDS: (Angle, Distance) = (Angle::degrees(120.0), Distance::m(1.0));
/// The least and the most time between two polls.
const POLL: (Time, Time) = (Time::seconds(0.05), Time::seconds(0.5));
/// In degrees or centimetres: the most that an axis goes between two polls, if they can keep up.
const POLL_SPACING: f64 = 6.0;
const POLARIZATION_DEADLINE: Duration = Duration::from_secs(30);
/// For a controller to take the stop, and for its axis to brake.
const STOP_DEADLINES: (Duration, Duration) = (Duration::from_secs(1), Duration::from_secs(3));

/// What the bench says of an axis.
pub struct Setup {
    pub role: Role,
    pub profile: Arc<Profile>,
    pub device: Option<String>,
    pub dial: Arc<dyn Dial>,
    pub timeout: Time,
    pub limits: RangeInclusive<f64>,
}

/// Where an axis was, and when.
#[derive(Debug, Clone, Copy)]
pub struct Fix {
    pub time: Instant,
    pub position: f64,
}

/// A turntable or a mast. Any of its futures may be dropped; [`stop_all`] still works.
pub struct Axis {
    role: Role,
    port: Port,
    limits: RangeInclusive<f64>,
    /// The commands for this axis, or why there are none that may be sent.
    motor: Result<Motor, String>,
    speed: Option<f64>,
}

impl Axis {
    /// Opens nothing yet. `beside` is the bench's other axis, which may be on the same link.
    pub fn new(setup: Setup, beside: Option<&Self>) -> Self {
        let (role, profile) = (setup.role, setup.profile);
        let motor = match role {
            Role::Turntable => profile.turntable.clone(),
            Role::Mast => profile.mast.clone(),
        };
        let usual = motor.as_ref().and_then(|motor| motor.device.clone());
        let mut device = setup.device.or(usual).unwrap_or_default();
        let mut motor = motor.ok_or(format!("the profile {} has no {role}", profile.name));
        // It goes into commands, the stop among them.
        if !device.chars().all(|it| it.is_ascii_alphanumeric()) {
            motor = Err(format!("{device:?} is not made of letters and digits"));
            device.retain(|it| it.is_ascii_alphanumeric());
        }
        let beside = beside.map(|other| &other.port);
        let port = Port::new(profile, device, setup.dial, setup.timeout.into(), beside);
        if beside.is_some_and(|other| port.clashes_with(other)) {
            motor = Err("it has the address and the device of the other axis".to_owned());
        }
        Self {
            role,
            port,
            limits: setup.limits,
            motor,
            speed: None,
        }
    }

    /// In degrees or centimetres a second, once a move has shown it.
    pub fn speed(&self) -> Option<f64> {
        self.speed
    }

    /// Checks that the controller is the profile's, brings the axis to rest, and says where it is.
    pub async fn open(&mut self) -> Result<f64, Finding> {
        let opened = async {
            self.identify().await?;
            for command in &self.port.profile.setup {
                self.port.session().await?.tell(command).await?;
            }
            if let Some(faults) = self.faults().await? {
                tracing::warn!(axis = %self.role, faults, "cleared faults from before this run");
            }
            match self.poll().await? {
                (true, _) => Ok(self.halt().await?.position),
                (false, fix) => Ok(fix.position),
            }
        };
        self.explain(opened.await).await
    }

    /// Moves to the target, within the limits, and tells `go_on` of each position on the way.
    /// Stops short once that returns false. Returns where the axis has come to rest.
    pub async fn seek(
        &mut self,
        target: f64,
        go_on: impl FnMut(Fix) -> bool,
    ) -> Result<f64, Finding> {
        let moved = self.watch_move(target, go_on).await;
        self.explain(moved).await
    }

    /// Which way the antenna lies, where the controller can tell.
    pub async fn polarization(&self) -> Result<Option<Polarization>, Finding> {
        self.explain(self.read_polarization().await).await
    }

    /// Turns the antenna. `must_turn` says that it is known to lie the other way.
    pub async fn polarize(&self, wanted: Polarization, must_turn: bool) -> Result<(), Finding> {
        self.explain(self.watch_turn(wanted, must_turn).await).await
    }

    /// Checks that the axis is at rest at this position.
    pub async fn confirm(&self, position: f64, lie: Option<Polarization>) -> Result<(), Finding> {
        let confirmed = async {
            let (busy, fix) = self.poll().await?;
            let (from, to) = (position, fix.position);
            if busy || (to - from).abs() > TOLERANCE {
                return Err(Fault::Strayed { from, to });
            }
            match lie {
                Some(lie) if self.read_polarization().await?.is_some_and(|it| it != lie) => {
                    Err(Fault::Polarization(lie))
                }
                _ => Ok(()),
            }
        };
        self.explain(confirmed.await).await
    }

    async fn watch_move(
        &mut self,
        target: f64,
        mut go_on: impl FnMut(Fix) -> bool,
    ) -> Result<f64, Fault> {
        if !self.limits.contains(&target) {
            let target = self.role.show(target);
            return Err(Fault::Unfit(format!("{target} is beyond its limits")));
        }
        let command = self.motor()?.seek.replace("{target}", &target.to_string());
        let origin = self.poll().await?.1.position;
        let mut session = self.port.session().await?;
        let start = Instant::now();
        go_on(Fix {
            time: start,
            position: origin,
        });
        session.tell(&command).await?;
        drop(session);
        let mut motion = Motion::new(origin, target, self.top_speed());
        loop {
            let asked = start.elapsed().into();
            let (busy, fix) = self.poll().await?;
            let report = Report {
                asked,
                answered: start.elapsed().into(),
                position: fix.position,
                busy,
            };
            let done = motion.observe(report);
            let done = done.map_err(|mishap| Fault::Move { target, mishap })?;
            let wanted = go_on(fix);
            if done {
                return Ok(target);
            }
            if !wanted {
                let fix = self.halt().await?;
                go_on(fix);
                return Ok(fix.position);
            }
            self.speed = motion.mean_speed(POLL.1).or(self.speed);
            // Polls come close together where the axis stops, and where a long move starts.
            let way = motion.left().min(POLL_SPACING);
            let wait = self.speed.map_or(POLL.0, |it| Time::seconds(way / it));
            let long = (target - origin).abs() > 5.0 * POLL_SPACING;
            let wait = if long {
                wait.min(report.answered)
            } else {
                wait
            };
            sleep(wait.min(POLL.1).max(POLL.0).into()).await;
        }
    }

    async fn watch_turn(&self, wanted: Polarization, must_turn: bool) -> Result<(), Fault> {
        let Some(polarizer) = &self.port.profile.polarization else {
            return Err(Fault::Polarization(wanted));
        };
        let command = match wanted {
            Polarization::Horizontal => &polarizer.horizontal,
            Polarization::Vertical => &polarizer.vertical,
        };
        self.port.session().await?.tell(command).await?;
        let (start, mut polled) = (Instant::now(), Instant::now());
        let (mut was_busy, mut looked_away) = (false, false);
        if let Some(time) = polarizer.time {
            sleep(time.into()).await;
            was_busy = true;
        }
        let deadline = Instant::now() + POLARIZATION_DEADLINE;
        while Instant::now() < deadline {
            let busy = self.is_busy().await?;
            was_busy |= busy;
            looked_away |= polled.elapsed() > POLL.1.into();
            polled = Instant::now();
            if !busy && (was_busy || start.elapsed() >= START_LAG.into()) {
                // No antenna turns in no time, whatever is read back.
                if must_turn && !was_busy && !looked_away {
                    break;
                }
                if self
                    .read_polarization()
                    .await?
                    .is_none_or(|it| it == wanted)
                {
                    return Ok(());
                }
            }
            sleep((POLL.0 * 2.0).into()).await;
        }
        Err(Fault::Polarization(wanted))
    }

    fn motor(&self) -> Result<&Motor, Fault> {
        self.motor.as_ref().map_err(|why| Fault::Unfit(why.clone()))
    }

    fn top_speed(&self) -> f64 {
        let stated = &self.port.profile.top_speed;
        match self.role {
            Role::Turntable => stated.turntable.unwrap_or(TOP_SPEEDS.0).as_degrees(),
            Role::Mast => stated.mast.unwrap_or(TOP_SPEEDS.1).as_cm(),
        }
    }

    async fn identify(&self) -> Result<(), Fault> {
        let (motor, identity) = (self.motor()?, &self.port.profile.identity);
        let mut session = self.port.connect().await?;
        let reply = session.ask(&identity.query, |it| Some(it.to_owned()));
        let reply = reply.await?;
        let has = |text: &String| reply.to_lowercase().contains(&text.to_lowercase());
        let fits = identity.contains.iter().any(has)
            && motor.identity_contains.iter().all(has)
            && !motor.identity_lacks.iter().any(has);
        if fits {
            return Ok(());
        }
        let name: String = reply.chars().take(80).collect();
        Err(Fault::Unfit(format!(
            "its controller calls itself {name:?}, which is no {} of the profile {}",
            self.role, self.port.profile.name
        )))
    }

    /// Whether the axis is busy, and then its position, so that an idle axis's is its last.
    async fn poll(&self) -> Result<(bool, Fix), Fault> {
        let mut session = self.port.session().await?;
        let busy = session.is_busy().await?;
        let asked = Instant::now();
        let position = session.ask(&self.motor()?.position, number).await?;
        let time = asked + asked.elapsed() / 2;
        Ok((busy, Fix { time, position }))
    }

    async fn is_busy(&self) -> Result<bool, Fault> {
        self.port.session().await?.is_busy().await
    }

    async fn read_polarization(&self) -> Result<Option<Polarization>, Fault> {
        let polarizer = self.port.profile.polarization.as_ref();
        let Some(back) = polarizer.and_then(|it| it.read_back.as_ref()) else {
            return Ok(None);
        };
        let read = |reply: &str| either(reply, &back.vertical, &back.horizontal);
        let vertical = self.port.session().await?.ask(&back.query, read).await?;
        Ok(Some(if vertical {
            Polarization::Vertical
        } else {
            Polarization::Horizontal
        }))
    }

    /// Reads the controller's fault register, which clears it.
    async fn faults(&self) -> Result<Option<String>, Fault> {
        let Some(faults) = &self.port.profile.faults else {
            return Ok(None);
        };
        let mut session = self.port.session().await?;
        let bits = session.ask(&faults.query, number).await? as u32;
        let named = (0..u32::BITS).zip(&faults.bits);
        let named = named.filter(|(bit, name)| bits >> bit & 1 == 1 && !name.is_empty());
        let names: String = named.map(|(_, name)| format!(", {name}")).collect();
        Ok((bits != 0).then(|| format!("fault {bits}{names}")))
    }

    /// Adds what the controller has to say of a move that failed.
    async fn explain<T>(&self, outcome: Result<T, Fault>) -> Result<T, Finding> {
        let fault = match outcome {
            Ok(value) => return Ok(value),
            Err(fault) => fault,
        };
        let mut finding = fault.finding(self.role);
        if matches!(fault, Fault::Move { .. } | Fault::Polarization(_))
            && let Ok(Ok(Some(faults))) = timeout(POLL.1.into(), self.faults()).await
        {
            finding.message += &format!(" (its controller reports {faults})");
        }
        Err(finding)
    }

    async fn halt(&self) -> Result<Fix, Fault> {
        let stop = &self.port.profile.stop;
        self.port.session().await?.tell(stop).await?;
        self.brake(self.port.timeout).await?;
        Ok(self.poll().await?.1)
    }

    /// Selects the axis afresh, since another client or the front panel may have chosen another.
    async fn abort(&self) -> Option<Finding> {
        let sending = async {
            let mut session = self.port.connect().await?;
            session.select().await?;
            session.tell(&self.port.profile.stop).await
        };
        let sent = timeout(STOP_DEADLINES.0, sending).await;
        let stopped = match sent.unwrap_or(Err(Fault::Silent)) {
            Ok(()) => self.brake(STOP_DEADLINES.0).await,
            Err(fault) => Err(fault),
        };
        stopped.err().map(|fault| fault.not_stopped(self.role))
    }

    async fn brake(&self, patience: Duration) -> Result<(), Fault> {
        let start = Instant::now();
        while (timeout(patience, self.is_busy()).await).map_err(|_| Fault::Silent)?? {
            if start.elapsed() > STOP_DEADLINES.1 {
                return Err(Fault::NotStopped);
            }
            sleep(POLL.0.into()).await;
        }
        Ok(())
    }
}

/// Stops these axes, whatever state their links are in, and names those not seen to be at rest.
pub async fn stop_all(axes: &[&Axis]) -> Vec<Finding> {
    let blindly = || {
        let each = axes.iter().map(|axis| axis.port.stop_blindly());
        timeout(STOP_DEADLINES.0, join_all(each))
    };
    let _ = blindly().await;
    let mut findings = join_all(axes.iter().map(|axis| axis.abort())).await;
    // Side by side, both stops may have reached the same axis.
    if let [a, b] = axes
        && a.port.may_disturb(&b.port)
        && findings.iter().all(Option::is_none)
    {
        findings = vec![a.abort().await, b.abort().await];
    }
    let _ = blindly().await;
    findings.into_iter().flatten().collect()
}
