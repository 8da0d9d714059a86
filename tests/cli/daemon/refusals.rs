//! Access, bad input and limits.

use super::harness::*;
use crate::support::{Lab, Output, wait_for};

const TOKEN: &str = "0123456789abcdef-token";

fn serve(lab: &Lab, args: &[&str]) -> Output {
    let args = [&["serve"], args].concat();
    command(lab, &[], &args).output().unwrap().into()
}

#[test]
fn a_daemon_that_should_not_start_says_why() {
    let lab = simple_lab("");
    let file = ["--bench", "bench-0.toml"];
    // Checked and not served, so that a fault here cannot open a port to the network.
    for address in ["0.0.0.0:0", "[::]:0"] {
        let open = [&file[..], &["--listen", address, "--check"]].concat();
        serve(&lab, &open).exits(2).says("needs a token");
        lab.write("token", TOKEN);
        serve(&lab, &[&open[..], &["--token-file", "token"]].concat()).exits(0);
    }
    serve(&lab, &["--check"]).exits(2).says("no bench");
    let twice = [&file[..], &file, &["--check"]].concat();
    serve(&lab, &twice).exits(2).says("both named \"a\"");

    let daemon = Daemon::start(&lab);
    let holder = format!("process {}", daemon.0.child.id());
    serve(&lab, &SERVE[1..]).exits(3).says(&holder);
    let taken = daemon.url("").replace("http://", "");
    let same_port = [&file[..], &["--listen", &taken, "--db", "other.db"]].concat();
    serve(&lab, &same_port).exits(3).says("cannot listen");
}

#[test]
fn with_a_token_no_data_comes_without_it_and_no_log_shows_it() {
    let lab = simple_lab("token_file = 'token'");
    lab.write("token", format!("{TOKEN}\n"));
    let verbose = command(&lab, &[], &[&SERVE[..], &["-vvv"]].concat());
    let daemon = Daemon::of(&lab, Daemon::spawn(&lab, verbose));
    let bearer = format!("Bearer {TOKEN}");
    let bearer = [("authorization", bearer.as_str())];

    let document = daemon.send("GET", "/api/openapi.json", &bearer, "").json();
    let mut open = Vec::new();
    for (path, operations) in document["paths"].as_object().unwrap() {
        for (method, operation) in operations.as_object().unwrap() {
            let url = format!("{}?token={TOKEN}", path.replace(['{', '}'], ""));
            let wrong = [("authorization", "Bearer 0123456789abcdef-wrong")];
            let status = daemon.send(&method.to_uppercase(), &url, &wrong, "").status;
            assert_eq!(status != 401, operation["security"].is_array(), "{path}");
            open.extend((status != 401).then(|| format!("{method} {path}")));
        }
    }
    assert_eq!(
        open,
        ["get /api/session", "delete /api/session", "get /healthz"]
    );

    let signed_in = daemon.send("POST", "/api/session", &bearer, "").is(204);
    let (cookie, attributes) = signed_in.header("set-cookie").split_once(';').unwrap();
    assert!(attributes.contains("HttpOnly; SameSite=Strict") && !cookie.contains(TOKEN));
    daemon
        .send("GET", "/api/runs", &[("cookie", cookie)], "")
        .is(200);

    lab.write("plan.toml", plan("a", &[QUICK]));
    let without = daemon.client(&lab, &["submit", "plan.toml"]);
    without.exits(2).says("FIELDMARK_TOKEN");
    let with = daemon.client(&lab, &["submit", "plan.toml", "--token-file", "token"]);
    with.exits(0).says("Run 1 is queued on a");
    daemon.stop("TERM");
    assert!(log(&lab).contains("status=401") && !log(&lab).contains(TOKEN));
}

#[test]
fn bad_requests_are_refused_in_json_and_queue_nothing() {
    let lab = simple_lab("hosts = ['lab-pc.example']");
    let daemon = Daemon::start(&lab);
    let good = plan("a", &[QUICK]);
    for (headers, status, code) in [
        (
            [TOML, ("origin", "http://other.example")],
            403,
            "foreign-origin",
        ),
        ([TOML, ("host", "other.example")], 403, "foreign-host"),
        (
            [TOML, ("idempotency-key", &"k".repeat(256))],
            400,
            "bad-request",
        ),
        (
            [("content-type", "text/plain"), ("accept", "*/*")],
            415,
            "wrong-type",
        ),
    ] {
        let reply = daemon.send("POST", "/api/runs", &headers, &good);
        assert_eq!(reply.is(status).json()["code"], code);
    }
    daemon
        .send("GET", "/", &[("host", "other.example")], "")
        .is(403);
    daemon
        .send("GET", "/", &[("host", "lab-pc.example")], "")
        .is(200);

    let unbenched = good.replace("bench = 'a'", "");
    for text in [
        String::new(),
        "\u{0}\u{1}[[[".to_owned(),
        plan("b", &[QUICK]),
        plan("bench-0.toml", &[QUICK]),
        format!("{unbenched}[bench.instrument]\naddress = 'sim'"),
        format!("{unbenched}[bench.antenna]\nfile = 'daemon.toml'"),
        format!("{unbenched}[bench.switch]\non = 'touch ran'\noff = 'touch ran'"),
    ] {
        assert_eq!(daemon.offer(&text).is(422).json()["code"], "bad-plan");
    }
    for (method, path, status, said) in [
        ("GET", "/api/runs/7", 404, "no run 7"),
        ("POST", "/api/runs/7/cancel", 404, "no run 7"),
        ("GET", "/api/runs/seven", 400, "seven"),
        ("GET", "/api/runs?verdict=fine", 400, "not-excluded"),
        ("GET", "/api/runs?devise=x", 400, "devise"),
        (
            "GET",
            "/api/eval?frequency=27&separation=5mm&power=1mW",
            400,
            "MHz",
        ),
        ("GET", "/api/nothing", 404, "openapi.json"),
        ("DELETE", "/api/runs/7", 405, "DELETE"),
    ] {
        let error = daemon.send(method, path, &[], "").is(status).json();
        assert!(error["error"].as_str().unwrap().contains(said), "{error}");
    }
    assert_eq!(daemon.get("/api/runs").text, "[]");
    assert!(!lab.path("ran").exists());
}

#[test]
fn each_limit_lets_its_own_value_pass_and_is_named_beyond_it() {
    let lab = simple_lab("[limits]\nbody_bytes = 1000\nchannels = 2\ndwell = '10 min'\nqueue = 2");
    let daemon = Daemon::start(&lab);
    let padded = |length: usize| format!("{:#<length$}", plan("a", &[ENDLESS; 2]));
    daemon.sweeping(daemon.submit(&padded(1000)), 1);
    daemon.submit(&padded(1000));
    let one = plan("a", &[QUICK]);
    for (text, status, limit) in [
        (padded(1001), 413, "body_bytes"),
        (padded(1000) + &"#".repeat(8 << 20), 413, "body_bytes"),
        (plan("a", &[QUICK; 3]), 422, "channels"),
        (plan("a", &["601 s"]), 422, "dwell"),
        (format!("{one}max_dwell = '11 h'"), 422, "max_dwell"),
        (
            format!("{one}[repeat]\nevery = '1 s'\ncount = 2"),
            429,
            "queue",
        ),
    ] {
        let error = daemon.offer(&text).is(status).json();
        assert_eq!(error["limit"], limit);
        assert!(error["error"].as_str().unwrap().contains(limit));
    }
    daemon.submit(&one);
    assert_eq!(daemon.offer(&one).is(429).json()["limit"], "queue");

    let unmeasured = format!(
        "{POST}transfer-encoding: chunked\r\n\r\n3e9\r\n{}\r\n",
        padded(1001)
    );
    assert!(rest_of(daemon.connect(&unmeasured)).starts_with("HTTP/1.1 413"));
}

const POST: &str =
    "POST /api/runs HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/toml\r\n";
const LISTEN: &str = "GET /api/events HTTP/1.1\r\nhost: localhost\r\n\r\n";

#[test]
fn a_client_that_dawdles_is_dropped() {
    let lab = simple_lab("[limits]\nclient_timeout = '500 ms'");
    let daemon = Daemon::start(&lab);
    let (silent, headless) = (daemon.connect(""), daemon.connect(POST));
    let bodiless = daemon.connect(&format!("{POST}content-length: 100\r\n\r\nbench"));
    assert_eq!(rest_of(silent) + &rest_of(headless), "");
    let answer = rest_of(bodiless);
    assert!(answer.starts_with("HTTP/1.1 408") && answer.contains("client_timeout"));
}

#[test]
fn listeners_that_read_nothing_fill_only_the_connections_and_hold_up_no_run() {
    let lab = simple_lab("[limits]\nconnections = 8");
    let daemon = Daemon::start(&lab);
    let id = daemon.submit(&plan("a", &["300 ms"]));
    let mut deaf = Vec::new();
    wait_for("the connections to run out", || {
        deaf.push(daemon.connect(LISTEN));
        (daemon.get("/healthz").json()["limit"] == "connections").then_some(())
    });
    wait_for("the run to end", || {
        let run = lab.run(&["show", &id.to_string(), "--json"]).json();
        (run["verdict"] == "excluded").then_some(())
    });
    drop(deaf);
    wait_for("room", || {
        (daemon.get("/healthz").status == 200).then_some(())
    });
}

#[test]
fn a_client_speaks_tls_to_an_https_address() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("https://{}", listener.local_addr().unwrap());
    let heard = std::thread::spawn(move || {
        let mut start = [0; 2];
        std::io::Read::read_exact(&mut listener.accept().unwrap().0, &mut start).unwrap();
        start
    });
    let cancel = crate::support::Lab::new().run(&["cancel", "1", "--url", &url]);
    cancel.exits(3).says("cannot reach a daemon");
    assert_eq!(heard.join().unwrap(), [22, 3], "a TLS handshake record");
}
