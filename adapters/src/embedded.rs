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
        "_bags" "_call_site" "_classes" "_drivers" "_engine_driver" "_errors" "_fmu" "_fmu_description" "_fmu_instance"
        "_folders" "_forking" "_interception" "_kinds" "_loading" "_module_streams" "_native" "_overrides"
        "_part_driver" "_pyjevsim" "_pyjevsim_loop" "_pyjevsim_tree" "_pypdevs" "_pypdevs_tracers" "_pypdevs_tree"
        "_random_streams" "_reachability" "_recorder" "_records" "_reference_run" "_saving" "_scalars" "_script"
        "_script_server" "_seeding" "_select" "_server" "_shapes" "_split" "_split_warnings" "_standard" "_stepper"
        "_tree" "_values" "_xdevs" "_xdevs_tree" "proxy"
    );
    modules.into_iter().chain([("devsgate", include_str!("../python/devsgate/__init__.py"))]).collect()
}
