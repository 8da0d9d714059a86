//! The search through the real binary, in real time, on axes far faster than a chamber's.

use std::io::Write;
use std::process::Stdio;

use crate::support::{Lab, Output, assert_near, project};

/// A strong device at 2440 MHz. It ends within `[device]`.
const PLAN: &str = r#"
[[channel]]
frequency = "2440 MHz"
dwell = "100 ms"

[bench.antenna]
factor = "18.2 dB/m"

[[bench.path]]
kind = "loss"
value = "1.2 dB"

[device]
name = "sensor"
separation = "5 mm"
"#;

/// 95 dBµV/m is 0.6 mW ERP: under the threshold of 9.6 mW, but not by the 20 dB of an unsearched one.
const CHAMBER: &str = r#"
[bench.instrument]
address = "sim"

[bench.simulator]
sweep_time = "10 ms"

[[bench.simulator.transmitter]]
frequency = "2440 MHz"
field = "95 dBuV/m"
lobe = [
    { azimuth = "300 deg", width = "40 deg", tilt = "60 deg" },
    { azimuth = "100 deg", width = "90 deg", level = "-5 dB" },
]
"#;

const TURNTABLE: &str = r#"
[bench.simulator.turntable]
speed = "110 deg/s"

[bench.turntable]
address = "sim"
profile = "innco"
settle = "10 ms"
"#;

#[test]
fn peak_is_found_and_stored_and_a_table_alone_waives_no_margin() {
    let lab = Lab::new();
    lab.write("plan.toml", [PLAN, CHAMBER, TURNTABLE].concat());
    let ran = lab.run(&["run", "plan.toml", "--json"]).exits(3).json();
    let run = lab.run(&["show", "1", "--json"]).json();
    assert_eq!(run["measurements"], ran["measurements"]);
    assert_eq!(run["status"], "completed");
    let measurement = &run["measurements"][0];
    assert_near(&measurement["field_dbuv_m"], 95.0, 0.5);
    let search = &measurement["evidence"]["search"];
    assert_near(&search["peak"]["azimuth_deg"], 300.0, 8.0);
    assert_eq!(search["coverage"]["azimuth"], true);
    assert_eq!(search["coverage"]["polarization"], false);
    assert!(search["samples"].as_array().unwrap().len() > 50);
}

#[test]
fn controller_that_lies_gives_no_verdict() {
    let lab = Lab::new();
    // A slow table, so that even a starved process sees it arrive too soon.
    let profile = std::fs::read_to_string(project("src/instrument/positioner/profiles/innco.toml"));
    lab.write(
        "ours.toml",
        profile.unwrap() + "[top_speed]\nturntable = '15 deg'\n",
    );
    let table = "[bench.turntable]\naddress = 'sim'\nprofile = 'ours.toml'\n\
                 [bench.simulator.turntable]\ndialect = 'innco'\n\
                 [[bench.simulator.fault]]\nkind = 'axis-lies'\nvalue = 'turntable'\n";
    lab.write("plan.toml", [PLAN, CHAMBER, table].concat());
    lab.run(&["run", "plan.toml"])
        .exits(3)
        .says("positioner-jumped");
}

#[test]
fn orientations_are_asked_for_on_the_terminal() {
    let lab = Lab::new();
    let device = "maximized = true\norientations = ['flat', 'upright']\n";
    lab.write("plan.toml", [PLAN, device, CHAMBER].concat());
    lab.run(&["run", "plan.toml"]).exits(3).says("no-operator");

    let mut command = lab.command(&["run", "plan.toml"]);
    let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = piped.stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(b"\n\n\n").unwrap();
    let output = Output::from(child.wait_with_output().unwrap());
    output
        .exits(0)
        .says("orientation flat")
        .says("orientation upright");
}

#[cfg(target_os = "linux")]
#[test]
fn enter_pressed_before_a_prompt_confirms_nothing() {
    use std::io::{BufRead, BufReader};

    let lab = Lab::new();
    let device = "maximized = true\norientations = ['flat', 'upright']\n";
    lab.write("plan.toml", [PLAN, device, CHAMBER].concat());
    let terminal = nix::pty::openpty(None, None).unwrap();
    let mut keyboard = std::fs::File::from(terminal.master);
    keyboard.write_all(b"\n\n\n").unwrap();

    let mut command = lab.command(&["run", "plan.toml"]);
    let command = command.stdin(terminal.slave).stdout(Stdio::piped());
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    let mut told = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(told.next().unwrap().unwrap().contains("press Enter"));
    // Ctrl-D: nobody is there.
    keyboard.write_all(&[4]).unwrap();
    let output = Output::from(child.wait_with_output().unwrap());
    output.exits(3).says("no-operator");
}

#[cfg(unix)]
#[test]
fn ctrl_c_stops_the_table() {
    use std::io::{BufRead, BufReader};

    use crate::support::{Server, signal, wait_for};

    let lab = Lab::new();
    let args = [
        "sim",
        "--frequency",
        "2440 MHz",
        "--turntable",
        "maturo",
        "--log",
        "sim.log",
    ];
    let mut child = lab.command(&args).stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    let address = lines.next().unwrap().unwrap();
    let sim = Server { child, address };
    let table = lines.next().unwrap().unwrap().replace("turntable ", "");
    let bench = format!(
        "[bench.instrument]\naddress = '{}'\n[bench.turntable]\naddress = '{table}'\nprofile = 'maturo'\n",
        sim.address
    );
    lab.write("plan.toml", [PLAN, &bench].concat());
    let log = || std::fs::read_to_string(lab.path("sim.log")).unwrap_or_default();

    let mut command = lab.command(&["run", "plan.toml"]);
    let run = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    wait_for("the table to turn", || log().find("turntable moving"));
    signal(&run, "INT");
    Output::from(run.wait_with_output().unwrap())
        .exits(3)
        .says("cancelled");
    wait_for("the table to stop", || log().find("turntable stopped"));
    assert!(!log().contains("still at 360"), "{}", log());
}
