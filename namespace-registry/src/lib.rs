//! The DEVS namespace: a store of XML Schemas, with validation, compatibility checks and translation.
