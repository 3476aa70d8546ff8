//! The engine, through its public interface. The protocol crate's tests compare it with a textbook simulator.

mod classic;
mod library;
mod parameters;
mod saving;
mod simulator;
mod spellings;

use devsgate_engine::*;

/// Runs `model` as the top model. Events are `(seconds, port, value)`, rows `time port value`.
fn run_alone(model: ModelDraft, until: &str, events: &[(&str, &str, f64)]) -> Result<Vec<String>, String> {
    let events = events.iter().map(|&(time, port, value)| Event::new(time.parse().unwrap(), port, value)).collect();
    run(Draft::from_iter([model]), &Environment::default(), Agenda::until(until.parse().unwrap()).with_events(events))
}

fn run(draft: Draft, environment: &Environment, agenda: Agenda) -> Result<Vec<String>, String> {
    let mut rows: Vec<Row> = Vec::new();
    let simulator = Simulator::new(&draft.check().map_err(|errors| errors.to_string())?, environment);
    simulator.and_then(|mut simulator| simulator.run(agenda, &mut rows)).map_err(|failure| failure.to_string())?;
    Ok(rows.iter().map(|row| format!("{} {} {}", row.time, row.port, row.value)).collect())
}
