//! Documents that are right, but not the plainest.

use devsgate_wsdl::ddsp::Request;

use super::lifecycle::bare;
use super::{Spec, case, one_value, pass_through};
use crate::log::PEER;
use crate::plan::{MAIN, Plan};
use crate::rules;
use crate::spelling::Spelling;
use crate::supportive::session::{NEVER, OTHER, PROXY, relay_plan};
use crate::supportive::trial::{CaseError, Step, Trial};

pub(super) fn cases() -> Vec<Spec> {
    let varied = |id, rule, title, script| case(id, rule, title, script).relaying().variation();
    vec![
        case("document.label", rules::FILE_NAME, "takes Sessions under the name of a message", |trial| {
            trial.filename = Some("message.xml");
            trial.expect(&bare(trial)?.documents()[0], true)
        })
        .after("life.sessions"),
        varied("document.file-name", rules::FILE_NAME, "runs with one odd name for every file", |trial| {
            trial.filename = Some("no such folder/any name.dat");
            one_value(trial)
        }),
        varied("document.own-number", rules::OWN_ENTRY, "finds its entry by number, under another URI", |trial| {
            let mut session = bare(trial)?;
            session.peer_uri = format!("{}/alias", session.peer_uri.trim_end_matches('/'));
            pass_through(&session.start()?, "7")
        }),
        varied("document.shared-number", rules::OWN_ENTRY, "finds its entry by URI when two share a number", |trial| {
            let mut session = trial.create(relay_plan(trial.relay).played("o", OTHER))?;
            session.other_number = session.number;
            pass_through(&session.start()?, "7")
        }),
        varied("document.top-last", rules::READ_STRUCTURE, "finds the top model at the end of the document", |trial| {
            let mut plan = relay_plan(trial.relay);
            plan.parts.rotate_left(1);
            pass_through(&trial.create(plan)?.start()?, "7")
        }),
        case("document.own-port", rules::READ_STRUCTURE, "reads the coupled model's name in a link end", own_port)
            .relaying()
            .after("proxy.own-output")
            .variation(),
        case("document.self-link", rules::READ_STRUCTURE, "routes a link from a component to itself", |trial| {
            let session = trial.create(relay_plan(trial.relay).links("p.out>p.in"))?.start()?;
            session.init(PROXY, NEVER)?;
            session.input("1", "k", "p.in", &["7"])?;
            session.transition("1", PROXY, "2")?;
            session.collect("3", PROXY, &[("p", "7")])?;
            session.transition("3", PROXY, "2")
        })
        .relaying()
        .after("proxy.routing")
        .after("model.confluent"),
        varied("document.by-name", rules::CATALOGUE, "finds a model with no Class by its name", by_name),
        varied("document.black-box", rules::CATALOGUE, "finds a coupled model with no Components by Class", black_box),
        varied("document.all-fields", rules::SPARE_FIELDS, "ignores the fields that a message doesn't need", |trial| {
            spelled(trial, Spelling::ALL_FIELDS)
        }),
        varied("document.white-space", rules::UNKNOWN_MARKUP, "ignores white space round a field", |trial| {
            spelled(trial, Spelling::PADDED)
        }),
        varied("document.unknown-markup", rules::UNKNOWN_MARKUP, "ignores unknown elements and attributes", |trial| {
            spelled(trial, Spelling::UNKNOWN_MARKUP)
        }),
        varied("document.byte-order-mark", rules::ENCODINGS, "reads UTF-8 with a byte-order mark", |trial| {
            spelled(trial, Spelling::BYTE_ORDER_MARK)
        }),
        varied("document.utf-16", rules::ENCODINGS, "reads UTF-16", |trial| spelled(trial, Spelling::UTF_16)),
        varied("document.latin-1", rules::ENCODINGS, "reads a name in ISO-8859-1", |trial| {
            trial.spelling = Spelling::LATIN_1;
            trial
                .create(Plan::new().played("k", MAIN).model("café", PEER, trial.relay, "2"))?
                .start()?
                .init("café", NEVER)
        }),
    ]
}

pub(super) fn spelled(trial: &mut Trial<'_>, spelling: Spelling) -> Step {
    trial.spelling = spelling;
    one_value(trial)
}

fn own_port(trial: &mut Trial<'_>) -> Step {
    trial.spelling = Spelling::of_document(|text| {
        text.replace("<Port>edge</Port>\n", "<Component>top</Component><Port>edge</Port>\n").into_bytes()
    });
    let plan = Plan::new().played("k", MAIN).model("p", PEER, trial.relay, "2").links("k.out>p.in p.out>top.edge");
    let session = trial.create(plan)?.start()?;
    session.init(PROXY, NEVER)?;
    session.input("1", "k", "p.in", &["7"])?;
    session.transition("1", PROXY, "2")?;
    session.collect("3", PROXY, &[("p", "7")])
}

fn by_name(trial: &mut Trial<'_>) -> Step {
    trial.spelling = Spelling::of_document(|text| text.replace(" Class=", " Remark=").into_bytes());
    let name = trial.kit.options.class_name(trial.relay);
    trial.create(Plan::new().played("k", MAIN).model(name, PEER, trial.relay, "2"))?.start()?.init(name, NEVER)
}

fn black_box(trial: &mut Trial<'_>) -> Step {
    trial.spelling = Spelling::of_document(|text| text.replace("\"Atomic\"", "\"Coupled\"").into_bytes());
    let session = bare(trial)?;
    let [sessions, structure] = session.documents();
    for request in [sessions, structure, Request::StartSimulation { session: session.number }] {
        let reply = trial.call(&request)?;
        if reply.is_refusal() {
            return Err(CaseError::NotRun(format!("the peer has no coupled model of a reference class: {reply}")));
        }
    }
    pass_through(&session, "7")
}
