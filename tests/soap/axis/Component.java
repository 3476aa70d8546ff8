package axisdomain;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** A model that runs in this domain, as its parent sees it. It refuses a message before it changes any state. */
abstract class Component {
    final Model model;
    final Domain domain;
    private final List<Message> bag = new ArrayList<>();
    private long now = -1;
    private boolean collected;

    Component(Model model, Domain domain) {
        this.model = model;
        this.domain = domain;
    }

    /** The time of its next internal event. */
    abstract long next();

    abstract boolean hasInputPort(String port);

    abstract void initialize(Message order);

    abstract void collect(Message order);

    /** The transition, with the input in bag order. */
    abstract void transition(Message order, List<Message> input);

    boolean isBusy() {
        return false;
    }

    final boolean hasInput() {
        return !bag.isEmpty();
    }

    /** Refuses an I, @, * or X that goes back in time, or skips an event or the end of a round. */
    final void checkTime(Message message) {
        long latest = collected || hasInput() ? now : next();
        require((now < 0) == (message.type == 'I'), message, "is out of phase");
        require(now < 0 || message.time >= now && message.time <= latest, message, "is out of time");
    }

    /** Refuses an I, @, * or X that this component can't take now. */
    final void check(Message message) {
        checkTime(message);
        require(!isBusy(), message, "comes before the last D");
        require(message.type != '@' || !collected, message, "comes twice");
        require(message.type != '@' || message.time == next(), message, "comes before the next event");
        require(message.type != '*' || collected || message.time != next(), message, "comes without an @");
        require(message.type != 'X' || hasInputPort(message.port), message, "names an unknown port");
    }

    final void receive(Message message) {
        check(message);
        now = message.time;
        if (message.type == 'X') {
            bag.add(message);
        } else if (message.type == 'I') {
            initialize(message);
        } else if (message.type == '@') {
            collected = true;
            collect(message);
        } else {
            List<Message> input = new ArrayList<>(bag);
            input.sort(Comparator.comparingInt(value -> model.parent == null ? 0 : model.parent.rank(value.source)));
            bag.clear();
            collected = false;
            transition(message, input);
        }
    }

    final void emit(String port, Value value) {
        domain.report(model, new Message('Y', now, model.name, model.parentName()).carrying(port, value));
    }

    final void finish(Message order) {
        domain.report(model, order.done(model.name, model.parentName(), next()));
    }

    private void require(boolean condition, Message message, String problem) {
        if (!condition) {
            throw new Refusal(message.type + " at " + Time.format(message.time) + " to " + model.name + " " + problem);
        }
    }
}
