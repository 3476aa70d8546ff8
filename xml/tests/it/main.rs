//! Reading and writing XML.

mod well_formed;

use devsgate_xml::{Element, MAX_DEPTH, Name, Source, XSI, did_you_mean, parse, printable};

fn refusal(text: &str) -> String {
    Source::new("f.xml", text).parse_xml().unwrap_err().to_string()
}

#[test]
fn text_is_read_exactly() {
    let element =
        parse("\n<?xml version='1.0'?><a b='x&#10;&lt;\ty'> 1 &amp;<![CDATA[<2>]]><!-- c -->\r\n&#13;</a>").unwrap();
    assert_eq!(element.text(), " 1 &<2>\n\r");
    assert_eq!(element.attribute("b"), Some("x\n< y"));
}

#[test]
fn bad_documents_are_refused_with_cause_and_place() {
    for (text, expected) in [
        ("", "f.xml:1:1: this is not XML"),
        ("hello", "f.xml:1:1: this is not XML"),
        ("<a>\r\n <b>", "f.xml:2:2: the text ends before `<b>` is closed"),
        ("<a/><b/>", "f.xml:1:5: a second root"),
        ("<a>é&nbsp;</a>", "f.xml:1:5: `&nbsp;`"),
        ("<a>&#1;</a>", "U+0001"),
        ("<a>\u{1B}</a>", "U+001B"),
        ("<p:a/>", "prefix `p` is not declared"),
        ("<a b='1' b='2'/>", "given twice"),
        ("<a>\n<b ver=”1.0”/></a>", "curly quotes"),
        ("<a>< b/></a>", "f.xml:1:4"),
        ("<!DOCTYPE a [<!ENTITY x 'y'>]><a>&x;</a>", "no DTD or entity"),
        (&"<a>".repeat(MAX_DEPTH + 1), "limit of 256"),
    ] {
        assert!(refusal(text).contains(expected), "{text}: {}", refusal(text));
    }
}

#[test]
fn a_place_far_into_a_file_is_right() {
    let text = format!("<a>{}  <b></a>", "<é/>\n".repeat(5000));
    assert!(refusal(&text).starts_with("f.xml:5001:6:"), "{}", refusal(&text));
}

#[test]
fn an_inner_element_is_written_with_only_the_namespaces_that_it_needs() {
    let text = format!(
        "<e xmlns:s='urn:s' xmlns:p='urn:p' xmlns:t='urn:t' xmlns:i='{XSI}'><p:a i:type='t:T'>\n <b/>\n</p:a></e>"
    );
    let inner = parse(&text).unwrap().into_children().next().unwrap();
    let expected = format!(r#"<p:a xmlns:p="urn:p" xmlns:t="urn:t" xmlns:i="{XSI}" i:type="t:T"><b/></p:a>"#);
    assert_eq!(inner.to_string(), expected);
}

#[test]
fn an_inner_element_keeps_the_prefixes_that_its_text_uses() {
    let outer = "xmlns='urn:d' xmlns:p='urn:p' xmlns:q='urn:q' xmlns:soap='http://schemas.xmlsoap.org/soap/envelope/'";
    for (inner, expected) in [
        ("<q:a> p:x </q:a>", r#"<q:a xmlns:q="urn:q" xmlns:p="urn:p"> p:x </q:a>"#),
        ("<a><b k='p:x q:y'/></a>", r#"<a xmlns="urn:d"><b xmlns:p="urn:p" xmlns:q="urn:q" k="p:x q:y"/></a>"#),
        ("<a>/p:*[@q:k]</a>", r#"<a xmlns="urn:d" xmlns:p="urn:p" xmlns:q="urn:q">/p:*[@q:k]</a>"#),
        ("<q:a>x</q:a>", r#"<q:a xmlns:q="urn:q" xmlns="urn:d">x</q:a>"#),
        ("<a>up:x p://x soap:dish</a>", r#"<a xmlns="urn:d">up:x p://x soap:dish</a>"#),
    ] {
        let value = parse(&format!("<e {outer}>{inner}</e>")).unwrap().into_children().next().unwrap();
        assert_eq!(value.to_string(), expected);
        assert_eq!(parse(expected).unwrap().to_string(), expected);
    }
}

#[test]
fn white_space_is_kept_unless_it_is_indentation() {
    for kept in [
        "<p><b>red</b> <i>fox</i></p>",
        "<p><b>red</b>\n<i>fox</i></p>",
        "<p> <b/>\t</p>",
        "<p>\n  <b/> <i/>\n</p>",
        "<p><q>\n<b/>\n<i/>\n</q>text</p>",
        "<p xml:space=\"preserve\"><q>\n<b/>\n</q></p>",
    ] {
        let element = parse(kept).unwrap();
        assert_eq!(element.to_string(), kept);
        assert_eq!(parse(&element.to_document()).unwrap(), element);
    }
    let indented = parse("<a>\r\n  <b>\n    <c> </c>\n  </b>\n  <p><b/> <i/></p>\n</a>").unwrap();
    assert_eq!(indented.to_string(), "<a><b><c> </c></b><p><b/> <i/></p></a>");
}

#[test]
fn xml_in_an_unnamed_code_page_is_refused_unless_it_looks_western() {
    let source = |word: &[u8]| Source::decode("f.xml", &[b"<a>", word, b"</a>"].concat()).unwrap();
    assert_eq!(source(b"\xFE\xFD\xF0ing").parse_xml().unwrap().text(), "þýðing");
    let refusal = source(b"\xEF\xF0\xE8\xE2\xE5\xF2").parse_xml().unwrap_err().to_string();
    assert!(refusal.starts_with("f.xml:1:4: the text is not UTF-8"), "{refusal}");
}

#[test]
fn a_file_over_the_limit_is_refused() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(1 << 40).unwrap();
    assert_eq!(Source::read(&file).unwrap_err().message, "the file is over the size limit of 1 GiB");
}

fn random_element(random: &mut fastrand::Rng, depth: u32) -> Element {
    let name = |random: &mut fastrand::Rng| {
        Name::new(random.choice(["", "urn:a", "urn:b", XSI]).unwrap(), random.choice(["x", "y", "é"]).unwrap())
    };
    let text = |random: &mut fastrand::Rng| -> String {
        (0..random.usize(0..5))
            .map(|_| random.choice([" ", "\r", "\n", "\t", "<", "&", "\"", "]]>", "a"]).unwrap())
            .collect()
    };
    let mut element = Element::new(name(random));
    for _ in 0..random.usize(0..3) {
        element.set_attribute(name(random), &text(random));
    }
    for _ in 0..random.usize(0..4) {
        match depth > 0 && random.bool() {
            true => element.push(random_element(random, depth - 1)),
            false if random.bool() => element.push_text(" "),
            false => element.push_text(&format!("{}z{}", text(random), text(random))),
        }
    }
    element
}

#[test]
fn what_is_written_reads_back_the_same() {
    for seed in 0..500 {
        let element = random_element(&mut fastrand::Rng::with_seed(seed), 3);
        let read = parse(&element.to_string()).unwrap();
        assert_eq!(read, element, "seed {seed}");
        assert_eq!(read.to_string(), element.to_string(), "seed {seed}");
        assert_eq!(parse(&element.to_document()).unwrap(), element, "seed {seed}");
    }
}

#[test]
fn a_misspelt_name_gets_the_closest_or_a_list() {
    assert_eq!(did_you_mean("procesor", ["Generator", "Processor"]).unwrap(), "did you mean `Processor`?");
    assert_eq!(did_you_mean("zzz", ["in", "out"]).unwrap(), "expected one of `in`, `out`");
}

#[test]
fn control_characters_are_spelled_out() {
    assert_eq!(printable("a\u{1B}[2J\nb"), "a\\u{1b}[2J\\nb");
}
