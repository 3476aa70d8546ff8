package axisdomain;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.w3c.dom.Element;

/** One model of a MODEL_STRUCTURE document. */
final class Model {
    static final String ROOT = "Root";

    final String name;
    final List<Model> components = new ArrayList<>();
    final List<Link> links = new ArrayList<>();
    final Map<String, String> parameters = new HashMap<>();
    String className;
    Model parent;
    private String uri = "";

    /** A link. An end at the coupled model's own port has that model's name. */
    static final class Link {
        final String from;
        final String fromPort;
        final String to;
        final String toPort;

        Link(Element link, String owner) {
            from = orElse(Xml.text(link, "FROM", "Component"), owner);
            fromPort = Xml.text(link, "FROM", "Port");
            to = orElse(Xml.text(link, "TO", "Component"), owner);
            toPort = Xml.text(link, "TO", "Port");
        }
    }

    private Model(String name) {
        this.name = name;
        className = name;
    }

    /** Every model of a document, by name. */
    static Map<String, Model> readAll(Element structure) {
        String scheme = Xml.text(structure, "COUPLED_SYNC", "scheme");
        Refusal.unless(scheme.isEmpty() || scheme.equals("HeadProxy"), "unknown scheme " + scheme);
        Map<String, Model> models = new LinkedHashMap<>();
        for (Element element : Xml.all(structure, "Models", "Model")) {
            Model model = models.computeIfAbsent(Xml.text(element, "Name"), Model::new);
            model.className = orElse(element.getAttribute("Class").trim(), model.className);
            model.uri = Xml.text(element, "URI");
            for (Element entry : Xml.all(element, "Components", "Name")) {
                model.adopt(models.computeIfAbsent(entry.getTextContent().trim(), Model::new), entry);
            }
            for (Element parameter : Xml.all(element, "Parameter")) {
                model.parameters.put(Xml.text(parameter, "Name"), Xml.text(parameter, "Value"));
            }
            Xml.all(element, "LINKS", "LINK").forEach(link -> model.links.add(new Link(link, model.name)));
        }
        top(models);
        for (Model model : models.values()) {
            for (Link link : model.links) {
                Refusal.unless(model.knows(link.from) && model.knows(link.to), "a bad link in " + model.name);
            }
        }
        return models;
    }

    static Model top(Map<String, Model> models) {
        List<Model> tops = models.values().stream().filter(model -> model.parent == null).collect(Collectors.toList());
        Refusal.unless(tops.size() == 1, "the structure has " + tops.size() + " top models");
        return tops.get(0);
    }

    String uri() {
        return uri.isEmpty() && parent != null ? parent.uri() : uri;
    }

    String home() {
        return components.isEmpty() ? uri() : components.get(0).home();
    }

    String parentName() {
        return parent == null ? ROOT : parent.name;
    }

    /** The place of a source in a bag: the model's own input first, then its components. */
    int rank(String source) {
        return components.stream().map(component -> component.name).collect(Collectors.toList()).indexOf(source);
    }

    /** The components that have this home. */
    List<Model> componentsAt(String home) {
        return components.stream().filter(component -> component.home().equals(home)).collect(Collectors.toList());
    }

    /** Sends values along the links in bag order: by source, then by link, then as emitted. */
    List<Message> route(List<Message> values) {
        List<Message> routed = new ArrayList<>();
        for (int rank = -1; rank < components.size(); rank++) {
            String source = rank < 0 ? name : components.get(rank).name;
            for (Link link : links) {
                for (Message value : values) {
                    if (link.from.equals(source) && value.source.equals(source) && value.port.equals(link.fromPort)) {
                        routed.add(new Message('X', value.time, source, link.to).carrying(link.toPort, value.value));
                    }
                }
            }
        }
        return routed;
    }

    private void adopt(Model component, Element entry) {
        Refusal.unless(component.parent == null, component.name + " is a component twice");
        for (Model ancestor = this; ancestor != null; ancestor = ancestor.parent) {
            Refusal.unless(ancestor != component, component.name + " contains itself");
        }
        component.parent = this;
        component.className = orElse(entry.getAttribute("Class").trim(), component.className);
        components.add(component);
    }

    private boolean knows(String end) {
        return end.equals(name) || rank(end) >= 0;
    }

    private static String orElse(String text, String fallback) {
        return text.isEmpty() ? fallback : text;
    }
}
