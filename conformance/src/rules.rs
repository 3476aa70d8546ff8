//! The numbered rules of DDSP. The manual's protocol page lists the same ones, and a test compares the two.

use std::borrow::Cow;
use std::fmt;

use serde::{Deserialize, Serialize};

/// How strongly a rule binds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Level {
    /// Breaking it is a failure.
    Must,
    /// Breaking it is a warning.
    Should,
}

/// Where a rule comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Origin {
    /// The published description of DDSP.
    Published,
    /// The profile that fills its gaps.
    Profile,
}

/// One rule. A report holds whole rules, so it stays readable when they change.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Rule {
    /// Its number, such as `MSG-11`. A number is never used for another rule.
    pub id: Cow<'static, str>,
    /// How strongly it binds.
    pub level: Level,
    /// Where it comes from.
    pub origin: Origin,
    /// What it says.
    pub text: Cow<'static, str>,
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Must { "MUST" } else { "SHOULD" })
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Published { "published" } else { "profile" })
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({}, {}): {}", self.id, self.level, self.origin, self.text)
    }
}

macro_rules! rules {
    ($($name:ident $id:literal $level:ident $origin:ident $text:literal)*) => {
        $(pub(crate) const $name: &Rule = &Rule {
            id: Cow::Borrowed($id),
            level: Level::$level,
            origin: Origin::$origin,
            text: Cow::Borrowed($text),
        };)*

        /// Every rule, in the manual's order.
        pub const RULES: &[&Rule] = &[$($name),*];
    };
}

rules! {
    CREATE "LIFE-1" Must Published
    "`createSupportiveSession` returns a positive number that no other session of the domain has, or -1 if it can't \
     make a session."
    UNPREDICTABLE "LIFE-2" Should Profile
    "A session's number can't be guessed from earlier ones."
    SET_UP "LIFE-3" Must Published
    "The main domain creates a session in each supportive domain, sends it the `Sessions` and `MODEL_STRUCTURE` \
     documents, and then calls `startSimulation`."
    ACCEPT_SET_UP "LIFE-4" Must Profile
    "A supportive domain takes those two documents in either order. `startSimulation` then returns true, once its \
     models are built and it can take `I`."
    START_FIRST "LIFE-5" Must Profile
    "No message goes to a supportive domain until its `startSimulation` has returned true."
    RUNNING "LIFE-6" Must Published
    "`isSimRunning` is true after `startSimulation`. `StopSimulation` returns true, and from then on `isSimRunning` is \
     false."
    RESULT "LIFE-7" Must Published
    "After `StopSimulation`, `retrieveResultFile` returns a file. Its content is the domain's own affair."
    DELETE "LIFE-8" Must Published
    "`deleteSession` returns true and frees a session that was stopped, or never started."
    CLEAN_UP "LIFE-9" Must Profile
    "At the end of a run, the main domain calls `StopSimulation`, `retrieveResultFile` and `deleteSession` on each \
     supportive session, in that order."
    CLEAN_UP_FAILURE "LIFE-10" Must Profile
    "When set-up or a run fails, the main domain still deletes every session that it made."
    ISOLATION "LIFE-11" Must Published
    "A domain can have several sessions at once. Nothing that happens in one of them affects another."
    RECEIVER_NUMBER "LIFE-12" Must Published
    "A message goes through `setDEVSXML`, to the URI and with the session number that `Sessions` gives for its receiver."
    ANSWER_FIRST "LIFE-13" Must Profile
    "`setDEVSXML` is answered without waiting for a call to another domain, since a peer may serve one request at a \
     time."
    ONE_CALL "LIFE-14" Must Profile
    "A sender waits for the answer to one message before it sends the next to the same session."
    ANSWERABLE "LIFE-15" Should Profile
    "`isSimRunning` is answered while the domain is busy, with a model that computes or with a call of its own."
    REPORT_FAILURE "LIFE-16" Must Profile
    "A supportive domain that fails during a run calls `StopSimulation` on the main session, answers false to \
     `isSimRunning`, and puts the reason in its result file."

    WELL_FORMED "DOC-1" Must Published
    "A document is well-formed XML whose root element is `Sessions`, `MODEL_STRUCTURE` or `Message`."
    FILE_NAME "DOC-2" Must Profile
    "A receiver tells a document's kind by its root element. `filename` is only a label."
    SESSIONS "DOC-3" Must Published
    "`Sessions` has one `Main` entry, with the number given to `createSupportiveSession`, and a `Supportive` entry with \
     the URI and number of each other domain."
    OWN_ENTRY "DOC-4" Must Profile
    "A supportive domain is the `Supportive` entry with its number. Where two have that number, it is the one with its \
     URI."
    STRUCTURE "DOC-5" Must Published
    "`MODEL_STRUCTURE` gives the whole model: unique names, components and links in the modeller's order, and the \
     place, class and parameters of each model."
    READ_STRUCTURE "DOC-6" Must Profile
    "The top model is the one that is nobody's component, wherever it stands in the document. A link end with no \
     `Component`, or with the coupled model's own name, is that model's port. A component may be linked to itself."
    CATALOGUE "DOC-7" Must Profile
    "A domain finds an atomic model, or a coupled one with no `Components`, in its own catalogue: by `Class`, or by \
     name if there is no `Class`."
    FIELDS "DOC-8" Must Published
    "Every message has `MessageType`, `Time`, `SrcModel` and `DestModel`. `X` and `Y` also have `Port` and `Value`, \
     and `D` has `NextChange` and `IsFromProxy`."
    SPARE_FIELDS "DOC-9" Must Published
    "A receiver ignores the fields that a message's type doesn't need."
    UNKNOWN_MARKUP "DOC-10" Must Profile
    "A receiver ignores unknown elements and attributes, and white space round a field."
    ENCODINGS "DOC-11" Should Profile
    "A receiver reads a document that has a byte-order mark, is in UTF-16, or declares ISO-8859-1."

    ADDRESSING "MSG-1" Must Profile
    "A message's `SrcModel`, `DestModel` and `Port` are those that the table of messages gives."
    DIRECT "MSG-2" Must Profile
    "A supportive domain lets the Head address its components directly, however many it has. Each then answers for \
     itself and sends a `Y` for every output, and the domain routes nothing."
    PROXY "MSG-3" Must Profile
    "A supportive domain lets the Head address it as a Proxy, however many components it has. It then routes the links \
     among them itself, and gives one `D` for all, with the least of their next changes."
    PROXY_OUTPUT "MSG-4" Must Profile
    "A Proxy sends one `Y` for each value that has a destination outside its domain, and none for any other value."
    NO_ECHO "MSG-5" Must Profile
    "A Head never sends a Proxy a value that came from that Proxy."
    FROM_PROXY "MSG-6" Must Published
    "`IsFromProxy` is true in a Proxy's `D`, and false in any other."
    PROXY_NAME "MSG-7" Should Profile
    "The `SrcModel` of a Proxy's `D` is the first of its components."
    ACCEPT_PROXY_NAME "MSG-8" Must Profile
    "A Head also accepts a Proxy's `D` whose `SrcModel` is the coupled model, when only one Proxy owes it a `D`."
    ONE_DONE "MSG-9" Must Profile
    "`I`, `@` and `*` are each answered by exactly one `D`. `X` and `Y` get no answer."
    ANSWER_TIME "MSG-10" Must Profile
    "A `D` or `Y` has the `Time` of the message that it answers."
    RELATIVE "MSG-11" Must Profile
    "`NextChange` is the time left until the sender's next event, counted from `Time`. A Head ignores it in the answer \
     to `@`."
    COLLECT_ZERO "MSG-12" Should Profile
    "`NextChange` is zero in the answer to `@`."
    OUTPUT_FIRST "MSG-13" Must Profile
    "A model's outputs go as `Y`s after the `@` that collects them and before the `D` that answers it."
    ROUND "MSG-14" Must Profile
    "`I` comes first, and once. In each round a Head sends `@` to the imminent and waits for every `D`; then it sends \
     the `X`s and `*` to the imminent and to those with input, and waits for every `D` again."
    NEXT_EVENT "MSG-15" Must Profile
    "Rounds are in time order, and none passes over an announced event. `@` goes to those whose event is at the \
     round's time, and to no other."
    IDLE "MSG-16" Must Profile
    "A model or Proxy that is not imminent and has no input hears nothing in a round."
    ROUTING "MSG-17" Must Profile
    "A Head passes each value once along each link from its port, in the same round: link by link in the document's \
     order, and on one link in the order emitted."
    ZERO_TIME "MSG-18" Must Profile
    "A next change of zero makes another round at the same time."
    BAG_ORDER "MSG-19" Must Profile
    "A model gets the values for one port ordered by source: the parent's own input, then the siblings in `Components` \
     order. Values from one source stay in the order in which they arrived."
    SEND_IN_ORDER "MSG-20" Should Profile
    "A Head sends the `X`s for one port in that order of sources."
    END "MSG-21" Must Profile
    "A run includes the events at its stop time, and none later. It ends sooner if all is passive and no outside event \
     is left."
    HOME "MSG-22" Must Published
    "The Root runs in the main domain, and a coupled model's Head runs in the home of its first component. A model \
     with no `URI` has its parent's."
    HOST_HEAD "MSG-23" Should Profile
    "A supportive domain can run a Head."

    TIME_FORM "TIME-1" Must Published
    "A time is written `hours:minutes:seconds:milliseconds`."
    TIME_FIELDS "TIME-2" Must Profile
    "Each of those fields is an integer of any width, and may exceed its unit: `00:00:01:5` is 1.005 s, and \
     `0:0:720:0` is 12 minutes."
    NANOSECONDS "TIME-3" Must Profile
    "An optional fifth field is a fraction of a millisecond, as in `00:00:01:548:0.135281`. Time is exact to the \
     nanosecond."
    FIFTH_FIELD "TIME-4" Should Profile
    "A fifth field of zero is left out, except under TIME-7."
    WRITE_INFINITY "TIME-5" Should Profile
    "Infinity is written `32767:59:59:999`."
    READ_INFINITY "TIME-6" Must Profile
    "A receiver reads `32767:59:59:999`, `...`, `inf`, `infinity` and `-1` as infinity."
    FINITE_TWIN "TIME-7" Must Profile
    "The finite time with infinity's digits is written, and read, as `32767:59:59:999:0`."

    BITS "VALUE-1" Must Profile
    "A number is written so that it reads back as the same 64-bit double."
    NON_FINITE "VALUE-2" Must Profile
    "The infinities and not-a-number are `INF`, `-INF` and `NaN`."
    READ_DOUBLE "VALUE-3" Must Published
    "A receiver reads a double as C++ and Java print it, with or without a point or an exponent."
    OTHER_VALUES "VALUE-4" Must Profile
    "A value may also be `?` (undefined), a list such as `[1, 2.5]`, or text. It is passed on unchanged."
    XML_VALUES "VALUE-5" Should Profile
    "A value that is one XML element is passed on unchanged."

    NATIVE_FORM "SOAP-1" Must Profile
    "A domain takes calls in the form that its WSDL describes or, with no WSDL, in rpc/encoded with MIME attachments. \
     It answers each with a SOAP response of the operation's type, or a fault."
    WSDL "SOAP-2" Must Published
    "A WSDL that a domain serves at `?wsdl` describes all seven operations."
    OTHER_FORMS "SOAP-3" Should Profile
    "A domain also takes the other forms that SOAP stacks send: either style, SOAP 1.2, `multiRef`, any namespace and \
     parameter names, chunks, and a file as MIME, MTOM, DIME or inline base64."
    ANSWER_IN_KIND "SOAP-4" Should Profile
    "An answer has the SOAP version, namespace and style of its call."
    READABLE_CALL "SOAP-5" Must Published
    "A call is a SOAP request with the operation's parameters."
    PLAIN_HTTP "SOAP-6" Should Profile
    "A call has a `Content-Length`, is not compressed, and in SOAP 1.1 has a `SOAPAction`, as Apache Axis needs."
    ORIGINAL_FORM "SOAP-7" Should Profile
    "A peer that serves no WSDL is called in rpc/encoded with MIME attachments."
    NO_EXTENSION "SOAP-8" Must Profile
    "A peer that announced no extension is sent only the seven operations."

    UNKNOWN_SESSION "ERR-1" Must Profile
    "On an unknown session, `setDEVSXML`, `startSimulation` and `isSimRunning` return false."
    FAULTS "ERR-2" Must Profile
    "`retrieveResultFile` on an unknown session gets a SOAP fault. An unreadable envelope and an unknown operation get \
     one too, or else an HTTP error or a closed connection, and the domain goes on serving."
    UNKNOWN_END "ERR-3" Should Profile
    "On an unknown session, `StopSimulation` and `deleteSession` return false."
    REFUSE_SET_UP "ERR-4" Should Profile
    "A domain refuses a document that it can't read, and doesn't start without both documents, with a class that it \
     lacks, or with a scheme other than `HeadProxy`."
    REFUSE_MESSAGE "ERR-5" Should Profile
    "A message that is incomplete, names an unknown model or port, is out of phase or goes back in time is refused, or \
     else fails the session."
    BAD_CALL_FAULTS "ERR-6" Should Profile
    "An unreadable envelope and an unknown operation get a SOAP fault, which some SOAP stacks can't be made to give."

    GENERATOR "MODEL-1" Must Profile
    "`Generator` emits 1, 2, 3… on `out`, one each `period`. Any input on `stop` makes it passive for good."
    PROCESSOR "MODEL-2" Must Profile
    "An idle `Processor` takes the first value on `in`, and emits it on `out` after `processing_time`. It discards \
     every other value."
    DELAY "MODEL-3" Must Profile
    "`Delay` emits each value from `in` on `out` after `delay`, which may be zero, in the order received."
    CONFLUENCE "MODEL-4" Must Profile
    "When input arrives at the time of its own event, a reference model makes its internal transition first."
    DURATIONS "MODEL-5" Should Profile
    "Besides seconds (`0.5`), a reference model's parameter may have a unit (`2h`) or be a DDSP time."
}
