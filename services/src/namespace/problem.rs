//! A failure of the registry, as the REST interface spells it.

use axum::Json;
use axum::response::{IntoResponse, Response};
use devsgate_namespace_registry::{Error, ErrorKind};
use devsgate_xml::{Diagnostic, Diagnostics};
use hyper::StatusCode;
use serde::{Deserialize, Serialize};

pub(super) type Reply<T> = Result<Json<T>, Failure>;

#[derive(Serialize, Deserialize)]
pub(super) struct Failure {
    #[serde(skip)]
    status: StatusCode,
    error: ErrorKind,
    /// All the problems, one to a line.
    message: String,
    problems: Vec<Problem>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Problem {
    message: String,
    file: Option<String>,
    line: Option<u32>,
    column: Option<u32>,
    help: Option<String>,
}

impl Failure {
    pub(super) fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, ..Diagnostic::new(message).into() }
    }

    pub(super) fn bad_request(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }
}

impl From<Diagnostic> for Problem {
    fn from(Diagnostic { message, file, line, column, help, .. }: Diagnostic) -> Self {
        Self { message, file, line, column, help }
    }
}

impl From<Diagnostic> for Failure {
    fn from(problem: Diagnostic) -> Self {
        Error::from(problem).into()
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error.kind() {
            ErrorKind::NotFound => StatusCode::NOT_FOUND,
            ErrorKind::Incompatible | ErrorKind::InUse => StatusCode::CONFLICT,
            ErrorKind::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
            _ => StatusCode::UNPROCESSABLE_ENTITY,
        };
        let problems = error.problems().iter().cloned().map(Problem::from).collect();
        Self { status, error: error.kind(), message: error.to_string(), problems }
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        let problems = failure.problems.into_iter().map(|Problem { message, file, line, column, help }| {
            let mut problem = Diagnostic::new(message);
            (problem.file, problem.line, problem.column, problem.help) = (file, line, column, help);
            problem
        });
        Self::new(failure.error, Diagnostics(problems.collect()))
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        (self.status, Json(self)).into_response()
    }
}
