use devsgate_formats::{Files, ModelFile};

use crate::{assert_has, links, read, refusal, trace, warnings};

pub(crate) const CLEAN: &str = "[top]
components : clock@Generator line
out : done
Link : out@clock in@line
Link : out@line done

[line]
components : pipe@Delay
in : in
out : out
Link : in in@pipe
Link : out@pipe out

[clock]
period : 00:00:02:000

[pipe]
delay : 0:0:0:500
";

#[test]
fn a_name_that_may_be_in_another_code_page_gets_a_warning() {
    let source = devsgate_xml::Source::decode("m.ma", b"[top] components : \xF7\xE0\xF1\xFB@A").unwrap();
    let warnings = devsgate_formats::ModelFile::parse(&source).unwrap().warnings();
    assert!(warnings.iter().any(|it| it.to_string().starts_with("m.ma:1:20: the text is not UTF-8")), "{warnings:?}");
}

#[test]
fn a_file_is_a_stream_of_tokens() {
    let untidy = "% a comment\r\n# another: [not] a section\r[TOP] COMPONENTS:Clock@generator\tout:done\n\
        components :\n\n  LINE % and one more\nin :\nlink : OUT@clock\n IN@line out@Line DONE\n\
        [ line ]\ncomponents : pipe@DELAY\nin : in\n[clock]\nPeriod:00:00:02:000 # two seconds\n[pipe] delay\n: 0:0:0:500\n\
        [Line]\nout : out out\nLink : in In@PIPE Out@pipe out\n\x1A";
    for text in [CLEAN, untidy, &CLEAN.replace('\n', " "), &CLEAN.replace('\n', "\r")] {
        let file = read(text);
        assert_eq!(trace(file.runnable().unwrap(), "5"), ["2.5 done 1", "4.5 done 2"], "{text}");
        assert_eq!(&**file.structure().top().name(), "top");
        assert_eq!(warnings(&file), [""; 0]);
    }
}

#[test]
fn parameters_keep_their_text() {
    let file = read(
        "[top] components : a@A\n[a]\nsizes : 1 2\nsizes : 3\nurl : http://h:1/x\nfile : C:\\Data\\x.txt\nlist : [1, 2]\nnone :",
    );
    let parameters = file.structure().nodes()[1].parameters().iter().map(|it| format!("{}={}", it.name, it.value));
    assert_eq!(
        parameters.collect::<Vec<_>>(),
        ["sizes=1 2 3", "url=http://h:1/x", "file=C:\\Data\\x.txt", "list=[1, 2]", "none="]
    );
}

#[test]
fn macros_come_from_included_files() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("my parts")).unwrap();
    let macros =
        "Any text.\n#BeginMacro(Slow)\n#macro(unit)\n#EndMacro\n#beginmacro(unit)\n0:0:2:0 % seconds\n#endmacro\n";
    std::fs::write(folder.path().join("my parts/times.inc"), macros).unwrap();
    let model = format!("#include( my parts\\Times.INC )\n{}", CLEAN.replace("00:00:02:000", "#Macro(slow)"));
    std::fs::write(folder.path().join("m.ma"), model).unwrap();
    let file = ModelFile::read(folder.path().join("m.ma")).unwrap();
    assert_eq!(trace(file.structure(), "3"), ["2.5 done 1"]);
}

#[test]
fn macros_are_bounded() {
    assert_has(&refusal("#BeginMacro(a)\n#macro(a)\n#EndMacro\n[top] #macro(a)"), &["model:2:1", "`a` uses itself"]);
    let level =
        |n: u32| format!("#BeginMacro(m{n})\n#macro(m{0}) #macro(m{0}) %{1}\n#EndMacro\n", n + 1, "-".repeat(1000));
    let bomb = (0..30).map(level).collect::<String>() + "#BeginMacro(m30)\n#EndMacro\n[top] #macro(m0)";
    assert_has(&refusal(&bomb), &["limit of 16 MiB"]);
    let files =
        Files::from_iter([("m.ma", format!("#include(a.inc)\n{CLEAN}")), ("a.inc", "#include(a.inc)\n[x]".into())]);
    assert_has(&warnings(&ModelFile::from_files(&files).unwrap())[0], &["a.inc:2:1", "only its macros"]);
}

#[test]
fn a_port_in_the_wrong_list_is_only_a_warning() {
    let file = read(&CLEAN.replace("in : in", "out : in"));
    assert_eq!(
        warnings(&file),
        ["model:9:7: the port `in` of `line` is declared under `out`, but its links make it an input"]
    );
    assert_eq!(links(file.structure()), links(read(CLEAN).structure()));
}

#[test]
fn each_defect_is_named_with_its_place() {
    for (from, to, expected) in [
        ("[top]", "[main]", "model:1:2: there is no `[top]` section"),
        ("[line]", "[line", "model:7:1: `[line` is not a section heading"),
        ("[line]", "[lime]", "model:2:30: `line` has no `[line]` section, and no class (did you mean `lime`?)"),
        ("out@clock in@line", "out@clock", "model:4:8: `out@clock` has no partner"),
        ("out@clock", "out@clok", "model:4:8: `clok` is not a component of `top` (did you mean `clock`?)"),
        ("in@line", "inn@line", "model:4:18: `line` has no input port `inn`"),
        (
            "Link : in in",
            "Links : in in",
            "model:11:1: the key `Links` means nothing in the coupled model `line` (did you mean `link`?)",
        ),
        ("clock@Generator", "clock@ Generator", "model:2:14: cannot read `clock@`"),
        (
            "clock@Generator",
            "clock",
            "model:15:1: the key `period` means nothing in the coupled model `clock` (list an atomic",
        ),
        ("Generator line", "Generator line@Line", "model:8:1: `line` is listed with a class"),
        ("pipe@Delay", "pipe@Delay clock@Delay", "model:8:25: `clock` is already the name of a `Generator`"),
        ("pipe@Delay", "pipe@Delay top", "`top` contains itself"),
        ("0:0:0:500", "#macro(q)", "model:18:9: the macro `q` is not defined"),
        ("[top]", "#include \"a.inc\"\n[top]", "model:1:1: `#include` needs a name in round brackets"),
        ("[top]", "my model\n[top]", "model:1:1: `my` comes before the first section"),
    ] {
        assert_has(&refusal(&CLEAN.replace(from, to)), &[expected]);
    }
}

#[test]
fn what_is_ignored_gets_a_warning() {
    let misspelt = read(&CLEAN.replace("[pipe]", "[pipes]"));
    assert_eq!(
        warnings(&misspelt),
        ["model:17:2: `[pipes]` is ignored: it is not a part of `[top]` (did you mean `pipe`?)"]
    );
    let prose = read(&CLEAN.replace("[line]", "[line]\nthe second half"));
    assert_has(&warnings(&prose).concat(), &["model:8:1: `the` comes before its section's first key"]);
    assert_eq!(links(prose.structure()), links(read(CLEAN).structure()));
    let included = format!("#include(lost.inc)\n{CLEAN}");
    assert_has(&warnings(&read(&included))[0], &["model:1:1: cannot include `lost.inc`", "no macro"]);
    assert_has(&refusal(&included.replace("0:0:0:500", "#macro(q)")), &["cannot include `lost.inc`", "macro `q`"]);
    assert_has(&warnings(&read(&format!("{CLEAN}\x1A[more]")))[0], &["model:19:1", "Ctrl-Z"]);
}
