//! How to call one peer.

use devsgate_xml::{Element, excerpt, is_name};

use super::{NAMESPACE, Operation, Request, description};
use crate::{Error, Form, Payload, Style, Value};

/// How a client writes its calls to one peer. The default is for a peer with no WSDL: rpc/encoded, MIME attachments.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Binding {
    /// The version, namespace, style and attachment form. Change it to override what the WSDL says.
    pub form: Form,
    /// In the order of [`Operation::ALL`].
    pub(super) calls: [Call; 7],
    pub(super) guessed: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Call {
    pub(super) element: String,
    pub(super) parameters: Vec<String>,
    pub(super) action: String,
}

impl Default for Binding {
    fn default() -> Self {
        Self::new(Form::new(NAMESPACE, Style::Encoded))
    }
}

impl Binding {
    /// Calls in `form`, with the parameter names of our own WSDL documents and an empty action.
    pub fn new(form: Form) -> Self {
        let calls = Operation::ALL.map(|operation| Call {
            element: operation.name().to_owned(),
            parameters: operation.signature().parameters.iter().map(|(name, _)| (*name).to_owned()).collect(),
            action: String::new(),
        });
        Self { form, calls, guessed: false }
    }

    /// Calls as a peer's WSDL 1.1 document describes them, over SOAP 1.1 where it offers both versions.
    ///
    /// Imports are never fetched: see [`is_guessed`](Self::is_guessed).
    pub fn from_wsdl(wsdl: &[u8]) -> Result<Self, Error> {
        description::read(wsdl)
    }

    /// Whether the WSDL keeps its parameter names in an import, so that JAX-WS's defaults (`arg0`, in no namespace)
    /// were assumed.
    pub fn is_guessed(&self) -> bool {
        self.guessed
    }

    /// The names that the parameters of `operation` are sent under.
    pub fn parameters(&self, operation: Operation) -> &[String] {
        &self.calls[operation as usize].parameters
    }

    /// Overrides the names of the parameters of `operation`.
    pub fn set_parameters(&mut self, operation: Operation, names: &[impl AsRef<str>]) -> Result<(), Error> {
        let expected = operation.signature().parameters.len();
        if names.len() != expected {
            return Err(Error::Malformed(format!(
                "`{operation}` has {} parameters, and must have {expected}",
                names.len()
            )));
        }
        let names = names.iter().map(|name| checked_name(name.as_ref()));
        self.calls[operation as usize].parameters = names.collect::<Result<_, _>>()?;
        Ok(())
    }

    /// Overrides the `SOAPAction` of `operation`.
    pub fn set_action(&mut self, operation: Operation, action: impl Into<String>) {
        self.calls[operation as usize].action = action.into();
    }

    /// Writes a call, with optional header blocks.
    pub fn write(&self, request: &Request, headers: &[Element]) -> Payload {
        let Call { element, parameters, action } = &self.calls[request.operation() as usize];
        let session = (parameters[0].as_str(), Value::Int(request.session()));
        let payload = match request {
            Request::SetDevsXml { filename, file, .. } => {
                let values = [session, (&parameters[1], Value::Text(filename)), (&parameters[2], Value::Binary(file))];
                self.form.call(element, &values, headers)
            }
            _ => self.form.call(element, &[session], headers),
        };
        payload.with_action(action)
    }
}

/// Names go into tags as they are, so a peer's text must be nothing but a name.
pub(super) fn checked_name(name: &str) -> Result<String, Error> {
    if is_name(name) {
        Ok(name.to_owned())
    } else {
        Err(Error::Malformed(format!("`{}` is not an XML name", excerpt(name))))
    }
}
