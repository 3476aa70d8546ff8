//! The resources under `/cdpp/sim/workspaces`.

use std::sync::Arc;
use std::time::Instant;

use axum::Router;
use axum::extract::{Extension, State};
use axum::routing::any;
use bytes::Bytes;
use devsgate_engine::Failure;
use hyper::header::{ACCEPT, CONTENT_TYPE, HeaderValue, LOCATION};
use hyper::http::request::Parts;
use hyper::{Method, StatusCode};

use super::configuration::{Configuration, Settings};
use super::key::names_in;
use super::running::{Ending, STOPPING};
use super::status::{Status, respond_with_list};
use super::upload::Upload;
use super::{Experiment, Experiments, Key, download};
use crate::Services;
use devsgate_bridges::rise::{self, Participant};
use devsgate_bridges::{announce, is_extended, with_failure};
use devsgate_net::{BaseUrl, Caller, Refusal, Response, header, plain};
use devsgate_protocol::rise::Posted;
use devsgate_runtime::Host;

pub(crate) fn routes() -> Router<Services> {
    // The paper spells it both ways.
    let roots = ["/cdpp/sim/workspaces", "/cdpp/sim/workspace"].into_iter();
    let paths = roots.flat_map(|root| ["", "/", "/{*names}"].map(|rest| format!("{root}{rest}")));
    paths.fold(Router::new(), |router, path| router.route(&path, any(handle)))
}

async fn handle(
    State(Services { host, experiments, .. }): State<Services>,
    Extension(base): Extension<BaseUrl>,
    head: Parts,
    body: Bytes,
) -> Response {
    let call = Call {
        host: &host,
        experiments: &experiments,
        caller: head.extensions.get::<Caller>().cloned().unwrap_or_default(),
        base: &base,
        query: url::form_urlencoded::parse(head.uri.query().unwrap_or_default().as_bytes()).into_owned().collect(),
        head: &head,
        body,
    };
    let response = call.answer().unwrap_or_else(Refusal::into_response);
    announce(&host, with_failure(response, call.failure().as_ref()))
}

struct Call<'a> {
    host: &'a Host,
    experiments: &'a Experiments,
    caller: Caller,
    base: &'a BaseUrl,
    head: &'a Parts,
    query: Vec<(String, String)>,
    body: Bytes,
}

impl Call<'_> {
    fn answer(&self) -> Result<Response, Refusal> {
        let names = names_in(self.head.uri.path()).map_err(Refusal::invalid)?;
        let method = if self.head.method == Method::HEAD { "GET" } else { self.head.method.as_str() };
        let [user, service, framework, rest @ ..] = &names[..] else {
            return Ok(if method == "GET" { self.list(&names) } else { only("GET, HEAD") });
        };
        let (key, experiments) = (Key::new(user, service, framework), self.experiments);
        let own = || experiments.get(&key, &self.caller);
        let shared = || {
            let experiment = experiments.find(&key)?;
            experiment.require_party(&self.caller, &self.host.settings).map(|()| experiment)
        };
        if let Some((_, rest)) = rest.split_first().filter(|(first, _)| *first == "runs") {
            return self.kept_runs(&*own()?, rest, method);
        }
        match (rest.join("/").as_str(), method) {
            ("", "GET") => Ok(self.status(StatusCode::OK, &*shared()?)),
            ("", "PUT") => self.configure(&key),
            ("", "POST") => self.submit(&*own()?),
            ("", "DELETE") => experiments.delete(&*own()?).map(|()| plain(StatusCode::OK, "deleted")),
            ("simulation", "GET") => self.show_simulation(&*shared()?),
            ("simulation", "POST") if self.body.trim_ascii().is_empty() => {
                Err(Refusal::invalid("POST takes a RISE message, and the body is empty: PUT …/simulation starts a run"))
            }
            ("simulation", "POST") => match (shared(), Posted::read(&self.body).map_err(Refusal::invalid)?) {
                // A run that is no experiment has a path that only its member knows.
                (Ok(_) | Err(Refusal(StatusCode::NOT_FOUND, _)), reply @ Posted::Reply(..)) => {
                    rise::deliver(self.host, self.head.uri.path(), reply)
                }
                (experiment, posted) => self.pass_on(&*experiment?, posted),
            },
            ("simulation", "PUT") => {
                // Only its owner may change its settings.
                let experiment = if self.query.is_empty() { shared() } else { own() }?;
                let bases = [Some(self.base.called.clone()), self.host.url()].into_iter().flatten();
                let uris: Vec<_> = bases.map(|base| base + &key.path()).collect();
                experiment.start(self.host, &self.query, &uris, self.is_extended().then_some(&self.head.headers))?;
                Ok(self.status(StatusCode::CREATED, &experiment))
            }
            ("simulation", "DELETE") => self.stop(&*shared()?),
            ("results", "GET") => download::results(&*shared()?, None, &self.query),
            ("trace", "GET") => download::trace(&*shared()?, None, &self.query),
            ("model", "GET") => download::model(self.host, &*own()?, None, &self.query),
            ("configuration", "GET") => download::configuration(&*own()?),
            ("" | "simulation", _) => Ok(only("GET, HEAD, PUT, POST, DELETE")),
            ("results" | "trace" | "model" | "configuration", _) => Ok(only("GET, HEAD")),
            _ => Err(Refusal::missing(
                "an experiment has simulation, results, trace, model and configuration, and its runs",
            )),
        }
    }

    /// `names` are those after `…/runs`.
    fn kept_runs(&self, experiment: &Experiment, names: &[String], method: &str) -> Result<Response, Refusal> {
        let status = |record| Status::new(record, self.base.public());
        let Some((number, rest)) = names.split_first() else {
            let all = experiment.snapshot().kept_runs().map(status).collect();
            return Ok(if method == "GET" {
                respond_with_list("runs", all, self.wants_json())
            } else {
                only("GET, HEAD")
            });
        };
        let number = number.parse().map_err(|_| Refusal::missing("a run is named by its number"))?;
        match (rest.join("/").as_str(), method) {
            ("", "GET") => Ok(status(experiment.record_of(Some(number))?).respond(StatusCode::OK, self.wants_json())),
            ("", "DELETE") => experiment.forget_run(number).map(|()| plain(StatusCode::OK, "deleted")),
            ("results", "GET") => download::results(experiment, Some(number), &self.query),
            ("trace", "GET") => download::trace(experiment, Some(number), &self.query),
            ("model", "GET") => download::model(self.host, experiment, Some(number), &self.query),
            ("", _) => Ok(only("GET, HEAD, DELETE")),
            ("results" | "trace" | "model", _) => Ok(only("GET, HEAD")),
            _ => Err(Refusal::missing("a run has results, trace and model")),
        }
    }

    /// For a gateway: why the last run of the experiment that it asks about has failed.
    fn failure(&self) -> Option<Failure> {
        let names = names_in(self.head.uri.path()).ok().filter(|_| is_extended(self.host, &self.head.headers))?;
        let [user, service, framework, ..] = &names[..] else { return None };
        let experiment = self.experiments.find(&Key::new(user, service, framework)).ok()?;
        experiment.require_party(&self.caller, &self.host.settings).ok()?;
        experiment.inner.lock().failure.clone()
    }

    fn is_extended(&self) -> bool {
        is_extended(self.host, &self.head.headers) && Participant::is_called_by_main(&self.head.headers)
    }

    /// Its place in a RISE run, which must be the run of a gateway that calls as its main domain.
    fn participant(&self, experiment: &Experiment) -> Result<Arc<Participant>, Refusal> {
        let part = experiment.participant().ok_or_else(|| experiment.not_taking_part())?;
        if self.is_extended() { part.hear(&self.head.headers).map(|()| part) } else { Ok(part) }
    }

    fn show_simulation(&self, experiment: &Experiment) -> Result<Response, Refusal> {
        if self.is_extended() {
            self.participant(experiment)?;
        }
        Ok(self.status(StatusCode::OK, experiment))
    }

    fn pass_on(&self, experiment: &Experiment, posted: Posted) -> Result<Response, Refusal> {
        self.participant(experiment)?.post(posted, &self.head.headers).unwrap_or_else(|| {
            experiment.await_end(Instant::now() + STOPPING);
            Err(experiment.not_taking_part())
        })
    }

    fn stop(&self, experiment: &Experiment) -> Result<Response, Refusal> {
        if experiment.participant().is_some() && self.participant(experiment)?.finish(&self.head.headers) {
            experiment.await_end(Instant::now() + STOPPING);
        } else {
            experiment.end_run(Ending::Abort);
        }
        Ok(self.status(StatusCode::OK, experiment))
    }

    fn wants_json(&self) -> bool {
        header(&self.head.headers, ACCEPT).contains("application/json")
    }

    fn status(&self, code: StatusCode, experiment: &Experiment) -> Response {
        let mut response = Status::new(experiment.snapshot(), self.base.public()).respond(code, self.wants_json());
        if code == StatusCode::CREATED {
            let location = HeaderValue::try_from(format!("{}{}", self.base.public(), self.head.uri.path()));
            response.headers_mut().extend(location.ok().map(|location| (LOCATION, location)));
        }
        response
    }

    /// `names` are a user and a service, as far as they are given.
    fn list(&self, names: &[String]) -> Response {
        let is_within = |key: &Key| names.iter().zip([&key.user, &key.service]).all(|(given, own)| given == own);
        let all = self.experiments.list(&self.caller);
        let within = all.iter().filter(|experiment| is_within(&experiment.key));
        let list: Vec<_> = within.map(|experiment| Status::new(experiment.snapshot(), self.base.public())).collect();
        respond_with_list("experiments", list, self.wants_json())
    }

    fn configure(&self, key: &Key) -> Result<Response, Refusal> {
        let read = || Configuration::read(&self.body).map(|configuration| (&self.body[..], configuration));
        // Both are checked first, so that a refused request creates nothing.
        let document = (!self.body.trim_ascii().is_empty()).then(read).transpose().map_err(Refusal::invalid)?;
        Settings::default().amend(&self.query).map_err(Refusal::invalid)?;
        let (experiment, is_new) = self.experiments.create(self.host, key, &self.caller)?;
        experiment.configure(document, &self.query)?;
        Ok(self.status(if is_new { StatusCode::CREATED } else { StatusCode::OK }, &experiment))
    }

    fn submit(&self, experiment: &Experiment) -> Result<Response, Refusal> {
        let (names, settings): (Vec<_>, Vec<_>) = self.query.iter().cloned().partition(|(name, _)| name == "name");
        let (name, limits) = (names.last().map_or("model", |(_, name)| name), &self.host.settings.limits);
        let upload = Upload::read(header(&self.head.headers, CONTENT_TYPE), name, self.body.clone(), limits)?;
        experiment.submit(upload, &settings, &self.host.settings)?;
        Ok(self.status(StatusCode::OK, experiment))
    }
}

fn only(methods: &'static str) -> Response {
    devsgate_net::only(methods, format!("this resource takes {methods}"))
}
