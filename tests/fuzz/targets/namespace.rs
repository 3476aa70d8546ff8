//! Schemas, mappings and sample values.

use std::sync::Arc;

use devsgate_engine::Value;
use devsgate_namespace_registry::{
    Namespace, Options, Paging, Query, Registry, Store, infer_schema, read_value, read_values,
};
use devsgate_xml::Source;

use super::{Target, accepted, assert_xml, example, reread, seeds, source};

const JOB: &str = example!("translation/job.xsd");
const TASK: &str = example!("translation/task.xsd");
const JOB_TO_TASK: &str = example!("translation/job-to-task.xml");
const A_JOB: &str = example!("translation/job.xml");

pub(super) const RICH_JOB: &str = r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns="urn:example:office"
  targetNamespace="urn:example:office" elementFormDefault="qualified">
<xs:element name="Job" type="Job"/>
<xs:element name="note" type="xs:string" nillable="true"/>
<xs:complexType name="Base"><xs:sequence><xs:element name="job_id" type="Id"/></xs:sequence>
  <xs:attributeGroup ref="Marks"/></xs:complexType>
<xs:complexType name="Job"><xs:complexContent><xs:extension base="Base"><xs:sequence>
  <xs:element name="duration" type="xs:decimal" default="1.5"/>
  <xs:group ref="Rest" maxOccurs="2"/>
  <xs:element name="next" type="Job" minOccurs="0" maxOccurs="3"/>
  <xs:any namespace="urn:other" minOccurs="0" processContents="lax"/>
</xs:sequence></xs:extension></xs:complexContent></xs:complexType>
<xs:group name="Rest"><xs:choice><xs:element name="urgency" type="Word"/><xs:element ref="note"/></xs:choice></xs:group>
<xs:attributeGroup name="Marks"><xs:attribute name="ids" type="Ids"/><xs:attribute name="any" type="Either"/></xs:attributeGroup>
<xs:simpleType name="Id"><xs:restriction base="xs:int"><xs:minInclusive value="0"/><xs:totalDigits value="5"/></xs:restriction></xs:simpleType>
<xs:simpleType name="Word"><xs:restriction base="xs:token"><xs:pattern value="[a-z]{1,9}"/><xs:maxLength value="9"/></xs:restriction></xs:simpleType>
<xs:simpleType name="Ids"><xs:list itemType="Id"/></xs:simpleType>
<xs:simpleType name="Either"><xs:union memberTypes="Id Word"/></xs:simpleType>
</xs:schema>"#;

const RICH_MAPPING: &str = r#"<Mapping From="Job" To="Task">
  <Field To="number" From="job_id" Scale="5/9" Offset="-1.5" Round="true"/>
  <Field To="millis" Constant="7"/>
  <Field To="priority" From="urgency" Default="NORMAL"><Case From="rush" To="HIGH"/><Case From="routine" To="NORMAL"/></Field>
  <Drop From="duration"/>
</Mapping>"#;

pub(super) fn registered(files: &[Source]) -> Option<Namespace> {
    let store = Store::in_memory();
    accepted(store.register(files, Options::default()))?;
    Some(Namespace::new(Arc::new(store)))
}

/// What comes out of a translation is valid, and is XML.
pub(super) fn translate(namespace: &Namespace, value: &Value, from: &str, to: &str) -> Option<()> {
    let [from, to] = [from, to].map(|name| accepted(namespace.message_type(name, None)));
    let plan = accepted(namespace.plan(&from?, &to?))?;
    let translated = plan.translate(value).ok()?;
    assert_eq!(plan.target().validate(&translated), [], "{translated}");
    if let Value::Xml(element) = translated {
        assert_xml(&element.to_string());
    }
    Some(())
}

/// Few mutants of a schema or a mapping are still valid, and it is the readers behind the XML that refuse them.
fn is_xml(bytes: &[u8]) -> bool {
    devsgate_xml::parse_bytes(bytes, None).is_ok()
}

fn valid(texts: [&str; 2], register: fn(Source) -> Option<Namespace>) -> Vec<Vec<u8>> {
    for text in texts {
        assert!(register(Source::new("seed", text)).is_some(), "this seed can't be registered:\n{text}");
    }
    seeds(texts)
}

/// The input is registered, and then the example's `Job` as its next version.
pub(super) const SCHEMA: Target = Target {
    seeds: || valid([JOB, RICH_JOB], |schema| registered(&[schema])),
    run: |bytes| {
        let Some(namespace) = source(bytes).and_then(|schema| registered(&[schema])) else { return is_xml(bytes) };
        let (registry, job) = (namespace.registry(), reread(A_JOB, read_value));
        for record in registry.search(&Query::default(), &Paging::default()).unwrap().items.iter().take(8) {
            let message_type = namespace.message_type(&record.name, None).unwrap();
            _ = (message_type.tree().summary(), message_type.validate(&job), message_type.validate(&1.0.into()));
            translate(&namespace, &job, &record.name, "devs:Message");
        }
        if let Some(entries) = accepted(registry.register(&[Source::new("input", JOB)], Options::default())) {
            accepted(namespace.changes(&entries[0].entry.name, None, None));
        }
        true
    },
};

fn with_mapping(mapping: Source) -> Option<Namespace> {
    registered(&[Source::new("job.xsd", JOB), Source::new("task.xsd", TASK), mapping])
}

pub(super) const MAPPING: Target = Target {
    seeds: || valid([JOB_TO_TASK, RICH_MAPPING], with_mapping),
    run: |bytes| {
        let Some(namespace) = source(bytes).and_then(with_mapping) else { return is_xml(bytes) };
        translate(&namespace, &reread(A_JOB, read_value), "Job", "Task");
        true
    },
};

thread_local! {
    static OFFICE: Namespace = with_mapping(Source::new("mapping.xml", JOB_TO_TASK)).unwrap();
}

/// Values are translated, and the schema that is inferred from them can be registered.
pub(super) const SAMPLE: Target = Target {
    seeds: || {
        seeds([
            A_JOB,
            r#"<Order id="7"><line><n>1</n></line><line><n>2.5</n><gift>true</gift></line></Order>"#,
            r#"{"id": 7, "tags": ["a", "b"], "place": {"x": 1.5, "y": null}, "done": false}"#,
            r#"<Message><content><port>in</port><entity><class>Job</class><job_id type="int">7</job_id>
            <duration type="double">1.5</duration><urgency>rush</urgency><note>axle</note></entity></content></Message>"#,
        ])
    },
    run: |bytes| {
        let Some(sample) = source(bytes) else { return false };
        for value in accepted(read_values(&sample)).unwrap_or_default() {
            OFFICE.with(|office| {
                accepted(office.type_of(&value, None, None));
                for (from, to) in [("Job", "Task"), ("Job", "devs:Message"), ("devs:Message", "Job")] {
                    translate(office, &value, from, to);
                }
            });
        }
        let Some(schema) = accepted(infer_schema(&sample, None, None)) else { return false };
        reread(&schema, |schema| Store::in_memory().register(std::slice::from_ref(schema), Options::default()));
        true
    },
};
