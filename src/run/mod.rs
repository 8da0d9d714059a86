//! The measurement sequence and the position search.
//!
//! `sequence` takes a run through its channels, `channel` one channel through its positions, and
//! `acquire` one position to a trace that can be trusted. `ledger` judges and commits, also for
//! `import` and `again`.

mod acquire;
mod again;
mod channel;
mod claim;
mod context;
mod hardware;
mod header;
mod import;
mod ledger;
mod meter;
mod range;
mod runtime;
mod search;
mod sequence;
mod session;
mod site_check;
mod switch;
mod view;

pub use again::{Changes, RejudgeError, rejudge, rework};
pub use claim::Claim;
pub use context::{Context, Emitter, Event, Prompt, Rig, Switch, Wiring};
pub use hardware::make_safe;
pub use header::{header, is_simulated};
pub use import::{Saved, import};
pub use runtime::runtime;
pub use sequence::{execute, start};
