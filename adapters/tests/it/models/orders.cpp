// Emits its inputs at once: orders with the next id, or else anything unchanged.
#include "devsgate.hpp"

struct Part {
    std::string code;
    double mass = 0;
};

struct Order {
    long id = 0;
    bool urgent = false;
    std::optional<std::string> note;
    std::vector<double> sizes;
    std::vector<Part> parts;
};

template <class Fields> void describe(Fields& fields, Part& part) {
    fields("Part")("code", part.code)("mass", part.mass);
}

template <class Fields> void describe(Fields& fields, Order& it) {
    fields("Order")("id", it.id)("urgent", it.urgent)("note", it.note)("sizes", it.sizes)("parts", it.parts);
}

template <class T> class Echo : public devsgate::Model {
public:
    explicit Echo(devsgate::Setup& setup) : delay(setup.parameter("delay", 0.0)) {
        setup.input<T>("in");
        setup.output<T>("out");
    }
    double timeAdvance() const override { return held.empty() ? devsgate::infinity : delay; }
    void output(devsgate::Bag& outputs) override {
        for (const T& value : held) outputs.add("out", value);
    }
    void internal() override { held.clear(); }
    void external(double, const devsgate::Bag& inputs) override {
        std::cout << "\x1e{}" << std::endl;
        held = inputs.get<T>("in");
        if constexpr (std::is_same_v<T, Order>) {
            if (held[0].id == std::numeric_limits<long>::max()) throw std::overflow_error("long overflow");
            ++held[0].id;
        }
    }

private:
    double delay;
    std::vector<T> held;
};

// Keeps its own clock, and emits the time of its last transition. Input doesn't move its next event.
class Tenths : public devsgate::Engine {
public:
    explicit Tenths(devsgate::Setup& setup) {
        setup.input<devsgate::Value>("in");
        setup.output<double>("out");
    }
    double nextTime() override { return next; }
    void output(devsgate::Bag& outputs) override { outputs.add("out", last); }
    void transition(double time, const devsgate::Bag&) override {
        last = time;
        next += time == next ? 0.1 : 0;
    }

private:
    double last = 0, next = 0.1;
};

int main() {
    return devsgate::serve([](devsgate::Setup& setup) -> std::unique_ptr<devsgate::Component> {
        if (setup.name() == "engine") return std::make_unique<Tenths>(setup);
        if (setup.parameter<std::string>("mode", "orders") == "orders") return std::make_unique<Echo<Order>>(setup);
        return std::make_unique<Echo<devsgate::Value>>(setup);
    });
}
