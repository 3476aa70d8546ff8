package devsgate;

import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** The {@code types} of a description: each class that some values use. */
final class TypeTable {
    private static final String ANY = "xs:anyType";

    /** Null to leave subclasses out. */
    private final Subclasses subclasses;
    private final Set<Class<?>> classes = new LinkedHashSet<>();

    TypeTable(Subclasses subclasses) {
        this.subclasses = subclasses;
    }

    static boolean canBeSent(Shape shape) {
        try {
            new TypeTable(null).add(shape);
            return true;
        } catch (Misfit misfit) {
            return false;
        }
    }

    /** Adds what values of this shape use, and gives the name of their type. */
    String add(Shape shape) {
        Class<?> type = shape.type();
        Scalar scalar = Scalar.of(type);
        if (scalar != null && !type.isEnum()) {
            return scalar.schemaType();
        }
        if (shape.isOpen() || shape.isSequence() || shape.isMap() || type == Optional.class) {
            return ANY;
        }
        if (classes.add(type) && !type.isEnum()) {
            Shape.of(type).members().forEach(it -> Misfit.at("field `" + it.name() + "`", () -> add(it.each())));
            if (subclasses != null) {
                subclasses.listed(type).map(Shape::of).filter(TypeTable::canBeSent).forEach(this::add);
            }
        }
        return type.getSimpleName();
    }

    Map<String, Object> definitions() {
        Map<String, Object> definitions = new LinkedHashMap<>();
        classes.forEach(type -> definitions.putIfAbsent(type.getSimpleName(), define(type)));
        return definitions;
    }

    private Object define(Class<?> type) {
        if (type.isEnum()) {
            return Json.object("values", Scalar.constants(type));
        }
        Class<?> base = Stream.concat(Reflection.lineage(type).skip(1), Arrays.stream(type.getInterfaces()))
                .filter(classes::contains).findFirst().orElse(null);
        int inherited = base == null ? 0 : Reflection.fields(base).size();
        Stream<Shape.Member> own = Shape.of(type).members().stream().skip(inherited);
        List<?> fields = own.map(it -> Json.object("name", it.name(), "type", add(it.each()),
                "optional", it.isOptional(), "repeated", it.shape().isSequence())).toList();
        return Json.object("base", base == null ? null : base.getSimpleName(), "fields", fields);
    }
}
