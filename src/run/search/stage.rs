//! The bench's axes, motorised and manual, and where they stand.

use std::ops::RangeInclusive;
use std::sync::Arc;

use tokio::time::sleep;

use super::progress::Speeds;
use super::space::Pose;
use super::strategy::Outcome;
use crate::field::{Polarization, Position};
use crate::finding::Finding;
use crate::instrument::positioner::{self, Axis, Fix, Role, Setup, lie};
use crate::link::Dial;
use crate::plan::{Bench, Drive, Plan};
use crate::run::{Context, Wiring};
use crate::units::{Angle, Distance, Time};

/// In degrees or centimetres. An axis that is this close to where it should be is not moved.
const THERE: f64 = 0.25;

enum Mover {
    Absent,
    Hand,
    Motor { axis: Box<Axis>, settle: Time },
}

impl Mover {
    fn new(
        role: Role,
        (drive, limits): (&Drive, RangeInclusive<f64>),
        dial: Option<&Arc<dyn Dial>>,
        beside: Option<&Axis>,
    ) -> Self {
        let Drive::Controller(controller) = drive else {
            return Self::Hand;
        };
        let setup = Setup {
            role,
            profile: controller.profile.clone(),
            device: controller.device.clone(),
            dial: (dial.cloned()).unwrap_or_else(|| Arc::new(controller.endpoint.clone())),
            timeout: controller.timeout,
            limits,
        };
        Self::Motor {
            axis: Box::new(Axis::new(setup, beside)),
            settle: controller.settle,
        }
    }

    fn axis(&self) -> Option<&Axis> {
        match self {
            Self::Motor { axis, .. } => Some(axis),
            Self::Absent | Self::Hand => None,
        }
    }
}

/// The bench's axes, motorised and manual. Any of its futures may be dropped; `stop` still works.
pub struct Stage {
    table: Mover,
    mast: Mover,
    pub(super) context: Context,
    pub(super) pose: Pose,
    /// How the device lies, and how it is to lie after the next move.
    pub(super) orientation: Option<String>,
    pub(super) next_orientation: Option<String>,
    /// Until something has been asked, nobody knows where the manual axes are.
    has_asked: bool,
    /// Until then, nobody knows whether the controllers are the right ones, or where the motors are.
    is_open: bool,
    /// The wait that is owed before a reading at rest.
    swaying: Time,
    /// What the last search found, and how the device lay for it.
    pub(super) found: Option<(Outcome, Option<String>)>,
}

impl Stage {
    /// Opens nothing yet. `None` where the bench has no axes.
    pub fn new(bench: &Bench, wiring: &Wiring, context: &Context) -> Option<Self> {
        let has_axes = bench.turntable.is_some() || bench.mast.is_some();
        has_axes.then(|| Self::of(bench, wiring, context))
    }

    /// As [`Stage::new`], but a plan that lists orientations has a stage on any bench.
    pub fn for_plan(plan: &Plan, wiring: &Wiring, context: &Context) -> Option<Self> {
        if plan.orientations.is_empty() {
            return Self::new(&plan.bench, wiring, context);
        }
        Some(Self::of(&plan.bench, wiring, context))
    }

    fn of(bench: &Bench, wiring: &Wiring, context: &Context) -> Self {
        let table = bench.turntable.as_ref().map_or(Mover::Absent, |it| {
            let drive = (&it.drive, it.min.as_degrees()..=it.max.as_degrees());
            Mover::new(Role::Turntable, drive, wiring.turntable.as_ref(), None)
        });
        let mast = bench.mast.as_ref().map_or(Mover::Absent, |it| {
            let drive = (&it.drive, it.min.as_cm()..=it.max.as_cm());
            Mover::new(Role::Mast, drive, wiring.mast.as_ref(), table.axis())
        });
        Self {
            table,
            mast,
            context: context.clone(),
            pose: Pose {
                azimuth: 0.0,
                height: 0.0,
                polarization: Polarization::Horizontal,
            },
            orientation: None,
            next_orientation: None,
            has_asked: false,
            is_open: false,
            swaying: Time::ZERO,
            found: None,
        }
    }

    /// Moves there, and lets the axes settle.
    pub async fn place(&mut self, position: &Position) -> Result<(), Finding> {
        self.next_orientation.clone_from(&position.orientation);
        let placed = async {
            if !self.is_open {
                self.open().await?;
            }
            self.rest_at(self.pose_of(position)).await
        };
        let placed = placed.await;
        self.stop_on_error(placed).await
    }

    /// Checks, after a reading, that the axes are still at rest there.
    pub async fn confirm(&mut self, position: &Position) -> Result<(), Finding> {
        let pose = self.pose_of(position);
        if let Some(table) = self.table.axis() {
            table.confirm(pose.azimuth, None).await?;
        }
        if let Some(mast) = self.mast.axis() {
            mast.confirm(pose.height, Some(pose.polarization)).await?;
        }
        Ok(())
    }

    /// Stops every axis that can be reached, within about a second; names those that cannot.
    pub async fn stop(&mut self) -> Vec<Finding> {
        let axes: Vec<_> = [&self.table, &self.mast]
            .into_iter()
            .filter_map(Mover::axis)
            .collect();
        positioner::stop_all(&axes).await
    }

    /// An axis that has run away does not wait for the run to end, which reports on the stop.
    pub(super) async fn stop_on_error<T>(
        &mut self,
        outcome: Result<T, Finding>,
    ) -> Result<T, Finding> {
        if outcome.is_err() {
            self.stop().await;
        }
        outcome
    }

    /// Finds out where the motors are.
    pub(super) async fn open(&mut self) -> Result<(), Finding> {
        if let Mover::Motor { axis, .. } = &mut self.table {
            self.pose.azimuth = axis.open().await?;
        }
        if let Mover::Motor { axis, .. } = &mut self.mast {
            self.pose.height = axis.open().await?;
            match axis.polarization().await? {
                Some(polarization) => self.pose.polarization = polarization,
                None if self.is_open => {}
                None => axis.polarize(self.pose.polarization, false).await?,
            }
        }
        self.is_open = true;
        Ok(())
    }

    pub(super) fn speeds(&self) -> Speeds {
        let speed = |mover: &Mover| mover.axis().and_then(Axis::speed);
        Speeds {
            table: speed(&self.table).unwrap_or(Speeds::USUAL.table),
            mast: speed(&self.mast).unwrap_or(Speeds::USUAL.mast),
        }
    }

    /// Asks once for all that is done by hand, while the motors stand, and then runs both motors.
    pub(super) async fn go(&mut self, to: Pose) -> Result<(), Finding> {
        if let Some(text) = self.request(to) {
            self.context.ask(text).await?;
            self.has_asked = true;
        }
        self.orientation.clone_from(&self.next_orientation);
        let from = self.pose;
        let table = async {
            match &mut self.table {
                Mover::Motor { axis, settle } if (to.azimuth - from.azimuth).abs() > THERE => {
                    axis.seek(to.azimuth, |_| true).await.map(|_| *settle)
                }
                _ => Ok(Time::ZERO),
            }
        };
        let mast = async {
            let mut swaying = Time::ZERO;
            if let Mover::Motor { axis, settle } = &mut self.mast {
                if (to.height - from.height).abs() > THERE {
                    axis.seek(to.height, |_| true).await?;
                    swaying = *settle;
                }
                if to.polarization != from.polarization {
                    axis.polarize(to.polarization, true).await?;
                    swaying = *settle;
                }
            }
            Ok(swaying)
        };
        let (table, mast) = tokio::try_join!(table, mast)?;
        (self.pose, self.swaying) = (to, self.swaying.max(table).max(mast));
        Ok(())
    }

    pub(super) async fn rest_at(&mut self, pose: Pose) -> Result<(), Finding> {
        self.go(pose).await?;
        sleep(std::mem::replace(&mut self.swaying, Time::ZERO).into()).await;
        Ok(())
    }

    /// Runs one motor towards a position, for as long as `go_on` returns true.
    pub(super) async fn run(
        &mut self,
        role: Role,
        to: f64,
        go_on: impl FnMut(Fix) -> bool,
    ) -> Result<(), Finding> {
        let mover = match role {
            Role::Turntable => &mut self.table,
            Role::Mast => &mut self.mast,
        };
        let Mover::Motor { axis, settle } = mover else {
            return Ok(());
        };
        self.swaying = self.swaying.max(*settle);
        let moved = axis.seek(to, go_on).await;
        let at = self.stop_on_error(moved).await?;
        self.pose = self.pose.with(role, at);
        Ok(())
    }

    /// What the technician has to do to get there.
    fn request(&self, to: Pose) -> Option<String> {
        let (from, unknown) = (self.pose, !self.has_asked);
        let mut steps = Vec::new();
        if let Some(name) = &self.next_orientation
            && self.next_orientation != self.orientation
        {
            steps.push(format!("lay the device in orientation {name}"));
        }
        if matches!(self.table, Mover::Hand) && (unknown || to.azimuth != from.azimuth) {
            steps.push(format!(
                "turn the table to {}",
                Role::Turntable.show(to.azimuth)
            ));
        }
        if matches!(self.mast, Mover::Hand) {
            if unknown || to.height != from.height {
                steps.push(format!(
                    "set the antenna's height to {}",
                    Role::Mast.show(to.height)
                ));
            }
            if unknown || to.polarization != from.polarization {
                steps.push(format!("turn the antenna {}", lie(to.polarization)));
            }
        }
        (!steps.is_empty()).then(|| steps.join(", and "))
    }

    /// As it is recorded: without the axes that the bench lacks.
    pub(super) fn position_of(&self, pose: Pose) -> Position {
        let has = |mover: &Mover| !matches!(mover, Mover::Absent);
        Position {
            azimuth: has(&self.table).then_some(Angle::degrees(pose.azimuth)),
            height: has(&self.mast).then_some(Distance::cm(pose.height)),
            polarization: has(&self.mast).then_some(pose.polarization),
            orientation: self.next_orientation.clone(),
        }
    }

    pub(super) fn pose_of(&self, position: &Position) -> Pose {
        Pose {
            azimuth: (position.azimuth).map_or(self.pose.azimuth, Angle::as_degrees),
            height: position.height.map_or(self.pose.height, Distance::as_cm),
            polarization: position.polarization.unwrap_or(self.pose.polarization),
        }
    }
}
