//! Layered layout of boxes with ports, from left to right. `layout-rs` orders nodes without regard to their ports,
//! and verifies its whole graph after each edge.
//!
//! 1. Each box gets a column, so that as many wires as possible run to the right.
//! 2. A wire that passes a column gets a lane in it. Wires from one port share their lanes.
//! 3. A fixed number of sweeps moves each box and lane towards what it is wired to.

use std::collections::HashMap;

const MIN_COLUMN_GAP: f64 = 64.0;
const MAX_COLUMN_GAP: f64 = 220.0;
const BOX_MARGIN: f64 = 12.0;
const LANE_MARGIN: f64 = 4.0;
const ORDERING_SWEEPS: usize = 12;
const STRAIGHTENING_SWEEPS: usize = 24;

/// Which columns a box may stand in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Left,
    Inside,
    Right,
}

pub(super) struct Shape {
    pub(super) width: f64,
    pub(super) height: f64,
    pub(super) side: Side,
}

/// A box, and a distance from its top. A wire leaves on the right and arrives on the left.
#[derive(Clone, Copy)]
pub(super) struct Anchor {
    pub(super) shape: usize,
    pub(super) offset: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Point {
    pub(super) x: f64,
    pub(super) y: f64,
}

/// One piece of a wire, to the given point.
pub(super) enum Step {
    Straight(Point),
    /// Across the gap between two columns.
    Curve(Point),
    /// Half a loop that bulges right (1) or left (-1).
    Turn(Point, f64),
}

pub(super) struct Route {
    pub(super) start: Point,
    pub(super) steps: Vec<Step>,
    pub(super) end: Point,
}

pub(super) struct Layout {
    /// The top left corner of each shape.
    pub(super) corners: Vec<Point>,
    pub(super) routes: Vec<Route>,
    pub(super) width: f64,
    pub(super) height: f64,
}

/// A box or a lane. The boxes come first, in the order of the shapes.
struct Item {
    column: usize,
    top: f64,
    height: f64,
    margin: f64,
    /// Each wire that touches it: the distance from its own top, and the other end.
    ties: Vec<(f64, Anchor)>,
}

impl Item {
    fn is_lane(&self) -> bool {
        self.height == 0.0
    }
}

pub(super) fn lay_out(shapes: &[Shape], wires: &[(Anchor, Anchor)]) -> Layout {
    let mut items: Vec<Item> = shapes
        .iter()
        .zip(assign_columns(shapes, wires))
        .map(|(shape, column)| Item { column, top: 0.0, height: shape.height, margin: BOX_MARGIN, ties: Vec::new() })
        .collect();
    let lanes = add_lanes(&mut items, wires);
    let column_count = items.iter().map(|item| item.column + 1).max().unwrap_or(0);
    let height = arrange(&mut items, column_count);
    let spans = column_spans(shapes, &items, column_count);

    let corners: Vec<Point> = shapes
        .iter()
        .zip(&items)
        .map(|(shape, item)| {
            let (left, right) = spans[item.column];
            Point { x: ((left + right - shape.width) / 2.0).round(), y: item.top }
        })
        .collect();
    let route = |(&(from, to), lanes): (&(Anchor, Anchor), &Vec<usize>)| {
        let start =
            Point { x: corners[from.shape].x + shapes[from.shape].width, y: items[from.shape].top + from.offset };
        let end = Point { x: corners[to.shape].x, y: items[to.shape].top + to.offset };
        let backwards = items[to.shape].column <= items[from.shape].column;
        let mut steps = vec![Step::Straight(Point { x: spans[items[from.shape].column].1, ..start })];
        for (index, lane) in lanes.iter().map(|&lane| &items[lane]).enumerate() {
            let (left, right) = spans[lane.column];
            let (entry, exit) = if backwards { (right, left) } else { (left, right) };
            let entry = Point { x: entry, y: lane.top };
            steps.push(if backwards && index == 0 { Step::Turn(entry, 1.0) } else { Step::Curve(entry) });
            steps.push(Step::Straight(Point { x: exit, ..entry }));
        }
        let edge = Point { x: spans[items[to.shape].column].0, ..end };
        steps.push(if backwards { Step::Turn(edge, -1.0) } else { Step::Curve(edge) });
        steps.push(Step::Straight(end));
        Route { start, steps, end }
    };
    let routes = wires.iter().zip(&lanes).map(route).collect();
    Layout { corners, routes, width: spans.last().map_or(0.0, |span| span.1), height }
}

/// The longest path to each box, leaving out the wires that close a loop.
fn assign_columns(shapes: &[Shape], wires: &[(Anchor, Anchor)]) -> Vec<usize> {
    let mut next = vec![Vec::new(); shapes.len()];
    let mut is_fed = vec![false; shapes.len()];
    for (from, to) in wires.iter().filter(|(from, to)| from.shape != to.shape) {
        next[from.shape].push(to.shape);
        is_fed[to.shape] = true;
    }
    fn visit(shape: usize, next: &[Vec<usize>], seen: &mut [bool], finished: &mut Vec<usize>) {
        if !std::mem::replace(&mut seen[shape], true) {
            next[shape].iter().for_each(|&successor| visit(successor, next, seen, finished));
            finished.push(shape);
        }
    }
    let (mut seen, mut finished) = (vec![false; shapes.len()], Vec::new());
    let sources = (0..shapes.len()).filter(|&shape| !is_fed[shape]);
    sources.chain(0..shapes.len()).for_each(|shape| visit(shape, &next, &mut seen, &mut finished));
    let mut finish = vec![0; shapes.len()];
    finished.iter().enumerate().for_each(|(index, &shape)| finish[shape] = index);

    let first = usize::from(shapes.iter().any(|shape| shape.side == Side::Left));
    let mut columns: Vec<usize> = shapes.iter().map(|shape| if shape.side == Side::Left { 0 } else { first }).collect();
    for &shape in finished.iter().rev() {
        for &successor in next[shape].iter().filter(|&&successor| finish[successor] < finish[shape]) {
            columns[successor] = columns[successor].max(columns[shape] + 1);
        }
    }
    let inner = || (0..shapes.len()).filter(|&shape| shapes[shape].side == Side::Inside);
    let last = inner().map(|shape| columns[shape] + 1).max().unwrap_or(first);
    (0..shapes.len()).filter(|&shape| shapes[shape].side == Side::Right).for_each(|shape| columns[shape] = last);
    // A source stands next to the first box that it feeds.
    for shape in inner().filter(|&shape| !is_fed[shape]) {
        columns[shape] = next[shape].iter().map(|&successor| columns[successor] - 1).min().unwrap_or(first);
    }
    columns
}

/// Gives each wire its lanes, in the order in which it passes them, and ties all that it touches together.
fn add_lanes(items: &mut Vec<Item>, wires: &[(Anchor, Anchor)]) -> Vec<Vec<usize>> {
    fn tie(items: &mut [Item], one: Anchor, other: Anchor) {
        items[one.shape].ties.push((one.offset, other));
        items[other.shape].ties.push((other.offset, one));
    }
    let mut shared = HashMap::new();
    let mut lanes_of = |&(from, to): &(Anchor, Anchor)| {
        let (source, target) = (items[from.shape].column, items[to.shape].column);
        let columns: Vec<usize> =
            if source < target { (source + 1..target).collect() } else { (target..=source).rev().collect() };
        let mut previous = from;
        let mut lanes = Vec::new();
        for column in columns {
            let lane = *shared.entry((from.shape, from.offset.to_bits(), column)).or_insert_with(|| {
                items.push(Item { column, top: 0.0, height: 0.0, margin: LANE_MARGIN, ties: Vec::new() });
                let lane = items.len() - 1;
                tie(items, previous, Anchor { shape: lane, offset: 0.0 });
                lane
            });
            previous = Anchor { shape: lane, offset: 0.0 };
            lanes.push(lane);
        }
        tie(items, previous, to);
        lanes
    };
    wires.iter().map(&mut lanes_of).collect()
}

/// Sets the top of every item, and returns the height of the whole.
fn arrange(items: &mut [Item], column_count: usize) -> f64 {
    let mut columns = vec![Vec::new(); column_count];
    items.iter().enumerate().for_each(|(index, item)| columns[item.column].push((index, 0.0)));
    columns.iter().for_each(|column| stack(items, column));

    for sweep in 0..ORDERING_SWEEPS + STRAIGHTENING_SWEEPS {
        let (rightwards, ordering) = (sweep % 2 == 0, sweep < ORDERING_SWEEPS);
        for step in 0..column_count {
            let number = if rightwards { step } else { column_count - 1 - step };
            let is_behind = |other: usize| other == number || (other < number) == rightwards;
            // Boxes first, so that a lane that turns back stays beside its box.
            for is_lane in [false, true] {
                for (index, wish) in &mut columns[number] {
                    if items[*index].is_lane() == is_lane {
                        *wish = wished_top(items, *index, |other| !ordering || is_behind(other));
                        items[*index].top = *wish;
                    }
                }
            }
            if ordering {
                let leader = |&(index, _): &(usize, f64)| looped_box(items, index).unwrap_or(index);
                let middle = |index: usize| items[index].top + items[index].height / 2.0;
                columns[number].sort_by(|one, other| {
                    let by_middle = middle(leader(one)).total_cmp(&middle(leader(other)));
                    by_middle.then((leader(one), one.0).cmp(&(leader(other), other.0)))
                });
            }
            stack(items, &columns[number]);
        }
    }
    items.iter_mut().for_each(|item| item.top = item.top.round());
    columns.iter().for_each(|column| level_out(items, column));
    let top = items.iter().map(|item| item.top).fold(f64::INFINITY, f64::min);
    items.iter_mut().for_each(|item| item.top -= top);
    items.iter().map(|item| item.top + item.height).fold(0.0, f64::max)
}

/// The box that a lane leaves and comes straight back to. Such a lane stays right below it.
fn looped_box(items: &[Item], index: usize) -> Option<usize> {
    let (_, first) = items[index].ties.first().filter(|_| items[index].is_lane())?;
    items[index].ties.iter().all(|(_, other)| other.shape == first.shape).then_some(first.shape)
}

/// Where an item's wires to the columns that count would be most nearly level.
fn wished_top(items: &[Item], index: usize, counts: impl Fn(usize) -> bool) -> f64 {
    let item = &items[index];
    let (mut sum, mut total) = (0.0, 0.0);
    for (offset, other) in &item.ties {
        let peer = &items[other.shape];
        let weight = match (peer.column == item.column, item.is_lane(), peer.is_lane()) {
            _ if !counts(peer.column) => 0.0,
            // A lane that turns back follows its box, and the box doesn't follow it.
            (true, is_lane, _) => f64::from(is_lane),
            (false, true, true) => 4.0,
            (false, ..) => 1.0,
        };
        sum += weight * (peer.top + other.offset - offset);
        total += weight;
    }
    if total > 0.0 { sum / total } else { item.top }
}

/// Puts a column's items in the given order, without overlap and as near to their wishes as can be: a run of items
/// that press on each other moves as one block, to the weighted mean of their wishes.
fn stack(items: &mut [Item], column: &[(usize, f64)]) {
    struct Block {
        count: usize,
        sum: f64,
        weight: f64,
    }
    let mut blocks: Vec<Block> = Vec::new();
    let mut offsets = Vec::with_capacity(column.len());
    let mut used = 0.0;
    for &(index, wish) in column {
        let item = &items[index];
        offsets.push(used + item.margin);
        let weight = if item.is_lane() { 0.05 } else { 1.0 };
        let mut block = Block { count: 1, sum: weight * (wish - used - item.margin), weight };
        used += item.height + 2.0 * item.margin;
        while let Some(above) = blocks.pop_if(|above| above.sum / above.weight > block.sum / block.weight) {
            block = Block {
                count: above.count + block.count,
                sum: above.sum + block.sum,
                weight: above.weight + block.weight,
            };
        }
        blocks.push(block);
    }
    let shifts = blocks.iter().flat_map(|block| std::iter::repeat_n(block.sum / block.weight, block.count));
    for ((&(index, _), offset), shift) in column.iter().zip(offsets).zip(shifts) {
        items[index].top = offset + shift;
    }
}

/// Takes the slight kink out of a wire from the left, where the neighbours leave room.
fn level_out(items: &mut [Item], column: &[(usize, f64)]) {
    const LARGEST_SHIFT: f64 = 16.0;
    let neighbour = |position: Option<usize>| Some(column.get(position?)?.0);
    for position in (0..column.len()).chain((0..column.len()).rev()) {
        let item = &items[column[position].0];
        let room =
            |above: &Item, below: &Item| below.top - above.top - above.height - 0.75 * (above.margin + below.margin);
        let up = neighbour(position.checked_sub(1)).map_or(LARGEST_SHIFT, |above| room(&items[above], item));
        let down = neighbour(Some(position + 1)).map_or(LARGEST_SHIFT, |below| room(item, &items[below]));
        let from_left = item.ties.iter().filter(|(_, other)| items[other.shape].column < item.column);
        let shifts = from_left.map(|(offset, other)| items[other.shape].top + other.offset - item.top - offset);
        let least = shifts.min_by(|one, other| one.abs().total_cmp(&other.abs()));
        if let Some(shift) = least.filter(|shift| shift.abs() <= LARGEST_SHIFT && (-up..=down).contains(shift)) {
            items[column[position].0].top += shift;
        }
    }
}

/// The left and right edge of each column. A gap is wider where its wires are steep.
fn column_spans(shapes: &[Shape], items: &[Item], column_count: usize) -> Vec<(f64, f64)> {
    let mut widths = vec![0.0_f64; column_count];
    shapes.iter().zip(items).for_each(|(shape, item)| widths[item.column] = widths[item.column].max(shape.width));
    let mut gaps = vec![MIN_COLUMN_GAP; column_count];
    for item in items {
        for (offset, other) in item.ties.iter().filter(|(_, other)| items[other.shape].column > item.column) {
            let rise = (items[other.shape].top + other.offset - item.top - offset).abs();
            gaps[item.column] = gaps[item.column].max((MIN_COLUMN_GAP + rise / 5.0).min(MAX_COLUMN_GAP).round());
        }
    }
    let mut left = 0.0;
    let span = |(width, gap): (f64, f64)| {
        let span = (left, left + width);
        left += width + gap;
        span
    };
    widths.into_iter().zip(gaps).map(span).collect()
}
