//! A run's dealings with the terminal: progress, prompts and Ctrl-C.

use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

use super::Globals;
use super::output::{self, Failure};
use crate::run::{Event, Prompt};

const TICK: Duration = Duration::from_millis(120);

/// One line on standard error, where that is a terminal that no log is written to.
#[derive(Clone)]
pub struct Progress(ProgressBar);

impl Progress {
    pub fn new(globals: &Globals) -> Self {
        if !io::stderr().is_terminal() || globals.verbose > 0 {
            return Self(ProgressBar::hidden());
        }
        let style = ProgressStyle::with_template("{spinner} {elapsed:>3} {prefix}{wide_msg}");
        let bar = ProgressBar::new_spinner()
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()));
        Self(bar)
    }

    pub fn say(&self, text: String) {
        if self.0.is_hidden() {
            return;
        }
        if self.0.is_finished() || self.0.message().is_empty() {
            self.0.reset();
            self.0.enable_steady_tick(TICK);
        }
        self.0.set_message(output::plain(&text));
    }

    pub fn clear(&self) {
        self.0.set_prefix("");
        self.0.finish_and_clear();
    }

    pub fn events(&self) -> Arc<dyn Fn(Event) + Send + Sync> {
        let progress = self.clone();
        Arc::new(move |event| match event {
            Event::Channel {
                channel,
                channels,
                frequency,
            } => {
                progress
                    .0
                    .set_prefix(format!("channel {channel} of {channels}, {frequency}: "));
            }
            Event::Step { text } => progress.say(text),
            Event::Search {
                level, remaining, ..
            } => {
                progress.say(format!(
                    "searching, {level}, about {:.0} s left",
                    remaining.as_seconds()
                ));
            }
            Event::Trace { .. } | Event::Measured { .. } => {}
        })
    }

    /// Each prompt is answered by a line on standard input; at its end, none is.
    pub fn prompts(&self) -> mpsc::UnboundedSender<Prompt> {
        let (sender, mut prompts) = mpsc::unbounded_channel::<Prompt>();
        let progress = self.clone();
        tokio::spawn(async move {
            let mut input = BufReader::new(tokio::io::stdin());
            while let Some(Prompt { text, done }) = prompts.recv().await {
                let doing = progress.0.message();
                progress.0.finish_and_clear();
                drop_typed_ahead();
                output::tell(format_args!("Please {text}, then press Enter."));
                if matches!(input.read_until(b'\n', &mut Vec::new()).await, Ok(1..)) {
                    // The run may have been cancelled meanwhile.
                    let _ = done.send(());
                }
                progress.say(doing);
            }
        });
        sender
    }
}

/// A second press of Enter must not confirm a step that has not been asked for yet.
fn drop_typed_ahead() {
    // This fails where the input is a pipe, whose lines are meant to wait.
    #[cfg(unix)]
    let _ = nix::sys::termios::tcflush(io::stdin(), nix::sys::termios::FlushArg::TCIFLUSH);
}

/// A token that Ctrl-C, a request to terminate or a closed terminal cancels.
pub fn cancel_on_signal() -> Result<CancellationToken, Failure> {
    let token = CancellationToken::new();
    let unheard = |error| Failure::fault(format!("cannot listen for signals: {error}"));
    #[cfg(unix)]
    let signals = {
        use tokio::signal::unix::{SignalKind, signal};
        let mut kinds = vec![SignalKind::interrupt(), SignalKind::terminate()];
        // Under `nohup` neither stream is the terminal, and the run is meant to outlive it.
        if io::stdout().is_terminal() || io::stderr().is_terminal() {
            kinds.push(SignalKind::hangup());
        }
        kinds.into_iter().map(signal)
    };
    #[cfg(not(unix))]
    let signals = [tokio::signal::windows::ctrl_c()];
    for signal in signals {
        let (mut signal, token) = (signal.map_err(unheard)?, token.clone());
        tokio::spawn(async move {
            signal.recv().await;
            token.cancel();
        });
    }
    Ok(token)
}
