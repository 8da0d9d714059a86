use super::chart::Scale;
use super::{search, trace};
use crate::field::{Axis, Coverage, LevelUnit, Position, Sample, Search, Strategy, Trace};
use crate::units::{Angle, Distance, Frequency, Level, Time};

fn labels(scale: &Scale) -> Vec<&str> {
    scale.ticks.iter().map(|tick| tick.1.as_str()).collect()
}

#[test]
fn ticks_fall_on_round_values_with_equal_decimals() {
    assert_eq!(
        labels(&Scale::between(27.09, 27.2)),
        ["27.10", "27.12", "27.14", "27.16", "27.18", "27.20"]
    );
    assert_eq!(
        labels(&Scale::around(-13.0, 24.0, 5.0)),
        ["-20", "-10", "0", "10", "20", "30"]
    );
    assert_eq!(
        labels(&Scale::decades(-0.5, 2.2)),
        ["0.1", "1", "10", "100", "1000"]
    );
}

#[test]
fn axis_of_no_length_still_places_a_point() {
    for scale in [Scale::between(5.0, 5.0), Scale::around(5.0, 5.0, 5.0)] {
        assert!((0.0..=1.0).contains(&scale.share(5.0)));
    }
}

#[test]
fn thinning_a_long_trace_keeps_a_peak_of_one_point() {
    let mut levels = vec![10.0; 100_001];
    levels[77_777] = 60.0;
    let axis = Axis::Even {
        start: Frequency::mhz(0.0),
        stop: Frequency::mhz(100.0),
    };
    let points = trace::points(&Trace::new(axis, LevelUnit::Dbuv, levels).unwrap(), None);
    assert!(points.len() < 1500 && points.contains(&(77.777, 60.0)));
}

#[test]
fn turns_make_the_polar_plot_and_the_scan_at_the_peak_makes_the_height_plot() {
    let sample = |degrees, metres, dbuv| Sample {
        position: Position {
            azimuth: Some(Angle::degrees(degrees)),
            height: Some(Distance::m(metres)),
            ..Position::default()
        },
        level: Level::dbuv(dbuv),
    };
    let peak = sample(358.0, 2.0, 50.0);
    let turn = [(0.0, 41.0), (90.0, 42.0), (180.0, 43.0), (270.0, 44.0)];
    let mut samples: Vec<Sample> = turn
        .map(|(degrees, dbuv)| sample(degrees, 1.0, dbuv))
        .into();
    samples.extend([peak.clone(), sample(180.0, 3.0, 45.0)]);
    let search = Search {
        strategy: Strategy::Fast,
        coverage: Coverage::default(),
        exhaustive: false,
        motors_unproven: false,
        peak: peak.position,
        elapsed: Time::ZERO,
        samples,
    };
    assert_eq!(search::by_azimuth(&search, None).unwrap().curves, [turn]);
    assert_eq!(
        search::by_height(&search, None).unwrap().curves,
        [[(1.0, 41.0), (2.0, 50.0)]]
    );
}
