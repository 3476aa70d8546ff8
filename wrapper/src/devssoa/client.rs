//! A remote Simulator, as a coordinator steps it.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use devsgate_engine::{Structure, Time};
use devsgate_formats::ModelFormat;
use devsgate_wsdl::{Envelope, Error, Form, Stub, Style, Value};
use hyper::Method;
use hyper::header::{COOKIE, HeaderName, SET_COOKIE};

use super::simulator::SERVICE;
use super::{COOKIE_NAME, NAMESPACE, NEXT, TIME, value};
use crate::bridge::{Ask, Bag, Emitted, Line, ROWS_PORT, Stepper, without_unknown_types};
use crate::http::{complaint, header, read_envelope};

const SOAP_ACTION: HeaderName = HeaderName::from_static("soapaction");

/// A time, and the double by which the peer knows it. That goes back as it came, since the peer compares doubles.
#[derive(Clone, Copy)]
struct Moment(Time, f64);

pub(crate) struct RemoteSimulator {
    line: Line,
    stubs: HashMap<&'static str, Stub>,
    cookies: BTreeMap<String, String>,
    outputs: Vec<Arc<str>>,
    wants_rows: bool,
    /// Whether a gateway has a session that is yet to be freed.
    is_open: bool,
    last: Moment,
    next: Moment,
}

impl RemoteSimulator {
    /// Reads the peer's WSDL, and gives it the model.
    pub(crate) fn connect(mut line: Line, model: &Structure, wants_rows: bool) -> Result<Self, String> {
        let wsdl = line.greet("?wsdl")?.filter(|response| response.status().is_success());
        let model = &if line.is_extended() { without_unknown_types(model)? } else { model.clone() };
        let document = ModelFormat::Devsml.write(model);
        if let Some(loss) = document.warnings.first() {
            return Err(format!("the model can't be written as DEVSML: {loss}"));
        }
        let stub = |signature| {
            let described = wsdl.as_ref().and_then(|wsdl| Stub::from_wsdl(wsdl.body(), signature).ok());
            (signature.name, described.unwrap_or_else(|| Stub::new(Form::new(NAMESPACE, Style::Literal), signature)))
        };
        let (stubs, is_open) = (SERVICE.operations.iter().map(stub).collect(), line.is_extended());
        // With a name of our choosing, even `setModel` can be sent again.
        let cookies =
            is_open.then(|| (COOKIE_NAME.to_owned(), crate::experiments::random_name())).into_iter().collect();
        let outputs = model.top().outputs().iter().map(|port| port.name.clone()).collect();
        let (last, next) = (Moment(Time::ZERO, 0.0), Moment(Time::INFINITY, f64::INFINITY));
        let mut simulator =
            Self { line, stubs, cookies, outputs, wants_rows: wants_rows && is_open, is_open, last, next };
        simulator.line.watch(Ask::new(Method::GET, "?wsdl"));
        simulator.call("setModel", None, vec![Value::Text(&document.text)])?;
        if is_open {
            simulator.line.watch(simulator.ask(Method::GET));
        }
        Ok(simulator)
    }

    /// Its `Cookie` header, which is empty if it keeps no sessions.
    pub(crate) fn cookie(&self) -> String {
        self.cookies.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join("; ")
    }

    fn ask(&self, method: Method) -> Ask {
        Ask::new(method, "").with_header(COOKIE, &self.cookie())
    }

    fn call(&mut self, operation: &str, time: Option<Time>, values: Vec<Value>) -> Result<Envelope, String> {
        let payload = self.stubs[operation].call(values);
        let exact = time.filter(|_| self.line.is_extended()).map(|time| time.to_string()).unwrap_or_default();
        let ask = self.ask(Method::POST).with_header(SOAP_ACTION, &payload.action).with_header(TIME, &exact);
        let response = self.line.call(ask.with_body(&payload.content_type, payload.body))?;
        let headers = response.headers();

        let cookies = headers.get_all(SET_COOKIE).into_iter().filter_map(|cookie| cookie.to_str().ok());
        let pairs = cookies.filter_map(|cookie| cookie.split(';').next()?.split_once('='));
        let room = MAX_COOKIES.saturating_sub(self.cookies.len());
        self.cookies.extend(pairs.take(room).map(|(name, value)| (name.trim().to_owned(), value.trim().to_owned())));
        if let (true, Ok(next)) = (self.line.is_extended(), header(headers, NEXT).parse::<Time>()) {
            self.next = Moment(next, next.as_secs_f64());
        }

        // Axis2 answers an operation that returns nothing with no envelope.
        let is_void = response.status().is_success() && response.body().trim_ascii().is_empty();
        let envelope = match is_void && !matches!(operation, "getTN" | "getOutput") {
            true => read_envelope(&hyper::HeaderMap::new(), EMPTY_ANSWER.as_bytes(), self.line.gateway()),
            false => read_envelope(headers, response.body(), self.line.gateway()),
        };
        match envelope {
            Ok(envelope) => match envelope.fault() {
                Some(fault) => Err(format!("{operation} failed: {}", fault.reason)),
                None if response.status().is_success() => Ok(envelope),
                None => Err(format!("{operation} failed: it answered {}", response.status())),
            },
            Err(_) if !response.status().is_success() => Err(format!("{operation} failed: {}", complaint(&response))),
            Err(error) => Err(unreadable(operation, error)),
        }
    }

    fn call_at(&mut self, operation: &str, time: Time) -> Result<Moment, String> {
        let known = [self.next, self.last].into_iter().find(|moment| moment.0 == time);
        let moment = known.unwrap_or(Moment(time, time.as_secs_f64()));
        self.call(operation, Some(time), vec![Value::Double(moment.1)]).map(|_| moment)
    }

    /// Calls an operation that changes the time of the next event.
    fn advance(&mut self, operation: &str, time: Time) -> Result<(), String> {
        self.last = self.call_at(operation, time)?;
        if !self.line.is_extended() {
            let answer = self.call("getTN", None, Vec::new())?;
            let seconds = answer.returned().and_then(|it| it.double()).map_err(|error| unreadable("getTN", error))?;
            let next = match seconds {
                _ if seconds == self.last.1 => Ok(time),
                // Double.MAX_VALUE, and -1, are other tools' ways to say never.
                _ if seconds >= NEVER || seconds == -1.0 => Ok(Time::INFINITY),
                _ => Time::from_secs_f64(seconds),
            };
            self.next = Moment(next.map_err(|error| unreadable("getTN", error))?, seconds);
        }
        match self.next.0 < time {
            true => Err(format!("its next event, at {}, is before its last, at {time}", self.next.0)),
            false => Ok(()),
        }
    }

    fn get_output(&mut self, port: &str) -> Result<Vec<String>, String> {
        let answer = self.call("getOutput", None, vec![Value::Text(port)])?;
        let read = || -> Result<_, Error> {
            let items = answer.returned()?.items()?;
            items.iter().filter(|item| !item.is_nil()).map(|item| Ok(item.string()?.into_owned())).collect()
        };
        read().map_err(|error| unreadable("getOutput", error))
    }
}

const MAX_COOKIES: usize = 32;
const NEVER: f64 = 1e18;
const EMPTY_ANSWER: &str =
    r#"<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body><void/></Body></Envelope>"#;

fn unreadable(operation: &str, error: impl std::fmt::Display) -> String {
    format!("its answer to {operation} is unreadable: {error}")
}

impl Stepper for RemoteSimulator {
    fn initialize(&mut self, time: Time) -> Result<(), String> {
        self.advance("initialize", time)
    }

    fn next(&self) -> Time {
        self.next.0
    }

    fn output(&mut self, time: Time) -> Result<Emitted, String> {
        self.call_at("lambda", time)?;
        let mut emitted = Emitted::default();
        for port in self.outputs.clone() {
            for text in self.get_output(&port)? {
                emitted.values.push((port.clone(), value::read(&text).map_err(|it| unreadable("getOutput", it))?));
            }
        }
        if self.wants_rows {
            emitted.rows = self.get_output(ROWS_PORT)?.pop();
        }
        Ok(emitted)
    }

    fn transition(&mut self, time: Time, inputs: Bag) -> Result<(), String> {
        for bag in inputs.chunk_by(|(one, _), (other, _)| one == other) {
            let texts: Vec<_> = bag.iter().map(|(_, value)| value::write(value)).collect();
            let messages = Value::List(texts.iter().map(|text| Value::Text(text)).collect());
            self.call("receive", None, vec![Value::Text(&bag[0].0), messages])?;
        }
        self.advance("deltfcn", time)
    }

    /// The published interface has no way to end a session.
    fn close(&mut self, succeeded: bool) {
        if std::mem::take(&mut self.is_open) {
            _ = self.line.take_leave(self.ask(Method::DELETE), !succeeded);
        }
    }
}

impl Drop for RemoteSimulator {
    fn drop(&mut self) {
        self.close(false);
    }
}
