package axisdomain;

import java.util.List;
import java.util.stream.Collectors;

/** Runs an atomic model or a black box. */
final class Simulator extends Component {
    private final Behaviour behaviour;

    Simulator(Model model, Domain domain) {
        super(model, domain);
        behaviour = Behaviour.of(model);
    }

    @Override
    long next() {
        return behaviour.next;
    }

    @Override
    boolean hasInputPort(String port) {
        return port.equals(behaviour.inputPort);
    }

    @Override
    void initialize(Message order) {
        behaviour.start(order.time);
        finish(order);
    }

    @Override
    void collect(Message order) {
        behaviour.output().forEach(value -> emit("out", value));
        finish(order);
    }

    @Override
    void transition(Message order, List<Message> input) {
        if (order.time == next()) {
            behaviour.internal();
        }
        if (!input.isEmpty()) {
            behaviour.external(order.time, input.stream().map(message -> message.value).collect(Collectors.toList()));
        }
        finish(order);
    }
}
