package xdevs.core.modeling;

import java.util.ArrayList;
import java.util.List;

/**
 * With the other classes under this folder, stands in for xdevs.java, which no package registry has. They have just the
 * names that the driver calls. There are no couplings: a coupled model moves values in its own functions.
 */
public abstract class Component {
    public record Port<T>(Component getParent, String getName, List<T> getValues) {
        public void addValue(T value) {
            getValues.add(value);
        }
    }

    public double sigma = Double.POSITIVE_INFINITY;
    private final String name;
    private final List<Port<?>> inPorts = new ArrayList<>();
    private final List<Port<?>> outPorts = new ArrayList<>();

    protected Component(String name) {
        this.name = name;
    }

    protected <T> Port<T> port(String portName) {
        Port<T> port = new Port<>(this, portName, new ArrayList<>());
        (portName.matches("in|news") ? inPorts : outPorts).add(port);
        return port;
    }

    public String getName() {
        return name;
    }

    public List<Port<?>> getInPorts() {
        return inPorts;
    }

    public List<Port<?>> getOutPorts() {
        return outPorts;
    }

    public Port<?> getInPort(String portName) {
        return inPorts.stream().filter(port -> port.getName().equals(portName)).findFirst().orElse(null);
    }

    public boolean isInputEmpty() {
        return inPorts.stream().allMatch(port -> port.getValues().isEmpty());
    }

    public void lambda() { }

    public void transition() { }

    public void exit() { }
}
