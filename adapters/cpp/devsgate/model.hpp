// What a model implements, and what it is given.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <optional>
#include <set>
#include <stdexcept>
#include <string>
#include <vector>

#include "shown.hpp"
#include "types.hpp"

namespace devsgate {

/// The time advance of a passive model.
inline constexpr double infinity = std::numeric_limits<double>::infinity();

/// Values, by port.
struct Bag {
    Value pairs = Value::array({});

    template <class T> void add(const std::string& port, const T& value) {
        detail::within("a value on the port `" + port + "` can't be sent",
                       [&] { pairs.items.push_back(Value::array({port, detail::bare(Codec<T>::encode(value))})); });
    }
    /// The values on one port, in order.
    template <class T> std::vector<T> get(const std::string& port) const {
        return detail::within("a value on the port `" + port + "` doesn't fit its type", [&] {
            std::vector<T> values;
            for (const Value& pair : pairs.items) {
                if (pair.items[0].text == port) values.push_back(Codec<T>::decode(pair.items[1]));
            }
            return values;
        });
    }
};

/// A model's name and parameters, and the place to declare its ports. It lasts only while the model is built.
class Setup {
public:
    explicit Setup(const Value& call) : request(call) {}
    const std::string& name() const { return request["name"].text; }
    template <class T> void input(const std::string& port) { inputs.items.push_back(typed<T>(port)); }
    template <class T> void output(const std::string& port) { outputs.items.push_back(typed<T>(port)); }

    /// A number, a bool, an enum or a std::string. It is required unless it has a default.
    template <class T = double> T parameter(const std::string& key, std::optional<std::decay_t<T>> otherwise = {}) {
        return detail::within("the parameter `" + key + "`", [&]() -> T {
            const Value fallback = otherwise ? Value(detail::textOf(Codec<T>::encode(*otherwise))) : Value();
            const Value required = Codec<bool>::encode(!otherwise);
            asked.items.push_back(Value::object({"name", key, "required", required, "default", fallback}));
            if (request["parameters"][key].kind == Value::Text) return Codec<T>::decode(request["parameters"][key]);
            if (!otherwise && request["call"].text != "describe") throw std::runtime_error("it must be given");
            if constexpr (std::is_enum_v<T>) return otherwise.value_or(T{});
            else return otherwise ? *otherwise : Codec<T>::decode("1");
        });
    }

    Value reply() const {
        return Value::object({"inputs", inputs, "outputs", outputs, "types", types.toValue(), "parameters", asked});
    }

private:
    template <class T> Value typed(const std::string& port) {
        return Value::object({"name", port, "type", types.add<T>()});
    }
    const Value& request;
    Value inputs = Value::array({}), outputs = Value::array({}), asked = Value::array({});
    detail::TypeTable types;
};

/// Rows for the run's trace, and warnings. A path is dotted, from this model down, and empty for this model.
class RunTrace {
public:
    RunTrace() = default;
    explicit RunTrace(const Value& create) : name(create["name"].text), asked(create["trace"].text) {}

    /// Whether the run traces the outputs of the models inside.
    bool wantsOutputs() const { return !asked.empty(); }
    bool wantsStates() const { return asked == "states"; }

    /// Reports an output of an atomic model inside this one.
    template <class T> void output(const std::string& path, const std::string& port, const T& value) {
        if (wantsOutputs()) records.push_back(Value::array({whole(path), port, detail::shown(value)}));
    }
    /// Reports a model's state, at the start or after a transition.
    template <class T> void state(const std::string& path, const T& value) {
        if (wantsStates()) states.push_back(Value::array({whole(path), detail::shown(value)}));
    }
    /// Has the gateway print this once, after the model's name.
    void warn(const std::string& text) {
        if (warned.insert(text).second) warnings.emplace_back("model `" + name + "`: " + text);
    }

    void moveInto(Value& reply) {
        for (auto [member, rows] : {std::pair{"records", &records}, {"states", &states}, {"warnings", &warnings}}) {
            if (!rows->empty()) reply.items.insert(reply.items.end(), {member, Value::array(std::exchange(*rows, {}))});
        }
    }

private:
    std::string whole(const std::string& path) const { return path.empty() ? name : name + "." + path; }
    std::string name, asked;
    std::vector<Value> records, states, warnings;
    std::set<std::string> warned;
};

/// What a Model and an Engine have in common.
struct Component {
    /// Where to report what happens inside the model, from `initialize` on.
    RunTrace runTrace;

    virtual ~Component() = default;
    virtual void initialize() {}
    /// Called exactly once before each internal or confluent transition.
    virtual void output(Bag& outputs) = 0;
    /// Called once, when the run ends.
    virtual void finish() {}
    /// Makes the transition that a request asks for, if any, and tells when the next event is.
    virtual Value answer(const std::string& call, const Value& request) = 0;
};

/// An atomic model: the Shared Abstract Model.
struct Model : Component {
    virtual double timeAdvance() const = 0;
    virtual void internal() = 0;
    virtual void external(double elapsed, const Bag& inputs) = 0;
    virtual void confluent(const Bag& inputs) { internal(), external(0, inputs); }
    /// What `--trace states` shows: `devsgate::Codec<State>::encode(state)`, say. By default, only the time advance.
    virtual std::optional<Value> tracedState() const { return {}; }

    Value answer(const std::string& call, const Value& request) final {
        if (call == "internal") internal();
        if (call == "external") external(Codec<double>::decode(request["elapsed"]), {request["inputs"]});
        if (call == "confluent") confluent({request["inputs"]});
        const Value advance = Codec<double>::encode(timeAdvance());
        if (runTrace.wantsStates()) {
            runTrace.state("", tracedState().value_or(detail::element("State", {detail::field("sigma", advance)})));
        }
        return Value::object({"advance", advance});
    }
};

/// Another tool's simulator, which keeps its own clock.
struct Engine : Component {
    virtual double nextTime() = 0;
    /// Makes whichever transition is due at `time`. For an internal event that is exactly the next time.
    virtual void transition(double time, const Bag& inputs) = 0;

    Value answer(const std::string& call, const Value& request) final {
        if (call != "initialize") {
            // The gateway's time is rounded, so it may differ from the engine's own in the last digits.
            const double next = nextTime(), before = std::nextafter(next, -infinity);
            now = call == "external" ? std::max(now, std::min(Codec<double>::decode(request["time"]), before)) : next;
            transition(now, {request["inputs"]});
        }
        return Value::object({"next", Codec<double>::encode(nextTime())});
    }

private:
    double now = 0;
};

/// What the drivers of Cadmium and adevs have in common.
class EngineDriver : public Engine {
public:
    /// Adds work for the end of the run, such as what follows the simulation in the model's own `main`.
    void onFinish(std::function<void()> work) { finishers.push_back(std::move(work)); }
    void finish() override {
        for (const auto& work : finishers) work();
    }

private:
    std::vector<std::function<void()>> finishers;
};

}  // namespace devsgate
