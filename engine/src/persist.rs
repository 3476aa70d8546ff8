//! The bytes of a saved state.

use std::collections::{HashMap, VecDeque};
use std::hash::Hash;
use std::sync::Arc;

use crate::{ModelResult, Row, Tag, Time, Value};

const DAMAGED: &str = "the saved state is damaged";

/// A variable that can be part of a [saved state](crate::Model::save). The bytes are the same on every machine.
///
/// ```
/// use devsgate_engine::{Persist, Time};
///
/// let mut state = Vec::new();
/// (7u64, vec![Time::ZERO]).save(&mut state);
/// assert_eq!(<(u64, Vec<Time>)>::load(&mut &state[..])?, (7, vec![Time::ZERO]));
/// # Ok::<(), devsgate_engine::ModelError>(())
/// ```
pub trait Persist: Sized {
    /// Appends it.
    fn save(&self, state: &mut Vec<u8>);

    /// Takes it from the front.
    fn load(state: &mut &[u8]) -> ModelResult<Self>;
}

macro_rules! persist_numbers {
    ($($number:ty),*) => {$(
        impl Persist for $number {
            #[inline]
            fn save(&self, state: &mut Vec<u8>) {
                state.extend_from_slice(&self.to_le_bytes());
            }

            #[inline]
            fn load(state: &mut &[u8]) -> ModelResult<Self> {
                let (bytes, rest) = state.split_first_chunk().ok_or(DAMAGED)?;
                *state = rest;
                Ok(Self::from_le_bytes(*bytes))
            }
        }
    )*};
}

persist_numbers!(u8, u32, u64, i64, f64);

impl Persist for usize {
    fn save(&self, state: &mut Vec<u8>) {
        (*self as u64).save(state);
    }

    fn load(state: &mut &[u8]) -> ModelResult<Self> {
        Ok(u64::load(state)?.try_into()?)
    }
}

impl Persist for bool {
    fn save(&self, state: &mut Vec<u8>) {
        state.push((*self).into());
    }

    fn load(state: &mut &[u8]) -> ModelResult<Self> {
        u8::load(state).map(|byte| byte != 0)
    }
}

impl Persist for Time {
    fn save(&self, state: &mut Vec<u8>) {
        self.as_nanos().save(state);
    }

    fn load(state: &mut &[u8]) -> ModelResult<Self> {
        u64::load(state).map(Self::from_nanos)
    }
}

impl Persist for Tag {
    fn save(&self, state: &mut Vec<u8>) {
        (self.time, self.round).save(state);
    }

    fn load(state: &mut &[u8]) -> ModelResult<Self> {
        Persist::load(state).map(|(time, round)| Self { time, round })
    }
}

impl Persist for String {
    fn save(&self, state: &mut Vec<u8>) {
        save_text(self, state);
    }

    fn load(state: &mut &[u8]) -> ModelResult<Self> {
        load_text(state).map(str::to_owned)
    }
}

impl<A: Persist, B: Persist> Persist for (A, B) {
    fn save(&self, state: &mut Vec<u8>) {
        self.0.save(state);
        self.1.save(state);
    }

    fn load(state: &mut &[u8]) -> ModelResult<Self> {
        Ok((A::load(state)?, B::load(state)?))
    }
}

impl<T: Persist> Persist for Option<T> {
    fn save(&self, state: &mut Vec<u8>) {
        self.is_some().save(state);
        self.iter().for_each(|item| item.save(state));
    }

    fn load(state: &mut &[u8]) -> ModelResult<Self> {
        bool::load(state)?.then(|| T::load(state)).transpose()
    }
}

impl<T: Persist> Persist for Vec<T> {
    fn save(&self, state: &mut Vec<u8>) {
        self.len().save(state);
        self.iter().for_each(|item| item.save(state));
    }

    fn load(state: &mut &[u8]) -> ModelResult<Self> {
        (0..usize::load(state)?).map(|_| T::load(state)).collect()
    }
}

impl<T: Persist> Persist for VecDeque<T> {
    fn save(&self, state: &mut Vec<u8>) {
        self.len().save(state);
        self.iter().for_each(|item| item.save(state));
    }

    fn load(state: &mut &[u8]) -> ModelResult<Self> {
        Vec::load(state).map(Self::from)
    }
}

impl<K: Persist + Eq + Hash, V: Persist> Persist for HashMap<K, V> {
    fn save(&self, state: &mut Vec<u8>) {
        self.len().save(state);
        for (key, value) in self {
            key.save(state);
            value.save(state);
        }
    }

    fn load(state: &mut &[u8]) -> ModelResult<Self> {
        Vec::load(state).map(Self::from_iter)
    }
}

impl Persist for Value {
    fn save(&self, state: &mut Vec<u8>) {
        match self {
            Self::Number(number) => (0u8, *number).save(state),
            Self::Undefined => state.push(1),
            Self::List(numbers) => {
                state.push(2);
                numbers.save(state);
            }
            Self::Text(text) => {
                state.push(3);
                text.save(state);
            }
            Self::Xml(element) => (4u8, element.to_string()).save(state),
            Self::Native(_) => {
                state.push(5);
                save_text(self.native_form().unwrap_or_default(), state);
                self.plain().save(state);
            }
        }
    }

    fn load(state: &mut &[u8]) -> ModelResult<Self> {
        Ok(match u8::load(state)? {
            0 => Self::Number(f64::load(state)?),
            1 => Self::Undefined,
            2 => Self::List(Arc::new(Vec::load(state)?)),
            3 => Self::text(load_text(state)?),
            4 => devsgate_xml::parse(load_text(state)?)?.into(),
            5 => {
                let form = load_text(state)?;
                // Native forms don't nest, so damaged bytes can't exhaust the stack.
                state.first().filter(|&&kind| kind != 5).ok_or(DAMAGED)?;
                Self::load(state)?.with_native_form(form)
            }
            _ => return Err(DAMAGED.into()),
        })
    }
}

impl Persist for Row {
    fn save(&self, state: &mut Vec<u8>) {
        self.time.save(state);
        save_text(&self.model, state);
        save_text(&self.port, state);
        self.value.save(state);
    }

    fn load(state: &mut &[u8]) -> ModelResult<Self> {
        Ok(Self::new(Time::load(state)?, load_text(state)?, load_text(state)?, Value::load(state)?))
    }
}

fn save_text(text: &str, state: &mut Vec<u8>) {
    text.len().save(state);
    state.extend_from_slice(text.as_bytes());
}

fn load_text<'a>(state: &mut &'a [u8]) -> ModelResult<&'a str> {
    Ok(std::str::from_utf8(load_bytes(state)?)?)
}

/// Takes a length, and then that many bytes.
pub(crate) fn load_bytes<'a>(state: &mut &'a [u8]) -> ModelResult<&'a [u8]> {
    let length = usize::load(state)?;
    Ok(state.split_off(..length).ok_or(DAMAGED)?)
}
