//! `devsgate schema generate`

use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args};
use devsgate_adapters::{java_schema, program_schema, python_schema};
use devsgate_namespace_registry::infer_schema;
use serde_json::json;

use super::{Format, print_document, read};
use crate::outcome::Outcome;

/// Write a schema for a Python class, a Java class, a C++ struct or a sample value
#[derive(Args)]
#[command(group(ArgGroup::new("origin").required(true).args(["sample", "python", "java", "cpp"])))]
pub(super) struct Generate {
    /// A sample XML or JSON value
    #[arg(value_name = "FILE")]
    sample: Option<PathBuf>,
    /// A Python class
    #[arg(long, value_name = "MODULE:CLASS")]
    python: Option<String>,
    /// A compiled Java class or record, such as shop.Task or shop.Line$Task
    #[arg(long, value_name = "CLASS")]
    java: Option<String>,
    /// A compiled C++ model, whose ports use the struct that --name gives
    #[arg(long, value_name = "PROGRAM", requires = "name")]
    cpp: Option<PathBuf>,
    /// The folder of the Python module, or the Java class path
    #[arg(long, default_value = ".", conflicts_with_all = ["sample", "cpp"])]
    path: String,
    /// The Python to use [default: python3]
    #[arg(long, value_name = "FILE", conflicts_with_all = ["sample", "java", "cpp"])]
    interpreter: Option<PathBuf>,
    /// The type's name [default: an XML sample's root, or a JSON sample's file name]
    #[arg(long, conflicts_with_all = ["python", "java"])]
    name: Option<String>,
    /// The type's namespace [default: an XML sample's, or none]
    #[arg(long, value_name = "URI")]
    namespace: Option<String>,
}

impl Generate {
    pub(super) fn execute(self, format: Format) -> Outcome {
        let namespace = self.namespace.as_deref();
        let schema = match (&self.python, &self.java, &self.cpp) {
            (Some(class), ..) => {
                let folder = std::path::absolute(Path::new(&self.path))?;
                // The interpreter is found from the module's folder, and the user typed it from here.
                let is_path = |it: &&PathBuf| it.components().count() > 1;
                let interpreter = self.interpreter.as_ref().filter(is_path).map(std::path::absolute).transpose()?;
                python_schema(
                    class,
                    interpreter.or(self.interpreter).as_deref(),
                    &folder,
                    namespace.unwrap_or_default(),
                )?
            }
            (_, Some(class), _) => java_schema(class, &self.path, namespace.unwrap_or_default())?,
            (.., Some(program)) => {
                program_schema(program, &self.name.unwrap_or_default(), namespace.unwrap_or_default())?
            }
            _ => infer_schema(&read(&self.sample.unwrap_or_default())?, self.name.as_deref(), namespace)?,
        };
        if format.json { format.print(json!({ "schema": schema }), Vec::new()) } else { print_document(&schema) }
    }
}
