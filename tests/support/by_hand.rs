//! DDSP spoken by hand, with none of the gateway's code: a caller, and a scripted peer.
#![allow(dead_code)]

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crate::support::{PATIENCE, http};

/// The text of the first element of this name, with or without a prefix.
pub(crate) fn text_of<'a>(xml: &'a str, name: &str) -> Option<&'a str> {
    let opens = |tag: &&str| tag.split([' ', '>']).next().is_some_and(|tag| tag.rsplit(':').next() == Some(name));
    xml.split('<').find(opens)?.split_once('>').map(|(_, text)| text)
}

pub(crate) fn envelope(body: &str) -> String {
    format!(r#"<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/"><e:Body>{body}</e:Body></e:Envelope>"#)
}

/// `TYPE SECONDS SOURCE DESTINATION`, then `PORT VALUE` or `NEXT`, as a document.
pub(crate) fn message(words: &str) -> String {
    let words: Vec<&str> = words.split(' ').collect();
    let rest = match words[4..] {
        [port, value] => format!("<Port>{port}</Port><Value>{value}</Value>"),
        [next] => format!("<NextChange>0:0:{next}:0</NextChange><IsFromProxy>false</IsFromProxy>"),
        _ => String::new(),
    };
    let [kind, time, source, destination] = [words[0], words[1], words[2], words[3]];
    format!(
        "<Message><MessageType>{kind}</MessageType><Time>0:0:{time}:0</Time><SrcModel>{source}</SrcModel><DestModel>{destination}</DestModel>{rest}</Message>"
    )
}

/// A generator at `first` feeds a processor at `second`, whose output is the trace.
pub(crate) fn pair(top: &str, first: &str, second: &str) -> String {
    format!(
        r#"<MODEL_STRUCTURE><Models><Model Type="Coupled"><Name>top</Name><URI>{top}</URI>
        <Components><Name Type="Atomic" Class="Generator">source</Name><Name Type="Atomic" Class="Processor">worker</Name></Components><LINKS>
        <LINK><FROM><Component>source</Component><Port>out</Port></FROM><TO><Component>worker</Component><Port>in</Port></TO></LINK>
        <LINK><FROM><Component>worker</Component><Port>out</Port></FROM><TO><Port>out</Port></TO></LINK></LINKS></Model>
        <Model Type="Atomic"><Name>source</Name><URI>{first}</URI><Parameter><Name>period</Name><Value>2</Value></Parameter></Model>
        <Model Type="Atomic"><Name>worker</Name><URI>{second}</URI><Parameter><Name>processing_time</Name><Value>1</Value></Parameter></Model>
        </Models></MODEL_STRUCTURE>"#
    )
}

/// The first `rows` rows of the trace of [`pair`], with the header.
pub(crate) fn pair_trace(rows: usize) -> String {
    (1..=rows)
        .fold("time,model,port,value\n".to_owned(), |trace, job| trace + &format!("{},top,out,{job}\n", 2 * job + 1))
}

#[derive(Clone)]
pub(crate) struct Caller {
    pub(crate) client: reqwest::blocking::Client,
    pub(crate) url: String,
    pub(crate) token: Option<String>,
}

impl Caller {
    pub(crate) fn new(url: &str) -> Self {
        Self { client: http(), url: url.to_owned(), token: None }
    }

    /// The result as text, or else the reason of the refusal or fault.
    pub(crate) fn call(&self, operation: &str, parameters: &[&str]) -> Result<String, String> {
        let escaped = parameters.iter().map(|text| text.replace('&', "&amp;").replace('<', "&lt;"));
        let parameters: String =
            escaped.enumerate().map(|(index, text)| format!("<in{index}>{text}</in{index}>")).collect();
        let body = envelope(&format!(r#"<{operation} xmlns="http://ddsp">{parameters}</{operation}>"#));
        let request = self.client.post(&self.url).header("content-type", "text/xml").body(body);
        let text = self
            .token
            .iter()
            .fold(request, |request, token| request.bearer_auth(token))
            .send()
            .unwrap()
            .text()
            .unwrap();
        let unescaped = |text: &str| text.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&");
        match text_of(&text, &format!("{operation}Return")) {
            Some(result) if result != "false" && result != "-1" => Ok(result.to_owned()),
            _ => Err(unescaped(text_of(&text, "Reason").or(text_of(&text, "faultstring")).unwrap_or(&text))),
        }
    }

    pub(crate) fn send(&self, session: &str, document: &str) -> Result<String, String> {
        self.call("setDEVSXML", &[session, "doc.xml", document])
    }

    /// A session that has both documents of [`pair`], with the processor here and all else at `main`.
    pub(crate) fn prepared(&self, main: &str) -> String {
        let session = self.call("createSupportiveSession", &["7"]).unwrap();
        let entry = |kind, number, uri| {
            format!(r#"<Session Type="{kind}"><Number>{number}</Number><URI>{uri}</URI></Session>"#)
        };
        let sessions =
            format!("<Sessions>{}{}</Sessions>", entry("Main", "7", main), entry("Supportive", &session, &self.url));
        self.send(&session, &pair(main, main, &self.url)).unwrap();
        self.send(&session, &sessions).unwrap();
        session
    }

    /// The result file. It comes as text where this caller has sent the session a document, and else in base64.
    pub(crate) fn results(&self, session: &str) -> Result<String, String> {
        use base64::prelude::*;
        let file = self.call("retrieveResultFile", &[session])?;
        Ok(BASE64_STANDARD.decode(&file).map_or(file, |bytes| String::from_utf8(bytes).unwrap()))
    }
}

/// Sends raw bytes, and gives all that comes back before the connection closes.
pub(crate) fn exchange_raw(address: &str, request: &[u8]) -> String {
    let mut stream = TcpStream::connect(address).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    _ = stream.write_all(request);
    let mut answer = Vec::new();
    _ = stream.read_to_end(&mut answer);
    String::from_utf8_lossy(&answer).into_owned()
}

pub(crate) enum Reply {
    /// True, or for `createSupportiveSession` a number. A GET gets 404, so the caller speaks rpc/encoded with MIME.
    Agree,
    /// The same, and a moment later closes the connection without having said that it would.
    AgreeAndClose,
    HangUp,
    Raw(String),
    Bytes(Vec<u8>),
}

/// A server that keeps every request, head and body, and answers as its script says.
pub(crate) struct ScriptedPeer {
    pub(crate) url: String,
    requests: Arc<Mutex<Vec<String>>>,
}

impl ScriptedPeer {
    pub(crate) fn start(script: impl Fn(&str) -> Reply + Send + Sync + 'static) -> Self {
        Self::serve(script, false)
    }

    /// Takes no connection while another is open.
    pub(crate) fn one_at_a_time(script: impl Fn(&str) -> Reply + Send + Sync + 'static) -> Self {
        Self::serve(script, true)
    }

    fn serve(script: impl Fn(&str) -> Reply + Send + Sync + 'static, one_at_a_time: bool) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let peer = Self { url: format!("http://{}/peer", listener.local_addr().unwrap()), requests: Arc::default() };
        let (requests, script) = (peer.requests.clone(), Arc::new(script));
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let (requests, script) = (requests.clone(), script.clone());
                let conversation = std::thread::spawn(move || converse(&stream, &requests, &*script));
                one_at_a_time.then(|| conversation.join());
            }
        });
        peer
    }

    pub(crate) fn requests(&self) -> Vec<String> {
        self.requests.lock().unwrap().clone()
    }

    /// Those that contain `text`.
    pub(crate) fn count(&self, text: &str) -> usize {
        self.requests().iter().filter(|request| request.contains(text)).count()
    }

    /// A caller of the main domain that has sent this peer `Sessions`, and that domain's session number.
    pub(crate) fn main_domain(&self) -> Option<(Caller, String)> {
        let requests = self.requests();
        let sessions = requests.iter().find(|request| request.contains("<Sessions"))?;
        Some((Caller::new(text_of(sessions, "URI")?), text_of(sessions, "Number")?.to_owned()))
    }
}

fn converse(mut stream: &TcpStream, requests: &Mutex<Vec<String>>, script: &dyn Fn(&str) -> Reply) -> Option<()> {
    stream.set_read_timeout(Some(Duration::from_secs(120))).ok()?;
    let mut reader = BufReader::new(stream);
    loop {
        let mut request = String::new();
        while !request.ends_with("\r\n\r\n") {
            reader.read_line(&mut request).ok().filter(|&length| length > 0)?;
        }
        let length = request
            .to_lowercase()
            .split("content-length: ")
            .nth(1)
            .map_or(0, |rest| rest.lines().next().unwrap().parse().unwrap());
        reader.by_ref().take(length).read_to_string(&mut request).ok()?;
        requests.lock().unwrap().push(request.clone());
        match script(&request) {
            Reply::Agree => stream.write_all(agreement(&request).as_bytes()).ok()?,
            Reply::AgreeAndClose => {
                stream.write_all(agreement(&request).as_bytes()).ok()?;
                std::thread::sleep(Duration::from_millis(50));
                return None;
            }
            Reply::HangUp => return None,
            Reply::Raw(response) => stream.write_all(response.as_bytes()).ok()?,
            Reply::Bytes(response) => stream.write_all(&response).ok()?,
        }
    }
}

fn agreement(request: &str) -> String {
    match request {
        _ if request.starts_with("GET") => "HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\n\r\n".to_owned(),
        _ if request.contains("createSupportiveSession") => returning("42"),
        // "a peer's own\r\nformat", in base64.
        _ if request.contains("retrieveResultFile") => returning("YSBwZWVyJ3Mgb3duDQpmb3JtYXQ="),
        _ => returning("true"),
    }
}

pub(crate) fn returning(result: &str) -> String {
    let body = envelope(&format!("<response><return>{result}</return></response>"));
    format!("HTTP/1.1 200 OK\r\nContent-Type: text/xml\r\nContent-Length: {}\r\n\r\n{body}", body.len())
}
