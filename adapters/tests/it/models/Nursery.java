import xdevs.core.modeling.Component;
import xdevs.core.modeling.Coupled;

/** Knows nothing of devsgate. Gains a component for each seed that it gets, which gives the seed back once. */
public final class Nursery extends Coupled {
    static final class Seed {
        int age;
    }

    static final class Pot extends Component {
        private final Port<Seed> out = port("out");
        private final Seed seed;

        Pot(String name, Seed seed, double wait) {
            super(name);
            this.seed = seed;
            sigma = wait;
        }

        @Override
        public void lambda() {
            out.addValue(seed);
        }

        @Override
        public void transition() {
            seed.age++;
            sigma = Double.POSITIVE_INFINITY;
        }
    }

    private final Port<Seed> in = port("in");
    private final Port<Seed> out = port("out");
    private final Port<Object> tally = port("tally");
    private final Port<Object> news = port("news");
    private final double wait;

    Nursery(String name, double wait) {
        super(name);
        this.wait = wait;
    }

    @Override
    public void lambda() {
        components.forEach(pot -> ((Pot) pot).out.getValues().forEach(out::addValue));
        tally.addValue(components.size());
    }

    @Override
    public void transition() {
        in.getValues().forEach(seed -> components.add(new Pot("pot" + components.size(), seed, wait)));
        news.getValues().forEach(it -> System.out.println("heard the " + it.getClass().getSimpleName() + " " + it));
    }

    @Override
    public void exit() {
        System.out.println(getName() + " had " + components.size() + " pots");
    }
}
