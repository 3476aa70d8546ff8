// The driver for Cadmium v2.
#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "model.hpp"

namespace cadmium {
class AbstractSimulator;
class AtomicInterface;
class Coordinator;
class Logger;
class PortInterface;
template <class> class _Port;
}  // namespace cadmium

namespace devsgate {

/// Drives a Cadmium v2 model: a coupled one with cadmium::Coordinator, an atomic one with cadmium::Simulator.
template <class Simulator> class Cadmium : public EngineDriver {
    using AnySimulator = detail::Deferred<cadmium::AbstractSimulator, Simulator>;
    using Atomic = detail::Deferred<cadmium::AtomicInterface, Simulator>;
    using Coordinator = detail::Deferred<cadmium::Coordinator, Simulator>;
    using Logger = detail::Deferred<cadmium::Logger, Simulator>;
    using Port = detail::Deferred<cadmium::PortInterface, Simulator>;

public:
    template <class M> explicit Cadmium(std::shared_ptr<M> model) : simulator(std::move(model), 0) {
        tracesAs<double>(), tracesAs<int>(), tracesAs<long>(), tracesAs<std::string>();
    }

    /// Offers the model's input port of this name. For a BigPort, T is std::shared_ptr<const Message>.
    template <class T> void input(Setup& setup, const std::string& name) {
        setup.input<T>(name);
        tracesAs<T>();
        givers.push_back([name, port = find<T>(simulator.getComponent()->getInPorts(), name)](const Bag& bag) {
            for (const T& value : bag.get<T>(name)) port->addMessage(value);
        });
    }
    template <class T> void output(Setup& setup, const std::string& name) {
        setup.output<T>(name);
        tracesAs<T>();
        takers.push_back([name, port = find<T>(simulator.getComponent()->getOutPorts(), name)](Bag& bag) {
            for (const T& value : port->getBag()) bag.add(name, value);
        });
    }

    /// Has the trace show messages of this type inside the model as they would be sent, and not as `<<` prints them.
    template <class T> void tracesAs() {
        formatters.push_back([](const Port& port, std::size_t index) -> std::optional<Value> {
            const auto* typed = dynamic_cast<const cadmium::_Port<T>*>(&port);
            return typed ? std::optional(detail::shown<T>(typed->getBag()[index])) : std::nullopt;
        });
    }

    /// Starts, feeds and stops the logger as Cadmium's root coordinator would.
    void setLogger(const std::shared_ptr<Logger>& log) { simulator.setLogger(logger = log); }

    void initialize() override {
        if (logger) logger->start();
        simulator.setModelId(0);
        simulator.start(0);
        if (runTrace.wantsOutputs()) addLeaves("", simulator);
        std::sort(leaves.begin(), leaves.end(), [](const Leaf& a, const Leaf& b) { return a.path < b.path; });
        for (const Leaf& leaf : leaves) traceState(leaf);
    }
    double nextTime() override { return simulator.getTimeNext(); }
    void output(Bag& outputs) override {
        if (logger) logger->logTime(nextTime());
        simulator.collection(nextTime());
        for (const auto& take : takers) take(outputs);
        for (const Leaf& leaf : leaves) traceOutputs(leaf);
    }
    void transition(double time, const Bag& inputs) override {
        if (logger && time < nextTime()) logger->logTime(time);
        for (const auto& give : givers) give(inputs);
        for (Leaf& leaf : leaves) leaf.isDue = leaf.simulator->getTimeNext() <= time;
        simulator.transition(time);
        for (const Leaf& leaf : leaves) {
            if (leaf.isDue || !leaf.model->inEmpty()) traceState(leaf);
        }
        simulator.clear();
    }
    void finish() override {
        simulator.stop(simulator.getTimeLast());
        if (logger) logger->stop();
        EngineDriver::finish();
    }

private:
    /// An atomic model, with its path from the top.
    struct Leaf {
        std::string path;
        const AnySimulator* simulator;
        const Atomic* model;
        bool isDue;
    };

    template <class T, class Ports> static auto find(const Ports& ports, const std::string& name) {
        std::string names;
        for (const auto& port : ports) {
            names += (names.empty() ? "; it has `" : ", `") + port->getId() + "`";
            if (port->getId() != name) continue;
            if (auto typed = std::dynamic_pointer_cast<cadmium::_Port<T>>(port)) return typed;
            const Port& own = *port;
            throw std::runtime_error("the port `" + name + "` doesn't carry " + detail::nameOf(typeid(T)) +
                                     ": it is a " + detail::nameOf(typeid(own)));
        }
        throw std::runtime_error("the model has no port `" + name + "` in that direction" + names);
    }

    void addLeaves(const std::string& path, AnySimulator& node) {
        if (auto* coordinator = dynamic_cast<Coordinator*>(&node)) {
            for (const auto& child : coordinator->getSubcomponents()) {
                addLeaves((path.empty() ? "" : path + ".") + child->getComponent()->getId(), *child);
            }
        } else {
            leaves.push_back({path, &node, dynamic_cast<const Atomic*>(node.getComponent().get()), false});
        }
    }

    void traceState(const Leaf& leaf) {
        if (runTrace.wantsStates()) runTrace.state(leaf.path, detail::printed(leaf.model->logState()));
    }

    void traceOutputs(const Leaf& leaf) {
        if (leaf.path.empty()) return;
        for (const auto& port : leaf.model->getOutPorts()) {
            for (std::size_t index = 0; index < port->size(); ++index) {
                runTrace.output(leaf.path, port->getId(), show(*port, index));
            }
        }
    }

    Value show(const Port& port, std::size_t index) const {
        std::optional<Value> value;
        for (auto format = formatters.begin(); !value && format != formatters.end(); ++format) {
            value = (*format)(port, index);
        }
        return value ? *value : detail::printed(port.logMessage(index));
    }

    Simulator simulator;
    std::shared_ptr<Logger> logger;
    std::vector<Leaf> leaves;
    std::vector<std::function<void(const Bag&)>> givers;
    std::vector<std::function<void(Bag&)>> takers;
    std::vector<std::function<std::optional<Value>(const Port&, std::size_t)>> formatters;
};

}  // namespace devsgate
