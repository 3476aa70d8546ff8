//! A run as one self-contained page.

use std::io;

use base64::prelude::{BASE64_STANDARD, Engine};
use devsgate_engine::{ModelId, Row, Structure, Time, Trace};
use devsgate_formats::Diagram;
use devsgate_xml::escape;
use serde_json::json;

use super::plot::{Digest, Playback};
use devsgate_runtime::{RunOptions, hide_passwords, relocate};

const MOST_DIAGRAMS: usize = 24;

const STYLES: [&str; 5] = [
    include_str!("../../console/styles/base.css"),
    include_str!("../../console/styles/parts.css"),
    include_str!("../../console/styles/charts.css"),
    include_str!("../../console/styles/forms.css"),
    include_str!("../../console/styles/cells.css"),
];

/// Each comes after those that it imports, so that without their imports they are one module.
const MODULES: [&str; 12] = [
    include_str!("../../console/dom.js"),
    include_str!("../../console/format.js"),
    include_str!("../../console/icons.js"),
    include_str!("../../console/widgets.js"),
    include_str!("../../console/charts/axis.js"),
    include_str!("../../console/charts/marks.js"),
    include_str!("../../console/charts/summary.js"),
    include_str!("../../console/charts/charts.js"),
    include_str!("../../console/cells/gif.js"),
    include_str!("../../console/cells/picture.js"),
    include_str!("../../console/cells/player.js"),
    include_str!("../../console/report.js"),
];

/// A [`Trace`] that becomes one self-contained page, with the model's diagram, plots and a timeline.
///
/// It takes bounded memory: events that are close in time are merged, keeping their count and extremes.
#[derive(Debug)]
pub struct HtmlReport {
    structure: Structure,
    until: Time,
    digest: Digest,
}

impl HtmlReport {
    /// The report of a run with these options. Its diagram shows the models where the options put them.
    pub fn new(structure: &Structure, options: &RunOptions) -> Self {
        let structure = hide_passwords(relocate(structure.clone(), options).unwrap_or_else(|_| structure.clone()));
        let mut digest = Digest::new(24_000, 256);
        digest.playback = Some(Playback::new(&structure));
        Self { structure, until: options.until, digest }
    }

    /// The page, with the reason why the run failed if it did.
    pub fn to_html(&self, failure: Option<&str>) -> String {
        let style = STYLES.concat();
        let lines = MODULES.iter().flat_map(|module| module.lines()).filter(|line| !line.starts_with("import "));
        let script = lines.collect::<Vec<_>>().join("\n");
        let data = json!({
            "until": self.until.is_finite().then(|| self.until.as_secs_f64()),
            "models": self.structure.nodes().iter().filter(|node| node.is_leaf()).count(),
            "plots": self.digest.whole(),
            "spaces": self.digest.playback,
        });
        // Within a script element, only `<` can end the data.
        let data = data.to_string().replace('<', "\\u003c");
        let (style_hash, script_hash) = (hash(&style), hash(&script));
        let (name, diagrams) = (escape(self.structure.top().name()), self.diagrams());
        let failure = failure.map_or_else(String::new, |reason| {
            format!(r#"<div class="notice bad"><strong>The run failed</strong><pre>{}</pre></div>"#, escape(reason))
        });
        format!(
            r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src '{style_hash}'; script-src '{script_hash}'; img-src data:; base-uri 'none'; form-action 'none'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{name} · devsgate report</title>
<style>{style}</style>
</head>
<body>
<main class="page">
<header class="heading"><div><p class="trail">devsgate report</p><h1>{name}</h1></div></header>
{failure}
<div id="figures"></div>
<div id="cells" class="stack" hidden></div>
<section class="card"><header><h2>Diagram</h2></header>{diagrams}</section>
<div id="trace"><noscript>The plots need JavaScript.</noscript></div>
</main>
<script type="application/json" id="run">{data}</script>
<script type="module">{script}</script>
</body>
</html>
"#
        )
    }

    /// One for each coupling level, outermost first.
    fn diagrams(&self) -> String {
        let structure = &self.structure;
        let (mut levels, mut next) = (vec![ModelId::TOP], 0);
        while let Some(&level) = levels.get(next) {
            levels.extend(structure[level].components().iter().filter(|&&id| !structure[id].is_leaf()));
            next += 1;
        }
        let drawn = &levels[..levels.len().min(MOST_DIAGRAMS)];
        let address = |name: &str| match drawn.iter().position(|&id| **structure[id].name() == *name) {
            Some(number) => format!("#level-{number}"),
            None => "#more-levels".to_owned(),
        };
        let mut html = String::from(r#"<div class="levels">"#);
        for (number, &level) in drawn.iter().enumerate() {
            let diagram = Diagram::new(structure, level).with_links(address).to_inline();
            html += &format!(r#"<div class="drawing" id="level-{number}">{diagram}</div>"#);
        }
        html += "</div>";
        if levels.len() > drawn.len() {
            let more = levels.len() - drawn.len();
            html += &format!(r#"<footer id="more-levels">Coupled models that are not drawn: {more}</footer>"#);
        }
        html
    }
}

impl Trace for HtmlReport {
    fn row(&mut self, row: &Row) -> io::Result<()> {
        self.digest.add(row);
        Ok(())
    }
}

/// How a Content-Security-Policy names an inline style or script. Browsers read every line end as LF.
fn hash(text: &str) -> String {
    let digest = ring::digest::digest(&ring::digest::SHA256, text.replace("\r\n", "\n").as_bytes());
    format!("sha256-{}", BASE64_STANDARD.encode(digest))
}
