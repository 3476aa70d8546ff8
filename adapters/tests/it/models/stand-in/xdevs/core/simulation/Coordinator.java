package xdevs.core.simulation;

import java.util.ArrayList;
import java.util.List;
import xdevs.core.modeling.Component;
import xdevs.core.modeling.Coupled;

public class Coordinator extends Simulator {
    private final List<Simulator> simulators = new ArrayList<>();

    public Coordinator(SimulationClock clock, Coupled model) {
        super(clock, model);
    }

    public List<Simulator> getSimulators() {
        return simulators;
    }

    /** Starts the components that are new. */
    @Override
    public void initialize() {
        List<Component> components = ((Coupled) getModel()).components;
        for (Component added : components.subList(simulators.size(), components.size())) {
            simulators.add(new Simulator(getClock(), added));
            simulators.get(simulators.size() - 1).initialize();
        }
    }

    @Override
    public void lambda() {
        simulators.forEach(Simulator::lambda);
        getModel().lambda();
    }

    @Override
    public void deltfcn() {
        simulators.forEach(Simulator::deltfcn);
        getModel().transition();
        initialize();
    }

    @Override
    public void clear() {
        simulators.forEach(Simulator::clear);
        super.clear();
    }
}
