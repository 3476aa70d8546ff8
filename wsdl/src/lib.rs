//! The DDSP contracts, and SOAP envelopes, attachments and faults with no I/O.
