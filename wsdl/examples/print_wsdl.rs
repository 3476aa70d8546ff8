//! Prints a WSDL document of the DEVS-Wrapper: the rpc/encoded one if the argument is `rpc`, else the literal one.

use devsgate_wsdl::ddsp;

fn main() {
    let write = if std::env::args().nth(1).as_deref() == Some("rpc") { ddsp::rpc_wsdl } else { ddsp::literal_wsdl };
    print!("{}", write("http://127.0.0.1:8080/ddsp"));
}
