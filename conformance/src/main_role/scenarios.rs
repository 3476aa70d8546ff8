//! The runs that a main domain is asked to make, and the cases that are judged from each.

use crate::plan::{Class, MAIN, Plan, TOP};
use crate::spelling::{AWKWARD_DOUBLES, NON_FINITE, OTHER_VALUES, Spelling};
use crate::{Case, Rule, rules};

/// The stop time of every run, in seconds.
pub(super) const UNTIL: &str = "10";

/// What the kit's domains do out of the ordinary.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum PeerQuirk {
    None,
    /// The domain `a` is slow, so that calls would overlap and answers come out of order.
    Slow,
    /// It serves no request while its own call is unanswered.
    OneAtATime,
    /// Its answer to `@` has a `NextChange` that must be ignored.
    OddCollectAnswer,
    /// The second `createSupportiveSession` gets -1.
    NoSecondSession,
    /// It fails at its first `@`.
    Failure,
}

pub(super) struct Scenario {
    pub(super) name: &'static str,
    pub(super) plan: Plan,
    pub(super) spelling: Spelling,
    pub(super) quirk: PeerQuirk,
    /// The run that it varies, and which must have gone well. Then whatever goes wrong is the fault of its one case's
    /// rule.
    pub(super) varies: Option<&'static str>,
    /// What the kit's `c` must get from the peer's `Delay`, in order.
    pub(super) delayed: &'static [&'static str],
    /// The first also takes the findings that no other is about.
    pub(super) cases: Vec<Case>,
}

type Row = (&'static str, &'static Rule, &'static str);

fn scenario(name: &'static str, plan: Plan, rows: &[Row]) -> Scenario {
    let cases = rows.iter().map(|(id, rule, title)| Case::new(&format!("{name}.{id}"), title, rule)).collect();
    Scenario { name, plan, spelling: Spelling::PLAIN, quirk: PeerQuirk::None, varies: None, delayed: &[], cases }
}

fn variation(name: &'static str, of: &'static str, plan: Plan, rule: &'static Rule, title: &str) -> Scenario {
    Scenario { varies: Some(of), cases: vec![Case::new(name, title, rule)], ..scenario(name, plan, &[]) }
}

/// The top model's Head is the kit's, so the peer runs only the Root and needs no model.
fn under_root(times: &[&'static str]) -> Plan {
    let plan = Plan::new().played("a1", "a").links("a1.out>top.out");
    times.iter().fold(plan, |plan, time| plan.cue(TOP, time, &[("out", "1")]))
}

/// The peer's `m` comes first, so the Head is the peer's.
fn under_head() -> Plan {
    Plan::new().model("m", MAIN, Class::Delay, "1")
}

/// Each value passes through the Head from one domain to another.
fn passing(values: &[&'static str]) -> Plan {
    let outputs: Vec<_> = values.iter().map(|&value| ("out", value)).collect();
    under_head().played("b", "b").played("c", "c").cue("b", "1", &outputs).links("b.out>c.in")
}

pub(super) fn all() -> Vec<Scenario> {
    let plain = || under_root(&["1.005", "3"]);
    let two_domains = || plain().played("b", "b");
    let of_root = |name, plan, rule, title| variation(name, "root", plan, rule, title);
    let of_head = |name, plan, rule, title| variation(name, "head", plan, rule, title);
    let spelled = |spelling, scenario| Scenario { spelling, ..scenario };
    let twisted = |quirk, scenario| Scenario { quirk, ..scenario };
    let every_second =
        ["1", "2", "3", "4", "5"].iter().fold(passing(&[]), |plan, time| plan.cue("b", time, &[("out", "1")]));
    let proxied = under_head().played("a1", "a").played("a2", "a").cue("a2", "1", &[("out", "1")]).links("a2.out>m.in");
    vec![
        root(),
        of_root(
            "stop-time",
            under_root(&["10", "10", "10.001"]),
            rules::END,
            "runs the events at the stop time, and no later one",
        ),
        twisted(
            PeerQuirk::OneAtATime,
            of_root("serial", plain(), rules::ANSWER_FIRST, "works with a domain that serves one request at a time"),
        ),
        twisted(
            PeerQuirk::OddCollectAnswer,
            of_root("collect-answer", plain(), rules::RELATIVE, "ignores NextChange in the answer to @"),
        ),
        spelled(
            Spelling::OVERFLOWING,
            of_root("time-fields", plain(), rules::TIME_FIELDS, "reads fields that are short or exceed their unit"),
        ),
        of_root(
            "nanoseconds",
            under_root(&["1.548135281", "1.548135282"]),
            rules::NANOSECONDS,
            "keeps time to the nanosecond",
        ),
        spelled(
            Spelling::ALL_FIELDS,
            of_root("all-fields", plain(), rules::SPARE_FIELDS, "ignores the fields that a message doesn't need"),
        ),
        spelled(
            Spelling::PADDED,
            of_root("white-space", plain(), rules::UNKNOWN_MARKUP, "ignores white space round a field"),
        ),
        spelled(
            Spelling::UNKNOWN_MARKUP,
            of_root("unknown-markup", plain(), rules::UNKNOWN_MARKUP, "ignores unknown elements and attributes"),
        ),
        twisted(
            PeerQuirk::NoSecondSession,
            of_root("refused", two_domains(), rules::CLEAN_UP_FAILURE, "deletes one session when it gets no second"),
        ),
        twisted(
            PeerQuirk::Failure,
            of_root("failure", two_domains(), rules::CLEAN_UP_FAILURE, "deletes every session when a domain fails"),
        ),
        head(),
        of_head("bits", passing(AWKWARD_DOUBLES), rules::BITS, "keeps every bit of a double"),
        of_head("non-finite", passing(NON_FINITE), rules::NON_FINITE, "passes on INF, -INF and NaN"),
        of_head("other-values", passing(OTHER_VALUES), rules::OTHER_VALUES, "passes on ?, a list and text"),
        spelled(
            Spelling::INFINITIES,
            of_head("infinity", every_second, rules::READ_INFINITY, "reads every spelling of infinity"),
        ),
        spelled(
            Spelling::PROXY_AS_COUPLED,
            of_head("proxy-name", proxied, rules::ACCEPT_PROXY_NAME, "takes a Proxy's D from the coupled model"),
        ),
    ]
}

fn root() -> Scenario {
    let rows: &[Row] = &[
        ("set-up", rules::SET_UP, "makes a session, sends both documents, and starts it"),
        ("sessions", rules::SESSIONS, "lists every session in Sessions"),
        ("structure", rules::STRUCTURE, "sends the model that it was given"),
        ("start-first", rules::START_FIRST, "sends no message before the start"),
        ("receiver", rules::RECEIVER_NUMBER, "sends with the receiver's session number"),
        ("home", rules::HOME, "leaves the top model's Head to the supportive domain"),
        ("names", rules::ADDRESSING, "sends from Root to the top model"),
        ("round", rules::ROUND, "sends I, then @ and * in turn"),
        ("next-event", rules::NEXT_EVENT, "has a round at each announced time"),
        ("zero-time", rules::ZERO_TIME, "has another round after a next change of zero"),
        ("passive", rules::END, "ends the run when all is passive"),
        ("clean-up", rules::CLEAN_UP, "stops the session, takes its result, and deletes it"),
        ("well-formed", rules::WELL_FORMED, "writes well-formed documents"),
        ("fields", rules::FIELDS, "writes every field that a message needs"),
        ("time-form", rules::TIME_FORM, "writes times with four fields"),
        ("no-fifth-field", rules::FIFTH_FIELD, "leaves out a fifth field of zero"),
        ("call", rules::READABLE_CALL, "calls in readable SOAP"),
        ("plain-http", rules::PLAIN_HTTP, "calls in HTTP that Axis can read"),
        ("no-extension", rules::NO_EXTENSION, "uses no extension with a peer that announced none"),
        ("answers", rules::NATIVE_FORM, "takes Y and D, and answers in SOAP"),
    ];
    scenario("root", under_root(&["1", "2.5", "2.5", "3"]), rows)
}

/// The domain `a` has two components, and the others one. `b` emits in another order than its links are in, and `c`
/// gets values from three sources.
fn head() -> Scenario {
    let plan = under_head().played("a1", "a").played("a2", "a").played("b", "b").played("c", "c").played("idle", "d");
    let plan = plan
        .cue("a1", "1", &[("out", "9")])
        .cue("b", "1", &[("one", "2"), ("two", "3"), ("one", "4")])
        .cue("b", "1", &[("one", "5")])
        .cue("a2", "4", &[("out", "6")])
        .links("b.two>a2.in b.one>a2.in b.one>b.back b.one>c.in b.one>m.in")
        .links("a1.out>a2.in a1.out>c.in a1.out>m.in a2.out>a1.in a2.out>top.out m.out>c.delayed");
    let rows: &[Row] = &[
        ("round", rules::ROUND, "waits for every D before it routes"),
        ("names", rules::ADDRESSING, "names the source, the component and its input port"),
        ("structure", rules::STRUCTURE, "sends components and links in the order given"),
        ("next-event", rules::NEXT_EVENT, "sends @ to exactly the imminent"),
        ("routing", rules::ROUTING, "passes each value along each link, in order"),
        ("no-echo", rules::NO_ECHO, "sends no value back to the Proxy that it came from"),
        ("idle", rules::IDLE, "leaves alone a domain with nothing to do"),
        ("source-order", rules::SEND_IN_ORDER, "sends the values for a port in the order of their sources"),
        ("bag-order", rules::BAG_ORDER, "orders the bag of its own model by source"),
        ("one-call", rules::ONE_CALL, "waits for a slow answer before its next call"),
    ];
    Scenario { quirk: PeerQuirk::Slow, delayed: &["9", "2", "4", "5"], ..scenario("head", plan, rows) }
}
