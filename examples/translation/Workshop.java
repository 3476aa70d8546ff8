import devsgate.Devsgate;

/** Does one task at a time, and counts time in milliseconds. It reports the time taken, with that to set up. */
public final class Workshop implements Devsgate.Model {
    enum Priority { NORMAL, HIGH }

    record Task(long number, long millis, Priority priority, String note) { }

    private static final long SET_UP_MILLIS = 100;

    private double remaining = Devsgate.INFINITY;
    private Task result;

    private Workshop(Devsgate.Setup setup) {
        setup.input("in", Task.class);
        setup.output("out", Task.class);
    }

    public static void main(String[] arguments) {
        Devsgate.serve(Workshop::new);
    }

    @Override
    public double timeAdvance() {
        return remaining;
    }

    @Override
    public void output(Devsgate.Bag outputs) {
        outputs.add("out", result);
    }

    @Override
    public void internal() {
        remaining = Devsgate.INFINITY;
    }

    @Override
    public void external(double elapsed, Devsgate.Bag inputs) {
        Task task = inputs.get("in", Task.class).get(0);
        long millis = task.millis() + (task.priority() == Priority.HIGH ? 0 : SET_UP_MILLIS);
        result = new Task(task.number(), millis, task.priority(), task.note());
        remaining = millis / 1000.0;
    }
}
