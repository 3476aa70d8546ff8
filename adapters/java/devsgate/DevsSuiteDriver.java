package devsgate;

import java.io.PrintStream;
import java.lang.reflect.InvocationTargetException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.BooleanSupplier;

/** Drives DEVS-Suite, with no window. */
final class DevsSuiteDriver extends Driver {
    static final String MODEL = "model.modeling.devs";
    private static final String COUPLED = "model.modeling.digraph";
    private static final String COORDINATOR = "model.simulation.coordinator";
    private static final String ENTITY = "GenCol.entity";
    private static final String NUMBER = "GenCol.doubleEnt";

    /** A coordinator catches what a model throws, prints it, and goes on. This takes it from the printing. */
    private static final class Failures extends PrintStream {
        private Throwable first;

        Failures(PrintStream out) {
            super(out, true);
        }

        @Override
        public void println(Object line) {
            if (first == null && line instanceof InvocationTargetException error && passes(error, "GenCol.holder.run")
                    && !passes(error.getCause(), ".showState")) {
                first = error.getCause();
            }
            super.println(line);
        }

        private static boolean passes(Throwable error, String method) {
            return Arrays.stream(error.getStackTrace())
                    .anyMatch(it -> (it.getClassName() + "." + it.getMethodName()).endsWith(method));
        }
    }

    private final Failures failures = new Failures(System.err);

    DevsSuiteDriver(Devsgate.Setup setup, Object model) {
        super(setup, model, Reflection.create(
                Reflection.isA(model, COUPLED) ? COORDINATOR : "model.simulation.coupledSimulator", model));
        Object name = Reflection.call(model, "getName");
        Misfit.require(!Reflection.isA(model, COUPLED) || children(simulator).stream().map(Driver::nameOf)
                .noneMatch(name::equals), "it has a component of its own name, which DEVS-Suite can't tell from it");
        declare(setup.inputs, "inputs", "getInports", "getKey");
        declare(setup.outputs, "outputs", "getOutports", "getValue");
    }

    /** DEVS-Suite lets a model use a port that it never added. */
    private void declare(Map<String, Shape> declared, String direction, String getter, String end) {
        Set<String> names = new TreeSet<>();
        for (Object port : (Iterable<?>) Reflection.call(Reflection.call(model, "getMessageHandler"), getter)) {
            names.add((String) Reflection.call(port, "getName"));
        }
        if (Reflection.isA(model, COUPLED)) {
            Iterator<?> couplings = (Iterator<?>) Reflection.call(Reflection.call(model, "getCouprel"), "iterator");
            couplings.forEachRemaining(coupling -> {
                Object modelAndPort = Reflection.call(coupling, end);
                if (Reflection.call(modelAndPort, "getKey").equals(Reflection.call(model, "getName"))) {
                    names.add((String) Reflection.call(modelAndPort, "getValue"));
                }
            });
        } else {
            for (Object name : portsInStructure(direction)) {
                if (!declared.containsKey(name) && names.add((String) name)) {
                    setup.trace().warn("its class adds no port `" + name + "`; check the name");
                }
            }
        }
        names.forEach(name -> declared.putIfAbsent(name, Shape.of(Reflection.load(ENTITY))));
    }

    @Override
    boolean isEngineClass(Class<?> type) {
        return type.getName().matches("(model\\.modeling|model\\.simulation|view\\.modeling)\\.[^.]+");
    }

    /** By name, since the engine keeps them in the order of their hash codes. */
    @Override
    Collection<?> children(Object parent) {
        return !Reflection.isA(parent, COORDINATOR) ? null : ((Collection<?>) Reflection.get(parent, "simulators"))
                .stream().sorted(Comparator.comparing(Driver::nameOf)).toList();
    }

    @Override
    void start() {
        run("initialize");
    }

    @Override
    void collect(double time) {
        run("computeInputOutput", time);
    }

    /** A plain entity is its name, and a doubleEnt its number, so that other tools can use them. */
    @Override
    List<PortValue> outputs(Object of) {
        List<PortValue> outputs = new ArrayList<>();
        Object message = Reflection.call(of, "getOutput");
        for (Object content : message == null ? List.of() : (Iterable<?>) message) {
            Object value = Reflection.call(content, "getValue");
            String kind = value == null ? "" : value.getClass().getName();
            outputs.add(new PortValue((String) Reflection.call(content, "getPortName"),
                    kind.equals(ENTITY) ? Reflection.call(value, "getName")
                    : kind.equals(NUMBER) ? Reflection.call(value, "getv") : value));
        }
        outputs.sort(Comparator.comparing(PortValue::port));
        return outputs;
    }

    @Override
    Object read(ValueReader reader, Object value, Shape shape) {
        if (value == null || value instanceof List || Xml.isElement(value)) {
            return reader.read(value, shape);
        }
        return Reflection.create(value instanceof String ? ENTITY : NUMBER, reader.read(value, Shape.ANY));
    }

    @Override
    BooleanSupplier watchInput(Leaf leaf) {
        // A step fills this message, and then gives the simulator a new one.
        Collection<?> message = (Collection<?>) Reflection.call(leaf.simulator(), "getInput");
        return () -> !message.isEmpty();
    }

    @Override
    void step(double time, List<PortValue> inputs) {
        Set<String> ports = new HashSet<>();
        for (PortValue input : inputs) {
            if (!ports.add(input.port())) {
                setup.trace().warn("it gets several values at once on `" + input.port()
                        + "`, and DEVS-Suite keeps them in no fixed order");
            }
            Object content = Reflection.create("model.modeling.content", input.port(), input.value());
            Reflection.call(Reflection.call(simulator, "getInput"), "add", content);
        }
        run(Reflection.isA(simulator, COORDINATOR) ? "wrapDeltFunc" : "DeltFunc", time);
    }

    private void run(String method, Object... arguments) {
        PrintStream errors = System.err;
        System.setErr(failures);
        try {
            Reflection.call(simulator, method, arguments);
        } finally {
            System.setErr(errors);
        }
        if (failures.first != null) {
            throw Reflection.unchecked(failures.first);
        }
    }
}
