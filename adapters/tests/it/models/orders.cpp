// Emits its inputs at once: orders with the next id, or else anything unchanged.
#include <array>
#include <chrono>
#include <fstream>
#include <map>
#include <set>
#include <thread>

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

enum class Colour { red, green };

template <class Names> void enumerate(Names& names, Colour) {
    names("Colour")("RED", Colour::red)("GREEN", Colour::green);
}

struct Parcel {
    virtual ~Parcel() = default;
    std::string name;
    std::shared_ptr<Parcel> inner;
};

struct Urgent : Parcel {
    int due = 0;
};

struct Fragile : Parcel {};

template <class Fields> void describe(Fields& fields, Parcel& it) {
    fields("Parcel")("name", it.name)("inner", it.inner);
}

template <class Fields> void describe(Fields& fields, Urgent& it) {
    describe(fields, static_cast<Parcel&>(it));
    fields("Urgent")("due", it.due);
}

struct Load {
    Colour colour = Colour::red;
    std::vector<std::vector<double>> rows;
    int corner[2] = {};
    std::set<std::string> tags;
    std::map<std::string, long> stock;
    std::map<int, std::array<Colour, 1>> bins;
    std::shared_ptr<const Parcel> parcel;
};

template <class Fields> void describe(Fields& fields, Load& it) {
    fields("Load")("colour", it.colour)("rows", it.rows)("corner", it.corner)("tags", it.tags)("stock", it.stock);
    fields("bins", it.bins)("parcel", it.parcel);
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
    void output(devsgate::Bag& outputs) override {
        outputs.add("out", last);
        runTrace.output("inner.clock", "tick", Colour::red);
    }
    void transition(double time, const devsgate::Bag&) override {
        last = time;
        next += time == next ? 0.1 : 0;
        runTrace.state("inner.clock", Part{"at", time});
    }

private:
    double last = 0, next = 0.1;
};

// Does what a careless model might: sends a subclass that has no `describe`, throws a number, or is slow to save.
class Careless : public Tenths {
public:
    explicit Careless(devsgate::Setup& setup) : Tenths(setup), file(setup.parameter<std::string>("file", "")) {}
    ~Careless() override {
        if (file.empty()) return;
        std::this_thread::sleep_for(std::chrono::milliseconds(1200));
        std::ofstream(file) << "saved";
    }
    void output(devsgate::Bag& outputs) override {
        if (nextTime() > 0.1) throw 7;
        outputs.add("out", Fragile());
        outputs.add("out", std::shared_ptr<Parcel>(std::make_shared<Fragile>()));
    }

private:
    std::string file;
};

int main() {
    devsgate::subclass<Parcel, Urgent>();
    return devsgate::serve([](devsgate::Setup& setup) -> std::unique_ptr<devsgate::Component> {
        if (setup.name() == "engine") return std::make_unique<Tenths>(setup);
        const auto mode = setup.parameter<std::string>("mode", "orders");
        if (mode == "orders") return std::make_unique<Echo<Order>>(setup);
        if (mode == "loads") return std::make_unique<Echo<Load>>(setup);
        if (mode == "parcels") return std::make_unique<Echo<std::shared_ptr<Parcel>>>(setup);
        if (mode == "long") return std::make_unique<Echo<long>>(setup);
        if (mode == "double") return std::make_unique<Echo<double>>(setup);
        if (mode == "careless") return std::make_unique<Careless>(setup);
        return std::make_unique<Echo<devsgate::Value>>(setup);
    });
}
