package axisdomain;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/** Stands for a coupled model's Head among those of its components that run in this domain. */
final class Proxy {
    private final Model model;
    private final Domain domain;
    private final List<Component> members;
    private final Set<String> owing = new HashSet<>();
    private final List<Message> emitted = new ArrayList<>();
    private Message current;

    Proxy(Model model, Domain domain, List<Component> members) {
        this.model = model;
        this.domain = domain;
        this.members = members;
    }

    /** Whether it was the Proxy, and not the Head itself, that gave a component its order. */
    boolean awaits(String component) {
        return owing.contains(component);
    }

    /** Takes an I, @ or * from the Head. */
    void receive(Message order) {
        Refusal.unless(owing.isEmpty(), order.type + " is early: a D is still owed");
        members.forEach(member -> member.checkTime(order));
        List<Component> due = members.stream().filter(member -> concerns(order, member)).collect(Collectors.toList());
        due.forEach(member -> member.check(order));
        current = order;
        for (Component member : due) {
            owing.add(member.model.name);
            domain.send(domain.uri, new Message(order.type, order.time, model.name, member.model.name));
        }
        finishIfAnswered();
    }

    /** Takes a Y or D from a component. */
    void answer(Message message) {
        if (message.type == 'D') {
            owing.remove(message.source);
            finishIfAnswered();
            return;
        }
        emitted.add(message);
        if (!model.route(List.of(message)).stream().allMatch(this::staysHere)) {
            domain.send(model.home(), message);
        }
    }

    private static boolean concerns(Message order, Component member) {
        return order.type == 'I' || member.next() == order.time || order.type == '*' && member.hasInput();
    }

    private boolean staysHere(Message value) {
        return members.stream().anyMatch(member -> member.model.name.equals(value.destination));
    }

    private void finishIfAnswered() {
        if (owing.isEmpty()) {
            model.route(emitted).stream().filter(this::staysHere).forEach(value -> domain.send(domain.uri, value));
            emitted.clear();
            long next = members.stream().mapToLong(Component::next).min().orElseThrow();
            Message done = current.done(members.get(0).model.name, model.name, next);
            done.fromProxy = true;
            domain.send(model.home(), done);
        }
    }
}
