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
    private final double wait;

    Nursery(String name, double wait) {
        super(name);
        this.wait = wait;
    }

    @Override
    public void lambda() {
        components.forEach(pot -> ((Pot) pot).out.getValues().forEach(out::addValue));
    }

    @Override
    public void transition() {
        in.getValues().forEach(seed -> components.add(new Pot("pot" + components.size(), seed, wait)));
    }

    @Override
    public void exit() {
        System.out.println(getName() + " had " + components.size() + " pots");
    }
}
