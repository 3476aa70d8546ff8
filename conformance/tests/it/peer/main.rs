//! A main domain for models of one level.

use std::collections::{BTreeMap, HashMap};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use devsgate_engine::{ModelId, Structure, Time};
use devsgate_protocol::{Document, Session, Sessions};
use devsgate_wsdl::ddsp::{Answer, Request, Response};
use devsgate_xml::{Source, parse_bytes};

use super::models::Model;
use super::wire::{Note, Server, call, rounded, send};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fault {
    // These three are allowed.
    None,
    AlwaysDirect,
    NoModels,

    SendsNoStructure,
    MessageBeforeStart,
    NoResultTaken,
    NeverDeletes,
    NoCleanUpAfterFailure,
    SendsWithOwnNumber,
    WrongMainNumber,
    ChangesStructure,
    NamesRootOtherwise,
    Echoes,
    RefusesProxyAsCoupled,
    UsesCollectAnswer,
    NoTransitionAfterCollect,
    NextChangeAsAbsolute,
    CollectsFromAll,
    TransitionForAll,
    RoutesAsEmitted,
    FirstLinkOnly,
    SkipsZeroTime,
    BagAsItArrives,
    StopTimeExclusive,
    OnlyOneInfinity,
    FiveDecimals,
}

pub(crate) struct Main {
    fault: Fault,
    pub(crate) server: Server,
    /// `None` is `StopSimulation`.
    inbox: Receiver<(i32, Option<Note>)>,
}

/// One who is sent `I`, `@` and `*`: the top model, a component, or a Proxy.
struct Member {
    source: String,
    destination: String,
    uri: String,
    holds: Vec<ModelId>,
    due: Time,
}

struct Run<'a> {
    main: &'a Main,
    number: i32,
    structure: Structure,
    sessions: BTreeMap<String, i32>,
    members: Vec<Member>,
    own: HashMap<ModelId, Model>,
}

impl Main {
    pub(crate) fn start(fault: Fault) -> Self {
        let (sender, inbox) = channel();
        let server = Server::start(move |request| {
            request.answer(|request| {
                let note = match &request {
                    Request::SetDevsXml { file, .. } => {
                        parse_bytes(file, None).ok().as_ref().and_then(Note::read).filter(|note| {
                            let is_odd_infinity =
                                note.kind == 'D' && !note.next.is_finite() && file.windows(3).any(|it| it == b"...");
                            match fault {
                                Fault::OnlyOneInfinity => !is_odd_infinity,
                                Fault::RefusesProxyAsCoupled => note.source != note.destination,
                                _ => true,
                            }
                        })
                    }
                    _ => None,
                };
                let is_taken = note.is_some() || matches!(request, Request::StopSimulation { .. });
                let _ = sender.send((request.session(), note));
                Response::from(Answer::Boolean(is_taken))
            })
        });
        Self { fault, server, inbox }
    }

    /// Runs a model until time 10, and gives the values that came out of its top model.
    pub(crate) fn run(&self, model: &str) -> Option<Vec<String>> {
        let Ok(Document::Structure(structure)) = Document::read(&Source::new("model", model)) else { return None };
        let mut run = Run {
            main: self,
            number: fastrand::i32(1..),
            structure,
            sessions: BTreeMap::new(),
            members: Vec::new(),
            own: HashMap::new(),
        };
        let trace = run.set_up(model).and_then(|()| run.rounds());
        for (uri, &session) in &run.sessions {
            let mut calls = vec![
                Request::StopSimulation { session },
                Request::RetrieveResultFile { session },
                Request::DeleteSession { session },
            ];
            match self.fault {
                Fault::NoResultTaken => drop(calls.remove(1)),
                Fault::NeverDeletes => drop(calls.pop()),
                Fault::NoCleanUpAfterFailure if trace.is_none() => calls.clear(),
                _ => {}
            }
            calls.iter().for_each(|request| drop(call(uri, request)));
        }
        trace
    }
}

impl Run<'_> {
    fn set_up(&mut self, model: &str) -> Option<()> {
        let (fault, structure) = (self.main.fault, self.structure.clone());
        let mut domains = BTreeMap::<_, Vec<_>>::new();
        for &id in structure.top().components() {
            if structure[id].uri() == structure.top().uri() {
                self.own.insert(
                    id,
                    Model::new(structure[id].class()?, &structure[id]).filter(|_| fault != Fault::NoModels)?,
                );
            } else {
                domains.entry(structure[id].uri().to_owned()).or_default().push(id);
            }
        }
        for uri in domains.keys() {
            let Answer::Session(number @ 1..) =
                call(uri, &Request::CreateSupportiveSession { main_session: self.number })?
            else {
                return None;
            };
            self.sessions.insert(uri.clone(), number);
        }
        let member = |source: &str, destination: &str, uri: &str, holds: &[ModelId]| Member {
            source: source.into(),
            destination: destination.into(),
            uri: uri.into(),
            holds: holds.to_vec(),
            due: Time::INFINITY,
        };
        if self.own.is_empty() {
            let root = if fault == Fault::NamesRootOtherwise { "root" } else { "Root" };
            self.members.push(member(root, "top", structure[structure.top().components()[0]].uri(), &[ModelId::TOP]));
        }
        for (uri, holds) in domains.iter().filter(|_| !self.own.is_empty()) {
            if holds.len() > 1 && fault != Fault::AlwaysDirect {
                self.members.push(member("top", "top", uri, holds));
            } else {
                self.members.extend(holds.iter().map(|&id| member("top", structure[id].name(), uri, &[id])));
            }
        }

        let main = Session::new(self.number ^ i32::from(fault == Fault::WrongMainNumber), &self.main.server.url);
        let sessions =
            Sessions::new(main, self.sessions.iter().map(|(uri, &number)| Session::new(number, uri)).collect());
        let model = if fault == Fault::ChangesStructure { model.replace("Scripted", "Other") } else { model.into() };
        for (uri, &session) in &self.sessions {
            (fault == Fault::SendsNoStructure || send(uri, session, model.clone())).then_some(())?;
            send(uri, session, sessions.to_xml()).then_some(())?;
            if fault != Fault::MessageBeforeStart {
                call(uri, &Request::StartSimulation { session })?;
            }
        }
        Some(())
    }

    fn send(&self, member: &Member, note: &Note) -> Option<()> {
        let session =
            if self.main.fault == Fault::SendsWithOwnNumber { self.number } else { self.sessions[&member.uri] };
        send(&member.uri, session, note.write()).then_some(())
    }

    /// Sends a question to some members, and gives the `Y`s that come before all have answered.
    fn ask(&mut self, kind: char, now: Time, asked: &[usize]) -> Option<Vec<Note>> {
        for member in asked.iter().map(|&index| &self.members[index]) {
            self.send(member, &Note::new(kind, now, &member.source, &member.destination))?;
        }
        let (fault, mut outputs, mut owed) = (self.main.fault, Vec::new(), asked.len());
        while owed > 0 {
            let (number, note) = self.main.inbox.recv_timeout(Duration::from_secs(5)).ok()?;
            if number ^ self.number > 1 {
                continue;
            }
            let note = note?;
            if note.kind == 'Y' {
                outputs.push(note);
                continue;
            }
            let source = self.structure.find(&note.source)?;
            let member =
                self.members.iter_mut().find(|it| it.holds.contains(&source) || it.destination == note.source)?;
            member.due = match fault {
                Fault::UsesCollectAnswer if kind == '@' && note.next != Time::ZERO => return None,
                _ if kind == '@' => member.due,
                Fault::NextChangeAsAbsolute if note.next > now => note.next,
                Fault::SkipsZeroTime if note.next == Time::ZERO => Time::INFINITY,
                _ => now.saturating_add(note.next),
            };
            owed -= 1;
        }
        Some(outputs)
    }

    fn rounds(&mut self) -> Option<Vec<String>> {
        let (fault, all, mut trace) = (self.main.fault, (0..self.members.len()).collect::<Vec<_>>(), Vec::new());
        self.ask('I', Time::ZERO, &all)?;
        loop {
            let now = self.members.iter().map(|member| member.due).chain(self.own.values().map(Model::due)).min()?;
            if now > Time::from_secs(10) || (now == Time::from_secs(10) && fault == Fault::StopTimeExclusive) {
                return Some(trace);
            }
            let mut active: Vec<_> = all.iter().copied().filter(|&index| self.members[index].due == now).collect();
            let mut outputs = self.ask('@', now, if fault == Fault::CollectsFromAll { &all } else { &active })?;
            for (&id, model) in &self.own {
                outputs.extend(
                    model
                        .output(now)
                        .iter()
                        .map(|value| Note::new('Y', now, self.structure[id].name(), "top").with("out", value)),
                );
            }
            if self.own.is_empty() {
                trace.extend(outputs.drain(..).map(|note| note.value));
            }
            let mut bags = HashMap::<_, Vec<_>>::new();
            for (source, to, input) in self.route(&outputs) {
                match self.members.iter().position(|member| member.holds.contains(&to)) {
                    Some(index)
                        if self.members[index].holds.len() > 1
                            && self.members[index].holds.contains(&source)
                            && fault != Fault::Echoes => {}
                    Some(index) => {
                        self.send(&self.members[index], &input)?;
                        active.push(index);
                    }
                    None if to == ModelId::TOP => trace.push(input.value),
                    None => bags.entry(to).or_default().push(input),
                }
            }
            for (id, model) in &mut self.own {
                let mut bag = bags.remove(id).unwrap_or_default();
                if fault == Fault::BagAsItArrives {
                    bag.sort_by_key(|input| outputs.iter().position(|output| output.source == input.source));
                }
                model.internal(now);
                model.external(now, bag.into_iter().map(|input| input.value).collect());
            }
            active.sort_unstable();
            active.dedup();
            if fault != Fault::NoTransitionAfterCollect {
                self.ask('*', now, if fault == Fault::TransitionForAll { &all } else { &active })?;
            } else {
                active.iter().for_each(|&index| self.members[index].due = Time::INFINITY);
            }
        }
    }

    /// Each `X` with its source and destination, in the order of a bag.
    fn route(&self, outputs: &[Note]) -> Vec<(ModelId, ModelId, Note)> {
        let (structure, fault, mut inputs) = (&self.structure, self.main.fault, Vec::<(usize, _, _, _)>::new());
        for link in structure.top().links() {
            let (from, to) = structure.link_ports(ModelId::TOP, link);
            let (source, destination) = (structure[link.from.model].name(), structure[link.to.model].name());
            for (position, output) in
                outputs.iter().enumerate().filter(|(_, it)| it.source == **source && it.port == *from.name)
            {
                let value = if fault == Fault::FiveDecimals { rounded(&output.value) } else { output.value.clone() };
                if fault != Fault::FirstLinkOnly || inputs.iter().all(|(known, ..)| *known != position) {
                    let input = Note::new('X', output.time, source, destination).with(&to.name, &value);
                    inputs.push((position, link.from.model, link.to.model, input));
                }
            }
        }
        inputs.sort_by_key(|&(position, source, ..)| {
            (source, if fault == Fault::RoutesAsEmitted { position } else { 0 })
        });
        inputs.into_iter().map(|(_, source, destination, input)| (source, destination, input)).collect()
    }
}
