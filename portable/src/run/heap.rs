//! A model's objects, and the memory that they may take.
//!
//! Records and lists are shared by reference, as in Java. Garbage is collected between transitions, when the state
//! variables are the only roots.

use std::collections::VecDeque;
use std::mem::{replace, size_of, take};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use devsgate_engine::{ModelResult, Persist, Value};
use devsgate_xml::{Element, Node};

use super::{Fault, Outcome};
use crate::program::Slot;

/// How much garbage a model may leave beyond as much as it keeps.
const SLACK_BYTES: usize = 2048;

/// The memory of all the portable models of one run.
#[derive(Debug)]
pub(super) struct Pool {
    pub(super) limit_mib: usize,
    pub(super) reserved: AtomicUsize,
}

#[derive(Debug)]
pub(super) enum Object {
    Text(String),
    /// A list's items, or a record's fields.
    Items(VecDeque<Slot>),
    /// With its size.
    Plain(Value, usize),
    Generator(u64),
    /// During a collection: its new index.
    Moved(usize),
}

impl Object {
    pub(super) fn plain(value: Value) -> Self {
        fn element_bytes(element: &Element) -> usize {
            let attributes = element.attributes().iter().map(|it| size_of_val(it) + it.value().len());
            let content = element.nodes().map(|node| match node {
                Node::Element(child) => element_bytes(child),
                Node::Text(text) => size_of::<Element>() + text.len(),
            });
            size_of::<Element>() + element.local_name().len() + attributes.chain(content).sum::<usize>()
        }
        let bytes = match value.plain() {
            Value::Text(text) => text.len(),
            Value::List(numbers) => size_of_val(&numbers[..]),
            Value::Xml(element) => element_bytes(element),
            _ => 0,
        };
        let bytes = bytes + value.native_form().map_or(0, str::len);
        Self::Plain(value, bytes)
    }

    #[inline]
    fn bytes(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::Text(text) => text.len(),
                Self::Items(items) => items.len() * size_of::<Slot>(),
                Self::Plain(_, bytes) => *bytes,
                Self::Generator(_) | Self::Moved(_) => 0,
            }
    }
}

#[derive(Debug)]
pub(super) struct Heap {
    objects: Vec<Object>,
    /// A few small lists that were garbage, since each input needs one.
    spare: Vec<VecDeque<Slot>>,
    /// What was live at the last collection, and all that has been allocated since.
    used: usize,
    next_collection: usize,
    /// Its share of the pool, which is at least `used`.
    reserved: usize,
    pool: Arc<Pool>,
}

impl Heap {
    pub(super) fn new(pool: Arc<Pool>) -> Self {
        Self { objects: Vec::new(), spare: Vec::new(), used: 0, next_collection: SLACK_BYTES, reserved: 0, pool }
    }

    /// Called before so many bytes are allocated.
    #[inline]
    pub(super) fn charge(&mut self, bytes: usize) -> Outcome<()> {
        self.used = self.used.saturating_add(bytes);
        if self.used > self.reserved { self.reserve() } else { Ok(()) }
    }

    /// Fails if so many bytes can't be allocated.
    pub(super) fn check_room(&mut self, bytes: usize) -> Outcome<()> {
        self.charge(bytes).map(|()| self.used -= bytes)
    }

    #[cold]
    fn reserve(&mut self) -> Outcome<()> {
        let (more, limit) = ((self.used - self.reserved).saturating_add(SLACK_BYTES / 4), self.pool.limit_mib);
        let within_limit = |total: usize| total.checked_add(more).filter(|total| total >> 20 < limit);
        match self.pool.reserved.fetch_update(Ordering::Relaxed, Ordering::Relaxed, within_limit) {
            Ok(_) => self.reserved += more,
            Err(_) => {
                return Err(Fault::new(format!(
                    "the run's portable models are over their limit of {limit} MiB of memory"
                )));
            }
        }
        Ok(())
    }

    /// Counts what is used from nothing again, and gives back to the pool what it no longer needs.
    pub(super) fn set_used(&mut self, used: usize) {
        self.used = used;
        let spare = self.reserved.saturating_sub(self.next_collection.max(used).saturating_add(SLACK_BYTES));
        if spare > 0 {
            self.pool.reserved.fetch_sub(spare, Ordering::Relaxed);
            self.reserved -= spare;
        }
    }

    pub(super) fn empty_items(&mut self) -> VecDeque<Slot> {
        self.spare.pop().unwrap_or_default()
    }

    pub(super) fn used(&self) -> usize {
        self.used
    }

    #[inline]
    pub(super) fn add(&mut self, object: Object) -> Outcome<Slot> {
        self.charge(object.bytes())?;
        self.objects.push(object);
        Ok(Slot::Reference(self.objects.len() - 1))
    }

    #[inline]
    pub(super) fn get(&self, slot: Slot) -> Option<&Object> {
        if let Slot::Reference(index) = slot { self.objects.get(index) } else { None }
    }

    #[inline]
    pub(super) fn get_mut(&mut self, slot: Slot) -> Option<&mut Object> {
        if let Slot::Reference(index) = slot { self.objects.get_mut(index) } else { None }
    }

    /// Of a list or a record.
    #[inline]
    pub(super) fn items(&mut self, slot: Slot) -> Outcome<&mut VecDeque<Slot>> {
        match self.get_mut(slot) {
            Some(Object::Items(items)) => Ok(items),
            _ if slot == Slot::Null => Err(Fault::new("the record is null")),
            _ => Err(Fault::damaged()),
        }
    }

    #[inline]
    pub(super) fn collect_if_due(&mut self, roots: &mut [Slot]) {
        if self.used > self.next_collection {
            self.collect(roots);
        }
    }

    /// Cheney's algorithm: what can be reached moves to a new vector, which is also the queue of what is left to scan.
    #[inline(never)]
    pub(super) fn collect(&mut self, roots: &mut [Slot]) {
        let (mut old, mut used) = (take(&mut self.objects), size_of_val(roots));
        let mut new = Vec::with_capacity(old.len().min(SLACK_BYTES / size_of::<Object>()));
        let mut keep = |slot: &mut Slot, new: &mut Vec<Object>| {
            let Slot::Reference(index) = slot else { return };
            match &mut old[*index] {
                Object::Moved(moved) => *index = *moved,
                object => {
                    *index = new.len();
                    new.push(replace(object, Object::Moved(*index)));
                }
            }
        };
        roots.iter_mut().for_each(|root| keep(root, &mut new));
        let mut scanned = 0;
        while let Some(object) = new.get_mut(scanned) {
            used += object.bytes();
            if let Object::Items(items) = object {
                let mut items = take(items);
                items.shrink_to(2 * items.len() + 4);
                items.iter_mut().for_each(|item| keep(item, &mut new));
                new[scanned] = Object::Items(items);
            }
            scanned += 1;
        }
        for garbage in old {
            if let Object::Items(mut items) = garbage
                && items.capacity() <= 4
                && self.spare.len() < SLACK_BYTES / size_of::<Object>()
            {
                items.clear();
                self.spare.push(items);
            }
        }
        // A model that keeps much must not be failed for its garbage.
        let room = (self.pool.limit_mib << 20)
            .saturating_sub(self.pool.reserved.load(Ordering::Relaxed) - self.reserved + used);
        (self.objects, self.next_collection) = (new, used + used.min(room / 4) + SLACK_BYTES);
        self.set_used(used);
    }

    pub(super) fn save(&mut self, roots: &mut Vec<Slot>, state: &mut Vec<u8>) {
        self.collect(roots);
        roots.save(state);
        self.objects.save(state);
    }

    /// Gives the roots.
    pub(super) fn restore(&mut self, state: &mut &[u8]) -> ModelResult<Vec<Slot>> {
        let (mut roots, objects): (Vec<Slot>, Vec<Object>) = Persist::load(state)?;
        let inner = objects.iter().filter_map(|it| if let Object::Items(items) = it { Some(items) } else { None });
        if roots.iter().chain(inner.flatten()).any(|slot| matches!(slot, &Slot::Reference(it) if it >= objects.len())) {
            return Err(DAMAGED.into());
        }
        self.objects = objects;
        self.collect(&mut roots);
        Ok(roots)
    }
}

impl Drop for Heap {
    fn drop(&mut self) {
        self.pool.reserved.fetch_sub(self.reserved, Ordering::Relaxed);
    }
}

pub(super) const DAMAGED: &str = "the saved state is damaged, or is that of another model";

impl Persist for Slot {
    fn save(&self, state: &mut Vec<u8>) {
        match *self {
            Self::Null => state.push(0),
            Self::Boolean(value) => (1u8, value).save(state),
            Self::Integer(value) => (2u8, value).save(state),
            Self::Double(value) => (3u8, value).save(state),
            Self::Literal(index) => (4u8, index).save(state),
            Self::Reference(index) => (5u8, index).save(state),
        }
    }

    fn load(state: &mut &[u8]) -> ModelResult<Self> {
        match u8::load(state)? {
            0 => Ok(Self::Null),
            1 => Persist::load(state).map(Self::Boolean),
            2 => Persist::load(state).map(Self::Integer),
            3 => Persist::load(state).map(Self::Double),
            4 => Persist::load(state).map(Self::Literal),
            5 => Persist::load(state).map(Self::Reference),
            _ => Err(DAMAGED.into()),
        }
    }
}

impl Persist for Object {
    fn save(&self, state: &mut Vec<u8>) {
        let mut tagged = |tag, content: &dyn Fn(&mut Vec<u8>)| {
            state.push(tag);
            content(state);
        };
        match self {
            Self::Text(text) => tagged(0, &|state| text.save(state)),
            Self::Items(items) => tagged(1, &|state| items.save(state)),
            Self::Plain(value, _) => tagged(2, &|state| value.save(state)),
            Self::Generator(seed) => tagged(3, &|state| seed.save(state)),
            Self::Moved(_) => tagged(u8::MAX, &|_| ()),
        }
    }

    fn load(state: &mut &[u8]) -> ModelResult<Self> {
        match u8::load(state)? {
            0 => Persist::load(state).map(Self::Text),
            1 => Persist::load(state).map(Self::Items),
            2 => Persist::load(state).map(Self::plain),
            3 => Persist::load(state).map(Self::Generator),
            _ => Err(DAMAGED.into()),
        }
    }
}
