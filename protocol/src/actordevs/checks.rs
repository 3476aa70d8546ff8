//! Knowing when no value is in transit.

/// A theatre's totals since it was set up. So a check may come late or twice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Check {
    /// How many `sendMessages` it has finished.
    pub rounds: u64,
    /// Values sent to other theatres.
    pub sent: u64,
    /// Values received, from other theatres and from the coordinator.
    pub received: u64,
}

/// The latest check of each theatre.
#[derive(Clone, Debug, Default)]
pub struct Checks(pub(super) Vec<Check>);

impl Checks {
    pub fn new(theatres: usize) -> Self {
        Self(vec![Check::default(); theatres])
    }

    pub fn note(&mut self, theatre: usize, Check { rounds, sent, received }: Check) {
        let known = &mut self.0[theatre];
        *known = Check {
            rounds: known.rounds.max(rounds),
            sent: known.sent.max(sent),
            received: known.received.max(received),
        };
    }

    /// Whether each theatre has finished these `rounds`, and all that they and the coordinator have sent has arrived.
    pub(super) fn are_balanced(&self, rounds: &[u64], sent_by_coordinator: u64) -> bool {
        let total = |count: fn(&Check) -> u64| self.0.iter().map(|check| u128::from(count(check))).sum::<u128>();
        self.0.iter().zip(rounds).all(|(check, &rounds)| check.rounds >= rounds)
            && total(|check| check.sent) + u128::from(sent_by_coordinator) == total(|check| check.received)
    }
}
