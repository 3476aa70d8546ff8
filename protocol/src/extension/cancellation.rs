//! Taking back values that were sent on a wrong guess.

use std::collections::{HashMap, VecDeque};

use devsgate_engine::{End, Tag};

use super::Emission;

/// For some sources, the round from which all that they have sent so far is void.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Cancellations(HashMap<End, Tag>);

impl Cancellations {
    pub(super) fn add(&mut self, source: End, from: Tag) {
        self.0.entry(source).and_modify(|earlier| *earlier = from.min(*earlier)).or_insert(from);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (End, Tag)> {
        self.0.iter().map(|(&source, &from)| (source, from))
    }

    pub(super) fn earliest(&self) -> Option<Tag> {
        self.0.values().copied().min()
    }

    pub(super) fn spares(&self, source: End, tag: Tag) -> bool {
        self.0.get(&source).is_none_or(|&from| tag < from)
    }
}

/// What a domain had sent from the rounds that it has undone, by source. Running those again often gives the same
/// values, which then need neither be cancelled nor sent again.
#[derive(Debug, Default)]
pub(super) struct Unconfirmed(HashMap<End, VecDeque<Emission>>);

impl Unconfirmed {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Adds a value that was sent before all those that it has.
    pub(super) fn push_front(&mut self, emission: Emission) {
        self.0.entry(emission.source).or_default().push_front(emission);
    }

    /// Compares the outputs of the rounds before `clock` with those that were sent. It leaves in `outputs` what must be
    /// sent, after the cancellations that it gives.
    pub(super) fn reconcile(&mut self, outputs: &mut Vec<Emission>, clock: Tag) -> Cancellations {
        let mut cancellations = Cancellations::default();
        if self.is_empty() {
            return cancellations;
        }
        let mut is_repeat = Vec::with_capacity(outputs.len());
        for output in outputs.iter() {
            let sent = self.0.get_mut(&output.source).and_then(VecDeque::pop_front);
            let is_same = |sent: &Emission| sent == output && sent.value.native_form() == output.value.native_form();
            is_repeat.push(sent.as_ref().is_some_and(is_same));
            if let Some(sent) = sent.filter(|sent| !is_same(sent)) {
                cancellations.add(output.source, sent.tag.min(output.tag));
                self.0.remove(&output.source);
            }
        }
        self.0.retain(|&source, sent| {
            let missing = sent.front().filter(|first| first.tag < clock);
            missing.inspect(|first| cancellations.add(source, first.tag));
            missing.is_none() && !sent.is_empty()
        });
        // A cancellation takes all of a round's values, so those of them that were right go again.
        let mut is_repeat = is_repeat.into_iter();
        outputs.retain(|output| is_repeat.next() == Some(false) || !cancellations.spares(output.source, output.tag));
        cancellations
    }
}
