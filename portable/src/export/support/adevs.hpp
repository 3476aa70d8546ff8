// Exported from a portable DEVS model by devsgate, for adevs 3.4 and C++17. `exported::build()` gives the top model.
// Its pins are in `inputPins` and `outputPins`. On them a number is a double, and a record a std::shared_ptr.
#pragma once

#include <algorithm>
#include <any>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <deque>
#include <limits>
#include <list>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

#include "adevs/adevs.h"

namespace exported {

using namespace std::string_literals;
using Names = std::vector<std::string>;
constexpr double infinity = std::numeric_limits<double>::infinity();

/// Shared by reference, as in Java.
template <class T> class List {
    std::shared_ptr<std::deque<T>> items = std::make_shared<std::deque<T>>();

public:
    auto begin() const { return items->begin(); }
    auto end() const { return items->end(); }
    int size() const { return static_cast<int>(items->size()); }
    bool isEmpty() const { return items->empty(); }
    T get(int index) const { return items->at(index); }
    int indexOf(const T& item) const { return contains(item) ? int(std::find(begin(), end(), item) - begin()) : -1; }
    bool contains(const T& item) const { return std::find(begin(), end(), item) != end(); }
    void set(int index, T item) { items->at(index) = std::move(item); }
    void add(T item) { items->push_back(std::move(item)); }
    void add(int index, T item) { items->insert(begin() + index, std::move(item)); }
    void addAll(const List& other) {
        for (int index = 0, count = other.size(); index < count; index++) add(other.get(index));
    }
    void clear() { items->clear(); }
    T remove(int index) {
        T item = get(index);
        items->erase(begin() + index);
        return item;
    }
};

/// Keeps a list alive during a loop over it.
template <class T> List<T> held(const List<T>& list) { return list; }

/// A value on a port is always a copy.
template <class T> T copied(const T& value) { return value; }
template <class T> std::shared_ptr<T> copied(const std::shared_ptr<T>& record) { return record ? record->copy() : record; }
template <class T> List<T> copied(const List<T>& list) {
    List<T> copy;
    for (const T& item : list) copy.add(copied(item));
    return copy;
}

template <class T> struct IsRecord : std::false_type {};
template <class T> struct IsRecord<std::shared_ptr<T>> : std::true_type {};

template <class T> std::any plain(const T& value) {
    if constexpr (std::is_arithmetic_v<T>) return static_cast<double>(value);
    else if constexpr (IsRecord<T>::value) return value ? std::any(copied(value)) : std::any();
    else return copied(value);
}

template <class T> T cast(const std::any& value) {
    if constexpr (std::is_arithmetic_v<T>) return static_cast<T>(std::any_cast<double>(value));
    else if constexpr (std::is_same_v<T, std::any>) return value;
    else if constexpr (IsRecord<T>::value) return value.has_value() ? copied(std::any_cast<T>(value)) : nullptr;
    else return copied(std::any_cast<T>(value));
}

/// A number or a boolean, as Java writes it.
template <class T> std::string text(T value) {
    if constexpr (std::is_same_v<T, bool>) return value ? "true" : "false";
    else if constexpr (std::is_integral_v<T>) return std::to_string(value);
    else {
        if (!std::isfinite(value)) return std::isnan(value) ? "NaN" : value > 0 ? "Infinity" : "-Infinity";
        const bool isFixed = value == 0 || (std::abs(value) >= 1e-3 && std::abs(value) < 1e7);
        const auto format = isFixed ? std::chars_format::fixed : std::chars_format::scientific;
        char buffer[40];
        const std::string all(buffer, std::to_chars(buffer, buffer + sizeof buffer, value, format).ptr);
        const std::string digits = all.substr(0, all.find('e'));
        return digits + (digits.find('.') == std::string::npos ? ".0" : "") +
               (isFixed ? "" : "E" + std::to_string(std::stoi(all.substr(digits.size() + 1))));
    }
}

inline long long rounded(double number) {
    return static_cast<long long>(std::floor(number)) + (number - std::floor(number) >= 0.5);
}

/// The generator that java.util.Random specifies, shared by reference.
class Random {
    std::shared_ptr<std::uint64_t> state;

    long long bits(int count) {
        *state = (*state * 0x5DEECE66D + 11) & ((1ULL << 48) - 1);
        return static_cast<long long>(*state >> (48 - count));
    }

public:
    explicit Random(long long seed = 0) : state(std::make_shared<std::uint64_t>(seed ^ 0x5DEECE66D)) {}
    bool nextBoolean() { return bits(1) == 1; }
    double nextDouble() {
        const long long high = bits(26) << 27;
        return static_cast<double>(high + bits(27)) / (1LL << 53);
    }
    int nextInt(int bound) {
        while (true) {
            const long long drawn = bits(31);
            if ((bound & (bound - 1)) == 0) return static_cast<int>(bound * drawn >> 31);
            if (drawn - drawn % bound + bound <= 1LL << 31) return static_cast<int>(drawn % bound);
        }
    }
};

struct Pins {
    std::string name;
    std::map<std::string, adevs::pin_t> inputPins, outputPins;

    Pins(std::string name, const Names& inputs, const Names& outputs) : name(std::move(name)) {
        for (const auto& port : inputs) inputPins.try_emplace(port);
        for (const auto& port : outputs) outputPins.try_emplace(port);
    }
};

class Portable : public adevs::Atomic<>, public Pins {
    using Bag = std::list<adevs::PinValue<>>;
    Bag bag;

public:
    using Pins::Pins;
    void delta_int() override { internal(); }
    void delta_ext(double elapsed, const Bag& inputs) override { bag = inputs, external(elapsed); }
    void delta_conf(const Bag& inputs) override { bag = inputs, confluent(); }
    void output_func(Bag& sent) override { bag.clear(), outputs(), sent.splice(sent.end(), bag); }
    double ta() override { return std::clamp(timeAdvance(), 0.0, adevs_inf<double>()); }

protected:
    std::string phase = "passive";
    double sigma = infinity;

    virtual double timeAdvance() { return sigma; }
    virtual void internal() {}
    virtual void external(double elapsed) { keepTimer(elapsed); }
    virtual void confluent() { internal(), external(0); }
    virtual void outputs() {}

    void holdIn(std::string next, double time) { phase = std::move(next), sigma = time; }
    void keepTimer(double elapsed) { sigma -= elapsed; }
    bool hasMessages(const std::string& port) { return !messages<std::any>(port).isEmpty(); }
    template <class T> List<T> messages(const std::string& port) {
        List<T> values;
        for (const auto& sent : bag) {
            if (sent.pin == inputPins.at(port)) values.add(cast<T>(sent.value));
        }
        return values;
    }
    template <class T> void emit(const std::string& port, const T& value) {
        bag.emplace_back(outputPins.at(port), plain(value));
    }
};

class Network : public adevs::Coupled<>, public Pins {
    std::map<std::string, std::shared_ptr<Pins>> parts;

public:
    using Pins::Pins;

protected:
    void contain(const std::shared_ptr<Network>& part) { parts[part->name] = part, add_coupled_model(part); }
    void contain(const std::shared_ptr<Portable>& part) {
        parts[part->name] = part, add_atomic(part);
        for (const auto& input : part->inputPins) create_coupling(input.second, part);
    }

    /// An empty name stands for this model itself.
    void link(const std::string& source, const std::string& from, const std::string& target, const std::string& to) {
        create_coupling((source.empty() ? inputPins : parts.at(source)->outputPins).at(from),
                        (target.empty() ? outputPins : parts.at(target)->inputPins).at(to));
    }
};
