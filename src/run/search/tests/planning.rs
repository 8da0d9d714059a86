//! The pure parts.

use proptest::prelude::*;

use crate::field::Polarization;
use crate::instrument::positioner::Role;
use crate::run::search::Depth;
use crate::run::search::bounds::Physics;
use crate::run::search::line::{Heard, Line, Reading};
use crate::run::search::space::{Leg, Pose, Space};
use crate::run::search::testing::Setting;
use crate::sim::Dialect;
use crate::units::Frequency;

const ORIGIN: Pose = Pose {
    azimuth: 0.0,
    height: 100.0,
    polarization: Polarization::Horizontal,
};

fn space(turntable: &str, mast: &str, more: &str) -> Space {
    let mut setting = Setting::new(Dialect::Maturo, 2440.0, &[]);
    *setting.turntable.as_mut().unwrap() += turntable;
    *setting.mast.as_mut().unwrap() += mast;
    setting.more = more.to_owned();
    Space::new(&setting.plan(), Frequency::mhz(2440.0), Depth::Planned)
}

#[test]
fn coverage_is_claimed_only_for_what_is_gone_over_in_full() {
    let grid = |key| format!("[search]\nstrategy = 'grid'\n{key}");
    for (table, mast, more, expected) in [
        ("", "", String::new(), (true, true)),
        (
            "min = '-180 deg'\nmax = '175 deg'",
            "max = '3.9 m'",
            String::new(),
            (true, true),
        ),
        (
            "max = '330 deg'",
            "max = '3 m'",
            String::new(),
            (false, false),
        ),
        ("", "min = '1.5 m'", String::new(), (true, false)),
        ("", "", grid("azimuth_step = '45 deg'"), (false, true)),
        ("", "", grid("height_step = '1 m'"), (true, false)),
    ] {
        let coverage = space(table, mast, &more).coverage();
        assert_eq!(
            (coverage.azimuth, coverage.height),
            expected,
            "{table} {mast} {more}"
        );
    }
}

#[test]
fn table_with_room_to_spare_makes_only_one_turn() {
    let space = space("min = '-200 deg'\nmax = '400 deg'", "", "");
    assert_eq!((space.table.first(), space.table.last()), (-200.0, 160.0));
}

#[test]
fn stops_close_every_gap() {
    let span = space("", "", "").table;
    let leg = Leg {
        along: Role::Turntable,
        from: ORIGIN,
        to: 360.0,
    };
    let heard = Heard {
        level: 50.0,
        floor: 0.0,
    };
    proptest!(crate::testing::seeded(), |(seen in prop::collection::vec(0.0..360.0, 0..80))| {
        let line = Line::new(leg, seen.iter().map(|&at| Reading { at, heard }).collect());
        let mut all = [seen, line.gaps(&span)].concat();
        all.sort_by(f64::total_cmp);
        // Stops are whole degrees.
        prop_assert!(all.windows(2).all(|it| it[1] - it[0] <= span.gap + 1.0));
        prop_assert!(all[0] <= 1.5 && all[all.len() - 1] >= 358.5);
    });
}

#[test]
fn bounds_hold_any_lobe_of_the_assumed_width() {
    let space = space("", "", "");
    let physics = Physics::new(&space, Polarization::Vertical);
    let known = prop::collection::btree_set(1..61usize, 1..6);
    proptest!(crate::testing::seeded(), |(at in 0.0..500.0, width in 220.0..900.0, known in known)| {
        // 3 dB down at half the width.
        let level = |cell: usize| -12.0 * f64::powi((space.mast.cells[cell] - at) / width, 2);
        let known: Vec<_> = [0].into_iter().chain(known).collect();
        for (cell, reach) in physics.reach(&known).iter().enumerate() {
            let bound = reach.bound(level);
            prop_assert!((bound.lower - 1e-9..=bound.upper + 1e-9).contains(&level(cell)));
        }
    });
}
