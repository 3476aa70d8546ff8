//! What every request must pass before it is routed: its `Host`, `Origin`, credentials and size.

use std::net::{IpAddr, SocketAddr};

use devsgate_xml::excerpt;
use http_body_util::BodyExt;
use hyper::body::{Body, Incoming};
use hyper::header::{AUTHORIZATION, HOST, HeaderValue, ORIGIN, TRANSFER_ENCODING, WWW_AUTHENTICATE};
use hyper::http::request::Parts;
use hyper::{StatusCode, Version};

use super::intake::Intake;
use super::{Shared, Site};
use crate::{Caller, Refusal, Request, Response, header, plain};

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

impl Site {
    /// `local` is the address that the connection was made to.
    pub(super) async fn admit(
        &self,
        request: hyper::Request<Incoming>,
        local: SocketAddr,
        shared: &Shared,
    ) -> Result<(Request, Intake), Box<Response>> {
        let (mut head, body) = request.into_parts();
        let base = self.check_head(&head, local).map_err(Refusal::into_response)?;
        let caller = self.authenticate(&head).ok_or_else(unauthorized)?;
        head.extensions.insert(base);
        head.extensions.insert(caller);
        let mut intake = Intake::new(shared);
        let body = read(body, &mut intake).await.map_err(Refusal::into_response)?;
        Ok((Request::from_parts(head, body.into()), intake))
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
        let scheme = self.scheme();
        let called =
            if authority.is_empty() { format!("{scheme}://{local}") } else { [scheme, "://", authority].concat() };
        Ok(BaseUrl { called, advertised: self.advertise.clone() })
    }

    fn is_own(&self, authority: &str, local: IpAddr) -> bool {
        let host = authority
            .rsplit_once(':')
            .filter(|(_, port)| port.parse::<u16>().is_ok())
            .map_or(authority, |(host, _)| host);
        let host = host.strip_prefix('[').and_then(|host| host.strip_suffix(']')).unwrap_or(host);
        host.parse::<IpAddr>().is_ok_and(|address| address.is_loopback() || address == local.to_canonical())
            || host.eq_ignore_ascii_case("localhost")
            || self.hosts.iter().any(|own| own.trim_matches(['[', ']']).eq_ignore_ascii_case(host))
    }

    fn authenticate(&self, head: &Parts) -> Option<Caller> {
        if self.open_path == Some(head.uri.path()) {
            return Some(Caller::default());
        }
        self.authenticator.authenticate(header(&head.headers, AUTHORIZATION))
    }
}

async fn read(mut incoming: Incoming, intake: &mut Intake) -> Result<Vec<u8>, Refusal> {
    let mut body = Vec::new();
    while !incoming.is_end_stream() {
        intake.expect(incoming.size_hint().lower())?;
        let Some(frame) = intake.in_time(incoming.frame()).await? else { break };
        let frame = frame.map_err(|error| Refusal::invalid(format!("the body is unreadable: {error}")))?;
        let data = frame.into_data().unwrap_or_default();
        intake.add(data.len())?;
        body.extend_from_slice(&data);
    }
    Ok(body)
}

fn unauthorized() -> Response {
    let mut response = plain(StatusCode::UNAUTHORIZED, "this gateway needs a user and password, or a bearer token");
    for challenge in [r#"Basic realm="devsgate", charset="UTF-8""#, r#"Bearer realm="devsgate""#] {
        response.headers_mut().append(WWW_AUTHENTICATE, HeaderValue::from_static(challenge));
    }
    response
}
