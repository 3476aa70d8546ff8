//! Freeing the sessions that nobody wants any more, and old result files.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::task::JoinHandle;

use super::{Fault, Role, Session, State};
use crate::ddsp::Life;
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
            let is_excused = session.excused.lock().is_some_and(|at| at.elapsed() < limits.silence);
            if silence > if is_running && !is_excused { limits.silence } else { limits.idle_session } {
                free(gateway, session, silence);
            } else if is_running && silence > limits.silence / 4 {
                probes.entry(session.number).or_insert_with(|| tokio::spawn(ask_main(session, limits.silence)));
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
async fn ask_main(session: Arc<Session>, silence_limit: Duration) {
    let main = session.main.lock().as_ref().map(|main| main.hurried(silence_limit / 2));
    let Some(mut main) = main else { return };
    match main.sign_of_life().await {
        Life::Certain => session.hear(),
        Life::Possible => *session.excused.lock() = Some(Instant::now()),
        Life::None => {}
    }
    tokio::time::sleep(silence_limit / 8).await;
}
