package devsgate;

import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * The classes that a value may arrive as, in place of the declared one. A sender gives only a simple name, which is
 * looked for among the classes that the model names, and beside them. So it can't reach the JDK or a library.
 */
final class Subclasses {
    private final Set<Class<?>> named = new LinkedHashSet<>();
    private final Set<Class<?>> models = new LinkedHashSet<>();
    private final Map<List<Object>, Class<?>> found = new HashMap<>();

    void add(Class<?> type) {
        named.add(type);
    }

    void addBeside(Class<?> model) {
        models.add(model);
    }

    /** Those that can be listed: the named ones, the permitted ones, and those in the same top-level class. */
    Stream<Class<?>> listed(Class<?> parent) {
        Stream<Class<?>> near = Reflection.isOfJdk(parent) ? Stream.empty() : family(parent);
        return Stream.concat(named.stream(), near).filter(parent::isAssignableFrom).distinct();
    }

    /** The subclass with this simple name, or null. */
    Class<?> find(Class<?> parent, String name) {
        return found.computeIfAbsent(List.of(parent, name), key -> {
            Stream<Class<?>> beside = Stream.concat(Stream.of(parent), models.stream())
                    .filter(it -> !Reflection.isOfJdk(it))
                    .flatMap(it -> Stream.concat(family(it), inPackage(it, name).stream()));
            return Stream.concat(listed(parent), beside)
                    .filter(it -> it.getSimpleName().equals(name) && parent.isAssignableFrom(it))
                    .findFirst().orElse(null);
        });
    }

    private static Stream<Class<?>> family(Class<?> type) {
        Stream<Class<?>> permitted = type.isSealed() ? Arrays.stream(type.getPermittedSubclasses()) : Stream.empty();
        return Stream.concat(Arrays.stream(type.getNestMembers()), permitted.flatMap(Subclasses::family))
                .filter(it -> it.getCanonicalName() != null);
    }

    private static Optional<Class<?>> inPackage(Class<?> neighbour, String name) {
        String prefix = neighbour.getPackageName().isEmpty() ? "" : neighbour.getPackageName() + ".";
        try {
            return name.contains(".") ? Optional.empty()
                    : Optional.of(Class.forName(prefix + name, false, neighbour.getClassLoader()));
        } catch (ClassNotFoundException error) {
            return Optional.empty();
        }
    }
}
