//! Random portable models that use all of the language, and never fail: every integer is small, and no divisor is zero.

use fastrand::Rng;

/// Expressions of each type, the plain ones first. `I`, `D`, `B` and `S` in braces are further expressions.
const INTEGERS: (usize, &[&str]) = (
    8,
    &[
        "0",
        "7",
        "-3",
        "len",
        "from",
        "job.id",
        "items.size()",
        "k",
        "({I} + {I})",
        "({I} - {I} - {I})",
        "({I} * {I} % 97)",
        "({I} / (Math.abs({I}) + 1))",
        "({I} / -2)",
        "({I} % -5)",
        "-({I})",
        "({B} ? {I} : {I})",
        "Math.max({I}, {I})",
        "(int) bounded({D})",
        "(int) Math.round(bounded({D}))",
        "items.indexOf({I})",
        "items.get(Math.abs({I}) % items.size())",
        "dice.nextInt(6)",
        "new Random({I}).nextInt(16)",
        "triangle({I} % 5)",
        "(int) (3000000000L * {I} % 11)",
        "job.parts.size()",
    ],
);
const DOUBLES: (usize, &[&str]) = (
    6,
    &[
        "0.0",
        "0.1",
        "-2.5",
        "1e7",
        "state",
        "job.getWeight()",
        "({D} + {D} * {D})",
        "({D} - ({I} + {D}))",
        "{D} / ({D})",
        "{I} / 4.0",
        "(bounded({D}) % 1.5)",
        "Math.sqrt(Math.abs(bounded({D})))",
        "Math.floor(bounded({D}))",
        "Math.ceil(bounded({D}))",
        "Math.abs({D})",
        "({B} ? {D} : 1.0 * {I})",
        "Math.random()",
        "(double) {I}",
    ],
);
const BOOLEANS: (usize, &[&str]) = (
    5,
    &[
        "true",
        "flag",
        "phaseIs(\"a\")",
        "colour == Colour.RED",
        "other == job",
        "({I} < {I})",
        "({D} >= {I})",
        "({D} == {D})",
        "({I} != {I})",
        "({B} && {B} || {B})",
        "(({B} || {B}) && {B})",
        "!({B})",
        "(({B}) == ({I} > {I}))",
        "({S}).equals({S})",
        "items.contains({I})",
        "job.parts.isEmpty()",
        "dice.nextBoolean()",
        "(other != null)",
    ],
);
const STRINGS: (usize, &[&str]) = (
    3,
    &[
        "\"a\\\"{x}\\\\\"",
        "phase",
        "colour.name()",
        "{S} + {I}",
        "{S} + ({D})",
        "{S} + ({B})",
        "({I} + {I} + \"n\")",
        "({B} ? {S} : {S})",
    ],
);
/// `L` is a block, and `n` a number of the statement's own.
const STATEMENTS: (usize, &[&str]) = (
    13,
    &[
        "len = {I} % 100;",
        "from += {I}; from %= 50;",
        "state = bounded({D});",
        "flag = {B};",
        "text = {S};",
        "job.id = {I} % 9;",
        "if (items.size() < 6) items.add({I} % 9); else items.remove(1);",
        "other = job;",
        "job = new Job(); job.setWeight(bounded({D}));",
        "if (other != null) other.id = 4;",
        "colour = {B} ? Colour.GREEN : Colour.BLUE;",
        "items.set(0, {I} % 9);",
        "if (job.parts.size() < 3) job.parts.add(0, new Part({S}, {B})); else job.parts.clear();",
        "if ({B}) { {L} } else if ({B}) { {L} } else { {L} }",
        "if ({B}) { {L} }",
        "for (int i{n} = 0; i{n} < 3; i{n}++) { if (i{n} == {I}) continue; len = (len + i{n}) % 9; if ({B}) break; {L} }",
        "for (int item : items) { from = (from + item) % 7; }",
        "for (Part part : job.parts) { part.fits = !part.fits; }",
        "switch (colour) { case RED: {L} break; case GREEN: case BLUE: { {L} break; } }",
        "switch ({I} % 3) { case 0: {L} break; default: {L} break; case -1: {L} }",
        "{ int k{n} = {I} % 9; len = k{n}; }",
    ],
);

/// Some of its names are keywords or members in the engines' languages.
const MODEL: &str = r#"
accepts input on in with type Job!
generates output on job with type Job!
generates output on out!
use parameter k with type int and default "2"!
use len with type int! use from with type int and default "k + 1"! use state with type double! use flag with type boolean!
use text with type String! use colour with type Colour! use items with type ArrayList<Integer>! use dice with type Random!
use job with type Job and default "new Job()"! use other with type Job!
initialize variables <% items.add(k); {L} %>!
to start hold in a for time 1!
hold in b for time "0.25 + Math.abs((len + from) % 4) / 2.0"!
from a go to b! from b go to a!
internal event for a <% {L} %>!
internal event for b <% {L} if ({B}) holdIn("b", 0.5); %>!
when in a and receive in go to b!
when in b and receive in go to a eventually!
external event for a with in <% other = messageList.get(0).getData(); state = e; {L} %>!
external event for b with in <% for (Message<Job> m : messageList) job = m.getData(); state = sigma; %>!
output event for a <% output.add(outJob, job); output.add(outOut, {I}); output.add(outOut, {D}); output.add(outOut, items); %>!
output event for b <% output.add(outOut, {S}); output.add(outOut, "" + len + from + state + flag + text); len++; %>!
add additional code <%
    double bounded(double x) { return x > -1e4 && x < 1e4 ? x : 0.75; }
    int triangle(int n) { if (n <= 0) return 0; return n + triangle(n - 1); }
%>!
"#;

const TYPES: &str = "a Colour is one of RED, GREEN or BLUE!
a Job has an id, a weight and parts! a Part has a label and fits!
the range of Job's id is int! the range of Job's weight is double! the range of Job's parts is List<Part>!
the range of Part's label is String! the range of Part's fits is boolean!\n";

/// A ring of models, each of which sends jobs to the next, and all that it emits to the top.
pub(crate) fn random_models(seed: u64, count: usize) -> String {
    let mut writer = Writer { random: Rng::with_seed(seed), fresh: 0 };
    let (mut top, mut models) = (format!("{TYPES}the model top!\n"), String::new());
    for index in 0..count {
        let next = (index + 1) % count;
        top += &format!("contains m{index} of class M{index} with k = {index}! m{index}'s job goes to m{next}'s in!\n");
        top += &format!("m{index}'s job goes to job{index}! m{index}'s out goes to out{index}!\n");
        models += &format!("the model M{index}!{}", writer.expand(MODEL, 3));
    }
    top + &models
}

struct Writer {
    random: Rng,
    fresh: u32,
}

impl Writer {
    fn pick(&mut self, (plain, all): (usize, &[&str]), depth: u32) -> String {
        let template = all[self.random.usize(..if depth == 0 { plain } else { all.len() })];
        self.expand(template, depth.saturating_sub(1))
    }

    fn expand(&mut self, template: &str, depth: u32) -> String {
        self.fresh += 1;
        let template = template.replace("{n}", &self.fresh.to_string());
        let mut pieces = template.split('{');
        let first = pieces.next().unwrap().to_owned();
        pieces.fold(first, |text, piece| {
            let filled = match piece.get(..2) {
                Some("I}") => self.pick(INTEGERS, depth),
                Some("D}") => self.pick(DOUBLES, depth),
                Some("B}") => self.pick(BOOLEANS, depth),
                Some("S}") => self.pick(STRINGS, depth),
                Some("L}") => (0..=depth).map(|_| self.pick(STATEMENTS, depth) + "\n").collect(),
                _ => return text + "{" + piece,
            };
            text + &filled + &piece[2..]
        })
    }
}
