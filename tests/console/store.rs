//! The model store: its commands, its routes and its pages.

use serde_json::json;

use crate::browser::Browser;
use crate::models::{example, get, get_text, user};
use crate::support::{Finished, Folder, Server, devsgate, http, run};

/// Customers come every 2 seconds, and take 3. Until 12, a plain server turns away the second and the fourth.
const PLAIN: &str = "time,model,port,value\n5,shop,served,1\n9,shop,served,3\n";
const BUFFERED: &str = "time,model,port,value\n5,shop,served,1\n8,shop,served,2\n11,shop,served,3\n";

/// The store in a folder's `data`.
struct Store<'a>(&'a Folder);

impl<'a> Store<'a> {
    /// With the examples in it.
    fn stocked(folder: &'a Folder) -> Self {
        let store = Self(folder);
        store.run(&["save", "server", &example("store/server.xml")]).ok();
        store.run(&["save", "buffered", &example("store/buffered.xml"), "--specializes", "server"]).ok();
        store.run(&["save", "shop", &example("store/shop.xml")]).ok();
        store
    }

    fn run(&self, arguments: &[&str]) -> Finished {
        run([&["store", "--data", &self.0.path("data")], arguments].concat())
    }

    /// Saves a coupled model with the server's ports, and a slot for each of `parts`.
    fn save(&self, name: &str, parts: &[&str], more: &[&str]) -> Finished {
        let slot = |(index, part)| format!("<atomic name='slot{index}' class='store:{part}'/>");
        let slots: String = parts.iter().enumerate().map(slot).collect();
        let model = format!("<coupled name='{name}'><inport name='in'/><outport name='out'/>{slots}</coupled>");
        self.run(&[&["save", name, &self.0.write("model.xml", model)], more].concat())
    }

    fn trace(&self, model: &str) -> String {
        run(["run", &self.0.write("exported.xml", self.run(&["export", model]).ok()), "--until", "12"]).ok()
    }
}

#[test]
fn an_instance_chooses_specializations_and_no_version_ever_changes() {
    let folder = Folder::new();
    assert_eq!(
        (Store(&folder).run(&["list"]).ok(), std::fs::exists(folder.path("data")).unwrap()),
        (String::new(), false)
    );
    let store = Store::stocked(&folder);
    store.run(&["instance", "patient", "shop", "--choose", "till=buffered"]).ok();
    store.run(&["instance", "slow", "shop", "--choose", "till=buffered", "--set", "till.clerk.processing_time=6"]).ok();
    assert_eq!([store.trace("shop"), store.trace("patient")], [PLAIN, BUFFERED]);
    assert_eq!(store.trace("slow"), "time,model,port,value\n8,shop,served,1\n");

    let quick = std::fs::read_to_string(example("store/server.xml")).unwrap().replace(r#""3""#, r#""1""#);
    assert_eq!(store.run(&["save", "server", &folder.write("quick.xml", quick)]).ok(), "saved: server@2, template\n");
    assert_eq!(store.trace("shop"), PLAIN);
    for verb in ["saved", "unchanged"] {
        assert_eq!(
            store.run(&["save", "shop", &example("store/shop.xml")]).ok(),
            format!("{verb}: shop@2, template\n")
        );
    }
    assert_eq!((store.trace("shop").lines().count(), store.trace("shop@1")), (6, PLAIN.to_owned()));

    store.run(&["remove", "buffered"]).fails_with(&["used by `patient`, `slow`"]);
    store.run(&["remove", "slow"]).ok();
    store.run(&["show", "slow"]).fails_with(&["not in the store"]);
}

#[test]
fn a_slot_within_a_slot_is_chosen_by_its_path() {
    let folder = Folder::new();
    let store = Store::stocked(&folder);
    let link = |shop| format!("<connection atomicFrom='{shop}' portFrom='served' atomicTo='mall' portTo='{shop}'/>");
    let slow = "<parameter name='customers.period' value='4'/>";
    let shops = format!("<atomic name='a' class='store:shop'>{slow}</atomic><atomic name='b' class='store:shop'/>");
    let mall = folder.write("mall.xml", format!("<coupled name='mall'>{shops}{}{}</coupled>", link("a"), link("b")));
    store.run(&["save", "mall", &mall]).ok();
    store.run(&["instance", "mixed", "mall", "--choose", "b.till=buffered"]).ok();
    let rows = "5,mall,b,1\n7,mall,a,1\n8,mall,b,2\n11,mall,a,2\n11,mall,b,3\n";
    assert_eq!(store.trace("mixed"), format!("time,model,port,value\n{rows}"));
}

#[test]
fn composition_and_specialization_never_conflict() {
    let folder = Folder::new();
    let store = Store::stocked(&folder);
    store.save("line", &["server"], &[]).ok();
    store.save("base", &[], &[]).ok();
    store.save("derived", &["line"], &["--specializes", "base"]).ok();
    let before = store.run(&["list"]).ok();

    store.save("line", &["line"], &[]).fails_with(&["cannot contain itself: `line` contains `line`"]);
    store.save("server", &["shop"], &[]).fails_with(&["cannot contain"]);
    store.save("line", &["base"], &[]).fails_with(&["`derived` contains `line`, which contains `base`"]);
    store.save("base", &["derived"], &[]).fails_with(&["cannot contain one of its specializations"]);
    store.save("double", &["line"], &["--specializes", "buffered"]).fails_with(&["cannot contain"]);
    store.save("server", &[], &["--specializes", "buffered"]).fails_with(&["is stored as template"]);
    store.save("odd", &[], &["--specializes", "shop"]).fails_with(&["has no output port `served`"]);
    store.save("odd", &["sever"], &[]).fails_with(&["did you mean `server`"]);
    store.save("odd", &["server@2"], &[]).fails_with(&["the latest version is 1"]);
    store.save("../odd", &[], &[]).fails_with(&["cannot be a stored model's name"]);
    for (option, value, cause) in [
        ("--choose", "till=line", "does not specialize `server`"),
        ("--choose", "til=buffered", "did you mean `till`"),
        ("--set", "clerk.processing_time=1", "no component is named `clerk`"),
    ] {
        store.run(&["instance", "odd", "shop", option, value]).fails_with(&[cause]);
    }
    assert_eq!(store.run(&["list"]).ok(), before);
}

#[test]
fn a_model_that_multiplies_is_refused_and_a_later_format_left_alone() {
    let folder = Folder::new();
    let store = Store::stocked(&folder);
    store.save("many", &["server"; 50], &[]).ok();
    store.save("more", &["many"; 50], &[]).fails_with(&["over the limit"]);

    // SQLite keeps `user_version` in the four bytes from 60.
    let mut bytes = std::fs::read(folder.path("data/models.sqlite")).unwrap();
    bytes[63] = 9;
    let path = folder.write("data/models.sqlite", &bytes);
    store.save("new", &[], &[]).fails_with(&["models.sqlite", "it has format 9"]);
    assert_eq!(std::fs::read(path).unwrap(), bytes);
}

#[test]
fn a_data_folder_is_never_taken_for_a_uri() {
    let folder = Folder::new();
    let arguments = ["store", "--data", "file:x?mode=memory", "save", "server", &example("store/server.xml")];
    Finished::of(devsgate().current_dir(folder.path("")).args(arguments)).ok();
    assert!(std::fs::exists(folder.path("file:x?mode=memory/models.sqlite")).unwrap());
}

#[test]
fn the_routes_need_the_rights_of_the_schemas_and_overwrite_nothing_unseen() {
    let [(one, ada), (two, bob), (three, eve)] =
        [user("ada", "write-schemas"), user("bob", "read-schemas"), user("eve", "run")];
    let server = Server::configured(&(one + &two + &three), &[]);
    let call = |token: &str, method: &str, path: &str, body: &str| {
        let request = http().request(method.parse().unwrap(), format!("{}{path}", server.url)).bearer_auth(token);
        let content_type = if body.starts_with('{') { "application/json" } else { "application/xml" };
        request.header("Content-Type", content_type).body(body.to_owned()).send().unwrap().status().as_u16()
    };
    let file = |name: &str| std::fs::read_to_string(example(&format!("store/{name}.xml"))).unwrap();
    let instance = json!({ "kind": "instance", "of": "shop", "choices": { "till": "buffered" } }).to_string();
    let export = json!({ "document": file("shop"), "format": "ddsp" }).to_string();
    for (token, method, path, body, status) in [
        (&bob, "PUT", "/store/server", file("server"), 403),
        (&ada, "PUT", "/store/server?after=0", file("server"), 201),
        (&ada, "PUT", "/store/server?after=0", file("buffered"), 409),
        (&ada, "PUT", "/store/server", file("server"), 200),
        (&ada, "PUT", "/store/buffered?specializes=server", file("buffered"), 201),
        (&ada, "PUT", "/store/shop", file("shop"), 201),
        (&ada, "PUT", "/store/patient", instance, 201),
        (&ada, "PUT", "/store/broken", "<coupled".to_owned(), 400),
        (&bob, "GET", "/store/patient@1/model?format=ma", String::new(), 200),
        (&bob, "GET", "/store/patient@2", String::new(), 404),
        (&bob, "DELETE", "/store/patient", String::new(), 403),
        (&eve, "GET", "/store", String::new(), 403),
        (&eve, "POST", "/api/editor/export", export, 403),
        (&ada, "DELETE", "/store/shop", String::new(), 409),
    ] {
        assert_eq!(call(token, method, path, &body), status, "{method} {path}");
    }
    assert_eq!(Store(&server.folder).trace("patient"), BUFFERED);
}

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn a_family_is_drawn_saved_specialized_and_run_in_the_browser() {
    let server = Server::start(&[]);
    Store(&server.folder).run(&["save", "server", &example("store/server.xml")]).ok();
    let browser = Browser::open(&format!("{}/#/models", server.url));
    browser.click("Draw a model");
    browser.set("model-name", "shop");
    browser.click("Add Generator");
    browser.set("parameter period", "2");
    browser.drag_onto("Add server", ".canvas");
    for port in ["Output generator.out", "Input server.in", "Output server.out", "New output port"] {
        browser.click(port);
    }
    browser.click("Save");
    browser.sees("dialog", "Save to the store").click("Save");
    browser.sees(".title", "saved as version 1").choose_file(&example("store/buffered.xml"));
    browser.sees("h1", "buffered").click("Save");
    browser.sees("dialog", "Save to the store").click_on("dialog option[value=server]");
    browser.click("Save");
    browser.sees(".title", "specializes server@1").click("Models");

    browser.click("shop");
    browser.click("buffered, latest");
    browser.set("name", "patient");
    browser.sees("h1", "patient").sees("tr", "server server@1 buffered@1").click("Run");
    browser.set("until", "12");
    browser.sees(".title", "done").is_clean();
    assert_eq!(
        get_text(&server, "/cdpp/sim/workspaces/console/DDSP/patient/results"),
        BUFFERED.replace("served", "out")
    );

    browser.go(&format!("{}/#/models/show?name=buffered", server.url));
    browser.click("Edit");
    browser.sees(".title", "saved as version 1").click("Model queue");
    browser.set("parameter capacity", "1");
    browser.sees(".title", "changed").click("Save");
    browser.sees("dialog", "Save to the store").click("Save");
    browser.sees(".title", "saved as version 2").is_clean();
    assert_eq!(get(&server, "/store/patient")["slots"][0]["chosen"], "buffered@1");
}

#[test]
#[ignore = "needs Chromium and ChromeDriver"]
fn a_reader_is_offered_only_what_works() {
    let (config, token) = user("bob", "read-schemas");
    let server = Server::configured(&config, &[]);
    Store::stocked(&server.folder);
    let browser = Browser::open(&format!("http://bob:{token}@{}/", server.address()));
    browser.sees("h1", "Models").sees("tr", "buffered specialization server@1");
    assert_eq!(browser.texts("aside nav a, main .button"), ["Models", "Namespace"]);
    browser.click("shop");
    browser.sees(".diagram", "till");
    assert_eq!(browser.texts("main :is(button, .button, input)"), ["Export"]);
    browser.click("Namespace");
    browser.sees(".empty", "Nothing is registered yet").is_clean();
    assert_eq!(browser.texts("main .button"), [""; 0]);
}
