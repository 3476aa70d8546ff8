//! What every request must pass before it is routed: its `Host`, `Origin`, credentials and size.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use devsgate_xml::excerpt;
use http_body_util::BodyExt;
use hyper::body::{Body, Incoming};
use hyper::header::{AUTHORIZATION, HOST, HeaderValue, ORIGIN, TRANSFER_ENCODING, WWW_AUTHENTICATE};
use hyper::http::request::Parts;
use hyper::{StatusCode, Version};
use tokio::time::{Instant, timeout_at};

use super::Shared;
use crate::{Caller, HttpLimits, Refusal, Request, Response, header, plain};

/// A body must arrive at least this fast, after a first allowance of `slow_client`.
const MIN_BYTES_A_SECOND: f64 = 16_384.0;

/// The server's URL, with no path. Every handler finds it among the request's extensions.
#[derive(Clone, Debug, Default)]
pub struct BaseUrl {
    /// As the request has it.
    pub called: String,
    advertised: Option<String>,
}

impl BaseUrl {
    /// The one to give out: behind a proxy, the request doesn't show how others reach the server.
    pub fn public(&self) -> &str {
        self.advertised.as_ref().unwrap_or(&self.called)
    }
}

/// A request's share of the memory for bodies, given back when the request is dropped.
pub(super) struct Reservation(Arc<AtomicUsize>, usize);

impl Drop for Reservation {
    fn drop(&mut self) {
        self.0.fetch_sub(self.1, Ordering::Relaxed);
    }
}

impl Shared {
    /// `local` is the address that the connection was made to.
    pub(super) async fn admit(
        &self,
        request: hyper::Request<Incoming>,
        local: SocketAddr,
    ) -> Result<(Request, Reservation), Box<Response>> {
        let (mut head, body) = request.into_parts();
        let base = self.check_head(&head, local).map_err(Refusal::into_response)?;
        let caller = self.authenticate(&head).ok_or_else(unauthorized)?;
        head.extensions.insert(base);
        head.extensions.insert(caller);
        let (body, reservation) = self.read(body).await.map_err(Refusal::into_response)?;
        Ok((Request::from_parts(head, body.into()), reservation))
    }

    fn check_head(&self, head: &Parts, local: SocketAddr) -> Result<BaseUrl, Refusal> {
        let hosts = head.headers.get_all(HOST).iter().count();
        if hosts > 1 || (hosts == 0 && head.version == Version::HTTP_11) {
            return Err(Refusal::invalid("a request needs exactly one Host header"));
        }
        let mut codings = head.headers.get_all(TRANSFER_ENCODING).iter();
        if codings.any(|coding| !coding.as_bytes().eq_ignore_ascii_case(b"chunked")) {
            return Err(Refusal(StatusCode::NOT_IMPLEMENTED, "the only Transfer-Encoding is `chunked`".to_owned()));
        }
        // A page on another site can make a browser send requests here, and by rebinding its name even read the answers.
        let authority =
            head.uri.authority().map_or_else(|| header(&head.headers, HOST), |authority| authority.as_str());
        if (hosts > 0 || !authority.is_empty()) && !self.is_own(authority, local.ip()) {
            let reason =
                format!("`{}` is not a name of this gateway: add it to `hosts` under [server]", excerpt(authority));
            return Err(Refusal(StatusCode::FORBIDDEN, reason));
        }
        let origin = header(&head.headers, ORIGIN);
        let is_same_site = origin.split_once("://").is_some_and(|(_, site)| site.eq_ignore_ascii_case(authority));
        if head.headers.contains_key(ORIGIN) && !is_same_site {
            return Err(Refusal(
                StatusCode::FORBIDDEN,
                format!("requests from the origin `{}` are refused", excerpt(origin)),
            ));
        }
        let scheme = self.site.scheme();
        let called =
            if authority.is_empty() { format!("{scheme}://{local}") } else { [scheme, "://", authority].concat() };
        Ok(BaseUrl { called, advertised: self.site.advertise.clone() })
    }

    fn is_own(&self, authority: &str, local: IpAddr) -> bool {
        let host = authority
            .rsplit_once(':')
            .filter(|(_, port)| port.parse::<u16>().is_ok())
            .map_or(authority, |(host, _)| host);
        let host = host.strip_prefix('[').and_then(|host| host.strip_suffix(']')).unwrap_or(host);
        host.parse::<IpAddr>().is_ok_and(|address| address.is_loopback() || address == local.to_canonical())
            || host.eq_ignore_ascii_case("localhost")
            || self.site.hosts.iter().any(|own| own.trim_matches(['[', ']']).eq_ignore_ascii_case(host))
    }

    fn authenticate(&self, head: &Parts) -> Option<Caller> {
        if self.site.open_path == Some(head.uri.path()) {
            return Some(Caller::default());
        }
        self.site.authenticator.authenticate(header(&head.headers, AUTHORIZATION))
    }

    async fn read(&self, mut incoming: Incoming) -> Result<(Vec<u8>, Reservation), Refusal> {
        let limits @ HttpLimits { body_mib, queued_mib, slow_client, .. } = self.network.limits;
        let (mut body, mut reservation) = (Vec::new(), Reservation(self.queued_bytes.clone(), 0));
        let started = Instant::now();
        while !incoming.is_end_stream() {
            if body.len() as u64 + incoming.size_hint().lower() > limits.body_bytes() as u64 {
                let reason = format!("the body is over the limit of {body_mib} MiB (body_mib)");
                return Err(Refusal(StatusCode::PAYLOAD_TOO_LARGE, reason));
            }
            let earned = started + Duration::from_secs_f64(body.len() as f64 / MIN_BYTES_A_SECOND);
            let Ok(frame) = timeout_at(earned.min(Instant::now()) + slow_client, incoming.frame()).await else {
                let reason = format!("the body came too slowly: the limit is {slow_client:?} (slow_client)");
                return Err(Refusal(StatusCode::REQUEST_TIMEOUT, reason));
            };
            let Some(frame) = frame else { break };
            let frame = frame.map_err(|error| Refusal::invalid(format!("the body is unreadable: {error}")))?;
            let data = frame.into_data().unwrap_or_default();
            reservation.1 += data.len();
            let queued = self.queued_bytes.fetch_add(data.len(), Ordering::Relaxed) + data.len();
            // Small messages always pass, so that large uploads can't stop the runs that are going.
            if queued >> 20 >= queued_mib.max(body_mib + 1) && reservation.1 > 16 << 10 {
                let reason = format!("more is being sent at once than the limit of {queued_mib} MiB (queued_mib)");
                return Err(Refusal(StatusCode::SERVICE_UNAVAILABLE, reason));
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
