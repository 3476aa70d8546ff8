package devsgate;

import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** One model of a run, which answers the calls about it. */
final class Served {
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
                "types", types.definitions(), "parameters", setup.asked);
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
                Devsgate.Bag outputs = new Devsgate.Bag();
                component.output(outputs);
                return Json.object("outputs", outputs.values.stream().flatMap(this::write).toList());
            case "finish":
                component.finish();
                return Json.object();
            case "initialize":
                component.initialize();
                return schedule();
            default:
                Devsgate.Bag inputs = new Devsgate.Bag();
                Json.list(request.get("inputs")).forEach(pair -> inputs.values.add(read(Json.list(pair))));
                transition(call, request, inputs);
                return schedule();
        }
    }

    private Stream<Object> write(PortValue it) {
        Shape shape = setup.outputs.getOrDefault(it.port(), Shape.ANY);
        try {
            Misfit.require(!(component instanceof Driver) || setup.outputs.containsKey(it.port()), "no such port");
            return Stream.of((Object) Json.array(it.port(), writer.write(it.value(), shape)));
        } catch (Misfit misfit) {
            Misfit.require(component instanceof Driver driver && !driver.isLinked(it.port()),
                    place(it.port()) + ": " + misfit.getMessage());
            // Nothing receives it, and its own engine would go on.
            trace().output("", it.port(), it.value());
            return Stream.empty();
        }
    }

    private PortValue read(List<?> pair) {
        String port = (String) pair.get(0);
        Shape shape = setup.inputs.get(port);
        return new PortValue(port, Misfit.at(place(port), () -> component instanceof Driver driver
                ? driver.read(reader, pair.get(1), shape)
                : shape.type() == Object.class ? reader.readToPassOn(pair.get(1)) : reader.read(pair.get(1), shape)));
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
