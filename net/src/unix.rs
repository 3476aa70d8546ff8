//! The calls that need Unix.

use std::fs::{self, Permissions};
use std::io;
use std::net::{TcpListener, TcpStream};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

pub use std::os::unix::process::parent_id;

/// Makes a folder that no other account can look into, and any above it as usual.
pub fn create_private_folder(path: &Path) -> io::Result<()> {
    fs::create_dir_all(path)?;
    // This fails only for a folder that another account has made, and chosen to share.
    _ = fs::set_permissions(path, Permissions::from_mode(0o700));
    Ok(())
}

/// Keeps Ctrl-C at the terminal from reaching a program.
pub fn in_own_group(command: &mut Command) -> &mut Command {
    command.process_group(0)
}

/// Raises the usual soft limit of 1,024 towards the hard one, and gives the result.
pub(crate) fn raise_open_file_limit() -> u64 {
    let limit = getrlimit(Resource::Nofile);
    let wanted = limit.maximum.unwrap_or(u64::MAX).min(1 << 17);
    if limit.current.is_some_and(|current| current < wanted) {
        _ = setrlimit(Resource::Nofile, Rlimit { current: Some(wanted), ..limit });
    }
    getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX)
}

/// The default backlog of 128 makes a burst of new sessions wait for retransmissions.
pub(crate) fn lengthen_backlog(listener: &TcpListener) -> io::Result<()> {
    Ok(rustix::net::listen(listener, 4096)?)
}

/// Ends a connection whose other side has stopped reading for this long.
#[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
pub(crate) fn set_send_timeout(stream: &TcpStream, timeout: Duration) -> io::Result<()> {
    #[cfg(target_os = "linux")]
    rustix::net::sockopt::set_tcp_user_timeout(stream, timeout.as_millis().min(i32::MAX as u128) as u32)?;
    Ok(())
}
