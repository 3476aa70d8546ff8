//! The reference models of the test peers.

use devsgate_engine::{Node, Time};

pub(super) struct Model {
    pub(super) class: String,
    span: Time,
    /// What it will emit, and when.
    waiting: Vec<(Time, String)>,
}

impl Model {
    pub(super) fn new(class: &str, node: &Node) -> Option<Self> {
        let span = node.parameters().first()?.value.parse().ok()?;
        let waiting = match class {
            "Generator" => vec![(span, "1".into())],
            "Processor" | "Delay" => Vec::new(),
            _ => return None,
        };
        Some(Self { class: class.into(), span, waiting })
    }

    pub(super) fn due(&self) -> Time {
        self.waiting.first().map_or(Time::INFINITY, |(time, _)| *time)
    }

    pub(super) fn output(&self, now: Time) -> Vec<String> {
        self.waiting.iter().filter(|(time, _)| *time == now).map(|(_, value)| value.clone()).collect()
    }

    pub(super) fn internal(&mut self, now: Time) {
        if let ("Generator", [count]) = (self.class.as_str(), self.output(now).as_slice()) {
            self.waiting.push((now.saturating_add(self.span), (count.parse::<u32>().unwrap() + 1).to_string()));
        }
        self.waiting.retain(|(time, _)| *time > now);
    }

    pub(super) fn external(&mut self, now: Time, bag: Vec<String>) {
        let room = match self.class.as_str() {
            "Generator" if !bag.is_empty() => return self.waiting.clear(),
            "Processor" => 1 - self.waiting.len(),
            _ => bag.len(),
        };
        let due = now.saturating_add(self.span);
        self.waiting.extend(bag.into_iter().take(room).map(|value| (due, value)));
    }
}
