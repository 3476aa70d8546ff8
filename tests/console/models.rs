//! Models and schemas to look at, and the calls that put them on a gateway.

use serde_json::Value;

use crate::support::{Server, http, root, wait_for};

/// A name that makes an element, and an error in the browser's console, wherever it is taken for markup.
pub(crate) const MARKUP: &str = r#"<img src=x onerror="alert('&')">"#;

pub(crate) fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;")
}

/// A clock, within the coupled model `MARKUP`, ticks each second. A delay at `uri` passes each tick on half a second
/// later, to the port `out MARKUP`. So the value n comes at the time n + 0.5.
pub(crate) fn line(uri: &str) -> String {
    let name = escaped(MARKUP);
    let link = |from: &str, to: &str| format!("<LINK><FROM>{from}</FROM><TO>{to}</TO></LINK>");
    let end = |component: &str, port: &str| format!("<Component>{component}</Component><Port>{port}</Port>");
    let outer =
        link(&end(&name, "out"), &end("belt", "in")) + &link(&end("belt", "out"), &format!("<Port>out {name}</Port>"));
    let inner = link(&end("clock", "out"), "<Port>out</Port>");
    format!(
        r#"<MODEL_STRUCTURE ver="1.0"><Models>
<Model Type="Coupled"><Name>line</Name><LINKS>{outer}</LINKS>
  <Components><Name Type="Coupled">{name}</Name><Name Type="Atomic" Class="Delay">belt</Name></Components></Model>
<Model Type="Coupled"><Name>{name}</Name><LINKS>{inner}</LINKS>
  <Components><Name Type="Atomic" Class="Generator">clock</Name></Components></Model>
<Model Type="Atomic"><Name>clock</Name><Parameter><Name>period</Name><Value>1</Value></Parameter></Model>
<Model Type="Atomic"><Name>belt</Name><URI>{uri}</URI><Parameter><Name>delay</Name><Value>0.5</Value></Parameter></Model>
</Models></MODEL_STRUCTURE>"#
    )
}

/// An element with these fields, each a name and a built-in type, and `MARKUP` as its documentation.
pub(crate) fn schema(name: &str, fields: &[(&str, &str)]) -> String {
    let field = |(name, kind): &(&str, &str)| format!("\n    <xs:element name=\"{name}\" type=\"xs:{kind}\"/>");
    format!(
        r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:test:{name}" elementFormDefault="qualified">
  <xs:element name="{name}"><xs:annotation><xs:documentation>{}</xs:documentation></xs:annotation>
  <xs:complexType><xs:sequence>{}
  </xs:sequence></xs:complexType></xs:element>
</xs:schema>"#,
        escaped(MARKUP),
        fields.iter().map(field).collect::<String>()
    )
}

/// The path of a file under `examples`.
pub(crate) fn example(name: &str) -> String {
    root().join("examples").join(name).to_str().unwrap().to_owned()
}

/// The trace of ef-p, whose processor is busy for every other job.
pub(crate) fn efp_trace() -> String {
    (0..10)
        .fold("time,model,port,value\n".to_owned(), |csv, n| csv + &format!("{},efp,out,{}\n", 15 + 10 * n, 1 + 2 * n))
}

#[track_caller]
pub(crate) fn get_text(server: &Server, path: &str) -> String {
    let answer = http().get(format!("{}{path}", server.url)).header("Accept", "application/json").send().unwrap();
    assert!(answer.status().is_success(), "{path}: {}", answer.text().unwrap());
    answer.text().unwrap()
}

#[track_caller]
pub(crate) fn get(server: &Server, path: &str) -> Value {
    serde_json::from_str(&get_text(server, path)).unwrap()
}

/// Runs a model as the experiment `me/DDSP/test`, and waits for its end.
pub(crate) fn run_experiment(server: &Server, model: String, until: u64) {
    let path = "/cdpp/sim/workspaces/me/DDSP/test";
    let url = format!("{}{path}", server.url);
    for request in
        [http().put(&url), http().post(&url).body(model), http().put(format!("{url}/simulation?until={until}"))]
    {
        let answer = request.send().unwrap();
        assert!(answer.status().is_success(), "{}", answer.text().unwrap());
    }
    let status = wait_for("the run to end", || Some(get(server, path)).filter(|status| status["state"] != "running"));
    assert_eq!(status["state"], "done", "{status}");
}

/// A user's `[users.NAME]` table, and token.
pub(crate) fn user(name: &str, right: &str) -> (String, String) {
    let (token, entry) = devsgate_wrapper::new_token();
    (format!("[users.{name}]\ntokens = ['{entry}']\nrights = ['{right}']\n"), token)
}
