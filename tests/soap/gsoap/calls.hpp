// The stubs that gSOAP generates differ between the two WSDLs. These calls are the same for both.
#pragma once

#include <algorithm>
#include <stdexcept>
#include <string>

#include "soapH.h"
// After soapH.h, which it needs.
#include "DEVSWrapperSoapBinding.nsmap"

inline xsd__base64Binary toBinary(soap* context, const std::string& text) {
    xsd__base64Binary binary;
    binary.__size = static_cast<int>(text.size());
    binary.__ptr = static_cast<unsigned char*>(soap_malloc(context, text.size()));
    std::copy(text.begin(), text.end(), binary.__ptr);
    return binary;
}

inline std::string toText(const xsd__base64Binary& binary) { return {binary.__ptr, binary.__ptr + binary.__size}; }

struct Peer {
    soap* context;
    std::string url;

    void check(int status) const {
        if (status != SOAP_OK) throw std::runtime_error(soap_fault_string(context));
    }

#ifdef RPC
#define OPERATION(Result, name, parameter)                                        \
    Result name(int session) const {                                              \
        Result result{};                                                          \
        check(soap_call_ns1__##name(context, url.c_str(), "", session, result));  \
        return result;                                                            \
    }

    bool setDEVSXML(int session, const std::string& file) const {
        bool result = false;
        check(soap_call_ns1__setDEVSXML(context, url.c_str(), "", session, "a.xml", toBinary(context, file), result));
        return result;
    }

    xsd__base64Binary retrieveResultFile(int session) const {
        ns1__retrieveResultFileResponse response;
        check(soap_call_ns1__retrieveResultFile(context, url.c_str(), "", session, response));
        return response.retrieveResultFileReturn;
    }
#else
#define OPERATION(Result, name, parameter)                                            \
    Result name(int session) const {                                                  \
        _ns1__##name request;                                                         \
        _ns1__##name##Response response;                                              \
        request.parameter = session;                                                  \
        check(soap_call___ns1__##name(context, url.c_str(), "", &request, response)); \
        return response.name##Return;                                                 \
    }

    bool setDEVSXML(int session, const std::string& file) const {
        _ns1__setDEVSXML request;
        _ns1__setDEVSXMLResponse response;
        request.session = session;
        request.filename = "a.xml";
        request.file = toBinary(context, file);
        check(soap_call___ns1__setDEVSXML(context, url.c_str(), "", &request, response));
        return response.setDEVSXMLReturn;
    }

    OPERATION(xsd__base64Binary, retrieveResultFile, SupportiveSession)
#endif

    OPERATION(int, createSupportiveSession, MainSession)
    OPERATION(bool, startSimulation, SupportiveSession)
    OPERATION(bool, isSimRunning, session)
    OPERATION(bool, StopSimulation, session)
    OPERATION(bool, deleteSession, SupportiveSession)
};
