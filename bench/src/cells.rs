//! Cell spaces: Conway's Life, and a fire.

use clap::{Args, ValueEnum};
use devsgate_cells::{CLASS, PlacedZone};
use devsgate_engine::{Agenda, Draft, Environment, ModelDraft, ModelId, Row, Simulator, Structure, Time};
use devsgate_wrapper::RunOptions;
use serde_json::json;

use crate::network::Domain;
use crate::{Outcome, check, timed};

/// How many cells on the diagonal report their changes, by which the result is checked.
const PROBES: usize = 50;

#[derive(Args)]
pub(crate) struct Life {
    program: Program,
    /// Of the square, which wraps
    side: usize,
    generations: u32,
    /// Put the lower half in this domain
    #[arg(long)]
    half_at: Option<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Program {
    Devsgate,
    /// A loop over rows and columns
    Plain,
    /// A loop over bytes, arranged so that the compiler does many at once
    Vectorized,
}

type Generation = fn(&[u8], &mut [u8], usize);

fn plain(cells: &[u8], next: &mut [u8], side: usize) {
    let around = |at: usize| [if at == 0 { side - 1 } else { at - 1 }, at, if at + 1 == side { 0 } else { at + 1 }];
    for row in 0..side {
        for column in 0..side {
            let mut alive = 0;
            for near_row in around(row) {
                for near_column in around(column) {
                    alive += cells[near_row * side + near_column];
                }
            }
            next[row * side + column] = u8::from(alive == 3) | u8::from(alive == 4) & cells[row * side + column];
        }
    }
}

fn vectorized(cells: &[u8], next: &mut [u8], side: usize) {
    let mut sums = vec![0; side + 2];
    for (row, next) in next.chunks_exact_mut(side).enumerate() {
        let [above, own, below] = [side - 1, 0, 1].map(|step| &cells[(row + step) % side * side..][..side]);
        for (((sum, above), own), below) in sums[1..].iter_mut().zip(above).zip(own).zip(below) {
            *sum = above + own + below;
        }
        (sums[0], sums[side + 1]) = (sums[side], sums[1]);
        for ((next, sums), own) in next.iter_mut().zip(sums.windows(3)).zip(own) {
            let alive = sums[0] + sums[1] + sums[2];
            *next = u8::from(alive == 3) | u8::from(alive == 4) & own;
        }
    }
}

impl Life {
    pub(crate) fn run(&self) -> Outcome {
        let mut random = fastrand::Rng::with_seed(1);
        let cells: Vec<u8> = (0..self.side * self.side).map(|_| random.bool().into()).collect();
        let expected = self.by_hand(cells.clone(), vectorized);
        let by_hand = |generation| {
            let (changes, seconds) = timed(|| Ok(self.by_hand(cells.clone(), generation)))?;
            check("changes", changes == expected, true).map(|()| seconds)
        };
        let seconds = match self.program {
            Program::Plain => by_hand(plain)?,
            Program::Vectorized => by_hand(vectorized)?,
            Program::Devsgate => {
                let (domain, until) = (Domain::new(|config| config.threads = 1)?, Time::from_secs(self.generations));
                domain.time(&self.structure(&cells)?, RunOptions::until(until), expected.into_iter())?
            }
        };
        Ok(json!({ "seconds": seconds }))
    }

    fn probes(&self) -> impl Iterator<Item = usize> {
        (0..self.side).step_by(self.side.div_ceil(PROBES))
    }

    /// The probes' first values, and their changes.
    fn by_hand(&self, mut cells: Vec<u8>, generation: Generation) -> Vec<(Time, u32)> {
        let (mut last, mut changes) = (vec![u8::MAX; cells.len()], Vec::new());
        for time in 0..=self.generations {
            let changed = self.probes().map(|at| at * (self.side + 1)).filter(|&cell| cells[cell] != last[cell]);
            changes.extend(changed.map(|cell| (Time::from_secs(time), cells[cell].into())));
            if time < self.generations {
                generation(&cells, &mut last, self.side);
                std::mem::swap(&mut cells, &mut last);
            }
        }
        changes
    }

    fn structure(&self, cells: &[u8]) -> Outcome<Structure> {
        let (side, digits) =
            (self.side, |row: &[u8]| row.iter().map(|cell| char::from(b'0' + cell)).collect::<String>());
        let rows = cells.chunks(side).enumerate().map(|(number, row)| format!("{number} {}\n", digits(row)));
        let life = ModelDraft::atomic("life", CLASS)
            .with_parameter("dim", format!("({side},{side})"))
            .with_parameter("border", "wrapped")
            .with_parameter("neighbors", "(-1,-1) (-1,0) (-1,1) (0,-1) (0,0) (0,1) (1,-1) (1,0) (1,1)")
            .with_parameter("initialRowValue", rows.collect::<String>())
            .with_parameter("link", self.probes().map(|at| format!("out@life({at},{at}) out\n")).collect::<String>())
            .with_parameter("localTransition", "step")
            .with_parameter("rules.step", "1 1000 {trueCount = 3}  {(0,0)} 1000 {trueCount = 4}  0 1000 {t}");
        let whole = Draft::from_iter([life]).check()?;
        let Some(url) = &self.half_at else { return Ok(whole) };
        let half = PlacedZone::new(format!("({},0)..({1},{1})", side / 2, side - 1), url.as_str());
        Ok(devsgate_cells::split(&whole, ModelId::TOP, &[half])?.check()?)
    }
}

/// Burns from the middle of a square, `reach` cells to each side. The time leaves out the first round, in which every
/// cell evaluates its rules.
pub(crate) fn fire(side: u64, reach: u64) -> Outcome {
    const ACROSS: u64 = 101;
    const DOWN: u64 = 137;
    let (middle, until) = (side / 2, reach * ACROSS);
    let rules = format!(
        "1 {ACROSS} {{ (0,0) = 0 and ((0,-1) = 1 or (0,1) = 1) }}
         1 {DOWN} {{ (0,0) = 0 and trueCount > 0 }}  {{ (0,0) }} 0 {{ t }}"
    );
    let fire = ModelDraft::atomic("fire", CLASS)
        .with_parameter("dim", format!("({side},{side})"))
        .with_parameter("neighbors", "(-1,0) (0,-1) (0,0) (0,1) (1,0)")
        .with_parameter("initialValue", 0)
        .with_parameter("cellValues", format!("({middle},{middle}) = 1"))
        .with_parameter("link", format!("out@fire({middle},{}) edge", middle + reach))
        .with_parameter("localTransition", "burn")
        .with_parameter("rules.burn", rules);
    let environment = Environment::new(crate::models::catalogue());
    let mut simulator = Simulator::new(&Draft::from_iter([fire]).check()?, &environment)?;
    let (until_time, mut rows) = (Time::from_nanos(until * 1_000_000), Vec::<Row>::new());
    let mut agenda = Agenda::until(until_time);
    simulator.initialize()?;
    simulator.run_round(&mut agenda, &mut rows)?;
    let ((), seconds) = timed(|| {
        while simulator.run_round(&mut agenda, &mut rows)?.is_some() {}
        Ok(())
    })?;
    check("time at the edge", rows.last().map(|row| row.time), Some(until_time))?;
    let changes: u64 = (0..=until / DOWN).map(|row| (1 + row.min(1)) * (1 + 2 * ((until - row * DOWN) / ACROSS))).sum();
    Ok(json!({ "ns": seconds * 1e9 / (changes - 1) as f64 }))
}
