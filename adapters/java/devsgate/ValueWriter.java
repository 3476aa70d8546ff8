package devsgate;

import java.lang.reflect.Array;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/** Turns objects into the protocol's values. */
final class ValueWriter {
    /** A frame nests at most 127 deep, and an element takes two of those. */
    private static final int MAX_DEPTH = 60;
    private static final BigInteger MAX_EXACT = BigInteger.TWO.pow(53);

    private final Consumer<String> warn;
    /** Null when values are written to be rebuilt. For the trace alone, it tells what to leave out. */
    private final Predicate<Object> isLeftOut;

    ValueWriter(Consumer<String> warn) {
        this(warn, null);
    }

    private ValueWriter(Consumer<String> warn, Predicate<Object> isLeftOut) {
        this.warn = warn;
        this.isLeftOut = isLeftOut;
    }

    /** Some of an object's fields, which stand for it in the trace. */
    record View(Object owner, List<Shape.Member> members) { }

    /** A value for the trace, which must not fail the run: fields that can't be sent are left out. */
    static Object traced(Object value, Predicate<Object> isLeftOut) {
        ValueWriter writer = new ValueWriter(warning -> { }, isLeftOut);
        try {
            return value instanceof View view
                    ? Xml.element(nameOf(view.owner), writer.fields(view.owner, view.members, 0))
                    : writer.write(value, Shape.ANY);
        } catch (Misfit | TooDeep misfit) {
            boolean isShown = Scalar.ofValue(value) != null;
            return isShown ? value.toString().codePoints().map(it -> Xml.canHold(it) ? it : '?')
                    .collect(StringBuilder::new, StringBuilder::appendCodePoint, StringBuilder::append).toString()
                    : value.getClass().getSimpleName();
        }
    }

    /** A value on a port. */
    Object write(Object value, Shape declared) {
        if (value == null || declared.type() == Object.class && Xml.isElement(value)) {
            return value;
        }
        if (Scalar.ofValue(value) != null) {
            // A bare number is a double, so an integer that it would round goes as text.
            boolean isWide = value instanceof Long || value instanceof BigInteger;
            return !isWide ? scalar(value) : isBareNumber(value) ? ((Number) value).longValue() : value.toString();
        }
        Shape shape = shapeOf(value, declared);
        if (shape.isSequence() && items(value, shape).stream().allMatch(it -> keepsItsClass(it, declared))) {
            return items(value, shape).stream().map(it -> write(it, Shape.ANY)).toList();
        }
        try {
            return shape.isSequence() || shape.isMap() ? container(value, shape, 0)
                    : record(nameOf(value), value, declared.type() == Object.class ? shape : declared, 0);
        } catch (TooDeep error) {
            throw new Misfit("the " + nameOf(value) + " holds itself, or nests more than " + MAX_DEPTH + " deep");
        }
    }

    /** Has no path, which would be as long as the cycle that it comes from. */
    private static final class TooDeep extends RuntimeException {
        private static final long serialVersionUID = 1;
    }

    /** Whether an item of a port's list can go as a bare number. */
    private static boolean keepsItsClass(Object item, Shape list) {
        return isBareNumber(item) && (item instanceof Double || !list.isSequence() || !list.item().isOpen());
    }

    private static boolean isBareNumber(Object value) {
        if (value instanceof Long || value instanceof BigInteger) {
            return new BigInteger(value.toString()).abs().compareTo(MAX_EXACT) <= 0;
        }
        return value instanceof Number && Reflection.isBoxed(value.getClass());
    }

    private static String nameOf(Object value) {
        Class<?> type = value.getClass();
        return (type.isAnonymousClass() ? type.getSuperclass() : type).getSimpleName().replace('$', '_');
    }

    private static Object scalar(Object value) {
        Object json = Scalar.write(value);
        if (json instanceof String text) {
            text.codePoints().filter(it -> !Xml.canHold(it)).findFirst().ifPresent(it -> {
                throw new Misfit(String.format("its text has U+%04X, which XML cannot hold", it));
            });
        }
        return json;
    }

    /** The declared shape where it fits the value, since only that has type arguments. */
    private Shape shapeOf(Object value, Shape declared) {
        Misfit.require(isLeftOut == null || !isLeftOut.test(value), "it is part of the simulator");
        boolean isContainer = declared.isSequence() || declared.isMap();
        boolean fits = declared.type() == value.getClass() || isContainer && declared.type().isInstance(value);
        return fits ? declared : Shape.of(value.getClass());
    }

    private Object element(String name, Object value, Shape declared, int depth) {
        if (depth > MAX_DEPTH) {
            throw new TooDeep();
        }
        if (value instanceof Optional<?> maybe) {
            Shape item = declared.type() == Optional.class ? declared.item() : Shape.ANY;
            return element(name, maybe.orElse(null), item, depth);
        }
        if (value == null) {
            return Json.object("element", name, "attributes", Json.object(Xml.NIL, "true"));
        }
        if (value instanceof Json.Members passedOn) {
            Json.Members renamed = Json.object();
            renamed.putAll(passedOn);
            renamed.put("element", name);
            return renamed;
        }
        Scalar scalar = Scalar.ofValue(value);
        if (scalar != null) {
            Json.Members element = Xml.element(name, List.of(scalar(value)));
            boolean isPlain = Scalar.of(declared.type()) != null || isLeftOut != null
                    || value instanceof String text && Scalar.guess(text) instanceof String;
            return isPlain ? element : Xml.typed(element, scalar.tag());
        }
        Shape shape = shapeOf(value, declared);
        if (!shape.isSequence() && !shape.isMap()) {
            return record(name, value, declared, depth);
        }
        if (shape != declared && !(value instanceof List || value instanceof Map)) {
            warn.accept("the " + value.getClass().getSimpleName() + " in `" + name + "` arrives as a List");
        }
        return Xml.element(name, List.of(container(value, shape, depth + 1)));
    }

    private Object record(String name, Object value, Shape declared, int depth) {
        Json.Members element = Xml.element(name, fields(value, shapeOf(value, declared).members(), depth));
        if (isLeftOut != null || value.getClass() == declared.type() || !declared.type().isInstance(value)) {
            return element;
        }
        if (value.getClass().isAnonymousClass() || nameOf(value).equals(declared.type().getSimpleName())) {
            warn.accept(value.getClass().getName() + " has no name of its own, and so arrives as " + nameOf(value));
        }
        return Xml.typed(element, nameOf(value));
    }

    private List<Object> fields(Object value, List<Shape.Member> members, int depth) {
        List<Object> content = new ArrayList<>();
        for (Shape.Member member : members) {
            try {
                content.addAll(Misfit.at("field `" + member.name() + "`", () -> field(value, member, depth + 1)));
            } catch (Misfit | TooDeep error) {
                // Only a whole field is left out: going on inside a cycle would take exponential time.
                if (isLeftOut == null || depth > 0) {
                    throw error;
                }
            }
        }
        return content;
    }

    private List<Object> field(Object owner, Shape.Member member, int depth) {
        Misfit.require(!member.name().contains("$"), "its name is not an XML name");
        Object value = Reflection.get(owner, member.field());
        if (member.isOptional() && (value == null || Optional.empty().equals(value))) {
            return List.of();
        }
        if (!member.shape().isSequence()) {
            return List.of(element(member.name(), value, member.shape(), depth));
        }
        if (value == null) {
            warn.accept("the field `" + member.name() + "` of " + nameOf(owner) + " is null, and arrives empty");
            return List.of();
        }
        Collection<?> items = items(value, member.shape());
        return items.stream().map(it -> element(member.name(), it, member.each(), depth)).toList();
    }

    /** A {@code List}; a {@code Dict}, whose keys are its tags; or a {@code Map} of other keys. */
    private Object container(Object value, Shape shape, int depth) {
        List<Object> content = new ArrayList<>();
        if (shape.isSequence()) {
            items(value, shape).forEach(item -> content.add(element("item", item, shape.item(), depth + 1)));
            return Xml.element("List", content);
        }
        Map<?, ?> map = (Map<?, ?>) value;
        checkRebuilding(map, shape);
        boolean isDict = map.keySet().stream().allMatch(Xml::isPlainName);
        map.forEach((key, item) -> content.add(isDict ? element((String) key, item, shape.item(), depth + 1)
                : Xml.element("item", Arrays.asList(element("key", key, shape.key(), depth + 2),
                        element("value", item, shape.item(), depth + 2)))));
        return Xml.element(isDict ? "Dict" : "Map", content);
    }

    private Collection<?> items(Object sequence, Shape shape) {
        if (sequence instanceof Collection<?> collection) {
            checkRebuilding(collection, shape);
            return collection;
        }
        return IntStream.range(0, Array.getLength(sequence)).mapToObj(index -> Array.get(sequence, index)).toList();
    }

    /** The receiver builds the declared class, with no comparator. */
    private void checkRebuilding(Object container, Shape declared) {
        Object order = container instanceof SortedSet<?> set ? set.comparator()
                : container instanceof SortedMap<?, ?> map ? map.comparator()
                : container instanceof PriorityQueue<?> queue ? queue.comparator() : null;
        boolean isOwn = container instanceof PriorityQueue || !Reflection.isOfJdk(container.getClass());
        if (order != null) {
            warn.accept("a " + nameOf(container) + " arrives without its comparator");
        } else if (isOwn && container.getClass() != declared.type()) {
            warn.accept("a " + nameOf(container) + " arrives as a plain " + declared.type().getSimpleName());
        }
    }
}
