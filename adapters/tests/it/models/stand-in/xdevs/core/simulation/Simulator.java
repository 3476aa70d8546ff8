package xdevs.core.simulation;

import java.util.stream.Stream;
import xdevs.core.modeling.Component;

public class Simulator {
    private final SimulationClock clock;
    private final Component model;
    private double next;

    public Simulator(SimulationClock clock, Component model) {
        this.clock = clock;
        this.model = model;
    }

    public SimulationClock getClock() {
        return clock;
    }

    public Component getModel() {
        return model;
    }

    public double getTN() {
        return next;
    }

    public void initialize() {
        next = clock.time + model.sigma;
    }

    public void lambda() {
        if (clock.time == next) {
            model.lambda();
        }
    }

    public void deltfcn() {
        if (clock.time == next || !model.isInputEmpty()) {
            model.transition();
            next = clock.time + model.sigma;
        }
    }

    public void clear() {
        Stream.concat(model.getInPorts().stream(), model.getOutPorts().stream()).forEach(it -> it.getValues().clear());
    }

    public void exit() {
        model.exit();
    }
}
