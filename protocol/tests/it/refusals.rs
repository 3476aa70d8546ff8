//! The messages of the profile, one by one, and the refusal of every other.

use devsgate_engine::*;
use devsgate_protocol::head_proxy::{Domain, Order, Step, Units};
use devsgate_protocol::{Body, DomainId, MAIN, Message};

use crate::network::build;

/// `near` runs in the main domain. `gen` feeds `proc` and `near`, and `proc` feeds the top; both run in another.
fn structure() -> Structure {
    let top = ModelDraft::coupled("top").with_component("near").with_component("gen").with_component("proc");
    let top = top.with_link(("gen", "out"), ("proc", "in")).with_link(("gen", "out"), ("near", "in"));
    let mut generator = ModelDraft::atomic("gen", "Generator").with_parameter("period", 5).with_uri("there");
    generator.outputs.push(Port::new("out"));
    Draft::from_iter([
        top.with_link(("proc", "out"), ("top", "out")),
        ModelDraft::atomic("near", "Delay").with_parameter("delay", 100),
        generator,
        ModelDraft::atomic("proc", "Processor").with_parameter("processing_time", 2).with_uri("there"),
    ])
    .check()
    .unwrap()
}

struct Peer(Domain, Units);

impl Peer {
    fn new(domain: DomainId) -> Self {
        let (domain, units) = build(&structure(), domain);
        Self(domain, units)
    }

    /// Takes `TYPE TIME SOURCE DESTINATION`, then `PORT VALUE` or `NEXT`, and gives its answers in the same form.
    fn send(&mut self, message: &str) -> Result<Vec<String>, String> {
        let words: Vec<&str> = message.split(' ').collect();
        let body = match words[0] {
            "I" => Body::Initialize,
            "@" => Body::Collect,
            "*" => Body::Transition,
            "X" => Body::Input { port: words[4].into(), value: Value::parse(words[5]) },
            "Y" => Body::Output { port: words[4].into(), value: Value::parse(words[5]) },
            _ => Body::Done { next_change: words[4].parse().unwrap(), from_proxy: true },
        };
        self.0
            .receive(&Message::new(words[1].parse().unwrap(), words[2], words[3], body))
            .map_err(|error| error.to_string())?;
        Ok(self.settle())
    }

    fn order(&mut self, step: Step, seconds: u32) -> Vec<String> {
        self.0.order(Order::new(step, Time::from_secs(seconds))).unwrap();
        self.settle()
    }

    fn settle(&mut self) -> Vec<String> {
        while let Some(job) = self.0.poll_job() {
            self.0.complete(job.model, self.1.run(job).unwrap()).unwrap();
        }
        let spell = |(_, message): (_, Message)| {
            let rest = match &message.body {
                Body::Input { port, value } | Body::Output { port, value } => format!(" {port} {value}"),
                Body::Done { next_change, from_proxy } => {
                    format!(" {next_change}{}", if *from_proxy { " proxy" } else { "" })
                }
                _ => String::new(),
            };
            format!("{} {} {} {}{rest}", message.body.symbol(), message.time, message.source, message.destination)
        };
        std::iter::from_fn(|| self.0.poll_message()).map(spell).collect()
    }

    #[track_caller]
    fn refuses(&mut self, cases: &[(&str, &str)]) {
        for (message, reason) in cases {
            let refusal = self.send(message).expect_err(message);
            assert!(refusal.contains(reason), "{message}: {refusal}");
        }
    }
}

#[test]
fn a_proxy_routes_its_own_links_and_refuses_what_is_out_of_turn() {
    let mut proxy = Peer::new(1);
    proxy.refuses(&[("@ 5 top top", "`I` must come first"), ("X 0 top proc in 1", "`I` must come first")]);
    assert_eq!(proxy.send("I 0 top top").unwrap(), ["D 0 gen top 5 proxy"]);
    proxy.refuses(&[
        ("I 0 top top", "`I` has come already"),
        ("@ 4 top top", "nothing is imminent"),
        ("@ 6 top top", "skips the event at 5"),
        ("* 5 top top", "`@` must come first"),
        ("@ 5 top gen", "`I` came to the Proxy"),
        ("@ 5 top porc", "unknown model `porc` (did you mean `proc`?)"),
        ("X 1 top proc inn 1", "no input port `inn` (did you mean `in`?)"),
        ("X 1 top near in 1", "`near` does not run in this domain"),
        ("D 0 gen top 5", "the Head of `top` is not in this domain"),
    ]);
    assert_eq!(proxy.send("@ 5 top top").unwrap(), ["Y 5 gen top out 1", "D 5 gen top 0 proxy"]);
    proxy.refuses(&[("@ 5 top top", "`*` is due"), ("* 4 top top", "back in time")]);
    assert_eq!(proxy.send("* 5 top top").unwrap(), ["D 5 gen top 2 proxy"]);
    proxy.refuses(&[("X 3 top proc in 1", "back in time: the simulation has reached 5")]);
    assert_eq!(proxy.send("@ 7 top top").unwrap(), ["Y 7 proc top out 1", "D 7 gen top 0 proxy"]);
}

#[test]
fn components_addressed_directly_leave_routing_to_the_head() {
    let mut domain = Peer::new(1);
    assert_eq!(domain.send("I 0 top gen").unwrap(), ["D 0 gen top 5"]);
    assert_eq!(domain.send("I 0 top proc").unwrap(), ["D 0 proc top inf"]);
    assert_eq!(domain.send("@ 5 top gen").unwrap(), ["Y 5 gen top out 1", "D 5 gen top 0"]);
    assert_eq!(domain.send("* 5 top gen").unwrap(), ["D 5 gen top 5"]);
    // The parent's own input comes first in the bag, though it arrives last.
    assert!(domain.send("X 6 gen proc in 1").unwrap().is_empty());
    assert!(domain.send("X 6 top proc in 2").unwrap().is_empty());
    assert_eq!(domain.send("* 6 top proc").unwrap(), ["D 6 proc top 2"]);
    assert_eq!(domain.send("@ 8 top proc").unwrap(), ["Y 8 proc top out 2", "D 8 proc top 0"]);
}

#[test]
fn a_head_takes_one_answer_for_each_message_and_never_echoes() {
    let mut head = Peer::new(MAIN);
    head.refuses(&[("D 0 gen top 5", "a surplus `D`")]);
    assert_eq!(head.order(Step::Initialize, 0), ["I 0 top top"]);
    head.refuses(&[
        ("Y 0 gen top out 1", "after `@`"),
        ("D 1 gen top 5", "must have that Time"),
        ("D 0 near top 5", "runs in this domain"),
    ]);
    head.send("D 0 top top 5").unwrap();
    assert_eq!(head.0.poll_answer().unwrap().next, Time::from_secs(5));
    assert_eq!(head.order(Step::Collect, 5), ["@ 5 top top"]);
    head.refuses(&[("Y 5 gen top oot 1", "no output port `oot`"), ("Y 4 gen top out 1", "back in time")]);
    head.send("Y 5 gen top out 1").unwrap();
    head.send("D 5 gen top 0").unwrap();
    head.refuses(&[
        ("D 5 gen top 0", "a surplus `D`"),
        ("Y 5 gen top out 2", "before its `D`"),
        ("* 5 top near", "coordinated in this domain"),
    ]);
    assert_eq!(head.order(Step::Transition, 5), ["* 5 top top"]);
}

#[test]
fn output_on_a_misspelt_port_that_was_never_declared_is_suspect() {
    let output =
        |port: &str| Message::new(Time::ZERO, "proc", "top", Body::Output { port: port.into(), value: 1.0.into() });
    let head = Peer::new(MAIN).0;
    assert!(head.suspicion(&output("outt")).unwrap().ends_with("(did you mean `out`?)"));
    assert_eq!((head.suspicion(&output("out")), head.suspicion(&output("statistics"))), (None, None));
}
