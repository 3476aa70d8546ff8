//! DEVStone: the engine makes exactly the transitions that the benchmark's definition implies.

mod model;

use devsgate_engine::{Environment, Simulator};
use model::{Counts, DevStone, Shape};

fn simulate(stone: DevStone) -> Counts {
    let (catalogue, total) = model::catalogue();
    let structure = stone.draft().check().unwrap();
    Simulator::new(&structure, &Environment::new(catalogue)).unwrap().run(DevStone::agenda(), &mut Vec::new()).unwrap();
    *total.lock().unwrap()
}

#[test]
fn counts_follow_the_formulas() {
    for shape in [Shape::Li, Shape::Hi, Shape::Ho, Shape::HoMod] {
        for (width, depth) in
            (1..=6).flat_map(|width| (1..=6).map(move |depth| (width, depth))).chain([(13, 7), (3, 40)])
        {
            let stone = DevStone { shape, width, depth };
            assert_eq!(simulate(stone), stone.expected(), "{stone:?}");
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn counts_equal_those_of_other_engines() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/data/reference/devstone.csv");
    let table = std::fs::read_to_string(path).unwrap();
    let mut lines = table.lines();
    assert_eq!(lines.next(), Some("type,width,depth,atomics,internals,externals,events"));
    assert_eq!(lines.clone().count(), 144);
    for line in lines {
        let (shape, numbers) = line.split_once(',').unwrap();
        let numbers: Vec<u64> = numbers.split(',').map(|number| number.parse().unwrap()).collect();
        let [width, depth, atomics, internals, externals, events] = numbers.try_into().unwrap();
        let stone = DevStone { shape: shape.parse().unwrap(), width, depth };
        let reference = Counts { atomics, internals, externals, events };
        assert_eq!((simulate(stone), stone.expected()), (reference, reference), "{line}");
    }
}
