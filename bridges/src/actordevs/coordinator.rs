//! The Coordinator service, for simulators that someone else has set up.

use std::sync::Arc;

use devsgate_engine::{Agenda, Draft, Failure, ModelDraft, Row, Runner, Stepper, Time};
use devsgate_protocol::Rejection;
use devsgate_protocol::actordevs::Coordinator;
use devsgate_runtime::{Attachment, Host, Reach, Session};
use parking_lot::Mutex;

use super::federation::Federation;
use super::wire::Pair;
use crate::to_csv;

/// What a session holds.
#[derive(Default)]
pub(super) struct Slot(Mutex<Option<Result<Coordinator<Federation>, Failure>>>);

impl Attachment for Slot {
    fn close(&self) {
        drop(self.0.try_lock().map(|mut coordinator| coordinator.take()));
    }
}

impl Slot {
    pub(super) fn set_simulators(
        &self,
        host: &Host,
        session: &Arc<Session>,
        token: &str,
        simulators: &[Pair],
    ) -> Result<(), Failure> {
        let federation = Federation::new(host, session, token, simulators, Reach::Configured)?;
        let names = federation.names();
        *self.0.lock() = Some(Ok(Coordinator::new(federation, names, None, false)));
        Ok(())
    }

    /// Gives the trace of the rounds up to `seconds`, as CSV.
    pub(super) fn simulate(&self, host: &Host, session: &Session, seconds: i64) -> Result<String, Rejection> {
        let until: Time = seconds.to_string().parse().map_err(|error| format!("{error}"))?;
        let mut locked = self.0.lock();
        let mut coordinator = locked.take().ok_or_else(|| "setSimulators must come first".to_owned())?;
        let trace =
            coordinator.as_mut().map_err(|failure| failure.clone()).and_then(|it| run(it, host, session, until));
        if !session.state().has_ended() {
            *locked = Some(trace.as_ref().map_err(Failure::clone).and(coordinator));
        }
        Ok(trace?)
    }
}

fn run(
    coordinator: &mut Coordinator<Federation>,
    host: &Host,
    session: &Session,
    until: Time,
) -> Result<String, Failure> {
    if !session.has_begun() {
        session.begin()?;
        coordinator.start(Time::ZERO)?;
        coordinator.transport().watch()?;
    }
    let (limits, header) = (&host.settings.limits, to_csv(&[]));
    let top = Draft::from_iter([ModelDraft::atomic("coordinator", "Coordinator")]).check().map_err(Failure::new)?;
    let mut runner = Runner::new(&top, Agenda::until(until).with_max_rounds(limits.max_rounds), &session.stop);
    let (mut csv, mut rows) = (header.clone(), Vec::<Row>::new());
    while let Some(time) = runner.round(coordinator, &mut rows, &mut ())? {
        csv += &to_csv(&std::mem::take(&mut rows))[header.len()..];
        if csv.len() > limits.http().body_bytes() {
            let reason = format!("the answer is over the limit of {} MiB (body_mib)", limits.body_mib);
            return Err(Failure::new(format!("{reason} at time {time}: simulate in shorter steps")));
        }
    }
    Ok(csv)
}
