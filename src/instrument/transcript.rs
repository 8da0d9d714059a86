//! A saved probe: one JSON document to a line, the first of which says how it was taken.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::analyzer::probe::{Findings, Outcome, Reading, Trial};
use super::{Analyzer, Error, Identity, Profile, ProfileChoice, TraceFormat};
use crate::link::{Entry, Replay};
use crate::units::Time;

const VERSION: u32 = 1;

#[derive(Debug, Serialize, Deserialize)]
struct Heading {
    fieldmark_transcript: u32,
    profile: String,
    trace_format: TraceFormat,
    #[serde(flatten)]
    trial: Trial,
    timeout_s: Time,
    /// What the driver made of the traces, which a replay must make of them again.
    readings: Vec<Reading>,
}

/// All that passed between a probe and an instrument, with its serial number masked.
#[derive(Debug)]
pub struct Transcript {
    heading: Heading,
    entries: Vec<Entry>,
}

/// Why a file cannot be replayed.
#[derive(Debug, thiserror::Error)]
pub enum TranscriptError {
    #[error("line {0} is not part of a transcript; save one with `fieldmark probe --transcript`")]
    Line(usize),
    #[error("the transcript is of version {0}; use a newer fieldmark")]
    Version(u32),
    #[error("{0}; name the bench that has the profile")]
    Profile(#[from] super::ProfileError),
}

/// The simulator's mark stays, so that its transcripts never pass for an instrument's.
fn mask(text: &str, identity: &Identity) -> String {
    let serial = &identity.serial;
    let kept = if identity.is_simulated() {
        Identity::SIMULATOR_MARK
    } else {
        ""
    };
    let masked = format!("{kept}XXXXXXXX");
    let fields = identity.text.splitn(4, ',').enumerate();
    let fields: Vec<&str> = fields
        .map(|(at, it)| if at == 2 { &masked } else { it })
        .collect();
    let text = text.replace(&identity.text, &fields.join(","));
    // One that reads as a number could be part of any level or frequency.
    match super::scpi::number(serial) {
        None if serial.len() > kept.len().max(3) => text.replace(serial, &masked),
        _ => text,
    }
}

impl Transcript {
    pub fn new(
        analyzer: &Analyzer,
        trial: Trial,
        found: &Findings,
        mut entries: Vec<Entry>,
    ) -> Self {
        for entry in &mut entries {
            if let Entry::Text { reply, .. } = entry {
                *reply = mask(reply, analyzer.identity());
            }
        }
        let heading = Heading {
            fieldmark_transcript: VERSION,
            profile: analyzer.profile().name().to_owned(),
            trace_format: analyzer.trace_format(),
            trial,
            timeout_s: analyzer.timeout().into(),
            readings: found.readings.clone(),
        };
        Self { heading, entries }
    }

    pub fn to_text(&self) -> serde_json::Result<String> {
        let entries = self.entries.iter().map(serde_json::to_string);
        let lines = [serde_json::to_string(&self.heading)]
            .into_iter()
            .chain(entries);
        lines.map(|line| Ok(line? + "\n")).collect()
    }

    pub fn parse(text: &str) -> Result<Self, TranscriptError> {
        let mut lines = text.lines();
        let first = lines.next().unwrap_or_default();
        let heading: Heading = serde_json::from_str(first).or(Err(TranscriptError::Line(1)))?;
        if heading.fieldmark_transcript != VERSION {
            return Err(TranscriptError::Version(heading.fieldmark_transcript));
        }
        let entry = |(line, at)| serde_json::from_str(line).or(Err(TranscriptError::Line(at)));
        let entries = lines.zip(2..).map(entry).collect::<Result<_, _>>()?;
        Ok(Self { heading, entries })
    }

    /// The profile to replay it with: the one given, or else the built-in one that it names.
    pub fn profile(&self, choice: ProfileChoice) -> Result<ProfileChoice, TranscriptError> {
        let choice = match choice {
            ProfileChoice::Given(_) => choice,
            _ => ProfileChoice::Given(Profile::built_in(&self.heading.profile)?.into()),
        };
        Ok(choice.with_trace_format(self.heading.trace_format)?)
    }

    /// Probes the recording as if it were the instrument, and adds a check that today's driver
    /// sends the same messages and arrives at the same readings.
    pub async fn replay(self, profile: &ProfileChoice) -> Result<(Analyzer, Findings), Error> {
        let Self { heading, entries } = self;
        let replay = Replay::new(entries);
        let timeout = heading.timeout_s.into();
        let mut analyzer = Analyzer::open(Arc::new(replay.clone()), profile, timeout).await?;
        let mut found = Findings::default();
        let ended = analyzer.probe(heading.trial, &mut found).await;
        let differ = (found.readings != heading.readings).then(|| "the readings differ".to_owned());
        match replay
            .departure()
            .or(ended.err().map(|it| it.to_string()))
            .or(differ)
        {
            Some(fault) => found.add("replay", "", Outcome::Failed, fault),
            None => found.add("replay", "", Outcome::Held, "as recorded".to_owned()),
        }
        Ok((analyzer, found))
    }
}
