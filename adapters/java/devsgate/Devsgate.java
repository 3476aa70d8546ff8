package devsgate;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;

/**
 * Puts Java models into a devsgate simulation, over version 1 of the adapter protocol. Needs Java 17.
 * Implement {@link Model} or {@link Engine}, and call {@code Devsgate.serve(MyModel::new)} from {@code main}.
 * A model of xdevs.java or DEVS-Suite needs no code: see {@link #main} and {@link #drive}.
 */
public final class Devsgate {
    /** The time advance of a passive model. */
    public static final double INFINITY = Double.POSITIVE_INFINITY;

    private Devsgate() { }

    /** Answers the gateway until it closes standard input. What models print goes to standard error. */
    public static void serve(Factory factory) {
        new Server(factory).run();
    }

    /** Runs an atomic or coupled model of xdevs.java or DEVS-Suite in its own engine, and declares its ports. */
    public static Engine drive(Setup setup, Object model) {
        return Driver.of(setup, model);
    }

    /** Serves models of the class that the argument names. With no argument, it only describes classes. */
    public static void main(String[] arguments) {
        System.getProperties().putIfAbsent("java.awt.headless", "true");
        serve(setup -> {
            Misfit.require(arguments.length == 1, "the command must end in the name of the model's class");
            Object model = Constructors.build(Reflection.load(arguments[0]), setup);
            return model instanceof Component component ? component : drive(setup, model);
        });
    }

    /** What a {@link Model} and an {@link Engine} have in common. */
    public interface Component {
        default void initialize() { }
        /** Called exactly once before each internal or confluent transition. */
        void output(Bag outputs);
        /** Called once, when the run ends. */
        default void finish() { }
    }

    /** An atomic model: the Shared Abstract Model. */
    public interface Model extends Component {
        double timeAdvance();
        void internal();
        void external(double elapsed, Bag inputs);
        default void confluent(Bag inputs) {
            internal();
            external(0, inputs);
        }
        /** What {@code --trace states} shows. By default, those of the model's fields that could be sent. */
        default Object tracedState() {
            return this;
        }
    }

    /** Another tool's simulator, which keeps its own clock. */
    public interface Engine extends Component {
        double nextTime();
        /** Makes whichever transition is due at {@code time}. For an internal event that is exactly the next time. */
        void transition(double time, Bag inputs);
    }

    /** Builds one model, reading its parameters and declaring its ports. */
    public interface Factory {
        Component create(Setup setup) throws Exception;
    }

    /** Values, by port. */
    public static final class Bag {
        final List<PortValue> values = new ArrayList<>();

        public void add(String port, Object value) {
            values.add(new PortValue(port, value));
        }
        /** The values on one port, in order. */
        public <T> List<T> get(String port, Class<T> type) {
            @SuppressWarnings("unchecked") Class<T> boxed = (Class<T>) Reflection.boxed(type);
            return values.stream().filter(it -> it.port().equals(port)).map(it -> boxed.cast(it.value())).toList();
        }
    }

    /** A model's name and parameters, and the place to declare its ports. */
    public static final class Setup {
        final Map<?, ?> request;
        final List<Object> asked = new ArrayList<>();
        final Map<String, Shape> inputs = new LinkedHashMap<>();
        final Map<String, Shape> outputs = new LinkedHashMap<>();
        final Subclasses subclasses = new Subclasses();
        private final Trace trace;

        Setup(Map<?, ?> request) {
            this.request = request;
            trace = new Trace(name(), request.get("trace"));
        }
        public String name() {
            return (String) request.get("name");
        }
        /** Where to report what happens inside the model. It may be kept for the whole run. */
        public Trace trace() {
            return trace;
        }
        /** Declares a port whose values are rebuilt as {@code type}. With {@code Object}, they can be passed on. */
        public void input(String port, Class<?> type) {
            inputs.put(port, Shape.of(type));
        }
        public void output(String port, Class<?> type) {
            outputs.put(port, Shape.of(type));
        }
        /** Lets values arrive as this class, which is needed unless it is beside its parent or the model. */
        public void subclass(Class<?> type) {
            subclasses.add(type);
        }
        /** A required number. */
        public double number(String name) {
            return parameter(name, Double.class, null);
        }
        public double number(String name, double otherwise) {
            return parameter(name, Double.class, otherwise);
        }
        /** Text, a boxed number, a Boolean, a time or an enum constant. Required if {@code otherwise} is null. */
        public <T> T parameter(String name, Class<T> type, T otherwise) {
            String fallback = otherwise == null ? null : otherwise.toString();
            asked.add(Json.object("name", name, "required", otherwise == null, "default", fallback));
            return otherwise == null || given().containsKey(name) ? type.cast(read(name, type)) : otherwise;
        }

        Map<?, ?> given() {
            return Json.map(request.get("parameters"));
        }
        boolean isOnlyDescribed() {
            return "describe".equals(request.get("call"));
        }
        Object read(String name, Class<?> type) {
            Scalar scalar = Scalar.of(type);
            Misfit.require(scalar != null, "the parameter `" + name + "` can't be a " + type.getSimpleName());
            if (given().get(name) instanceof String text) {
                return Misfit.at("the parameter `" + name + "`", () -> scalar.read(text));
            }
            Misfit.require(isOnlyDescribed(), "it needs the parameter `" + name + "`");
            return scalar.read(scalar.sample());
        }
    }

    /** Rows for the run's trace, and warnings. A path is dotted, from this model down, and empty for this model. */
    public static final class Trace {
        private final String name;
        private final Object detail;
        private final List<Object> records = new ArrayList<>();
        private final List<Object> states = new ArrayList<>();
        private final List<String> warnings = new ArrayList<>();
        private final Set<String> warned = new LinkedHashSet<>();
        /** Tells the objects that are a simulator's own, and so no part of a state or a value. */
        Predicate<Object> isMachinery = value -> value instanceof Setup || value instanceof Trace;

        private Trace(String name, Object detail) {
            this.name = name;
            this.detail = detail;
        }
        /** Whether the run traces the outputs of the models inside. */
        public boolean wantsOutputs() {
            return detail != null;
        }
        public boolean wantsStates() {
            return "states".equals(detail);
        }
        /** Reports an output of an atomic model inside this one. */
        public void output(String path, String port, Object value) {
            if (wantsOutputs()) {
                records.add(Json.array(whole(path), port, ValueWriter.traced(value, isMachinery)));
            }
        }
        /** Reports a model's state, at the start or after a transition. */
        public void state(String path, Object state) {
            if (wantsStates()) {
                states.add(Json.array(whole(path), ValueWriter.traced(state, isMachinery)));
            }
        }
        /** Has the gateway print this once, after the model's name. */
        public void warn(String text) {
            if (warned.add(text)) {
                warnings.add("model `" + name + "`: " + text);
            }
        }

        void moveInto(Map<Object, Object> reply) {
            Map.of("records", records, "states", states, "warnings", warnings).forEach((member, rows) -> {
                if (!rows.isEmpty()) {
                    reply.put(member, List.copyOf(rows));
                    rows.clear();
                }
            });
        }
        private String whole(String path) {
            return path.isEmpty() ? name : name + "." + path;
        }
    }
}
