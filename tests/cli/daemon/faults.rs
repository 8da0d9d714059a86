//! Crashes, dead instruments, and a database that cannot be written.

use std::net::TcpListener;

use super::harness::*;
use crate::support::{Lab, wait_for};

#[test]
fn after_a_crash_the_run_is_interrupted_and_the_bench_made_safe() {
    let lab = lab(&[bench("a", "sim") + SWITCH], "");
    let daemon = Daemon::start(&lab);
    let id = daemon.submit(&plan("a", &[QUICK, ENDLESS]));
    daemon.sweeping(id, 2);
    drop(daemon);
    assert!(device_is(&lab, "on"));

    // A bench that cannot be made safe says so, and is tried again at the next start.
    let stuck = SWITCH.replace("printf off > device", "false");
    lab.write("bench-0.toml", bench("a", "sim") + &stuck);
    let daemon = Daemon::start(&lab);
    daemon.bench_where(|it| it["problems"][0]["code"] == "switch-failed");
    drop(daemon);

    lab.write("bench-0.toml", bench("a", "sim") + SWITCH);
    let daemon = Daemon::start(&lab);
    wait_for("the device to be off", || {
        device_is(&lab, "off").then_some(())
    });
    let run = daemon.run(id);
    assert!(run["status"] == "interrupted" && run["verdict"] == "invalid");
    assert_eq!(run["measurements"].as_array().unwrap().len(), 1);
    daemon.excludes(daemon.submit(&plan("a", &[QUICK])));
}

#[test]
fn a_dead_bench_holds_up_no_other_and_fails_when_patience_ends() {
    // It takes connections, and never answers.
    let mute = TcpListener::bind("127.0.0.1:0").unwrap();
    let dead = bench("dead", &mute.local_addr().unwrap().to_string()) + "timeout = '200 ms'";
    let lab = lab(&[dead, bench("a", "sim")], "patience = '1 h'");
    let daemon = Daemon::start(&lab);
    let stuck = daemon.submit(&plan("dead", &[QUICK]));
    daemon.excludes(daemon.submit(&plan("a", &[QUICK])));
    assert_eq!(daemon.run(stuck)["status"], "running");
    daemon.stop("TERM");

    lab.write(
        "daemon.toml",
        "benches = ['bench-0.toml']\npatience = '300 ms'",
    );
    let daemon = Daemon::start(&lab);
    let run = daemon.ended(daemon.submit(&plan("dead", &[QUICK])));
    assert!(run["status"] == "failed" && run["problems"][0]["remedy"].is_string());
}

#[test]
fn an_instrument_that_vanishes_in_mid_sweep_and_returns_still_gives_its_result() {
    let host = Lab::new();
    let start = |at: &str| host.start(&["sim", "--model", "keysight-x", "--listen", at]);
    let sim = start("127.0.0.1:0");
    let address = sim.address.clone();
    let port = address
        .rsplit(':')
        .find(|it| it.parse::<u16>().is_ok())
        .unwrap();
    let lab = lab(&[bench("a", &address)], "");
    let daemon = Daemon::start(&lab);
    let mut stream = events(&daemon.url("/api/events")).unwrap();
    let id = daemon.submit(&plan("a", &["1500 ms"]));
    assert!(stream.any(|it| it["event"] == "trace"));
    drop(sim);
    assert_eq!(daemon.run(id)["status"], "running");
    let _back = start(&format!("127.0.0.1:{port}"));
    daemon.excludes(id);
}

#[test]
fn a_locked_database_stops_the_run_safely_and_the_queue_goes_on_after_it() {
    let lab = lab(&[bench("a", "sim") + SWITCH], "");
    let daemon = Daemon::start(&lab);
    let hit = daemon.submit(&plan("a", &[QUICK, ENDLESS]));
    let next = daemon.submit(&plan("a", &[QUICK]));
    daemon.sweeping(hit, 2);

    let mut other = Database::open(&lab.database());
    other.query("BEGIN IMMEDIATE");
    assert_eq!(daemon.run(hit)["status"], "running");
    let refused = std::thread::scope(|scope| {
        let refused = scope.spawn(|| daemon.offer(&plan("a", &[QUICK])));
        let cancelling = daemon.connect(&format!(
            "POST /api/runs/{hit}/cancel HTTP/1.1\r\nhost: localhost\r\n\r\n"
        ));
        wait_for("the device to be off", || {
            device_is(&lab, "off").then_some(())
        });
        drop(cancelling);
        refused.join().unwrap()
    });
    assert!(refused.is(503).text.contains("locked"));
    assert_eq!(
        daemon.get("/healthz").is(503).json()["status"],
        "database-fault"
    );
    drop(other);

    let run = daemon.ended(hit);
    assert!(run["verdict"] == "invalid" && run["measurements"][0]["verdict"] == "excluded");
    daemon.excludes(next);
    daemon.get("/healthz").is(200);
    assert_eq!(daemon.get("/api/runs").json().as_array().unwrap().len(), 2);
}

/// A limit on the size of files stands in for the disk: it needs no privilege, and can be lifted.
#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_loses_nothing_and_the_queue_goes_on_when_there_is_room() {
    let stuck_on = "[switch]\non = 'touch on'\noff = 'test ! -e on'\nsettle = '0 s'\n";
    let lab = lab(
        &[
            bench("a", "sim") + "[turntable]\naddress = 'manual'\n" + stuck_on,
            bench("b", "sim"),
        ],
        "",
    );
    let survive = ["sh", "-c", "trap '' XFSZ; exec \"$@\"", "sh"];
    let daemon = Daemon::of(&lab, Daemon::spawn(&lab, command(&lab, &survive, &SERVE)));
    let limit = |bytes: &str| {
        let mut prlimit = std::process::Command::new("prlimit");
        prlimit.arg(format!("--pid={}", daemon.0.child.id()));
        assert!(
            prlimit
                .arg(format!("--fsize={bytes}:"))
                .status()
                .unwrap()
                .success()
        );
    };
    let before = daemon.excludes(daemon.submit(&plan("b", &[QUICK])));
    let hit = daemon.submit(&format!(
        "{}[search]\nazimuth_step = '180 deg'",
        plan("a", &[QUICK])
    ));
    daemon.bench_where(|it| it["run"]["prompt"].is_object());

    limit("4096");
    assert_eq!(
        daemon.offer(&plan("b", &[QUICK])).is(503).json()["code"],
        "database-fault"
    );
    let bench = daemon.bench_where(|it| {
        let prompt = &it["run"]["prompt"]["number"];
        if prompt.is_number() {
            daemon.post(&format!("/api/runs/{hit}/prompts/{prompt}/confirm"));
        }
        it["state"] == "waiting"
    });
    assert_eq!(bench["problems"][0]["code"], "database-fault");
    daemon.get("/healthz").is(503);
    assert!(daemon.run(hit)["verdict"].is_null());

    limit("unlimited");
    let run = daemon.ended(hit);
    assert!(run["status"] == "failed" && run["problems"][0]["code"] == "database-fault");
    assert_eq!(run["problems"][1]["code"], "switch-failed");
    daemon.excludes(daemon.submit(&plan("b", &[QUICK])));
    assert_eq!(daemon.run(1), before);
    lab.run(&["verify"]).exits(0);
}
