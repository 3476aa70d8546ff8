//! How to call a peer: what its WSDL says, or else what is assumed.

use bytes::Bytes;
use devsgate_net::header;
use devsgate_runtime::PeerConfig;
use devsgate_wsdl::ddsp::{Binding, Operation};
use devsgate_xml::{Diagnostic, excerpt};
use hyper::Response;

use super::extensions;

pub(super) struct Contract {
    pub(super) binding: Binding,
    pub(super) announces_extensions: bool,
    /// If the form of calls is only assumed: what to add to an error that may come of that.
    pub(super) advice: Option<String>,
}

impl Contract {
    /// `wsdl` is the answer to `GET ?wsdl`, unless the peer hung up.
    pub(super) fn read(uri: &str, wsdl: Option<Response<Bytes>>, config: Option<&PeerConfig>) -> Result<Self, String> {
        let described = match &wsdl {
            Some(response) if response.status().is_success() => Binding::from_wsdl(response.body()).map_err(|error| {
                // Any other page is just a server's way of having no WSDL.
                if response.body().windows(11).any(|word| word == b"definitions") {
                    tracing::warn!("calling {uri} in rpc/encoded with MIME attachments, since {error}");
                }
                error.to_string()
            }),
            Some(response) => Err(format!("it answered {}", response.status())),
            None => Err("it hung up".to_owned()),
        };
        let advice = described.as_ref().err().filter(|_| !config.is_some_and(PeerConfig::has_style)).map(|reason| {
            format!(
                "\nIt was called in rpc/encoded with MIME attachments, since its WSDL could not be had ({reason}). \
                 If it takes another form, set `style`, `namespace` and `attachments` for it under [peers]."
            )
        });
        let mut binding = described.unwrap_or_default();
        if binding.is_guessed() && config.is_none() {
            tracing::warn!(
                "the WSDL of {uri} keeps its parameter names in an import, which is never fetched: trying arg0, arg1…"
            );
        }
        config.map_or(Ok(()), |config| override_binding(config, &mut binding))?;
        let wsdl = wsdl.filter(|response| response.status().is_success());
        let versions = wsdl.as_ref().map_or("", |response| header(response.headers(), extensions::HTTP_HEADER));
        Ok(Self {
            binding,
            announces_extensions: versions.split(',').any(|it| it.trim() == extensions::VERSION),
            advice,
        })
    }
}

/// Applies what the configuration says over what the peer's WSDL does.
pub(crate) fn override_binding(config: &PeerConfig, binding: &mut Binding) -> Result<(), String> {
    config.override_form(&mut binding.form);
    config.parameters.iter().try_for_each(|(name, parameters)| {
        let unknown = Diagnostic::new(format!("unknown operation `{}`", excerpt(name)));
        let operation = Operation::from_name(name)
            .ok_or_else(|| unknown.suggesting(name, Operation::ALL.map(Operation::name)).to_string())?;
        binding.set_parameters(operation, parameters).map_err(|error| error.to_string())
    })
}
