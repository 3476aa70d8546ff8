package axisdomain;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/** The Head coordinator of a coupled model. */
final class Head extends Component {
    private final List<Child> children = new ArrayList<>();
    private final Map<String, Child> childOf = new HashMap<>();
    private final Set<Child> owing = new LinkedHashSet<>();
    /** The components' Ys of this round. */
    private final List<Message> emitted = new ArrayList<>();
    private Message current;

    /** What answers with one D: a component, or the Proxy of a domain that holds several. */
    private static final class Child {
        private String home;
        private String address;
        private boolean proxy;
        private long next = Time.INFINITY;
    }

    Head(Model model, Domain domain) {
        super(model, domain);
        for (Model component : model.components) {
            List<Model> neighbours = model.componentsAt(component.home());
            boolean proxy = neighbours.size() > 1 && !component.home().equals(model.home());
            Child child = proxy ? childOf.get(neighbours.get(0).name) : null;
            if (child == null) {
                child = new Child();
                child.home = component.home();
                child.address = proxy ? model.name : component.name;
                child.proxy = proxy;
                children.add(child);
            }
            childOf.put(component.name, child);
        }
    }

    @Override
    long next() {
        return children.stream().mapToLong(child -> child.next).min().orElseThrow();
    }

    @Override
    boolean hasInputPort(String port) {
        return true;
    }

    @Override
    boolean isBusy() {
        return !owing.isEmpty();
    }

    @Override
    void initialize(Message order) {
        owing.addAll(children);
        pass(order);
    }

    @Override
    void collect(Message order) {
        children.stream().filter(child -> child.next == order.time).forEach(owing::add);
        pass(order);
    }

    @Override
    void transition(Message order, List<Message> input) {
        input.forEach(x -> emitted.add(new Message('X', x.time, model.name, model.name).carrying(x.port, x.value)));
        for (Message value : model.route(emitted)) {
            Child receiver = childOf.get(value.destination);
            if (receiver != null && !(receiver.proxy && receiver == childOf.get(value.source))) {
                owing.add(receiver);
                domain.send(receiver.home, value);
            }
        }
        emitted.clear();
        collect(order);
    }

    /** Takes a Y or D from a component or a Proxy. */
    void answer(Message message) {
        Child sender = sender(message);
        Refusal.unless(owing.contains(sender) && message.time == current.time, "unexpected " + message.type);
        if (message.type == 'Y') {
            Refusal.unless(current.type == '@' && childOf.containsKey(message.source), "Y is out of phase");
            emitted.add(message);
            return;
        }
        if (current.type != '@') {
            sender.next = Time.add(message.time, message.nextChange);
        }
        owing.remove(sender);
        finishIfAnswered();
    }

    private Child sender(Message message) {
        List<Child> proxies = owing.stream().filter(child -> child.proxy).collect(Collectors.toList());
        return message.source.equals(model.name) && proxies.size() == 1 ? proxies.get(0) : childOf.get(message.source);
    }

    private void pass(Message order) {
        current = order;
        owing.forEach(child -> domain.send(child.home, new Message(order.type, order.time, model.name, child.address)));
        finishIfAnswered();
    }

    private void finishIfAnswered() {
        if (owing.isEmpty()) {
            for (Message value : model.route(emitted)) {
                if (value.destination.equals(model.name)) {
                    emit(value.port, value.value);
                }
            }
            finish(current);
        }
    }
}
