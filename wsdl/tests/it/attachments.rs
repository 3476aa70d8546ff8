use devsgate_wsdl::ddsp::Request;
use devsgate_wsdl::{AttachmentForm, Bytes, Error, MAX_PARTS};
use devsgate_xml::parse_bytes;

use crate::{assert_refused, decode, envelope_text};

const RELATED: &str = "multipart/related; type=text/xml; \tboundary=\"=_b\"";

fn call(file: &str) -> String {
    envelope_text("", &format!("<m:setDEVSXML><in0>1</in0><in1>f</in1>{file}</m:setDEVSXML>"))
}

/// Parts as their headers and content.
fn multipart(parts: &[(&str, &str)]) -> String {
    let parts: String =
        parts.iter().map(|(headers, content)| format!("\r\n--=_b\r\n{headers}\r\n\r\n{content}")).collect();
    parts + "\r\n--=_b--"
}

fn with_part(file: &str, headers: &str, content: &str) -> String {
    multipart(&[("Content-Type: application/octet-stream", &call(file)), (headers, content)])
}

fn file(content_type: &str, body: impl AsRef<[u8]>) -> Result<(Bytes, AttachmentForm), Error> {
    match Request::read(&decode(content_type, body)?)? {
        (Request::SetDevsXml { file, .. }, Some(form)) => Ok((file, form)),
        other => panic!("{other:?}"),
    }
}

fn record(flags: u8, id: &str, data: &str) -> Vec<u8> {
    let mut record = vec![8 | flags, 0, 0, 0, 0, id.len() as u8, 0, 0];
    record.extend((data.len() as u32).to_be_bytes());
    for field in [id, data] {
        record.extend(field.bytes());
        record.resize(record.len().next_multiple_of(4), 0);
    }
    record
}

#[test]
fn a_part_is_byte_exact_however_its_id_is_spelt() {
    let content = "\r\n\r\n--\r\n--=_\r\n-x\n\r\n";
    for (href, header) in [
        ("cid:a%40b", "Content-ID: <a@b>"),
        ("cid:a@b", "Content-Id: <a%40b>"),
        ("cid:a%40b", "content-id: <a%40b>"),
        ("CID:a", "Content-ID: a"),
        ("a", "Content-ID: <cid:a>"),
        ("cid:a", "Content-Type: text/xml;\r\n\tname=long\r\nContent-ID:\r\n <a>"),
        ("http://example.org/a", "Content-Location: http://example.org/a"),
        ("cid:a@b", "Content-ID: (a (nested) \\) <comment>) <a@b> (another)"),
        ("thismessage:/a.xml", "Content-Location: a.xml"),
        ("a.xml", "Content-Location: thismessage:/a.xml"),
    ] {
        let body = with_part(&format!("<in2 href='{href}'/>"), header, content);
        assert_eq!(file(RELATED, body), Ok((content.into(), AttachmentForm::Mime)), "{header}");
    }
}

#[test]
fn a_quoted_printable_part_is_decoded() {
    let headers = "Content-ID: <a>\r\nContent-Transfer-Encoding: Quoted-Printable (mail)";
    let read = |content| file(RELATED, with_part("<in2 href='cid:a'/>", headers, content));
    assert_eq!(read("caf=C3=a9 = \r\nau=3Dlait \r\n=20").unwrap().0, "café au=lait\r\n ");
    assert_refused(read("a=b"), "bad quoted-printable");
}

#[test]
fn a_part_may_have_only_headers() {
    let envelope = call("<in2 href='cid:a'/>");
    let body = format!("--=_b\r\n\r\n{envelope}\r\n--=_b\r\nContent-ID: <a>\r\n\r\n--=_b\r\n\r\n--=_b--");
    assert_eq!(file(RELATED, body), Ok((Bytes::new(), AttachmentForm::Mime)));
}

#[test]
fn a_part_may_be_named_after_its_parameter_instead_of_being_referred_to() {
    let body = with_part("", "Content-ID: <file=4d7a@example.org>", "x");
    assert_eq!(file(RELATED, body), Ok(("x".into(), AttachmentForm::Mime)));
    let answer = multipart(&[("A: b", &envelope_text("", "<m:done/>")), ("Content-ID: <result=1@example.org>", "y")]);
    assert_eq!(decode(RELATED, answer).unwrap().returned().unwrap().binary().unwrap(), "y");
}

#[test]
fn a_document_is_read_in_the_charset_of_its_part() {
    let read = |charset: &str, content: &[u8]| {
        let body = with_part(
            "<in2 href='cid:a'/>",
            &format!("Content-ID: <a>\r\nContent-Type: text/xml; charset={charset}"),
            "\0",
        );
        let (before, after) = body.split_once('\0').unwrap();
        file(RELATED, [before.as_bytes(), content, after.as_bytes()].concat()).map(|(file, _)| file)
    };
    let declared = b"<?xml version='1.0' encoding='Shift_JIS'?><a>\x93\x8C\x8B\x9E</a>";
    for content in [&declared[..], &declared[42..]] {
        assert_eq!(parse_bytes(&read("shift_jis", content).unwrap(), None).unwrap().text(), "東京");
    }
    assert_eq!(read("us-ascii", "é".as_bytes()).unwrap(), "é");
    assert_refused(read("klingon", b"x"), "unknown encoding `klingon`");
}

#[test]
fn ref_names_a_part_as_href_does() {
    assert_eq!(file(RELATED, with_part("<in2 ref='cid:a'/>", "Content-ID: <a>", "x")).unwrap().0, "x");
}

#[test]
fn start_names_the_envelope_and_base64_parts_are_decoded() {
    let body = multipart(&[
        ("Content-ID: <a>\r\nContent-Transfer-Encoding: BASE64", "aGVs\r\nbG8="),
        ("Content-ID: <root>", &call("<in2>cid:a</in2>")),
    ]);
    assert_eq!(file(&format!("{RELATED}; start=\"<root>\""), &body), Ok(("hello".into(), AttachmentForm::SwaRef)));
    assert_refused(file(&format!("{RELATED}; start=\"<other>\""), &body), "start `<other>` names no attachment");
}

#[test]
fn a_part_needs_no_header_but_its_lines_need_crlf() {
    let body = format!("--=_b\r\n\r\n{}\r\n--=_b\r\nContent-ID: <a>\r\n\r\nx\r\n--=_b--", call("<in2 href='cid:a'/>"));
    assert_eq!(file(RELATED, &body).unwrap().0, "x");
    assert_refused(file(RELATED, body.replace('\r', "")), "ends in CRLF");
}

#[test]
fn a_reference_must_name_exactly_one_part() {
    let include = "<in2><Include xmlns='http://www.w3.org/2004/08/xop/include' href='cid:b'/></in2>";
    for reference in ["<in2 href='cid:b'/>", "<in2 href='file:///etc/hostname'/>", "<in2 href=''/>", include] {
        assert_refused(file(RELATED, with_part(reference, "Content-ID: <a>", "x")), "names no attachment");
        assert_refused(file("text/xml", call(reference)), "names no attachment");
    }
    let twice = multipart(&[("A: b", &call(include)), ("Content-ID: <b>", "1"), ("Content-ID: <b>", "2")]);
    assert_refused(file(RELATED, twice), "more than one attachment");
}

#[test]
fn a_multipart_body_that_is_cut_anywhere_is_refused() {
    let body = format!("Date: Mon, 4 May 2026\r\n{}", with_part("<in2 href='cid:a'/>", "Content-ID: <a>", "content"));
    assert_eq!(file(RELATED, &body).unwrap().0, "content");
    for end in body.find("--=_b").unwrap() + 5..body.len() {
        assert_eq!(file(RELATED, &body[..end]), Err(Error::CutOff), "{end}");
    }
    assert!(Error::CutOff.to_string().contains("MimeUtils.filter"));
    assert_refused(file("multipart/related", &body), "no boundary");
    assert_refused(file("multipart/related; boundary=c", &body), "boundary `c` is not in it");
}

#[test]
fn dime_chunks_are_joined_and_a_cut_is_refused() {
    let records = [
        record(4, "", &call("<in2 href='cid:a'/>")),
        record(1, "cid:a", "one"),
        record(1, "", ""),
        record(2, "", " two"),
    ];
    let body = records.concat();
    assert_eq!(file("application/dime", &body), Ok(("one two".into(), AttachmentForm::Dime)));
    for end in 0..body.len() {
        assert_refused(file("application/dime", &body[..end]), "cut off");
    }
    assert_refused(file("application/dime", call("")), "version 7");
}

#[test]
fn the_number_of_parts_is_limited() {
    let envelope = call("<in2>eA==</in2>");
    for (count, allowed) in [(MAX_PARTS, true), (MAX_PARTS + 1, false)] {
        let mime = multipart(&vec![("A: b", envelope.as_str()); count]);
        let dime = [record(4, "", &envelope), record(0, "", "").repeat(count - 2), record(2, "", "")].concat();
        for result in [file(RELATED, mime), file("application/dime", dime)] {
            assert_eq!(result.err(), (!allowed).then_some(Error::Limit { what: "parts", limit: MAX_PARTS }));
        }
    }
}

#[test]
fn inline_files_are_base64_or_text() {
    for (parameter, content, form) in [
        ("<in2>\n  aGVs\n  bG8=\n</in2>", "hello", AttachmentForm::Inline),
        ("<in2>\n&lt;a/&gt;&#13;\n</in2>", "\n<a/>\r\n", AttachmentForm::Text),
        ("<in2><![CDATA[<a/>]]></in2>", "<a/>", AttachmentForm::Text),
        ("<in2 xsi:type='xsd:string'>abcd</in2>", "abcd", AttachmentForm::Text),
    ] {
        assert_eq!(file("text/xml", call(parameter)), Ok((content.into(), form)), "{parameter}");
    }
    for damaged in ["<in2>aGVsb</in2>", "<in2 xsi:type='xsd:base64Binary'>aG!s</in2>"] {
        assert_refused(file("text/xml", call(damaged)), "not valid base64");
    }
}

#[test]
fn escaped_text_keeps_its_characters_whatever_it_declares() {
    let parameter = "<in2><![CDATA[<?xml version='1.0' encoding='ISO-8859-1'?><a>é</a>]]></in2>";
    assert_eq!(parse_bytes(&file("text/xml", call(parameter)).unwrap().0, None).unwrap().text(), "é");
}
