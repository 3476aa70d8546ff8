//! A remote Simulator's session.

use std::collections::{BTreeMap, HashMap, HashSet};

use devsgate_engine::{Failure, Stepper, Time};
use devsgate_formats::ModelFormat;
use devsgate_net::{Call as HttpCall, header, random_name};
use devsgate_protocol::devssoa::{Call, Client, Returned, Transport};
use devsgate_runtime::{Attachment, Connector, Deployment, Remote};
use devsgate_wsdl::{Envelope, Error, Form, Stub, Style, Value};
use hyper::Method;
use hyper::header::{COOKIE, SET_COOKIE};
use parking_lot::Mutex;
use url::Url;

use super::simulator::SERVICE;
use super::{COOKIE_NAME, NAMESPACE, NEXT, ROWS_PORT, TIME};
use crate::link::unreadable;
use crate::{Link, for_peer, from_csv, refusal};

const MAX_COOKIES: usize = 32;

#[derive(Debug)]
pub struct DevsSoa;

/// The Simulators' sessions that a run has, as URL and cookie.
#[derive(Default)]
struct Taken(Mutex<HashSet<(String, String)>>);

impl Attachment for Taken {}

impl Connector for DevsSoa {
    fn prefix(&self) -> &'static str {
        "devssoa+"
    }

    fn noun(&self) -> &'static str {
        "DEVS/SOA Simulator"
    }

    fn guess(&self, uri: &str, url: &Url) -> Option<String> {
        let service = url.path().trim_end_matches('/').rsplit('/').next()?.split('.').next()?.to_lowercase();
        match service.as_str() {
            "simulator" | "simulatorservice" => Some(uri.to_owned()),
            // Each DEVS/SOA host offers both services, side by side.
            "coordinator" => {
                uri.rsplit_once("/Coordinator").map(|(before, after)| format!("{before}/Simulator{after}"))
            }
            _ => None,
        }
    }

    fn connect(&self, deployment: &Deployment, remote: &Remote) -> Result<Box<dyn Stepper>, Failure> {
        let Deployment { host, options, session, environment, .. } = deployment;
        let mut link = Link::new(host, &remote.url, options.reach(), Some(session))?;
        let wsdl = link.greet("?wsdl")?.filter(|response| response.status().is_success());
        let model = for_peer(&link, &remote.structure, &options.progress)?;
        let document = ModelFormat::Devsml.write(&model);
        if let Some(loss) = document.warnings.first() {
            return Err(Failure::new(format!("the model can't be written as DEVSML: {loss}")));
        }
        let described = |signature| wsdl.as_ref().and_then(|wsdl| Stub::from_wsdl(wsdl.body(), signature).ok());
        let assumed = |signature| Stub::new(Form::new(NAMESPACE, Style::Literal), signature);
        let stubs =
            SERVICE.operations.iter().map(|it| (it.name, described(it).unwrap_or_else(|| assumed(it)))).collect();
        // With a name of our choosing, even `setModel` can be sent again.
        let cookies = link.is_extended().then(|| (COOKIE_NAME.to_owned(), random_name())).into_iter().collect();
        let mut simulator = Simulator { link, stubs, cookies };
        if simulator.link.is_extended() {
            // The published interface has no way to end a session.
            let (mut link, delete) = (simulator.link.clone(), simulator.request(Method::DELETE, ""));
            deployment.on_close(move |succeeded| _ = link.clean_up(delete, !succeeded));
        }
        simulator.link.watch(simulator.request(Method::GET, "?wsdl"), false)?;
        simulator.invoke("setModel", None, vec![Value::Text(&document.text)]).map_err(|mut failure| {
            if described(&SERVICE.operations[0]).is_none() {
                failure.message +=
                    &format!("\nIts WSDL could not be read, so it was called in document/literal, in {NAMESPACE}.");
            }
            failure
        })?;
        if simulator.link.is_extended() {
            simulator.link.watch(simulator.request(Method::GET, ""), true)?;
        }
        if !session.attach::<Taken>().0.lock().insert((remote.url.clone(), simulator.cookie())) {
            let advice = "give it one coupled model, or each model a Simulator of its own";
            return Err(refusal(format!("it keeps no session for each model, so it can run only one: {advice}")));
        }
        Ok(Box::new(Client::new(simulator, model.top(), environment.record)))
    }
}

struct Simulator {
    link: Link,
    stubs: HashMap<&'static str, Stub>,
    cookies: BTreeMap<String, String>,
}

impl Simulator {
    /// Its `Cookie` header, which is empty if it keeps no sessions.
    fn cookie(&self) -> String {
        self.cookies.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join("; ")
    }

    fn request(&self, method: Method, suffix: &str) -> HttpCall {
        HttpCall::new(method, suffix).with_header(COOKIE, &self.cookie())
    }

    /// The answer, if it has an envelope, and a gateway's next time.
    fn invoke(
        &mut self,
        operation: &str,
        time: Option<Time>,
        values: Vec<Value>,
    ) -> Result<(Option<Envelope>, Option<Time>), Failure> {
        let call = HttpCall::soap(self.stubs[operation].call(values))?.with_header(COOKIE, &self.cookie());
        let response =
            self.link.call(call.with_header(TIME, &time.map(|time| time.to_string()).unwrap_or_default()))?;
        let headers = response.headers();

        let cookies = headers.get_all(SET_COOKIE).into_iter().filter_map(|cookie| cookie.to_str().ok());
        let pairs = cookies.filter_map(|cookie| cookie.split(';').next()?.split_once('='));
        let room = MAX_COOKIES.saturating_sub(self.cookies.len());
        self.cookies.extend(pairs.take(room).map(|(name, value)| (name.trim().to_owned(), value.trim().to_owned())));
        let next = header(headers, NEXT).parse().ok().filter(|_| self.link.is_extended());

        Ok((self.link.read_soap(operation, &response)?, next))
    }
}

impl Transport for Simulator {
    fn call(&mut self, call: Call) -> Result<(Returned, Option<Time>), Failure> {
        let (time, values) = match &call {
            Call::Initialize(at) | Call::Lambda(at) | Call::Deltfcn(at) => (at.exact, vec![Value::Double(at.seconds)]),
            Call::GetTn => (None, Vec::new()),
            Call::GetOutput { port } => (None, vec![Value::Text(port)]),
            Call::GetRecords => (None, vec![Value::Text(ROWS_PORT)]),
            Call::Receive { port, values } => {
                (None, vec![Value::Text(port), Value::List(values.iter().map(|text| Value::Text(text)).collect())])
            }
        };
        let (answer, next) = self.invoke(call.name(), time, values)?;
        let answer = || answer.as_ref().ok_or_else(|| Error::Malformed("the body is empty".to_owned()))?.returned();
        let texts = || -> Result<Vec<String>, Error> {
            answer()?
                .items()?
                .iter()
                .filter(|item| !item.is_nil())
                .map(|item| Ok(item.string()?.into_owned()))
                .collect()
        };
        let returned = match call {
            Call::GetTn => answer().and_then(|it| it.double()).map(Returned::Seconds),
            Call::GetOutput { .. } => texts().map(Returned::Values),
            Call::GetRecords => texts().and_then(|texts| Ok(Returned::Records(from_csv(&texts.concat())?))),
            _ => Ok(Returned::Nothing),
        };
        Ok((returned.map_err(|error| unreadable(call.name(), error))?, next))
    }

    fn is_extended(&self) -> bool {
        self.link.is_extended()
    }
}
