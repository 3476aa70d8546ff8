//! A supportive domain with no Head.

use std::collections::HashMap;
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex};

use devsgate_engine::{ModelId, Structure, Time};
use devsgate_protocol::{Document, Sessions};
use devsgate_wsdl::Value;
use devsgate_wsdl::ddsp::{Answer, Binding, Request, Response};
use devsgate_xml::Source;

use super::models::Model;
use super::wire::{Http, Note, Server, call, exchange, post, rounded, send};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fault {
    // These four are allowed.
    None,
    OneSession,
    NoModels,
    OtherClassNames,

    NumberZero,
    SameNumber,
    CountsSessions,
    NeedsSessionsFirst,
    RunsOnAfterStop,
    NoResultFile,
    DeleteKeepsSession,
    SharedState,
    CallsWithOwnNumber,
    CallsBeforeAnswering,
    OverlapsCalls,
    FailsSilently,
    Malformed,
    GoesByFileName,
    TakesFirstEntry,
    NeedsClass,
    NoIsFromProxy,
    UsesSpareFields,
    KeepsWhiteSpace,
    AnswersToRoot,
    RoutesWhenDirect,
    ProxyRoutesNothing,
    ProxyGivesLatest,
    ProxyEchoes,
    OutputForEachLink,
    ProxyFlagFalse,
    ProxyNamedAsCoupled,
    NeverAnswers,
    SecondDone,
    AnswersInput,
    DoneAtTimeZero,
    AbsoluteNextChange,
    OutputAfterDone,
    ZeroIsPassive,
    BagAsItArrives,
    OwnValuesFirst,
    TimeInSeconds,
    MillisecondsAsFraction,
    DropsNanoseconds,
    WritesInf,
    FiveDecimals,
    JavaInfinity,
    OnlyNumbers,
    CallsWithoutSoap,
    NoSoapAction,
    UsesExtension,
    TrueForUnknownSession,
    AnswersWithPage,
    ErrorForBadCall,
    ClosesOnBadCall,
    SuccessForBadCall,
    GeneratorFromZero,
    ProcessorTakesLast,
    DelayReverses,
    ExternalBeforeInternal,
}

#[derive(Default)]
struct Session {
    sessions: Option<Sessions>,
    structure: Option<Structure>,
    run: Option<Arc<Mutex<Run>>>,
    outbox: Option<Sender<Note>>,
    failed: bool,
}

type Table = Arc<Mutex<HashMap<i32, Session>>>;

pub(crate) struct Domain {
    pub(crate) server: Server,
    table: Table,
}

impl Domain {
    pub(crate) fn start(fault: Fault) -> Self {
        let table = Table::default();
        let mut wrapper = Wrapper { fault, table: table.clone(), url: String::new(), count: 0 };
        let server = Server::start(move |request| {
            wrapper.url = format!("http://{}/ddsp", request.header("host"));
            let mut is_read = false;
            let response = request.answer(|request| {
                is_read = true;
                wrapper.perform(request.clone()).map_or_else(|| wrapper.refusal(&request), Response::from)
            });
            match fault {
                Fault::AnswersWithPage if is_read && response.head.contains(" 500 ") => {
                    Http::response(500, "text/html", "<html>Oops")
                }
                Fault::ErrorForBadCall if !is_read => Http::response(500, "text/plain", "TypeError"),
                Fault::ClosesOnBadCall if !is_read => Http::default(),
                Fault::SuccessForBadCall if !is_read => Http::response(200, "text/plain", "OK"),
                _ => response,
            }
        });
        Self { server, table }
    }

    pub(crate) fn open_sessions(&self) -> usize {
        self.table.lock().unwrap().len()
    }
}

struct Wrapper {
    fault: Fault,
    table: Table,
    url: String,
    count: i32,
}

impl Wrapper {
    fn refusal(&self, request: &Request) -> Response {
        let is_unknown = !self.table.lock().unwrap().contains_key(&request.session());
        match request {
            Request::SetDevsXml { .. } if is_unknown && self.fault == Fault::TrueForUnknownSession => {
                Answer::Boolean(true).into()
            }
            _ => Response::refusal(request.operation(), "no"),
        }
    }

    fn perform(&mut self, request: Request) -> Option<Answer> {
        let (fault, number, mut table) = (self.fault, request.session(), self.table.lock().unwrap());
        if let Request::CreateSupportiveSession { .. } = request {
            if fault == Fault::OneSession && !table.is_empty() {
                return None;
            }
            self.count += 1;
            let number = match fault {
                Fault::NumberZero => 0,
                Fault::SameNumber => 77,
                Fault::CountsSessions => self.count,
                _ => fastrand::i32(1..),
            };
            table.insert(number, Session::default());
            return Some(Answer::Session(number));
        }
        let session = table.get_mut(&number)?;
        match request {
            Request::SetDevsXml { file, filename, .. } => {
                let source = Source::decode("file", &file).ok()?;
                let root = source.parse_xml().ok()?;
                if root.is("Message") != (filename == "message.xml") && fault == Fault::GoesByFileName {
                    return None;
                }
                if root.is("Message") {
                    let notes = session.run.as_ref()?.lock().unwrap().take(misread(fault, &root)?)?;
                    let (outbox, main) = (session.outbox.clone()?, session.sessions.clone()?.main);
                    drop(table);
                    for note in notes {
                        match fault {
                            Fault::CallsBeforeAnswering => drop(send(&main.uri, main.number, note.write())),
                            _ => outbox.send(note).ok()?,
                        }
                    }
                } else {
                    match Document::read(&source).ok()? {
                        Document::Sessions(sessions) => session.sessions = Some(sessions),
                        Document::Structure(_) if fault == Fault::NeedsSessionsFirst && session.sessions.is_none() => {
                            return None;
                        }
                        Document::Structure(structure) => session.structure = Some(structure),
                        _ => return None,
                    }
                }
            }
            Request::StartSimulation { .. } => {
                let sessions = session.sessions.clone()?;
                let mut own = sessions.supportive.iter().filter(|entry| entry.number == number);
                let first = own.next()?;
                let own = own.find(|entry| entry.uri == self.url && fault != Fault::TakesFirstEntry).unwrap_or(first);
                let run = Arc::new(Mutex::new(Run::new(fault, session.structure.clone()?, &own.uri)?));
                (session.run, session.outbox) = (Some(run.clone()), Some(self.speaker(number, sessions.main)));
                if fault == Fault::SharedState {
                    table.values_mut().for_each(|other| other.run = Some(run.clone()));
                }
            }
            Request::IsSimRunning { .. } => return Some(Answer::Boolean(session.outbox.is_some())),
            Request::StopSimulation { .. } if fault != Fault::RunsOnAfterStop => session.outbox = None,
            Request::RetrieveResultFile { .. } => {
                let file = if session.failed { "a message was refused" } else { "" };
                return Some(Answer::File((fault != Fault::NoResultFile).then(|| file.into())));
            }
            Request::DeleteSession { .. } if fault != Fault::DeleteKeepsSession => drop(table.remove(&number)),
            _ => {}
        }
        Some(Answer::Boolean(true))
    }

    /// Starts the thread that makes a session's calls.
    fn speaker(&self, own: i32, main: devsgate_protocol::Session) -> Sender<Note> {
        let (fault, table, (outbox, notes)) = (self.fault, self.table.clone(), channel::<Note>());
        let number = if fault == Fault::CallsWithOwnNumber { own } else { main.number };
        std::thread::spawn(move || {
            if notes.iter().all(|note| speak(fault, &main.uri, number, &note)) {
                return;
            }
            table.lock().unwrap().entry(own).and_modify(|session| (session.outbox, session.failed) = (None, true));
            if fault != Fault::FailsSilently {
                call(&main.uri, &Request::StopSimulation { session: number });
            }
        });
        outbox
    }
}

fn misread(fault: Fault, root: &devsgate_xml::Element) -> Option<Note> {
    let mut note = Note::read(root)?;
    let text = |name| root.find(name).map(|field| field.text().into_owned()).unwrap_or_default();
    match fault {
        Fault::KeepsWhiteSpace => note.destination = text("DestModel"),
        Fault::UsesSpareFields if !["", "in", "stop"].contains(&note.port.as_str()) => return None,
        Fault::DropsNanoseconds => note.time = Time::from_nanos(note.time.as_nanos() / 1_000_000 * 1_000_000),
        Fault::MillisecondsAsFraction if text("Time").ends_with(":5") => {
            note.time = note.time.saturating_add("0.495".parse().ok()?)
        }
        Fault::OnlyNumbers
            if note.kind == 'X' && note.value.parse::<f64>().is_err() && !note.value.starts_with('<') =>
        {
            return None;
        }
        _ => {}
    }
    Some(note)
}

/// Sends one message, and says whether it was taken.
fn speak(fault: Fault, url: &str, session: i32, note: &Note) -> bool {
    let mut note = note.clone();
    match fault {
        Fault::AnswersToRoot => note.destination = "Root".into(),
        Fault::ProxyFlagFalse => note.from_proxy = false,
        Fault::ProxyNamedAsCoupled if note.from_proxy => note.source = note.destination.clone(),
        Fault::DoneAtTimeZero if note.kind == 'D' => note.time = Time::ZERO,
        Fault::FiveDecimals => note.value = rounded(&note.value),
        Fault::JavaInfinity => note.value = note.value.replace("INF", "Infinity"),
        _ => {}
    }
    let text = note.write();
    let request = Request::SetDevsXml { session, filename: "file.xml".into(), file: text.clone().into() };
    let payload = Binding::default().write(&request, &[]);
    let text = match fault {
        Fault::NeverAnswers => return true,
        Fault::SecondDone if note.kind == 'D' => return send(url, session, text.clone()) && send(url, session, text),
        Fault::OverlapsCalls if note.kind == 'Y' => {
            let url = url.to_owned();
            std::thread::spawn(move || send(&url, session, text));
            std::thread::sleep(std::time::Duration::from_millis(20));
            return true;
        }
        Fault::CallsWithoutSoap => return exchange("POST", url, "Content-Type: text/xml\r\n", text.into()).is_ok(),
        Fault::NoSoapAction => {
            return exchange("POST", url, &format!("Content-Type: {}\r\n", payload.content_type), payload.body).is_ok();
        }
        Fault::UsesExtension => {
            return post(url, Binding::default().form.call("batch", &[("in0", Value::Text(&text))], &[])).is_ok();
        }
        Fault::Malformed => text.replace("</Message>", ""),
        Fault::NoIsFromProxy => text.replace("IsFromProxy", "Proxy"),
        Fault::TimeInSeconds => text.replace(&note.time.to_clock(), &note.time.to_string()),
        Fault::WritesInf => text.replace("32767:59:59:999<", "inf<"),
        _ => text,
    };
    send(url, session, text)
}

/// The components of the top model that are in this domain.
struct Run {
    fault: Fault,
    structure: Structure,
    models: Vec<(ModelId, Model)>,
    /// Sources, destinations and values.
    inputs: Vec<(ModelId, ModelId, String)>,
    now: Time,
}

impl Run {
    fn new(fault: Fault, structure: Structure, uri: &str) -> Option<Self> {
        let mut models = Vec::new();
        for id in structure.ids().filter(|&id| structure[id].uri() == uri) {
            let node = &structure[id];
            let class = node.class().or((fault != Fault::NeedsClass).then_some(node.name()))?;
            let class = if fault == Fault::OtherClassNames { class.strip_prefix("My")? } else { class };
            models.push((id, Model::new(class, node).filter(|_| fault != Fault::NoModels)?));
        }
        let is_head = models.first().is_some_and(|(id, _)| structure.top().components()[0] == *id);
        (!is_head).then_some(Self { fault, structure, models, inputs: Vec::new(), now: Time::ZERO })
    }

    /// The answers to a message, or `None` to refuse it.
    fn take(&mut self, note: Note) -> Option<Vec<Note>> {
        let (source, destination) = (self.structure.find(&note.source)?, self.structure.find(&note.destination)?);
        let as_proxy = destination == ModelId::TOP;
        let members: Vec<_> =
            (0..self.models.len()).filter(|&index| as_proxy || self.models[index].0 == destination).collect();
        let due = |run: &Self| members.iter().map(|&index| run.models[index].1.due()).collect::<Vec<_>>();
        if note.time < self.now {
            return None;
        }
        self.now = note.time;
        let first = self.structure[self.models[*members.first()?].0].name();
        let mut done = Note { from_proxy: as_proxy, ..Note::new('D', self.now, first, "top") };
        match note.kind {
            'X' => {
                self.structure[destination].input(&note.port)?;
                self.inputs.push((source, destination, note.value));
                return Some(if self.fault == Fault::AnswersInput { vec![done] } else { Vec::new() });
            }
            '@' if due(self).contains(&self.now) => {
                let mut notes: Vec<_> = members.iter().flat_map(|&index| self.emit(index, as_proxy)).collect();
                notes.insert(if self.fault == Fault::OutputAfterDone { 0 } else { notes.len() }, done);
                return Some(notes);
            }
            '*' => members.iter().for_each(|&index| self.transition(index)),
            'I' => {}
            _ => return None,
        }
        let due = due(self).into_iter();
        let latest = due.clone().filter(|time| time.is_finite() && self.fault == Fault::ProxyGivesLatest).max();
        let due = latest.or(due.min())?;
        done.next = match self.fault {
            Fault::AbsoluteNextChange => due,
            Fault::ZeroIsPassive if due == self.now => Time::INFINITY,
            _ => due.saturating_sub(self.now),
        };
        Some(vec![done])
    }

    fn emit(&mut self, index: usize, as_proxy: bool) -> Vec<Note> {
        let (id, model) = &self.models[index];
        let mut values = model.output(self.now);
        match (self.fault, model.class.as_str()) {
            (Fault::DelayReverses, "Delay") => values.reverse(),
            (Fault::GeneratorFromZero, "Generator") => {
                values = vec![(values[0].parse::<u32>().unwrap() - 1).to_string()]
            }
            _ => {}
        }
        let targets =
            self.structure.top().links().iter().filter(|link| link.from.model == *id).map(|link| link.to.model);
        let (inside, outside): (Vec<_>, Vec<_>) = targets.partition(|to| self.models.iter().any(|(id, _)| id == to));
        if (as_proxy && self.fault != Fault::ProxyRoutesNothing) || self.fault == Fault::RoutesWhenDirect {
            self.inputs.extend(inside.iter().flat_map(|&to| values.iter().map(move |value| (*id, to, value.clone()))));
        }
        let copies = match self.fault {
            Fault::OutputForEachLink if as_proxy => outside.len(),
            Fault::ProxyEchoes => 1,
            Fault::RoutesWhenDirect => outside.len().min(1),
            _ => usize::from(!as_proxy || !outside.is_empty()),
        };
        let output = |value: &String| Note::new('Y', self.now, self.structure[*id].name(), "top").with("out", value);
        values.iter().flat_map(|value| vec![output(value); copies]).collect()
    }

    fn transition(&mut self, index: usize) {
        let own: Vec<_> = self.models.iter().map(|(id, _)| *id).collect();
        let (id, model) = &mut self.models[index];
        let mut bag: Vec<_> = self.inputs.extract_if(.., |(_, to, _)| to == id).collect();
        match self.fault {
            Fault::BagAsItArrives => {}
            Fault::OwnValuesFirst => bag.sort_by_key(|(source, ..)| (!own.contains(source), *source)),
            Fault::ProcessorTakesLast if model.class == "Processor" => bag.reverse(),
            _ => bag.sort_by_key(|(source, ..)| *source),
        }
        let bag = bag.into_iter().map(|(.., value)| value).collect();
        if self.fault == Fault::ExternalBeforeInternal && model.due() == self.now {
            model.external(self.now, bag);
            model.internal(self.now);
        } else {
            model.internal(self.now);
            model.external(self.now, bag);
        }
    }
}
