//! The `Sessions` document.

use devsgate_xml::{Diagnostic, Element, Source, excerpt};
use yaserde_derive::YaSerialize;

/// One domain of a run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Session {
    /// The number that calls to this domain carry.
    pub number: i32,
    /// Its DEVS-Wrapper.
    pub uri: String,
}

impl Session {
    /// A session.
    pub fn new(number: i32, uri: impl Into<String>) -> Self {
        Self { number, uri: uri.into() }
    }
}

/// The domains of a run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sessions {
    /// The domain that runs the Root.
    pub main: Session,
    /// The others.
    pub supportive: Vec<Session>,
}

#[derive(YaSerialize)]
#[yaserde(rename = "Sessions")]
struct SessionsXml {
    #[yaserde(attribute = true)]
    ver: String,
    #[yaserde(rename = "Session")]
    sessions: Vec<SessionXml>,
}

#[derive(YaSerialize)]
struct SessionXml {
    #[yaserde(attribute = true, rename = "Type")]
    kind: String,
    #[yaserde(rename = "Number")]
    number: i32,
    #[yaserde(rename = "URI")]
    uri: String,
}

impl Sessions {
    /// The domains of a run.
    pub fn new(main: Session, supportive: Vec<Session>) -> Self {
        Self { main, supportive }
    }

    /// The document.
    pub fn to_xml(&self) -> String {
        let entry = |kind: &str, session: &Session| SessionXml {
            kind: kind.to_owned(),
            number: session.number,
            uri: session.uri.clone(),
        };
        let supportive = self.supportive.iter().map(|session| entry("Supportive", session));
        let sessions = std::iter::once(entry("Main", &self.main)).chain(supportive).collect();
        super::to_document(&SessionsXml { ver: "1.0".to_owned(), sessions })
    }

    pub(super) fn read(source: &Source, root: &Element) -> Result<Self, Diagnostic> {
        let (mut main, mut supportive) = (None, Vec::new());
        for entry in super::fields(root, "Session") {
            let session = read_session(source, entry)?;
            match entry.find_attribute("Type").unwrap_or_default().to_ascii_lowercase().as_str() {
                "main" if main.is_some() => {
                    return Err(source.error(entry.offset(), "a second session is of Type Main"));
                }
                "main" => main = Some(session),
                "supportive" => supportive.push(session),
                other => {
                    return Err(source
                        .error(entry.offset(), format!("the Type `{}` is not Main or Supportive", excerpt(other))));
                }
            }
        }
        Ok(Self { main: main.ok_or_else(|| source.error(root.offset(), "no session is of Type Main"))?, supportive })
    }
}

fn read_session(source: &Source, entry: &Element) -> Result<Session, Diagnostic> {
    let field = |name| {
        let field = super::fields(entry, name).next().filter(|field| !field.trimmed_text().is_empty());
        field.ok_or_else(|| source.error(entry.offset(), format!("the session has no `<{name}>`")))
    };
    let number = field("Number")?;
    let not_a_number =
        |_| source.error(number.offset(), format!("`{}` is not a session number", excerpt(&number.trimmed_text())));
    Ok(Session::new(number.trimmed_text().parse().map_err(not_a_number)?, field("URI")?.trimmed_text()))
}
