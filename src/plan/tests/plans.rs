use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::*;
use crate::field::Detector;
use crate::rules::Rule;
use crate::testing::seeded;
use crate::units::{Decibels, Frequency, Time};

fn channel(keys: &str) -> Channel {
    let text = format!(
        "[device]\nname = \"a\"\nseparation = \"5 mm\"\ntune_up = \"1 dB\"\n[[channel]]\n{keys}"
    );
    Folder::new().plan(&text).unwrap().channels.remove(0)
}

fn offered() -> Vec<Bench> {
    let bench =
        |name| bench::from_file(&Document::from_bytes(name, BENCH.as_bytes()).unwrap()).unwrap();
    ["/srv/lab/north.toml", "south.toml"].map(bench).into()
}

#[test]
fn a_plan_of_required_keys_alone_gets_the_defaults() {
    let plan = Folder::new().plan(DEVICE).unwrap();
    assert_eq!(plan.rules, [Rule::Kdb447498D01]);
    assert_eq!(
        (plan.bench.name.as_str(), plan.bench.distance.as_m()),
        ("bench", 3.0)
    );
    let channel = &plan.channels[0];
    assert_eq!(
        (channel.dwell, channel.max_dwell),
        (Time::seconds(1.0), Time::seconds(300.0))
    );
    assert_eq!(channel.case.tolerance, Frequency::hz(54_290.0));
    assert!(channel.measure && !channel.rbw_stated);
}

#[test]
fn span_and_bandwidth_follow_the_frequency_and_each_other() {
    for (frequency, keys, rbw_khz, span_khz) in [
        ("9 kHz", "", 0.3, 6.0),
        ("3 kHz", "", 0.3, 5.4),
        ("150 kHz", "", 10.0, 200.0),
        ("27.145 MHz", "", 10.0, 300.0),
        ("30 MHz", "", 100.0, 2_000.0),
        ("915 MHz", "", 100.0, 8_000.0),
        ("1 GHz", "", 1_000.0, 50_000.0),
        ("27.145 MHz", "rbw = \"1 kHz\"", 1.0, 150.0),
        ("27.145 MHz", "span = \"50 kHz\"", 3.0, 50.0),
        ("433.92 MHz", "tolerance = \"2 MHz\"", 100.0, 8_000.0),
    ] {
        let channel = channel(&format!("frequency = \"{frequency}\"\n{keys}"));
        let found = (channel.rbw.as_hz() / 1e3, channel.span.as_hz() / 1e3);
        assert_eq!(found, (rbw_khz, span_khz), "{frequency} {keys}");
    }
}

#[test]
fn a_channel_takes_what_it_leaves_out_from_the_device() {
    assert_eq!(
        channel("frequency = \"1 GHz\"").case.source.tune_up,
        Decibels::db(1.0)
    );
    let own = channel(
        "frequency = \"1 GHz\"\ntune_up = \"0 dB\"\ndwell = \"40 s\"\ndetectors = [\"peak\", \"average\"]",
    );
    assert_eq!(
        (own.case.source.tune_up, own.max_dwell),
        (Decibels::ZERO, Time::seconds(400.0))
    );
    assert_eq!(own.detectors, [Detector::Average]);
    assert!(!channel("frequency = \"1 GHz\"\nmeasured_sar = \"0.19 W/kg\"").measure);
}

#[test]
fn a_wrong_line_is_named_with_its_remedy() {
    #[rustfmt::skip]
    let lines = [
        ("dwel = \"1 s\"", "did you mean `dwell`"),
        ("Dwell = \"1 s\"", "did you mean `dwell`"),
        ("colour = \"red\"", "use one of: frequency,"),
        ("rules = [\"cfr1.1307\"]", "at the top of the plan"),
        ("maximized = true", "under [device]"),
        ("dwell = 2", "write it like \"2 s\""),
        ("dwell = \"2\"", "write it like \"2 s\""),
        ("dwell = 2 s", "write dwell = \"2 s\""),
        ("dwell = “2 s”", "typographic quotes (“)"),
        ("dwell\u{a0}= \"2 s\"", "U+00A0"),
        ("dwell = \"2 s", "write dwell = \"2 s\""),
        ("[group", "not TOML"),
        ("dwell = nan", "is not a time"),
        ("dwell = \"0 s\"", "from 1 ms"),
        ("max_dwell = \"0.5 s\"", "from 1 s"),
        ("frequency = \"28 MHz\"", "given twice"),
        ("separation = \"-5 mm\"", "out of range"),
        ("tune_up = \"-1 dB\"", "from 0.00 dB"),
        ("duty_cycle = \"0 %\"", "above 0 %"),
        ("conducted_power = \"5 MW\"", "megawatts"),
        ("rbw = \"27,145 kHz\"", "ambiguous"),
        ("rbw = \"100 MHz\"", "`rbw` cannot be"),
        ("vbw = \"1 kHz\"", "under the RBW of 10 kHz"),
        ("span = \"20 kHz\"\nrbw = \"10 kHz\"", "too narrow"),
        ("measure = false", "conducted_power or measured_sar"),
        ("measure = \"no\"", "measure = true or"),
        ("measure = False", "write measure = false"),
        ("radio = 7", "write radio = \"7\""),
        ("detectors = \"average\"", "detectors = [\"average\"]"),
        ("detectors = [\"quasipeak\"]", "did you mean `quasi-peak`"),
        ("[[serch]]", "did you mean `search`"),
        ("[[search]]\nstrategy = \"grid\"", "single brackets"),
        ("[group]\nradios = []", "double brackets"),
        ("[group] # worn\nradios = []", "write [[group]], with"),
        ("dwell = 2 s\t# it’s slow", "write dwell = \"2 s\""),
        ("detectors = \"a #1\"# two", "detectors = [\"a #1\"]"),
        ("[repeat]\ncount = 2", "`every` is missing"),
    ];
    for (line, says) in lines {
        assert_refused(
            Folder::new().plan(&format!("{DEVICE}{line}\n")),
            "plan.toml:8",
            says,
        );
    }
}

#[test]
fn a_bench_that_is_given_for_a_plan_is_called_one() {
    let folder = Folder::new().with("plan.toml", "[instrument]\naddress = 'sim'\n");
    assert_refused(
        folder.load(Use::Measure),
        "plan.toml",
        "a bench, not a plan",
    );
}

#[test]
fn a_plan_that_makes_no_sense_as_a_whole_is_refused_at_the_line_to_change() {
    let radios = format!(
        "{DEVICE}radio = \"nfc\"\n[[channel]]\nfrequency = \"2440 MHz\"\nradio = \"wifi\"\n[[group]]\n"
    );
    #[rustfmt::skip]
    let plans = [
        (format!("rules = [\"cfr1307\"]\n{DEVICE}"), "plan.toml:2", "did you mean `cfr1.1307`"),
        (format!("rules = []\n{DEVICE}"), "plan.toml:2", "kdb447498-d01, cfr1.1307"),
        (format!("rules = [\"cfr1.1310\", \"cfr1.1310\"]\n{DEVICE}"), "plan.toml:2", "twice"),
        (format!("rules = [\"cfr1.1307\"]\n{DEVICE}"), "plan.toml:8", "antenna_gain"),
        (format!("decision_rule = \"guarded\"\n{DEVICE}"), "plan.toml:2", "uncertainty"),
        (DEVICE.replace("separation = \"5 mm\"", ""), "plan.toml:2", "separation = \"5 mm\""),
        (DEVICE.replace("remote", " "), "plan.toml:3", "empty"),
        (DEVICE.replace("MHz", "Hz"), "plan.toml:7", "from 3 kHz"),
        (DEVICE.replace("[[channel]]\nfrequency", "#"), "plan.toml", "add [[channel]]"),
        (format!("{DEVICE}[repeat]\nevery = \"1 h\"\ncount = 0"), "plan.toml:10", "from 1 to"),
        (format!("{DEVICE}[import]\nunit = \"dBi\""), "plan.toml:9", "use dBm"),
        (format!("{radios}radios = [\"nfc\",\n\"wi-fi\"]"), "plan.toml:14", "did you mean `wifi`"),
        (format!("{radios}radios = [\"nfc\"]"), "plan.toml:13", "at least two"),
        (format!("{radios}radios = [\"nfc\", \"nfc\"]"), "plan.toml:13", "twice"),
    ];
    for (text, at, says) in plans {
        assert_refused(Folder::new().plan(&text), at, says);
    }
    let plan = Folder::new()
        .plan(&format!("{radios}radios = [\"nfc\", \"wifi\"]"))
        .unwrap();
    assert_eq!(plan.groups[0].name, "nfc + wifi");
}

#[test]
fn only_a_plan_that_measures_needs_an_instrument() {
    let folder = |text: &str| Folder::new().with("plan.toml", text);
    assert_refused(
        folder(DEVICE).load(Use::Measure),
        "plan.toml",
        "add [bench.instrument]",
    );
    assert!(folder(DEVICE).load(Use::Import).is_ok());
    let declared = format!("{DEVICE}measure = false\nconducted_power = \"1 mW\"");
    assert!(folder(&declared).load(Use::Measure).is_ok());
    let no_antenna = Folder::new().with("bench.toml", "[instrument]\naddress = \"sim\"");
    assert_refused(no_antenna.plan(DEVICE), "bench.toml", "add [antenna]");
}

#[test]
fn a_plan_from_a_windows_editor_reads_as_the_clean_one() {
    let clean = format!(
        "bench = \"bench.toml\"\n{}",
        DEVICE.replace("remote", "Gerät µ")
    );
    let windows = clean.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    let utf16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [marked.into_bytes(), utf16] {
        let plan = Folder::new()
            .with("plan.toml", bytes)
            .load(Use::Measure)
            .unwrap();
        assert_eq!(
            (plan.text.as_str(), plan.device_name.as_str()),
            (clean.as_str(), "Gerät µ")
        );
    }
}

#[test]
fn a_code_page_is_never_guessed_for_a_name() {
    let ansi = |text: String| {
        let bytes: Vec<u8> = text.chars().map(|c| c as u8).collect();
        Folder::new().with("plan.toml", bytes).load(Use::Import)
    };
    assert_refused(
        ansi(DEVICE.replace("remote", "#1 Gerät")),
        "plan.toml:2",
        "save it as UTF-8",
    );
    assert!(ansi(format!("{DEVICE}conducted_power = \"5 µW\" # geprüft")).is_ok());
}

#[test]
fn a_submitted_plan_picks_a_bench_by_name_and_nothing_else() {
    let benches = offered();
    let submit = |top: &str, end: &str| Plan::submitted(&format!("{top}\n{DEVICE}{end}"), &benches);
    assert_eq!(submit("bench = \"south\"", "").unwrap().bench.name, "south");
    assert_eq!(
        Plan::submitted(DEVICE, &benches[..1]).unwrap().bench.name,
        "north"
    );

    let choices = "bench = \"north\" or bench = \"south\"";
    assert_refused(submit("", ""), "plan", choices);
    assert_refused(
        submit("bench = \"config/bench.toml\"", ""),
        "plan:1",
        choices,
    );
    assert_refused(
        submit("", "[bench.switch]\non = \"true\"\noff = \"true\""),
        "plan:8",
        "no address, file or command",
    );
    assert_refused(
        submit("bench = \"north\"", "[import]"),
        "plan:8",
        "saved traces",
    );
}

#[test]
fn an_error_in_a_submitted_plan_names_no_file_of_the_daemon() {
    let folder = Folder::new()
        .with(
            "bench.toml",
            BENCH.replace("factor = \"18.2 dB/m\"", "file = \"af.csv\""),
        )
        .with("af.csv", "MHz,dB/m\n30,18\n300,14\n");
    let bench = Bench::load(&folder.0.path().join("bench.toml")).unwrap();
    let error = Plan::submitted(DEVICE, &[bench]).unwrap_err();
    assert!(!error.to_string().contains(".toml"), "{error}");
    assert_refused(Err::<(), _>(error), "plan:6", "does not cover 27.145 MHz");
}

#[test]
fn the_schema_knows_every_table_and_refuses_other_keys() {
    let schema = plan_schema().to_value();
    assert_eq!(schema["required"], serde_json::json!(["device", "channel"]));
    let channel = &schema["properties"]["channel"]["items"];
    assert_eq!(channel["additionalProperties"], false);
    assert_eq!(channel["properties"]["dwell"]["type"], "string");
    let bench = bench_schema().to_value();
    assert!(
        bench["properties"]["antenna"]["properties"]["frequency_unit"]["description"].is_string()
    );
    assert!(!schema.to_string().contains("\"null\""), "TOML has no null");
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_damaged_plan_is_read_or_refused_with_a_remedy(
        damage in prop::collection::vec((any::<Index>(), select(&b"\n\r\"'`\\[]{}=.,#-e09 \xb5"[..])), 1..4),
    ) {
        let mut bytes = format!("{DEVICE}rbw = \"1 kHz\"\n[[group]]\nradios = [\"a\"]\n").into_bytes();
        for (place, byte) in damage {
            *place.get_mut(&mut bytes) = byte;
        }
        let read = Document::from_bytes("plan", &bytes).and_then(|it| Plan::offered(&it, &offered()[..1]));
        prop_assert!(read.err().is_none_or(|error| !error.cause.is_empty() && !error.remedy.is_empty()));
    }
}
