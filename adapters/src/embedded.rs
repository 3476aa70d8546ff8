//! The adapters' sources, carried in the binary so that nothing of ours has to be installed.

/// `Devsgate.java`, the whole Java adapter.
pub const JAVA_SOURCE: &str = include_str!(concat!(env!("OUT_DIR"), "/Devsgate.java"));
/// `devsgate.hpp`, the whole C++ adapter.
pub const CPP_SOURCE: &str = include_str!(concat!(env!("OUT_DIR"), "/devsgate.hpp"));

pub(crate) const PYTHON_BOOTSTRAP: &str = include_str!("../python/bootstrap.py");

macro_rules! modules {
    ($($name:literal)*) => {
        [$((concat!("devsgate.", $name), include_str!(concat!("../python/devsgate/", $name, ".py")))),*]
    };
}

/// What [`PYTHON_BOOTSTRAP`] reads first: each module's source, by name.
pub(crate) fn python_package() -> serde_json::Value {
    let modules = modules!(
        "_chance" "_drivers" "_errors" "_fmu" "_folders" "_kinds" "_loading" "_network" "_pyjevsim" "_pypdevs" "_server"
        "_shapes" "_values" "_xdevs" "proxy"
        "_bags" "_classes" "_fmu_description" "_fmu_instance" "_native" "_records" "_scalars" "_standard"
    );
    modules.into_iter().chain([("devsgate", include_str!("../python/devsgate/__init__.py"))]).collect()
}
