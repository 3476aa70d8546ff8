//! The textbook Parallel DEVS algorithm: recursive, with no heap and no flattening.

use std::sync::Arc;

use devsgate_engine::*;

use crate::models::{Case, by_model, environment, one_process, random_case};

type Bag = Vec<(Arc<str>, Value)>;

struct Naive {
    id: ModelId,
    atomic: Option<Box<dyn Model>>,
    components: Vec<Naive>,
    last: Time,
    emitted: Bag,
}

impl Naive {
    fn new(structure: &Structure, id: ModelId) -> Self {
        let atomic = structure[id].class().map(|class| {
            let environment = environment();
            let setup = Setup::new(&structure[id], &environment.stop);
            let mut model = environment.catalogue.get(class).unwrap().build(&setup).unwrap();
            model.initialize().unwrap();
            model
        });
        let components = structure[id].components().iter().map(|&component| Self::new(structure, component)).collect();
        Self { id, atomic, components, last: Time::ZERO, emitted: Vec::new() }
    }

    fn next(&self) -> Time {
        match &self.atomic {
            Some(model) => self.last.saturating_add(model.time_advance()),
            None => self.components.iter().map(Self::next).min().unwrap(),
        }
    }

    /// By source, then by link, then as emitted.
    fn bag_for(&self, structure: &Structure, target: ModelId, own_input: &Bag) -> Bag {
        let mut bag = Vec::new();
        let siblings = self.components.iter().map(|component| (component.id, &component.emitted));
        for (source, values) in [(self.id, own_input)].into_iter().chain(siblings) {
            for link in
                structure[self.id].links().iter().filter(|link| link.from.model == source && link.to.model == target)
            {
                let (from, to) = structure.link_ports(self.id, link);
                bag.extend(
                    values
                        .iter()
                        .filter(|(port, _)| *port == from.name)
                        .map(|(_, value)| (to.name.clone(), value.clone())),
                );
            }
        }
        bag
    }

    fn collect(&mut self, structure: &Structure, now: Time, rows: &mut Vec<Row>) {
        self.components.iter_mut().for_each(|component| component.collect(structure, now, rows));
        self.emitted = self.bag_for(structure, self.id, &Vec::new());
        let imminent = self.next() == now;
        if let Some(model) = self.atomic.as_mut().filter(|_| imminent) {
            let (ports, mut values) = (model.ports(), Vec::new());
            model.output(&mut Outputs::new(&ports, &mut values)).unwrap();
            self.emitted =
                values.into_iter().map(|(port, value)| (ports.outputs()[port].to_lowercase().into(), value)).collect();
            let name = structure[self.id].name();
            rows.extend(
                self.emitted.iter().map(|(port, value)| Row::new(now, name.clone(), port.clone(), value.clone())),
            );
        }
    }

    fn transition(&mut self, structure: &Structure, now: Time, bag: &Bag) {
        let bags: Vec<Bag> =
            self.components.iter().map(|component| self.bag_for(structure, component.id, bag)).collect();
        self.components.iter_mut().zip(bags).for_each(|(component, bag)| component.transition(structure, now, &bag));
        let imminent = self.next() == now;
        let Some(model) = &mut self.atomic else { return };
        let inputs = Inputs::new(
            &Arc::new(model.ports()),
            bag.iter().map(|(port, value)| (if &**port == "b" { "B" } else { "a" }, value.clone())),
        )
        .unwrap();
        match (imminent, bag.is_empty()) {
            (false, true) => return,
            (true, true) => model.internal().unwrap(),
            (true, false) => model.confluent(&inputs).unwrap(),
            (false, false) => model.external(now.saturating_sub(self.last), &inputs).unwrap(),
        }
        self.last = now;
    }
}

fn run(case: &Case) -> Vec<String> {
    let Case { structure, until, .. } = case;
    let (mut top, mut events, mut rows) = (Naive::new(structure, ModelId::TOP), case.events.clone(), Vec::new());
    loop {
        let now = events.iter().map(|event| event.time).fold(top.next(), Time::min);
        if now > *until {
            return by_model(structure, rows);
        }
        top.collect(structure, now, &mut rows);
        for output in structure.top().outputs() {
            let values = top.emitted.iter().filter(|(port, _)| *port == output.name);
            rows.extend(values.map(|(port, value)| Row::new(now, "m", port.clone(), value.clone())));
        }
        let bag = events.extract_if(.., |event| event.time == now).map(|event| (event.port, event.value)).collect();
        top.transition(structure, now, &bag);
    }
}

#[test]
fn the_simulator_agrees_with_the_textbook_algorithm() {
    let mut rows = 0;
    for seed in 0..400 {
        let case = random_case(seed);
        let expected = run(&case);
        assert_eq!(one_process(&case), expected, "seed {seed}");
        rows += expected.len();
    }
    assert!(rows > 20_000, "the models are too quiet to show anything: {rows} rows");
}
