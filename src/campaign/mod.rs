//! The fault campaign: seeded runs through the real driver and the simulator, on the paused clock.
//! `docs/guards.md` gives the method and the command.

mod bench;
mod cases;
mod draw;
mod searches;
mod tally;

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use draw::Focus;
use tally::Tally;

fn setting(name: &str) -> Option<u64> {
    let text = std::env::var(name).ok()?;
    Some(
        text.parse()
            .unwrap_or_else(|_| panic!("{name} must be a whole number")),
    )
}

fn campaign(focus: Focus, seed: u64, count: u64) -> Tally {
    let (next, tally) = (AtomicU64::new(0), Mutex::new(Tally::default()));
    let work = || {
        let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        for number in numbers.take_while(|&number| number < count) {
            let trial = draw::trial(focus, seed, number);
            let outcome = bench::run(&trial.plan, &trial.scenario);
            tally.lock().unwrap().add(number, &trial, &outcome);
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(work);
        }
    });
    tally.into_inner().unwrap()
}

#[test]
fn a_few_hundred_runs_have_no_false_exclusion() {
    let tally = campaign(Focus::Everything, 1, 280);
    println!("{tally}");
    tally.assert_sound();
}

#[test]
fn runs_that_once_read_far_too_low_do_so_no_longer() {
    let (all, axes) = (Focus::Everything, Focus::Axes);
    for (cause, focus, seed, number) in [
        ("a weak signal under a blocker", all, 4, 9202),
        (
            "a step of attenuation that caught part of a burst",
            all,
            4,
            1126,
        ),
        ("a step of attenuation that missed the bursts", all, 4, 3043),
        (
            "a signal that filled the span, and then faded",
            all,
            4,
            5532,
        ),
        (
            "a broadcast just over the noise, for a silent device",
            all,
            4,
            8819,
        ),
        (
            "a mast that slipped in a try that was given up",
            axes,
            4,
            652,
        ),
        ("a weak signal that was fading fast", all, 5, 1033),
        ("the far skirt of a burst", all, 5, 4628),
        ("rare bursts beside a steady spur", all, 6, 114),
    ] {
        let trial = draw::trial(focus, seed, number);
        let outcome = bench::run(&trial.plan, &trial.scenario);
        let mut tally = Tally::default();
        tally.add(number, &trial, &outcome);
        assert!(!tally.has_read_low(), "{cause}: {outcome}");
    }
}

#[test]
#[ignore = "takes minutes; run it with scripts/campaign"]
fn in_full() {
    let seed = setting("CAMPAIGN_SEED").unwrap_or(1);
    let focus = setting("CAMPAIGN_AXES").map_or(Focus::Everything, |_| Focus::Axes);
    if let Some(number) = setting("CAMPAIGN_REPLAY") {
        let trial = draw::trial(focus, seed, number);
        println!("{}\n{:?}\n{:?}", trial.plan, trial.scenario, trial.truth);
        let outcome = bench::run(&trial.plan, &trial.scenario);
        println!("{outcome}");
        let mut tally = Tally::default();
        tally.add(number, &trial, &outcome);
        return tally.assert_safe();
    }
    let tally = campaign(focus, seed, setting("CAMPAIGN_COUNT").unwrap_or(10_000));
    println!("seed {seed}\n{tally}");
    match focus {
        Focus::Everything => tally.assert_sound(),
        // How near a search comes to the peak is for its own benchmark to say.
        Focus::Axes => tally.assert_safe(),
    }
}
