// XML elements, in the form that the protocol gives them.
#pragma once

#include <algorithm>
#include <cctype>
#include <stdexcept>
#include <string>
#include <vector>

#include "value.hpp"

namespace devsgate::detail {

inline constexpr const char* xsiNil = "{http://www.w3.org/2001/XMLSchema-instance}nil";
inline constexpr const char* xsiType = "{http://www.w3.org/2001/XMLSchema-instance}type";

inline Value element(const std::string& name, std::vector<Value> content) {
    return Value::object({"element", name, "content", Value::array(std::move(content))});
}

inline bool isElement(const Value& value) { return value["element"].kind == Value::Text; }

inline bool isNil(const Value& value) {
    const std::string& nil = value["attributes"][xsiNil].text;
    return value.kind == Value::Null || nil == "true" || nil == "1";
}

/// The local name in its xsi:type, or nothing.
inline std::string typeOf(const Value& value) {
    const std::string& name = value["attributes"][xsiType].text;
    return name.substr(name.find(':') + 1);
}

inline std::vector<const Value*> childrenOf(const Value& value) {
    std::vector<const Value*> children;
    for (const Value& node : value["content"].items) {
        if (isElement(node)) children.push_back(&node);
    }
    return children;
}

/// The text of a number, of text, or of an element that holds nothing else.
inline std::string textOf(const Value& value) {
    const Value& inner = value["content"].items.size() == 1 ? value["content"].items[0] : value;
    if (inner.kind == Value::Literal || inner.kind == Value::Text) return inner.text;
    if (inner["number"].kind == Value::Text) return inner["number"].text;
    if (isElement(value) && !isNil(value) && value["content"].items.empty()) return "";
    throw std::runtime_error("expected a number or text");
}

inline bool hasText(const Value& value) {
    const std::vector<Value>& nodes = value["content"].items;
    return std::any_of(nodes.begin(), nodes.end(), [](const Value& node) {
        return node.kind == Value::Text && node.text.find_first_not_of(" \t\r\n") != std::string::npos;
    });
}

inline bool isPlainName(const std::string& text) {
    const auto isLetter = [](unsigned char c) { return c < 128 && (std::isalpha(c) || c == '_'); };
    const auto isAllowed = [&](unsigned char c) { return isLetter(c) || std::isdigit(c) || c == '.' || c == '-'; };
    return !text.empty() && text != "xmlns" && isLetter(text[0]) && std::all_of(text.begin(), text.end(), isAllowed);
}

inline bool isContainer(const Value& value) {
    const std::string& name = value["element"].text;
    return name == "List" || name == "Items" || name == "Dict" || name == "Map";
}

inline Value listOf(const std::vector<Value>& items);

/// The element for a field, an item or a key. A struct gives it its fields; a list or a map goes inside it whole.
inline Value field(const std::string& name, const Value& value) {
    if (value.kind == Value::Null) {
        return Value::object({"element", name, "attributes", Value::object({xsiNil, "true"})});
    }
    if (value.kind == Value::Array) return element(name, {listOf(value.items)});
    if (!isElement(value) || isContainer(value)) return element(name, {value});
    return Value::object({"element", name, "attributes", value["attributes"], "content", value["content"]});
}

inline Value listOf(const std::vector<Value>& items) {
    std::vector<Value> content(items.size());
    std::transform(items.begin(), items.end(), content.begin(), [](const Value& item) { return field("item", item); });
    return element("List", std::move(content));
}

/// The list or map that a field holds, or else the value itself.
inline const Value& unwrapped(const Value& value) {
    const std::vector<const Value*> children = childrenOf(value);
    return !isContainer(value) && children.size() == 1 && isContainer(*children[0]) ? *children[0] : value;
}

inline std::vector<const Value*> itemsOf(const Value& value) {
    const Value& list = unwrapped(value);
    std::vector<const Value*> items = childrenOf(list);
    const auto isItem = [](const Value* node) { return (*node)["element"].text == "item"; };
    if (list.kind == Value::Array) {
        for (const Value& number : list.items) items.push_back(&number);  // cppcheck-suppress useStlAlgorithm
    } else if (!isElement(list) || isNil(list) || hasText(list) || !std::all_of(items.begin(), items.end(), isItem)) {
        throw std::runtime_error("expected a list");
    }
    return items;
}

using Entries = std::vector<std::pair<Value, Value>>;

/// A Dict, whose keys are its tags, or a Map of other keys.
inline Value mapOf(const Entries& entries) {
    const bool isDict = std::all_of(entries.begin(), entries.end(), [](const auto& entry) {
        return entry.first.kind == Value::Text && isPlainName(entry.first.text);
    });
    std::vector<Value> content;
    for (const auto& [key, value] : entries) {
        if (isDict) content.push_back(field(key.text, value));
        else content.push_back(element("item", {field("key", key), field("value", value)}));
    }
    return element(isDict ? "Dict" : "Map", std::move(content));
}

inline Entries entriesOf(const Value& value) {
    const Value& map = unwrapped(value);
    if (!isElement(map) || isNil(map) || hasText(map)) throw std::runtime_error("expected a map");
    Entries entries;
    for (const Value* child : childrenOf(map)) {
        const std::vector<const Value*> pair = childrenOf(*child);
        const bool isPair = map["element"].text != "Dict" && (*child)["element"].text == "item" && pair.size() == 2 &&
                            (*pair[0])["element"].text == "key" && (*pair[1])["element"].text == "value";
        entries.emplace_back(isPair ? *pair[0] : (*child)["element"], isPair ? *pair[1] : *child);
    }
    return entries;
}

}  // namespace devsgate::detail
