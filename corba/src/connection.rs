//! The server's side of GIOP.

use devsgate_xml::excerpt;
use rustorb_cdr::CdrEncode;
use rustorb_giop::{
    Body, CodeSetContext, LocateReplyHeader, LocateStatus, Message, MessageEncoder, ReplyHeader, ReplyStatus,
    RequestHeader, TargetAddress, Version,
};

use crate::code_set::CodeSet;
use crate::message::{self, ORDER};
use crate::{Call, DEVS, Exception, Reference, Result, Returned, SESSION};

/// The objects that a server has, by their keys.
pub trait Objects {
    fn has(&self, key: &[u8]) -> bool;

    /// Carries out an operation of the IDL on one that it has.
    fn invoke(&self, key: &[u8], call: Call) -> Result<Answer, Exception>;

    /// Is told of each exception that a client gets.
    fn raised(&self, _exception: &Exception) {}
}

#[derive(Debug)]
pub enum Answer {
    Returned(Returned),
    /// The client is to ask that object, now and from now on.
    Forward(Reference),
}

/// One client's connection.
#[derive(Debug, Default)]
pub struct Connection {
    /// Agreed once, by the first request that names one.
    code_set: Option<CodeSet>,
}

impl Connection {
    /// What to send for a message, given all its fragments. That is empty where none is expected. After an error the
    /// connection must be closed.
    pub fn answer(&mut self, bytes: &[u8], objects: &impl Objects) -> Result<Vec<u8>> {
        match message::read(bytes)? {
            (version, Message::Request { header, body }) => {
                let outcome = self.invoke(version, &header, &body, objects).inspect_err(|it| objects.raised(it));
                if !header.response_expected() {
                    return Ok(Vec::new());
                }
                let reply = |outcome| self.reply(version, header.request_id, outcome);
                reply(outcome).or_else(|error| reply(Err(Exception::new("DATA_CONVERSION", error))))
            }
            (version, Message::LocateRequest(header)) => {
                let is_here = key(&header.target).is_some_and(|key| objects.has(&key));
                let locate_status = if is_here { LocateStatus::ObjectHere } else { LocateStatus::UnknownObject };
                let header = LocateReplyHeader { request_id: header.request_id, locate_status };
                Ok(MessageEncoder::locate_reply(version, ORDER, &header)?.finish()?)
            }
            // Every request has been answered by the time that the next message is read.
            (_, Message::CancelRequest(_) | Message::CloseConnection) => Ok(Vec::new()),
            (_, other) => Err(format!("a client sent a {:?}", other.msg_type()).into()),
        }
    }

    fn code_set(&self, version: Version) -> CodeSet {
        self.code_set.filter(|_| version > Version::V1_0).unwrap_or_default()
    }

    fn invoke(
        &mut self,
        version: Version,
        header: &RequestHeader,
        body: &Body,
        objects: &impl Objects,
    ) -> Result<Answer, Exception> {
        if let (None, Some(context)) = (self.code_set, CodeSetContext::find(&header.service_context)) {
            let chosen = context.ok().and_then(|context| CodeSet::from_id(context.char_data));
            self.code_set = Some(chosen.ok_or_else(|| Exception::new("CODESET_INCOMPATIBLE", "use UTF-8 or Latin-1"))?);
        }
        let key = key(&header.target).filter(|key| objects.has(key));
        let key = key.ok_or_else(|| Exception::new("OBJECT_NOT_EXIST", "no object has this key"))?;
        let truth = |truth| Ok(Answer::Returned(Returned::Truth(truth)));
        match Call::read(&header.operation, &mut body.decoder(), self.code_set(version)) {
            Ok(Some(Call::IsA(id))) => truth([DEVS, SESSION, "IDL:omg.org/CORBA/Object:1.0"].contains(&&*id)),
            Ok(Some(Call::NonExistent)) => truth(false),
            Ok(Some(call)) => objects.invoke(&key, call),
            Ok(None) => Err(Exception::new("BAD_OPERATION", format!("there is no `{}`", excerpt(&header.operation)))),
            Err(error) => Err(Exception::new("MARSHAL", error)),
        }
    }

    fn reply(&self, version: Version, request_id: u32, outcome: Result<Answer, Exception>) -> Result<Vec<u8>> {
        let (reply_status, service_context) = match &outcome {
            Ok(Answer::Returned(_)) => (ReplyStatus::NoException, Vec::new()),
            Ok(Answer::Forward(_)) => (ReplyStatus::LocationForward, Vec::new()),
            Err(exception) => (ReplyStatus::SystemException, vec![exception.context()?]),
        };
        let mut message =
            MessageEncoder::reply(version, ORDER, &ReplyHeader { request_id, reply_status, service_context })?;
        match outcome {
            Ok(Answer::Returned(returned)) => returned.write(self.code_set(version), message.body())?,
            Ok(Answer::Forward(reference)) => reference.to_ior()?.encode(message.body())?,
            Err(exception) => exception.body().encode(message.body())?,
        }
        Ok(message.finish()?)
    }
}

fn key(target: &TargetAddress) -> Option<Vec<u8>> {
    let profile = match target {
        TargetAddress::Key(key) => return Some(key.clone()),
        TargetAddress::Profile(profile) => profile,
        TargetAddress::Reference { selected_profile_index, ior } => {
            ior.profiles.get(*selected_profile_index as usize)?
        }
    };
    profile.iiop().ok().map(|profile| profile.object_key)
}
