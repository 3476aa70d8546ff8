import devsgate.Devsgate;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedSet;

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

    enum Colour { RED, GREEN }

    static class Parcel {
        String name;
        Parcel inner;
    }

    static final class Urgent extends Parcel {
        int due;
    }

    record Load(Colour colour, double[][] rows, LinkedList<Integer> corner, SortedSet<String> tags,
            Map<String, Long> stock, Map<Integer, List<Colour>> bins, Parcel parcel) { }

    record Box<T>(T content) { }

    record Diary(Instant at, LocalDateTime local, List<Duration> spans, Box<Part> box, List<Object> notes) { }

    /** Is built by the adapter from its name, and emits a parcel that holds itself. */
    static final class Knot implements Devsgate.Model {
        private final Parcel parcel = new Parcel();
        private final Object lock = new Object();
        private final Colour colour;
        private final double wait;

        Knot(Devsgate.Setup setup) {
            wait = setup.number("wait");
            colour = setup.parameter("colour", Colour.class, Colour.GREEN);
            setup.output("out", Parcel.class);
            parcel.inner = parcel;
        }

        @Override
        public double timeAdvance() {
            return wait;
        }

        @Override
        public void output(Devsgate.Bag outputs) {
            outputs.add("out", parcel);
        }

        @Override
        public void internal() { }

        @Override
        public void external(double elapsed, Devsgate.Bag inputs) { }
    }

    /** Keeps its own clock, and emits the time of its last transition. Input doesn't move its next event. */
    static final class Tenths implements Devsgate.Engine {
        private final Devsgate.Trace trace;
        private double last;
        private double next = 0.1;

        Tenths(Devsgate.Trace trace) {
            this.trace = trace;
        }

        @Override
        public double nextTime() {
            return next;
        }

        @Override
        public void output(Devsgate.Bag outputs) {
            outputs.add("out", last);
            trace.output("inner.clock", "tick", Colour.RED);
        }

        @Override
        public void transition(double time, Devsgate.Bag inputs) {
            last = time;
            next += time == next ? 0.1 : 0;
            trace.state("inner.clock", new Part("at", time));
        }
    }

    private final List<Object> held = new ArrayList<>();
    private final double delay;

    private Orders(Devsgate.Setup setup) {
        Class<?> type = Map.<String, Class<?>>of("orders", Order.class, "loads", Load.class, "parcels", Parcel.class,
                "long", long.class, "double", double.class, "diaries", Diary.class)
                .getOrDefault(setup.parameter("mode", String.class, "orders"), Object.class);
        delay = setup.number("delay", 0);
        setup.input("in", type);
        setup.output("out", type);
    }

    public static void main(String[] arguments) {
        System.out.print("starting");
        Devsgate.serve(setup -> {
            Orders orders = new Orders(setup);
            return setup.name().equals("engine") ? new Tenths(setup.trace()) : orders;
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
