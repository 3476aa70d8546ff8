// Reads the gateway's requests, and writes a reply to each.
#pragma once

#include <cstdio>
#include <functional>
#include <iostream>
#include <map>
#include <memory>
#include <string>
#include <unistd.h>

#include "model.hpp"

namespace devsgate {
namespace detail {

using Factory = std::function<std::unique_ptr<Component>(Setup&)>;

/// The message of whatever is being caught.
inline std::string caught() try {
    throw;
} catch (const std::exception& error) {
    return error.what();
} catch (const std::string& text) {
    return text;
} catch (const char* text) {
    return text;
} catch (...) {
    return "it threw a value of the type " + nameOf(*abi::__cxa_current_exception_type());
}

inline Value answer(const Value& request, std::unique_ptr<Component>& model, const Factory& build) {
    const std::string& call = request["call"].text;
    if (call == "create" || call == "describe") {
        Setup setup(request);
        model = build(setup);
        if (!model) throw std::runtime_error("the function given to devsgate::serve built no model");
        model->runTrace = RunTrace(request);
        return setup.reply();
    }
    if (!model) throw std::runtime_error("there is no model " + request["model"].text);
    Bag outputs;
    if (call == "output") return model->output(outputs), Value::object({"outputs", outputs.pairs});
    if (call == "finish") return model->finish(), Value::object({});
    if (call == "initialize") model->initialize();
    return model->answer(call, request);
}

inline Value replyTo(const Value& request, std::unique_ptr<Component>& model, const Factory& build) {
    Value reply;
    try {
        reply = answer(request, model, build);
    } catch (...) {
        reply = Value::object({"error", caught()});
    }
    if (model) {
        for (const std::string& warning : std::exchange(warnings, {})) model->runTrace.warn(warning);
        model->runTrace.moveInto(reply);
    }
    // Destructors may save results. The gateway waits for this reply, but only a second for the program's exit.
    if (request["call"].text == "finish") model.reset();
    return reply;
}

}  // namespace detail

/// Answers the gateway until it closes standard input, and gives main's result. Printing goes to standard error.
inline int serve(const std::function<std::unique_ptr<Component>(Setup&)>& build) {
    std::FILE* replies = fdopen(dup(STDOUT_FILENO), "w");
    if (replies == nullptr || dup2(STDERR_FILENO, STDOUT_FILENO) < 0) return 1;
    std::map<std::string, std::unique_ptr<Component>> models;
    for (Value reply = Value::object({"protocol", Codec<int>::encode(1)});;) {
        std::string line = "\x1e" + detail::toJson(reply) + '\n';
        std::fflush(stdout);
        const bool isSent = std::fputs(line.c_str(), replies) >= 0 && std::fflush(replies) == 0;
        if (!isSent || !std::getline(std::cin, line)) return std::fclose(replies) != 0;
        std::size_t at = 0;
        const Value request = detail::read(line, at);
        reply = detail::replyTo(request, models[request["model"].text], build);
    }
}

}  // namespace devsgate
