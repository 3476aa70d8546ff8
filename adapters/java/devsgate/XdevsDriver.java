package devsgate;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;

/** Drives xdevs.java, with dynamic structure. */
final class XdevsDriver extends Driver {
    static final String MODEL = "xdevs.core.modeling.Component";
    private static final String COUPLED = "xdevs.core.modeling.Coupled";
    private static final String SIMULATION = "xdevs.core.simulation.";

    XdevsDriver(Devsgate.Setup setup, Object model) {
        // The dynamic coordinator is the plain one, for a model whose structure never changes.
        super(setup, model, Reflection.create(
                SIMULATION + (Reflection.isA(model, COUPLED) ? "dynamic.CoordinatorDynamic" : "Simulator"),
                Reflection.create(SIMULATION + "SimulationClock"), model));
        declare(setup.inputs, "getInPorts");
        declare(setup.outputs, "getOutPorts");
    }

    private void declare(Map<String, Shape> declared, String getter) {
        all(model, getter).forEach(port -> declared.putIfAbsent(portName(port), shapeOf(port)));
    }

    /** Java keeps a port's type only on a field that holds it: its owner's, or else one at the other end of a link. */
    private static Shape shapeOf(Object port) {
        Object owner = Reflection.call(port, "getParent");
        for (Shape.Member member : Shape.of(owner.getClass()).members()) {
            if (Reflection.get(owner, member.field()) == port && !member.shape().arguments().isEmpty()) {
                return member.shape().arguments().get(0);
            }
        }
        List<Object> inside = new ArrayList<>();
        if (Reflection.isA(owner, COUPLED)) {
            all(owner, "getEIC").stream().filter(it -> Reflection.call(it, "getPortFrom") == port)
                    .forEach(it -> inside.add(Reflection.call(it, "getPortTo")));
            all(owner, "getEOC").stream().filter(it -> Reflection.call(it, "getPortTo") == port)
                    .forEach(it -> inside.add(Reflection.call(it, "getPortFrom")));
        }
        return inside.stream().map(XdevsDriver::shapeOf).filter(it -> !it.isOpen()).findFirst().orElse(Shape.ANY);
    }

    private static Collection<?> all(Object owner, String getter) {
        return (Collection<?>) Reflection.call(owner, getter);
    }

    private static String portName(Object port) {
        return (String) Reflection.call(port, "getName");
    }

    @Override
    boolean isEngineClass(Class<?> type) {
        return type.getName().startsWith("xdevs.core.modeling.") || type.getName().startsWith(SIMULATION);
    }

    @Override
    Collection<?> children(Object parent) {
        return Reflection.isA(parent, SIMULATION + "Coordinator") ? all(parent, "getSimulators") : null;
    }

    @Override
    void start() {
        Reflection.call(simulator, "initialize");
    }

    @Override
    void collect(double time) {
        setClock(time);
        Reflection.call(simulator, "lambda");
    }

    @Override
    List<PortValue> outputs(Object of) {
        List<PortValue> outputs = new ArrayList<>();
        for (Object port : all(Reflection.call(of, "getModel"), "getOutPorts")) {
            all(port, "getValues").forEach(value -> outputs.add(new PortValue(portName(port), value)));
        }
        return outputs;
    }

    @Override
    BooleanSupplier watchInput(Leaf leaf) {
        return () -> !(Boolean) Reflection.call(leaf.model(), "isInputEmpty");
    }

    @Override
    void step(double time, List<PortValue> inputs) {
        for (PortValue input : inputs) {
            Object port = Reflection.call(model, "getInPort", input.port());
            Misfit.require(port != null, "the model has no input port `" + input.port() + "`");
            Reflection.call(port, "addValue", input.value());
        }
        setClock(time);
        Reflection.call(simulator, "deltfcn");
    }

    @Override
    void clear() {
        Reflection.call(simulator, "clear");
    }

    @Override
    public void finish() {
        Reflection.call(simulator, "exit");
    }

    private void setClock(double time) {
        Reflection.call(Reflection.call(simulator, "getClock"), "setTime", time);
    }
}
