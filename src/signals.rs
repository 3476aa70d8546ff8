//! Ctrl-C and SIGTERM.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use devsgate_engine::StopFlag;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::flag;

/// A flag that the first Ctrl-C, SIGTERM or SIGHUP raises. A second one exits at once.
pub(crate) fn stop_flag() -> io::Result<StopFlag> {
    let raised = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| signal != SIGHUP || is_on_a_terminal()) {
        flag::register_conditional_shutdown(signal, 1, raised.clone())?;
        flag::register(signal, raised.clone())?;
    }
    Ok(raised.into())
}

/// A flag that only Ctrl-C raises.
pub(crate) fn interrupt_flag() -> io::Result<StopFlag> {
    let raised = Arc::new(AtomicBool::new(false));
    flag::register(SIGINT, raised.clone())?;
    Ok(raised.into())
}

/// Under `nohup` it isn't, and SIGHUP must stay ignored.
fn is_on_a_terminal() -> bool {
    io::IsTerminal::is_terminal(&io::stderr())
}
