// Calls a DEVS-Wrapper through gSOAP's stubs. It is driven as ../clients/zeep_client.py is.

#include <fstream>
#include <iostream>
#include <iterator>

#include "calls.hpp"

static std::string call(const Peer& peer, const std::string& operation, int session, const std::string& path) {
    const auto word = [](bool truth) { return truth ? "true" : "false"; };
    if (operation == "createSupportiveSession") return std::to_string(peer.createSupportiveSession(session));
    if (operation == "startSimulation") return word(peer.startSimulation(session));
    if (operation == "isSimRunning") return word(peer.isSimRunning(session));
    if (operation == "StopSimulation") return word(peer.StopSimulation(session));
    if (operation == "deleteSession") return word(peer.deleteSession(session));
    if (operation == "setDEVSXML") {
        std::ifstream file(path);
        return word(peer.setDEVSXML(session, {std::istreambuf_iterator<char>(file), {}}));
    }
    const std::string results = toText(peer.retrieveResultFile(session));
    std::ofstream(path) << results;
    return "saved";
}

int main(int count, char** arguments) {
    if (count != 2) return 2;
    const Peer peer{soap_new1(SOAP_C_UTFSTRING), arguments[1]};
    std::string operation, path;
    for (int session; std::cin >> operation >> session >> std::ws && std::getline(std::cin, path);) {
        try {
            std::cout << call(peer, operation, session, path) << std::endl;
        } catch (const std::runtime_error& fault) {
            std::cout << "fault: " << fault.what() << std::endl;
        }
    }
}
