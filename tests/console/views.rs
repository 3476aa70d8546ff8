//! The shell, sessions, the catalogue and conformance reports in the browser.

use serde_json::json;

use crate::browser::{Browser, ENTER, TAB};
use crate::models::{MARKUP, line, user};
use crate::support::{Folder, Server, run};

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn every_section_says_what_to_do_next_in_both_themes_and_on_a_phone() {
    let (config, token) = user("ada", "run");
    let server = Server::configured(&config, &[]);
    let browser = Browser::open(&format!("http://ada:{token}@{}/", server.address()));
    browser.sees("#about", "ada").sees("h1", "Experiments").press(TAB);
    assert_eq!(browser.texts(":focus"), ["Skip to the content"]);

    let brightness =
        "['color', 'backgroundColor'].map((key) => parseInt(getComputedStyle(document.body)[key].slice(4)))";
    let is_dark = || browser.eval(&format!("(([ink, page]) => ink > page)({brightness})"), ()) == true;
    assert!(!is_dark());
    let dark = json!({ "features": [{ "name": "prefers-color-scheme", "value": "dark" }] });
    browser.devtools("Emulation.setEmulatedMedia", dark);
    assert!(is_dark());
    browser.tab_to("Theme: System");
    browser.press(ENTER);
    browser.reload();
    assert!(!is_dark());

    let phone = json!({ "width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": false });
    browser.devtools("Emulation.setDeviceMetricsOverride", phone);
    for (section, advice) in [
        ("Sessions", "--domain local:processor="),
        ("Catalogue", "Add your own"),
        ("Editor", "Drag a part here"),
        ("Conformance", "devsgate conform"),
        ("Experiments", "Drop a model file here"),
    ] {
        browser.click(section);
        browser.sees("[aria-current]", section).sees("main", advice);
        assert_eq!(browser.eval("document.documentElement.scrollWidth <= innerWidth", ()), true, "{section}");
        assert_eq!(browser.eval("document.body.innerText.includes(it)", &*token), false);
    }
    browser.is_clean();
    assert_eq!(browser.texts("aside nav a"), ["Experiments", "Editor", "Sessions", "Catalogue", "Conformance"]);
    browser.eval("location.hash = '#/namespace'", ());
    browser.sees("h1", "Not allowed").sees(".empty", "lacks the right `read-schemas`").was_refused(403);

    browser.click("Sessions");
    browser.sees("h1", "Sessions");
    drop(server);
    browser.sees("#trouble", "The gateway does not answer");
}

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn a_session_shows_its_peer_and_latest_messages() {
    let (server, folder) = (Server::start(&["--baseline"]), Folder::new());
    let browser = Browser::open(&format!("{}/#/sessions", server.url));
    browser.sees(".empty", "No sessions yet");
    run(["run", &folder.write("line.xml", line(&server.ddsp())), "--until", "4"]).ok();
    browser
        .sees("tbody tr", "Session 1 stopped line supportive http://127.0.0.1")
        .sees("tbody tr", "not configured idle 1");
    browser.click("Session 1");
    browser.sees(".drawing", "this gateway").sees(".drawing", "X on in at 3").sees(".drawing", "Y on out at 3.5");
    browser.is_clean();
}

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn the_catalogue_describes_each_class_or_says_why_not() {
    let server = Server::configured(&format!("[models.{}]\ncommand = ['./absent']\n", json!(MARKUP)), &[]);
    let browser = Browser::open(&format!("{}/#/catalogue", server.url));
    browser.sees(".card", "Inputs stop Outputs out Parameters period").sees(".card", "seed = 0");
    browser.sees(".card", &format!("{MARKUP} devsgate.toml It cannot be loaded")).sees(".notice", "absent").is_clean();
}

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn conformance_reports_are_listed_with_their_findings() {
    let server = Server::start(&[]);
    let arguments = ["conform", &server.ddsp(), "--role", "supportive", "--json", "--case", "life.start"];
    let json = run(arguments.into_iter().chain(["--data", &server.folder.path("data")])).ok();
    let mut report: serde_json::Value = serde_json::from_str(&json).unwrap();
    let arrows = json!([{ "from": "kit", "to": MARKUP, "label": MARKUP, "marked": true }]);
    let case = &mut report["cases"][0];
    let finding = json!({ "rule": case["rule"], "by": "peer", "expected": "Y", "actual": MARKUP, "arrows": arrows, "wire": MARKUP });
    (case["verdict"], case["findings"]) = (json!("fail"), json!([finding]));
    (report["target"], report["summary"]) =
        (json!(MARKUP), json!({ "pass": 0, "fail": 1, "warning": 0, "not_run": 0 }));
    server.folder.write("data/conformance/1-1.json", report.to_string());
    server.folder.write("data/conformance/1-2.json", r#"{"format": 99}"#);

    let browser = Browser::open(&format!("{}/#/conformance", server.url));
    browser.sees("tbody tr", &format!("{} passed supportive", server.ddsp())).sees("tbody tr", "unreadable");
    browser.click(MARKUP);
    browser.sees("h1", MARKUP).sees(".case", "failed").click_on(".case summary");
    browser.sees(".facts", &format!("Actual {MARKUP}")).sees(".drawing", MARKUP).click("On the wire");
    browser.sees(".command", MARKUP).is_clean();
}
