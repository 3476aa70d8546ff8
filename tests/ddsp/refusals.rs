//! Wrong calls get a clear refusal, and disturb nothing.

use std::process::Stdio;

use crate::by_hand::{Caller, Reply, ScriptedPeer, envelope, message, pair};
use crate::support::{Finished, Folder, Server, devsgate, http, wait_for};

#[track_caller]
fn assert_refused(outcome: Result<String, String>, reason: &str) {
    assert!(outcome.as_ref().is_err_and(|found| found.contains(reason)), "expected `{reason}`, got {outcome:?}");
}

#[test]
fn a_supportive_domain_refuses_what_is_wrong_and_goes_on() {
    let (server, main) = (Server::start(&[]), ScriptedPeer::start(|_| Reply::Agree));
    let caller = Caller::new(&server.ddsp());
    let answered = |count| wait_for("a `D`", || (main.count("<MessageType>D<") == count).then_some(()));
    let (session, bystander) = (caller.prepared(&main.url), caller.prepared(&main.url));
    assert_refused(caller.send(&session, &message("I 0 top worker")), "startSimulation must come before");
    for (count, session) in [(1, &session), (2, &bystander)] {
        caller.call("startSimulation", &[session]).unwrap();
        caller.send(session, &message("I 0 top worker")).unwrap();
        answered(count);
    }
    caller.send(&session, &message("X 5 source worker in 9")).unwrap();
    caller.send(&session, &message("* 5 top worker")).unwrap();
    answered(3);

    for (document, reason) in [
        ("<Message><MessageType>".to_owned(), "doc.xml:1:10: the text ends before `<MessageType>` is closed"),
        ("<Massage/>".to_owned(), "did you mean `Message`?"),
        (message("@ 6 top wroker"), "unknown model `wroker` (did you mean `worker`?)"),
        (message("X 6 source worker im 1"), "no input port `im` (did you mean `in`?)"),
        (message("I 6 top worker"), "out of phase"),
        (message("* 6 top worker"), "out of phase"),
        (message("X 4 source worker in 1"), "back in time"),
        (message("D 5 source top 0"), "the Head of `top` is not in this domain"),
        (pair("a", "b", "c"), "must come before startSimulation"),
    ] {
        assert_refused(caller.send(&session, &document), reason);
    }
    assert_refused(caller.call("startSimulation", &[&session]), "started already");

    caller.send(&session, &message("@ 6 top worker")).unwrap();
    answered(4);
    assert_eq!(main.count("<Value>9</Value>"), 1);
    assert_eq!(caller.results(&session).unwrap(), "time,model,port,value\n6,worker,out,9\n");
    assert_eq!(caller.results(&bystander).unwrap(), "time,model,port,value\n");
    assert_eq!(caller.call("isSimRunning", &[&bystander]).unwrap(), "true");
}

#[test]
fn an_unknown_session_or_operation_and_a_bad_envelope_are_refused() {
    let server = Server::start(&[]);
    let caller = Caller::new(&server.ddsp());
    for operation in ["startSimulation", "isSimRunning", "StopSimulation", "retrieveResultFile", "deleteSession"] {
        assert_refused(caller.call(operation, &["404"]), "unknown session 404");
    }
    assert_refused(caller.send("404", &message("I 0 top worker")), "unknown session 404");
    assert_refused(caller.call("stopSimulations", &["404"]), "did you mean `StopSimulation`?");
    let session = caller.call("createSupportiveSession", &["1"]).unwrap();
    assert_refused(caller.call("startSimulation", &[&session]), "the Sessions document must come before");
    for (body, status) in [(String::new(), 400), ("<a>".to_owned(), 400), (envelope(""), 500)] {
        let response = http().post(server.ddsp()).header("content-type", "text/xml").body(body).send().unwrap();
        assert_eq!(response.status(), status);
        assert!(response.text().unwrap().contains("faultstring"));
    }
}

#[test]
fn a_main_domain_refuses_a_wrong_answer_and_ends_the_run() {
    for (answer, reason) in [
        (message("D 9 worker top 5"), "must have that Time"),
        (message("Y 0 worker top out 1"), "must come after `@`"),
        (message("D 0 source top 5"), "runs in this domain"),
        ("<Message>".to_owned(), "is closed"),
    ] {
        let (peer, folder) = (ScriptedPeer::start(|_| Reply::Agree), Folder::new());
        let model = folder.write("pair.xml", pair("", "", &peer.url));
        let main = devsgate().args(["run", &model]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        wait_for("`I`", || (peer.count("<MessageType>I<") == 1).then_some(()));
        let (caller, session) = peer.main_domain().unwrap();
        assert_refused(caller.send(&session, &answer), reason);
        Finished::from(main.wait_with_output().unwrap()).fails_with(&[reason]);
        assert_eq!((peer.count("StopSimulation"), peer.count("deleteSession")), (1, 1));
    }
}

#[test]
fn a_surplus_done_is_refused() {
    let (server, main) = (Server::start(&[]), ScriptedPeer::start(|_| Reply::Agree));
    let caller = Caller::new(&server.ddsp());
    let session = caller.prepared(&main.url);
    // With the first component here, so is the Head.
    caller.send(&session, &pair(&main.url, &server.ddsp(), &main.url)).unwrap();
    caller.call("startSimulation", &[&session]).unwrap();
    caller.send(&session, &message("I 0 Root top")).unwrap();
    caller.send(&session, &message("D 0 worker top 50")).unwrap();
    wait_for("the top's `D`", || (main.count("<NextChange>00:00:02:000<") == 1).then_some(()));
    assert_refused(caller.send(&session, &message("D 0 worker top 50")), "a surplus `D`");
    assert_eq!(caller.call("isSimRunning", &[&session]).unwrap(), "true");
}
