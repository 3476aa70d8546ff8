// The driver for adevs 3.4.
#pragma once

#include <algorithm>
#include <any>
#include <functional>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <typeindex>
#include <vector>

#include "adevs_parts.hpp"

namespace devsgate {

/// Drives an adevs 3.4 model, whose values are of the type V: an Atomic, a Coupled or a Graph.
template <class V = std::any, class Time = double> class Adevs : public EngineDriver {
    using Atomic = adevs::Atomic<V, Time>;
    using Coupled = adevs::Coupled<V, Time>;
    using Graph = adevs::Graph<V, Time>;
    using Edge = detail::AdevsEdge<V, Time>;
    using Pin = detail::Deferred<adevs::pin_t, V>;

public:
    explicit Adevs(std::shared_ptr<Graph> model) : graph(std::move(model)) {}
    explicit Adevs(std::shared_ptr<Coupled> model) : coupled(std::make_shared<Coupled>()) {
        coupled->add_coupled_model(model);
    }
    template <class M, class = std::enable_if_t<std::is_base_of_v<Atomic, M>>>
    explicit Adevs(std::shared_ptr<M> model) : graph(std::make_shared<Graph>()), atomic(model) {
        nameModel(model, "");
        if (!isMealy(atomic.get())) atomic = std::make_shared<detail::AdevsProxy<V, Time>>(atomic);
        graph->add_atomic(atomic);
    }

    /// Offers a pin as an input port, whose values are of the type T.
    template <class T = V> void input(Setup& setup, const std::string& name, const Pin& pin) {
        setup.input<T>(name);
        tracesAs<T>();
        if (atomic) graph->connect(pin, atomic);
        givers.push_back([this, name, pin](const Bag& bag) {
            for (const T& value : bag.get<T>(name)) {
                adevs::PinValue<V> injected(pin, value);
                simulator->injectInput(injected);
            }
        });
    }
    template <class T = V> void output(Setup& setup, const std::string& name, const Pin& pin) {
        setup.output<T>(name);
        tracesAs<T>();
        pins.emplace(pin, name);
        const auto edge = std::make_shared<Edge>();
        if (graph) graph->add_atomic(edge), graph->connect(pin, edge);
        else coupled->add_atomic(edge), coupled->create_coupling(pin, edge);
        edges.emplace_back(edge, [name](Bag& bag, const V& value) {
            if constexpr (!std::is_same_v<V, std::any>) bag.add<T>(name, value);
            else if (const T* typed = std::any_cast<T>(&value)) bag.add(name, *typed);
            else throw std::runtime_error("the port `" + name + "` is for " + detail::nameOf(typeid(T)) + ", and got " +
                                          detail::nameOf(value.type()));
        });
    }

    /// Names a model inside, for the trace. Its state is shown through `describe` or `<<`, if it has either.
    template <class M> void nameModel(const std::shared_ptr<M>& model, const std::string& path) {
        known[model.get()] = {path, &typeid(M), {}, {}, model};
        if constexpr (detail::canBeSent<M>() || detail::Compiles<detail::Printing, M>()) {
            known[model.get()].state = [own = model.get()] { return detail::shown(*own); };
        }
    }
    void namePin(const Pin& pin, const std::string& name) { pins[pin] = name; }

    /// Has the trace show a std::any that holds a T, and not just the name of its type.
    template <class T> void tracesAs() {
        if constexpr (std::is_same_v<V, std::any>) {
            formatters[typeid(T)] = [](const V& value) { return detail::shown(std::any_cast<const T&>(value)); };
        }
    }

    void addEventListener(std::shared_ptr<adevs::EventListener<V, Time>> listener) {
        relay->listeners.push_back(std::move(listener));
    }

    void initialize() override {
        tracesAs<double>(), tracesAs<int>(), tracesAs<long>(), tracesAs<bool>(), tracesAs<std::string>();
        using Simulator = adevs::Simulator<V, Time>;
        simulator = graph ? std::make_unique<Simulator>(graph) : std::make_unique<Simulator>(coupled);
        simulator->addEventListener(relay);
        relay->onStateChange = [this](const Atomic& model) {
            if (runTrace.wantsStates()) keepState(about(model));
        };
        for (const auto& entry : known) {
            if (runTrace.wantsStates()) keepState(entry.second);
        }
        traceStates();
    }
    double nextTime() override { return detail::fromAdevsTime(simulator->nextEventTime()); }
    void output(Bag& outputs) override { outputs = sent = computeOutputs(); }
    void transition(double time, const Bag& inputs) override {
        if (!inputs.pairs.items.empty()) takeInputs(time, inputs);
        relay->passOnOutputs(simulator->nextEventTime());
        if (runTrace.wantsOutputs() && !atomic) traceOutputs();
        simulator->computeNextState();
        traceStates();
        relay->outputs.clear();
        sent = {};
    }

private:
    struct Known {
        std::string path;
        const std::type_info* type = nullptr;
        std::function<Value()> state;
        std::map<Pin, std::string> pins;
        std::shared_ptr<Atomic> keptAlive;
    };

    static bool isMealy(Atomic* model) { return dynamic_cast<adevs::MealyAtomic<V, Time>*>(model) != nullptr; }

    Bag computeOutputs() {
        relay->outputs.clear();
        for (const auto& edge : edges) edge.first->seen.clear();
        simulator->computeNextOutput();
        Bag outputs;
        for (const auto& [edge, take] : edges) {
            for (const auto& seen : std::exchange(edge->seen, {})) take(outputs, seen.value);
        }
        return outputs;
    }

    /// adevs routes input only while it computes outputs, so that must be done again, and must give the same.
    void takeInputs(double time, const Bag& inputs) {
        const std::vector<std::string> before = mooreOutputs();
        for (const auto& give : givers) give(inputs);
        if (time < nextTime()) simulator->setNextTime(detail::toAdevsTime(time, simulator->nextEventTime()));
        const Bag again = computeOutputs();
        if (mooreOutputs() != before) {
            throw std::runtime_error("an output function gave other values when adevs ran it again for this input; "
                                     "draw random numbers, and change state, only in transitions");
        }
        if (detail::toJson(again.pairs) != detail::toJson(sent.pairs)) {
            throw std::runtime_error("a Mealy model answers this input at once, too late for its output to leave the "
                                     "model; keep the input's sender in the same adevs model");
        }
    }

    std::vector<std::string> mooreOutputs() const {
        std::vector<std::string> values;
        for (const auto& [model, emitted] : relay->outputs) {
            if (!isMealy(model)) values.push_back(detail::toJson(show(emitted.value)));
        }
        return values;
    }

    Value show(const V& value) const {
        if constexpr (std::is_same_v<V, std::any>) {
            const auto formatter = formatters.find(value.type());
            return formatter == formatters.end() ? Value(detail::nameOf(value.type())) : formatter->second(value);
        } else {
            return detail::shown(value);
        }
    }

    /// A model that was given no name has that of its class, and from the second of a class on, a number.
    Known& about(const Atomic& model) {
        Known& entry = known[&model];
        // A new model may have the address of one that was removed.
        if (!entry.keptAlive && (!entry.type || *entry.type != typeid(model))) {
            const std::string type = detail::nameOf(typeid(model)), name = type.substr(0, type.find('<'));
            const std::string local = name.substr(name.rfind(':') + 1);
            const int count = ++unnamed[local];
            entry = {count == 1 ? local : local + "_" + std::to_string(count), &typeid(model), {}, {}, {}};
        }
        return entry;
    }

    void traceOutputs() {
        for (const auto& [model, emitted] : relay->outputs) {
            Known& sender = about(*model);
            const std::string number = sender.pins.empty() ? "" : "_" + std::to_string(sender.pins.size() + 1);
            const auto named = pins.find(emitted.pin);
            runTrace.output(sender.path,
                            named != pins.end() ? named->second
                                                : sender.pins.emplace(emitted.pin, "out" + number).first->second,
                            show(emitted.value));
        }
    }

    void keepState(const Known& model) {
        if (model.state) states.emplace(model.path, model.state());
        else runTrace.warn("adevs has no view of a state: to trace one, give its class `describe` or `<<`, and the "
                           "model to `nameModel`");
    }

    /// By name, since adevs takes models in the order of their addresses.
    void traceStates() {
        for (const auto& [path, state] : std::exchange(states, {})) runTrace.state(path, state);
    }

    std::shared_ptr<Graph> graph;
    std::shared_ptr<Coupled> coupled;
    std::shared_ptr<Atomic> atomic;
    std::unique_ptr<adevs::Simulator<V, Time>> simulator;
    std::shared_ptr<detail::AdevsRelay<V, Time>> relay = std::make_shared<detail::AdevsRelay<V, Time>>();
    std::vector<std::function<void(const Bag&)>> givers;
    std::vector<std::pair<std::shared_ptr<Edge>, std::function<void(Bag&, const V&)>>> edges;
    Bag sent;

    std::map<const Atomic*, Known> known;
    std::map<std::string, int> unnamed;
    std::map<Pin, std::string> pins;
    std::map<std::type_index, std::function<Value(const V&)>> formatters;
    std::multimap<std::string, Value> states;
};

}  // namespace devsgate
