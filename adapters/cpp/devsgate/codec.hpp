// C++ values to and from the protocol's.
#pragma once

#include <algorithm>
#include <functional>
#include <iterator>
#include <map>
#include <set>
#include <stdexcept>
#include <string>
#include <typeindex>
#include <vector>

#include "numbers.hpp"
#include "traits.hpp"
#include "xml.hpp"

namespace devsgate {

/// How values of a type cross. It covers numbers, text, enums, optionals, smart pointers, arrays, containers, maps,
/// tuples, and any struct with
///     template <class Fields> void describe(Fields& fields, Job& job) { fields("Job")("id", job.id)("at", job.at); }
/// An enum is its number, or else its name if it has
///     template <class Names> void enumerate(Names& names, Colour) { names("Colour")("red", Colour::red); }
/// Specialise it for anything else.
template <class T> struct Codec {
    using Unspecialised = T;
    static Value encode(const T& value);
    static auto decode(const Value& value) -> std::conditional_t<std::is_array_v<T> || std::is_abstract_v<T>, void, T>;
    static std::string type();
};

/// A value to fill in. Specialise it for a struct that has no default constructor.
template <class T> T blank() { return T{}; }

namespace detail {

template <class T> using Unspecialised = typename Codec<T>::Unspecialised;

/// As kindOf, but Unknown for a type with a Codec of the user's.
template <class T> constexpr Kind builtInKind() {
    if constexpr (Compiles<Unspecialised, T>()) return kindOf<T>();
    else return Kind::Unknown;
}

/// Whether a field of this type repeats its element.
template <class T> constexpr bool isRepeated() { return Is<T, std::vector>() || builtInKind<T>() == Kind::Sequence; }

/// Warnings that no reply has carried yet.
inline std::set<std::string> warnings;

/// Does the work, and puts the place before the message of an error in it.
template <class Work> auto within(const std::string& place, const Work& work) try {
    return work();
} catch (const std::runtime_error& error) {
    throw std::runtime_error(place + ": " + error.what());
}

template <class Base> struct Subclass {
    std::string name;
    std::function<Value(const Base&)> encode;
    std::function<std::unique_ptr<Base>(const Value&)> decode;
};
template <class Base> std::map<std::type_index, Subclass<Base>> subclassesOf;

template <class Base> const Subclass<Base>* subclassNamed(const std::string& name) {
    const auto& all = subclassesOf<Base>;
    const auto found = std::find_if(all.begin(), all.end(), [&](const auto& it) { return it.second.name == name; });
    return found == all.end() ? nullptr : &found->second;
}

template <class T> Value encoded(const T& value) { return Codec<std::remove_cv_t<T>>::encode(value); }

/// Fills a C array, which no function can return, as well as any other value.
template <class T> void decodeInto(T& target, const Value& value);

template <class T> void fillSequence(T& target, const std::vector<const Value*>& items) {
    if constexpr (IsFixed<T>()) {
        if (items.size() != std::size(target)) {
            throw std::runtime_error("expected " + std::to_string(std::size(target)) + " values, and got " +
                                     std::to_string(items.size()));
        }
        for (std::size_t index = 0; index < items.size(); ++index) decodeInto(target[index], *items[index]);
    } else {
        target.clear();
        std::transform(items.begin(), items.end(), std::inserter(target, target.end()),
                       [](const Value* item) { return Codec<Inner<T>>::decode(*item); });
        if (target.size() != items.size()) throw std::runtime_error("a set can't hold an item twice");
    }
}

template <class T> void decodeInto(T& target, const Value& value) {
    if constexpr (!std::is_array_v<T>) {
        target = Codec<T>::decode(value);
    } else if constexpr (kindOf<T>() == Kind::Text) {
        const std::string text = textOf(value);
        if (text.size() > sizeof target) throw std::runtime_error("`" + text + "` is too long for its array");
        std::fill(std::copy(text.begin(), text.end(), target), std::end(target), '\0');
    } else {
        fillSequence(target, itemsOf(value));
    }
}

struct Writer {
    std::string name;
    std::vector<Value> content;
    Writer& operator()(const char* record) { return name = record, *this; }
    template <class T> Writer& operator()(const char* tag, const T& value) {
        within(tag, [&] {
            if constexpr (isRepeated<T>()) {
                for (const Inner<T>& item : value) content.push_back(field(tag, encoded(item)));
            } else if constexpr (Is<T, std::optional>()) {
                if (value) content.push_back(field(tag, encoded(*value)));
            } else {
                content.push_back(field(tag, encoded(value)));
            }
        });
        return *this;
    }
};

struct Reader {
    std::map<std::string, std::vector<const Value*>> unread;
    Reader& operator()(const char*) { return *this; }
    template <class T> Reader& operator()(const char* tag, T& value) {
        const std::vector<const Value*> nodes = std::move(unread[tag]);
        unread.erase(tag);
        within(tag, [&] {
            if constexpr (isRepeated<T>()) {
                fillSequence(value, nodes);
            } else if (nodes.size() == 1 || (nodes.empty() && Is<T, std::optional>())) {
                decodeInto(value, nodes.empty() ? Value() : *nodes[0]);
            } else {
                throw std::runtime_error("expected one value, and got " + std::to_string(nodes.size()));
            }
        });
        return *this;
    }
};

/// What `enumerate` says.
template <class T> struct Constants {
    std::string name;
    std::vector<std::pair<std::string, T>> all;
    Constants() { enumerate(*this, T{}); }
    Constants& operator()(const char* type) { return name = type, *this; }
    Constants& operator()(const char* constant, T value) { return all.emplace_back(constant, value), *this; }
};

template <class T> Value encodeEnum(T value) {
    const Value number = writeNumber(static_cast<std::underlying_type_t<T>>(value));
    if constexpr (Compiles<Enumerating, T>()) {
        static const Constants<T> constants;
        for (const auto& [name, constant] : constants.all) {
            if (constant == value) return name;
        }
        throw std::runtime_error(constants.name + " has no name for " + number.text);
    }
    return number;
}

template <class T> T decodeEnum(const std::string& text) {
    if constexpr (Compiles<Enumerating, T>()) {
        static const Constants<T> constants;
        for (const auto& [name, constant] : constants.all) {
            if (name == text) return constant;
        }
        throw std::runtime_error("`" + text + "` is not a name in " + constants.name);
    }
    return static_cast<T>(readNumber<std::underlying_type_t<T>>(text));
}

template <class T> Value encodeStruct(const T& value) {
    if constexpr (std::is_polymorphic_v<T>) {
        if (const auto found = subclassesOf<T>.find(typeid(value)); found != subclassesOf<T>.end()) {
            return found->second.encode(value);
        }
        if (typeid(value) != typeid(T)) {
            const std::string own = nameOf(typeid(value)), base = nameOf(typeid(T));
            warnings.insert("a " + own + " is sent as a plain " + base +
                            "; to keep its class, call devsgate::subclass<" + base + ", " + own + ">()");
        }
    }
    if constexpr (hasOnlyDescribeOfBase<T>()) {
        warnings.insert("a " + nameOf(typeid(T)) + " is sent as its base class, since it has no `describe` of its own");
    }
    // A frame nests at most 127 deep, and an element takes two of those. A cycle would overflow the stack.
    static int depth = 0;
    const std::unique_ptr<int, void (*)(int*)> level(&++depth, [](int* count) { --*count; });
    if (depth > 60) throw std::length_error("a " + nameOf(typeid(T)) + " holds itself, or nests more than 60 deep");
    Writer writer;
    describe(writer, const_cast<T&>(value));  // one function serves reading and writing; this only reads
    return element(writer.name, std::move(writer.content));
}

template <class T> T decodeStruct(const Value& value) {
    if (!isElement(value) || isNil(value) || hasText(value)) {
        throw std::runtime_error("expected an element with fields");
    }
    Reader reader;
    for (const Value* child : childrenOf(value)) reader.unread[(*child)["element"].text].push_back(child);
    for (auto key = value["attributes"].items.begin(); key != value["attributes"].items.end(); key += 2) {
        if (key->text.find_first_of(":{") == std::string::npos) reader.unread[key->text].push_back(&key[1]);
    }
    T record = blank<T>();
    describe(reader, record);
    if (!reader.unread.empty()) throw std::runtime_error("it has no field `" + reader.unread.begin()->first + "`");
    if (const std::string sent = typeOf(value); !sent.empty() && sent != Codec<T>::type()) {
        warnings.insert("a " + sent + " arrives as a plain " + Codec<T>::type() +
                        "; to keep its class, take it by pointer, and call devsgate::subclass");
    }
    return record;
}

template <class Base> std::unique_ptr<Base> decodePointee(const Value& value) {
    const std::string name = typeOf(value).empty() ? value["element"].text : typeOf(value);
    if constexpr (std::is_polymorphic_v<Base>) {
        if (const Subclass<Base>* found = subclassNamed<Base>(name)) return found->decode(value);
    }
    if constexpr (std::is_abstract_v<Base>) {
        throw std::runtime_error("`" + name + "` is not a known subclass of " + nameOf(typeid(Base)));
    } else {
        return std::make_unique<Base>(Codec<Base>::decode(value));
    }
}

inline Value encodeItems(std::vector<Value> items) {
    return std::all_of(items.begin(), items.end(), isBareNumber) ? Value::array(std::move(items)) : listOf(items);
}

template <class T, std::size_t... indices> T decodeTuple(const Value& value, std::index_sequence<indices...>) {
    const std::vector<const Value*> items = itemsOf(value);
    if (items.size() != sizeof...(indices)) {
        throw std::runtime_error("expected a list of " + std::to_string(sizeof...(indices)));
    }
    return T{Codec<std::remove_const_t<std::tuple_element_t<indices, T>>>::decode(*items[indices])...};
}

template <class T> constexpr void requireCodec() {
    static_assert(std::is_same_v<T, Value> || kindOf<T>() != Kind::Unknown,
                  "devsgate can't send this type: write `describe` for it, or specialise devsgate::Codec");
}

}  // namespace detail

template <class T> Value Codec<T>::encode(const T& value) {
    using detail::Kind;
    constexpr Kind kind = detail::kindOf<T>();
    detail::requireCodec<T>();
    if constexpr (std::is_same_v<T, Value> || std::is_same_v<T, std::string>) {
        return value;
    } else if constexpr (kind == Kind::Text) {
        return std::string(value, std::find(value, std::end(value), '\0'));
    } else if constexpr (kind == Kind::Number) {
        return detail::writeNumber(value);
    } else if constexpr (kind == Kind::Enum) {
        return detail::encodeEnum(value);
    } else if constexpr (kind == Kind::Optional || kind == Kind::Pointer) {
        return value ? detail::encoded(*value) : Value();
    } else if constexpr (kind == Kind::Map) {
        detail::Entries entries;
        for (const auto& [key, item] : value) entries.emplace_back(detail::encoded(key), detail::encoded(item));
        return detail::mapOf(entries);
    } else if constexpr (kind == Kind::Sequence) {
        std::vector<Value> items(std::size(value));
        std::transform(std::begin(value), std::end(value), items.begin(), detail::encoded<detail::Inner<T>>);
        return detail::encodeItems(std::move(items));
    } else if constexpr (kind == Kind::Tuple) {
        return std::apply([](const auto&... items) { return detail::encodeItems({detail::encoded(items)...}); }, value);
    } else if constexpr (kind == Kind::Struct) {
        return detail::encodeStruct(value);
    } else {
        return {};
    }
}

template <class T>
auto Codec<T>::decode(const Value& value) -> std::conditional_t<std::is_array_v<T> || std::is_abstract_v<T>, void, T> {
    using detail::Kind;
    constexpr Kind kind = detail::kindOf<T>();
    detail::requireCodec<T>();
    if constexpr (std::is_same_v<T, Value>) {
        return value;
    } else if constexpr (kind == Kind::Text) {
        return detail::textOf(value);
    } else if constexpr (kind == Kind::Number) {
        return detail::readNumber<T>(detail::textOf(value));
    } else if constexpr (kind == Kind::Enum) {
        return detail::decodeEnum<T>(detail::textOf(value));
    } else if constexpr (kind == Kind::Optional) {
        return detail::isNil(value) ? T() : T(Codec<detail::Inner<T>>::decode(value));
    } else if constexpr (kind == Kind::Pointer) {
        return detail::isNil(value) ? T() : T(detail::decodePointee<detail::Inner<T>>(value));
    } else if constexpr (kind == Kind::Map) {
        T map;
        const detail::Entries entries = detail::entriesOf(value);
        for (const auto& [key, item] : entries) {
            map.emplace(Codec<typename T::key_type>::decode(key), Codec<typename T::mapped_type>::decode(item));
        }
        if (map.size() != entries.size()) throw std::runtime_error("a map can't hold a key twice");
        return map;
    } else if constexpr (kind == Kind::Sequence) {
        T items = blank<T>();
        detail::fillSequence(items, detail::itemsOf(value));
        return items;
    } else if constexpr (kind == Kind::Tuple) {
        return detail::decodeTuple<T>(value, std::make_index_sequence<std::tuple_size_v<T>>());
    } else {
        return detail::decodeStruct<T>(value);
    }
}

template <class T> std::string Codec<T>::type() {
    using detail::Kind;
    constexpr Kind kind = detail::kindOf<T>();
    if constexpr (kind == Kind::Optional || kind == Kind::Pointer) {
        return Codec<detail::Inner<T>>::type();
    } else if constexpr (kind == Kind::Text) {
        return "xs:string";
    } else if constexpr (kind == Kind::Number) {
        if (std::is_floating_point_v<T>) return "xs:double";
        if (std::is_same_v<T, bool>) return "xs:boolean";
        return std::is_unsigned_v<T> && sizeof(T) >= 8 ? "xs:unsignedLong" : "xs:long";
    } else if constexpr (kind == Kind::Enum) {
        if constexpr (detail::Compiles<detail::Enumerating, T>()) return detail::Constants<T>().name;
        else return Codec<std::underlying_type_t<T>>::type();
    } else if constexpr (kind == Kind::Struct && !std::is_abstract_v<T>) {
        detail::Namer namer;
        T sample = blank<T>();
        describe(namer, sample);
        return namer.name;
    } else {
        return "xs:anyType";
    }
}

/// Lets a pointer to Base cross with a Derived in it. Call it before `serve`. Derived needs its own `describe`, which
/// gives its name, and names the fields of Base too.
template <class Base, class Derived> void subclass() {
    static_assert(std::is_base_of_v<Base, Derived> && std::has_virtual_destructor_v<Base>,
                  "devsgate::subclass needs a base class with a virtual destructor, and then a class derived from it");
    const std::string name = Codec<Derived>::type();
    detail::subclassesOf<Base>.erase(typeid(Derived));
    if (name == Codec<Base>::type() || detail::subclassNamed<Base>(name)) {
        throw std::logic_error(detail::nameOf(typeid(Derived)) + " needs a `describe` with a name of its own");
    }
    const auto encode = [name](const Base& value) {
        const Value fields = Codec<Derived>::encode(dynamic_cast<const Derived&>(value))["content"];
        const Value attributes = Value::object({detail::xsiType, name});
        return Value::object({"element", name, "attributes", attributes, "content", fields});
    };
    detail::subclassesOf<Base>[typeid(Derived)] = {name, encode, detail::decodePointee<Derived>};
}

}  // namespace devsgate
