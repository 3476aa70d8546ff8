// A supportive domain on gSOAP's server, for one session with one Processor whose times are whole seconds.
// It serves one request at a time, so it sends its own messages only after it has answered.

#include <netinet/in.h>

#include <cstdio>
#include <fstream>
#include <iostream>
#include <sstream>
#include <utility>
#include <vector>

#include "calls.hpp"

namespace {

constexpr int SESSION = 7;

// The text of the first element of this name. The gateway writes these fields with no attribute and no prefix.
std::string field(const std::string& document, const std::string& name) {
    const auto start = document.find("<" + name + ">") + name.size() + 2;
    return document.substr(start, document.find("</" + name + ">", start) - start);
}

std::string element(const std::string& name, const std::string& text) {
    return "<" + name + ">" + text + "</" + name + ">";
}

int seconds(const std::string& time) {
    int hours = 0, minutes = 0, rest = 0;
    std::sscanf(time.c_str(), "%d:%d:%d", &hours, &minutes, &rest);
    return (hours * 60 + minutes) * 60 + rest;
}

struct Domain {
    int mainSession = 0, processingTime = 0, due = 0;
    bool isRunning = false;
    std::string mainUrl, job, input, results = "time,model,port,value\n";
    std::vector<std::string> outbox;

    int createSupportiveSession(int main) { return mainSession = main, SESSION; }
    bool startSimulation(int session) { return isRunning = session == SESSION; }
    bool isSimRunning(int session) const { return isRunning && session == SESSION; }
    bool StopSimulation(int session) { return isRunning = false, session == SESSION; }
    bool deleteSession(int session) { return *this = {}, session == SESSION; }

    bool setDEVSXML(int session, const std::string& document) {
        if (session != SESSION) return false;
        if (document.find("<Sessions") != std::string::npos) {
            mainUrl = field(document, "URI");
        } else if (document.find("<MODEL_STRUCTURE") != std::string::npos) {
            processingTime = std::stoi(field(document.substr(document.find("processing_time")), "Value"));
        } else {
            simulate(document);
        }
        return true;
    }

    void simulate(const std::string& message) {
        const std::string type = field(message, "MessageType"), time = field(message, "Time");
        const std::string model = field(message, "DestModel");
        const auto send = [&](const std::string& kind, const std::string& fields) {
            outbox.push_back(element("Message", element("MessageType", kind) + element("Time", time) +
                                                    element("SrcModel", model) +
                                                    element("DestModel", field(message, "SrcModel")) + fields));
        };
        const int now = seconds(time);
        if (type == "X") {
            if (input.empty()) input = field(message, "Value");
            return;
        }
        if (type == "@") {
            send("Y", element("Port", "out") + element("Value", job));
            results += std::to_string(now) + "," + model + ",out," + job + "\n";
        }
        if (type == "*") {
            if (job.empty() || now == due) {
                job = input;
                due = now + processingTime;
            }
            input.clear();
        }
        send("D", element("NextChange", job.empty() ? "inf" : "0:0:" + std::to_string(due - now) + ":0"));
    }
} domain;

std::string wsdl;

int serveWsdl(soap* context) {
    context->http_content = "text/xml";
    if (soap_response(context, SOAP_FILE) || soap_send(context, wsdl.c_str())) return context->error;
    return soap_end_send(context);
}

}  // namespace

#ifdef RPC
#define SERVE(Result, name, parameter) \
    int ns1__##name(soap*, int session, Result& result) { return result = domain.name(session), SOAP_OK; }

int ns1__setDEVSXML(soap*, int session, std::string, xsd__base64Binary file, bool& result) {
    result = domain.setDEVSXML(session, toText(file));
    return SOAP_OK;
}

int ns1__retrieveResultFile(soap* context, int, ns1__retrieveResultFileResponse& response) {
#else
#define SERVE(Result, name, parameter)                                                  \
    int __ns1__##name(soap*, _ns1__##name* request, _ns1__##name##Response& response) { \
        return response.name##Return = domain.name(request->parameter), SOAP_OK;        \
    }

int __ns1__setDEVSXML(soap*, _ns1__setDEVSXML* request, _ns1__setDEVSXMLResponse& response) {
    response.setDEVSXMLReturn = domain.setDEVSXML(request->session, toText(request->file));
    return SOAP_OK;
}

int __ns1__retrieveResultFile(soap* context, _ns1__retrieveResultFile*, _ns1__retrieveResultFileResponse& response) {
#endif
    response.retrieveResultFileReturn = toBinary(context, domain.results);
    return SOAP_OK;
}

SERVE(int, createSupportiveSession, MainSession)
SERVE(bool, startSimulation, SupportiveSession)
SERVE(bool, isSimRunning, session)
SERVE(bool, StopSimulation, session)
SERVE(bool, deleteSession, SupportiveSession)

// Takes the path of the WSDL to serve, and prints its port.
int main(int count, char** arguments) {
    if (count != 2) return 2;
    wsdl = (std::ostringstream() << std::ifstream(arguments[1]).rdbuf()).str();
    soap* server = soap_new1(SOAP_C_UTFSTRING);
    soap* client = soap_new1(SOAP_C_UTFSTRING);
    server->fget = serveWsdl;
    if (!soap_valid_socket(soap_bind(server, "127.0.0.1", 0, 16))) return 1;
    sockaddr_in address{};
    socklen_t length = sizeof address;
    getsockname(server->master, reinterpret_cast<sockaddr*>(&address), &length);
    std::cout << ntohs(address.sin_port) << std::endl;

    while (soap_valid_socket(soap_accept(server))) {
        soap_serve(server);
        soap_destroy(server);
        soap_end(server);
        const auto messages = std::exchange(domain.outbox, {});
        const auto deliver = [&](const std::string& message) {
            return Peer{client, domain.mainUrl}.setDEVSXML(domain.mainSession, message);
        };
        if (!std::all_of(messages.begin(), messages.end(), deliver)) return 1;
    }
}
