//! The cells of a trace as frames, in bounded memory.
//!
//! A frame has the changes of one instant. When there are too many, neighbouring frames are merged, so that each still
//! shows the exact state at its time.

use std::collections::HashSet;

use devsgate_cells::{Space, cell_of_row};
use devsgate_engine::{Row, Structure, Time, Value};
use serde::Serialize;
use serde::ser::{SerializeSeq, Serializer};

/// Cells times ports, in all spaces.
const MOST_VALUES: usize = 1 << 20;
/// What the frames of all spaces share, besides a few changes for each value.
const SHARED_CHANGES: usize = 400_000;
const MOST_FRAMES: usize = 10_000;
const MOST_SPACES: usize = 16;

#[derive(Debug, Default, Serialize)]
#[serde(transparent)]
pub(crate) struct Playback(Vec<Recording>);

#[derive(Debug, Serialize)]
struct Recording {
    name: String,
    sizes: Vec<u32>,
    ports: Vec<String>,
    /// The low end, the high end and the colour of each shade.
    palette: Vec<(f64, f64, [u8; 3])>,
    /// A space that is too large has no frames.
    is_too_large: bool,
    frames: Vec<Frame>,
    /// How many instants go in a frame, and how many the last one has.
    instants_a_frame: u64,
    #[serde(skip)]
    instants: u64,
    #[serde(skip)]
    changes: usize,
    #[serde(skip)]
    most_changes: usize,
}

#[derive(Debug, Serialize)]
struct Frame {
    #[serde(serialize_with = "as_text")]
    time: Time,
    /// By `cell × ports + port`. Of two for one place, the later prevails.
    #[serde(serialize_with = "as_flat_list")]
    changes: Vec<(u32, Value)>,
}

impl Playback {
    pub(crate) fn new(structure: &Structure) -> Self {
        let (mut names, mut room) = (HashSet::new(), MOST_VALUES);
        let spaces = structure.nodes().iter().filter_map(Space::of).flatten();
        let spaces: Vec<Space> = spaces.filter(|it| names.insert(it.name().to_owned())).take(MOST_SPACES).collect();
        let recording = |space: &Space| {
            let values = space.sizes().iter().fold(space.neighbor_ports().len(), |count, &size| count * size as usize);
            let left = room.checked_sub(values);
            room = left.unwrap_or(room);
            Recording {
                name: space.name().to_owned(),
                sizes: space.sizes(),
                ports: space.neighbor_ports().to_vec(),
                palette: space.palette().iter().map(|shade| (shade.low, shade.high, shade.color)).collect(),
                is_too_large: left.is_none(),
                frames: Vec::new(),
                instants_a_frame: 1,
                instants: 0,
                changes: 0,
                most_changes: SHARED_CHANGES / spaces.len() + 4 * values,
            }
        };
        Self(spaces.iter().map(recording).collect())
    }

    /// Takes a row, if it is a cell's.
    pub(crate) fn take(&mut self, row: &Row) -> bool {
        let Some((name, position)) = cell_of_row(&row.model) else { return false };
        let Some(recording) = self.0.iter_mut().find(|recording| recording.name == name) else { return false };
        if let Some(place) = recording.place(&position, &row.port) {
            recording.add(row.time, place, &row.value);
        }
        true
    }
}

impl Recording {
    fn place(&self, position: &[u32], port: &str) -> Option<u32> {
        let port = self.ports.iter().position(|known| known == port)?;
        let mut axes = position.iter().zip(&self.sizes);
        let cell = axes.try_fold(0, |cell, (&at, &size)| (at < size).then(|| cell * size + at))?;
        (!self.is_too_large).then(|| cell * self.ports.len() as u32 + port as u32)
    }

    fn add(&mut self, time: Time, place: u32, value: &Value) {
        if self.frames.last().is_none_or(|frame| frame.time != time) {
            // The first frame stays the state at time zero.
            if self.frames.len() < 2 || self.instants >= self.instants_a_frame {
                self.frames.push(Frame { time, changes: Vec::new() });
                self.instants = 0;
            }
            self.instants += 1;
        }
        let Some(frame) = self.frames.last_mut() else { return };
        frame.time = time;
        frame.changes.push((place, value.clone()));
        self.changes += 1;
        if self.changes > self.most_changes || self.frames.len() > MOST_FRAMES {
            self.merge_frames();
        }
    }

    fn merge_frames(&mut self) {
        loop {
            self.frames.iter_mut().for_each(Frame::drop_overwritten);
            self.changes = self.frames.iter().map(|frame| frame.changes.len()).sum();
            if self.changes <= self.most_changes / 4 * 3 && self.frames.len() <= MOST_FRAMES {
                return;
            }
            let mut later = self.frames.split_off(1).into_iter();
            while let Some(mut frame) = later.next() {
                if let Some(next) = later.next() {
                    frame.time = next.time;
                    frame.changes.extend(next.changes);
                }
                self.frames.push(frame);
            }
            self.instants_a_frame = self.instants_a_frame.saturating_mul(2);
        }
    }
}

impl Frame {
    fn drop_overwritten(&mut self) {
        self.changes.reverse();
        self.changes.sort_by_key(|&(place, _)| place);
        self.changes.dedup_by_key(|&mut (place, _)| place);
    }
}

fn as_text<S: Serializer>(time: &Time, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(time)
}

/// Each place as the distance from the one before, and then its value: a number, a list, or `null` for `?`.
fn as_flat_list<S: Serializer>(changes: &[(u32, Value)], serializer: S) -> Result<S::Ok, S::Error> {
    let (mut list, mut previous) = (serializer.serialize_seq(None)?, 0);
    for (place, value) in changes {
        list.serialize_element(&(i64::from(*place) - std::mem::replace(&mut previous, i64::from(*place))))?;
        match value {
            Value::Number(number) if f64::from(*number as i32) == *number => {
                list.serialize_element(&(*number as i32))?
            }
            Value::List(numbers) => list.serialize_element(&**numbers)?,
            _ => list.serialize_element(&value.as_number())?,
        }
    }
    list.end()
}

#[cfg(test)]
mod tests {
    use devsgate_engine::{Draft, ModelDraft};

    use super::*;

    #[test]
    fn a_merged_frame_is_the_exact_state_at_its_time() {
        let space = ModelDraft::atomic("s", devsgate_cells::CLASS)
            .with_parameter("dim", "(1,7)")
            .with_parameter("neighbors", "(0,0)")
            .with_parameter("localTransition", "r")
            .with_parameter("rules.r", "0 1 {t}");
        let mut playback = Playback::new(&Draft::from_iter([space]).check().unwrap());
        for second in 0..50_000 {
            assert!(playback.take(&Row::new(
                Time::from_secs(second),
                format!("s(0,{})", second % 7),
                "out",
                f64::from(second)
            )));
        }
        assert!(!playback.take(&Row::new(Time::ZERO, "server(0,1)", "out", 1.0)));

        let (frames, mut state) = (&playback.0[0].frames, [0.0; 7]);
        assert!((MOST_FRAMES / 2..=MOST_FRAMES).contains(&frames.len()));
        assert_eq!((frames[0].time, frames[frames.len() - 1].time), (Time::ZERO, Time::from_secs(49_999)));
        for frame in frames {
            frame.changes.iter().for_each(|(place, value)| state[*place as usize] = value.as_number().unwrap());
            let now = frame.time.as_secs_f64();
            let latest = |cell: usize| (now - (now - cell as f64).rem_euclid(7.0)).max(0.0);
            assert_eq!(state, std::array::from_fn(latest), "at {now}");
        }
    }
}
