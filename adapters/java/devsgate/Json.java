package devsgate;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** JSON, as maps, lists, strings, numbers, booleans and null. */
final class Json {
    /** A JSON object, as opposed to a model's own map. */
    static final class Members extends LinkedHashMap<Object, Object> {
        private static final long serialVersionUID = 1;
    }

    private final String text;
    private int at;

    private Json(String text) {
        this.text = text;
    }

    /** Takes keys and values in turn. */
    static Members object(Object... entries) {
        Members members = new Members();
        for (int index = 0; index < entries.length; index += 2) {
            members.put(entries[index], entries[index + 1]);
        }
        return members;
    }

    static List<Object> array(Object... items) {
        return Arrays.asList(items);
    }

    /** The object, or an empty one for anything else. */
    static Map<?, ?> map(Object value) {
        return value instanceof Map<?, ?> map ? map : Map.of();
    }

    /** The array, or an empty one for anything else. */
    static List<?> list(Object value) {
        return value instanceof List<?> list ? list : List.of();
    }

    /** Writes only ASCII, so that the platform's encoding doesn't matter. */
    static StringBuilder write(Object value, StringBuilder out) {
        if (value instanceof String text) {
            out.append('"');
            text.chars().forEach(c -> out.append(c < ' ' || c > '~' || c == '"' || c == '\\'
                    ? "\\u" + HexFormat.of().toHexDigits((char) c) : Character.toString(c)));
            return out.append('"');
        }
        if (value instanceof Map || value instanceof List) {
            String separator = "";
            out.append(value instanceof Map ? '{' : '[');
            for (Object item : value instanceof Map<?, ?> map ? map.entrySet() : list(value)) {
                write(item, out.append(separator));
                separator = ",";
            }
            return out.append(value instanceof Map ? '}' : ']');
        }
        return value instanceof Map.Entry<?, ?> it ? write(it.getValue(), write(it.getKey(), out).append(':'))
                : out.append(value);
    }

    /** Reads what the gateway writes, which has no white space between tokens. */
    static Object read(String text) {
        return new Json(text).value();
    }

    private Object value() {
        int start = at;
        char first = text.charAt(at++);
        if (first == '"') {
            return string();
        }
        if (first == '[' || first == '{') {
            List<Object> items = new ArrayList<>();
            for (; "]}".indexOf(text.charAt(at)) < 0; at += ",:".indexOf(text.charAt(at)) < 0 ? 0 : 1) {
                items.add(value());
            }
            at++;
            return first == '[' ? items : object(items.toArray());
        }
        while (",]}".indexOf(text.charAt(at)) < 0) {
            at++;
        }
        String word = text.substring(start, at);
        return switch (word) {
            case "null" -> null;
            case "true", "false" -> Boolean.valueOf(word);
            default -> word.contains(".") || word.contains("e") ? (Object) Double.valueOf(word) : Long.valueOf(word);
        };
    }

    private String string() {
        StringBuilder out = new StringBuilder();
        for (char c = text.charAt(at++); c != '"'; c = text.charAt(at++)) {
            int escape = c == '\\' ? "\"\\/bfnrtu".indexOf(text.charAt(at++)) : -1;
            at += escape == 8 ? 4 : 0;
            out.append(escape == 8 ? (char) HexFormat.fromHexDigits(text, at - 4, at)
                    : escape < 0 ? c : "\"\\/\b\f\n\r\t".charAt(escape));
        }
        return out.toString();
    }
}
