//! Experiments in the browser.

use crate::browser::{Browser, ENTER, ESCAPE};
use crate::models::{MARKUP, get, line, run_experiment};
use crate::support::{Folder, Server, run, wait_for};

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn a_dropped_model_is_run_drawn_plotted_and_downloaded() {
    let (server, folder) = (Server::start(&[]), Folder::new());
    let model = folder.write("line.xml", line("local:far"));
    let browser = Browser::open(&server.url);
    browser.sees(".empty", "No experiments yet").drop_files(".empty", std::slice::from_ref(&model));
    browser.sees(".files", "line.xml").fill("name", MARKUP);
    browser.fill("until", "40");
    browser.click("Submit and start");
    browser.sees("h1", MARKUP).sees(".title", "done").sees(".figures", "Events traced 39");

    browser.sees(".legend", "local:far").sees(".diagram", "belt");
    assert_eq!(browser.eval("new Set(all('.model > rect').map((box) => box.getAttribute('fill'))).size", ()), 2);
    browser.click_on(".diagram a");
    browser.sees(".diagram", "clock").sees(".crumbs", MARKUP);

    browser.sees(".label", &format!("line.out {MARKUP} 1 to 39")).sees(".tracks h3", "39 events");
    browser.sees(".events tr", &format!("1.5 line out {MARKUP} 1")).click("Later events");
    browser.sees(".events tr", "13.5").set("filter", "7");
    browser.sees(".card header", "7 – 37 of 39").set("time", "20");
    browser.sees(".card header", "27 – 37 of 39").sees(".summary tr", "39 20 19.753 11.402 1 39 39");
    browser.click("Zoom in");
    browser.sees(".range", "10 – 30 s").sees(".label", "10 to 29").sees(".tracks h3", "20 events");
    browser.reload();
    browser.sees(".label", "10 to 29").sees(".diagram", "clock").click("CSV");
    let file = wait_for("the download", || {
        let files = std::fs::read_dir(browser.folder.path("downloads")).ok()?;
        files.flatten().filter_map(|file| file.file_name().into_string().ok()).find(|name| name.ends_with(".csv"))
    });
    assert_eq!(browser.downloaded(&file), run(["run", &model, "--until", "40", "--local"]).ok());

    browser.click("Every model's outputs");
    browser.fill("until", "10");
    browser.click("Run again");
    browser.sees(".lanes", "clock.out 10").sees(".lanes", "belt.out 9").click("clock.out");
    assert_eq!(browser.texts(".step").len(), 2);

    browser.click("Experiments");
    browser.sees("tbody tr", &format!("{MARKUP} console / DDSP done line")).is_clean();
    browser.click(MARKUP);
    browser.click("Delete");
    browser.sees("dialog", MARKUP).click("Delete");
    browser.sees(".empty", "No experiments yet").is_clean();
}

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn a_run_is_started_watched_and_stopped_by_keyboard() {
    let (server, folder) = (Server::start(&["--baseline"]), Folder::new());
    let browser = Browser::open(&server.url);
    browser.sees("h1", "Experiments").tab_to("Submit a model");
    browser.press(ENTER);
    browser.choose_file(&folder.write("endless.xml", line("local:far")));
    browser.tab_to("later");
    browser.press(ENTER);
    browser.sees("h1", "endless").sees(".empty", "It has not run yet").tab_to("Delete");
    browser.press(ENTER);
    browser.sees("dialog", "Delete endless?").press(ESCAPE);
    browser.tab_to("Start");
    browser.press(ENTER);

    browser.sees(".title", "running").sees(".figures", "transitions/s").sees(".lanes", "line.out");
    let time = "parseFloat(all('.figures b')[0].textContent.replaceAll(',', ''))";
    browser.waits_for(&format!("{time} > {}", browser.eval(time, ())));
    browser.press(ENTER);
    browser.sees(".title", "stopped").tab_to("Plots and timeline");
    browser.press("++");
    browser.waits_for("location.hash.includes('&from=')");
    browser.press("0");
    browser.waits_for("!location.hash.includes('&from=')");
    browser.is_clean();
}

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn a_refused_model_and_a_failed_run_say_why() {
    let (server, folder) = (Server::start(&[]), Folder::new());
    let browser = Browser::open(&format!("{}/#/experiments/new", server.url));
    browser.choose_file(&folder.write("broken.xml", "<MODEL_STRUCTURE>\n<Models></MODEL_STRUCTURE>"));
    browser.click("Submit and start");
    browser.sees(".notice", "The model was not accepted").sees(".notice", "broken.xml:2").was_refused(400);
    assert_eq!(get(&server, "/cdpp/sim/workspaces")["experiments"], serde_json::json!([]));

    browser.click("Remove");
    browser.choose_file(&folder.write("typo.xml", line("").replace("Delay", "Dellay")));
    browser.click("Submit and start");
    browser.sees(".title", "failed").sees(".notice", "the class Dellay is not in this domain's catalogue");
    browser.sees(".model.failed", "belt").sees(".empty", "Mend the cause above").is_clean();
}

#[test]
#[ignore = "needs Chromium, ChromeDriver and Python"]
fn the_model_that_failed_is_marked_at_each_level_with_what_it_printed() {
    let server = Server::configured("[models.Pump]\npython = 'pump:Pump'", &[]);
    let pump = "import time
class Pump:
    def __init__(self, period): pass
    def time_advance(self): return 1
    def output(self): return {}
    def external(self, elapsed, inputs): pass
    def internal(self):
        print('the level is <b>0</b>', flush=True)
        time.sleep(0.5)
        raise ValueError('dry')
";
    server.folder.write("pump.py", pump);
    let browser = Browser::open(&format!("{}/#/experiments/new", server.url));
    browser.choose_file(&server.folder.write("line.xml", line("").replace("Generator", "Pump")));
    browser.click("Submit and start");
    browser.sees(".notice", "The run failed in clock").sees(".notice", "ValueError: dry");
    browser.sees(".notice", "It last printed: the level is <b>0</b>").sees(".model.failed", "1 component");
    browser.click_on(".diagram a");
    browser.sees(".model.failed", "clock").is_clean();
}

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn a_million_events_are_drawn_in_a_small_page_and_zoom_to_single_ones() {
    let server = Server::start(&[]);
    run_experiment(&server, line(""), 1_000_001);
    let browser = Browser::open(&format!("{}/#/experiments/show?user=me&service=DDSP&framework=test", server.url));
    // Each request reads on, so this ends however slow the machine is.
    while get(&server, "/api/experiments/me/DDSP/test/events?limit=1")["complete"] == false {}
    browser.sees(".tracks h3", "1,000,000 events").sees(".label", "1 to 1,000,000");
    assert!(browser.eval("document.body.outerHTML.length", ()).as_u64().unwrap() < 300_000);

    (0..3).for_each(|_| browser.drag(".glass", 0.5, 0.525));
    browser.waits_for("all('.dots').length === 1 && all('.stack[aria-busy]').length === 0");
    let window = browser.eval("['from', 'to'].map((end) => +new URLSearchParams(location.hash).get(end))", ());
    let (first, last) = ((window[0].as_f64().unwrap() - 0.5).ceil(), (window[1].as_f64().unwrap() - 0.5).floor());
    assert!(first > 400_000.0 && (5.0..50.0).contains(&(last - first)), "{window}");
    browser.sees(".tracks h3", &format!("{} events", last - first + 1.0));
    browser.sees(".events tbody tr:first-child", &format!("{first}.5 line")).is_clean();
}
