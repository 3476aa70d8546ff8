//! The devsgate network side: HTTP server and client, sessions, services and console.
