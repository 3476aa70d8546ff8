//! Model, event and trace files of DEVS tools, and diagrams.
