//! Reading and writing the three documents.

use devsgate_engine::{Structure, Time, Value};
use devsgate_protocol::{Body, Document, Message, Session, Sessions};
use devsgate_xml::Source;

fn read(xml: &str) -> Result<Document, String> {
    Document::read(&Source::new("doc.xml", xml)).map_err(|error| error.to_string())
}

fn message(fields: &str) -> Result<Message, String> {
    let xml = format!("<Message><SrcModel> a </SrcModel><DestModel>\nb\n</DestModel><Extra/>{fields}</Message>");
    read(&xml).map(|document| if let Document::Message(message) = document { message } else { panic!("{document:?}") })
}

fn structure(models: &str) -> Result<Structure, String> {
    let read = read(&format!("<MODEL_STRUCTURE><Models>\n{models}</Models></MODEL_STRUCTURE>"));
    read.map(|document| if let Document::Structure(structure) = document { structure } else { panic!("{document:?}") })
}

#[test]
fn fields_that_a_type_does_not_need_are_ignored() {
    let fields =
        "<MessageType>I</MessageType><Time>0:0:1:5</Time><Value> - 1.0<a/></Value><NextChange>soon</NextChange>";
    assert_eq!(message(fields), Ok(Message::new(Time::from_nanos(1_005_000_000), "a", "b", Body::Initialize)));
}

#[test]
fn a_malformed_message_names_its_fault() {
    for (fields, reason) in [
        ("<MessageType>Q</MessageType>", "doc.xml:3:21: the MessageType `Q` is not one of"),
        ("<MessageType>@</MessageType>", "the message has no `<Time>`"),
        ("<MessageType>@</MessageType><Time>5</Time>", "in `<Time>`, `5` is not a time"),
        ("<MessageType>@</MessageType><Time>inf</Time>", "must be finite"),
        ("<MessageType>D</MessageType><Time>0:0:0:0</Time>", "no `<NextChange>`"),
        ("<MessageType>X</MessageType><Port>p</Port><Value><a/><b/></Value>", "text or one element"),
        ("<MessageType>X</MessageType><Port>p</Port><Value>1</Value><Value>2</Value>", "a second `<Value>`"),
    ] {
        assert!(message(fields).unwrap_err().contains(reason), "{fields}: {:?}", message(fields));
    }
    assert!(read("<Mesage/>").unwrap_err().contains("did you mean `Message`?"));
}

#[test]
fn text_is_marked_only_where_it_would_be_misread() {
    let written = |value| Message::new(Time::ZERO, "a", "b", Body::Output { port: "p".into(), value }).to_xml();
    assert!(written(Value::text("a < b")).contains("<Value>a &lt; b</Value>"));
    assert!(written(Value::text("007")).contains(r#"<Value xml:space="preserve">007</Value>"#));
}

#[test]
fn sessions_read_back() {
    let sessions =
        Sessions::new(Session::new(123, "http://a/ddsp?x=1&y=<2>"), vec![Session::new(1000, "http://b/d\rsp")]);
    assert!(matches!(read(&sessions.to_xml()), Ok(Document::Sessions(read)) if read == sessions));
    assert!(read("<Sessions/>").unwrap_err().contains("no session is of Type Main"));
}

const PAIR: &str = r#"<Model Type="Coupled"><Name>top</Name>
<Components><Name Type="Atomic" Class="Delay">first</Name><Name Type="Atomic">second</Name></Components>
<LINKS><LINK><FROM><Component>first</Component><Port>out</Port></FROM><TO><Component>second</Component><Port>in</Port></TO></LINK></LINKS></Model>
<Model Type="Atomic"><Name>second</Name><Ports><Port Type="in">in</Port><Port Type="out">done</Port></Ports></Model>"#;

#[test]
fn a_slip_in_a_structure_gets_its_place_and_a_suggestion() {
    assert!(structure(PAIR).unwrap().warnings().is_empty());
    for (right, wrong, error) in [
        (
            "<Component>first<",
            "<Component>frist<",
            "doc.xml:4:20: `frist` is not a component of `top` (did you mean `first`?)",
        ),
        ("<Port>in<", "<Port>inn<", "doc.xml:4:104: `second` has no input port `inn` (did you mean `in`?)"),
        ("<Port>in<", "<Port>done<", "doc.xml:4:104: `second` has no input port `done` (`done` is an output port"),
        ("Atomic\">second", "Atomic\">secnod", "doc.xml:3:59: no model is named `secnod`, and `second` is nobody's"),
        ("Atomic\">second", "Atomc\">second", "doc.xml:3:59: unknown model Type `Atomc` (did you mean `Atomic`?)"),
        ("<Component>first</Component>", "<Componnt>first</Componnt>", "doc.xml:4:20: unknown element `<Componnt>`"),
        ("<Ports>", "<Parameter><Name/><Value>1</Value></Parameter><Ports>", "doc.xml:5:52: a parameter has no name"),
        ("<Name>second<", "<Name>top<", "doc.xml:5:22: a second model is named `top`"),
        (" Type=\"Atomic\" Class=\"Delay\">first", ">top", "doc.xml:2:23: `top` contains itself"),
    ] {
        let found = structure(&PAIR.replace(right, wrong)).unwrap_err();
        assert!(found.starts_with(error), "{found}");
    }
}

#[test]
fn a_misspelt_optional_element_is_a_warning() {
    let structure = structure(&PAIR.replace("<Ports>", "<URL>local:x</URL><Ports>")).unwrap();
    assert!(
        structure.warnings()[0]
            .to_string()
            .ends_with("`<URL>` means nothing in `<Model>`, and is ignored (did you mean `URI`?)")
    );
}

#[test]
fn unknown_elements_are_ignored_even_when_they_look_like_known_ones() {
    let foreign = |tag| format!("<v:{tag} xmlns:v='urn:v'>x</v:{tag}>");
    let extended = PAIR
        .replace("<Ports>", &format!("{}<Ports>", foreign("Name")))
        .replace("<Component>second</Component><Port>in", "<Comment>to the top</Comment><Port>out");
    assert_eq!(structure(&extended).unwrap().top().outputs().len(), 1);
    assert!(message(&format!("<MessageType>@</MessageType>{}<Time>0:0:0:0</Time>", foreign("Time"))).is_ok());
}
