//! DDSP's documents and the extensions' elements, and the state machines that are fed with them.
//!
//! A script has one document to a line, after the digit of the domain that it concerns.

use std::collections::VecDeque;

use devsgate_engine::{Agenda, Draft, Environment, Event, ModelDraft, Row, Structure, Time, Translations};
use devsgate_protocol::extension::{Advance, Batch, Channel, LogicalProcess, Report, TimeManager};
use devsgate_protocol::head_proxy::{Domain, Next, Rejection, Root, Units};
use devsgate_protocol::{Document, DomainId, MAIN, Message, Placement, Session, Sessions, write_structure};
use devsgate_xml::{Element, Source, parse_bytes};

use super::{Target, accepted, example, lines, reread, seeds, source};

/// Names only: nothing here has a network.
pub(super) const URIS: [&str; 2] = ["http://main.invalid/ddsp", "http://supportive.invalid/ddsp"];

/// Two delays in a ring over two domains.
pub(super) fn ring() -> Structure {
    let delay = |name, uri| ModelDraft::atomic(name, "Delay").with_parameter("delay", 1).with_uri(uri);
    let top = ModelDraft::coupled("top").with_uri(URIS[0]).with_component("a").with_component("b");
    let top = top.with_link(("top", "in"), ("a", "in")).with_link(("a", "out"), ("b", "in"));
    let top = top.with_link(("b", "out"), ("a", "in")).with_link(("b", "out"), ("top", "out"));
    Draft::from_iter([top, delay("a", URIS[0]), delay("b", URIS[1])]).check().unwrap()
}

pub(super) fn sessions() -> Sessions {
    Sessions::new(Session::new(1, URIS[0]), vec![Session::new(2, URIS[1])])
}

fn agenda() -> Agenda {
    Agenda::until(Time::from_secs(4)).with_max_rounds(20).with_events(vec![Event::new(Time::ZERO, "in", 7.0)])
}

pub(super) fn script(bytes: &[u8]) -> impl Iterator<Item = (DomainId, &[u8])> {
    lines(bytes).map(|line| (usize::from(line[0] & 1), &line[1..]))
}

fn script_line(domain: DomainId, xml: &str) -> String {
    format!("{domain}{}\n", xml.replace('\n', ""))
}

fn written(write: impl FnOnce(&mut String)) -> String {
    let mut out = String::new();
    write(&mut out);
    out
}

/// Reads an element, and checks that what is then written for it reads back and is written the same.
fn read_stably<T>(
    element: &Element,
    read: impl Fn(&Element) -> Result<T, String>,
    write: impl Fn(&T, &mut String),
) -> Option<T> {
    let first = read(element).ok()?;
    let xml = written(|out| write(&first, out));
    let second = read(&reread(&xml, Source::parse_xml)).unwrap();
    assert_eq!(written(|out| write(&second, out)), xml);
    Some(first)
}

fn assert_in_order(rows: &[Row]) {
    assert!(rows.is_sorted_by_key(|row| row.time), "the trace goes back in time: {rows:?}");
}

pub(super) const DOCUMENT: Target = Target {
    seeds: || {
        let messages = Stepped::transcript().into_iter().take(8).map(|(_, message)| message.to_xml());
        let others = [sessions().to_xml(), write_structure(&ring()), example!("efp/efp.xml").into()];
        seeds(messages.chain(others))
    },
    run: |bytes| {
        let write = |document: &Document| match document {
            Document::Sessions(sessions) => sessions.to_xml(),
            Document::Structure(structure) => write_structure(structure),
            Document::Message(message) => message.to_xml(),
            other => panic!("this target doesn't know {other:?}"),
        };
        let Some(document) = source(bytes).and_then(|source| accepted(Document::read(&source))) else { return false };
        let xml = write(&document);
        match (&document, &reread(&xml, Document::read)) {
            (Document::Sessions(first), Document::Sessions(second)) => assert_eq!(first, second),
            (Document::Message(first), Document::Message(second)) => assert_eq!(first, second),
            (_, second) => assert_eq!(write(second), xml),
        }
        true
    },
};

/// The ring under a Root, a Head and a Proxy, whose messages go nowhere until they are delivered.
struct Stepped {
    domains: [(Domain, Units); 2],
    root: Root,
    sent: VecDeque<(DomainId, Message)>,
    rows: Vec<Row>,
}

impl Stepped {
    fn start() -> Self {
        let structure = ring();
        let placement = Placement::new(&structure);
        let domains = [0, 1].map(|domain| {
            let units = Units::build(&structure, &placement, domain, &Environment::default()).unwrap();
            (Domain::new(&structure, &placement, &units, Translations::default()), units)
        });
        let (root, order) = Root::start(&structure, agenda());
        let mut run = Self { domains, root, sent: VecDeque::new(), rows: Vec::new() };
        run.domains[MAIN].0.order(order).unwrap();
        run.settle(MAIN).unwrap();
        run
    }

    fn deliver(&mut self, to: DomainId, message: &Message) -> Result<(), Rejection> {
        self.domains[to].0.receive(message)?;
        self.settle(to)
    }

    fn settle(&mut self, domain: DomainId) -> Result<(), Rejection> {
        let (coordinators, units) = &mut self.domains[domain];
        loop {
            self.sent.extend(std::iter::from_fn(|| coordinators.poll_message()));
            if let Some(job) = coordinators.poll_job() {
                coordinators.complete(job.model, units.run(job)?)?;
            } else if let Some(answer) = coordinators.poll_answer()
                && let Next::Order(order) = self.root.next(answer, &mut self.rows)
            {
                coordinators.order(order)?;
            } else {
                return Ok(());
            }
        }
    }

    /// The messages of a run in which nothing goes wrong.
    fn transcript() -> Vec<(DomainId, Message)> {
        let (mut run, mut messages) = (Self::start(), Vec::new());
        while let Some((to, message)) = run.sent.pop_front() {
            run.deliver(to, &message).unwrap();
            messages.push((to, message));
        }
        assert_eq!(run.rows.len(), 2);
        messages
    }
}

pub(super) const HEAD_PROXY: Target = Target {
    seeds: || {
        let transcript = Stepped::transcript();
        seeds([transcript.iter().map(|(to, message)| script_line(*to, &message.to_xml())).collect::<String>()])
    },
    run: |bytes| {
        let (mut run, mut is_read) = (Stepped::start(), true);
        for (to, line) in script(bytes) {
            match source(line).map(|source| Document::read(&source)) {
                Some(Ok(Document::Message(message))) => match run.deliver(to, &message) {
                    Err(Rejection::Failed(_)) => break,
                    Err(_) => assert!(run.domains[to].0.poll_message().is_none(), "a refused message had an effect"),
                    Ok(()) => {}
                },
                _ => is_read = false,
            }
        }
        assert_in_order(&run.rows);
        is_read
    },
};

fn start_ahead(structure: &Structure) -> (TimeManager, [LogicalProcess; 2]) {
    let (placement, environment) = (Placement::new(structure), Environment::default());
    let parts = [0, 1].map(|domain| LogicalProcess::build(structure, &placement, domain, &environment).unwrap());
    (TimeManager::new(structure, &placement, &agenda(), &environment).unwrap(), parts)
}

pub(super) const RUN_AHEAD: Target = Target {
    seeds: || {
        let (structure, mut script) = (ring(), String::new());
        let (mut conductor, mut parts) = start_ahead(&structure);
        for domain in [0, 1].repeat(10) {
            let Some(advance) = conductor.poll_advance(domain) else { continue };
            script += &script_line(domain, &written(|out| advance.write(&structure, out)));
            let report = parts[domain].advance(advance, || false).unwrap();
            script += &script_line(domain, &written(|out| report.write(&structure, out)));
            conductor.receive(domain, report.clone()).unwrap();
        }
        assert!(conductor.is_finished());
        let halt = r#"<halt at="5+1"><failure model="b" time="5">broken</failure></halt><looping model="b"/></report>"#;
        seeds([script.replacen("</report>", halt, 1), script])
    },
    run: |bytes| {
        let structure = ring();
        let ((mut conductor, mut parts), mut rows, mut is_read) = (start_ahead(&structure), Vec::new(), true);
        let read_report = |element: &Element| {
            read_stably(element, |it| Report::read(it, &structure), |it, out| it.write(&structure, out))
        };
        for (domain, line) in script(bytes) {
            let element = parse_bytes(line, None).unwrap_or_else(|_| Element::new("unreadable"));
            let advance =
                read_stably(&element, |it| Advance::read(it, &structure), |it, out| it.write(&structure, out));
            if let Some(advance) = advance {
                if let Ok(report) = parts[domain].advance(advance, || false) {
                    let xml = written(|out| report.write(&structure, out));
                    assert!(read_report(&reread(&xml, Source::parse_xml)).is_some(), "{xml}");
                }
            } else if let Some(report) = read_report(&element) {
                conductor.poll_advance(domain);
                _ = conductor.receive(domain, report);
                rows.extend(conductor.drain_rows());
            } else {
                is_read = false;
            }
        }
        _ = (conductor.is_finished(), conductor.failure(), conductor.time(), conductor.transitions());
        assert_in_order(&rows);
        is_read
    },
};

pub(super) const BATCH: Target = Target {
    seeds: || {
        let mut channel = Channel::default();
        let batches = Stepped::transcript().into_iter().skip(4).take(3).map(|(_, message)| {
            channel.push(message);
            written(|out| channel.batch().write(out)).replace('\n', "") + "\n"
        });
        seeds([batches.collect::<String>()])
    },
    run: |bytes| {
        let (mut channel, mut is_read) = (Channel::default(), true);
        for line in lines(bytes) {
            let batch = parse_bytes(line, None).ok().and_then(|it| read_stably(&it, Batch::read, Batch::write));
            is_read &= batch.is_some();
            if let Some(batch) = batch
                && let Ok(messages) = channel.accept(batch.clone())
            {
                assert_eq!(channel.accept(batch), Ok(Vec::new()), "a repeated batch gave its messages again");
                // Gives later batches something to acknowledge.
                messages.into_iter().for_each(|message| channel.push(message));
                channel.batch();
            }
        }
        is_read
    },
};
