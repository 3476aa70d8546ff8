package devsgate;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.function.BooleanSupplier;

/**
 * Steps a model in its own engine, whose simulators form a tree. The engine is reached by reflection, so that the
 * adapter compiles without it.
 */
abstract class Driver implements Devsgate.Engine {
    /** An atomic model, with its path from the top. */
    record Leaf(String path, Object simulator, Object model) {
        double nextTime() {
            return (Double) Reflection.call(simulator, "getTN");
        }
    }

    /** A value that has left the model, and how it looked then. */
    private record Sent(PortValue output, Object look) { }

    final Devsgate.Setup setup;
    final Object model;
    final Object simulator;
    private final Devsgate.Trace trace;
    private final List<Sent> sent = new ArrayList<>();
    private List<Leaf> leaves = List.of();

    Driver(Devsgate.Setup setup, Object model, Object simulator) {
        this.setup = setup;
        this.model = model;
        this.simulator = simulator;
        trace = setup.trace();
        trace.isMachinery = trace.isMachinery.or(this::isOfEngine);
        setup.subclasses.addBeside(model.getClass());
    }

    static Driver of(Devsgate.Setup setup, Object model) {
        if (Reflection.isA(model, XdevsDriver.MODEL)) {
            return new XdevsDriver(setup, model);
        }
        Misfit.require(Reflection.isA(model, DevsSuiteDriver.MODEL),
                model.getClass().getName() + " is not a model of xdevs.java or of DEVS-Suite");
        return new DevsSuiteDriver(setup, model);
    }

    /** Whether the engine defines this class for its own work, as it does ports, models and simulators. */
    abstract boolean isEngineClass(Class<?> type);

    /** The simulators directly under this one, or null for that of an atomic model. */
    abstract Collection<?> children(Object parent);

    abstract void start();

    /** Runs the output functions that are due, and routes their values. */
    abstract void collect(double time);

    /** What a simulator's model has emitted since the last transition. */
    abstract List<PortValue> outputs(Object of);

    /** Asked before a step. The answer says, after the step, whether the leaf had input in it. */
    abstract BooleanSupplier watchInput(Leaf leaf);

    abstract void step(double time, List<PortValue> inputs);

    /** Empties the ports after a step. */
    void clear() { }

    /** An input, as the engine's models take it. */
    Object read(ValueReader reader, Object value, Shape shape) {
        return reader.read(value, shape);
    }

    /** The names of the structure's {@code inputs} or {@code outputs}. */
    final List<?> portsInStructure(String direction) {
        return Json.list(setup.request.get(direction));
    }

    final boolean isLinked(String output) {
        return portsInStructure("outputs").contains(output);
    }

    @Override
    public final void initialize() {
        start();
        findLeaves();
        leaves.forEach(this::report);
    }

    /** Not the top simulator's own figure, which xdevs.java rounds by taking the present off and adding it again. */
    @Override
    public final double nextTime() {
        return leaves.stream().mapToDouble(Leaf::nextTime).min().orElse(Devsgate.INFINITY);
    }

    @Override
    public final void output(Devsgate.Bag outputs) {
        collect(nextTime());
        for (PortValue output : outputs(simulator)) {
            outputs.add(output.port(), output.value());
            if (isLinked(output.port())) {
                sent.add(new Sent(output, look(output)));
            }
        }
        for (Leaf leaf : trace.wantsOutputs() ? leaves : List.<Leaf>of()) {
            if (!leaf.path.isEmpty()) {
                outputs(leaf.simulator).forEach(it -> trace.output(leaf.path, it.port(), it.value()));
            }
        }
    }

    @Override
    public final void transition(double time, Devsgate.Bag inputs) {
        List<Leaf> before = trace.wantsStates() ? leaves : List.of();
        List<BooleanSupplier> hasChanged = before.stream()
                .map(it -> it.nextTime() == time ? (BooleanSupplier) () -> true : watchInput(it)).toList();
        step(time, inputs.values);
        findLeaves();
        for (int index = 0; index < before.size(); index++) {
            if (hasChanged.get(index).getAsBoolean()) {
                report(before.get(index));
            }
        }
        if (trace.wantsStates() && !leaves.equals(before)) {
            leaves.stream().filter(it -> !before.contains(it)).forEach(this::report);
        }
        clear();
        warnOfChangedValues();
    }

    private Object look(PortValue output) {
        return ValueWriter.traced(output.value(), trace.isMachinery);
    }

    /** In one engine, a receiver would have seen the change. */
    private void warnOfChangedValues() {
        for (Sent it : sent) {
            if (!Objects.equals(it.look, look(it.output))) {
                trace.warn("it changes a " + it.output.value().getClass().getSimpleName() + " after sending it on `"
                        + it.output.port() + "`; models outside it have a copy, and don't see the change");
            }
        }
        sent.clear();
    }

    /** After every step, since a step may change the structure. */
    private void findLeaves() {
        leaves = new ArrayList<>();
        addLeaves("", simulator);
    }

    private void addLeaves(String path, Object parent) {
        Collection<?> children = children(parent);
        if (children == null) {
            Object atomic = Reflection.call(parent, "getModel");
            leaves.add(new Leaf(path, parent, atomic));
            setup.subclasses.addBeside(atomic.getClass());
            return;
        }
        children.forEach(child -> addLeaves((path.isEmpty() ? "" : path + ".") + nameOf(child), child));
    }

    static String nameOf(Object simulator) {
        return String.valueOf(Reflection.call(Reflection.call(simulator, "getModel"), "getName"));
    }

    private boolean isOfEngine(Object value) {
        return Reflection.lineage(value.getClass()).anyMatch(this::isEngineClass);
    }

    /** A state is the phase, sigma, and the fields that the model's author added. */
    private void report(Leaf leaf) {
        if (trace.wantsStates()) {
            trace.state(leaf.path, new ValueWriter.View(leaf.model, Shape.of(leaf.model.getClass()).members().stream()
                    .filter(it -> !isEngineClass(it.field().getDeclaringClass()) || it.name().matches("phase|sigma"))
                    .toList()));
        }
    }
}
