//! One coupling level as SVG.
//!
//! Only presentation attributes are used, and no ids, so several diagrams can be inline in a page under any
//! Content-Security-Policy. Ink is `currentColor` and fills are translucent, so any background will do.

use devsgate_xml::{Element, Name, printable};

use super::layout::{Anchor, Point, Route, Shape, Side, Step, lay_out};
use super::level::{Level, Node, Role, Wire};
use super::{Address, MISMATCH_COLOUR, domain_colour};

const NAMESPACE: &str = "http://www.w3.org/2000/svg";
const FONTS: &str = "system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif";
const NAME_SIZE: f64 = 13.0;
const SMALL_SIZE: f64 = 11.0;
const HEADER_HEIGHT: f64 = 42.0;
const ROW_HEIGHT: f64 = 18.0;
const TAB_HEIGHT: f64 = 22.0;
const PADDING: f64 = 10.0;
/// Between the frame and the boxes: room for a wire to turn back.
const FRAME_GAP: f64 = 36.0;
const TITLE_HEIGHT: f64 = 52.0;
const LEGEND_ROW: f64 = 20.0;
const LONGEST_NAME: usize = 28;
const LONGEST_CAPTION: usize = 64;

pub(super) fn draw(level: &Level, address: Option<&Address>, standalone: bool) -> Element {
    let shapes: Vec<Shape> = level.nodes.iter().map(shape).collect();
    let anchor = |(node, row): (usize, usize)| Anchor { shape: node, offset: row_offset(&level.nodes[node], row) };
    let wires: Vec<_> = level.wires.iter().map(|wire| (anchor(wire.from), anchor(wire.to))).collect();
    let layout = lay_out(&shapes, &wires);

    // The level's own ports sit across the frame.
    let middle_of = |side| {
        let index = shapes.iter().position(|shape| shape.side == side)?;
        Some((layout.corners[index].x + shapes[index].width / 2.0).round())
    };
    let left = middle_of(Side::Left).unwrap_or(-FRAME_GAP);
    let heading_width =
        text_width(&level.name, LONGEST_CAPTION, 16.0).max(text_width(&level.summary, usize::MAX, SMALL_SIZE));
    let right = middle_of(Side::Right).unwrap_or(layout.width + FRAME_GAP).max(left + 120.0);
    let origin = Point { x: PADDING - left.min(0.0), y: TITLE_HEIGHT + 24.0 };
    let frame_bottom = origin.y + layout.height + 24.0;
    let (legend, legend_width, legend_height) = legend(level, Point { x: origin.x + left, y: frame_bottom + 22.0 });
    let width = (origin.x + right.max(layout.width).max(left + heading_width.max(legend_width)) + PADDING).ceil();
    let height = frame_bottom + legend_height + PADDING + 8.0;

    let mut svg = tag("svg", &[("width", width), ("height", height)])
        .with_attribute("viewBox", &format!("0 0 {width} {height}"))
        .with_attribute("class", "diagram")
        .with_attribute("role", "group")
        .with_attribute("aria-label", &format!("Diagram of {}: {}", level.name, level.summary))
        .with_attribute("font-family", FONTS)
        .with_attribute("fill", "currentColor");
    if standalone {
        svg.set_attribute("color", "#1f2430");
        svg.push(tag("rect", &[("width", width), ("height", height)]).with_attribute("fill", "#ffffff"));
    }
    svg.push(label(&level.name, LONGEST_CAPTION, origin.x + left, 24.0, 16.0).with_attribute("font-weight", "600"));
    svg.push(faint(label(&level.summary, usize::MAX, origin.x + left, 41.0, SMALL_SIZE)));
    let frame = rectangle(origin.x + left, TITLE_HEIGHT, right - left, frame_bottom - TITLE_HEIGHT, 12.0);
    svg.push(
        tinted(frame, "currentColor", "0.025")
            .with_attribute("stroke-opacity", "0.25")
            .with_attribute("class", "frame"),
    );

    let mut body = moved(origin);
    for (wire, route) in level.wires.iter().zip(&layout.routes) {
        body.push(link(wire, route));
    }
    for ((node, shape), &corner) in level.nodes.iter().zip(&shapes).zip(&layout.corners) {
        let drawing = component(node, shape, corner);
        body.push(match address.filter(|_| node.role == Role::Coupled) {
            Some(address) => tag("a", &[]).with_attribute("href", &address(&node.name)).with_child(drawing),
            None => drawing,
        });
    }
    svg.with_child(body).with_child(legend)
}

fn shape(node: &Node) -> Shape {
    let name_width = text_width(&node.name, LONGEST_NAME, NAME_SIZE) * 1.06;
    let (width, height, side) = match node.role {
        Role::Input => (text_width(&node.name, LONGEST_NAME, SMALL_SIZE), TAB_HEIGHT, Side::Left),
        Role::Output => (text_width(&node.name, LONGEST_NAME, SMALL_SIZE), TAB_HEIGHT, Side::Right),
        _ => {
            let widest = |ports: &[String]| {
                ports.iter().map(|port| text_width(port, LONGEST_NAME, SMALL_SIZE)).fold(0.0, f64::max)
            };
            let ports_width = widest(&node.inputs) + widest(&node.outputs) + 16.0;
            let width = name_width.max(text_width(&node.caption, LONGEST_NAME, SMALL_SIZE)).max(ports_width).max(76.0);
            let rows = node.inputs.len().max(node.outputs.len()) as f64;
            (width, HEADER_HEIGHT + rows * ROW_HEIGHT + rows.min(1.0) * 8.0, Side::Inside)
        }
    };
    Shape { width: ((width + 2.0 * PADDING) / 2.0).ceil() * 2.0, height, side }
}

fn row_offset(node: &Node, row: usize) -> f64 {
    match node.role {
        Role::Input | Role::Output => TAB_HEIGHT / 2.0,
        _ => HEADER_HEIGHT + 4.0 + (row as f64 + 0.5) * ROW_HEIGHT,
    }
}

fn component(node: &Node, shape: &Shape, corner: Point) -> Element {
    let Shape { width, height, .. } = *shape;
    let colour = node.domain.map_or("currentColor", domain_colour);
    let mut group = moved(corner).with_attribute("class", node.role.class()).with_child(title(&node.description));
    match node.role {
        Role::Input | Role::Output => group.set_attribute("data-port", &node.name),
        Role::Rest => {}
        _ => group.set_attribute("data-model", &node.name),
    }
    let centred =
        |text: &str, y, size| label(text, LONGEST_NAME, width / 2.0, y, size).with_attribute("text-anchor", "middle");
    if matches!(node.role, Role::Input | Role::Output) {
        group.push(rectangle(0.0, 0.0, width, height, height / 2.0).with_attribute("fill", "#5b6577"));
        return group.with_child(centred(&node.name, 15.0, SMALL_SIZE).with_attribute("fill", "#ffffff"));
    }
    if node.role == Role::Coupled {
        let sheet = format!("M5,0v-0.5q0,-4 6,-4H{}q7.5,0 7.5,7.5V{}q0,6 -4.5,6", width - 3.0, height - 11.0);
        group.push(line(&sheet, colour).with_attribute("stroke-opacity", "0.7"));
    }
    let outline = tinted(rectangle(0.0, 0.0, width, height, 8.0), colour, "0.12").with_attribute("stroke-width", "1.5");
    group.push(match node.role {
        Role::BlackBox | Role::Rest => outline.with_attribute("stroke-dasharray", "5 3"),
        _ => outline,
    });
    if height > HEADER_HEIGHT {
        group.push(line(&format!("M0,{HEADER_HEIGHT}H{width}"), colour).with_attribute("stroke-opacity", "0.4"));
    }
    group.push(centred(&node.name, 19.0, NAME_SIZE).with_attribute("font-weight", "600"));
    group.push(faint(centred(&node.caption, 34.0, SMALL_SIZE)));
    for (ports, x, inset, align) in [(&node.inputs, 0.0, PADDING, "start"), (&node.outputs, width, -PADDING, "end")] {
        for (row, port) in ports.iter().enumerate() {
            let y = row_offset(node, row);
            let dot = tag("circle", &[("cx", x), ("cy", y), ("r", 3.0)]).with_attribute("fill", colour);
            group.push(dot.with_attribute("data-port", port));
            group.push(label(port, LONGEST_NAME, x + inset, y + 4.0, SMALL_SIZE).with_attribute("text-anchor", align));
        }
    }
    group
}

fn link(wire: &Wire, route: &Route) -> Element {
    let mut path = format!("M{},{}", route.start.x, route.start.y);
    let mut at = route.start;
    for step in &route.steps {
        let (to, piece) = match *step {
            // The arrowhead covers the last of the way.
            Step::Straight(to) if to.x == route.end.x && to.y == route.end.y => continue,
            Step::Straight(to) => (to, format!("H{}", to.x)),
            Step::Curve(to) => (to, format!("C{0},{1} {0},{3} {2},{3}", (at.x + to.x) / 2.0, at.y, to.x, to.y)),
            Step::Turn(to, direction) => {
                let bulge = to.x + direction * (14.0 + (to.y - at.y).abs() / 8.0).min(34.0).round();
                (to, format!("C{bulge},{} {bulge},{2} {1},{2}", at.y, to.x, to.y))
            }
        };
        path.push_str(&piece);
        at = to;
    }
    path.push_str(&format!("H{}", route.end.x - 9.0));
    let (class, colour) = if wire.joins_two_types { ("link mismatch", MISMATCH_COLOUR) } else { ("link", "#7d8798") };
    let stroke = line(&path, colour).with_attribute("stroke-width", if wire.links > 1 { "2.6" } else { "1.3" });
    let head = tag("path", &[]).with_attribute("d", &format!("M{},{}l-8,-3.5v7z", route.end.x - 2.0, route.end.y));
    tag("g", &[])
        .with_attribute("class", class)
        .with_attribute("data-link", &wire.first.to_string())
        .with_child(title(&wire.description()))
        .with_child(if wire.joins_two_types { stroke.with_attribute("stroke-dasharray", "6 3") } else { stroke })
        .with_child(head.with_attribute("fill", colour))
}

/// The legend, with its width and height.
fn legend(level: &Level, corner: Point) -> (Element, f64, f64) {
    let mut entries: Vec<(Element, &str)> = Vec::new();
    for (domain, name) in &level.domains {
        entries.push((tinted(rectangle(0.0, -10.0, 20.0, 12.0, 3.0), domain_colour(*domain), "0.25"), name));
    }
    if level.wires.iter().any(|wire| wire.joins_two_types) {
        let sample = line("M0,-4h20", MISMATCH_COLOUR).with_attribute("stroke-dasharray", "6 3");
        entries.push((sample.with_attribute("stroke-width", "1.3"), "link between different port types"));
    }
    let width =
        entries.iter().map(|(_, name)| 28.0 + text_width(name, LONGEST_CAPTION, SMALL_SIZE)).fold(0.0, f64::max);
    let height = entries.len() as f64 * LEGEND_ROW;
    let mut legend = moved(corner).with_attribute("class", "legend");
    for (row, (sample, name)) in entries.into_iter().enumerate() {
        let entry = moved(Point { x: 0.0, y: row as f64 * LEGEND_ROW }).with_child(sample);
        legend.push(entry.with_child(label(name, LONGEST_CAPTION, 28.0, 0.0, SMALL_SIZE)));
    }
    (legend, width, height)
}

fn tag(name: &str, numbers: &[(&str, f64)]) -> Element {
    let element = Element::new(Name::new(NAMESPACE, name));
    numbers.iter().fold(element, |element, &(name, number)| element.with_attribute(name, &number.to_string()))
}

fn moved(to: Point) -> Element {
    tag("g", &[]).with_attribute("transform", &format!("translate({} {})", to.x, to.y))
}

fn rectangle(x: f64, y: f64, width: f64, height: f64, radius: f64) -> Element {
    tag("rect", &[("x", x), ("y", y), ("width", width), ("height", height), ("rx", radius)])
}

fn tinted(shape: Element, colour: &str, opacity: &str) -> Element {
    shape.with_attribute("fill", colour).with_attribute("fill-opacity", opacity).with_attribute("stroke", colour)
}

fn line(path: &str, colour: &str) -> Element {
    tag("path", &[]).with_attribute("d", path).with_attribute("fill", "none").with_attribute("stroke", colour)
}

fn faint(text: Element) -> Element {
    text.with_attribute("fill-opacity", "0.72")
}

fn title(text: &str) -> Element {
    tag("title", &[]).with_text(text)
}

fn label(text: &str, longest: usize, x: f64, y: f64, size: f64) -> Element {
    tag("text", &[("x", x), ("y", y), ("font-size", size)]).with_text(&shortened(text, longest))
}

/// Keeps both ends, since long names tend to differ in the last few letters.
fn shortened(text: &str, longest: usize) -> String {
    let characters: Vec<char> = printable(text).chars().collect();
    if characters.len() <= longest {
        return characters.into_iter().collect();
    }
    let tail = longest / 3;
    characters[..longest - tail - 1].iter().chain(&['…']).chain(&characters[characters.len() - tail..]).collect()
}

/// An estimate that leans to the wide side, since the font is the viewer's.
fn text_width(text: &str, longest: usize, size: f64) -> f64 {
    let ems = |character: char| match character {
        'i' | 'j' | 'l' | 'I' | '.' | ',' | ':' | '/' | ' ' => 0.36,
        'f' | 'r' | 't' => 0.46,
        'm' | 'w' | 'M' | 'W' | '@' | '\u{1100}'.. => 1.04,
        'A'..='Z' => 0.76,
        _ => 0.66,
    };
    shortened(text, longest).chars().map(ems).sum::<f64>() * size
}
