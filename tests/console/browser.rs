//! Headless Chromium, driven through WebDriver.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::support::{Folder, PATIENCE, Process, http, wait_for};

pub(crate) const TAB: &str = "\u{E004}";
pub(crate) const ENTER: &str = "\u{E007}";
pub(crate) const ESCAPE: &str = "\u{E00C}";
pub(crate) const DELETE: &str = "\u{E017}";
pub(crate) const DOWN: &str = "\u{E015}";
pub(crate) const SHIFT: &str = "\u{E008}";
pub(crate) const CONTROL: &str = "\u{E009}";
/// Finds the last control whose label is `it`.
const LABELLED: &str =
    "all('a, button, option, summary, [role=button]').findLast((one) => (one.ariaLabel ?? one.textContent) === it)";
const ELEMENT: &str = "element-6066-11e4-a52e-4f735466cecf";

pub(crate) struct Browser {
    session: String,
    client: reqwest::blocking::Client,
    _driver: Process,
    /// Has its profile and its `downloads`.
    pub(crate) folder: Folder,
}

impl Browser {
    pub(crate) fn open(url: &str) -> Self {
        let mut driver = Process::spawn(Command::new("chromedriver").arg("--port=0").stdout(Stdio::piped()));
        let lines = BufReader::new(driver.0.stdout.as_mut().unwrap()).lines().map(Result::unwrap);
        let mut ports = lines.filter_map(|line| Some(line.split_once("successfully on port ")?.1.replace('.', "")));
        let (sessions, folder) = (format!("http://127.0.0.1:{}/session", ports.next().unwrap()), Folder::new());
        let flags = "headless disable-gpu disable-quic no-first-run disable-background-networking \
            disable-component-update disable-sync disable-dev-shm-usage window-size=1360,1400";
        let mut args: Vec<String> = flags.split_whitespace().map(|flag| format!("--{flag}")).collect();
        args.push(format!("--user-data-dir={}", folder.path("profile")));
        // Chromium won't start its sandbox as root.
        args.extend(rustix::process::geteuid().is_root().then(|| "--no-sandbox".to_owned()));
        let options = json!({ "args": args, "prefs": { "download.default_directory": folder.path("downloads") } });
        let wanted = json!({ "goog:chromeOptions": options, "goog:loggingPrefs": { "browser": "WARNING" } });
        let client = http();
        let request = client.post(&sessions).json(&json!({ "capabilities": { "alwaysMatch": wanted } }));
        let answer: Value = request.send().unwrap().json().unwrap();
        let id = answer["value"]["sessionId"].as_str().unwrap_or_else(|| panic!("{answer}"));
        let browser = Self { session: format!("{sessions}/{id}"), client, _driver: driver, folder };
        browser.go(url);
        browser
    }

    fn attempt(&self, path: &str, body: Value) -> Result<Value, Value> {
        let answer = self.client.post(format!("{}/{path}", self.session)).json(&body).send().unwrap();
        let outcome = if answer.status().is_success() { Ok } else { Err };
        outcome(answer.json::<Value>().unwrap()["value"].take())
    }

    #[track_caller]
    fn command(&self, path: &str, body: Value) -> Value {
        self.attempt(path, body).unwrap()
    }

    pub(crate) fn devtools(&self, command: &str, parameters: Value) -> Value {
        self.command("goog/cdp/execute", json!({ "cmd": command, "params": parameters }))
    }

    pub(crate) fn go(&self, url: &str) {
        self.command("url", json!({ "url": url }));
    }

    pub(crate) fn reload(&self) {
        self.command("refresh", json!({}));
    }

    /// The value of an expression, in which `it` is the argument and `all(selector)` an array of elements.
    #[track_caller]
    pub(crate) fn eval(&self, expression: &str, argument: impl Into<Value>) -> Value {
        let script =
            format!("const [it] = arguments, all = (css) => [...document.querySelectorAll(css)]; return {expression}");
        self.command("execute/sync", json!({ "script": script, "args": [argument.into()] }))
    }

    /// Waits for `check` to succeed, and shows the page if it never does.
    #[track_caller]
    fn until<T>(&self, what: &str, mut check: impl FnMut() -> Option<T>) -> T {
        let started = Instant::now();
        loop {
            if let Some(found) = check() {
                return found;
            }
            if started.elapsed() > PATIENCE {
                panic!("gave up waiting for {what}\n{}\n{:?}", self.eval("document.body.innerText", ()), self.errors());
            }
            std::thread::sleep(Duration::from_millis(40));
        }
    }

    /// The text of each match, with its white space collapsed.
    pub(crate) fn texts(&self, selector: &str) -> Vec<String> {
        let texts = self
            .eval(r"all(it).map((one) => (one.innerText ?? one.textContent).replace(/\s+/g, ' ').trim())", selector);
        serde_json::from_value(texts).unwrap()
    }

    /// Waits until a match has this text in it.
    #[track_caller]
    pub(crate) fn sees(&self, selector: &str, text: &str) -> &Self {
        self.until(&format!("`{text}` in `{selector}`"), || {
            self.texts(selector).iter().any(|found| found.contains(text)).then_some(self)
        })
    }

    #[track_caller]
    pub(crate) fn waits_for(&self, condition: &str) {
        self.until(condition, || (self.eval(condition, ()) == true).then_some(()));
    }

    /// Sends a command to the element that an expression finds. A page that updates itself may replace it meanwhile.
    #[track_caller]
    fn act(&self, (finder, argument): (&str, &str), action: &str, body: Value) {
        self.until(&format!("{action} on `{argument}`"), || {
            let element =
                self.eval(&format!("all('main[aria-busy], .editor[aria-busy]').length ? null : {finder}"), argument);
            self.attempt(&format!("element/{}/{action}", element[ELEMENT].as_str()?), body.clone()).ok()
        });
    }

    /// Clicks the last control that has this label.
    #[track_caller]
    pub(crate) fn click(&self, label: &str) {
        self.act((LABELLED, label), "click", json!({}));
    }

    #[track_caller]
    pub(crate) fn click_on(&self, selector: &str) {
        self.act(("all(it)[0]", selector), "click", json!({}));
    }

    /// Replaces the text of the control of this name.
    #[track_caller]
    pub(crate) fn fill(&self, name: &str, text: &str) {
        let control = ("document.getElementsByName(it)[0]", name);
        self.act(control, "clear", json!({}));
        self.act(control, "value", json!({ "text": text }));
    }

    pub(crate) fn choose_file(&self, path: &str) {
        self.act(("all(it)[0]", "input[type=file]"), "value", json!({ "text": path }));
    }

    /// The point at a fraction of an element's width, once that is in view.
    fn point(&self, selector: &str, across: f64) -> (i64, i64) {
        let place =
            self.eval("(all(it)[0].scrollIntoView({ block: 'center' }), all(it)[0].getBoundingClientRect())", selector);
        let [x, y, width, height] = ["x", "y", "width", "height"].map(|key| place[key].as_f64().unwrap());
        ((x + width * across) as i64, (y + height / 2.0) as i64)
    }

    /// Drags files from outside the browser onto an element.
    pub(crate) fn drop_files(&self, selector: &str, paths: &[String]) {
        let ((x, y), data) =
            (self.point(selector, 0.5), json!({ "items": [], "files": paths, "dragOperationsMask": 1 }));
        for step in ["dragEnter", "dragOver", "drop"] {
            self.devtools("Input.dispatchDragEvent", json!({ "type": step, "x": x, "y": y, "data": data }));
        }
    }

    /// Drags the mouse between two fractions of an element's width.
    pub(crate) fn drag(&self, selector: &str, from: f64, to: f64) {
        let [from, to] = [from, to].map(|at| self.point(selector, at)).map(|(x, y)| json!({ "x": x, "y": y }));
        self.drag_between([from, to]);
    }

    /// Drags the mouse from the middle of a control to that of an element.
    pub(crate) fn drag_onto(&self, label: &str, selector: &str) {
        self.settles();
        let ends = [(LABELLED, label), ("all(it)[0]", selector)];
        let ends = ends.map(|(finder, it)| self.until(it, || Some(self.eval(finder, it)).filter(|it| !it.is_null())));
        self.drag_between(ends.map(|element| json!({ "origin": element, "x": 0, "y": 0 })));
    }

    fn drag_between(&self, mut moves: [Value; 2]) {
        moves.iter_mut().for_each(|step| step["type"] = "pointerMove".into());
        let [from, to] = moves;
        let actions = json!([from, { "type": "pointerDown", "button": 0 }, to, { "type": "pointerUp", "button": 0 }]);
        self.command("actions", json!({ "actions": [{ "type": "pointer", "id": "mouse", "actions": actions }] }));
    }

    /// Waits until the editor has made every change.
    pub(crate) fn settles(&self) {
        self.waits_for("all('main[aria-busy], .editor[aria-busy]').length === 0");
    }

    pub(crate) fn press(&self, keys: &str) {
        self.keys(keys.chars().flat_map(|key| ["keyDown", "keyUp"].map(|step| json!({ "type": step, "value": key }))));
    }

    /// Does something with a key held down.
    pub(crate) fn holding(&self, key: &str, action: impl FnOnce()) {
        self.keys([json!({ "type": "keyDown", "value": key })]);
        action();
        self.keys([json!({ "type": "keyUp", "value": key })]);
    }

    fn keys(&self, strokes: impl IntoIterator<Item = Value>) {
        let actions: Vec<_> = strokes.into_iter().collect();
        self.command("actions", json!({ "actions": [{ "type": "key", "id": "keys", "actions": actions }] }));
    }

    /// Types over the text of the control that has the focus, and presses Enter.
    pub(crate) fn enter(&self, text: &str) {
        self.holding(CONTROL, || self.press("a"));
        self.press(&format!("{text}{ENTER}"));
        self.settles();
    }

    /// Clicks the control of this name, and enters a text.
    pub(crate) fn set(&self, name: &str, text: &str) {
        self.act(("document.getElementsByName(it)[0]", name), "click", json!({}));
        self.enter(text);
    }

    /// Presses Tab until the focus is on a control whose label starts so, and checks that this shows.
    #[track_caller]
    pub(crate) fn tab_to(&self, label: &str) {
        let has_focus =
            "((one) => (one.ariaLabel ?? (one.name || one.textContent)).startsWith(it))(document.activeElement)";
        let is_reached = (0..90).any(|_| {
            self.press(TAB);
            self.eval(has_focus, label) == true
        });
        assert!(is_reached, "Tab never reaches `{label}`");
        assert_eq!(self.eval("getComputedStyle(document.activeElement).outlineStyle", ()), "solid", "{label}");
    }

    /// The same, with Shift.
    #[track_caller]
    pub(crate) fn tab_back_to(&self, label: &str) {
        self.holding(SHIFT, || self.tab_to(label));
    }

    pub(crate) fn downloaded(&self, name: &str) -> String {
        wait_for(name, || Some(self.folder.read(&format!("downloads/{name}"))).filter(|text| !text.is_empty()))
    }

    /// The errors and warnings in the browser's console since the last call.
    pub(crate) fn errors(&self) -> Vec<String> {
        let entries = self.command("se/log", json!({ "type": "browser" }));
        entries.as_array().unwrap().iter().map(|entry| entry["message"].as_str().unwrap().to_owned()).collect()
    }

    /// Checks that the console has no error, and that no name has become an element.
    #[track_caller]
    pub(crate) fn is_clean(&self) {
        assert_eq!(self.errors(), [""; 0]);
        assert_eq!(self.eval("all('main img').length", ()), 0);
    }

    /// Chromium itself logs each answer that is not a success. Checks that the console has this one, and nothing else.
    #[track_caller]
    pub(crate) fn was_refused(&self, status: u16) {
        let errors = self.errors();
        assert!(matches!(&errors[..], [one] if one.contains(&format!("status of {status}"))), "{errors:?}");
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        _ = self.client.delete(&self.session).send();
    }
}
