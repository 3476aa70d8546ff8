//! What the main domain keeps of another, or of itself, so that it can be brought back.

use std::collections::{HashMap, VecDeque};

use devsgate_engine::{End, Failure, ModelId, ModelResult, Persist, Structure, Tag, Time, Value};

use super::log::{Log, Storage};
use super::{Advance, Emission, Report};

/// The kinds of entry. Each block ends with the one that says how far the domain had got.
const INPUT: u8 = 0;
const OUTPUT: u8 = 1;
const REACHED: u8 = 2;

/// One domain's last saved state, and its inputs and outputs since.
#[derive(Debug)]
pub(super) struct Journal<S> {
    structure: Structure,
    /// `None` if it has never saved.
    pub(super) state: Option<Vec<u8>>,
    log: Log<S>,
    /// The log has every input and output of the rounds before this one.
    reached: Tag,
    /// It has promised to emit nothing new before this round.
    promised: Tag,
    /// After a restart: the logged outputs that it has yet to repeat, by source.
    expected: Option<HashMap<End, VecDeque<(Tag, Value)>>>,
}

impl<S: Storage> Journal<S> {
    pub(super) fn new(structure: &Structure, state: Option<Vec<u8>>, log: Log<S>, reached: Tag) -> Self {
        Self { structure: structure.clone(), state, log, reached, promised: reached, expected: None }
    }

    /// Logs an advance and its report, and leaves in the report only the outputs that are new.
    pub(super) fn record(&mut self, advance: &Advance, report: &mut Report) -> Result<(), Failure> {
        // The domain has lowered its horizon if it emitted, since its own output may come back.
        let echo = report.outputs.first().map_or(Tag::NEVER, |output| output.tag.after(advance.cycle_lookahead));
        self.promised = advance.inputs.iter().map(|input| input.tag.after(Time::ZERO)).fold(self.promised, Tag::min);
        self.remove_repeats(report, self.promised)?;
        self.promised = self.promised.max(report.clock);
        for (kind, emissions) in [(INPUT, &advance.inputs), (OUTPUT, &report.outputs)] {
            for Emission { tag, source, value } in emissions {
                ((kind, *tag), (source.model.index() as u32, source.port as u32)).save(&mut self.log.block);
                value.save(&mut self.log.block);
            }
        }
        self.reach(advance.horizon.min(advance.end).min(echo).min(report.clock));
        if self.log.is_full() { self.store().map(drop) } else { Ok(()) }
    }

    /// Notes that the domain has had all its inputs, and reported all its outputs, before a round.
    pub(super) fn reach(&mut self, tag: Tag) {
        self.reached = self.reached.max(tag);
    }

    /// Stores all that it has logged, and gives the log's length.
    pub(super) fn store(&mut self) -> Result<u64, Failure> {
        if !self.log.block.is_empty() {
            (REACHED, self.reached).save(&mut self.log.block);
        }
        self.log.store().map_err(|error| Failure::new(format!("cannot write the log of a domain's inputs: {error}")))
    }

    /// A new state takes the place of all that came before it.
    pub(super) fn start_from(&mut self, state: Vec<u8>) {
        self.state = Some(state);
        self.log.clear();
    }

    /// Gives the log block by block to `run`, with the round that it leads up to. The last call has no inputs.
    pub(super) fn replay(
        &mut self,
        mut run: impl FnMut(&mut Self, Vec<Emission>, Tag) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let unreadable = |error| Failure::new(format!("cannot read the log of a domain's inputs: {error}"));
        let (models, mut offset) = (self.structure.ids().collect::<Vec<_>>(), 0);
        self.store()?;
        self.expected = Some(HashMap::new());
        while let Some(block) = self.log.read(&mut offset).map_err(|error| unreadable(error.into()))? {
            let (inputs, reached) = self.read_block(&block, &models).map_err(unreadable)?;
            run(self, inputs, reached)?;
        }
        run(self, Vec::new(), self.reached)
    }

    fn read_block(&mut self, mut block: &[u8], models: &[ModelId]) -> ModelResult<(Vec<Emission>, Tag)> {
        let (mut inputs, expected) = (Vec::new(), self.expected.get_or_insert_default());
        loop {
            let (kind, tag): (u8, Tag) = Persist::load(&mut block)?;
            if kind == REACHED {
                return Ok((inputs, tag));
            }
            let ((model, port), value): ((u32, u32), Value) = Persist::load(&mut block)?;
            let source =
                End { model: *models.get(model as usize).ok_or("it is another model's")?, port: port as usize };
            if kind == INPUT {
                inputs.push(Emission { tag, source, value });
            } else {
                expected.entry(source).or_default().push_back((tag, value));
            }
        }
    }

    /// After a restart, takes the outputs that are in the log out of a report. Any that differs from the log, is missing,
    /// or is new though it comes before `promised`, is an error.
    pub(super) fn remove_repeats(&mut self, report: &mut Report, promised: Tag) -> Result<(), Failure> {
        let Some(expected) = &mut self.expected else { return Ok(()) };
        let differs = |source, logged: Option<&(Tag, Value)>, now: Option<&(Tag, Value)>| {
            not_repeated(&self.structure, source, logged, now)
        };
        for Emission { tag, source, value } in std::mem::take(&mut report.outputs) {
            let now = (tag, value);
            match expected.get_mut(&source).and_then(VecDeque::pop_front) {
                Some(logged) if logged == now => {}
                None if tag >= promised => report.outputs.push(Emission { tag, source, value: now.1 }),
                logged => return Err(differs(source, logged.as_ref(), Some(&now))),
            }
        }
        expected.retain(|_, outputs| !outputs.is_empty());
        let firsts = expected.iter().map(|(source, outputs)| (*source, &outputs[0]));
        let missing = firsts.filter(|(_, (tag, _))| *tag < report.clock).min_by_key(|(it, (tag, _))| (*tag, it.model));
        missing
            .filter(|_| report.halt.is_none())
            .map_or(Ok(()), |(source, logged)| Err(differs(source, Some(logged), None)))
    }
}

fn not_repeated(
    structure: &Structure,
    source: End,
    logged: Option<&(Tag, Value)>,
    now: Option<&(Tag, Value)>,
) -> Failure {
    let spelt = |output: Option<&(Tag, Value)>| {
        let emitted =
            |(tag, value): &(Tag, Value)| format!("`{}` at {}", devsgate_xml::excerpt(&value.to_string()), tag.time);
        output.map_or_else(|| "nothing".to_owned(), emitted)
    };
    let time = logged.into_iter().chain(now).map(|(tag, _)| tag.time).min().unwrap_or_default();
    let message = format!(
        "it does not repeat itself, so the run can't be recovered: it emitted {} before its restart, and {} after; \
         it or a model that feeds it needs a fixed seed, or keeps state that is not saved",
        spelt(logged),
        spelt(now)
    );
    Failure::of(structure[source.model].name(), time, message)
}
