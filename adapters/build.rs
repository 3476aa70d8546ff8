//! Joins the sources of the Java adapter, and those of the C++ one, into the single files that users compile.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=java");
    println!("cargo::rerun-if-changed=cpp");
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?);
    fs::write(out.join("Devsgate.java"), java("java/devsgate".as_ref())?)?;
    fs::write(out.join("devsgate.hpp"), cpp("cpp/devsgate.hpp".as_ref())?)
}

/// The public class comes first, since that is the one which `java Devsgate.java` runs.
fn java(folder: &Path) -> io::Result<String> {
    let mut files = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    files.retain(|file| file.extension().is_some_and(|extension| extension == "java"));
    files.sort_by_key(|file| (!file.ends_with("Devsgate.java"), file.clone()));
    let (mut imports, mut classes) = (BTreeSet::new(), String::new());
    for file in files {
        let source = fs::read_to_string(file)?;
        let is_head = |line: &&str| line.is_empty() || line.starts_with("package ") || line.starts_with("import ");
        imports.extend(source.lines().filter(|line| line.starts_with("import ")).map(|line| format!("{line}\n")));
        classes.push('\n');
        classes.extend(source.lines().skip_while(is_head).flat_map(|line| [line, "\n"]));
    }
    Ok(format!("package devsgate;\n\n{}{classes}", String::from_iter(imports)))
}

fn cpp(header: &Path) -> io::Result<String> {
    let mut joined = Joined::default();
    joined.add(header)?;
    let source = fs::read_to_string(header)?;
    let head = source.split_once("#include").map_or("", |(head, _)| head);
    Ok(format!("{head}{}{}", String::from_iter(joined.system_includes), joined.code))
}

/// Headers, each after those that it includes.
#[derive(Default)]
struct Joined {
    seen: BTreeSet<PathBuf>,
    system_includes: BTreeSet<String>,
    code: String,
}

impl Joined {
    fn add(&mut self, header: &Path) -> io::Result<()> {
        let source = fs::read_to_string(header)?;
        let (mut code, mut is_in_body) = (String::new(), false);
        for line in source.lines().skip_while(|line| line.starts_with("//")) {
            if let Some(name) = line.strip_prefix("#include \"") {
                let included = header.with_file_name(name.trim_end_matches('"'));
                if self.seen.insert(included.clone()) {
                    self.add(&included)?;
                }
            } else if line.starts_with("#include <") {
                self.system_includes.insert(format!("{line}\n"));
            } else if is_in_body || !(line.is_empty() || line == "#pragma once") {
                is_in_body = true;
                code.extend([line, "\n"]);
            }
        }
        if is_in_body {
            self.code.extend(["\n", source.lines().next().unwrap_or_default(), "\n\n", &code]);
        }
        Ok(())
    }
}
