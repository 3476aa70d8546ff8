//! `devsgate run --report`

use std::path::Path;

use crate::browser::Browser;
use crate::models::{MARKUP, escaped, line};
use crate::support::{Folder, run};

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn a_report_is_one_page_that_loads_nothing() {
    let folder = Folder::new();
    let model = line("local:far").replace("<Name>line<", &format!("<Name>{}<", escaped("</script><!--")));
    let (model, report) = (folder.write("line.xml", model), folder.path("report.html"));
    run(["run", &model, "--until", "40", "--report", &report]).ok();
    let browser = Browser::open(&format!("file://{report}"));
    browser
        .sees("h1", "</script><!--")
        .sees(".figures", "Events 39")
        .sees(".legend", "local:far")
        .sees("#level-1", "clock");
    browser.sees(".label", &format!("out {MARKUP} 1 to 39")).click("Zoom in");
    browser.sees(".label", "10 to 29").sees(".tracks h3", "20 events").is_clean();
    assert_eq!(browser.eval("performance.getEntriesByType('resource').length", ()), 0);
    assert_eq!(browser.eval("getComputedStyle(all('.step')[0]).fill", ()), "none");
}

#[test]
fn a_report_leaves_the_trace_alone_and_stays_small() {
    let folder = Folder::new();
    let (model, report) = (folder.write("line.xml", line("local:far")), folder.path("report.html"));
    let arguments = ["run", &model, "--until", "100001", "--local"];
    assert!(run(arguments).ok() == run(arguments.into_iter().chain(["--report", &report])).ok());
    let page = folder.read("report.html");
    assert!(page.len() < 2 << 20 && !page.contains("local:far") && !page.contains(MARKUP));
    let data = page.split(r#"id="run">"#).nth(1).unwrap().split("</script>").next().unwrap();
    let data: serde_json::Value = serde_json::from_str(data).unwrap();
    let spans = data["plots"]["series"][0]["spans"].as_array().unwrap();
    assert_eq!(spans.iter().map(|span| span[2].as_u64().unwrap()).sum::<u64>(), 100_000);
}

#[test]
fn a_failed_run_has_a_report_with_the_cause() {
    let folder = Folder::new();
    let model = folder.write("line.xml", line("").replace("Delay", "&lt;Dellay>"));
    run(["run", &model, "--report", &folder.path("report.html")]).fails_with(&["`<Dellay>`"]);
    let page = folder.read("report.html");
    assert!(page.contains("The run failed") && page.contains("`&lt;Dellay&gt;` is not in this domain"), "{page}");
}

#[test]
fn a_report_that_cannot_be_written_or_would_destroy_a_file_is_refused_before_the_run() {
    let folder = Folder::new();
    let (model, out) = (folder.write("line.xml", line("")), folder.path("out"));
    let endless = |more: &[&str]| run(["run", &model].iter().chain(more));
    assert_eq!(
        endless(&["--report", &folder.path("no/report.html")]).fails_with(&["cannot create", "no/report"]).stdout,
        ""
    );
    assert_eq!(endless(&["--report", &model]).status, Some(2));
    assert_eq!(endless(&["--report", &out, "--out", &folder.path("./out")]).status, Some(2));
    assert!(folder.read("line.xml") == line("") && !Path::new(&out).exists());
}
