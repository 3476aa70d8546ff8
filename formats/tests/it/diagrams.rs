use std::io::Write;
use std::process::{Command, Stdio};

use devsgate_engine::{Draft, ModelDraft, ModelId, Structure};
use devsgate_formats::{Diagram, ModelFormat};
use devsgate_xml::Element;

use crate::{assert_has, read};

const NAME: &str = r#"<b>"a|{b}\N &amp;"#;

fn model() -> Structure {
    let text = r#"<coupled name="all"><inport name="in"/>
        <atomic name="NAME" class="Source"><outport name="out" class="{urn:a}Job"/></atomic>
        <atomic name="same" host="http://user:secret@b/ddsp"><inport name="in" class="Job"/></atomic>
        <coupled name="other" host="local:c"><inport name="in" class="Task"/><atomic name="inner"/></coupled>
        <connection atomicFrom="NAME" portFrom="out" atomicTo="same" portTo="in"/>
        <connection atomicFrom="NAME" portFrom="out" atomicTo="other" portTo="in"/>
        <connection atomicFrom="all" portFrom="in" atomicTo="same" portTo="in"/></coupled>"#;
    read(&text.replace("NAME", &devsgate_xml::escape(NAME))).structure().clone()
}

fn descendants(element: &Element) -> Vec<&Element> {
    std::iter::once(element).chain(element.children().flat_map(descendants)).collect()
}

fn of_class<'a>(svg: &'a Element, class: &str) -> Vec<&'a Element> {
    let has_class =
        |element: &&Element| element.attribute("class").is_some_and(|classes| classes.split(' ').any(|it| it == class));
    descendants(svg).into_iter().filter(has_class).collect()
}

fn texts(svg: &Element) -> Vec<String> {
    descendants(svg).into_iter().filter(|element| element.is("text")).map(|text| text.text().into_owned()).collect()
}

#[test]
fn a_level_shows_its_components_domains_and_mismatched_links() {
    let structure = model();
    let inline = Diagram::new(&structure, ModelId::TOP).with_links(|name| format!("?a=1&level={name}")).to_inline();
    let svg = devsgate_xml::parse(&inline).unwrap();
    assert!(texts(&svg).iter().any(|text| text == NAME) && !texts(&svg).iter().any(|text| text == "inner"));
    assert!(!inline.contains("secret"));
    assert_has(&inline, &["<a href=\"?a=1&amp;level=other\">", ">http://b/ddsp<"]);

    let colours: std::collections::HashSet<_> =
        of_class(&svg, "model").iter().map(|model| model.find("rect").unwrap().attribute("stroke")).collect();
    assert_eq!((colours.len(), of_class(&svg, "link").len()), (3, 3));
    let [mismatch] = of_class(&svg, "mismatch")[..] else { panic!("{inline}") };
    assert_has(&mismatch.find("title").unwrap().text(), &["({urn:a}Job) → other.in (Task)"]);

    for element in descendants(&svg) {
        assert!(
            !element.is("style")
                && !element.is("script")
                && element.attribute("style").or(element.attribute("id")).is_none()
        );
    }
}

#[test]
fn a_link_is_marked_by_the_types_behind_untyped_ports() {
    let text = r#"<coupled name="all">
        <coupled name="left"><atomic name="a"><outport name="out" class="Job"/></atomic>
          <connection atomicFrom="a" portFrom="out" atomicTo="left" portTo="out"/></coupled>
        <coupled name="right"><coupled name="deep"><atomic name="b"><inport name="in" class="TYPE"/></atomic>
          <connection atomicFrom="deep" portFrom="in" atomicTo="b" portTo="in"/></coupled>
          <connection atomicFrom="right" portFrom="in" atomicTo="deep" portTo="in"/></coupled>
        <connection atomicFrom="left" portFrom="out" atomicTo="right" portTo="in"/></coupled>"#;
    let is_marked = |target| {
        Diagram::new(read(&text.replace("TYPE", target)).structure(), ModelId::TOP).to_inline().contains("mismatch")
    };
    assert_eq!((is_marked("Task"), is_marked("Job")), (true, false));
}

#[test]
fn boxes_never_overlap_and_a_huge_level_stays_small() {
    let mut random = fastrand::Rng::with_seed(3);
    for size in (1..30).chain([20_000]) {
        let mut top =
            (0..size).fold(ModelDraft::coupled("top"), |top, number| top.with_component(&format!("m{number}")));
        for _ in 0..2 * size {
            let [from, to] = [(); 2].map(|()| format!("m{}", random.usize(..size.min(100))));
            let [output, input] = [(); 2].map(|()| format!("p{}", random.usize(..size.min(20))));
            top = top.with_link((if random.u8(..8) == 0 { "top" } else { &from }, &output), (&to, &input));
        }
        let inline = Diagram::new(&Draft::from_iter([top]).check().unwrap(), ModelId::TOP).to_inline();
        assert!(inline.len() < 3_000_000 && !inline.contains("NaN"), "{} bytes", inline.len());
        let svg = devsgate_xml::parse(&inline).unwrap();
        let span = |model: &&Element| {
            let corner =
                model.attribute("transform").unwrap().trim_matches(|it: char| it.is_alphabetic() || "()".contains(it));
            let (x, y) = corner.split_once(' ').unwrap();
            [(x, "width"), (y, "height")].map(|(start, length)| {
                let start: f64 = start.parse().unwrap();
                start..start + model.find("rect").unwrap().attribute(length).unwrap().parse::<f64>().unwrap()
            })
        };
        let boxes: Vec<_> = of_class(&svg, "model").iter().map(span).collect();
        assert_eq!(boxes.len(), size.min(80));
        for (index, one) in boxes.iter().enumerate() {
            let overlaps = |other: &[std::ops::Range<f64>; 2]| {
                (0..2).all(|axis| one[axis].start < other[axis].end && other[axis].start < one[axis].end)
            };
            assert!(!boxes[..index].iter().any(overlaps), "{size} components");
        }
    }
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_draws_the_dot_file_with_names_as_text() {
    let mut dot = Command::new("dot")
        .arg("-Tsvg")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    dot.stdin.take().unwrap().write_all(ModelFormat::Dot.write(&model()).text.as_bytes()).unwrap();
    let output = dot.wait_with_output().unwrap();
    assert_eq!((output.status.success(), String::from_utf8_lossy(&output.stderr)), (true, "".into()));
    let svg = devsgate_xml::parse_bytes(&output.stdout, None).unwrap();
    for name in [NAME, "inner", "{urn:a}Job → Task"] {
        assert!(texts(&svg).iter().any(|text| text == name), "{name} is not in {:?}", texts(&svg));
    }
    assert_eq!((of_class(&svg, "cluster").len(), of_class(&svg, "edge").len()), (2, 3));
}
