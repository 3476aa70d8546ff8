package devsgate;

import java.lang.reflect.Array;
import java.lang.reflect.Constructor;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingDeque;
import java.util.function.Consumer;

/** Rebuilds objects from the protocol's values. */
final class ValueReader {
    private static final Set<String> CONTAINERS = Set.of("List", "Items", "Dict", "Map");
    /** What to build for an interface: the first of these that implements it. */
    private static final List<Class<?>> IMPLEMENTATIONS = List.of(ArrayList.class, LinkedHashSet.class, TreeSet.class,
            LinkedList.class, LinkedBlockingDeque.class, LinkedHashMap.class, TreeMap.class, ConcurrentHashMap.class);

    private final Subclasses subclasses;
    private final Consumer<String> warn;

    ValueReader(Subclasses subclasses, Consumer<String> warn) {
        this.subclasses = subclasses;
        this.warn = warn;
    }

    /** A value on a port of the type Object, where an element stays as it is, to be passed on. */
    Object readToPassOn(Object value) {
        return Xml.isElement(value) ? value : read(value, Shape.ANY);
    }

    /** A value on a port. */
    Object read(Object value, Shape shape) {
        if (!Xml.isElement(value) || isNil(value) || Scalar.of(shape.type()) != null) {
            return node(value, shape);
        }
        if (shape.isOpen() ? CONTAINERS.contains(Xml.name(value)) : shape.isSequence() || shape.isMap()) {
            return container(value, shape);
        }
        // Other languages name the element after the class, and give no xsi:type.
        Class<?> named = Xml.type(value) == null ? subclasses.find(shape.type(), Xml.name(value)) : null;
        if (named == null && shape.isOpen() && Xml.type(value) == null) {
            return value;
        }
        return node(value, named == null || named == shape.type() ? shape : Shape.of(named));
    }

    /** A bare value, an attribute's text, or the element of a field or an item. */
    private Object node(Object value, Shape declared) {
        if (declared.type() == Optional.class) {
            return Optional.ofNullable(node(value, declared.item()));
        }
        if (value == null || isNil(value)) {
            Misfit.require(!declared.type().isPrimitive(), "expected " + declared.type() + ", and got no value");
            return null;
        }
        Object object = Xml.isElement(value) ? element(value, declared) : bare(value, declared);
        if (!Reflection.boxed(declared.type()).isInstance(object)) {
            throw mismatch(declared, object instanceof Json.Members ? "fields" : "`" + object + "`");
        }
        return object;
    }

    private Object bare(Object value, Shape shape) {
        if (value instanceof List<?> numbers) {
            if (!shape.isSequence() && !shape.isOpen()) {
                throw mismatch(shape, "a list");
            }
            return sequence(numbers, shape.isOpen() ? Shape.of(List.class) : shape);
        }
        String text = (value instanceof Map<?, ?> special ? special.get("number") : value).toString();
        Scalar declared = Scalar.of(shape.type());
        Scalar own = Scalar.of(value instanceof String ? String.class : Double.class);
        return (declared != null ? declared : own).read(text);
    }

    private Object element(Object element, Shape declared) {
        List<?> children = Xml.children(element);
        Shape shape = narrowed(declared, Xml.type(element));
        if (Scalar.of(shape.type()) != null) {
            Misfit.require(children.isEmpty(), "expected text, and got fields");
            return Scalar.of(shape.type()).read(Xml.text(element));
        }
        boolean wraps = children.size() == 1 && CONTAINERS.contains(Xml.name(children.get(0)));
        if (shape.isSequence() || shape.isMap() || shape.isOpen() && wraps) {
            return container(wraps ? children.get(0) : element, shape);
        }
        if (shape.isOpen()) {
            return children.isEmpty() && Xml.attributes(element).isEmpty() ? Scalar.guess(Xml.text(element)) : element;
        }
        return record(element, shape);
    }

    /** The class that an {@code xsi:type} names. */
    Shape narrowed(Shape declared, String name) {
        Class<?> type = declared.type();
        if (name == null || name.equals(type.getSimpleName()) || Scalar.of(type) != null || declared.isSequence()
                || declared.isMap()) {
            return declared;
        }
        Scalar scalar = declared.isOpen() ? Scalar.tagged(name) : null;
        Class<?> found = scalar != null ? scalar.type() : subclasses.find(type, name);
        if (found == null) {
            warn.accept("it knows no subclass `" + name + "` of " + type.getSimpleName() + ", so such a value loses "
                    + "its class; name the class with `setup.subclass`");
        }
        return found == null ? declared : Shape.of(found);
    }

    private Object container(Object element, Shape declared) {
        boolean isMap = Xml.name(element).equals("Dict") || Xml.name(element).equals("Map");
        Shape shape = declared.isOpen() ? Shape.of(isMap ? Map.class : List.class) : declared;
        List<?> children = Xml.children(element);
        boolean hasItems = children.stream().allMatch(it -> Xml.name(it).equals("item"));
        if (!Xml.text(element).isBlank() || shape.isSequence() && (isMap || !hasItems)) {
            throw mismatch(shape, "<" + Xml.name(element) + ">");
        }
        if (shape.isSequence()) {
            return sequence(children, shape);
        }
        boolean hasPairs = hasItems && !Xml.name(element).equals("Dict") && children.stream()
                .allMatch(it -> Xml.children(it).stream().map(Xml::name).toList().equals(List.of("key", "value")));
        @SuppressWarnings("unchecked") Map<Object, Object> map = (Map<Object, Object>) empty(shape);
        for (Object child : children) {
            Object key = node(hasPairs ? Xml.children(child).get(0) : Xml.name(child), shape.key());
            Misfit.require(!map.containsKey(key), "it has the key `" + key + "` twice");
            Object item = hasPairs ? Xml.children(child).get(1) : child;
            map.put(key, Misfit.at("the key `" + key + "`", () -> node(item, shape.item())));
        }
        return map;
    }

    private Object sequence(List<?> nodes, Shape shape) {
        if (shape.type().isArray()) {
            Object array = Array.newInstance(shape.type().getComponentType(), nodes.size());
            for (int index = 0; index < nodes.size(); index++) {
                Array.set(array, index, node(nodes.get(index), shape.item()));
            }
            return array;
        }
        @SuppressWarnings("unchecked") Collection<Object> items = (Collection<Object>) empty(shape);
        nodes.forEach(it -> items.add(node(it, shape.item())));
        Misfit.require(items.size() == nodes.size(), "a set can't hold an item twice");
        return items;
    }

    @SuppressWarnings({"unchecked", "rawtypes"})
    private static Object empty(Shape shape) {
        Class<?> type = shape.type();
        if (type == EnumSet.class || type == EnumMap.class) {
            Class items = (shape.isMap() ? shape.key() : shape.item()).type();
            return shape.isMap() ? new EnumMap(items) : EnumSet.noneOf(items);
        }
        Constructor<?> constructor = Reflection.defaultConstructor(
                IMPLEMENTATIONS.stream().filter(type::isAssignableFrom).findFirst().orElse(type));
        Misfit.require(constructor != null, type.getName() + " has no constructor that takes nothing");
        return Reflection.create(constructor);
    }

    private Object record(Object element, Shape shape) {
        Class<?> type = shape.type();
        Misfit.require(!Modifier.isAbstract(type.getModifiers()), "it names no known subclass of " + type.getName());
        if (!Xml.text(element).isBlank()) {
            throw mismatch(shape, "`" + Xml.text(element) + "`");
        }
        Map<Object, List<Object>> given = new LinkedHashMap<>();
        Xml.children(element).forEach(it -> given.computeIfAbsent(Xml.name(it), name -> new ArrayList<>()).add(it));
        Xml.attributes(element).forEach((name, text) -> given.putIfAbsent(name, List.of(text)));
        List<Shape.Member> members = shape.members();
        Object[] values = members.stream().map(it -> Misfit.at("field `" + it.name() + "`",
                () -> field(Json.list(given.remove(it.name())), it))).toArray();
        given.keySet().removeIf(name -> name.toString().startsWith("{") || name.toString().startsWith("xmlns:"));
        if (!given.isEmpty()) {
            throw new Misfit(type.getSimpleName() + " has no field " + given.keySet());
        }
        if (type.isRecord()) {
            Object[] types = members.stream().map(it -> it.field().getType()).toArray();
            return Reflection.create(Arrays.stream(type.getDeclaredConstructors())
                    .filter(it -> Arrays.equals(it.getParameterTypes(), types)).findFirst().orElseThrow(), values);
        }
        Object instance = Reflection.blank(type);
        for (int index = 0; index < values.length; index++) {
            Reflection.set(instance, members.get(index).field(), values[index]);
        }
        return instance;
    }

    private Object field(List<?> nodes, Shape.Member member) {
        if (member.shape().isSequence()) {
            return sequence(nodes, member.shape());
        }
        Misfit.require(nodes.size() == 1 || nodes.isEmpty() && member.isOptional(),
                "expected one value, and got " + nodes.size());
        return node(nodes.isEmpty() ? null : nodes.get(0), member.shape());
    }

    private static boolean isNil(Object element) {
        return Xml.attributes(element).get(Xml.NIL) instanceof String nil && (nil.equals("true") || nil.equals("1"));
    }

    private static Misfit mismatch(Shape expected, String found) {
        return new Misfit("expected " + expected.type().getSimpleName() + ", and got " + found);
    }
}
