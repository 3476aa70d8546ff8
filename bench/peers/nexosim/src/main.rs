//! `nexosim-pairs PAIRS EVENTS`: the work of `bench/src/pairs.rs`, on one thread of nexosim.

use std::error::Error;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use nexosim::model::{Context, Model, schedulable};
use nexosim::ports::Output;
use nexosim::simulation::{Mailbox, SimInit};
use nexosim::time::MonotonicTime;
use serde::{Deserialize, Serialize};

static EVENTS: AtomicU64 = AtomicU64::new(0);

/// There is one thread, so this needs no locked instruction.
fn count_event() {
    EVENTS.store(EVENTS.load(Relaxed) + 1, Relaxed);
}

#[derive(Serialize, Deserialize)]
struct Generator {
    period: Duration,
    sent: u64,
    out: Output<u64>,
}

#[Model]
impl Generator {
    #[nexosim(init)]
    async fn init(&mut self, context: &Context<Self>) {
        context.schedule_periodic_event(self.period, self.period, schedulable!(Self::send), ()).expect("it is ahead");
    }

    #[nexosim(schedulable)]
    async fn send(&mut self) {
        self.sent += 1;
        self.out.send(self.sent).await;
        count_event();
    }
}

#[derive(Serialize, Deserialize)]
struct Processor {
    processing: Duration,
    out: Output<u64>,
}

#[Model]
impl Processor {
    fn take(&mut self, job: u64, context: &Context<Self>) {
        context.schedule_event(self.processing, schedulable!(Self::finish), job).expect("it is ahead");
    }

    #[nexosim(schedulable)]
    async fn finish(&mut self, job: u64) {
        self.out.send(job).await;
        count_event();
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let numbers: Vec<u64> = std::env::args().skip(1).map(|word| word.parse()).collect::<Result<_, _>>()?;
    let [pairs, wanted] = numbers[..] else { return Err("usage: nexosim-pairs PAIRS EVENTS".into()) };
    let until = 2_000_000 + wanted * 750_000 / pairs;
    let (mut models, mut expected) = (SimInit::with_num_threads(1), 0);
    for number in 0..pairs {
        let period = 1_000_000 + number * 618_033 % 1_000_000;
        expected += until / period + (until - period / 3) / period;
        let mut generator = Generator { period: Duration::from_micros(period), sent: 0, out: Output::default() };
        let processor = Processor { processing: Duration::from_micros(period / 3), out: Output::default() };
        // The smallest mailboxes take the least of the cache.
        let mailbox = Mailbox::with_capacity(1);
        generator.out.connect(Processor::take, &mailbox);
        models = models.add_model(generator, Mailbox::with_capacity(1), &format!("g{number}"));
        models = models.add_model(processor, mailbox, &format!("p{number}"));
    }
    let mut simulation = models.init(MonotonicTime::EPOCH)?;

    let started = Instant::now();
    simulation.step_until(Duration::from_micros(until))?;
    let (seconds, events) = (started.elapsed().as_secs_f64(), EVENTS.load(Relaxed));
    if events != expected {
        return Err(format!("wrong number of events: {events}, not {expected}").into());
    }
    println!("{{\"seconds\": {seconds}, \"events\": {events}}}");
    Ok(())
}
