// Values and states for the trace alone, where one that can't be sent must not fail the run.
#pragma once

#include <algorithm>
#include <set>
#include <sstream>
#include <string>

#include "codec.hpp"

namespace devsgate::detail {

/// Compiles for a pointer or an optional.
template <class T> using Following = decltype(std::declval<const T&>() ? &*std::declval<const T&>() : nullptr);

template <class T> constexpr bool canBeSent();

template <template <class...> class Tuple, class... Ts> constexpr bool canAllBeSent(const Tuple<Ts...>*) {
    return (canBeSent<std::remove_const_t<Ts>>() && ...);
}

template <class T> constexpr bool canBeSent() {
    constexpr Kind kind = kindOf<T>();
    if constexpr (std::is_same_v<T, Value> || !Compiles<Unspecialised, T>()) return true;
    else if constexpr (kind == Kind::Map) return canBeSent<typename T::value_type>();
    else if constexpr (kind == Kind::Tuple) return canAllBeSent(static_cast<const T*>(nullptr));
    else if constexpr (kind == Kind::Optional || kind == Kind::Pointer) return canBeSent<Inner<T>>();
    else if constexpr (kind == Kind::Sequence) return canBeSent<Inner<T>>();
    else return kind != Kind::Unknown;
}

/// What a model printed: a number if it is one, and otherwise text that XML can hold.
inline Value printed(std::string text) {
    const std::optional<double> number = parsed<double>(text);
    if (number && (std::abs(*number) < maxExact || std::isinf(*number))) return writeNumber(*number);
    const auto isControl = [](unsigned char c) { return c < ' ' && c != '\t' && c != '\n' && c != '\r'; };
    std::replace_if(text.begin(), text.end(), isControl, '?');
    return text;
}

/// The value as it would be sent; or else as `<<` prints it; or else the name of its type.
template <class T> Value shown(const T& value) {
    if constexpr (canBeSent<T>()) {
        // What the receiver would lose doesn't matter here.
        const std::set<std::string> earlier = warnings;
        Value sent;
        try {
            sent = bare(encoded(value));
        } catch (const std::exception&) {
            sent = nameOf(typeid(value));
        }
        warnings = earlier;
        return sent;
    } else if constexpr (Compiles<Following, T>() && !std::is_convertible_v<T, std::string>) {
        return value ? shown(*value) : Value();
    } else if constexpr (Compiles<Printing, T>()) {
        std::ostringstream out;
        out << value;
        return printed(out.str());
    } else {
        return nameOf(typeid(value));
    }
}

}  // namespace devsgate::detail
