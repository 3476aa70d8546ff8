//! What every request must pass before it is routed: its `Host`, `Origin`, credentials and size.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use devsgate_xml::excerpt;
use http_body_util::BodyExt;
use hyper::StatusCode;
use hyper::body::{Body, Incoming};
use hyper::header::{AUTHORIZATION, HOST, HeaderValue, ORIGIN, WWW_AUTHENTICATE};
use hyper::http::request::Parts;
use tokio::time::{Instant, timeout_at};

use super::{Request, Response, header, plain};
use crate::Limits;
use crate::access::{Authenticator, Caller};

/// A body must arrive at least this fast, after a first allowance of `slow_client`.
const MIN_BYTES_A_SECOND: f64 = 16_384.0;

/// The gateway's URL as the caller knows it, with no path. Every handler finds it among the request's extensions.
#[derive(Clone, Debug)]
pub(crate) struct BaseUrl(pub(crate) String);

pub(super) struct Admission {
    pub(super) authenticator: Authenticator,
    pub(super) scheme: &'static str,
    /// In lower case, without ports.
    pub(super) hosts: Vec<String>,
    pub(super) open_health: bool,
    pub(super) limits: Limits,
    pub(super) queued_bytes: Arc<AtomicUsize>,
}

/// A request's share of the memory for bodies, given back when the request is dropped.
pub(super) struct Reservation(Arc<AtomicUsize>, usize);

impl Drop for Reservation {
    fn drop(&mut self) {
        self.0.fetch_sub(self.1, Ordering::Relaxed);
    }
}

impl Admission {
    /// `local` is the address that the connection was made to.
    pub(super) async fn admit(
        &self,
        request: hyper::Request<Incoming>,
        local: SocketAddr,
    ) -> Result<(Request, Reservation), Box<Response>> {
        let (mut head, body) = request.into_parts();
        let base = self.check_origin(&head, local).map_err(|reason| plain(StatusCode::FORBIDDEN, reason))?;
        let caller = self.authenticate(&head).ok_or_else(unauthorized)?;
        head.extensions.insert(base);
        head.extensions.insert(caller);
        let (body, reservation) = self.read(body).await.map_err(|(status, reason)| plain(status, reason))?;
        Ok((Request::from_parts(head, body.into()), reservation))
    }

    /// A page on another site can make a browser send requests here, and by rebinding its name even read the answers.
    fn check_origin(&self, head: &Parts, local: SocketAddr) -> Result<BaseUrl, String> {
        let authority = header(&head.headers, HOST);
        if head.headers.contains_key(HOST) && !self.is_own(authority, local.ip()) {
            return Err(format!(
                "`{}` is not a name of this gateway: add it to `hosts` under [server]",
                excerpt(authority)
            ));
        }
        let origin = header(&head.headers, ORIGIN);
        if head.headers.contains_key(ORIGIN)
            && !origin.split_once("://").is_some_and(|(_, site)| site.eq_ignore_ascii_case(authority))
        {
            return Err(format!("requests from the origin `{}` are refused", excerpt(origin)));
        }
        Ok(BaseUrl(if authority.is_empty() {
            format!("{}://{local}", self.scheme)
        } else {
            [self.scheme, "://", authority].concat()
        }))
    }

    fn is_own(&self, authority: &str, local: IpAddr) -> bool {
        let host = authority
            .rsplit_once(':')
            .filter(|(_, port)| port.parse::<u16>().is_ok())
            .map_or(authority, |(host, _)| host);
        let host = host.strip_prefix('[').and_then(|host| host.strip_suffix(']')).unwrap_or(host);
        host.parse::<IpAddr>().is_ok_and(|address| address.is_loopback() || address == local.to_canonical())
            || self.hosts.iter().any(|own| own.eq_ignore_ascii_case(host))
    }

    fn authenticate(&self, head: &Parts) -> Option<Caller> {
        match self.open_health && head.uri.path() == "/health" {
            true => Some(Caller::default()),
            false => self.authenticator.authenticate(header(&head.headers, AUTHORIZATION)),
        }
    }

    async fn read(&self, mut incoming: Incoming) -> Result<(Vec<u8>, Reservation), (StatusCode, String)> {
        let Limits { body_mib, queued_mib, slow_client, .. } = self.limits;
        let (mut body, mut reservation) = (Vec::new(), Reservation(self.queued_bytes.clone(), 0));
        let started = Instant::now();
        while !incoming.is_end_stream() {
            if body.len() as u64 + incoming.size_hint().lower() > self.limits.body_bytes() as u64 {
                return Err((
                    StatusCode::PAYLOAD_TOO_LARGE,
                    format!("the body is over the limit of {body_mib} MiB (body_mib)"),
                ));
            }
            let earned = started + Duration::from_secs_f64(body.len() as f64 / MIN_BYTES_A_SECOND);
            let Ok(frame) = timeout_at(earned.min(Instant::now()) + slow_client, incoming.frame()).await else {
                return Err((
                    StatusCode::REQUEST_TIMEOUT,
                    format!("the body came too slowly: the limit is {slow_client:?} (slow_client)"),
                ));
            };
            let Some(frame) = frame else { break };
            let frame = frame.map_err(|error| (StatusCode::BAD_REQUEST, format!("the body is unreadable: {error}")))?;
            let data = frame.into_data().unwrap_or_default();
            reservation.1 += data.len();
            let queued = self.queued_bytes.fetch_add(data.len(), Ordering::Relaxed) + data.len();
            // Small messages always pass, so that large uploads can't stop the runs that are going.
            if queued >> 20 >= queued_mib.max(body_mib + 1) && reservation.1 > 16 << 10 {
                return Err((
                    StatusCode::SERVICE_UNAVAILABLE,
                    format!("more is being sent at once than the limit of {queued_mib} MiB (queued_mib)"),
                ));
            }
            body.extend_from_slice(&data);
        }
        Ok((body, reservation))
    }
}

fn unauthorized() -> Response {
    let mut response = plain(StatusCode::UNAUTHORIZED, "this gateway needs a user and password, or a bearer token");
    for challenge in [r#"Basic realm="devsgate", charset="UTF-8""#, r#"Bearer realm="devsgate""#] {
        response.headers_mut().append(WWW_AUTHENTICATE, HeaderValue::from_static(challenge));
    }
    response
}
