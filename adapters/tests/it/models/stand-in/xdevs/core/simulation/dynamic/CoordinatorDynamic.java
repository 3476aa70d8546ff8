package xdevs.core.simulation.dynamic;

import xdevs.core.modeling.Coupled;
import xdevs.core.simulation.Coordinator;
import xdevs.core.simulation.SimulationClock;

public final class CoordinatorDynamic extends Coordinator {
    public CoordinatorDynamic(SimulationClock clock, Coupled model) {
        super(clock, model);
    }
}
