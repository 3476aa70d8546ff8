// JSON, in which the protocol carries values.
#pragma once

#include <string>
#include <utility>
#include <vector>

namespace devsgate {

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

inline std::string toJson(const Value& value) {
    std::string out;
    write(value, out);
    return out;
}

}  // namespace detail
}  // namespace devsgate
