//! Calling any operation as a peer's WSDL describes it.

use crate::ddsp::description::{Described, describe};
use crate::{Error, Form, Payload, Signature, Value};

/// How a client writes its calls of one operation to one peer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stub(Described);

impl Stub {
    /// Calls in `form`, with the signature's own names and an empty action.
    pub fn new(form: Form, signature: &Signature) -> Self {
        let parameters = signature.parameters.iter().map(|(name, _)| ((*name).to_owned(), None)).collect();
        Self(Described { form, element: signature.name.to_owned(), parameters, action: String::new() })
    }

    /// Calls as a WSDL 1.1 document describes the operation of the signature's name, in any letter case.
    pub fn from_wsdl(wsdl: &[u8], signature: &Signature) -> Result<Self, Error> {
        describe(wsdl, signature).map(Self)
    }

    /// Writes a call, from a value for each parameter of the signature.
    pub fn call(&self, values: Vec<Value<'_>>) -> Payload {
        let Described { form, element, parameters, action } = &self.0;
        let named = parameters.iter().zip(values).map(|((name, item), value)| match item {
            Some(item) => (name.as_str(), Value::Record(vec![(item, value)])),
            None => (name.as_str(), value),
        });
        form.call(element, &named.collect::<Vec<_>>(), &[]).with_action(action)
    }
}
