//! The gateway as the RISE main domain.

use crate::common::{Framework, HEADER, assert_has, atomic, configuration, example, reference};
use crate::scripted::{Call, Scripted};
use crate::support::Server;

#[test]
fn efp_gives_the_reference_trace() {
    for (flags, reply) in [(&[][..], ""), (&["--baseline"], ""), (&["--baseline"], "?reply=post")] {
        let (one, other) = (Server::start(&[]), Server::start(flags));
        let configuration = example("rise/configuration.xml", &[&one.url, &other.url]);
        let set_up = |server: &Server, name: &str| {
            let framework = Framework::of(format!("{}/cdpp/sim/workspaces/me/RISE/{name}", server.url));
            framework.set_up(&configuration, &example(&format!("rise/{name}.xml"), &[]))
        };
        let (frame, processor) = (set_up(&one, "frame"), set_up(&other, "processor"));
        // A member that the modeller has started too is none the worse.
        processor.call("PUT", &format!("/simulation{reply}"), "").is(201);
        frame.start();
        assert_eq!(frame.results().lines().last(), Some("100,ef,out,20"));
        assert_eq!(processor.results(), reference("processor"));
    }
}

/// A member that the test plays, and by which it holds the run.
struct Played {
    peer: Scripted,
    uri: String,
}

impl Played {
    fn new() -> Self {
        let peer = Scripted::start();
        Self { uri: format!("{}/played", peer.url), peer }
    }

    #[track_caller]
    fn cycle(&self, second: u32) -> Call {
        let call = self.peer.expect("POST /played/simulation ");
        assert_has(&call.body, &format!(r#"<RISE Version="1.0"><Time>00:00:{second:02}:000</Time>"#));
        call
    }

    /// Each event is a second, a value and a domain.
    fn reply(&self, events: &[(u32, &str, &str)], next: &str) -> String {
        let event = |(second, value, uri): &(u32, &str, &str)| {
            let time = format!("<Time>00:00:{second}:000</Time>");
            format!("<XEvent>{time}<Port>in</Port><Value>{value}</Value><URI>{uri}</URI></XEvent>")
        };
        let events: String = events.iter().map(event).collect();
        format!("<RISE Version='1.0'><URI>{}</URI><XEvents>{events}</XEvents><Next>{next}</Next></RISE>", self.uri)
    }
}

fn start(server: &Server, settings: &str) -> (Framework, Played) {
    let (main, played) = (Framework::at(server, "main"), Played::new());
    let document = configuration(settings, &main.uri, &[[(&played.uri, "out"), (&main.uri, "in")]]);
    let main = main.set_up(&document, &atomic("echo", "Delay", "delay", "0"));
    main.start();
    played.peer.expect("PUT /played/simulation ").answer(201, "");
    (main, played)
}

#[test]
fn a_member_replies_either_way_and_may_stamp_events_later() {
    let server = Server::start(&[]);
    let (main, played) = start(&server, "");
    played.cycle(0).answer(200, &played.reply(&[(7, "late", &main.uri), (0, "now", &main.uri)], "00:00:03:000"));

    // The reply is POSTed before the cycle is even answered.
    let cycle = played.cycle(3);
    main.call("POST", "/simulation", played.reply(&[(3, "posted", &main.uri)], "00:00:05:000")).is(200);
    cycle.answer(200, "OK");
    played.cycle(5).answer(202, "");
    main.call("POST", "/simulation", played.reply(&[(5, "lost", &format!("{}/other", server.url))], "-1")).is(200);

    played.peer.expect("DELETE /played/simulation ").answer(200, "");
    assert_eq!(main.results(), format!("{HEADER}0,echo,out,now\n3,echo,out,posted\n7,echo,out,late\n"));
    assert_has(&main.status()["warnings"].to_string(), "/other were dropped");
}

#[test]
fn domains_join_leave_and_are_relinked_during_a_run() {
    let server = Server::start(&[]);
    let (main, played) = start(&server, "<Until>20</Until>");
    let clock = Framework::at(&server, "clock").set_up("", &atomic("clock", "Generator", "period", "2"));
    let slow = Framework::at(&server, "slow").set_up("", &atomic("slow", "Delay", "delay", "0.5"));
    let held = [(played.uri.as_str(), "out"), (main.uri.as_str(), "in")];
    let relink = |second, next, links: &[[(&str, &str); 2]]| {
        let cycle = played.cycle(second);
        main.call("PUT", "", configuration("", &main.uri, links)).is(200);
        cycle.answer(200, &played.reply(&[], next));
    };
    played.cycle(0).answer(200, &played.reply(&[], "3"));
    // The clock joins at 3, so it ticks at 5, 7 and 9. From 6 on its ticks go the slow way. At 10 all leave.
    relink(3, "6", &[held, [(&clock.uri, "out"), (&main.uri, "in")]]);
    relink(6, "10", &[held, [(&clock.uri, "out"), (&slow.uri, "in")], [(&slow.uri, "out"), (&main.uri, "in")]]);
    let cycle = played.cycle(10);
    main.call("PUT", "", configuration("", &slow.uri, &[])).says(409, "main domain");
    cycle.answer(200, &played.reply(&[], "10"));
    relink(10, "15", &[]);

    played.peer.expect("DELETE").answer(200, "");
    assert_eq!(main.results(), format!("{HEADER}5,echo,out,1\n7.5,echo,out,2\n9.5,echo,out,3\n"));
    assert_eq!(clock.results(), format!("{HEADER}5,clock,out,1\n7,clock,out,2\n9,clock,out,3\n"));
    assert!(played.peer.is_quiet());
}

#[test]
fn the_modeller_gives_input_during_a_run() {
    let server = Server::start(&[]);
    let main = Framework::at(&server, "main");
    let main = main.clone().set_up(&configuration("", &main.uri, &[]), &atomic("clock", "Generator", "period", "1"));
    main.start();
    main.await_rows();
    let input = |port| format!("<RISE><XEvents><XEvent><Port>{port}</Port><Value>1</Value></XEvent></XEvents></RISE>");
    main.call("POST", "/simulation", input("stpo")).says(400, "did you mean `stop`");
    main.call("POST", "/simulation", input("stop")).is(202);
    main.ends("done");
}

#[test]
fn a_faulty_member_is_named() {
    type Write = fn(&Played, &str) -> String;
    let answers: [(Write, u16, &str); 5] = [
        (|played, main| played.reply(&[(1, "x", main)], "-1"), 200, "before the cycle's 4"),
        (|played, _| played.reply(&[], "soon"), 200, "`soon` is not a time"),
        (|played, _| played.reply(&[], "5").replace("</XEvents>", ""), 200, "its reply is faulty"),
        (|_, _| "out of memory".to_owned(), 500, "out of memory"),
        (|_, _| String::new(), 202, "(step_wait)"),
    ];
    for (answer, status, reason) in answers {
        let server = Server::configured(if status == 202 { "[limits]\nstep_wait = 1" } else { "" }, &[]);
        let (main, played) = start(&server, "");
        played.cycle(0).answer(200, &played.reply(&[], "4"));
        played.cycle(4).answer(status, &answer(&played, &main.uri));
        played.peer.expect("DELETE").answer(200, "");
        let failure = main.ends("failed");
        assert_has(&failure, &format!("{} failed at simulated time 4", played.uri));
        assert_has(&failure, reason);
    }
}

#[test]
fn a_zero_delay_loop_between_domains_is_stopped() {
    let server = Server::start(&[]);
    let (main, echo) = (Framework::at(&server, "main"), Framework::at(&server, "echo"));
    let settings = "<MaxRounds>20</MaxRounds>
        <XEvents><XEvent><Time>1</Time><Port>in</Port><Value>1</Value></XEvent></XEvents>";
    let links = [[(&*main.uri, "out"), (&*echo.uri, "in")], [(&*echo.uri, "out"), (&*main.uri, "in")]];
    let (document, model) = (configuration(settings, &main.uri, &links), atomic("d", "Delay", "delay", "0"));
    let (main, echo) = (main.set_up(&document, &model), echo.set_up("", &model));
    main.start();
    assert_has(&main.ends("failed"), "at time 1: a zero-delay loop");
    echo.ends("aborted");
}
