//! The TOML parser's and serde's errors, put as a cause and a remedy for a technician.

pub const BACKSLASH_REMEDY: &str =
    r"put the path in single quotes, as 'corrections\loop.csv', or use forward slashes";

const TYPOGRAPHIC_QUOTES: [char; 10] = ['“', '”', '„', '‟', '‘', '’', '‚', '«', '»', '″'];

/// Keys and tables that can be missing, as they should be written.
const EXAMPLES: [(&str, &str); 8] = [
    ("device", "[device], with its name and separation"),
    ("channel", "[[channel]], with its frequency"),
    ("separation", "separation = \"5 mm\", from device to body"),
    ("frequency", "frequency = \"27.145 MHz\""),
    ("address", "address = \"TCPIP::192.0.2.10::5025::SOCKET\""),
    ("kind", "kind = \"loss\" or kind = \"gain\""),
    ("radios", "radios = [\"bluetooth\", \"wifi\"]"),
    ("name", "name = \"...\""),
];

/// For text that is not TOML.
pub fn syntax(message: &str, line: &str) -> (String, String) {
    let line = without_comment(line);
    let (key, value) = key_and_value(line);
    let quoted = value.starts_with(['"', '\'', '[', '{']);
    let odd_space = |c: &char| (c.is_whitespace() && !c.is_ascii()) || *c == '\u{200b}';
    let (cause, remedy) = if message.contains("duplicate key") {
        let remedy =
            "keep one of the two; a table that repeats takes double brackets, as [[channel]]";
        ("this key or table is given twice".into(), remedy.into())
    } else if let Some(quote) = line.chars().find(|c| TYPOGRAPHIC_QUOTES.contains(c)) {
        (
            format!("this line has typographic quotes ({quote}), as a word processor writes them"),
            "type straight quotes (\") in a plain text editor".into(),
        )
    } else if value.starts_with('"') && value.contains('\\') {
        let cause = "a backslash between double quotes starts an escape";
        (cause.into(), BACKSLASH_REMEDY.into())
    } else if let Some(space) = line.chars().find(odd_space) {
        (
            format!("this line has a special space (U+{:04X})", u32::from(space)),
            "type its spaces again in a plain text editor".into(),
        )
    } else if value.starts_with('"') && value.matches('"').count() == 1 {
        let remedy = format!("write {key} = {value}\"");
        ("the quote is not closed".into(), remedy)
    } else if ["true", "false"].contains(&value.to_lowercase().as_str()) {
        let remedy = format!("write {key} = {}", value.to_lowercase());
        ("true and false are written in lower case".into(), remedy)
    } else if key == "calibration_due" && !quoted {
        (
            "this is not a date".into(),
            super::value::DATE_REMEDY.into(),
        )
    } else if !value.is_empty() && !quoted {
        let remedy = format!("write {key} = \"{value}\"");
        ("this value needs quotes".into(), remedy)
    } else {
        let remedy = "write each line as key = \"value\", as a [table] heading or as a # comment";
        (format!("this is not TOML: {message}"), remedy.into())
    };
    (cause, remedy)
}

/// For TOML of the wrong shape. `home` says where a key belongs.
pub fn shape(message: &str, line: &str, home: fn(&str) -> Option<String>) -> (String, String) {
    let line = without_comment(line);
    let mut quoted = message.split('`').skip(1).step_by(2);
    let (key, _) = key_and_value(line);
    if message.starts_with("unknown field") {
        let found = quoted.next().unwrap_or_default();
        let known: Vec<&str> = quoted.collect();
        let remedy = match home(found) {
            Some(home) => format!("it belongs {home}"),
            None => choose(found, &known),
        };
        (format!("unknown key `{found}`"), remedy)
    } else if message.starts_with("unknown variant") {
        let found = quoted.next().unwrap_or_default();
        let known: Vec<&str> = quoted.collect();
        let subject = if key.is_empty() { "this" } else { key };
        let cause = format!("\"{found}\" is not known for `{subject}`");
        (cause, choose(found, &known))
    } else if message.starts_with("missing field") {
        let missing = quoted.next().unwrap_or_default();
        let example = EXAMPLES.iter().find(|(key, _)| *key == missing);
        let remedy = match example {
            Some((_, example)) => format!("add {example}"),
            None => format!("add `{missing}` to this table"),
        };
        (format!("`{missing}` is missing"), remedy)
    } else if let Some((cause, remedy)) = message.split_once('\n') {
        (cause.to_owned(), remedy.to_owned())
    } else {
        wrong_type(message, line)
    }
}

fn wrong_type(message: &str, line: &str) -> (String, String) {
    let (key, value) = key_and_value(line);
    let bare = value.trim_matches(['"', '\'']);
    let expected = message.rsplit_once("expected ").map_or("", |(_, it)| it);
    let heading = line.trim().trim_matches(['[', ']']);
    let remedy = match expected {
        "a sequence" if key.is_empty() => {
            let cause = format!("there can be several of [{heading}]");
            return (cause, format!("write [[{heading}]], with double brackets"));
        }
        "a sequence" => format!("write a list: {key} = [{value}]"),
        "a boolean" => format!("write {key} = true or {key} = false, without quotes"),
        "a string" | "" if !value.starts_with(['"', '\'', '[', '{']) && !key.is_empty() => {
            format!("write {key} = \"{bare}\"")
        }
        "u16" | "u32" | "u64" | "usize" => "write a whole number, with no sign or quotes".into(),
        table if table.starts_with("struct") => format!("make it a table, under [{key}]"),
        "" => message.to_owned(),
        other => format!("write {other}"),
    };
    let subject = if key.is_empty() { heading } else { key };
    (format!("`{subject}` has the wrong kind of value"), remedy)
}

/// The nearest of some names, if one is near, and all of them.
pub fn choose(found: &str, known: &[&str]) -> String {
    let found = found.to_lowercase();
    let likeness = |name: &str| strsim::jaro_winkler(&found, &name.to_lowercase());
    let nearest = known
        .iter()
        .filter(|name| likeness(name) > 0.8)
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let all = known.join(", ");
    match nearest {
        Some(name) => format!("did you mean `{name}`? Known here: {all}"),
        None => format!("use one of: {all}"),
    }
}

/// Up to the first `#` that no quotes enclose.
pub fn without_comment(line: &str) -> &str {
    let mut open = None;
    let starts_comment = |character| {
        match open {
            None if "\"'".contains(character) => open = Some(character),
            Some(quote) if quote == character => open = None,
            _ => {}
        }
        open.is_none() && character == '#'
    };
    line.split(starts_comment).next().unwrap_or(line)
}

/// Both empty on a line that sets no key.
fn key_and_value(line: &str) -> (&str, &str) {
    let (key, value) = line.split_once('=').unwrap_or_default();
    (key.trim(), value.trim())
}
