//! Whether one peer is still worth waiting for, whatever its protocol.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use devsgate_engine::Failure;
use devsgate_net::{CallError, HURRIED, Heartbeat, LastHeard, RetryPolicy};
use devsgate_runtime::{Resources, Session};
use parking_lot::Mutex;
use tokio::task::AbortHandle;

/// Clones share one heartbeat, which ends with the last of them.
#[derive(Clone)]
pub(crate) struct Watch {
    host: Arc<Resources>,
    /// The peer, as failures name it.
    domain: String,
    /// It fails when the peer dies, and no call outlasts it.
    session: Option<Arc<Session>>,
    heartbeat: Arc<Task>,
    death: Arc<OnceLock<Failure>>,
}

#[derive(Default)]
struct Task(Mutex<Option<AbortHandle>>);

impl Task {
    fn replace(&self, task: Option<AbortHandle>) {
        std::mem::replace(&mut *self.0.lock(), task).inspect(AbortHandle::abort);
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        self.replace(None);
    }
}

impl Watch {
    pub(crate) fn new(host: &Arc<Resources>, domain: &str, session: Option<&Arc<Session>>) -> Self {
        let (heartbeat, death) = Default::default();
        Self { host: host.clone(), domain: domain.to_owned(), session: session.cloned(), heartbeat, death }
    }

    pub(crate) fn known_as(self, domain: &str) -> Self {
        Self { domain: domain.to_owned(), ..self }
    }

    pub(crate) fn domain(&self) -> &str {
        &self.domain
    }

    /// From now on, probes the peer whenever it has been quiet. A probe gives the client back, and its answer may be a
    /// refusal that counts as the peer's death.
    pub(crate) fn start<C: Send + 'static, F>(
        &self,
        heard: &LastHeard,
        mut client: C,
        probe: impl Fn(C, RetryPolicy) -> F + Send + 'static,
    ) -> Result<(), Failure>
    where
        F: Future<Output = (C, Result<Option<Failure>, CallError>)> + Send,
    {
        let (silence, death, domain) = (self.host.settings.limits.silence, self.death.clone(), self.domain.clone());
        let heartbeat = Heartbeat::new(heard, silence);
        let task = async move {
            let failure = loop {
                heartbeat.quiet().await;
                let outcome;
                (client, outcome) = probe(client, RetryPolicy::new(false, silence / 2)).await;
                match heartbeat.judge(outcome) {
                    Ok(Some(Some(refusal))) => break refusal,
                    Ok(_) => {}
                    Err(error) => break error.into(),
                }
            };
            death.get_or_init(|| failure.in_domain(&domain)).clone()
        };
        self.heartbeat.replace(Some(match &self.session {
            Some(session) => session.watch(task)?,
            None => self.host.network.background.spawn(async { drop(task.await) })?,
        }));
        Ok(())
    }

    /// Ends the probing, and gives how long a call that cleans up may take.
    pub(crate) fn stop(&self, is_hurried: bool) -> Duration {
        self.heartbeat.replace(None);
        let silence = self.host.settings.limits.silence;
        if is_hurried { HURRIED.min(silence) } else { silence }
    }

    /// While it is probed, a gateway may take any time over a call, and another peer `step_wait`.
    pub(crate) fn policy(&self, is_repeatable: bool, is_gateway: bool) -> RetryPolicy {
        let limits = &self.host.settings.limits;
        let policy = RetryPolicy::new(is_repeatable, limits.silence);
        match (self.heartbeat.0.lock().is_some(), is_gateway) {
            (true, true) => policy.answered_within(Duration::MAX, "silence"),
            (true, false) => policy.answered_within(limits.step_wait, "step_wait"),
            (false, _) => policy,
        }
    }

    /// Why there is no point in waiting for the peer, if there isn't.
    pub(crate) fn check(&self) -> Result<(), Failure> {
        self.check_life()?;
        let ended = self.session.as_ref().filter(|session| session.stop.is_raised());
        ended.map_or(Ok(()), |session| Err(session.failure().unwrap_or_else(Failure::stopped)))
    }

    /// The same, for a call that is made even though the run has ended.
    pub(crate) fn check_life(&self) -> Result<(), Failure> {
        self.death.get().cloned().map_or(Ok(()), Err)
    }
}
