// The `types` of a description, from which the gateway writes a schema.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "codec.hpp"

namespace devsgate::detail {

class TypeTable {
public:
    /// Adds the structs and enums that values of T use, and gives the name of T's type.
    template <class T> std::string add() {
        constexpr Kind kind = builtInKind<T>();
        if constexpr (kind == Kind::Optional || kind == Kind::Pointer) return add<Inner<T>>();
        const std::string name = Codec<T>::type();
        if (name.rfind("xs:", 0) == 0 || definitions.count(name) > 0) return name;
        if constexpr (kind == Kind::Enum && Compiles<Enumerating, T>()) {
            Value names = Value::array({});
            for (const auto& constant : Constants<T>().all) names.items.emplace_back(constant.first);
            definitions[name] = Value::object({"values", names});
        } else if constexpr (kind == Kind::Struct && !std::is_abstract_v<T>) {
            definitions[name] = {};  // so that a struct which holds its own kind is described once
            Fields fields{*this, {}};
            T sample = blank<T>();
            describe(fields, sample);
            definitions[name] = Value::object({"fields", Value::array(fields.all)});
        }
        return name;
    }

    Value toValue() const {
        Value table = Value::object({});
        for (const auto& [name, definition] : definitions) table.items.insert(table.items.end(), {name, definition});
        return table;
    }

private:
    struct Fields {
        TypeTable& table;
        std::vector<Value> all;
        Fields& operator()(const char*) { return *this; }
        template <class T> Fields& operator()(const char* name, const T&) {
            std::string type;
            bool hasGaps = false;
            if constexpr (isRepeated<T>()) type = table.fieldType<Inner<T>>(), hasGaps = Is<Inner<T>, std::optional>();
            else type = table.fieldType<T>();
            all.push_back(Value::object({"name", name, "type", type, "repeated", writeNumber(isRepeated<T>()),
                                         "optional", writeNumber(kindOf<T>() == Kind::Optional),
                                         "nillable", writeNumber(hasGaps)}));
            return *this;
        }
    };

    /// A pointer may be null or hold a subclass, and a Codec of the user's may write anything.
    template <class T> std::string fieldType() {
        if constexpr (kindOf<T>() == Kind::Optional) return fieldType<Inner<T>>();
        else if constexpr (builtInKind<T>() == Kind::Unknown || kindOf<T>() == Kind::Pointer) return "xs:anyType";
        else if constexpr (kindOf<T>() == Kind::Struct && !canBeBlank<T>) return "xs:anyType";
        else return add<T>();
    }
    /// A `blank` of the user's can't be told from the general one, which wouldn't compile here.
    template <class T> static constexpr bool canBeBlank = std::is_default_constructible_v<T>;

    std::map<std::string, Value> definitions;
};

}  // namespace devsgate::detail
