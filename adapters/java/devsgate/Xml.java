package devsgate;

import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/** XML elements, in the form that the protocol gives them. */
final class Xml {
    static final String NIL = "{http://www.w3.org/2001/XMLSchema-instance}nil";
    static final String TYPE = "{http://www.w3.org/2001/XMLSchema-instance}type";
    private static final String SCHEMA = "http://www.w3.org/2001/XMLSchema";
    private static final Pattern PLAIN_NAME = Pattern.compile("(?!xmlns$)[A-Za-z_][A-Za-z0-9_.-]*");

    private Xml() { }

    static Json.Members element(String name, List<?> content) {
        return Json.object("element", name, "content", content);
    }

    /** Adds {@code xsi:type}: the name of a class, or {@code xs:} and a type of XML Schema. */
    static Json.Members typed(Json.Members element, String type) {
        element.put("attributes", type.startsWith("xs:") ? Json.object(TYPE, type, "xmlns:xs", SCHEMA)
                : Json.object(TYPE, type));
        return element;
    }

    static boolean isElement(Object node) {
        return node instanceof Map<?, ?> map && map.containsKey("element");
    }

    static String name(Object element) {
        return (String) Json.map(element).get("element");
    }

    static Map<?, ?> attributes(Object element) {
        return Json.map(Json.map(element).get("attributes"));
    }

    /** The local name in its {@code xsi:type}, or null. */
    static String type(Object element) {
        return attributes(element).get(TYPE) instanceof String name ? name.substring(name.indexOf(':') + 1).strip()
                : null;
    }

    static List<?> children(Object element) {
        return Json.list(Json.map(element).get("content")).stream().filter(Xml::isElement).toList();
    }

    static String text(Object element) {
        List<?> content = Json.list(Json.map(element).get("content"));
        return String.join("", content.stream().filter(String.class::isInstance).map(String.class::cast).toList());
    }

    static boolean isPlainName(Object key) {
        return key instanceof String name && PLAIN_NAME.matcher(name).matches();
    }

    static boolean canHold(int character) {
        return character >= ' ' ? character < 0xD800 || character >= 0xE000 && character >> 1 != 0xFFFE >> 1
                : character == '\t' || character == '\n' || character == '\r';
    }
}
