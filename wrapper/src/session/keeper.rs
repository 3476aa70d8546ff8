//! Freeing the sessions that nobody wants any more, and old result files.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::task::JoinHandle;

use super::{Fault, Role, Session, State};
use crate::{Gateway, results};

const PRUNING_INTERVAL: Duration = Duration::from_secs(600);

/// Starts the thread that does so, for as long as the gateway listens.
pub(crate) fn keep(gateway: &Gateway) -> std::io::Result<()> {
    let (gateway, runtime) = (gateway.clone(), crate::http::runtime()?);
    std::thread::Builder::new().name("keeper".to_owned()).spawn(move || runtime.block_on(patrol(&gateway))).map(drop)
}

async fn patrol(gateway: &Gateway) {
    let limits = &gateway.config().limits;
    let mut probes = HashMap::<i32, JoinHandle<()>>::new();
    let mut pruned = None::<Instant>;
    while gateway.url().is_some() {
        if pruned.is_none_or(|at| at.elapsed() > PRUNING_INTERVAL.min(limits.keep_results)) {
            results::prune(gateway.data(), limits.keep_results, |number| gateway.sessions().get(number).is_some());
            pruned = Some(Instant::now());
        }
        gateway.devssoa().free_abandoned(gateway);
        probes.retain(|_, probe| !probe.is_finished());
        for session in gateway.sessions().all().into_iter().filter(|session| session.role != Role::Main) {
            let (is_running, silence) = (matches!(session.state(), State::Running), session.silence());
            if silence > if is_running { limits.silence } else { limits.idle_session } {
                free(gateway, session, silence);
            } else if is_running && silence > limits.silence / 4 {
                probes.entry(session.number).or_insert_with(|| tokio::spawn(ask_main(session, limits.silence / 8)));
            }
        }
        tokio::time::sleep((limits.silence / 20).clamp(Duration::from_millis(10), Duration::from_millis(250))).await;
    }
}

/// Its result file stays.
fn free(gateway: &Gateway, session: Arc<Session>, silence: Duration) {
    gateway.sessions().remove(session.number);
    let fault = Fault::Other(format!("the main domain has vanished: nothing was heard of it for {silence:.0?}"));
    // Models may take their time to finish, and other sessions must not wait for that.
    _ = std::thread::Builder::new().spawn(move || session.fail(fault));
}

/// Keeps a session that has no messages alive for as long as its main domain is.
async fn ask_main(session: Arc<Session>, interval: Duration) {
    let main = session.main.lock().clone();
    if let Some(mut main) = main
        && main.shows_life().await
    {
        session.hear();
    }
    tokio::time::sleep(interval).await;
}
