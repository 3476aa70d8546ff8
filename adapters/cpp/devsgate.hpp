// Puts C++ models into a devsgate simulation, over version 1 of the adapter protocol. Needs C++17 and POSIX.
// Derive from devsgate::Model, or wrap a model in devsgate::Cadmium or devsgate::Adevs, and return devsgate::serve
// from main. Neither engine is needed unless its template is used.
#pragma once

#include <algorithm>
#include <any>
#include <charconv>
#include <cmath>
#include <cstdio>
#include <functional>
#include <iostream>
#include <limits>
#include <list>
#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <unistd.h>
#include <utility>
#include <vector>

namespace adevs {
template <class, class> class Atomic;
template <class, class> class MealyAtomic;
template <class, class> class Coupled;
template <class, class> class Simulator;
template <class> class PinValue;
}  // namespace adevs

namespace devsgate {

/// The time advance of a passive model.
inline constexpr double infinity = std::numeric_limits<double>::infinity();

/// A value as the protocol carries it, which is JSON. A port of this type passes on anything unchanged.
struct Value {
    enum Kind { Null, Literal, Text, Array, Object } kind = Null;
    std::string text;          ///< The text, or the spelling of a number or a boolean.
    std::vector<Value> items;  ///< An object's are its keys and values, in turn.

    Value() = default;
    Value(Kind of, std::string spelling, std::vector<Value> parts = {})
        : kind(of), text(std::move(spelling)), items(std::move(parts)) {}
    Value(const std::string& words) : Value(Text, words) {}  // cppcheck-suppress noExplicitConstructor
    Value(const char* words) : Value(Text, words) {}         // cppcheck-suppress noExplicitConstructor
    static Value array(std::vector<Value> parts) { return {Array, "", std::move(parts)}; }
    static Value object(std::vector<Value> parts) { return {Object, "", std::move(parts)}; }

    const Value& operator[](const std::string& key) const {
        static const Value none;
        for (std::size_t at = 0; kind == Object && at + 1 < items.size(); at += 2) {
            if (items[at].text == key) return items[at + 1];
        }
        return none;
    }
};

namespace detail {

inline void write(const Value& value, std::string& out) {
    if (value.kind == Value::Null || value.kind == Value::Literal) {
        out += value.kind == Value::Null ? "null" : value.text;
    } else if (value.kind == Value::Text) {
        out += '"';
        for (unsigned char c : value.text) {
            if (c >= ' ' && c != '"' && c != '\\') out += static_cast<char>(c);
            else out += std::string("\\u00") + "012345"[c >> 4] + "0123456789abcdef"[c & 15];
        }
        out += '"';
    } else {
        const bool isObject = value.kind == Value::Object;
        out += isObject ? '{' : '[';
        for (std::size_t at = 0; at < value.items.size(); ++at) {
            if (at > 0) out += isObject && at % 2 == 1 ? ':' : ',';
            write(value.items[at], out);
        }
        out += isObject ? '}' : ']';
    }
}

// Reads what the gateway writes: valid JSON with no white space between tokens, and \u only for control characters.
inline Value read(const std::string& in, std::size_t& at) {
    const char first = in.at(at++);
    Value value(first == '"' ? Value::Text : first == '[' ? Value::Array : Value::Object, "");
    if (first == '"') {
        for (char c = in.at(at++); c != '"'; c = in.at(at++)) {
            if (c == '\\' && in.at(at) == 'u') {
                c = static_cast<char>(std::stoi(in.substr(at + 1, 4), nullptr, 16));
                at += 5;
            } else if (c == '\\') {
                c = std::string("\"\\/\b\f\n\r\t").at(std::string("\"\\/bfnrt").find(in.at(at++)));
            }
            value.text += c;
        }
    } else if (first == '[' || first == '{') {
        while (in.at(at) != ']' && in.at(at) != '}') {
            value.items.push_back(read(in, at));
            if (in.at(at) == ',' || in.at(at) == ':') ++at;
        }
        ++at;
    } else {
        const std::size_t start = at - 1;
        at = in.find_first_of(",]}", at);
        value = first == 'n' ? Value() : Value(Value::Literal, in.substr(start, at - start));
    }
    return value;
}

template <class T, template <class...> class Of> struct Is : std::false_type {};
template <template <class...> class Of, class... Ts> struct Is<Of<Ts...>, Of> : std::true_type {};
template <class T> inline constexpr bool isScalar = std::is_arithmetic_v<T> || std::is_same_v<T, std::string>;

// The text of a number, of text, or of an element that holds nothing else.
inline std::string textOf(const Value& value) {
    const Value& inner = value["content"].items.size() == 1 ? value["content"].items[0] : value;
    if (inner.kind == Value::Literal || inner.kind == Value::Text) return inner.text;
    if (value["number"].kind == Value::Text) return value["number"].text;
    if (value["element"].kind == Value::Text && value["content"].items.empty()) return "";
    throw std::runtime_error("expected a number or text");
}

template <class T> T scalar(const std::string& text) {
    if constexpr (std::is_same_v<T, std::string>) {
        return text;
    } else {
        std::string word = text.substr(0, text.find_last_not_of(" \t\r\n") + 1);
        word.erase(0, word.find_first_not_of(" \t\r\n+"));
        if constexpr (std::is_same_v<T, bool>) {
            if (word == "true" || word == "1" || word == "false" || word == "0") return word == "true" || word == "1";
        } else {
            T number{};
            const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), number);
            if (error == std::errc() && end == word.data() + word.size()) return number;
        }
        throw std::runtime_error("`" + text + "` is not a value of the type that is expected");
    }
}

}  // namespace detail

/// How values of a type cross. It covers numbers, text, vectors of numbers, shared pointers, and any struct with
///     template <class Fields> void describe(Fields& fields, Job& job) { fields("Job")("id", job.id)("at", job.at); }
/// whose fields are numbers, text, such structs, or vectors or optionals of these. Specialise it for anything else.
template <class T> struct Codec {
    static Value encode(const T& value);
    static T decode(const Value& value);
    static std::string type();
};

/// A value to fill in. Specialise it for a struct that has no default constructor.
template <class T> T blank() { return T{}; }

namespace detail {

struct Writer {
    std::string name;
    std::vector<Value> content;
    Writer& operator()(const char* record) { return name = record, *this; }
    template <class T> Writer& operator()(const char* field, const T& value) {
        if constexpr (Is<T, std::vector>()) {
            for (const typename T::value_type& item : value) (*this)(field, item);
        } else if constexpr (Is<T, std::optional>()) {
            if (value) (*this)(field, *value);
        } else {
            const Value inner = Codec<T>::encode(value);
            const Value nodes = inner["element"].kind == Value::Text ? inner["content"] : Value::array({inner});
            content.push_back(Value::object({"element", field, "content", nodes}));
        }
        return *this;
    }
};

struct Reader {
    std::multimap<std::string, const Value*> unread;
    Reader& operator()(const char*) { return *this; }
    template <class T> Reader& operator()(const char* field, T& value) try {
        const auto [first, last] = unread.equal_range(field);
        if constexpr (Is<T, std::vector>()) {
            value.clear();
            for (auto it = first; it != last; ++it) value.push_back(Codec<typename T::value_type>::decode(*it->second));
        } else if (unread.count(field) > 1 || (first == last && !Is<T, std::optional>())) {
            throw std::runtime_error("expected one value, and got " + std::to_string(unread.count(field)));
        } else if constexpr (Is<T, std::optional>()) {
            value = first == last ? T() : T(Codec<typename T::value_type>::decode(*first->second));
        } else {
            value = Codec<T>::decode(*first->second);
        }
        unread.erase(first, last);
        return *this;
    } catch (const std::runtime_error& error) {
        throw std::runtime_error(std::string(field) + ": " + error.what());
    }
};

}  // namespace detail

template <class T> Value Codec<T>::encode(const T& value) {
    if constexpr (std::is_same_v<T, Value> || std::is_same_v<T, std::string>) {
        return value;
    } else if constexpr (std::is_same_v<T, bool>) {
        return {Value::Literal, value ? "true" : "false"};
    } else if constexpr (std::is_arithmetic_v<T>) {
        if (std::isnan(value)) return Value::object({"number", "NaN"});
        if (std::isinf(value)) return Value::object({"number", value > 0 ? "INF" : "-INF"});
        char digits[64];
        return {Value::Literal, std::string(digits, std::to_chars(digits, digits + sizeof digits, value).ptr)};
    } else if constexpr (detail::Is<T, std::vector>()) {
        std::vector<Value> list(value.size());
        std::transform(value.begin(), value.end(), list.begin(), Codec<typename T::value_type>::encode);
        return Value::array(list);
    } else if constexpr (detail::Is<T, std::shared_ptr>()) {
        return value ? Codec<std::remove_const_t<typename T::element_type>>::encode(*value) : Value();
    } else {
        detail::Writer writer;
        describe(writer, const_cast<T&>(value));  // one function serves reading and writing; this only reads
        return Value::object({"element", writer.name, "content", Value::array(std::move(writer.content))});
    }
}

template <class T> T Codec<T>::decode(const Value& value) {
    if constexpr (std::is_same_v<T, Value>) {
        return value;
    } else if constexpr (detail::isScalar<T>) {
        return detail::scalar<T>(detail::textOf(value));
    } else if constexpr (detail::Is<T, std::vector>()) {
        if (value.kind != Value::Array) throw std::runtime_error("expected a list");
        T list(value.items.size());
        std::transform(value.items.begin(), value.items.end(), list.begin(), Codec<typename T::value_type>::decode);
        return list;
    } else if constexpr (detail::Is<T, std::shared_ptr>()) {
        using Pointee = std::remove_const_t<typename T::element_type>;
        return std::make_shared<Pointee>(Codec<Pointee>::decode(value));
    } else {
        if (value["element"].kind != Value::Text) throw std::runtime_error("expected an element with fields");
        detail::Reader reader;
        for (const Value& node : value["content"].items) {
            if (node.kind == Value::Object) reader.unread.emplace(node["element"].text, &node);
        }
        for (auto key = value["attributes"].items.begin(); key != value["attributes"].items.end(); key += 2) {
            if (key->text.find_first_of(":{") == std::string::npos) reader.unread.emplace(key->text, &key[1]);
        }
        T record = blank<T>();
        describe(reader, record);
        if (!reader.unread.empty()) throw std::runtime_error("it has no field `" + reader.unread.begin()->first + "`");
        return record;
    }
}

template <class T> std::string Codec<T>::type() {
    if constexpr (detail::Is<T, std::shared_ptr>()) return Codec<std::remove_const_t<typename T::element_type>>::type();
    else if constexpr (std::is_integral_v<T>) return std::is_same<T, bool>::value ? "xs:boolean" : "xs:long";
    else if constexpr (detail::isScalar<T>) return std::is_floating_point<T>::value ? "xs:double" : "xs:string";
    else if constexpr (std::is_same_v<T, Value> || detail::Is<T, std::vector>()) return "xs:anyType";
    else return encode(blank<T>())["element"].text;
}

/// Values, by port.
struct Bag {
    Value pairs = Value::array({});

    template <class T> void add(const std::string& port, const T& value) {
        pairs.items.push_back(Value::array({port, Codec<T>::encode(value)}));
    }
    /// The values on one port, in order.
    template <class T> std::vector<T> get(const std::string& port) const try {
        std::vector<T> values;
        for (const Value& pair : pairs.items) {
            if (pair.items[0].text == port) values.push_back(Codec<T>::decode(pair.items[1]));
        }
        return values;
    } catch (const std::runtime_error& error) {
        throw std::runtime_error("a value on the port `" + port + "` doesn't fit its type: " + error.what());
    }
};

/// A model's name and parameters, and the place to declare its ports. It lasts only while the model is built.
class Setup {
public:
    explicit Setup(const Value& call) : request(call) {}
    const std::string& name() const { return request["name"].text; }
    template <class T> void input(const std::string& port) { inputs.items.push_back(typed<T>(port)); }
    template <class T> void output(const std::string& port) { outputs.items.push_back(typed<T>(port)); }

    /// A number, a bool or a std::string. It is required unless it has a default.
    template <class T = double> T parameter(const std::string& key, std::optional<std::decay_t<T>> otherwise = {}) try {
        const Value fallback = otherwise ? Value(detail::textOf(Codec<T>::encode(*otherwise))) : Value();
        const Value required = Codec<bool>::encode(!otherwise);
        asked.items.push_back(Value::object({"name", key, "required", required, "default", fallback}));
        if (request["parameters"][key].kind == Value::Text) return Codec<T>::decode(request["parameters"][key]);
        if (!otherwise && request["call"].text != "describe") throw std::runtime_error("it must be given");
        return otherwise ? *otherwise : Codec<T>::decode("1");
    } catch (const std::runtime_error& error) {
        throw std::runtime_error("the parameter `" + key + "`: " + error.what());
    }

    Value reply() const { return Value::object({"inputs", inputs, "outputs", outputs, "parameters", asked}); }

private:
    template <class T> static Value typed(const std::string& port) {
        return Value::object({"name", port, "type", Codec<T>::type()});
    }
    const Value& request;
    Value inputs = Value::array({}), outputs = Value::array({}), asked = Value::array({});
};

/// What a Model and an Engine have in common.
struct Component {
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

    Value answer(const std::string& call, const Value& request) final {
        if (call == "internal") internal();
        if (call == "external") external(Codec<double>::decode(request["elapsed"]), {request["inputs"]});
        if (call == "confluent") confluent({request["inputs"]});
        return Value::object({"advance", Codec<double>::encode(timeAdvance())});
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

/// Drives a Cadmium v2 model: a coupled one with cadmium::Coordinator, an atomic one with cadmium::Simulator.
template <class Simulator> class Cadmium : public Engine {
public:
    template <class M> explicit Cadmium(std::shared_ptr<M> model) : simulator(std::move(model), 0) {}

    /// Offers the model's input port of this name. For a BigPort, T is std::shared_ptr<const Message>.
    template <class T> void input(Setup& setup, const std::string& name) {
        setup.input<T>(name);
        givers.push_back([name, port = simulator.getComponent()->template getInPort<T>(name)](const Bag& bag) {
            for (const T& value : bag.get<T>(name)) port->addMessage(value);
        });
    }
    template <class T> void output(Setup& setup, const std::string& name) {
        setup.output<T>(name);
        takers.push_back([name, port = simulator.getComponent()->template getOutPort<T>(name)](Bag& bag) {
            for (const T& value : port->getBag()) bag.add(name, value);
        });
    }

    void initialize() override { simulator.setModelId(0), simulator.start(0); }
    double nextTime() override { return simulator.getTimeNext(); }
    void output(Bag& outputs) override {
        simulator.collection(nextTime());
        for (const auto& take : takers) take(outputs);
    }
    void transition(double time, const Bag& inputs) override {
        for (const auto& give : givers) give(inputs);
        simulator.transition(time);
        simulator.clear();
    }
    void finish() override { simulator.stop(simulator.getTimeLast()); }

private:
    Simulator simulator;
    std::vector<std::function<void(const Bag&)>> givers;
    std::vector<std::function<void(Bag&)>> takers;
};

/// Drives an adevs 3.4 model, atomic or coupled, whose values are of the type V.
template <class V = std::any> class Adevs : public Engine {
    using Values = std::list<adevs::PinValue<V>>;

    // adevs shows only what atomic models emit, but a Mealy model is handed its inputs before any transition.
    struct Edge : adevs::MealyAtomic<V, double> {
        Values seen;
        double ta() override { return std::numeric_limits<double>::max(); }
        void delta_int() override {}
        void delta_ext(double, const Values&) override {}
        void delta_conf(const Values&) override {}
        void output_func(Values&) override {}
        void confluent_output_func(const Values&, Values&) override {}
        void external_output_func(double, const Values& inputs, Values&) override { seen = inputs; }
    };

public:
    explicit Adevs(std::shared_ptr<adevs::Coupled<V, double>> model) { top->add_coupled_model(model); }
    explicit Adevs(std::shared_ptr<adevs::Atomic<V, double>> model) : atomic(model) { top->add_atomic(model); }

    /// Offers a pin as an input port, whose values are of the type T.
    template <class T = V, class Pin> void input(Setup& setup, const std::string& name, Pin pin) {
        setup.input<T>(name);
        if (atomic) top->create_coupling(pin, atomic);
        givers.push_back([this, name, pin](const Bag& bag) {
            for (const T& value : bag.get<T>(name)) {
                adevs::PinValue<V> injected(pin, value);
                simulator->injectInput(injected);
            }
        });
    }
    template <class T = V, class Pin> void output(Setup& setup, const std::string& name, Pin pin) {
        setup.output<T>(name);
        const auto edge = std::make_shared<Edge>();
        top->add_atomic(edge);
        top->create_coupling(pin, edge);
        edges.emplace_back(edge, [name](Bag& bag, const V& value) {
            if constexpr (std::is_same_v<V, std::any>) bag.add(name, std::any_cast<T>(value));
            else bag.add<T>(name, value);
        });
    }

    void initialize() override { simulator = std::make_unique<adevs::Simulator<V, double>>(top); }
    double nextTime() override {
        const double next = simulator->nextEventTime();
        return next == std::numeric_limits<double>::max() ? infinity : next;
    }
    void output(Bag& outputs) override {
        for (const auto& edge : edges) edge.first->seen.clear();
        simulator->computeNextOutput();
        for (const auto& [edge, take] : edges) {
            for (const auto& seen : std::exchange(edge->seen, {})) take(outputs, seen.value);
        }
    }
    void transition(double time, const Bag& inputs) override {
        if (!inputs.pairs.items.empty()) {
            // adevs routes input only while it computes outputs, so a confluent event runs output functions twice.
            for (const auto& give : givers) give(inputs);
            simulator->setNextTime(time);
            simulator->computeNextOutput();
        }
        simulator->computeNextState();
    }

private:
    std::shared_ptr<adevs::Coupled<V, double>> top = std::make_shared<adevs::Coupled<V, double>>();
    std::shared_ptr<adevs::Atomic<V, double>> atomic;
    std::unique_ptr<adevs::Simulator<V, double>> simulator;
    std::vector<std::function<void(const Bag&)>> givers;
    std::vector<std::pair<std::shared_ptr<Edge>, std::function<void(Bag&, const V&)>>> edges;
};

/// Answers the gateway until it closes standard input, and gives main's result. Printing goes to standard error.
inline int serve(const std::function<std::unique_ptr<Component>(Setup&)>& build) {
    std::FILE* replies = fdopen(dup(STDOUT_FILENO), "w");
    if (replies == nullptr || dup2(STDERR_FILENO, STDOUT_FILENO) < 0) return 1;
    std::map<std::string, std::unique_ptr<Component>> models;
    const auto answer = [&](const Value& request) {
        const std::string& call = request["call"].text;
        if (call == "create" || call == "describe") {
            Setup setup(request);
            models[request["model"].text] = build(setup);
            return setup.reply();
        }
        Component& model = *models.at(request["model"].text);
        Bag outputs;
        if (call == "output") return model.output(outputs), Value::object({"outputs", outputs.pairs});
        if (call == "finish") return model.finish(), Value::object({});
        if (call == "initialize") model.initialize();
        return model.answer(call, request);
    };
    for (Value reply = Value::object({"protocol", Codec<int>::encode(1)});;) {
        std::string line = "\x1e";
        detail::write(reply, line);
        std::fflush(stdout);
        const bool isSent = std::fputs((line + '\n').c_str(), replies) >= 0 && std::fflush(replies) == 0;
        if (!isSent || !std::getline(std::cin, line)) return std::fclose(replies) != 0;
        try {
            std::size_t at = 0;
            reply = answer(detail::read(line, at));
        } catch (const std::exception& error) {
            reply = Value::object({"error", error.what()});
        }
    }
}

}  // namespace devsgate
