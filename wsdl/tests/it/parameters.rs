use devsgate_wsdl::ddsp::Request;
use devsgate_wsdl::{Envelope, Error, Form, MAX_REFERENCES, Parameter, Style, Value};

use crate::{assert_refused, decode, envelope_text, plain, received};

fn strings(envelope: &Envelope) -> Result<Vec<String>, Error> {
    let [list] = envelope.parameters(["list"])?;
    list.items()?.iter().map(|item| Ok(item.string()?.into_owned())).collect()
}

#[test]
fn a_parameter_is_found_by_name_else_by_position() {
    for (parameters, filename) in [
        ("<file>eA==</file><m:FILENAME>f</m:FILENAME><session> 7 </session>", "f"),
        ("<in2>eA==</in2><in0>7</in0><in1>f</in1>", "f"),
        ("<p>7</p><p>f</p><p>eA==</p>", "f"),
        ("<trace/><session>7</session><filename>f</filename><file>eA==</file><more/>", "f"),
        ("<session>7</session><file>eA==</file>", ""),
        ("<arg0>7</arg0><arg2>eA==</arg2>", ""),
        ("<a>7</a><b xsi:nil='1'/><c>eA==</c>", ""),
    ] {
        let (request, _) = Request::read(&plain(&format!("<m:setDEVSXML>{parameters}</m:setDEVSXML>"))).unwrap();
        let expected = Request::SetDevsXml { session: 7, filename: filename.to_owned(), file: "x".into() };
        assert_eq!(request, expected, "{parameters}");
    }
}

#[test]
fn a_bad_value_is_refused_with_its_parameter() {
    for (parameter, cause) in [
        ("", "`session` is missing"),
        ("<session xsi:nil='true'/>", "`session` is nil"),
        ("<session>2147483648</session>", "`session` is `2147483648`, and must be a 32-bit integer"),
        ("<session>1<b/></session>", "`session` holds `<b>`"),
        ("<session href='#id9'/>", "`#id9` names no element"),
        ("<session href='http://example.org/7'/>", "must hold text"),
    ] {
        assert_refused(Request::read(&plain(&format!("<m:isSimRunning>{parameter}</m:isSimRunning>"))), cause);
    }
}

#[test]
fn references_are_followed_wherever_their_targets_are() {
    let envelope = plain(
        "<multiRef id='a' href='#b'/><m:op><x href='#a'/><y id='c'>2</y><z href='#c'/></m:op><n id='b' enc:root='0'>1</n>",
    );
    assert_eq!(envelope.parameters(["x", "y", "z"]).unwrap().map(|it| it.int().unwrap()), [1, 2, 2]);

    let soap_12 = r#"<Envelope xmlns="http://www.w3.org/2003/05/soap-envelope" xmlns:enc="http://www.w3.org/2003/05/soap-encoding">
        <Body><op xmlns=""><x enc:ref="v"/><y enc:id="v">3</y></op></Body></Envelope>"#;
    assert_eq!(decode("application/soap+xml", soap_12).unwrap().parameters(["x"]).unwrap()[0].int(), Ok(3));
}

#[test]
fn a_reference_may_lead_into_the_header() {
    let text =
        envelope_text("<e:Header><m:Ticket><n id='a'>7</n></m:Ticket></e:Header>", "<m:op><x href='#a'/></m:op>");
    assert_eq!(decode("text/xml", text).unwrap().parameters(["x"]).unwrap()[0].int(), Ok(7));
}

#[test]
fn a_list_of_one_empty_string_is_not_an_empty_list() {
    let call = Form::new("urn:peer", Style::Literal).call("op", &[("list", Value::List(vec![Value::Text("")]))], &[]);
    assert_eq!(strings(&received(&call)).unwrap(), [""]);
}

#[test]
fn references_cannot_loop_or_multiply_a_message() {
    let call = |items: &str, targets: &str| format!("<m:op><list xsi:type='enc:Array'>{items}</list></m:op>{targets}");
    let item = "<i href='#a'/>";
    assert_refused(strings(&plain(&call(item, "<multiRef id='a' href='#a'/>"))), "limit of 16 references in a chain");
    assert_refused(strings(&plain(&call(item, "<multiRef id='a'/><multiRef id='a'/>"))), "names several elements");
    let many = call(&item.repeat(MAX_REFERENCES + 1), "<multiRef id='a'/>");
    assert_refused(strings(&plain(&many)), "limit of 100000 references");

    let large =
        envelope_text("", &call(&item.repeat(20), &format!("<multiRef id='a'>{}</multiRef>", "x".repeat(1000))));
    let envelope = Envelope::decode("text/xml", "", large.as_bytes(), 10_000).unwrap();
    assert_refused(strings(&envelope), "limit of 10000 bytes read through references");
}

#[test]
fn a_list_reads_in_every_shape() {
    for (content, expected) in [
        ("<list>a</list><list>b</list>", &["a", "b"][..]),
        ("<in0>a</in0>", &["a"]),
        ("<list><string>a</string><string>b</string></list>", &["a", "b"]),
        ("<list enc:arrayType='xsd:string[2]'><p>a</p><q>b</q></list>", &["a", "b"]),
        ("<list enc:arrayType='xsd:string[0]'/>", &[]),
        ("<list xsi:nil='true'/>", &[]),
        ("", &[]),
        ("<list/>", &[]),
        ("<list xsi:type='m:ArrayOfString'>\n</list>", &[]),
        ("<list><string/></list>", &[""]),
        ("<list xsi:type='xsd:string'/>", &[""]),
        ("<list/><list/>", &["", ""]),
    ] {
        assert_eq!(strings(&plain(&format!("<m:op>{content}</m:op>"))).unwrap(), expected, "{content}");
    }
}

#[test]
fn a_repeated_element_takes_one_position() {
    let envelope = plain("<m:op><p>1</p><p>2</p><q>TRUE</q></m:op>");
    let [numbers, flag] = envelope.parameters(["numbers", "flag"]).unwrap();
    assert_eq!(numbers.items().unwrap().iter().map(Parameter::int).collect::<Result<Vec<_>, _>>(), Ok(vec![1, 2]));
    assert_eq!(flag.boolean(), Ok(true));
}
