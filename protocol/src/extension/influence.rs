//! How soon one domain's output can reach another.

use devsgate_engine::{Tag, Time};

/// The least lag from an emission in one domain to an input of another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Lag {
    /// A link joins them, so it arrives in the same round.
    None,
    /// It passes through other domains, whose lookaheads add up to this. Infinity if it can't arrive at all.
    Relayed(Time),
}

impl Lag {
    pub(super) const UNREACHABLE: Self = Self::Relayed(Time::INFINITY);

    /// The first round in which an emission at `tag` can have an effect.
    pub(super) fn after(self, tag: Tag) -> Tag {
        match self {
            Self::None => tag,
            Self::Relayed(time) => tag.after(time),
        }
    }

    pub(super) fn time(self) -> Time {
        match self {
            Self::None => Time::ZERO,
            Self::Relayed(time) => time,
        }
    }
}

/// The least lag between each two domains, by Floyd and Warshall's algorithm. `direct[from][to]` says which are linked.
pub(super) fn least_lags(direct: &[Vec<bool>], lookaheads: &[Time]) -> Vec<Vec<Lag>> {
    let lag = |&linked: &bool| if linked { Lag::None } else { Lag::UNREACHABLE };
    let mut lags: Vec<Vec<Lag>> = direct.iter().map(|row| row.iter().map(lag).collect()).collect();
    for (relay, &lookahead) in lookaheads.iter().enumerate() {
        let onward = lags[relay].clone();
        for row in &mut lags {
            let so_far = row[relay].time().saturating_add(lookahead);
            for (least, onward) in row.iter_mut().zip(&onward) {
                *least = Lag::Relayed(so_far.saturating_add(onward.time())).min(*least);
            }
        }
    }
    lags
}
