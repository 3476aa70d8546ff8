//! The operations, and how their arguments and results are marshalled.

use devsgate_engine::Bag;
use devsgate_xml::excerpt;
use rustorb_cdr::{Decoder, Encoder};

use crate::code_set::CodeSet;
use crate::{Result, any};

/// Times are seconds.
#[derive(Clone, Debug, PartialEq)]
pub enum Call {
    /// Whether the object has the interface of this repository id.
    IsA(String),
    NonExistent,
    Initialize,
    TimeAdvance,
    Output,
    Internal,
    External {
        elapsed: f64,
        inputs: Bag,
    },
    Confluent {
        inputs: Bag,
    },
    Extend,
    Release,
}

/// What a [`Call`] returns.
#[derive(Clone, Debug, PartialEq)]
pub enum Returned {
    Nothing,
    Truth(bool),
    Advance(f64),
    Outputs(Bag),
}

impl Call {
    /// The operation's name.
    pub fn name(&self) -> &'static str {
        match self {
            Self::IsA(_) => "_is_a",
            Self::NonExistent => "_non_existent",
            Self::Initialize => "doInitialize",
            Self::TimeAdvance => "timeAdvance",
            Self::Output => "outputFunction",
            Self::Internal => "internalTransition",
            Self::External { .. } => "externalTransition",
            Self::Confluent { .. } => "confluentTransition",
            Self::Extend => "extend",
            Self::Release => "release",
        }
    }

    pub(crate) fn write(&self, code_set: CodeSet, encoder: &mut Encoder) -> Result<()> {
        match self {
            Self::IsA(id) => code_set.write(id, encoder),
            Self::External { elapsed, inputs } => {
                encoder.write_f64(*elapsed);
                write_bag(inputs, code_set, encoder)
            }
            Self::Confluent { inputs } => write_bag(inputs, code_set, encoder),
            _ => Ok(()),
        }
    }

    /// `None` if there is no such operation.
    pub(crate) fn read(operation: &str, decoder: &mut Decoder, code_set: CodeSet) -> Result<Option<Self>> {
        Ok(Some(match operation {
            "_is_a" => Self::IsA(code_set.read(decoder)?),
            // CORBA 2.2 spelt it the second way.
            "_non_existent" | "_not_existent" => Self::NonExistent,
            "doInitialize" => Self::Initialize,
            "timeAdvance" => Self::TimeAdvance,
            "outputFunction" => Self::Output,
            "internalTransition" => Self::Internal,
            "externalTransition" => {
                Self::External { elapsed: decoder.read_f64()?, inputs: read_bag(decoder, code_set)? }
            }
            "confluentTransition" => Self::Confluent { inputs: read_bag(decoder, code_set)? },
            "extend" => Self::Extend,
            "release" => Self::Release,
            _ => return Ok(None),
        }))
    }
}

impl Returned {
    pub(crate) fn write(&self, code_set: CodeSet, encoder: &mut Encoder) -> Result<()> {
        match self {
            Self::Nothing => {}
            Self::Truth(truth) => encoder.write_bool(*truth),
            Self::Advance(seconds) => encoder.write_f64(*seconds),
            Self::Outputs(outputs) => write_bag(outputs, code_set, encoder)?,
        }
        Ok(())
    }

    pub(crate) fn read(call: &Call, decoder: &mut Decoder, code_set: CodeSet) -> Result<Self> {
        Ok(match call {
            Call::IsA(_) | Call::NonExistent => Self::Truth(decoder.read_bool()?),
            Call::Output => Self::Outputs(read_bag(decoder, code_set)?),
            Call::Extend | Call::Release => Self::Nothing,
            _ => Self::Advance(decoder.read_f64()?),
        })
    }
}

fn write_bag(bag: &Bag, code_set: CodeSet, encoder: &mut Encoder) -> Result<()> {
    encoder.write_len(bag.len())?;
    bag.iter().try_for_each(|(port, value)| {
        code_set.write(port, encoder)?;
        any::write(value, code_set, encoder)
    })
}

fn read_bag(decoder: &mut Decoder, code_set: CodeSet) -> Result<Bag> {
    // The least that an entity has is a string's length and a TCKind.
    let entities = (0..decoder.read_len(8)?).map(|_| {
        let port = code_set.read(decoder)?;
        match any::read(decoder, code_set) {
            Ok(value) => Ok((port.into(), value)),
            Err(error) => Err(format!("a value on the port `{}` can't be read: {error}", excerpt(&port)).into()),
        }
    });
    entities.collect()
}
