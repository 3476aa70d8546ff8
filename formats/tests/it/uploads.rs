use devsgate_formats::{Files, ModelFile};
use devsgate_xml::Source;

use crate::{assert_has, refusal, trace};

const MODEL: &str = "#include(../times.inc)\n[top] components : g@Generator Link : out@g out [g] period : #macro(p)";
const MACROS: &str = "#BeginMacro(p)\n2\n#EndMacro";

#[test]
fn each_file_is_found_by_its_content() {
    let mut files = Files::from_iter([
        ("work\\one", MODEL),
        ("./Times.inc", MACROS),
        ("two", "0:0:1:0 in 1"),
        ("three", "<Grid/>"),
        ("old.out", "0:0:1:0 out 1"),
        ("old.csv", "time,model,port,value"),
        ("__MACOSX/work/._one", MODEL),
        ("notes.txt", "[draft] 1, 2, 3"),
    ]);
    assert_eq!(trace(ModelFile::from_files(&files).unwrap().structure(), "2"), ["2 out 1"]);
    assert_eq!(files.events().unwrap().unwrap().name(), "two");
    assert_eq!(files.partition().unwrap().unwrap().name(), "three");
    files.insert("other.xml", "<atomic name='a'/>");
    assert_has(
        &ModelFile::from_files(&files).unwrap_err().to_string(),
        &["more than one model: `other.xml` and `work/one`"],
    );
}

#[test]
fn an_upload_cannot_include_a_file_on_disk() {
    let on_disk = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&on_disk, MACROS).unwrap();
    let model = MODEL.replace("../times.inc", on_disk.path().to_str().unwrap());
    for result in
        [ModelFile::parse(&Source::new("m.ma", &*model)), ModelFile::from_files(&Files::from_iter([("m.ma", &*model)]))]
    {
        assert_has(&result.unwrap_err().to_string(), &["m.ma:1:1: cannot include", "it was not sent with the model"]);
    }
}

#[test]
fn what_is_not_a_model_is_named() {
    let damaged = Files::from_iter([("a.txt", "hello"), ("m.xml", "<coupled name='a'>")]);
    assert_has(
        &ModelFile::from_files(&damaged).unwrap_err().to_string(),
        &["m.xml:1:1", "before `<coupled>` is closed"],
    );
    for (text, expected) in [
        (" \n", "the file is empty"),
        ("time,port,value", "this is not a model"),
        ("<html/>", "`<html>` is not a model"),
        ("1 <Models>\n2 </Models>", "model:1:1: this is not XML: it starts with `1`"),
    ] {
        assert_has(&refusal(text), &[expected]);
    }
}
