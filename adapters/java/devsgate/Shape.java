package devsgate;

import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.GenericArrayType;
import java.lang.reflect.Modifier;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.lang.reflect.WildcardType;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/** A declared type: a class, and its type arguments as far as they are known. An array's argument is its item. */
record Shape(Class<?> type, List<Shape> arguments) {
    static final Shape ANY = of(Object.class);
    private static final Map<Shape, List<Member>> MEMBERS = new ConcurrentHashMap<>();
    private static final Map<Shape, Map<Type, Shape>> BINDINGS = new ConcurrentHashMap<>();

    /** A field. A sequence repeats its element, and an Optional or a boxed value may be left out. */
    record Member(String name, Field field, Shape shape) {
        boolean isOptional() {
            return shape.type == Optional.class || Reflection.isBoxed(field.getType());
        }
        /** The shape of each of its elements. */
        Shape each() {
            return shape.isSequence() || shape.type == Optional.class ? shape.item() : shape;
        }
    }

    static Shape of(Class<?> type) {
        return new Shape(type, type.isArray() ? List.of(of(type.getComponentType())) : List.of());
    }

    /** The shape of a type that is written inside this class, such as that of a field. */
    Shape resolve(Type written) {
        return resolve(written, bindings());
    }

    private static Shape resolve(Type written, Map<Type, Shape> bindings) {
        if (written instanceof ParameterizedType generic) {
            Stream<Shape> arguments = Arrays.stream(generic.getActualTypeArguments()).map(it -> resolve(it, bindings));
            return new Shape((Class<?>) generic.getRawType(), arguments.toList());
        }
        if (written instanceof GenericArrayType array) {
            Shape item = resolve(array.getGenericComponentType(), bindings);
            return new Shape(Array.newInstance(item.type, 0).getClass(), List.of(item));
        }
        if (written instanceof TypeVariable<?> variable) {
            Type bound = variable.getBounds()[0];
            // A bound's own arguments may name the variable again.
            return bindings.containsKey(variable) ? bindings.get(variable)
                    : resolve(bound instanceof ParameterizedType generic ? generic.getRawType() : bound, bindings);
        }
        return written instanceof WildcardType wildcard ? resolve(wildcard.getUpperBounds()[0], bindings)
                : of((Class<?>) written);
    }

    /** What the type variables of the class and of all its ancestors stand for. */
    private Map<Type, Shape> bindings() {
        return BINDINGS.computeIfAbsent(this, shape -> shape.bind(new HashMap<>()));
    }

    private Map<Type, Shape> bind(Map<Type, Shape> bindings) {
        for (int index = 0; index < Math.min(arguments.size(), type.getTypeParameters().length); index++) {
            bindings.put(type.getTypeParameters()[index], arguments.get(index));
        }
        Stream.concat(Stream.ofNullable(type.getGenericSuperclass()), Arrays.stream(type.getGenericInterfaces()))
                .forEach(parent -> resolve(parent, bindings).bind(bindings));
        return bindings;
    }

    /** Whether it says nothing of a value's class, as Object and Number don't. */
    boolean isOpen() {
        boolean isAbstract = Modifier.isAbstract(type.getModifiers()) && !type.isPrimitive() && !type.isEnum();
        return type == Object.class || isAbstract && Reflection.isOfJdk(type) && !isSequence() && !isMap();
    }

    boolean isSequence() {
        return type.isArray() || Collection.class.isAssignableFrom(type) && hasOnlyItems();
    }

    boolean isMap() {
        return Map.class.isAssignableFrom(type) && hasOnlyItems();
    }

    private boolean hasOnlyItems() {
        return Reflection.isOfJdk(type) || Reflection.fields(type).isEmpty();
    }

    /** An item of a sequence or an Optional, or a value of a map. */
    Shape item() {
        return type.isArray() ? arguments.get(0) : resolve(isMap() ? Map.class.getTypeParameters()[1]
                : (type == Optional.class ? type : Collection.class).getTypeParameters()[0]);
    }

    Shape key() {
        return resolve(Map.class.getTypeParameters()[0]);
    }

    /** The fields that cross, with inherited ones first. One that a subclass hides is named {@code Parent.field}. */
    List<Member> members() {
        return MEMBERS.computeIfAbsent(this, Shape::findMembers);
    }

    private List<Member> findMembers() {
        Class<?> base = type;
        while (base != null && !Reflection.isOfJdk(base)) {
            base = base.getSuperclass();
        }
        Misfit.require(base != type && (base == null || base == Object.class || base == Record.class), type.getName()
                + " can't be sent: use numbers, text, times, enums, collections, maps, records or plain classes");
        List<Member> members = new ArrayList<>();
        List<Field> fields = Reflection.fields(type);
        for (Field field : fields) {
            Stream<Field> later = fields.stream().skip(members.size() + 1);
            boolean isHidden = later.anyMatch(it -> it.getName().equals(field.getName()));
            String name = (isHidden ? field.getDeclaringClass().getSimpleName() + "." : "") + field.getName();
            members.add(new Member(name, field, resolve(field.getGenericType())));
        }
        return members;
    }
}
