import devsgate.Devsgate;

/** Takes a job when it is idle, and emits it after the processing time. Jobs that come meanwhile are lost. */
public final class Processor implements Devsgate.Model {
    record Job(String name, double time) { }

    private final double processingTime;
    private double remaining = Devsgate.INFINITY;
    private Job job;

    private Processor(Devsgate.Setup setup) {
        processingTime = setup.number("processing_time");
        setup.input("in", Job.class);
        setup.output("out", Job.class);
    }

    public static void main(String[] arguments) {
        Devsgate.serve(Processor::new);
    }

    @Override
    public double timeAdvance() {
        return remaining;
    }

    @Override
    public void output(Devsgate.Bag outputs) {
        outputs.add("out", job);
    }

    @Override
    public void internal() {
        remaining = Devsgate.INFINITY;
    }

    @Override
    public void external(double elapsed, Devsgate.Bag inputs) {
        if (remaining == Devsgate.INFINITY) {
            job = inputs.get("in", Job.class).get(0);
            remaining = processingTime;
        } else {
            remaining -= elapsed;
        }
    }
}
