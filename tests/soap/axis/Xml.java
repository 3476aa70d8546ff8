package axisdomain;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.List;
import javax.xml.parsers.DocumentBuilder;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.parsers.ParserConfigurationException;
import javax.xml.transform.OutputKeys;
import javax.xml.transform.Transformer;
import javax.xml.transform.TransformerException;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.stream.StreamResult;
import org.w3c.dom.Element;
import org.w3c.dom.Node;
import org.xml.sax.SAXException;
import org.xml.sax.helpers.DefaultHandler;

/** The little of the DOM that the documents need. */
final class Xml {
    private static final ThreadLocal<DocumentBuilder> PARSER = ThreadLocal.withInitial(Xml::newParser);

    private Xml() { }

    static Element parse(byte[] document) {
        try {
            return PARSER.get().parse(new ByteArrayInputStream(document)).getDocumentElement();
        } catch (IOException | SAXException error) {
            throw new Refusal("not well-formed XML: " + error.getMessage());
        }
    }

    /** The elements at a path of names below an element. */
    static List<Element> all(Element parent, String... path) {
        List<Element> level = List.of(parent);
        for (String name : path) {
            List<Element> below = new ArrayList<>();
            for (Element element : level) {
                for (Node node = element.getFirstChild(); node != null; node = node.getNextSibling()) {
                    if (node instanceof Element && name.equals(node.getLocalName())) {
                        below.add((Element) node);
                    }
                }
            }
            level = below;
        }
        return level;
    }

    /** The text at a path, without the white space round it. Empty if there is no such element. */
    static String text(Element parent, String... path) {
        List<Element> found = all(parent, path);
        return found.isEmpty() ? "" : found.get(0).getTextContent().trim();
    }

    static String field(String name, Object text) {
        String escaped = text.toString().replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;");
        return "<" + name + ">" + escaped.replace("\r", "&#13;") + "</" + name + ">";
    }

    static String write(Element element) {
        try {
            Transformer transformer = TransformerFactory.newDefaultInstance().newTransformer();
            transformer.setOutputProperty(OutputKeys.OMIT_XML_DECLARATION, "yes");
            StringWriter text = new StringWriter();
            transformer.transform(new DOMSource(element), new StreamResult(text));
            return text.toString();
        } catch (TransformerException error) {
            throw new IllegalStateException(error);
        }
    }

    private static DocumentBuilder newParser() {
        try {
            DocumentBuilderFactory factory = DocumentBuilderFactory.newDefaultNSInstance();
            factory.setFeature("http://apache.org/xml/features/disallow-doctype-decl", true);
            DocumentBuilder parser = factory.newDocumentBuilder();
            parser.setErrorHandler(new DefaultHandler());
            return parser;
        } catch (ParserConfigurationException error) {
            throw new IllegalStateException(error);
        }
    }
}
