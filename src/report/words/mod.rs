//! A record in words and figures. The terminal and the exhibit both print these, and so agree.

pub mod bench;
pub mod facts;
pub mod figures;
pub mod verdicts;
pub mod working;

use std::fmt::Display;

/// A labelled line: one step of some arithmetic, or one fact.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Line {
    pub label: String,
    pub text: String,
}

/// Lines in the order in which they are read.
#[derive(Debug, Default)]
pub struct Lines(pub Vec<Line>);

impl Lines {
    pub fn add(&mut self, label: impl Display, text: impl Display) {
        let (label, text) = (label.to_string(), text.to_string());
        self.0.push(Line { label, text });
    }

    pub fn add_some(&mut self, label: impl Display, text: Option<impl Display>) {
        if let Some(text) = text {
            self.add(label, text);
        }
    }
}

/// The parts that are present, between commas.
pub fn listed(parts: impl IntoIterator<Item = Option<String>>) -> String {
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

/// With a capital first letter.
pub fn capital(text: &str) -> String {
    let mut characters = text.chars();
    let first = characters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(characters).collect()
}

fn text(value: impl ToString) -> String {
    value.to_string()
}
