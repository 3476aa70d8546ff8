//! The DEVStone models, whose numbers of transitions are known by formula. The benchmark builds them too.

use std::sync::{Arc, Mutex};

use devsgate_engine::{
    Agenda, Catalogue, Component, Description, Draft, EndDraft, Event, Inputs, LinkDraft, Model, ModelDraft,
    ModelResult, Outputs, Ports, Time,
};

/// How the atomic models of a level are linked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// Each gets the level's input.
    Li,
    /// They also form a chain.
    Hi,
    /// They also feed an output of the level, and their input has a port of its own.
    Ho,
    /// They form a triangle, whose first row feeds the next level.
    HoMod,
}

impl std::str::FromStr for Shape {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name {
            "LI" => Ok(Self::Li),
            "HI" => Ok(Self::Hi),
            "HO" => Ok(Self::Ho),
            "HOmod" => Ok(Self::HoMod),
            _ => Err(format!("`{name}` is not LI, HI, HO or HOmod")),
        }
    }
}

/// What a run amounts to. A confluent transition is one internal and one external.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Counts {
    pub(crate) atomics: u64,
    pub(crate) internals: u64,
    pub(crate) externals: u64,
    /// Values received.
    pub(crate) events: u64,
}

/// `depth` nested levels. The innermost has one atomic model, and the others a number that grows with `width`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DevStone {
    pub(crate) shape: Shape,
    pub(crate) width: u64,
    pub(crate) depth: u64,
}

impl DevStone {
    /// The counts of a run, by formula.
    pub(crate) fn expected(self) -> Counts {
        let (row, levels) = (self.width - 1, self.depth - 1);
        let triangle = |side: u64| side * (side + 1) / 2;
        let (atomics, transitions, events) = match self.shape {
            Shape::Li => (row * levels, row * levels, row * levels),
            Shape::Hi | Shape::Ho => (row * levels, triangle(row) * levels, triangle(row) * levels),
            Shape::HoMod => {
                // Each level draws its input out over `row` more rounds, in each of which all its first row emits.
                let rounds_of_input = |level: u64| 1 + level * row;
                let transitions = |level| rounds_of_input(level) * triangle(row) + row * rounds_of_input(level + 1);
                let events = |level| {
                    let from_input = if level == 0 { 2 * row } else { 2 * row * row * rounds_of_input(level) };
                    from_input + rounds_of_input(level) * (row * row + triangle(row) - row)
                };
                ((row + triangle(row)) * levels, (0..levels).map(transitions).sum(), (0..levels).map(events).sum())
            }
        };
        Counts { atomics: atomics + 1, internals: transitions + 1, externals: transitions + 1, events: events + 1 }
    }

    /// The structure, whose atomic models have the class `Stone`.
    pub(crate) fn draft(self) -> Draft {
        let mut top = Level::new("top".into());
        let outermost = top.add_level(self.depth);
        for port in [top.names.input.clone(), top.names.second_input.clone()] {
            top.link((&top.name(), &top.names.input.clone()), (&outermost, &port));
        }
        std::iter::once(top.model).chain((1..=self.depth).map(|depth| self.level(depth))).collect()
    }

    /// One value from outside at time zero, and then until all is passive.
    pub(crate) fn agenda() -> Agenda {
        Agenda::until(Time::INFINITY).with_events(vec![Event::new(Time::ZERO, "in", 0.0)]).with_max_rounds(u32::MAX)
    }

    fn level(self, depth: u64) -> ModelDraft {
        let mut level = Level::new(Level::name_at(depth));
        let Names { input, second_input, output, second_output, .. } = &level.names.clone();
        let own = &level.name();
        let inner = &if depth == 1 { level.add_stones(1).remove(0) } else { level.add_level(depth - 1) };
        level.link((own, input), (inner, input));
        level.link((inner, output), (own, output));
        if depth == 1 {
            return level.model;
        }
        let row = level.add_stones(self.width - 1);
        for stone in &row {
            level.link(
                (own, if matches!(self.shape, Shape::Li | Shape::Hi) { input } else { second_input }),
                (stone, input),
            );
        }
        if matches!(self.shape, Shape::Hi | Shape::Ho) {
            row.windows(2).for_each(|pair| level.link((&pair[0], output), (&pair[1], input)));
        }
        if self.shape == Shape::Ho {
            level.link((own, input), (inner, second_input));
            row.iter().for_each(|stone| level.link((stone, output), (own, second_output)));
        }
        if self.shape == Shape::HoMod {
            row.iter().for_each(|stone| level.link((stone, output), (inner, second_input)));
            let mut above = row;
            for length in (1..self.width).rev() {
                let row = level.add_stones(length);
                level.link((own, second_input), (&row[0], input));
                for (place, stone) in row.iter().enumerate() {
                    let targets = if row.len() == above.len() { &above[..] } else { &above[place + 1..place + 2] };
                    targets.iter().for_each(|target| level.link((stone, output), (target, input)));
                }
                above = row;
            }
        }
        level.model
    }
}

type Name = Arc<str>;

#[derive(Clone)]
struct Names {
    class: Name,
    input: Name,
    second_input: Name,
    output: Name,
    second_output: Name,
}

/// A coupled model being built.
struct Level {
    model: ModelDraft,
    names: Names,
}

impl Level {
    fn new(name: Name) -> Self {
        let [class, input, second_input, output, second_output] = ["Stone", "in", "in2", "out", "out2"].map(Name::from);
        Self { model: ModelDraft::coupled(&name), names: Names { class, input, second_input, output, second_output } }
    }

    fn name_at(depth: u64) -> Name {
        format!("level{depth}").into()
    }

    fn name(&self) -> Name {
        self.model.name.clone()
    }

    fn add_level(&mut self, depth: u64) -> Name {
        self.model.components.push_mut(Component::new(Self::name_at(depth))).name.clone()
    }

    fn add_stones(&mut self, count: u64) -> Vec<Name> {
        self.model.components.reserve(count as usize);
        self.model.links.reserve(count as usize);
        let add = |_| {
            let mut stone = Component::new(format!("{}-{}", self.model.name, self.model.components.len()));
            stone.class = Some(self.names.class.clone());
            self.model.components.push_mut(stone).name.clone()
        };
        (0..count).map(add).collect()
    }

    fn link(&mut self, from: (&Name, &Name), to: (&Name, &Name)) {
        let end = |(model, port): (&Name, &Name)| EndDraft::new(model.clone(), port.clone());
        self.model.links.push(LinkDraft::new(end(from), end(to)));
    }
}

/// A catalogue with the class `Stone`, and the sum of the counts of the stones that have been dropped.
pub(crate) fn catalogue() -> (Catalogue, Arc<Mutex<Counts>>) {
    let (mut catalogue, total) = (Catalogue::default(), Arc::<Mutex<Counts>>::default());
    let shared = Arc::new(Shared { ports: Ports::new(["in"], ["out"]), total: total.clone() });
    catalogue.register("Stone", Description::default(), move |_| {
        Ok(Stone { is_active: false, internals: 0, externals: 0, events: 0, shared: shared.clone() })
    });
    (catalogue, total)
}

struct Shared {
    ports: Ports,
    total: Arc<Mutex<Counts>>,
}

/// Emits once, with no delay, whenever it gets input.
struct Stone {
    is_active: bool,
    internals: u64,
    externals: u64,
    events: u64,
    shared: Arc<Shared>,
}

impl Model for Stone {
    fn ports(&self) -> Ports {
        self.shared.ports.clone()
    }

    fn time_advance(&self) -> Time {
        if self.is_active { Time::ZERO } else { Time::INFINITY }
    }

    fn output(&mut self, outputs: &mut Outputs) -> ModelResult {
        outputs.emit("out", self.events as f64)
    }

    fn internal(&mut self) -> ModelResult {
        (self.is_active, self.internals) = (false, self.internals + 1);
        Ok(())
    }

    fn external(&mut self, _: Time, inputs: &Inputs) -> ModelResult {
        (self.is_active, self.externals) = (true, self.externals + 1);
        self.events += inputs.iter().len() as u64;
        Ok(())
    }
}

impl Drop for Stone {
    fn drop(&mut self) {
        let mut total = self.shared.total.lock().unwrap();
        total.atomics += 1;
        total.internals += self.internals;
        total.externals += self.externals;
        total.events += self.events;
    }
}
