//! Converting there and back keeps the trace.

use devsgate_engine::{Draft, ModelDraft, Structure};
use devsgate_formats::ModelFormat;

use crate::{assert_has, places, read, run, trace};

const READABLE: [ModelFormat; 4] =
    [ModelFormat::Ddsp, ModelFormat::Devsml, ModelFormat::DevsmlScenario, ModelFormat::Cdpp];

/// Adds a model with the ports `in` and `out`, full of ties and fan-in, so that the order in a bag shows.
fn add_random_model(name: &str, depth: u32, random: &mut fastrand::Rng, models: &mut Vec<ModelDraft>) {
    if depth == 0 {
        let (class, parameter) = [("Delay", "delay"), ("Processor", "processing_time")][random.usize(..2)];
        return models.push(ModelDraft::atomic(name, class).with_parameter(parameter, random.u32(1..3)));
    }
    let clock = format!("{name}_clock");
    models.push(ModelDraft::atomic(&clock, "Generator").with_parameter("period", random.u32(1..4)));
    let mut sources = vec![(name.to_owned(), "in"), (clock.clone(), "out")];
    let (mut model, mut links) = (ModelDraft::coupled(name).with_component(&clock), Vec::new());
    for part in (0..random.u32(1..4)).map(|number| format!("{name}_{number}")) {
        add_random_model(&part, random.u32(..depth), random, models);
        links.extend((0..2).map(|_| (sources[random.usize(..sources.len())].clone(), (part.clone(), "in"))));
        links.push(((part.clone(), "out"), (name.to_owned(), "out")));
        model = model.with_component(&part);
        sources.push((part, "out"));
    }
    links.push(((clock, "out"), (name.to_owned(), "out")));
    random.shuffle(&mut links);
    model = links.iter().fold(model, |model, (from, to)| model.with_link((&from.0, from.1), (&to.0, to.1)));
    models.push(if random.bool() { model.with_uri(&format!("local:{name}")) } else { model });
}

fn messages(format: ModelFormat, structure: &Structure) -> String {
    format.write(structure).warnings.iter().map(|warning| format!("{warning}\n")).collect()
}

#[test]
fn random_models_keep_their_trace_in_every_format() {
    for seed in 0..100 {
        let mut models = Vec::new();
        add_random_model("m", 3, &mut fastrand::Rng::with_seed(seed), &mut models);
        let original = Draft::from_iter(models).check().unwrap();
        let expected = run(&original, "8");
        assert!(!expected.is_empty());
        for format in READABLE {
            let back = read(&format.write(&original).text);
            assert_eq!(run(back.runnable().unwrap(), "8"), expected, "seed {seed}, {format:?}");
            if format != ModelFormat::Cdpp {
                assert_eq!(places(back.structure()), places(&original), "seed {seed}, {format:?}");
            }
        }
    }
}

#[test]
fn what_a_format_cannot_express_is_a_warning() {
    let file = read(
        r#"<coupled name="all"><coupled name="my part" host="local:a"><coupled name="box" class="Box" lookahead="1">
        <parameter name="rate" value="5%"/><inport name="in" class="Job"/></coupled></coupled></coupled>"#,
    );
    assert_eq!(messages(ModelFormat::Ddsp, file.structure()) + &messages(ModelFormat::Devsml, file.structure()), "");
    let expected = [
        "`my part` to `my_part`",
        "URI is dropped from: `my part`",
        "types are dropped from: `box`",
        "lookahead",
        "black boxes",
        "`rate` of `box`",
    ];
    assert_has(&messages(ModelFormat::Cdpp, file.structure()), &expected);
    assert_has(
        &messages(ModelFormat::DevsmlScenario, file.structure()),
        &["no parameters", "no port types", "no lookahead", "connections only at the top"],
    );
}

#[test]
fn awkward_names_keep_the_trace() {
    let names = ["top", "Top", "a b", "a_b", "12", "x@y:z", "<&\">", "[é]", "%"];
    let top = names.iter().fold(ModelDraft::coupled("all of it"), |top, name| {
        top.with_component(name).with_link((name, "out"), ("all of it", "out"))
    });
    let clocks = names
        .iter()
        .zip(1..)
        .map(|(name, period)| ModelDraft::atomic(name, "Generator").with_parameter("period", period));
    let original = Draft::from_iter(clocks.chain([top])).check().unwrap();
    for format in READABLE {
        assert_eq!(run(read(&format.write(&original).text).structure(), "9"), run(&original, "9"), "{format:?}");
    }
}

#[test]
fn a_lone_model_gets_a_top_in_a_ma_file() {
    let lone = read(
        r#"<atomic name="g" class="Generator"><parameter name="period" value="1"/><outport name="out"/></atomic>"#,
    );
    assert_eq!(trace(read(&ModelFormat::Cdpp.write(lone.structure()).text).structure(), "1"), ["1 out 1"]);
}

#[test]
fn a_very_deep_model_is_written_without_recursion_or_with_a_warning() {
    let deep = Draft::from_iter(
        (0..5000).map(|n| ModelDraft::coupled(&format!("m{n}")).with_component(&format!("m{}", n + 1))),
    );
    let deep = deep.check().unwrap();
    for format in READABLE {
        let kept = read(&format.write(&deep).text).structure().nodes().len();
        assert_eq!(kept < 5001, messages(format, &deep).contains("components are dropped"), "{format:?}");
    }
}
