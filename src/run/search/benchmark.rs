//! Both strategies on seeded patterns, in chamber seconds. `docs/search.md` gives the method.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::strategy::REFINING_STEP;
use super::testing::{Setting, lobe};
use crate::run::Event;
use crate::sim::{Dialect, Lobe};
use crate::units::Distance;

const NEAR_ENOUGH_DB: f64 = 0.5;

/// One pattern under one strategy.
struct Trial {
    /// In all, and up to the ends of the survey and of the search.
    seconds: [f64; 3],
    /// `None` where there was no verdict.
    error: Option<f64>,
}

/// The simulator's pattern for this seed; or, given a width, lobes that narrow in height too.
fn setting(seed: u64, height_width: Option<Distance>) -> Setting {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mhz = (30.0 * 200f64.powf(random.random())).round();
    let signal_to_noise = random.random_range(35.0..65.0);
    let count = height_width.map_or(0, |_| random.random_range(1..=5));
    let draw = |_| {
        let ranges = [0.0..360.0, 20.0..120.0, -10.0..0.0, 0.0..90.0, 1.0..4.0];
        let [azimuth, width, level, tilt, height] = ranges.map(|it| random.random_range(it));
        Some(Lobe {
            height: Distance::m(height),
            height_width: height_width?,
            ..lobe(azimuth, width, level, tilt)
        })
    };
    let lobes: Vec<_> = (0..count).filter_map(draw).collect();
    let mut setting = Setting::new(Dialect::ALL[(seed % 4) as usize], mhz, &lobes);
    (setting.scenario.seed, setting.signal_to_noise) = (seed, signal_to_noise);
    setting
}

/// `again` adds the search at every height.
async fn trial(setting: Setting, again: bool) -> Trial {
    let (seed, frequency) = (
        setting.scenario.seed,
        setting.scenario.transmitters[0].frequency,
    );
    let mut lab = setting.build();
    let mut ending = lab.measure().await;
    if let Some(first) = ending.as_ref().ok().filter(|_| again).map(|it| it.seconds) {
        ending = lab.measure_again().await;
        ending.iter_mut().for_each(|it| it.seconds += first);
    }
    assert_eq!(lab.sim.state().violations, [""; 0], "seed {seed}");
    let ending = match ending {
        Ok(ending) => ending,
        Err(finding) => {
            println!("seed {seed}, {frequency}: {finding}");
            let (seconds, error) = ([f64::INFINITY; 3], None);
            return Trial { seconds, error };
        }
    };
    let (search, error) = (&ending.search, ending.error);
    if error > NEAR_ENOUGH_DB || !search.coverage.height {
        let (strategy, coverage) = (search.strategy, search.coverage);
        println!("seed {seed}, {frequency}: {strategy:?} is {error:.2} dB low, with {coverage:?}");
    }
    let seen = lab.seen.lock().unwrap();
    let refining = |event: &Event| matches!(event, Event::Step { text } if text == REFINING_STEP);
    let surveyed = seen.events.iter().find(|it| refining(&it.1)).map(|it| it.0);
    let searched = search.elapsed.as_seconds();
    Trial {
        seconds: [ending.seconds, surveyed.unwrap_or(searched), searched],
        error: Some(error),
    }
}

fn percentile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * share).round() as usize]
}

/// Prints one strategy's figures, and returns its median time and how many patterns it found.
fn summarise(name: &str, trials: &[Trial]) -> (f64, usize) {
    let ended = || trials.iter().filter(|it| it.error.is_some());
    let errors = || trials.iter().filter_map(|it| it.error);
    let found = errors().filter(|it| *it <= NEAR_ENOUGH_DB).count();
    let median = percentile(trials.iter().map(|it| it.seconds[0]), 0.5);
    let [usual, longest] = [0.9, 1.0].map(|at| percentile(ended().map(|it| it.seconds[0]), at));
    let [middle, high, worst] = [0.5, 0.99, 1.0].map(|at| percentile(errors(), at));
    let part = |of: fn([f64; 3]) -> f64| percentile(ended().map(|it| of(it.seconds)), 0.5);
    println!(
        "{name}: median {median:.1} s, 90 % within {usual:.1} s, longest {longest:.1} s\n  \
         medians: turns {:.1} s, other heights {:.1} s, final readings {:.1} s\n  \
         within {NEAR_ENOUGH_DB} dB: {found} of {}; no verdict: {}\n  \
         error: median {middle:.2} dB, 99 % within {high:.2} dB, worst {worst:.2} dB",
        part(|it| it[1]),
        part(|it| it[2] - it[1]),
        part(|it| it[0] - it[2]),
        trials.len(),
        trials.len() - ended().count(),
    );
    (median, found)
}

fn variable<T: std::str::FromStr<Err: std::fmt::Debug>>(name: &str) -> Option<T> {
    std::env::var(name).ok().map(|it| it.parse().unwrap())
}

fn trials(
    adapt: fn(Setting) -> Setting,
    height_width: Option<Distance>,
    again: bool,
) -> Vec<Trial> {
    let first = variable("FIELDMARK_SEED").unwrap_or(1_000_000);
    let mut trials = Vec::new();
    for seed in first..first + variable("FIELDMARK_COUNT").unwrap_or(1000) {
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        let runtime = runtime.enable_time().start_paused(true).build().unwrap();
        trials.push(runtime.block_on(trial(adapt(setting(seed, height_width)), again)));
    }
    trials
}

#[test]
#[ignore = "takes minutes"]
fn fast_search_beats_the_grid() {
    let fast = trials(|it| it, None, false);
    let (time, found) = summarise("fast", &fast);
    let (grid_time, grid_found) = summarise("grid", &trials(Setting::grid, None, false));
    println!(
        "the fast search takes 1/{:.2} of the grid's time",
        grid_time / time
    );
    assert!(time <= grid_time / 4.0);
    assert!(found * 100 >= fast.len() * 99 && found >= grid_found);
}

#[test]
#[ignore = "takes minutes"]
fn narrow_lobes_fit_the_allowance_and_are_found_by_the_second_search() {
    let narrow = Some(Distance::m(1.3));
    let fast = trials(|it| it, narrow, false);
    summarise("fast", &fast);
    let (_, found) = summarise("fast, then every height", &trials(|it| it, narrow, true));
    let (_, grid_found) = summarise("grid", &trials(Setting::grid, narrow, false));
    assert!(fast.iter().filter_map(|it| it.error).all(|it| it < 7.0));
    assert!(found >= grid_found);
}

#[tokio::test(start_paused = true)]
async fn a_peak_that_was_wrongly_inferred_is_not_blamed_on_the_device() {
    // The level that these lobes suggest at the likeliest position is 5.9 dB more than is there.
    let narrow = setting(1_000_029, Some(Distance::m(1.3)));
    assert!(trial(narrow, false).await.error.is_some());
}
