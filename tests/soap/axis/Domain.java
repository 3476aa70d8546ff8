package axisdomain;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** The components, Heads and Proxies that one run has in this domain. It does no I/O. */
final class Domain {
    final String uri;
    private final Model top;
    private final Map<String, Component> components = new HashMap<>();
    private final Map<String, Proxy> proxies = new HashMap<>();
    private final Deque<Message> local = new ArrayDeque<>();
    private final BiConsumer<String, Message> remote;
    private final Consumer<Message> root;
    private final StringBuilder trace = new StringBuilder("time,model,port,value\n");

    /** Messages for other domains go to {@code remote}, and those for a Root in this domain to {@code root}. */
    Domain(String uri, Map<String, Model> models, BiConsumer<String, Message> remote, Consumer<Message> root) {
        this.uri = uri;
        this.remote = remote;
        this.root = root;
        top = Model.top(models);
        for (Model model : models.values()) {
            if (model.home().equals(uri)) {
                boolean leaf = model.components.isEmpty();
                components.put(model.name, leaf ? new Simulator(model, this) : new Head(model, this));
            }
        }
        for (Model model : models.values()) {
            List<Component> members = model.componentsAt(uri).stream()
                .map(member -> components.get(member.name))
                .collect(Collectors.toList());
            if (!members.isEmpty() && !model.home().equals(uri)) {
                proxies.put(model.name, new Proxy(model, this, members));
            }
        }
    }

    /** Takes a message, or refuses it and changes nothing. {@link #settle} comes next. */
    void accept(Message message) {
        Component component = components.get(message.destination);
        boolean upward = message.type == 'Y' || message.type == 'D';
        if (upward && message.source.equals(top.name) && !message.fromProxy && uri.equals(top.uri())
            && message.destination.equals(Model.ROOT)) {
            root.accept(message);
        } else if (upward) {
            Refusal.unless(component instanceof Head, "no Head of " + message.destination + " runs here");
            ((Head) component).answer(message);
        } else if (message.type != 'X' && proxies.containsKey(message.destination)) {
            proxies.get(message.destination).receive(message);
        } else {
            Refusal.unless(component != null, "no model " + message.destination + " runs here");
            component.receive(message);
        }
    }

    /** Delivers the messages that stay in this domain, until there are none. */
    void settle() {
        while (!local.isEmpty()) {
            accept(local.remove());
        }
    }

    void send(String home, Message message) {
        if (home.equals(uri)) {
            local.add(message);
        } else {
            remote.accept(home, message);
        }
    }

    /** Sends a model's Y or D to whoever gave it its order. */
    void report(Model model, Message message) {
        if (message.type == 'Y') {
            trace.append(message.row()).append('\n');
        }
        Proxy proxy = proxies.get(model.parentName());
        if (proxy != null && proxy.awaits(model.name)) {
            proxy.answer(message);
        } else {
            send(model.parent == null ? model.uri() : model.parent.home(), message);
        }
    }

    String trace() {
        return trace.toString();
    }
}
