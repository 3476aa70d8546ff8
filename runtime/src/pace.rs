//! Following the wall clock, and taking events as they happen.

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use devsgate_engine::{Agenda, Event, Failure, Hooks, StopFlag, Time, Value};
use parking_lot::{Condvar, Mutex};

/// How often a wait looks at the stop flag.
const TICK: Duration = Duration::from_millis(50);

/// Keeps one run from going faster than the wall clock. Keep a clone, to send it live events and to ask how late it was.
#[derive(Clone)]
pub struct Pace(Arc<Shared>);

type Recorder = Box<dyn FnMut(&Event) -> std::io::Result<()> + Send>;

struct Shared {
    factor: f64,
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    /// When the models were ready, at simulated time zero.
    origin: Option<Instant>,
    arrived: Vec<Event>,
    live_inputs: usize,
    recorder: Option<Recorder>,
    lateness: Lateness,
}

/// How long after its time on the wall clock the first round of each instant began.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Lateness {
    /// How many instants there were.
    pub instants: u64,
    /// The sum for all of them.
    pub total: Duration,
    /// The most for one.
    pub worst: Duration,
    /// The simulated time of that one.
    pub worst_at: Time,
}

/// A source of live events. While one exists, a run whose models are all passive waits for it.
#[derive(Debug)]
pub struct LiveInput(Pace);

impl Pace {
    /// `factor` simulated seconds to one of the wall clock. `None` unless it is finite and above zero.
    pub fn new(factor: f64) -> Option<Self> {
        let (state, changed) = Default::default();
        (factor.is_finite() && factor > 0.0).then(|| Self(Arc::new(Shared { factor, state, changed })))
    }

    /// A new source of live events.
    pub fn live_input(&self) -> LiveInput {
        self.0.state.lock().live_inputs += 1;
        LiveInput(self.clone())
    }

    /// Calls `record` with each outside event, live or not, as the run takes it. Given again as
    /// [`events`](crate::RunOptions::events), those give the same trace. An error fails the run.
    pub fn record(&self, record: impl FnMut(&Event) -> std::io::Result<()> + Send + 'static) {
        self.0.state.lock().recorder = Some(Box::new(record));
    }

    /// How late the run has been so far.
    pub fn lateness(&self) -> Lateness {
        self.0.state.lock().lateness
    }

    fn wall_time_of(&self, time: Time) -> Duration {
        Duration::try_from_secs_f64(time.as_secs_f64() / self.0.factor).unwrap_or(Duration::MAX)
    }
}

impl fmt::Debug for Pace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Pace").field(&self.0.factor).finish()
    }
}

impl LiveInput {
    /// Gives the top model a value, at the simulated time that the wall clock now shows.
    pub fn send(&self, port: impl Into<Arc<str>>, value: impl Into<Value>) {
        let Shared { factor, state, changed } = &*self.0.0;
        let mut state = state.lock();
        let elapsed = state.origin.map_or(0.0, |origin| origin.elapsed().as_secs_f64());
        state.arrived.push(Event::new(Time::from_nanos((elapsed * factor * 1e9) as u64), port, value));
        changed.notify_all();
    }
}

impl Drop for LiveInput {
    fn drop(&mut self) {
        self.0.0.state.lock().live_inputs -= 1;
        self.0.0.changed.notify_all();
    }
}

/// The hooks of a paced run.
pub(crate) struct Pacer<'a, H> {
    pub(crate) pace: &'a Pace,
    pub(crate) stop: &'a StopFlag,
    pub(crate) progress: H,
    /// The time of the last round.
    pub(crate) last: Option<Time>,
}

impl<H> Pacer<'_, H> {
    /// Waits until the next round is due, or the run is over. Gives the time of that round, which live events may advance.
    fn wait(&self, mut due: Time, agenda: &mut Agenda) -> Result<Time, Failure> {
        let mut state = self.pace.0.state.lock();
        let origin = *state.origin.get_or_insert_with(Instant::now);
        // In a replay an event joins the first round of its instant, so a live one needs an instant that has had none.
        let earliest = self.last.map_or(Time::ZERO, |last| last.saturating_add(Time::from_nanos(1)));
        loop {
            for mut event in state.arrived.drain(..) {
                event.time = event.time.max(earliest);
                due = due.min(event.time);
                agenda.add(event);
            }
            let remaining = self.pace.wall_time_of(due.min(agenda.stop_time())).saturating_sub(origin.elapsed());
            if remaining.is_zero() || (!due.is_finite() && state.live_inputs == 0) {
                return Ok(due);
            }
            if self.stop.is_raised() {
                return Err(Failure::stopped());
            }
            self.pace.0.changed.wait_for(&mut state, remaining.min(TICK));
        }
    }
}

impl<H: Hooks> Hooks for Pacer<'_, H> {
    fn before_round(&mut self, due: Time, agenda: &mut Agenda) -> Result<(), Failure> {
        let time = self.wait(due, agenda)?;
        if self.last == Some(time) || !time.is_finite() || time > agenda.stop_time() {
            return Ok(());
        }
        let State { origin, lateness, recorder, .. } = &mut *self.pace.0.state.lock();
        let late =
            origin.map(|origin| origin.elapsed()).unwrap_or_default().saturating_sub(self.pace.wall_time_of(time));
        (lateness.instants, lateness.total) = (lateness.instants + 1, lateness.total.saturating_add(late));
        if late > lateness.worst {
            (lateness.worst, lateness.worst_at) = (late, time);
        }
        let Some(record) = recorder else { return Ok(()) };
        let recorded = agenda.events().take_while(|event| event.time == time).try_for_each(record);
        recorded.map_err(|error| Failure::new(format!("cannot record an event: {error}")))
    }

    fn after_round(&mut self, time: Time, transitions: u64) -> Result<(), Failure> {
        self.last = Some(time);
        self.progress.after_round(time, transitions)
    }
}
