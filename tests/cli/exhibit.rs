//! The exhibit, the terminal's account of a run, and the exports.

use calamine::{Data, Reader, Xlsx, open_workbook};
use serde_json::Value;

use crate::support::{Lab, Output, assert_near, plan, project};

const HOSTILE: &str = "=cmd|'</style><script>alert(1)</script>\"\u{1b}[2J";

/// Two radios that each pass alone under 1.1307 and fail together; no instrument is needed.
fn declared(lab: &Lab, device: &str) {
    let name = Value::from(device);
    let channel = |radio: &str, frequency: &str, power: &str| {
        format!(
            "[[channel]]\nname = {name}\nradio = \"{radio}\"\nfrequency = \"{frequency}\"\nmeasure = false\n\
             conducted_power = \"{power}\"\nantenna_gain = \"0 dBi\"\n"
        )
    };
    let (weak, strong) = (
        channel("bt", "2402 MHz", "1.5 mW"),
        channel("wifi", "2450 MHz", "2 mW"),
    );
    let plan = format!(
        "rules = [\"kdb447498-d01\", \"cfr1.1307\", \"cfr1.1310\"]\noperator = {name}\n\
         [device]\nname = {name}\nseparation = \"5 mm\"\n{weak}{strong}\
         [[group]]\nname = {name}\nradios = [\"bt\", \"wifi\"]\n\
         [bench.lab]\nname = {name}\n[bench.instrument]\naddress = \"sim\"\n[bench.antenna]\nfactor = \"0 dB/m\"\n"
    );
    lab.write("declared.toml", plan);
    lab.run(&["run", "declared.toml"]).exits(1);
}

/// The reference exhibit's reading, 21.4 dBµV, as a saved trace.
fn imported(lab: &Lab) {
    let point = |index: i32| {
        let skirt = 21.4 - 3.0 * (f64::from(index) / 5.0).powi(2);
        let noise = -20.0 + f64::from(index * 37 % 11) / 5.0;
        format!("{},{:.2}\n", 27_145_000 + index * 100, skirt.max(noise))
    };
    let points: String = (-500..=500).map(point).collect();
    lab.write(
        "trace.csv",
        format!("Frequency (Hz),Level (dBuV)\n{points}"),
    );
    lab.write("logo.svg", "<svg xmlns=\"http://www.w3.org/2000/svg\"/>");
    let more = "serial = \"SN-4711\"\ncalibration_due = 2099-06-30\n\
                [bench.lab]\nname = \"Example Test Lab\"\nlogo = \"logo.svg\"\n\
                [import]\nrbw = \"1 kHz\"\ndetector = \"peak\"\noverload_free = true\n";
    lab.write("import.toml", plan("sim") + more);
    lab.run(&["import", "import.toml", "trace.csv"]).exits(0);
}

fn exhibit(lab: &Lab) -> String {
    lab.run(&["report", "1", "--output", "exhibit.html"])
        .exits(0);
    std::fs::read_to_string(lab.path("exhibit.html")).unwrap()
}

#[track_caller]
fn assert_in_order(text: &str, parts: &[&str]) {
    parts
        .iter()
        .fold(text, |rest, part| match rest.split_once(part) {
            Some((_, rest)) => rest,
            None => panic!("no {part:?} where it belongs in:\n{text}"),
        });
}

/// What the top margin of every printed page holds.
fn stamp(html: &str) -> &str {
    let (_, rest) = html.split_once("@top-right { content: \"").unwrap();
    rest.split('"').next().unwrap()
}

#[test]
fn exhibit_has_every_part_in_order_from_the_record_alone() {
    let lab = Lab::new();
    imported(&lab);
    for file in ["import.toml", "trace.csv", "logo.svg"] {
        std::fs::remove_file(lab.path(file)).unwrap();
    }
    let run = lab.run(&["show", "1", "--json"]).json();
    let html = exhibit(&lab);
    assert_in_order(
        &html,
        &[
            "counter(pages)",
            "Example Test Lab",
            "<img src=\"data:image/svg+xml",
            "27 MHz remote control",
            "XXX-DEMO27",
            "no SAR test is required",
            "<tr class=\"marked\"><td>4.3.1 c) 2)",
            "<td class=\"marked\">308</td>",
            "<td class=\"marked\">474</td>",
            "40.80 + 9.542 − 104.77 − 2.15 = −56.58 dBm = 0.000002 mW",
            "0.000002 mW ≤ 371.22 mW, margin 82.27 dB",
            "= 0.00000007, for information",
            "21.40 dBµV at 27.145 MHz</text>",
            "given by the plan, not shown in the file",
            "18.20 dB/m",
            "SN-4711",
            "2099-06-30",
            "Uncertainty",
            "gain-assumed",
            "trace.csv",
            run["hash"].as_str().unwrap(),
            "Signature",
        ],
    );
    assert_eq!(html.matches("<td class=\"marked\">").count(), 2);
    assert_eq!(stamp(&html), "");
    assert_eq!(html, exhibit(&lab));

    lab.run(&["void", "1", "--name", "quality", "--reason", "wrong sample"])
        .exits(0);
    let html = exhibit(&lab);
    assert_eq!(stamp(&html), "VOID");
    assert!(html.contains("wrong sample"));
    lab.run(&["show", "1"])
        .says("VOID: this run was withdrawn by quality");
}

#[test]
fn each_rule_has_its_own_verdict_and_section_with_every_group() {
    let lab = Lab::new();
    declared(&lab, "hub");
    assert_in_order(
        &exhibit(&lab),
        &[
            "Excluded</strong> under KDB 447498 D01 v06",
            "<tr class=\"marked\"><td>2: wifi",
            "Not excluded</strong> under 47 CFR 1.1307(b)(3)",
            "Not applicable</strong> under 47 CFR 1.1310",
            "The rules differ",
            "<h2>SAR test exclusion: KDB 447498 D01 v06",
            "declared power",
            "0.062 + 0.0835 = 0.145 W/kg ≤ 1.6 W/kg",
            "<h2>Exemption from routine evaluation: 47 CFR 1.1307(b)(3)",
            "0.538 + 0.729 = 1.267 &gt; 1",
            "<h2>Maximum permissible exposure: 47 CFR 1.1310",
        ],
    );
    lab.run(&["show", "1"])
        .says("47 CFR 1.1307(b)(3)(ii)(B): not excluded")
        .says("0.538 + 0.729 = 1.267 > 1")
        .says("-1.03 dB not excluded")
        .says("Verdict: NOT EXCLUDED");
}

#[test]
fn simulated_and_unfinished_runs_are_marked_for_every_page() {
    let lab = Lab::new();
    lab.run(&["run", &project("config/demo.toml")])
        .exits(0)
        .says("SIMULATED");
    assert_eq!(stamp(&exhibit(&lab)), "SIMULATED");

    let lab = Lab::new();
    lab.write("plan.toml", plan("/dev/fieldmark-test-absent"));
    lab.run(&["run", "plan.toml"]).exits(3).says("UNFINISHED");
    let html = exhibit(&lab);
    assert_in_order(stamp(&html), &["UNFINISHED", "INVALID"]);
    assert!(html.contains("Why there is no verdict") && !html.contains("Excluded"));
}

#[test]
fn users_text_stays_text_everywhere() {
    let lab = Lab::new();
    declared(&lab, HOSTILE);
    let html = exhibit(&lab);
    assert!(!html.contains("<script") && !html.contains('\u{1b}'));
    assert_eq!(html.matches("</style>").count(), 1);
    assert!(!lab.run(&["show", "1"]).exits(0).stdout.contains('\u{1b}'));

    let csv = lab.run(&["export", "--format", "csv"]).exits(0).stdout;
    let row = csv::Reader::from_reader(csv.as_bytes())
        .into_records()
        .next()
        .unwrap()
        .unwrap();
    assert_eq!(
        row.iter().filter(|cell| cell.starts_with("'=cmd")).count(),
        3
    );
    assert!(!row.iter().any(|cell| cell.starts_with('=')));

    lab.run(&["export", "--output", "out.xlsx"]).exits(0);
    let mut book: Xlsx<_> = open_workbook(lab.path("out.xlsx")).unwrap();
    assert!(book.worksheet_formula("Measurements").unwrap().is_empty());
    let sheet = book.worksheet_range("Measurements").unwrap();
    assert!(matches!(&sheet[(1, 5)], Data::String(device) if device.starts_with("=cmd")));
    assert_eq!((sheet.height(), &sheet[(2, 16)]), (3, &Data::Float(2.45e9)));
}

#[test]
fn export_has_a_row_for_each_measurement_with_all_three_rules() {
    let lab = Lab::new();
    imported(&lab);
    declared(&lab, "hub");
    let lines = lab.run(&["export", "--format", "jsonl"]).exits(0).stdout;
    let rows: Vec<Value> = lines
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert_eq!(rows.len(), 3);
    assert_near(&rows[0]["field_dbuv_m"], 40.8, 1e-9);
    assert_near(&rows[0]["d01_threshold_mw"], 371.22, 0.005);
    assert_eq!(rows[0]["cfr1307_verdict"], Value::Null);
    assert_near(&rows[2]["cfr1307_threshold_mw"], 2.7438, 1e-4);
    assert_eq!(rows[2]["cfr1310_verdict"], "not-applicable");
    assert_eq!(rows[2]["run_verdict"], "not-excluded");
    assert_eq!(lab.run(&["export", "--json"]).json(), Value::from(rows));

    let lines = |filter: &[&str]| {
        lab.run(&[&["export"], filter].concat())
            .exits(0)
            .stdout
            .lines()
            .count()
    };
    assert_eq!(
        [
            lines(&[]),
            lines(&["--device", "hub"]),
            lines(&["--fcc-id", "none"])
        ],
        [4, 3, 1]
    );
}

#[test]
fn a_reader_that_has_left_is_no_fault_in_any_format() {
    let lab = Lab::new();
    imported(&lab);
    for format in ["csv", "jsonl", "xlsx"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = lab.command(&["export", "--format", format]);
        let output = Output::from(command.stdout(writer).output().unwrap());
        assert_eq!(output.exits(0).stderr, "", "{format}");
    }
}

#[test]
fn refusal_leaves_existing_files_and_the_database_alone() {
    let lab = Lab::new();
    declared(&lab, "hub");
    lab.write("kept.pdf", "kept");
    for (arguments, status, reason) in [
        ("report 9 --output kept.pdf", 2, "9"),
        ("report 1 --output exhibit.doc", 2, ".html or .pdf"),
        (
            "report 1 --output absent/exhibit.html",
            2,
            "a folder that exists",
        ),
        (
            "report 1 --output kept.pdf --browser absent/browser",
            2,
            "report 1 --output kept.html",
        ),
        ("export --output kept.pdf --since never", 2, "never"),
        ("export --output results.db", 2, "is a database"),
        ("export --output .", 2, "is a folder"),
        ("export --format xlsx --json", 2, "--output"),
    ] {
        lab.run(&arguments.split(' ').collect::<Vec<_>>())
            .exits(status)
            .says(reason);
    }
    assert_eq!(
        std::fs::read_to_string(lab.path("kept.pdf")).unwrap(),
        "kept"
    );
    lab.run(&["verify"]).exits(0);
}

#[cfg(target_os = "linux")]
#[test]
fn without_a_working_browser_the_html_is_offered() {
    let lab = Lab::new();
    declared(&lab, "hub");
    lab.write("kept.pdf", "kept");
    let mut command = lab.command(&["report", "1", "--output", "kept.pdf"]);
    let output = command
        .env("PATH", "")
        .env_remove("FIELDMARK_BROWSER")
        .output()
        .unwrap();
    crate::support::Output::from(output)
        .exits(3)
        .says("none was found")
        .says("--output kept.html");

    lab.run(&["report", "1", "--output", "kept.pdf", "--browser", "true"])
        .exits(3)
        .says("no whole PDF");
    assert_eq!(
        std::fs::read_to_string(lab.path("kept.pdf")).unwrap(),
        "kept"
    );
    let names = std::fs::read_dir(lab.path("."))
        .unwrap()
        .map(|it| it.unwrap().file_name());
    assert_eq!(
        names
            .filter(|it| it.to_string_lossy().contains("fieldmark-"))
            .count(),
        0
    );
}
