//! The positions that a bench can reach, and the routes through them. Pure.
//!
//! Positions are in the controllers' units, degrees and centimetres.

use crate::field::{Coverage, Polarization, Site, Strategy};
use crate::instrument::positioner::Role;
use crate::plan::{Drive, Plan};
use crate::units::{Distance, Frequency};

const FULL_TURN: f64 = 360.0;
/// The heights that ANSI C63.4 and C63.10 ask for.
const FULL_RISE: (f64, f64) = (100.0, 400.0);
/// The coarsest steps that count as a search, and so the most that may be left out at the ends.
const COARSEST: (f64, f64) = (15.0, 25.0);
/// Half way between readings this far apart, a lobe 20° wide is 0.27 dB down.
const AZIMUTH_GAP: f64 = 6.0;
/// The second pair of turns is made this far up the mast's range.
const UPPER_TURNS: f64 = 0.75;
/// Above this a ground plane is covered with absorber.
const HIGHEST_REFLECTED: Frequency = Frequency::ghz(1.0);
/// Below this the antenna stays at its lowest.
const LOWEST_RAISED: Frequency = Frequency::mhz(30.0);

/// Where every axis stands. One that the bench lacks stays at zero, and horizontal.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pose {
    pub azimuth: f64,
    pub height: f64,
    pub polarization: Polarization,
}

impl Pose {
    pub fn on(self, axis: Role) -> f64 {
        match axis {
            Role::Turntable => self.azimuth,
            Role::Mast => self.height,
        }
    }

    pub fn with(mut self, axis: Role, position: f64) -> Self {
        match axis {
            Role::Turntable => self.azimuth = position,
            Role::Mast => self.height = position,
        }
        self
    }

    pub fn crossed(self) -> Self {
        let polarization = match self.polarization {
            Polarization::Horizontal => Polarization::Vertical,
            Polarization::Vertical => Polarization::Horizontal,
        };
        Self {
            polarization,
            ..self
        }
    }
}

/// A stretch of one axis to be measured, with the others still.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Leg {
    pub along: Role,
    pub from: Pose,
    pub to: f64,
}

impl Leg {
    pub fn start(&self) -> f64 {
        self.from.on(self.along)
    }

    /// Whether the two run over the same positions, whatever the polarization.
    pub fn is_beside(&self, other: &Self) -> bool {
        self.along == other.along
            && match self.along {
                Role::Turntable => self.from.height == other.from.height,
                Role::Mast => self.from.azimuth == other.from.azimuth,
            }
    }
}

/// How an axis is gone over.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Gait {
    Absent,
    ByHand,
    /// A motor that stops at every cell.
    Steps,
    /// A motor that is measured while it moves.
    Sweeps,
}

/// One axis of the search.
#[derive(Debug, Clone)]
pub struct Span {
    pub gait: Gait,
    /// The positions that are told apart. Rising, and never empty.
    pub cells: Vec<f64>,
    /// The widest gap between readings that hides no lobe.
    pub gap: f64,
}

impl Span {
    fn new(gait: Gait, (min, max): (f64, f64), step: f64, gap: f64) -> Self {
        // Whole numbers suit every controller, and lie within the limits.
        let (low, high) = (min.ceil(), max.floor());
        let (low, high) = if low <= high { (low, high) } else { (min, min) };
        let step = step.max(1.0);
        let cell = |n: u32| ((low + step * f64::from(n)) * 10.0).round() / 10.0;
        let mut cells: Vec<_> = (0..).map(cell).take_while(|it| *it < high).collect();
        cells.push(high);
        Self { gait, cells, gap }
    }

    pub fn first(&self) -> f64 {
        self.cells.first().copied().unwrap_or_default()
    }

    pub fn last(&self) -> f64 {
        self.cells.last().copied().unwrap_or_default()
    }

    pub fn step(&self) -> f64 {
        self.cells.get(1).map_or(0.0, |next| next - self.first())
    }

    pub fn is_motor(&self) -> bool {
        matches!(self.gait, Gait::Steps | Gait::Sweeps)
    }

    /// Whether it goes far enough that the level is bound to change.
    pub fn travels(&self) -> bool {
        self.last() - self.first() >= 150.0
    }

    /// The index of the cell nearest to a position.
    pub fn nearest(&self, position: f64) -> usize {
        let next = self.cells.partition_point(|it| *it < position);
        match (self.cells[..next].last(), self.cells.get(next)) {
            (Some(below), Some(above)) if position < below.midpoint(*above) => next - 1,
            (Some(_), None) => next - 1,
            _ => next,
        }
    }

    pub fn cell_at(&self, position: f64) -> f64 {
        self.cells[self.nearest(position)]
    }

    /// Where to stop on the way from one cell to another, if the axis is not measured as it moves.
    pub fn stops(&self, from: f64, to: f64) -> Vec<f64> {
        let stride = match self.gait {
            Gait::Sweeps => (self.gap / self.step().max(1.0)).max(1.0) as usize,
            Gait::Steps | Gait::ByHand | Gait::Absent => 1,
        };
        let mut stops: Vec<_> = self.between(from, to).into_iter().step_by(stride).collect();
        stops.push(to);
        stops.dedup();
        stops
    }

    /// The cells from one position to another, in that order.
    pub fn between(&self, from: f64, to: f64) -> Vec<f64> {
        let range = from.min(to)..=from.max(to);
        let mut cells = self.cells.clone();
        cells.retain(|it| range.contains(it));
        if from > to {
            cells.reverse();
        }
        cells
    }

    /// The end that is nearer to a position, and then the other.
    pub fn ends_from(&self, position: f64) -> (f64, f64) {
        if position > self.first().midpoint(self.last()) {
            (self.last(), self.first())
        } else {
            (self.first(), self.last())
        }
    }
}

/// How thoroughly a channel is searched.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// By the plan's strategy.
    Planned,
    /// With a turn at every height of the grid, after a fast search whose result was close.
    Exhaustive,
}

/// All that is searched for one channel.
#[derive(Debug, Clone)]
pub struct Space {
    pub table: Span,
    pub mast: Span,
    pub strategy: Strategy,
    pub depth: Depth,
    pub distance: Distance,
    /// The wavelength, where the floor reflects.
    pub reflected: Option<Distance>,
}

impl Space {
    pub fn new(plan: &Plan, frequency: Frequency, depth: Depth) -> Self {
        let (bench, search) = (&plan.bench, &plan.search);
        let gait = |drive: &Drive| match (drive, search.strategy) {
            (Drive::Manual, _) => Gait::ByHand,
            (Drive::Controller(_), Strategy::Grid) => Gait::Steps,
            (Drive::Controller(_), Strategy::Fast) => Gait::Sweeps,
        };
        let absent = || Span::new(Gait::Absent, (0.0, 0.0), 1.0, 1.0);
        let floored = bench.site == Site::GroundPlane;
        let reflected = (floored && frequency <= HIGHEST_REFLECTED).then(|| frequency.wavelength());
        let table = bench.turntable.as_ref().map_or_else(absent, |table| {
            let (gait, min) = (gait(&table.drive), table.min.as_degrees());
            let limits = (min, table.max.as_degrees().min(min.ceil() + FULL_TURN));
            if gait == Gait::Sweeps {
                return Span::new(gait, limits, 2.0, AZIMUTH_GAP);
            }
            let mut span = Span::new(gait, limits, search.azimuth_step.as_degrees(), AZIMUTH_GAP);
            if span.last() - span.first() >= FULL_TURN {
                span.cells.pop();
            }
            span
        });
        let mast = bench.mast.as_ref().map_or_else(absent, |mast| {
            let (gait, min, max) = (gait(&mast.drive), mast.min.as_cm(), mast.max.as_cm());
            // 3° as seen from the device; and the lobes that a floor makes are at least half a
            // wavelength apart for each metre of distance, of which this loses 0.2 dB.
            let ripple = reflected.map_or(f64::INFINITY, |it| it.as_m() / 15.0);
            let gap = (bench.distance.as_cm() * ripple.min(0.05)).max(2.0);
            let step = search.height_step.as_cm();
            match gait {
                Gait::Sweeps if depth == Depth::Exhaustive => {
                    Span::new(Gait::Steps, (min, max), step.min(COARSEST.1), gap)
                }
                Gait::Sweeps => Span::new(gait, (min, max), gap.floor().min(5.0), gap),
                // Each height costs a prompt, and no margin depends on it here.
                Gait::ByHand if !floored || frequency < LOWEST_RAISED => {
                    Span::new(gait, (min, min), step, gap)
                }
                _ => Span::new(gait, (min, max), step, gap),
            }
        });
        Self {
            table,
            mast,
            strategy: search.strategy,
            depth,
            distance: bench.distance,
            reflected,
        }
    }

    pub fn span(&self, axis: Role) -> &Span {
        match axis {
            Role::Turntable => &self.table,
            Role::Mast => &self.mast,
        }
    }

    /// What a search that comes to its end has gone over in full.
    pub fn coverage(&self) -> Coverage {
        let (table, mast) = (&self.table, &self.mast);
        let left_out = FULL_TURN - (table.last() - table.first());
        let reaches = mast.first() <= FULL_RISE.0 + COARSEST.1;
        let reaches = reaches && mast.last() >= FULL_RISE.1 - COARSEST.1;
        Coverage {
            azimuth: table.step().max(left_out) <= COARSEST.0,
            height: reaches && mast.step() <= COARSEST.1,
            polarization: mast.gait != Gait::Absent,
        }
    }

    /// Whether the search starts with a [survey](Self::survey), and then goes where that points.
    /// Otherwise it takes the whole [lattice](Self::lattice).
    pub fn is_surveyed(&self) -> bool {
        let both_move = self.table.cells.len() > 1 && self.mast.cells.len() > 2;
        let fast = self.strategy == Strategy::Fast && self.depth == Depth::Planned;
        fast && both_move && !self.mast_leads()
    }

    /// Whether to run the mast at each azimuth, which asks for each azimuth only once.
    fn mast_leads(&self) -> bool {
        match self.table.gait {
            Gait::Absent => true,
            Gait::ByHand => self.mast.is_motor(),
            Gait::Steps | Gait::Sweeps => false,
        }
    }

    /// Every cell in both polarizations, back and forth with no return trips.
    pub fn lattice(&self, mut pose: Pose) -> Vec<Leg> {
        let polarizations = if self.mast.gait == Gait::Absent { 1 } else { 2 };
        let in_order = |span: &Span, position| {
            let (from, to) = span.ends_from(position);
            span.between(from, to)
        };
        let mut legs = Vec::new();
        if self.mast_leads() {
            for azimuth in in_order(&self.table, pose.azimuth) {
                for turn in 0..polarizations {
                    let from = if turn == 0 { pose } else { pose.crossed() };
                    pose = self.add(&mut legs, Role::Mast, Pose { azimuth, ..from });
                }
            }
        } else {
            for _ in 0..polarizations {
                for height in in_order(&self.mast, pose.height) {
                    pose = self.add(&mut legs, Role::Turntable, Pose { height, ..pose });
                }
                pose = pose.crossed();
            }
        }
        legs
    }

    /// A turn in each polarization at the lowest height, and again high up.
    pub fn survey(&self, pose: Pose) -> Vec<Leg> {
        let (low, high) = (self.mast.first(), self.upper_height());
        let mut legs = Vec::new();
        let pose = self.add(&mut legs, Role::Turntable, pose.with(Role::Mast, low));
        let from = self.add(&mut legs, Role::Turntable, pose.crossed());
        // A motor has to pass these heights anyway.
        if self.mast.is_motor() {
            let (along, to) = (Role::Mast, high);
            legs.push(Leg { along, from, to });
        }
        let pose = self.add(&mut legs, Role::Turntable, from.with(Role::Mast, high));
        self.add(&mut legs, Role::Turntable, pose.crossed());
        legs
    }

    pub fn upper_height(&self) -> f64 {
        let mast = &self.mast;
        let wanted = mast.first() + UPPER_TURNS * (mast.last() - mast.first());
        mast.cell_at(wanted)
    }

    /// Adds a leg over the whole of an axis, from its nearer end, and returns where that ends.
    fn add(&self, legs: &mut Vec<Leg>, along: Role, pose: Pose) -> Pose {
        let (start, to) = self.span(along).ends_from(pose.on(along));
        let from = pose.with(along, start);
        legs.push(Leg { along, from, to });
        from.with(along, to)
    }
}
