package axisdomain;

import java.util.ArrayList;
import java.util.List;
import java.util.TreeMap;

/** One of the three reference models, in absolute time. Each has one input port, and the output port "out". */
abstract class Behaviour {
    final String inputPort;
    /** When the next internal event is due. */
    long next = Time.INFINITY;

    Behaviour(String inputPort) {
        this.inputPort = inputPort;
    }

    static Behaviour of(Model model) {
        switch (model.className) {
            case "Generator":
                return new Generator(parameter(model, "period"));
            case "Processor":
                return new Processor(parameter(model, "processing_time"));
            case "Delay":
                return new Delay(parameter(model, "delay"));
            default:
                throw new Refusal("unknown class " + model.className);
        }
    }

    void start(long now) { }

    abstract List<Value> output();

    abstract void internal();

    abstract void external(long now, List<Value> bag);

    private static long parameter(Model model, String name) {
        Refusal.unless(model.parameters.containsKey(name), model.name + " needs the parameter " + name);
        return Time.parseTyped(model.parameters.get(name));
    }

    private static final class Generator extends Behaviour {
        private final long period;
        private long count = 1;

        Generator(long period) {
            super("stop");
            this.period = period;
        }

        @Override
        void start(long now) {
            next = Time.add(now, period);
        }

        @Override
        List<Value> output() {
            return List.of(new Value(Long.toString(count)));
        }

        @Override
        void internal() {
            count++;
            next = Time.add(next, period);
        }

        @Override
        void external(long now, List<Value> bag) {
            next = Time.INFINITY;
        }
    }

    private static final class Processor extends Behaviour {
        private final long processingTime;
        private Value job;

        Processor(long processingTime) {
            super("in");
            this.processingTime = processingTime;
        }

        @Override
        List<Value> output() {
            return List.of(job);
        }

        @Override
        void internal() {
            job = null;
            next = Time.INFINITY;
        }

        @Override
        void external(long now, List<Value> bag) {
            if (job == null) {
                job = bag.get(0);
                next = Time.add(now, processingTime);
            }
        }
    }

    private static final class Delay extends Behaviour {
        private final long delay;
        private final TreeMap<Long, List<Value>> due = new TreeMap<>();

        Delay(long delay) {
            super("in");
            this.delay = delay;
        }

        @Override
        List<Value> output() {
            return due.get(next);
        }

        @Override
        void internal() {
            due.remove(next);
            next = due.isEmpty() ? Time.INFINITY : due.firstKey();
        }

        @Override
        void external(long now, List<Value> bag) {
            due.computeIfAbsent(Time.add(now, delay), time -> new ArrayList<>()).addAll(bag);
            next = due.firstKey();
        }
    }
}
