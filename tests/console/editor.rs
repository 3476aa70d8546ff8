//! The editor in the browser: ef-p is drawn from nothing, placed, run, changed and compared.

use serde_json::json;

use crate::browser::{Browser, CONTROL, DELETE, DOWN, ENTER, ESCAPE, SHIFT};
use crate::models::{MARKUP, efp_trace, example, get, get_text};
use crate::support::{Folder, Server, run};

/// Each class, with its parameter and that one's value.
const PARTS: [(&str, &str, &str); 3] =
    [("Generator", "period", "5"), ("Transducer", "observation_time", "100"), ("Processor", "processing_time", "10")];
const LINKS: [(&str, &str); 5] = [
    ("Output generator.out", "Input transducer.arrived"),
    ("Output transducer.out", "Input generator.stop"),
    ("Output generator.out", "Input processor.in"),
    ("Output processor.out", "Input transducer.solved"),
    ("Output processor.out", "New output port"),
];
const EXPERIMENT: &str = "/cdpp/sim/workspaces/console/DDSP/efp";

fn labelled(label: &str) -> String {
    format!("[aria-label={}]", json!(label))
}

/// With a processing time of 4, no job is turned away: the 20 come out at 9, 14… 104.
#[track_caller]
fn compares_the_runs(browser: &Browser, server: &Server) {
    browser
        .sees(".chooser", "processor.processing_time: 10 → 4")
        .sees(".label", "efp.out Run 2: 1 to 20 Run 1: 1 to 19");
    browser.sees(".summary tr", "efp.out Run 2 20 10.5").sees(".summary tr", "Run 1 10 10");
    assert_eq!((browser.texts(".step").len(), browser.texts(".other .step").len()), (2, 1));
    assert_eq!(get_text(server, &format!("{EXPERIMENT}/runs/1/results")), efp_trace());
    browser.is_clean();
}

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn efp_is_drawn_run_and_compared_by_mouse() {
    let (server, other) = (Server::start(&[]), Server::start(&[]));
    let browser = Browser::open(&server.url);
    browser.click("Draw a model");
    browser.set("model-name", "efp");
    for (class, parameter, value) in PARTS {
        browser.drag_onto(&format!("Add {class}"), ".canvas");
        browser.sees(".findings", parameter).set(&format!("parameter {parameter}"), value);
    }
    browser.set("domain", &other.ddsp());
    LINKS.iter().for_each(|(from, to)| browser.drag_onto(from, &labelled(to)));
    browser.click("Model generator");
    browser.holding(SHIFT, || browser.click("Model transducer"));
    browser.click("Nest");
    browser.sees(".inspector", "Coupled model").set("model-name", "ef");
    browser.sees(".diagram", "2 components, 3 links").click("Remove");
    browser.sees(".diagram", "1 component, 1 link").click("Undo");
    browser.sees(".legend", &other.ddsp()).sees(".findings", "No problems found").click("Run");
    browser.click("Start");

    browser.sees(".title", "done").set("processor.processing_time", "4");
    browser.sees(".runs tr", "Run 2 shown done").click("Compare run 1");
    compares_the_runs(&browser, &server);
    assert_eq!(get(&other, "/api/sessions")["sessions"].as_array().unwrap().len(), 2);

    // A change to the drawing makes another run of the same experiment.
    browser.click("Editor");
    browser.click("Model ef");
    browser.click("Open");
    browser.drag_onto("Output transducer.throughput", &labelled("New output port"));
    browser.click("efp");
    browser.drag_onto("Output ef.throughput", &labelled("New output port"));
    browser.click("Run");
    browser.click("Start");
    browser.sees(".singles", "efp.throughput 0.09at 100 s").sees(".runs tr", "Run 3 shown done the model's own");
    browser.click("Delete run 2");
    browser.click("Delete");
    browser.waits_for("all('.runs tbody tr').length === 2");
    browser.click("Show run 1");
    browser.waits_for("all('.singles').length === 0");
    browser.is_clean();
}

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn efp_is_drawn_run_and_compared_by_keyboard() {
    let server = Server::start(&[]);
    let browser = Browser::open(&format!("{}/#/editor", server.url));
    // Whichever way is shorter, as a person would go.
    let go_to = |label: &str| {
        let target = "all('a, button, input, select, [tabindex]').find((one) => (one.ariaLabel ?? (one.name || one.textContent)).startsWith(it))";
        let is_behind = format!("({target}.compareDocumentPosition(document.activeElement) & 4) > 0");
        if browser.eval(&is_behind, label) == true { browser.tab_back_to(label) } else { browser.tab_to(label) }
    };
    let choose = |label: &str| {
        go_to(label);
        browser.press(ENTER);
        browser.settles();
    };
    let set = |name: &str, text: &str| {
        go_to(name);
        browser.enter(text);
    };
    browser.sees(".canvas", "is empty");
    set("model-name", "efp");
    for (class, parameter, value) in PARTS {
        choose(&format!("Add {class}"));
        set(&format!("parameter {parameter}"), value);
    }
    set("domain", "local:processor");
    choose("Output transducer.turnaround");
    browser.sees("footer", "Linking transducer.turnaround").press(ESCAPE);
    LINKS.iter().flat_map(|&(from, to)| [from, to]).for_each(choose);
    go_to("Link processor.out → efp.out");
    browser.press(DELETE);
    browser.sees(".diagram", "4 links").holding(CONTROL, || browser.press("z"));
    browser.sees(".diagram", "5 links");
    choose("Model generator");
    go_to("Model transducer");
    browser.holding(SHIFT, || browser.press(" "));
    choose("Nest");
    set("model-name", "ef");
    choose("Model ef");
    browser.sees(".crumbs", "efp / ef").sees(".diagram", "transducer");
    choose("Run");
    browser.sees("dialog", "Run as an experiment").press(ENTER);

    browser.sees(".title", "done").sees(".legend", "local:processor");
    set("processor.processing_time", "4");
    browser.sees(".runs tr", "Run 2 shown done");
    go_to("against");
    browser.press(DOWN);
    compares_the_runs(&browser, &server);
}

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn a_portable_model_is_a_state_diagram_beside_its_text() {
    let server = Server::start(&[]);
    let browser = Browser::open(&format!("{}/#/editor", server.url));
    browser.sees(".canvas", "is empty").choose_file(&example("portable/efp.dnl"));
    browser.click("Model processor");
    browser.press(ENTER);
    browser.sees(".behaviour", "for processing_time");
    let transitions = ["From idle to busy on input ?in", "From busy to idle when its time is up !out"];
    let drawn = browser.texts(".transition title");
    assert!(drawn.len() == 2 && transitions.iter().all(|one| drawn.iter().any(|it| it == one)), "{drawn:?}");
    assert_eq!(browser.texts(".inspector .rows .field"), ["processing_time"]);

    // The focus is in the text. An error in it is kept, and can be undone.
    let append = |text: &str| {
        browser.holding(CONTROL, || browser.press("\u{E010}"));
        browser.press(text);
        browser.holding(CONTROL, || browser.press(ENTER));
    };
    append("when in busy and receive halt go to off! passivate in off!");
    browser.sees(".transition title", "From busy to off on input ?halt").sees(".port-row", "halt");
    append(" dance!");
    browser.sees(".behaviour .notice", "The text has an error").sees(".behaviour button", "Go to line").click("Undo");
    browser.sees(".phase", "off").click("Run");
    browser.click("Start");
    browser.sees(".title", "done").sees(".rows", "generator.period");
    assert_eq!(get_text(&server, &format!("{EXPERIMENT}/results")), efp_trace());

    browser.click("Editor");
    browser.click("efp");
    browser.click("Add Portable model");
    browser.sees(".inspector", "duration").click("Take out");
    browser.sees("h1", "server").click("Save");
    browser.sees("dialog", "Save to the store").click("Save");
    browser.sees(".title", "saved as version 1").click("Models");
    browser.click("server");
    browser.sees(".phase", "for duration").sees("pre", "from busy go to idle!").is_clean();
}

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn a_file_is_opened_a_wrong_link_refused_and_the_model_exported() {
    let server = Server::start(&[]);
    let browser = Browser::open(&format!("{}/#/editor", server.url));
    browser.sees(".canvas", "is empty").drop_files(".canvas", &[example("efp/efp.xml")]);
    browser.click("Model processor");
    browser.set("model-name", MARKUP);
    browser.set("output out unit", "m");
    browser.set("input in unit", "s");
    browser.drag_onto(&format!("Output {MARKUP}.out"), &labelled(&format!("Input {MARKUP}.in")));
    browser.sees(".messages", "That change was not made").sees(".messages", "from m to s").was_refused(400);
    browser.sees(".diagram", "3 links").reload();
    browser.sees(".diagram", "<img").click("Export");
    browser.click("DEVSML");
    browser.click("Download");
    let exported = Folder::new();
    assert_eq!(run(["run", &exported.write("efp.xml", browser.downloaded("efp.xml"))]).ok(), efp_trace());
    browser.is_clean();
}
