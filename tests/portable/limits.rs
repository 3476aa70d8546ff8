//! A model that runs away ends only its own run.

use crate::support::{Folder, Server, run};
use crate::{EFP, built_in_trace};

#[test]
fn an_uploaded_model_that_runs_away_fails_alone() {
    let (server, folder) = (Server::configured("[portable]\nsteps = 2000000\nmemory_mib = 16", &[]), Folder::new());
    let on = |model: &str| run(["run", model, "--on", &server.url]);
    let once = |code: &str| format!("to start hold in s for time 1!\ninternal event for s <%\n{code} %>!");
    for (model, reason) in [
        (once("while (true) { }"), "m.dnl:3:8: one function is over its limit of 2000000 steps"),
        (once("String s = \"x\"; while (true) s += s;"), "over their limit of 16 MiB"),
        (once("List<Long> l = new ArrayList<>(); l.add(1); while (true) l.addAll(l);"), "over their limit of 16 MiB"),
        (once("f();") + "add additional code <% int f() { return 1 + f(); } %>!", "call each other too deeply"),
        // It grows a little in each transition.
        (once("holdIn(\"s\", 1); l.addAll(l); l.add(1);") + "use l with type List<Long>!", "limit of 16 MiB"),
    ] {
        on(&folder.write("m.dnl", model)).fails_with(&[reason]);
        assert_eq!(on(EFP).ok(), built_in_trace());
    }
}
