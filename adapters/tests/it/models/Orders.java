import devsgate.Devsgate;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Emits its inputs at once: orders with the next id, or else anything unchanged. */
public final class Orders implements Devsgate.Model {
    /** A plain class with no default constructor. */
    static final class Part {
        private final String code;
        private final double mass;

        Part(String code, double mass) {
            this.code = code;
            this.mass = mass;
        }
    }

    record Order(long id, boolean urgent, Optional<String> note, double[] sizes, List<Part> parts) { }

    /** Keeps its own clock, and emits the time of its last transition. Input doesn't move its next event. */
    static final class Tenths implements Devsgate.Engine {
        private double last;
        private double next = 0.1;

        @Override
        public double nextTime() {
            return next;
        }

        @Override
        public void output(Devsgate.Bag outputs) {
            outputs.add("out", last);
        }

        @Override
        public void transition(double time, Devsgate.Bag inputs) {
            last = time;
            next += time == next ? 0.1 : 0;
        }
    }

    private final List<Object> held = new ArrayList<>();
    private final double delay;

    private Orders(Devsgate.Setup setup) {
        Class<?> type = setup.parameter("mode", String.class, "orders").equals("orders") ? Order.class : Object.class;
        delay = setup.number("delay", 0);
        setup.input("in", type);
        setup.output("out", type);
    }

    public static void main(String[] arguments) {
        System.out.print("starting");
        Devsgate.serve(setup -> {
            Orders orders = new Orders(setup);
            return setup.name().equals("engine") ? new Tenths() : orders;
        });
    }

    @Override
    public double timeAdvance() {
        return held.isEmpty() ? Devsgate.INFINITY : delay;
    }

    @Override
    public void output(Devsgate.Bag outputs) {
        held.forEach(value -> outputs.add("out", value));
    }

    @Override
    public void internal() {
        held.clear();
    }

    @Override
    public void external(double elapsed, Devsgate.Bag inputs) {
        System.out.println("\036{}");
        for (Object value : inputs.get("in", Object.class)) {
            held.add(value instanceof Order order ? next(order) : value);
        }
    }

    private static Order next(Order order) {
        return new Order(Math.addExact(order.id, 1), order.urgent, order.note, order.sizes, order.parts);
    }
}
