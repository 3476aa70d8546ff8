// Numbers to and from text, with no integer rounded on the way.
#pragma once

#include <charconv>
#include <cmath>
#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>

#include "value.hpp"

namespace devsgate::detail {

/// Up to here, a double holds every integer.
inline constexpr long long maxExact = 1LL << 53;

template <class T> std::optional<T> parsed(const std::string& word) {
    T number{};
    const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), number);
    return error == std::errc() && end == word.data() + word.size() ? std::optional<T>(number) : std::nullopt;
}

inline bool isInteger(const std::string& word) {
    const std::size_t start = word.rfind('-', 0) == 0 ? 1 : 0;
    return start < word.size() && word.find_first_not_of("0123456789", start) == std::string::npos;
}

/// The plain digits of a whole number such as 1e+16, 3.0 or -0.0. Nothing, if it has a fraction.
inline std::string wholeDigits(const std::string& word) {
    const std::size_t mark = word.find_first_of("eE");
    std::string digits = word.substr(0, mark);
    const std::string power = mark == std::string::npos ? "0" : word.substr(mark + (word[mark + 1] == '+' ? 2 : 1));
    const std::optional<short> exponent = parsed<short>(power);
    long zeros = exponent.value_or(0);
    if (const std::size_t point = digits.find('.'); point != std::string::npos) {
        zeros -= static_cast<long>(digits.erase(point, 1).size() - point);
    }
    if (!exponent || !isInteger(digits)) return "";
    if (digits.find_first_not_of("-0") == std::string::npos) return "0";
    for (; zeros < 0 && digits.back() == '0'; ++zeros) digits.pop_back();
    return zeros < 0 ? "" : digits.append(static_cast<std::size_t>(zeros), '0');
}

template <class T, class... Format> std::string spelled(T number, Format... format) {
    char digits[400];
    return {digits, std::to_chars(digits, digits + sizeof digits, number, format...).ptr};
}

template <class T> Value writeNumber(T number) {
    if constexpr (std::is_same_v<T, bool>) {
        return {Value::Literal, number ? "true" : "false"};
    } else if constexpr (std::is_integral_v<T>) {
        return {Value::Literal, spelled(+number)};
    } else {
        if (std::isnan(number)) return Value::object({"number", "NaN"});
        if (std::isinf(number)) return Value::object({"number", number > 0 ? "INF" : "-INF"});
        // Plain digits that large are kept for integers.
        const bool isLarge = std::abs(number) >= static_cast<T>(maxExact);
        return {Value::Literal, isLarge ? spelled(number, std::chars_format::scientific) : spelled(number)};
    }
}

template <class T> T readNumber(const std::string& text) {
    std::string word = text.substr(0, text.find_last_not_of(" \t\r\n") + 1);
    word.erase(0, word.find_first_not_of(" \t\r\n+"));
    if constexpr (std::is_same_v<T, bool>) {
        if (word == "true" || word == "1" || word == "false" || word == "0") return word == "true" || word == "1";
    } else if (const std::optional<T> number = parsed<T>(std::is_integral_v<T> ? wholeDigits(word) : word)) {
        if constexpr (std::is_same_v<T, double>) {
            const bool isRounded = std::abs(*number) >= maxExact && isInteger(word) &&
                                   word != spelled(*number, std::chars_format::fixed, 0) &&
                                   word != wholeDigits(spelled(*number, std::chars_format::scientific));
            if (isRounded) throw std::runtime_error("a double would round " + word);
        }
        return *number;
    }
    throw std::runtime_error("`" + text + "` is not a value of the type that is expected");
}

/// Whether it is an integer that would be rounded as a bare number, which is a double.
inline bool isTooLarge(const Value& value) {
    if (value.kind != Value::Literal || !isInteger(value.text)) return false;
    const std::optional<long long> number = parsed<long long>(value.text);
    return !number || *number > maxExact || *number < -maxExact;
}

/// A value for a port. An integer that a double would round goes as text.
inline Value bare(const Value& value) { return isTooLarge(value) ? Value(value.text) : value; }

inline bool isBareNumber(const Value& value) {
    const bool isFinite = value.kind == Value::Literal && value.text != "true" && value.text != "false";
    return (isFinite && !isTooLarge(value)) || value["number"].kind == Value::Text;
}

}  // namespace devsgate::detail
