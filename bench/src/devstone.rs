//! DEVStone, on this engine and on the xdevs crate with its own DEVStone models.

#[path = "../../tests/devstone/model.rs"]
mod model;

use devsgate_engine::{Environment, Simulator};
use serde_json::json;
use xdevs::devstone::{HI, HO, HOmod, LI};
use xdevs::simulation::Simulator as _;

use crate::{Engine, Outcome, check, timed};
pub(crate) use model::{DevStone, Shape};

/// The xdevs crate keeps its counts to itself, so the driver compares the two engines' numbers of rounds.
pub(crate) fn run(engine: Engine, stone: DevStone) -> Outcome {
    let (building, (rounds, running)) = match engine {
        Engine::Devsgate => on_devsgate(stone),
        Engine::Xdevs => on_xdevs(stone),
    }?;
    Ok(json!({"seconds": building + running, "running": running, "rounds": rounds}))
}

fn on_devsgate(stone: DevStone) -> Outcome<(f64, (u64, f64))> {
    let (catalogue, total) = model::catalogue();
    let mut environment = Environment::new(catalogue);
    environment.threads = 1;
    let (mut simulator, building) = timed(|| Ok(Simulator::new(&stone.draft().check()?, &environment)?))?;
    let running = timed(|| {
        let (mut agenda, mut trace, mut rounds) = (DevStone::agenda(), Vec::new(), 0);
        simulator.initialize()?;
        while simulator.run_round(&mut agenda, &mut trace)?.is_some() {
            rounds += 1;
        }
        Ok(rounds)
    })?;
    drop(simulator);
    check("counts", *total.lock().unwrap(), stone.expected())?;
    Ok((building, running))
}

fn on_xdevs(stone: DevStone) -> Outcome<(f64, (u64, f64))> {
    let create = match stone.shape {
        Shape::Li => LI::create,
        Shape::Hi => HI::create,
        Shape::Ho => HO::create,
        Shape::HoMod => HOmod::create,
    };
    let (mut model, building) = timed(|| Ok(create(stone.width as usize, stone.depth as usize, 0, 0)))?;
    let running = timed(|| {
        let (mut time, mut rounds) = (model.start(0.0), 0);
        while time.is_finite() {
            model.collection(time);
            (time, rounds) = (model.transition(time), rounds + 1);
        }
        Ok(rounds)
    })?;
    Ok((building, running))
}
