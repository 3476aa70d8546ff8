//! What a component or a Proxy may be sent next, and at what time.

use devsgate_engine::Time;

use super::Step;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    Uninitialized,
    BetweenRounds,
    /// It has input, and has had no `@`.
    HasInput,
    /// It has had this round's `@`.
    Collected,
}

#[derive(Clone, Debug)]
pub(super) struct Clock {
    phase: Phase,
    /// The step whose `D` is still owed.
    pub(super) owes: Option<Step>,
    /// The time of the open round, or else of the last.
    pub(super) now: Time,
    pub(super) next: Time,
}

impl Clock {
    pub(super) fn new() -> Self {
        Self { phase: Phase::Uninitialized, owes: None, now: Time::ZERO, next: Time::INFINITY }
    }

    pub(super) fn is_initialized(&self) -> bool {
        self.phase != Phase::Uninitialized
    }

    /// Whether it needs a `*`.
    pub(super) fn is_in_round(&self) -> bool {
        matches!(self.phase, Phase::HasInput | Phase::Collected)
    }

    pub(super) fn check_step(&self, step: Step, time: Time) -> Result<(), String> {
        match (step, self.phase) {
            _ if self.owes.is_some() => Err("out of phase: the previous message has not been answered yet".to_owned()),
            (Step::Initialize, Phase::Uninitialized) => Ok(()),
            (Step::Initialize, _) => Err("out of phase: `I` has come already".to_owned()),
            _ => self.check_time(time).and_then(|()| match (step, self.phase == Phase::Collected, time == self.next) {
                (Step::Collect, true, _) => Err("out of phase: `@` has come already, and `*` is due".to_owned()),
                (Step::Collect, _, false) => {
                    Err(format!("out of phase: nothing is imminent, the next event is at {}", self.next))
                }
                (Step::Transition, false, true) => {
                    Err("out of phase: an event is imminent, so `@` must come first".to_owned())
                }
                _ => Ok(()),
            }),
        }
    }

    /// A Head may pass on a value as soon as it has it, so an `X` may come before `@` or before its answer.
    pub(super) fn check_input(&self, time: Time) -> Result<(), String> {
        match self.owes {
            Some(Step::Initialize | Step::Transition) => {
                Err("out of phase: the previous message has not been answered yet".to_owned())
            }
            _ => self.check_time(time),
        }
    }

    fn check_time(&self, time: Time) -> Result<(), String> {
        match self.phase {
            Phase::Uninitialized => Err("out of phase: `I` must come first".to_owned()),
            _ if time < self.now => Err(format!("back in time: the simulation has reached {}", self.now)),
            _ if self.is_in_round() && time > self.now => {
                Err(format!("out of phase: the round at {} still needs its `*`", self.now))
            }
            _ if time > self.next => Err(format!("out of phase: it skips the event at {}", self.next)),
            _ => Ok(()),
        }
    }

    pub(super) fn begin(&mut self, step: Step, time: Time) {
        self.phase = if step == Step::Collect { Phase::Collected } else { Phase::BetweenRounds };
        (self.owes, self.now) = (Some(step), time);
    }

    pub(super) fn take_input(&mut self, time: Time) {
        if self.phase == Phase::BetweenRounds {
            (self.phase, self.now) = (Phase::HasInput, time);
        }
    }

    /// The `D` has been given. The `next` of an answer to `@` means nothing.
    pub(super) fn finish(&mut self, next: Time) {
        if self.owes.take() != Some(Step::Collect) {
            self.next = next;
        }
    }
}
