//! Every call that needs Unix, so that a port to another system has one place to change.
//!
//! This crate serves devsgate's own, and may change in any release.

use std::fs::{self, Permissions};
use std::io::{self, IoSlice, PipeWriter};
use std::mem::MaybeUninit;
use std::net::{TcpListener, TcpStream};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Child, Command, ExitStatus};
use std::time::Duration;

use rustix::io::Errno;
use rustix::net::{SendAncillaryBuffer, SendAncillaryMessage, SendFlags, sendmsg};
use rustix::process::{Pid, Resource, Rlimit, Signal, getrlimit, kill_process, kill_process_group, setrlimit};

pub use std::os::unix::net::UnixStream as Stream;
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

/// Puts a program in the group of `leader`, which was started [`in_own_group`].
pub fn in_group_of<'a>(command: &'a mut Command, leader: &Child) -> &'a mut Command {
    command.process_group(Pid::from_child(leader).as_raw_pid())
}

/// Kills every process in the group of `leader`. Call it before that is reaped, when its number can't be another's.
pub fn kill_group(leader: &Child) {
    _ = kill_process_group(Pid::from_child(leader), Signal::KILL);
}

/// Asks a program to end, with SIGTERM.
pub fn terminate(program: &Child) {
    _ = kill_process(Pid::from_child(program), Signal::TERM);
}

/// Sends SIGUSR1, and says whether that worked.
pub fn send_user_signal(program: &Child) -> bool {
    kill_process(Pid::from_child(program), Signal::USR1).is_ok()
}

/// Makes a socket a program's standard input and output, and gives its other end. Unlike a pipe, that can time out.
pub fn connect_standard_streams(command: &mut Command) -> io::Result<Stream> {
    let (ours, theirs) = Stream::pair()?;
    command.stdin(OwnedFd::from(theirs.try_clone()?)).stdout(OwnedFd::from(theirs));
    Ok(ours)
}

/// Sends a space, and with it the standard streams for a process that the receiver will start. Gives the other end of
/// its input and output.
pub fn send_standard_streams(receiver: &Stream, errors: &PipeWriter) -> io::Result<Stream> {
    let (ours, theirs) = Stream::pair()?;
    let files = [theirs.as_fd(), errors.as_fd()];
    let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(2))];
    let mut control = SendAncillaryBuffer::new(&mut space);
    control.push(SendAncillaryMessage::ScmRights(&files));
    sendmsg(receiver, &[IoSlice::new(b" ")], &mut control, SendFlags::empty())?;
    Ok(ours)
}

/// What `waitpid` has told another process.
pub fn exit_status(raw: i32) -> ExitStatus {
    ExitStatus::from_raw(raw)
}

/// Whether this process has run out of files, processes or memory.
pub fn is_exhaustion(error: &io::Error) -> bool {
    matches!(Errno::from_io_error(error), Some(Errno::MFILE | Errno::NFILE | Errno::AGAIN | Errno::NOMEM))
}

/// Raises the usual soft limit of 1,024 towards the hard one, and gives the result.
pub fn raise_open_file_limit() -> u64 {
    let limit = getrlimit(Resource::Nofile);
    let wanted = limit.maximum.unwrap_or(u64::MAX).min(1 << 17);
    if limit.current.is_some_and(|current| current < wanted) {
        _ = setrlimit(Resource::Nofile, Rlimit { current: Some(wanted), ..limit });
    }
    getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX)
}

/// The default backlog of 128 makes a burst of new sessions wait for retransmissions.
pub fn lengthen_backlog(listener: &TcpListener) -> io::Result<()> {
    Ok(rustix::net::listen(listener, 4096)?)
}

/// Ends a connection whose other side has stopped reading for this long.
#[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
pub fn set_send_timeout(stream: &TcpStream, timeout: Duration) -> io::Result<()> {
    #[cfg(target_os = "linux")]
    rustix::net::sockopt::set_tcp_user_timeout(stream, timeout.as_millis().min(i32::MAX as u128) as u32)?;
    Ok(())
}
