package devsgate;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** One model of a run, which answers the calls about it. */
final class Served {
    private static final String NATIVE = "java:";

    private final Devsgate.Setup setup;
    private final Devsgate.Component component;
    private final ValueReader reader;
    private final ValueWriter writer;
    /** The time of an engine's last transition. */
    private double now;

    Served(Devsgate.Setup setup, Devsgate.Component component) {
        this.setup = setup;
        this.component = component;
        reader = new ValueReader(setup.subclasses, trace()::warn);
        writer = new ValueWriter(trace()::warn);
        if (!(component instanceof Driver)) {
            setup.subclasses.addBeside(component.getClass());
        }
    }

    Devsgate.Trace trace() {
        return setup.trace();
    }

    Json.Members description() {
        TypeTable types = new TypeTable(setup.subclasses);
        return Json.object("inputs", ports(setup.inputs, types), "outputs", ports(setup.outputs, types),
                "types", types.definitions(), "parameters", setup.asked, "takes_native", component instanceof Driver);
    }

    private List<?> ports(Map<String, Shape> ports, TypeTable types) {
        return ports.keySet().stream().map(name -> {
            // An engine's model has ports that no one declared for the gateway, and that may never be linked.
            Shape declared = ports.get(name);
            Shape shape = component instanceof Driver && !TypeTable.canBeSent(declared) ? Shape.ANY : declared;
            return Json.object("name", name, "type", Misfit.at("the port `" + name + "`", () -> types.add(shape)));
        }).toList();
    }

    Json.Members answer(Map<?, ?> request) {
        String call = (String) request.get("call");
        switch (call) {
            case "output":
                return output();
            case "finish":
                component.finish();
                return Json.object();
            case "initialize":
                component.initialize();
                return schedule();
            default:
                transition(call, request, inputs(request));
                return schedule();
        }
    }

    private Json.Members output() {
        Devsgate.Bag bag = new Devsgate.Bag();
        component.output(bag);
        List<Object> outputs = new ArrayList<>();
        List<String> classes = new ArrayList<>();
        for (PortValue it : bag.values) {
            Shape shape = setup.outputs.getOrDefault(it.port(), Shape.ANY);
            try {
                Misfit.require(!(component instanceof Driver) || setup.outputs.containsKey(it.port()), "no such port");
                outputs.add(Json.array(it.port(), writer.write(it.value(), shape)));
                classes.add(component instanceof Driver ? nativeForm(it.value()) : null);
            } catch (Misfit misfit) {
                Misfit.require(component instanceof Driver driver && !driver.isLinked(it.port()),
                        place(it.port()) + ": " + misfit.getMessage());
                // Nothing receives it, and its own engine would go on.
                trace().output("", it.port(), it.value());
            }
        }
        return classes.stream().allMatch(Objects::isNull) ? Json.object("outputs", outputs)
                : Json.object("outputs", outputs, "native", classes);
    }

    /** Names the class of a bare number or text, for an engine's port whose type doesn't say. */
    private static String nativeForm(Object value) {
        boolean isPlain = value == null || value instanceof Double || value instanceof String;
        Scalar scalar = isPlain ? null : Scalar.ofValue(value);
        return scalar == null ? null : NATIVE + scalar.tag().replace("xs:", "");
    }

    private Devsgate.Bag inputs(Map<?, ?> request) {
        Devsgate.Bag bag = new Devsgate.Bag();
        Iterator<?> forms = Json.list(request.get("native")).iterator();
        for (Object pair : Json.list(request.get("inputs"))) {
            String port = (String) Json.list(pair).get(0);
            String sentAs = forms.hasNext() && forms.next() instanceof String form && form.startsWith(NATIVE)
                    ? form.substring(NATIVE.length()) : null;
            bag.add(port, Misfit.at(place(port), () -> read(Json.list(pair).get(1), setup.inputs.get(port), sentAs)));
        }
        return bag;
    }

    private Object read(Object value, Shape shape, String sentAs) {
        if (component instanceof Driver driver) {
            return driver.read(reader, value, shape.isOpen() ? reader.narrowed(shape, sentAs) : shape);
        }
        return shape.type() == Object.class ? reader.readToPassOn(value) : reader.read(value, shape);
    }

    private static String place(String port) {
        return "a value on the port `" + port + "`";
    }

    private void transition(String call, Map<?, ?> request, Devsgate.Bag inputs) {
        if (component instanceof Devsgate.Engine engine) {
            // The gateway's time is rounded, so it may differ from the engine's own in the last digits.
            double next = engine.nextTime();
            now = request.get("time") instanceof Number time
                    ? Math.max(now, Math.min(time.doubleValue(), Math.nextDown(next))) : next;
            engine.transition(now, inputs);
        } else if (component instanceof Devsgate.Model model) {
            switch (call) {
                case "internal" -> model.internal();
                case "confluent" -> model.confluent(inputs);
                default -> model.external(((Number) request.get("elapsed")).doubleValue(), inputs);
            }
        }
    }

    private Json.Members schedule() {
        if (component instanceof Devsgate.Engine engine) {
            return Json.object("next", Scalar.write(engine.nextTime()));
        }
        Devsgate.Model model = (Devsgate.Model) component;
        if (trace().wantsStates()) {
            trace().state("", model.tracedState());
        }
        return Json.object("advance", Scalar.write(model.timeAdvance()));
    }
}
