//! Certificates and keys.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ClientConfig, RootCertStore, ServerConfig};

use crate::Error;

// It lacks post-quantum key exchange, but builds in seconds with only a C compiler.
#[allow(deprecated)]
fn provider() -> Arc<rustls::crypto::CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>, Error> {
    let read = CertificateDer::pem_file_iter(path).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let found = read.map_err(|error| Error::file("read the certificates in", path, error))?;
    if found.is_empty() { Err(Error::file("use", path, "it has no PEM certificate")) } else { Ok(found) }
}

/// A server's settings, from PEM files.
pub fn server(certificate: &Path, key: &Path) -> Result<Arc<ServerConfig>, Error> {
    let private_key =
        PrivateKeyDer::from_pem_file(key).map_err(|error| Error::file("read the private key in", key, error))?;
    let chain = certificates(certificate)?;
    let builder = ServerConfig::builder_with_provider(provider()).with_safe_default_protocol_versions();
    let built = builder.and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, private_key));
    built.map(Arc::new).map_err(|error| Error::file("use", certificate, error))
}

/// Trusts the certificates in `ca` alone, or else the system's. For plain HTTP, nothing.
pub(crate) fn client(ca: Option<&Path>, is_https: bool) -> Result<ClientConfig, Error> {
    static SYSTEM: OnceLock<Vec<CertificateDer<'static>>> = OnceLock::new();
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(match ca {
        Some(path) => certificates(path)?,
        None if is_https => SYSTEM.get_or_init(|| rustls_native_certs::load_native_certs().certs).clone(),
        None => Vec::new(),
    });
    let builder = ClientConfig::builder_with_provider(provider()).with_safe_default_protocol_versions();
    Ok(builder.map_err(|error| Error(error.to_string()))?.with_root_certificates(roots).with_no_client_auth())
}

/// A failed handshake, with what usually mends it.
pub(crate) fn explain(error: &std::io::Error) -> String {
    use rustls::CertificateError::{Other, UnknownIssuer};
    use rustls::Error::{InvalidCertificate, InvalidMessage};
    let advice = match error.get_ref().and_then(|cause| cause.downcast_ref()) {
        Some(InvalidCertificate(Other(cause))) if format!("{cause:?}").contains("CaUsedAsEndEntity") => {
            "make its certificate again, with basicConstraints=critical,CA:FALSE"
        }
        Some(InvalidCertificate(UnknownIssuer)) => {
            "a private CA goes in `ca`, in a [peers] entry whose `url` has this host and port"
        }
        Some(InvalidMessage(_)) => "does it speak plain http?",
        _ => return format!("TLS failed: {error}"),
    };
    format!("TLS failed: {error} ({advice})")
}
