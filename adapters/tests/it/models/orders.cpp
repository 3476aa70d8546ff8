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

int main() {
    return devsgate::serve([](devsgate::Setup& setup) -> std::unique_ptr<devsgate::Component> {
        if (setup.parameter<std::string>("mode", "orders") == "orders") return std::make_unique<Echo<Order>>(setup);
        return std::make_unique<Echo<devsgate::Value>>(setup);
    });
}
