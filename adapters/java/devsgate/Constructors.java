package devsgate;

import java.lang.reflect.Constructor;
import java.lang.reflect.Modifier;
import java.lang.reflect.Parameter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;

/** Builds a model from its class and its parameters, with no code of the user's. */
final class Constructors {
    /** A constructor that takes only numbers and text. A String that comes first is for the model's name. */
    private record Choice(Constructor<?> constructor, boolean takesName, List<Parameter> parameters) {
        static Choice of(Constructor<?> constructor) {
            List<Parameter> all = List.of(constructor.getParameters());
            boolean takesName = !all.isEmpty() && all.get(0).getType() == String.class;
            return new Choice(constructor, takesName, all.subList(takesName ? 1 : 0, all.size()));
        }

        /** A class has its own names only if it was compiled with {@code -parameters}. */
        List<String> names() {
            return IntStream.range(0, parameters.size()).mapToObj(index -> parameters.get(index).isNamePresent()
                    ? parameters.get(index).getName() : "arg" + (index + 1)).toList();
        }

        @Override
        public String toString() {
            return IntStream.range(0, parameters.size())
                    .mapToObj(index -> parameters.get(index).getType().getSimpleName() + " " + names().get(index))
                    .toList().toString().replace('[', '(').replace(']', ')');
        }
    }

    private Constructors() { }

    static Object build(Class<?> type, Devsgate.Setup setup) {
        Misfit.require(!Modifier.isAbstract(type.getModifiers()), type.getName() + " is abstract");
        for (Constructor<?> constructor : type.getDeclaredConstructors()) {
            if (List.of(constructor.getParameterTypes()).equals(List.of(Devsgate.Setup.class))) {
                return Reflection.create(constructor, setup);
            }
        }
        List<Choice> choices = Arrays.stream(type.getDeclaredConstructors())
                .filter(it -> !Modifier.isPrivate(it.getModifiers()))
                .filter(it -> Arrays.stream(it.getParameterTypes()).allMatch(each -> Scalar.of(each) != null))
                .sorted(Comparator.<Constructor<?>>comparingInt(Constructor::getParameterCount))
                .map(Choice::of).toList();
        Misfit.require(!choices.isEmpty(), type.getName() + " has no constructor that takes only numbers and text: "
                + "build it in a `main` of your own, and pass it to `Devsgate.drive`");
        Choice choice = setup.isOnlyDescribed() ? choices.get(choices.size() - 1) : choose(choices, setup);
        List<Object> arguments = new ArrayList<>(choice.takesName ? List.of(setup.name()) : List.of());
        for (int index = 0; index < choice.parameters.size(); index++) {
            String name = choice.names().get(index);
            boolean isRequired = choices.stream().allMatch(it -> it.names().contains(name));
            setup.asked.add(Json.object("name", name, "required", isRequired));
            arguments.add(setup.read(name, choice.parameters.get(index).getType()));
        }
        return Reflection.create(choice.constructor, arguments.toArray());
    }

    private static Choice choose(List<Choice> choices, Devsgate.Setup setup) {
        Set<?> given = setup.given().keySet();
        List<Choice> fitting = choices.stream().filter(it -> Set.copyOf(it.names()).equals(given)).toList();
        if (fitting.isEmpty() || fitting.size() > 1 && !given.isEmpty()) {
            throw new Misfit((fitting.isEmpty() ? "no" : "more than one") + " constructor takes just the parameters "
                    + given + "; there are " + String.join(", ", choices.stream().map(Choice::toString).toList()));
        }
        return fitting.get(0);
    }
}
