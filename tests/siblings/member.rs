//! The gateway as a member, with the test as the published time manager.

use crate::common::{Answer, Framework, HEADER, assert_has, atomic, configuration};
use crate::scripted::Scripted;
use crate::support::Server;

fn start(server: &Server, settings: &str, main: &str) -> Framework {
    let member = Framework::at(server, "member");
    let links = [[(main, "OUT1"), (&member.uri, "in")], [(&member.uri, "out"), (main, "IN1")]];
    let member = member.clone().set_up(&configuration(settings, main, &links), &atomic("d", "Delay", "delay", "2"));
    member.start();
    member
}

/// Each event is a time, a port and a value.
fn cycle(member: &Framework, time: &str, events: &[[&str; 3]]) -> Answer {
    let event = |[time, port, value]: &[&str; 3]| {
        format!(
            "<XEvent><Time>{time}</Time><Port>{port}</Port><Value>{value}</Value><URI>{}</URI></XEvent>",
            member.uri
        )
    };
    let (count, events) = (events.len(), events.iter().map(event).collect::<String>());
    let events = format!("<XEvents><MessagesCount>{count}</MessagesCount>{events}</XEvents>");
    member.call("POST", "/simulation", format!(r#"<RISE Version="1.0"><Time>{time}</Time>{events}</RISE>"#))
}

#[test]
fn cycles_get_the_published_replies() {
    let (server, peer) = (Server::start(&[]), Scripted::start());
    let main = format!("{}/Domain1", peer.url);
    let member = start(&server, "", &main);
    cycle(&member, "00:00:00:000", &[]).says(200, "<MessagesCount>0</MessagesCount></XEvents><Next>-1</Next>");
    let events = [["00:00:01:000", "in", "9"], ["00:00:04:000", "in", "later"]];
    cycle(&member, "00:00:01:000", &events).says(200, "<Next>00:00:03:000</Next>");

    cycle(&member, "00:00:00:500", &[]).says(400, "is not between");
    cycle(&member, "00:00:09:000", &[]).says(400, "is not between");
    cycle(&member, "00:00:02:000", &[["00:00:02:000", "in", "1"], ["00:00:02:000", "inn", "1"]]).says(400, "`inn`");
    member.call("POST", "/simulation", "<RISE><Time>").is(400);

    let expected = format!(
        "<RISE Version=\"1.0\"><URI>{}</URI><XEvents><MessagesCount>1</MessagesCount><XEvent><Time>00:00:03:000</Time>\
         <Port>IN1</Port><Value>9</Value><URI>{main}</URI></XEvent><Time>00:00:03:000</Time></XEvents>\
         <Next>00:00:04:000</Next></RISE>",
        member.uri
    );
    cycle(&member, "00:00:03:000", &[]).says(200, &expected);
    cycle(&member, "00:00:04:000", &[]).says(200, "<Next>00:00:06:000</Next>");
    cycle(&member, "00:00:06:000", &[]).says(200, "<Next>-1</Next>");
    member.call("DELETE", "/simulation", "").is(200);
    assert_eq!(member.results(), format!("{HEADER}3,d,out,9\n6,d,out,later\n"));
    cycle(&member, "00:00:07:000", &[]).says(409, "its simulation is done");
    assert!(peer.is_quiet());
}

#[test]
fn it_replies_by_post_if_told_to_and_is_aborted_while_it_has_events() {
    let (server, peer) = (Server::start(&[]), Scripted::start());
    let member = start(&server, "<Reply>post</Reply>", &format!("{}/Domain1", peer.url));
    assert_eq!(cycle(&member, "00:00:00:000", &[["00:00:00:000", "in", "1"]]).is(202), "");
    let reply = peer.expect("POST /Domain1/simulation ");
    assert_has(&reply.body, "<Next>00:00:02:000</Next>");
    reply.answer(200, "");
    member.call("DELETE", "/simulation", "").is(200);
    member.ends("aborted");
}

#[test]
fn a_forgotten_member_is_freed() {
    let (server, peer) = (Server::configured("[limits]\nidle_session = '500ms'", &[]), Scripted::start());
    let member = start(&server, "", &peer.url);
    assert_has(&member.ends("failed"), "(idle_session)");
    assert_eq!(server.metric("sessions{"), 0);
}

#[test]
fn a_configuration_that_does_not_fit_is_refused() {
    let server = Server::start(&[]);
    let (own, other) = (Framework::at(&server, "own"), Framework::at(&server, "other").uri);
    let own = own.set_up(&configuration("", &other, &[]), &atomic("d", "Delay", "delay", "2"));
    own.call("PUT", "/simulation", "").says(409, "neither as `<Main>` nor in a link");
    let document = configuration("", &own.uri, &[[(&own.uri, "output"), (&own.uri, "in")]]);
    own.call("PUT", "", document.replace("Link>", "Lnk>")).says(400, "did you mean `Link`");
    own.call("PUT", "", document).is(200);
    own.start();
    assert_has(&own.ends("failed"), "no output port `output`");
}

#[test]
fn damaged_documents_are_refused_or_followed() {
    let (server, peer) = (Server::start(&[]), Scripted::start());
    let (member, scratch) = (start(&server, "", &peer.url), Framework::at(&server, "scratch"));
    let event =
        format!("<XEvent><Time>00:00:01:000</Time><Port>in</Port><Value>9</Value><URI>{}</URI></XEvent>", member.uri);
    let message =
        format!("<RISE Version='1.0'><Time>0</Time><XEvents><MessagesCount>1</MessagesCount>{event}</XEvents></RISE>");
    let document = configuration("<Until>1</Until>", &peer.url, &[[(&peer.url, "a"), (&member.uri, "b")]]);
    let (mut random, mut refused) = (fastrand::Rng::with_seed(7), 0);
    for _ in 0..200 {
        for (framework, method, resource, whole) in
            [(&member, "POST", "/simulation", &message), (&scratch, "PUT", "", &document)]
        {
            // Whole tags and texts are moved about, so that much of it is still XML.
            let mut pieces: Vec<&str> = whole.split_inclusive(['<', '>']).collect();
            let (one, other) = (random.usize(..pieces.len()), random.usize(..pieces.len()));
            pieces[one] =
                if random.bool() { pieces[other] } else { random.choice(["<", "-2<", "1e99<", "é<"]).unwrap() };
            let answer = framework.call(method, resource, pieces.concat());
            assert!(matches!(answer.status, 200 | 201 | 400), "{answer:?} for {}", pieces.concat());
            refused += u32::from(answer.status == 400);
        }
    }
    assert!((100..400).contains(&refused), "{refused}");
    assert_eq!(member.status()["state"], "running");
}
