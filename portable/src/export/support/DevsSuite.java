// Exported from a portable DEVS model by devsgate, for DEVS-Suite. `TopModel.build()` gives the top model.

import GenCol.doubleEnt;
import GenCol.entity;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import model.modeling.atomic;
import model.modeling.content;
import model.modeling.devs;
import model.modeling.digraph;
import model.modeling.message;

/** A bag keeps one of each set of equal values, and plain entities are equal if their names are. */
abstract class Distinct extends entity {
    @Override
    public boolean equals(Object other) {
        return this == other;
    }

    @Override
    public int hashCode() {
        return System.identityHashCode(this);
    }
}

/** A record. */
abstract class Data extends Distinct {
    abstract Data copy();

    /** A value on a port is always a copy. */
    @SuppressWarnings("unchecked")
    static <T> T copied(T value) {
        if (value instanceof List<?> items) {
            return (T) new ArrayList<>(items.stream().map(Data::copied).toList());
        }
        return value instanceof Data data ? (T) data.copy() : value;
    }
}

/** A list, null, or a number that is not finite, which as a doubleEnt would not equal itself. */
final class Wrapped extends Distinct {
    final Object value;

    Wrapped(Object value) {
        this.name = String.valueOf(value);
        this.value = value;
    }
}

/** A model that draws numbers has a {@link Random} of its own. */
abstract class Portable extends atomic {
    private message bag = new message();

    Portable(String name, List<String> inputs, List<String> outputs) {
        super(name);
        inputs.forEach(this::addInport);
        outputs.forEach(this::addOutport);
    }

    abstract void start();

    double timeAdvance() {
        return sigma;
    }

    void internal() { }

    void external(double elapsed) {
        keepTimer(elapsed);
    }

    void confluent() {
        internal();
        external(0);
    }

    void outputs() { }

    void keepTimer(double elapsed) {
        sigma -= elapsed;
    }

    static Object cast(Object value, Class<?> kind) {
        if ((value instanceof Boolean truth ? Integer.valueOf(truth ? 1 : 0) : value) instanceof Number number) {
            if (kind == Integer.class || kind == Long.class) {
                return kind == Long.class ? (Object) number.longValue() : (Object) number.intValue();
            }
            return kind == Boolean.class ? (Object) (number.doubleValue() != 0) : kind.cast(number.doubleValue());
        }
        return kind.cast(Data.copied(value));
    }

    boolean hasMessages(String port) {
        return !messages(port, Object.class).isEmpty();
    }

    @SuppressWarnings("unchecked")
    <T> List<T> messages(String port, Class<?> kind) {
        List<T> values = new ArrayList<>();
        for (Object item : bag) {
            if (item instanceof content sent && sent.getPortName().equals(port)) {
                values.add((T) cast(unwrapped((entity) sent.getValue()), kind));
            }
        }
        return values;
    }

    private static Object unwrapped(entity value) {
        if (value instanceof doubleEnt number) {
            return number.getv();
        }
        return value instanceof Wrapped wrapped ? wrapped.value : value instanceof Data ? value : value.getName();
    }

    void emit(String port, Object value) {
        Object copy = cast(value, Object.class);
        bag.add(makeContent(port, copy instanceof Double number && Double.isFinite(number) ? new doubleEnt(number)
                : copy instanceof String text ? new entity(text)
                : copy instanceof Data data ? data : new Wrapped(copy)));
    }

    @Override
    public void initialize() {
        super.initialize();
        passivate();
        start();
    }

    @Override
    public double ta() {
        return Math.max(timeAdvance(), 0);
    }

    @Override
    public void deltint() {
        internal();
    }

    @Override
    public void deltext(double elapsed, message inputs) {
        bag = inputs;
        external(elapsed);
    }

    @Override
    public void deltcon(double elapsed, message inputs) {
        bag = inputs;
        confluent();
    }

    @Override
    public message out() {
        bag = new message();
        outputs();
        return bag;
    }
}

abstract class Network extends digraph {
    Network(String name, List<String> inputs, List<String> outputs) {
        super(name);
        inputs.forEach(this::addInport);
        outputs.forEach(this::addOutport);
    }

    void contain(devs part) {
        add(part);
    }

    /** An empty name stands for this model itself. */
    void link(String source, String sourcePort, String target, String targetPort) {
        addCoupling(source.isEmpty() ? this : withName(source), sourcePort,
                target.isEmpty() ? this : withName(target), targetPort);
    }
}
