package axisdomain;

import org.w3c.dom.Element;

/** A value on a port. Its element is passed on as it came, so no digit is lost. */
final class Value {
    private final String text;
    private final String element;

    Value(String text) {
        this(text, Xml.field("Value", text));
    }

    private Value(String text, String element) {
        this.text = text;
        this.element = element;
    }

    static Value read(Element element) {
        String text = element.getTextContent().trim();
        boolean plain = !element.hasAttributes() && element.getElementsByTagName("*").getLength() == 0;
        return plain ? new Value(text) : new Value(text, Xml.write(element));
    }

    String element() {
        return element;
    }

    /** The value as a CSV field. */
    String cell() {
        return text.matches("[^\",\r\n]*") ? text : "\"" + text.replace("\"", "\"\"") + "\"";
    }
}
