//! Axes that stall, lie or vanish.

use std::time::Duration;

use tokio::time::timeout;

use crate::field::{Polarization, Position};
use crate::run::search::Stage;
use crate::run::search::testing::{Lab, Setting, lobe};
use crate::sim::{Axis, AxisFault, Dialect, Fault, Kind, Lobe, Port, When};
use crate::testing::dial;
use crate::units::{Angle, Level, Time};

const AXES: [Axis; 3] = [Axis::Turntable, Axis::Mast, Axis::Polarization];

fn setting(dialect: Dialect) -> Setting {
    let lobes = [lobe(200.0, 40.0, 0.0, 20.0), lobe(20.0, 90.0, -6.0, 70.0)];
    let mut setting = Setting::new(dialect, 2440.0, &lobes);
    (setting.table().speed, setting.sweep) = (Angle::degrees(60.0), Duration::from_millis(60));
    setting
}

fn faulty(dialect: Dialect, axis: Axis, fault: AxisFault, when: When) -> Lab {
    let mut setting = setting(dialect);
    setting.scenario.faults = vec![Fault::new(Kind::Axis(axis, fault), when)];
    setting.build()
}

/// The code of the finding, with every axis at rest.
async fn failure(dialect: Dialect, axis: Axis, fault: AxisFault) -> String {
    let mut lab = faulty(dialect, axis, fault, When::Always);
    let case = format!("{dialect} {axis:?} {fault:?}");
    let finding = lab.measure().await.map(|it| it.error).expect_err(&case);
    assert!(!lab.sim.state().moving, "{case}");
    finding.code
}

/// On each axis of each controller. An antenna that does not turn has a code of its own.
async fn always_fails(fault: AxisFault, code: &str) {
    for dialect in Dialect::ALL {
        for (axis, code) in AXES.into_iter().zip([code, code, "polarization-stuck"]) {
            assert_eq!(failure(dialect, axis, fault).await, code);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn stalled_axis_gives_no_verdict_and_is_stopped() {
    always_fails(AxisFault::Stall, "positioner-stalled").await;
    for axis in [Axis::Turntable, Axis::Mast] {
        assert_eq!(
            failure(Dialect::Maturo, axis, AxisFault::StopsShort).await,
            "positioner-stalled"
        );
    }
}

#[tokio::test(start_paused = true)]
async fn controller_that_reports_arrival_at_once_is_not_believed() {
    always_fails(AxisFault::Lies, "positioner-jumped").await;
}

#[tokio::test(start_paused = true)]
async fn axis_that_reports_a_proper_move_and_stands_still_shows_in_the_readings() {
    for axis in AXES {
        assert_eq!(
            failure(Dialect::Maturo, axis, AxisFault::Slips).await,
            "positioner-no-effect"
        );
    }
}

#[tokio::test(start_paused = true)]
async fn bursts_that_are_caught_in_part_do_not_pass_for_a_pattern() {
    for axis in AXES {
        let mut setting = setting(Dialect::Maturo);
        let slips = Kind::Axis(axis, AxisFault::Slips);
        setting.scenario.faults = vec![Fault::new(slips, When::Always)];
        // In each 0.7 s, 0.25 s reads 0.9 dB low: too little for a silence, or for a crossing.
        setting.shaper = Some(Box::new(|at, level| {
            level - 0.9 * f64::from(at.seconds % 0.7 < 0.25)
        }));
        let outcome = setting.build().measure().await.map(|it| it.error);
        assert_eq!(outcome.unwrap_err().code, "positioner-no-effect");
    }
}

#[tokio::test(start_paused = true)]
async fn axis_that_stands_still_for_one_move_of_the_survey_gives_no_verdict() {
    let slips = [
        (Axis::Turntable, 1),
        (Axis::Turntable, 4),
        (Axis::Mast, 1),
        (Axis::Polarization, 2),
    ];
    for (axis, nth) in slips {
        let mut lab = faulty(Dialect::Innco, axis, AxisFault::Slips, When::Nth(nth));
        assert!(lab.measure().await.is_err(), "{axis:?} {nth}");
    }
}

#[tokio::test(start_paused = true)]
async fn antenna_that_does_not_turn_for_the_stronger_final_reading_gives_no_verdict() {
    let mut lab = setting(Dialect::Innco).build();
    let ending = lab.measure().await.unwrap();
    let weaker = ending.places.iter().find(|it| it.vertical).unwrap();
    let level = Level::dbuv(lab.meter.field(weaker));
    let checked = lab.stage.check_level(&ending.search.peak, level);
    assert_eq!(checked.unwrap_err().code, "search-not-repeatable");
}

#[tokio::test(start_paused = true)]
async fn position_that_jumps_gives_no_verdict() {
    for axis in [Axis::Turntable, Axis::Mast] {
        let code = failure(Dialect::Maturo, axis, AxisFault::Jumps).await;
        assert!(code.starts_with("positioner-"), "{code}");
    }
}

#[tokio::test(start_paused = true)]
async fn busy_flag_that_lags_the_command_does_no_harm() {
    for (dialect, axis) in Dialect::ALL.into_iter().zip(AXES.into_iter().cycle()) {
        let ending = faulty(dialect, axis, AxisFault::BusyLags, When::Always)
            .measure()
            .await;
        assert!(ending.unwrap().error < 0.5);
    }
}

#[tokio::test(start_paused = true)]
async fn controller_that_falls_silent_is_still_told_to_stop() {
    for dialect in Dialect::ALL {
        let mut setting = setting(dialect);
        setting.table().speed = Angle::degrees(12.0);
        let mute = Kind::Axis(Axis::Turntable, AxisFault::Mute);
        setting.scenario.faults = vec![Fault::new(mute, When::Nth(1))];
        let mut lab = setting.build();
        assert_eq!(lab.measure().await.unwrap_err().code, "positioner-link");
        assert!(!lab.sim.state().moving, "{dialect}");
        let problems = lab.stage.stop().await;
        assert_eq!(problems[0].code, "positioner-not-stopped");
    }
}

#[tokio::test(start_paused = true)]
async fn lost_controller_is_named_and_the_other_axis_is_stopped() {
    let mut setting = setting(Dialect::Ets2090);
    setting.table().start = Some(Angle::degrees(170.0));
    setting.scenario.mast.as_mut().unwrap().start = Some("4 m".parse().unwrap());
    let lost = Kind::Axis(Axis::Turntable, AxisFault::Disconnects);
    setting.scenario.faults = vec![Fault::new(lost, When::After(Time::seconds(1.0)))];
    let mut lab = setting.build();
    assert_eq!(lab.measure().await.unwrap_err().code, "positioner-link");
    let height = lab.sim.state().height;
    let problems = lab.stage.stop().await;
    assert!(
        problems.len() == 1 && problems[0].message.contains("turntable"),
        "{problems:?}"
    );
    tokio::time::sleep(Duration::from_secs(10)).await;
    assert_eq!(lab.sim.state().height, height);
    assert!(height.unwrap().as_m() < 4.0);
}

#[tokio::test(start_paused = true)]
async fn search_that_is_dropped_is_stopped_by_its_own_stage_or_by_a_fresh_one() {
    for (dialect, fresh) in Dialect::ALL
        .into_iter()
        .flat_map(|it| [(it, false), (it, true)])
    {
        let mut setting = setting(dialect);
        setting.table().start = Some(Angle::degrees(170.0));
        setting.scenario.mast.as_mut().unwrap().start = Some("4 m".parse().unwrap());
        let mut lab = setting.build();
        assert!(
            timeout(Duration::from_millis(2345), lab.measure())
                .await
                .is_err()
        );
        assert!(lab.sim.state().moving);
        if fresh {
            lab.stage = Stage::new(&lab.plan.bench, &lab.wiring, &lab.context).unwrap();
        }
        let problems = timeout(Duration::from_secs(1), lab.stage.stop()).await;
        assert_eq!(problems, Ok(vec![]), "{dialect}");
        assert!(!lab.sim.state().moving, "{dialect}");
    }
}

#[tokio::test(start_paused = true)]
async fn axis_that_is_moved_during_a_reading_is_noticed() {
    let mut lab = setting(Dialect::Innco).build();
    let mut position = lab.measure().await.unwrap().search.peak;
    lab.stage.place(&position).await.unwrap();
    let mut other = Stage::new(&lab.plan.bench, &lab.wiring, &lab.context).unwrap();
    let read_at = position.clone();
    (position.azimuth, position.height, position.polarization) =
        (Some(Angle::degrees(10.0)), None, None);
    other.place(&position).await.unwrap();
    assert_eq!(
        lab.stage.confirm(&read_at).await.unwrap_err().code,
        "positioner-strayed"
    );
}

#[tokio::test(start_paused = true)]
async fn even_pattern_passes_on_the_operators_word() {
    for (more, passes) in [("", false), ("maximized = true", true)] {
        let mut setting = setting(Dialect::Maturo);
        setting.shaper = Some(Box::new(|at, _| {
            70.0 - at.height_m - f64::from(at.vertical)
        }));
        setting.more = more.to_owned();
        assert_eq!(setting.build().measure().await.is_ok(), passes);
    }
}

#[tokio::test(start_paused = true)]
async fn wrong_profile_or_device_moves_nothing() {
    for (dialect, keys, code) in [
        (Dialect::Ets2090, "profile = 'maturo'", "positioner-profile"),
        (
            Dialect::Maturo,
            "profile = 'maturo'\ndevice = '0'",
            "positioner-profile",
        ),
        (
            Dialect::Innco,
            "profile = 'innco'\ndevice = 'DS9'",
            "positioner-refused",
        ),
    ] {
        let mut setting = setting(dialect);
        setting.turntable = Some(format!("address = 'sim'\n{keys}"));
        let mut lab = setting.build();
        assert_eq!(lab.measure().await.unwrap_err().code, code, "{keys}");
        assert_eq!(
            lab.sim.state().azimuth_range,
            Some((Angle::ZERO, Angle::ZERO))
        );
    }
    let mut lab = setting(Dialect::Ets2090).build();
    std::mem::swap(&mut lab.wiring.turntable, &mut lab.wiring.mast);
    lab.stage = Stage::new(&lab.plan.bench, &lab.wiring, &lab.context).unwrap();
    assert_eq!(lab.measure().await.unwrap_err().code, "positioner-profile");
}

#[tokio::test(start_paused = true)]
async fn both_axes_are_stopped_where_two_addresses_lead_to_one_controller() {
    for dialect in [Dialect::Maturo, Dialect::Innco] {
        let mut setting = setting(dialect);
        setting.table().start = Some(Angle::degrees(170.0));
        setting.scenario.mast.as_mut().unwrap().start = Some("4 m".parse().unwrap());
        let mut lab = setting.build();
        assert!(
            timeout(Duration::from_millis(1500), lab.measure())
                .await
                .is_err()
        );
        assert!(lab.sim.state().moving);

        lab.wiring.mast = Some(dial(&lab.sim, Port::Mast));
        let mut stage = Stage::new(&lab.plan.bench, &lab.wiring, &lab.context).unwrap();
        stage.stop().await;
        assert!(!lab.sim.state().moving, "{dialect}");
    }
}

#[tokio::test(start_paused = true)]
async fn first_move_of_a_run_starts_from_where_the_last_run_left_the_axes() {
    let mut lab = setting(Dialect::Innco).build();
    let vertical_at = |degrees| Position {
        azimuth: Some(Angle::degrees(degrees)),
        polarization: Some(Polarization::Vertical),
        height: Some("1 m".parse().unwrap()),
        orientation: None,
    };
    lab.stage.place(&vertical_at(170.0)).await.unwrap();

    let mut next = Stage::new(&lab.plan.bench, &lab.wiring, &lab.context).unwrap();
    next.place(&vertical_at(0.0)).await.unwrap();
    assert_eq!(lab.sim.state().azimuth, Some(Angle::ZERO));
}

#[tokio::test(start_paused = true)]
async fn axis_that_gives_up_after_the_first_stops_of_a_grid_gives_no_verdict() {
    for (axis, from) in [(Axis::Turntable, 4), (Axis::Mast, 3)] {
        let lobe = Lobe {
            height: "4 m".parse().unwrap(),
            ..lobe(100.0, 90.0, 0.0, 20.0)
        };
        let mut setting = Setting::new(Dialect::Innco, 2440.0, &[lobe]).grid();
        let slips = Kind::Axis(axis, AxisFault::Slips);
        setting.scenario.faults = vec![Fault::new(slips, When::FromNth(from))];
        let outcome = setting.build().measure().await.map(|it| it.error);
        assert_eq!(outcome.unwrap_err().code, "positioner-no-effect");
    }
}

#[tokio::test(start_paused = true)]
async fn mast_that_misses_the_rise_and_then_rests_on_its_foot_gives_no_verdict() {
    let mut setting = setting(Dialect::Innco);
    setting.scenario.mast.as_mut().unwrap().start = Some("1 m".parse().unwrap());
    let slips = Kind::Axis(Axis::Mast, AxisFault::Slips);
    setting.scenario.faults = vec![Fault::new(slips, When::Nth(1))];
    setting.shaper = Some(Box::new(|at, _| {
        let by_azimuth = 5.0 * at.azimuth.to_radians().sin();
        65.0 + by_azimuth + 3.0 * at.height_m.max(1.0) - 4.0 * f64::from(at.vertical)
    }));
    let outcome = setting.build().measure().await.map(|it| it.error);
    assert_eq!(outcome.unwrap_err().code, "positioner-no-effect");
}
