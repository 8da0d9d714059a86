//! Commands to one controller, which may drive several axes over one link.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{MappedMutexGuard, Mutex, MutexGuard};
use tokio::time::sleep;

use super::error::Fault;
use super::profile::{Profile, Terminator};
use crate::link::{self, Dial, Link};

/// More acknowledgements than this in a row are no longer owed to our commands.
const MOST_ACKNOWLEDGEMENTS: usize = 16;

struct Line {
    link: Link,
    /// False from the start of an exchange to its end, so also after one that failed or was dropped.
    in_step: bool,
    selected: Option<String>,
}

/// The way to one axis.
pub(super) struct Port {
    pub profile: Arc<Profile>,
    device: String,
    dial: Arc<dyn Dial>,
    pub timeout: Duration,
    line: Arc<Mutex<Option<Line>>>,
}

/// Sole use of the link.
pub(super) struct Session<'a> {
    port: &'a Port,
    line: MappedMutexGuard<'a, Line>,
}

impl Port {
    /// Shares the link of `beside` if that is on the same controller.
    pub fn new(
        profile: Arc<Profile>,
        device: String,
        dial: Arc<dyn Dial>,
        timeout: Duration,
        beside: Option<&Self>,
    ) -> Self {
        let shared = beside.filter(|other| Arc::ptr_eq(&other.dial, &dial));
        Self {
            line: shared.map(|other| other.line.clone()).unwrap_or_default(),
            profile,
            device,
            dial,
            timeout,
        }
    }

    /// Whether commands through the two would reach the same axis.
    pub fn clashes_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.line, &other.line) && self.device == other.device
    }

    /// Whether the two choose their axes over separate links, which may yet lead to one controller.
    pub fn may_disturb(&self, other: &Self) -> bool {
        let both_select = self.profile.select.is_some() && other.profile.select.is_some();
        both_select && !Arc::ptr_eq(&self.line, &other.line)
    }

    /// With the link in step: a late reply on the old one is never taken for an answer.
    pub async fn connect(&self) -> Result<Session<'_>, Fault> {
        let mut slot = self.line.lock().await;
        // A link that is out of step is closed first: a controller may take one client at a time.
        let line = match slot.take().filter(|line| line.in_step) {
            Some(line) => line,
            None => Line {
                link: self.dial.dial(self.timeout).await?,
                in_step: true,
                selected: None,
            },
        };
        let line = MutexGuard::map(slot, |slot| slot.insert(line));
        Ok(Session { port: self, line })
    }

    /// Connected, and with this axis selected.
    pub async fn session(&self) -> Result<Session<'_>, Fault> {
        let mut session = self.connect().await?;
        if session.line.selected.as_ref() != Some(&self.device) {
            session.select().await?;
        }
        Ok(session)
    }

    /// Sends stop down a link that is out of step, and waits for no reply. A controller that has
    /// ceased to answer may still be listening.
    pub async fn stop_blindly(&self) {
        let mut slot = self.line.lock().await;
        let Some(Line { link, .. }) = slot.as_mut().filter(|line| !line.in_step) else {
            return;
        };
        for command in self.profile.select.iter().chain([&self.profile.stop]) {
            if let Err(error) = self.write(link, command).await {
                tracing::debug!(%error, "the stop did not go out on the old link");
                return;
            }
            self.pause().await;
        }
    }

    async fn write(&self, link: &mut Link, command: &str) -> Result<(), link::Error> {
        let text = format!("{}{command}", self.profile.prefix).replace("{device}", &self.device);
        link.set_terminator(match self.profile.terminator {
            Terminator::Lf => "\n",
            Terminator::Cr => "\r",
            Terminator::CrLf => "\r\n",
        });
        link.send(&text, self.timeout).await
    }

    async fn pause(&self) {
        if let Some(pause) = self.profile.pause {
            sleep(pause.into()).await;
        }
    }
}

impl Session<'_> {
    /// Makes this the axis that commands are for, on a controller that has to be told.
    pub async fn select(&mut self) -> Result<(), Fault> {
        let port = self.port;
        if let Some(select) = &port.profile.select {
            self.tell(select).await?;
            self.line.selected = Some(port.device.clone());
        }
        Ok(())
    }

    /// Sends a command that sets something.
    pub async fn tell(&mut self, command: &str) -> Result<(), Fault> {
        if self.port.profile.setters_answer {
            return self.ask(command, |_| Some(())).await;
        }
        let port = self.port;
        port.write(self.begin(), command).await?;
        port.pause().await;
        self.line.in_step = true;
        Ok(())
    }

    /// Sends a query. A reply that `read` makes nothing of is a fault.
    pub async fn ask<T>(
        &mut self,
        query: &str,
        read: impl FnOnce(&str) -> Option<T>,
    ) -> Result<T, Fault> {
        let (port, link) = (self.port, self.begin());
        let profile = &port.profile;
        port.write(link, query).await?;
        let mut reply = String::new();
        for _ in 0..=MOST_ACKNOWLEDGEMENTS {
            reply = link.read(port.timeout).await?.trim().to_owned();
            if !profile.acknowledgements.contains(&reply) {
                break;
            }
        }
        let shortened = || reply.chars().take(80).collect();
        let command = || query.replace("{device}", &port.device);
        if profile.refusals.iter().any(|it| reply.starts_with(it)) {
            return Err(Fault::Refused {
                command: command(),
                reply: shortened(),
            });
        }
        let value = read(&reply).ok_or_else(|| Fault::Garbled {
            query: command(),
            reply: shortened(),
        })?;
        self.line.in_step = true;
        Ok(value)
    }

    pub async fn is_busy(&mut self) -> Result<bool, Fault> {
        let busy = &self.port.profile.busy;
        let read = |reply: &str| either(reply, &busy.moving, &busy.still);
        self.ask(&busy.query, read).await
    }

    fn begin(&mut self) -> &mut Link {
        self.line.in_step = false;
        &mut self.line.link
    }
}

/// The number with which a reply starts, as in `90.0 DEGREES`.
pub(super) fn number(reply: &str) -> Option<f64> {
    let value: f64 = reply.split_whitespace().next()?.parse().ok()?;
    (value.abs() < 1e6).then_some(value)
}

/// Which of two replies this is: true for the first. `+1` and `1.0` are both `1`.
pub(super) fn either(reply: &str, yes: &str, no: &str) -> Option<bool> {
    let is = |wanted: &str| match (reply.parse::<f64>(), wanted.parse::<f64>()) {
        (Ok(reply), Ok(wanted)) => reply == wanted,
        _ => reply.eq_ignore_ascii_case(wanted),
    };
    (is(yes) != is(no)).then(|| is(yes))
}
