package xdevs.core.simulation;

public final class SimulationClock {
    double time;

    public void setTime(double now) {
        time = now;
    }
}
