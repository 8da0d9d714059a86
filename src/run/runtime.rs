//! The runtime on which the commands and the daemon run.

use std::io;
use std::time::Duration;

use tokio::runtime::{Builder, Runtime};

/// tokio hands blocking work to its spare threads in turn, so an idle daemon's looks at its queue
/// would keep every thread of a busy moment alive, each with its stack.
const SPARE_THREAD_LIFE: Duration = Duration::from_millis(250);

/// One thread is enough: the work is waiting, and SQLite has threads of its own. The blocking
/// threads have no low limit, since a name look-up that hangs must not hold up a commit.
pub fn runtime() -> io::Result<Runtime> {
    Builder::new_current_thread()
        .thread_keep_alive(SPARE_THREAD_LIFE)
        .enable_all()
        .build()
}
