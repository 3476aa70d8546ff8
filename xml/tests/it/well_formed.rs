//! What isn't well-formed is refused, and nothing else is.

use std::process::Command;

use devsgate_xml::{Source, parse};

#[test]
fn each_flaw_is_named() {
    for (text, cause) in [
        ("<a>x ]]> y</a>", "column 6: not well-formed XML: `]]>`"),
        ("<a><!-- x -- y --></a>", "`--`"),
        ("<a><!-- x ---></a>", "`--`"),
        ("<a><?xml version='1.0'?></a>", "before the `<?xml`"),
        ("<!-- c --><?xml version='1.0'?><a/>", "before the `<?xml`"),
        ("<?xml encoding='UTF-8'?><a/>", "must start with `version"),
        ("<?xml version=\"2.0\"?><a/>", "must start with `version"),
        ("<?xml version='1.0' standalone='maybe'?><a/>", "`yes` or `no`"),
        ("<?xml version='1.0' standalone='no' encoding='UTF-8'?><a/>", "in that order"),
        ("<?XML version='1.0'?><a/>", "processing instruction"),
        ("<a><? x?></a>", "processing instruction"),
        ("<a/><![CDATA[ ]]>", "outside the root"),
        ("&#32;<a/>", "outside the root"),
        ("<a/><!DOCTYPE a>", "only once, before the root"),
        ("<!DOCTYPE a><!DOCTYPE a><a/>", "only once, before the root"),
        ("<!DOCTYPE a SYSTEM><a/>", "is not a DOCTYPE"),
        ("<a b=\"1\"c=\"2\"/>", "a space between"),
        ("<a xmlns:xml=\"urn:x\"/>", "reserved"),
        ("<a xmlns:xmlns=\"urn:x\"/>", "reserved"),
        ("<a xmlns=\"http://www.w3.org/XML/1998/namespace\"/>", "reserved"),
        ("\u{FEFF}\u{FEFF}<a/>", "byte-order mark"),
    ] {
        let refusal = parse(text).expect_err(text).to_string();
        assert!(refusal.contains(cause), "{text}: {refusal}");
    }
}

#[test]
fn stored_text_may_have_the_flaws_that_were_once_accepted() {
    let stored = Source::stored("", "<?xml?><a b='1'c='2'><!-- -- -->]]></a>");
    assert_eq!(stored.parse_xml().unwrap().to_string(), r#"<a b="1" c="2">]]&gt;</a>"#);
}

#[test]
fn a_file_starts_with_its_declaration() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "\n<?xml version='1.0'?><a/>").unwrap();
    assert_eq!(Source::read(&file).unwrap().parse_xml().unwrap_err().line, Some(2));
}

const DOCUMENTS: [&str; 3] = [
    "<?xml version='1.0' encoding=\"UTF-8\" standalone='no'?><!DOCTYPE p:a PUBLIC 'i' \"s\" [ ]><?t x?><p:a xmlns:p='u'/>",
    "<a xmlns='u' xmlns:p='v' p:k='&lt;&#65;' k=\"'\"><!-- c --><![CDATA[<]]>&amp;&#x41;<p:b></p:b ></a><!--d--> ",
    "<?xml version=\"1.0\"?><a xmlns:p=\"u\" xml:lang=\"en\" k=\"v\">t]]<p:b/>\n</a>",
];
const PIECES: &str = "|<|>|/|=|\"|'|&|;|#|:|?|!|-|[|]|%| |\n|1|x|X|é|\u{A0}|--|]]>|?>|xml|xmlns|xmlns:|<a/>|<?t?>|&#32;|&#0;\
    |<!--c-->|<![CDATA[]]>|<!DOCTYPE a>|<?xml version='1.0'?>| k=''| xmlns:p=''| xmlns:q='v' q:k=''| xmlns:xml='u'";

/// Prints 1 or 0 for each document in a file, or `?` where the two parsers disagree.
const JUDGE: &str = "
import sys
from xml.parsers import expat
from lxml import etree

def accepts(parse, text):
    try:
        parse(text)
    except (expat.ExpatError, etree.XMLSyntaxError, LookupError):
        return False
    return True

parsers = [lambda text: expat.ParserCreate(namespace_separator='\\1').Parse(text, True), etree.fromstring]
for text in open(sys.argv[1], 'rb').read().split(b'\\0'):
    print('0?1'[sum(accepts(parse, text) for parse in parsers)], end='')
";

#[test]
#[ignore = "needs Python with lxml"]
fn the_verdict_after_any_one_edit_is_that_of_expat_and_libxml2() {
    let mut texts = Vec::new();
    for document in DOCUMENTS {
        for (start, piece) in (0..document.len()).flat_map(|start| PIECES.split('|').map(move |it| (start, it))) {
            texts.extend([start, start + 1].map(|end| [&document[..start], piece, &document[end..]].concat()));
        }
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, texts.join("\0")).unwrap();
    let verdicts = Command::new("python3").args(["-c", JUDGE]).arg(file.path()).output().unwrap();
    assert_eq!(verdicts.stdout.len(), texts.len(), "{}", String::from_utf8_lossy(&verdicts.stderr));

    let differs = |(text, verdict): &(&String, u8)| match devsgate_xml::parse_bytes(text.as_bytes(), None) {
        // White space round a document that isn't a file is allowed, and DTDs are not.
        Ok(_) => *verdict == b'0' && !text.starts_with([' ', '\n']),
        // Both are laxer than the grammar about the version `1.`, and about a DOCTYPE's name.
        Err(error) => {
            *verdict == b'1'
                && !["no DTD", "[<?t?>", "<?t?>]", "<?t?> ]", "`version=", "DOCTYPE p:-", "DOCTYPE p:1"]
                    .iter()
                    .any(|it| error.message.contains(it))
        }
    };
    let different: Vec<_> = texts.iter().zip(verdicts.stdout).filter(differs).collect();
    assert!(
        different.is_empty(),
        "{} of {}: {:#?}",
        different.len(),
        texts.len(),
        &different[..different.len().min(30)]
    );
}
