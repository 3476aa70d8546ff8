//! Where an object is, and the client's side of GIOP.

use devsgate_xml::excerpt;
use rustorb_cdr::CdrDecode;
use rustorb_giop::response_flags::SYNC_WITH_TARGET;
use rustorb_giop::{
    Corbaloc, IiopProfile, Ior, LocateRequestHeader, Message, MessageEncoder, ObjectUrl, ReplyStatus, RequestHeader,
    TargetAddress, Version,
};

use crate::code_set::CodeSet;
use crate::message::{self, ORDER};
use crate::{Call, Exception, Result, Returned, SESSION};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reference {
    /// An IPv6 address has no brackets.
    pub host: String,
    pub port: u16,
    pub key: Vec<u8>,
    version: Version,
    /// `None` where the reference offers none, as a `corbaloc` never does.
    code_set: Option<CodeSet>,
}

/// What comes back for a request.
#[derive(Clone, Debug, PartialEq)]
pub enum Reply {
    Returned(Returned),
    Raised(Exception),
    /// The request was not carried out, and is to go there.
    Forward(Reference),
    /// The request was not carried out, and is to go again on a new connection.
    Closed,
}

impl Reference {
    /// One of a gateway's objects.
    pub fn own(host: &str, port: u16, key: &[u8]) -> Self {
        Self { host: host.to_owned(), port, key: key.into(), version: Version::V1_2, code_set: Some(CodeSet::Utf8) }
    }

    /// Reads a `corbaloc:` or `IOR:` URI. Of several addresses, the first counts.
    pub fn parse(uri: &str) -> Result<Self, String> {
        let read = || match ObjectUrl::parse(uri)? {
            ObjectUrl::Ior(ior) => Self::of(&ior),
            ObjectUrl::Corbaloc(corbaloc) => Self::of(&corbaloc.to_ior(ORDER)?),
            ObjectUrl::CorbaName(_) => Err("no naming service is asked".into()),
        };
        read().map_err(|error| {
            let (uri, error) = (excerpt(uri), excerpt(&error.to_string()));
            format!("`{uri}` is not an object reference ({error}): write corbaloc::HOST:PORT/KEY, or an IOR")
        })
    }

    fn of(ior: &Ior) -> Result<Self> {
        let profile = ior.iiop_profiles().next().ok_or("it has no IIOP address")??;
        let version = profile.version.min(Version::V1_2);
        let offer = profile.code_sets().filter(|_| version > Version::V1_0).transpose()?;
        let IiopProfile { host, port, object_key: key, .. } = profile;
        Ok(Self { host, port, key, version, code_set: offer.as_ref().map(CodeSet::choose) })
    }

    /// For one of a gateway's objects.
    pub(crate) fn to_ior(&self) -> Result<Ior> {
        let (host, object_key) = (self.host.clone(), self.key.clone());
        let components = vec![CodeSet::offer().to_component(ORDER)?];
        let profile = IiopProfile { version: self.version, host, port: self.port, object_key, components };
        Ok(Ior { type_id: SESSION.to_owned(), profiles: vec![profile.to_tagged_profile(ORDER)?] })
    }

    /// One of a gateway's objects as a `corbaloc:` URI, and as an `IOR:`.
    pub fn uris(&self) -> Result<[String; 2]> {
        let corbaloc = Corbaloc::iiop(&*self.host, self.port, self.key.clone()).to_string();
        Ok([corbaloc.replacen(":iiop:", "::", 1), self.to_ior()?.to_ior_string(ORDER)?])
    }

    /// A probe that an ORB answers by itself, however busy the object is.
    pub fn locate_request(&self) -> Result<Vec<u8>> {
        let header = LocateRequestHeader { request_id: 0, target: TargetAddress::Key(self.key.clone()) };
        Ok(MessageEncoder::locate_request(self.version, ORDER, &header)?)
    }

    pub fn request(&self, request_id: u32, call: &Call) -> Result<Vec<u8>> {
        let header = RequestHeader {
            request_id,
            response_flags: SYNC_WITH_TARGET,
            target: TargetAddress::Key(self.key.clone()),
            operation: call.name().to_owned(),
            // Only a connection's first request needs this, but any may turn out to be the first.
            service_context: self.code_set.iter().map(|set| set.context().to_service_context(ORDER)).collect(),
            requesting_principal: Vec::new(),
        };
        let mut message = MessageEncoder::request(self.version, ORDER, &header)?;
        call.write(self.code_set.unwrap_or_default(), message.body())?;
        Ok(message.finish()?)
    }

    /// Reads all the fragments of what came back for a [`request`](Self::request).
    pub fn read_reply(&self, request_id: u32, call: &Call, bytes: &[u8]) -> Result<Reply> {
        let (header, body) = match message::read(bytes)?.1 {
            Message::Reply { header, body } if header.request_id == request_id => (header, body),
            Message::Reply { .. } => return Err("it answers another request".into()),
            Message::CloseConnection => return Ok(Reply::Closed),
            Message::MessageError => {
                return Err(
                    "it is a MessageError: the request was too large (a gateway's body_mib), or malformed".into()
                );
            }
            other => return Err(format!("it is a {:?}", other.msg_type()).into()),
        };
        let decoder = &mut body.decoder();
        Ok(match header.reply_status {
            ReplyStatus::NoException => {
                Reply::Returned(Returned::read(call, decoder, self.code_set.unwrap_or_default())?)
            }
            ReplyStatus::SystemException => Reply::Raised(Exception::read(decoder, &header.service_context)?),
            ReplyStatus::UserException => {
                Reply::Raised(Exception::new("a user exception", excerpt(&decoder.read_string()?)))
            }
            ReplyStatus::LocationForward | ReplyStatus::LocationForwardPerm => {
                Reply::Forward(Self::of(&Ior::decode(decoder)?)?)
            }
            ReplyStatus::NeedsAddressingMode => return Err("it wants to be addressed by more than its key".into()),
        })
    }
}
