//! Transmitters that are not always on.

use crate::run::search::Depth;
use crate::run::search::testing::{Setting, Truth, lobe};
use crate::sim::Dialect;

const OFF: f64 = -100.0;

/// A turntable alone, with a narrow lobe at 200° and a lesser one at 90°. It starts in a null.
fn keyed(is_on: impl Fn(&Truth) -> bool + Send + 'static) -> Setting {
    let lobes = [lobe(200.0, 20.0, 0.0, 30.0), lobe(90.0, 50.0, -4.0, 30.0)];
    let mut setting = Setting::new(Dialect::Innco, 2440.0, &lobes);
    (setting.mast, setting.scenario.mast, setting.signal_to_noise) = (None, None, 40.0);
    setting.shaper = Some(Box::new(
        move |at, level| if is_on(at) { level } else { OFF },
    ));
    setting
}

fn bursts(period: f64, on_time: f64) -> impl Fn(&Truth) -> bool + Send {
    move |at| at.seconds % period < on_time
}

#[tokio::test(start_paused = true)]
async fn bursts_slow_the_search_down_also_when_it_starts_in_a_null() {
    for (period, on_time) in [(0.1, 0.03), (0.9, 0.05)] {
        let ending = keyed(bursts(period, on_time))
            .build()
            .measure()
            .await
            .unwrap();
        assert!(ending.error < 0.5, "{} dB low for {period} s", ending.error);
        assert!(ending.search.coverage.azimuth);
    }
}

/// Its one second of dwell would miss most bursts.
async fn finds_rare_bursts(mut setting: Setting) {
    setting.sweep *= 5;
    let mut lab = setting.build();
    let channel = &lab.plan.channels[0];
    let (meter, kept) = (&mut lab.meter, &mut lab.kept);
    let searching = lab
        .stage
        .search(&lab.plan, channel, Depth::Planned, meter, kept);
    searching.await.unwrap();
    let azimuth = lab.kept.unwrap().peak.azimuth.unwrap().as_degrees();
    assert!((azimuth - 200.0).abs() <= 5.0, "{azimuth}");
}

#[tokio::test(start_paused = true)]
async fn rare_bursts_make_either_strategy_stop_and_wait() {
    finds_rare_bursts(keyed(bursts(3.7, 0.3))).await;
    finds_rare_bursts(keyed(bursts(3.7, 0.3)).grid()).await;
}

#[tokio::test(start_paused = true)]
async fn bursts_heard_at_the_start_are_allowed_for_in_both_polarizations() {
    let lobes = [lobe(200.0, 20.0, 0.0, 80.0), lobe(0.0, 90.0, -3.0, 10.0)];
    let mut setting = Setting::new(Dialect::Maturo, 700.0, &lobes);
    let is_on = bursts(0.2, 0.03);
    setting.shaper = Some(Box::new(
        move |at, level| if is_on(at) { level } else { OFF },
    ));
    assert!(setting.build().measure().await.unwrap().error < 0.5);
}

#[tokio::test(start_paused = true)]
async fn device_that_sleeps_through_a_lobe_is_searched_again() {
    // Asleep from about 100° to 250°, on either strategy's first turn.
    let ending = keyed(|at| !(9.3..22.0).contains(&at.seconds))
        .build()
        .measure()
        .await;
    assert!(ending.unwrap().error < 0.5);
    let ending = keyed(|at| !(21.0..48.0).contains(&at.seconds))
        .grid()
        .build()
        .measure()
        .await;
    assert_eq!(ending.unwrap().places[0].azimuth, 195.0);
}

#[tokio::test(start_paused = true)]
async fn device_that_dies_gives_no_verdict() {
    // On the lesser lobe, and in the null after it, where its death cannot be heard.
    for (death, code) in [(9.0, "search-signal-lost"), (14.7, "search-not-repeatable")] {
        let ending = keyed(move |at| at.seconds < death).build().measure().await;
        assert_eq!(ending.unwrap_err().code, code);
    }
}

#[tokio::test(start_paused = true)]
async fn device_that_fades_gives_no_verdict() {
    let mut setting = Setting::new(Dialect::Innco, 2440.0, &[lobe(90.0, 50.0, 0.0, 30.0)]);
    setting.shaper = Some(Box::new(|at, level| level - at.seconds / 40.0));
    assert_eq!(
        setting.build().measure().await.unwrap_err().code,
        "search-not-repeatable"
    );
}

#[tokio::test(start_paused = true)]
async fn signal_that_drops_out_in_every_search_gives_no_verdict() {
    let mut setting = keyed(|_| true);
    setting.shaper = Some(Box::new(|at, level| {
        if (80.0..100.0).contains(&at.azimuth) && at.azimuth.fract() != 0.0 {
            OFF
        } else {
            level
        }
    }));
    assert_eq!(
        setting.build().measure().await.unwrap_err().code,
        "search-unsteady"
    );
}

#[tokio::test(start_paused = true)]
async fn sharp_nulls_are_not_taken_for_dropouts() {
    let mut setting = keyed(|_| true);
    // Nine lobes, each 20° wide, with a true zero between each two.
    setting.shaper = Some(Box::new(|at, _| {
        80.0 + 20.0
            * (4.5 * at.azimuth.to_radians())
                .sin()
                .abs()
                .max(1e-6)
                .log10()
    }));
    setting.table().speed = crate::units::Angle::degrees(60.0);
    assert!(setting.build().measure().await.unwrap().seconds < 20.0);
}
