//! The DEVS namespace: translating a value, and finding a type.

use std::hint::black_box;
use std::path::Path;
use std::sync::Arc;

use devsgate_namespace_registry::{Namespace, Options, Paging, Query, Registry, Store, read_value};
use devsgate_xml::Source;
use serde_json::json;

use crate::{Outcome, check, timed};

/// From a parsed value to a tree. The driver checks the result, as it does lxml's.
pub(crate) fn translate(folder: &Path, times: u32) -> Outcome {
    let read = |name: &str| Source::read(folder.join(name));
    let store = Store::in_memory();
    store.register(&[read("job.xsd")?, read("task.xsd")?, read("job-to-task.xml")?], Options::default())?;
    let namespace = Namespace::new(Arc::new(store));
    let plan = namespace.plan(&namespace.message_type("Job", None)?, &namespace.message_type("Task", None)?)?;
    let job = read_value(&read("job.xml")?)?;
    let ((), seconds) = timed(|| Ok((0..times).try_for_each(|_| plan.translate(black_box(&job)).map(drop))?))?;
    Ok(json!({"seconds": seconds, "result": plan.translate(&job)?.to_string()}))
}

pub(crate) fn register(data: &Path, schemas: u32) -> Outcome {
    let schema = |number| {
        let text = format!(
            r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:bench:{number}">
                 <xs:element name="Job{number:06}"><xs:complexType><xs:sequence>
                   <xs:element name="id" type="xs:int"/><xs:element name="size" type="xs:double"/>
                 </xs:sequence></xs:complexType></xs:element>
               </xs:schema>"#
        );
        Source::new(format!("job{number}.xsd"), text)
    };
    let (store, files) = (Store::in_folder(data), (0..schemas).map(schema).collect::<Vec<_>>());
    let ((), seconds) =
        timed(|| Ok(files.chunks(100).try_for_each(|files| store.register(files, Options::default()).map(drop))?))?;
    Ok(json!({"seconds": seconds}))
}

/// Times look-ups by full name, by bare name and by search, all over the store, after as many to warm up.
pub(crate) fn look_up(data: &Path, schemas: u32, times: u32) -> Outcome {
    let store = Store::in_folder(data);
    let full_name = |number: u32| format!("{{urn:bench:{number}}}Job{number:06}");
    let time = |find: &dyn Fn(u32) -> Outcome<String>| {
        let numbers = (0..times).map(|time| time * 7919 % schemas);
        let pass = || numbers.clone().try_for_each(|number| check("type", find(number)?, full_name(number)));
        pass().and_then(|()| timed(pass)).map(|((), seconds)| seconds)
    };
    let search = |number| {
        let mut query = Query::default();
        query.name = Some(format!("Job{number:06}"));
        Ok(store.search(&query, &Paging::default())?.items.first().ok_or("nothing was found")?.name.clone())
    };
    Ok(json!({
        "full name": time(&|number| Ok(store.find_type(&full_name(number), None)?.name))?,
        "bare name": time(&|number| Ok(store.find_type(&format!("Job{number:06}"), None)?.name))?,
        "search": time(&search)?,
    }))
}
