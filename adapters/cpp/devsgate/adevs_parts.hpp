// The models and the listener that the driver adds to an adevs simulation, and its view of adevs's time.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <list>
#include <memory>
#include <optional>
#include <stdexcept>
#include <type_traits>
#include <utility>
#include <vector>

#include "model.hpp"

template <class TimeType> inline TimeType adevs_inf();

namespace adevs {
class pin_t;
template <class, class> class Atomic;
template <class, class> class Coupled;
template <class, class> class EventListener;
template <class, class> class Graph;
template <class, class> class MealyAtomic;
template <class, class> class Simulator;
template <class> class PinValue;
}  // namespace adevs

namespace devsgate::detail {

template <class V> using PinValues = std::list<adevs::PinValue<V>>;

template <class Time> double fromAdevsTime(Time time) {
    static_assert(std::is_constructible_v<double, Time>, "devsgate needs an adevs time that converts to a double");
    return time == adevs_inf<Time>() ? infinity : static_cast<double>(time);
}

/// The time of an input that comes before the model's next event.
template <class Time> Time toAdevsTime(double time, Time next) {
    if constexpr (std::is_integral_v<Time>) {
        if (time != std::floor(time) || time >= static_cast<double>(next)) {
            throw std::runtime_error("its time is an integer, which can't hold that of an input, " + spelled(time));
        }
    } else if constexpr (std::is_floating_point_v<Time>) {
        return std::min(static_cast<Time>(time), std::nextafter(next, Time{}));
    }
    return static_cast<Time>(time);
}

/// Sees what reaches a pin. adevs shows only what atomic models emit, but hands a Mealy model its inputs early.
template <class V, class Time> struct AdevsEdge : adevs::MealyAtomic<V, Time> {
    PinValues<V> seen;
    Time ta() override { return adevs_inf<Time>(); }
    void delta_int() override {}
    void delta_ext(Time, const PinValues<V>&) override {}
    void delta_conf(const PinValues<V>&) override {}
    void output_func(PinValues<V>&) override {}
    void confluent_output_func(const PinValues<V>&, PinValues<V>&) override {}
    void external_output_func(Time, const PinValues<V>& inputs, PinValues<V>&) override { seen = inputs; }
};

/// Stands for an atomic model, and runs its output function once however often adevs asks.
template <class V, class Time> struct AdevsProxy : adevs::Atomic<V, Time> {
    std::shared_ptr<adevs::Atomic<V, Time>> model;
    std::optional<PinValues<V>> emitted;
    explicit AdevsProxy(std::shared_ptr<adevs::Atomic<V, Time>> real) : model(std::move(real)) {}
    Time ta() override { return model->ta(); }
    void delta_int() override { emitted.reset(), model->delta_int(); }
    void delta_ext(Time elapsed, const PinValues<V>& inputs) override { model->delta_ext(elapsed, inputs); }
    void delta_conf(const PinValues<V>& inputs) override { emitted.reset(), model->delta_conf(inputs); }
    void output_func(PinValues<V>& outputs) override {
        if (!emitted) model->output_func(emitted.emplace());
        outputs = *emitted;
    }
};

/// Passes on the events of the user's own models. Outputs wait until they are final: adevs may compute them again.
template <class V, class Time> struct AdevsRelay : adevs::EventListener<V, Time> {
    using Atomic = adevs::Atomic<V, Time>;
    std::vector<std::shared_ptr<adevs::EventListener<V, Time>>> listeners;
    std::vector<std::pair<Atomic*, adevs::PinValue<V>>> outputs;
    std::function<void(Atomic&)> onStateChange;

    void outputEvent(Atomic& model, adevs::PinValue<V>& value, Time) override {
        outputs.emplace_back(real(model), value);
    }
    void passOnOutputs(Time time) {
        for (auto& [model, value] : outputs) {
            for (const auto& listener : listeners) listener->outputEvent(*model, value, time);
        }
    }
    void inputEvent(Atomic& model, adevs::PinValue<V>& value, Time time) override {
        for (const auto& listener : listeners) {
            if (Atomic* own = real(model)) listener->inputEvent(*own, value, time);
        }
    }
    void stateChange(Atomic& model, Time time) override {
        if (Atomic* own = real(model)) {
            for (const auto& listener : listeners) listener->stateChange(*own, time);
            onStateChange(*own);
        }
    }

    /// Null for an edge.
    static Atomic* real(Atomic& model) {
        if (auto* proxy = dynamic_cast<AdevsProxy<V, Time>*>(&model)) return proxy->model.get();
        return dynamic_cast<AdevsEdge<V, Time>*>(&model) ? nullptr : &model;
    }
};

}  // namespace devsgate::detail
