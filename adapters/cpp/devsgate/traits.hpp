// What kind of type a type is.
#pragma once

#include <array>
#include <cstdlib>
#include <cxxabi.h>
#include <iterator>
#include <memory>
#include <optional>
#include <ostream>
#include <string>
#include <tuple>
#include <type_traits>
#include <typeinfo>
#include <utility>

namespace devsgate::detail {

template <class T, template <class...> class Of> struct Is : std::false_type {};
template <template <class...> class Of, class... Ts> struct Is<Of<Ts...>, Of> : std::true_type {};

template <template <class> class Expression, class T, class = void> struct Compiles : std::false_type {};
template <template <class> class Expression, class T>
struct Compiles<Expression, T, std::void_t<Expression<T>>> : std::true_type {};

/// `Type`, looked at only when a template with the parameter `T` is used. So an engine's classes may be incomplete.
template <class Type, class T> using Deferred = std::conditional_t<sizeof(T*) != 0, Type, T>;

/// Takes the name from `describe` or `enumerate`, and ignores the rest.
struct Namer {
    std::string name;
    Namer& operator()(const char* type) { return name = type, *this; }
    template <class T> Namer& operator()(const char*, const T&) { return *this; }
};

template <class T> using Describing = decltype(describe(std::declval<Namer&>(), std::declval<T&>()));
template <class T> using Enumerating = decltype(enumerate(std::declval<Namer&>(), std::declval<T>()));
template <class T> using Printing = decltype(std::declval<std::ostream&>() << std::declval<const T&>());
template <class T> using Mapped = typename T::mapped_type;
template <class T>
using Inserting = decltype(std::declval<T&>().insert(std::declval<T&>().end(), std::declval<typename T::value_type>()));

/// Converts to a T, or else to any of its bases, but not to both.
template <class T, bool isExact> struct StandIn {
    template <class U, class = std::enable_if_t<std::is_base_of_v<U, T> && std::is_same_v<U, T> == isExact>>
    operator U&() const;
};
template <class T> constexpr bool hasOnlyDescribeOfBase() {
    return Compiles<Describing, StandIn<T, false>>() && !Compiles<Describing, StandIn<T, true>>();
}

template <class T> struct IsFixed : std::is_array<T> {};
template <class T, std::size_t size> struct IsFixed<std::array<T, size>> : std::true_type {};

enum class Kind { Unknown, Text, Number, Enum, Struct, Optional, Pointer, Map, Sequence, Tuple };

template <class T> constexpr Kind kindOf() {
    if constexpr (std::is_same_v<T, std::string>) return Kind::Text;
    else if constexpr (std::is_array_v<T> && std::is_same_v<std::remove_extent_t<T>, char>) return Kind::Text;
    else if constexpr (std::is_arithmetic_v<T>) return Kind::Number;
    else if constexpr (Is<T, std::optional>()) return Kind::Optional;
    else if constexpr (Is<T, std::shared_ptr>() || Is<T, std::unique_ptr>()) return Kind::Pointer;
    else if constexpr (Compiles<Describing, T>()) return Kind::Struct;
    else if constexpr (std::is_enum_v<T>) return Kind::Enum;
    else if constexpr (Compiles<Mapped, T>()) return Kind::Map;
    else if constexpr (IsFixed<T>() || Compiles<Inserting, T>()) return Kind::Sequence;
    else if constexpr (Is<T, std::pair>() || Is<T, std::tuple>()) return Kind::Tuple;
    else return Kind::Unknown;
}

/// What a sequence, a pointer or an optional holds.
template <class T, class = void> struct InnerOf { using type = typename T::value_type; };
template <class T, std::size_t size> struct InnerOf<T[size]> { using type = T; };
template <class T> struct InnerOf<T, std::void_t<typename T::element_type>> { using type = typename T::element_type; };
template <class T> using Inner = std::remove_const_t<typename InnerOf<T>::type>;

/// A type's name, as it is in the source.
inline std::string nameOf(const std::type_info& type) {
    const std::unique_ptr<char, void (*)(void*)> name(abi::__cxa_demangle(type.name(), nullptr, nullptr, nullptr),
                                                      std::free);
    return name ? name.get() : type.name();
}

}  // namespace devsgate::detail
