package devsgate;

import java.lang.invoke.MethodType;
import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Classes that aren't known when the adapter is compiled: those of messages, and those of engines. */
final class Reflection {
    private static final Map<List<Object>, Method> METHODS = new HashMap<>();

    private static final ClassValue<List<Field>> FIELDS = new ClassValue<>() {
        @Override
        protected List<Field> computeValue(Class<?> type) {
            if (isOfJdk(type)) {
                return List.of();
            }
            List<Field> fields = new ArrayList<>(type.getSuperclass() == null ? List.of() : get(type.getSuperclass()));
            for (Field field : type.getDeclaredFields()) {
                if ((field.getModifiers() & (Modifier.STATIC | Modifier.TRANSIENT)) == 0 && !field.isSynthetic()) {
                    field.setAccessible(true);
                    fields.add(field);
                }
            }
            return fields;
        }
    };

    private interface Action {
        Object run() throws ReflectiveOperationException;
    }

    private Reflection() { }

    static Class<?> load(String name) {
        try {
            return Class.forName(name, false, Reflection.class.getClassLoader());
        } catch (ClassNotFoundException error) {
            throw new Misfit("the class path has no class `" + name + "`");
        }
    }

    static boolean isOfJdk(Class<?> type) {
        return type.isArray() || type.getClassLoader() == null
                || type.getClassLoader() == ClassLoader.getPlatformClassLoader();
    }

    static Class<?> boxed(Class<?> type) {
        return type.isPrimitive() ? MethodType.methodType(type).wrap().returnType() : type;
    }

    static boolean isBoxed(Class<?> type) {
        return MethodType.methodType(type).hasWrappers();
    }

    /** The class, and then each that it extends. */
    static Stream<Class<?>> lineage(Class<?> type) {
        return Stream.iterate(type, it -> it != null, Class::getSuperclass);
    }

    static boolean isA(Object value, String className) {
        return value != null && lineage(value.getClass()).anyMatch(it -> it.getName().equals(className));
    }

    /** An object's own and inherited fields, without those of the JDK's classes, and without transient ones. */
    static List<Field> fields(Class<?> type) {
        return FIELDS.get(type);
    }

    static Object get(Object owner, Field field) {
        return attempt(() -> field.get(owner));
    }

    static Object get(Object owner, String name) {
        return get(owner, fields(owner.getClass()).stream().filter(it -> it.getName().equals(name)).findFirst()
                .orElseThrow(() -> unknown(owner.getClass(), "field `" + name + "`")));
    }

    static void set(Object owner, Field field, Object value) {
        attempt(() -> {
            field.set(owner, value);
            return null;
        });
    }

    /** Calls a public method. Calls with one name and one number of arguments must all mean the same method. */
    static Object call(Object owner, String name, Object... arguments) {
        Method method = METHODS.computeIfAbsent(List.of(owner.getClass(), name, arguments.length), key -> {
            Stream<Method> named = Arrays.stream(owner.getClass().getMethods()).filter(it -> it.getName().equals(name));
            return fitting(named, arguments, owner.getClass(), "method `" + name + "`");
        });
        return attempt(() -> method.invoke(owner, arguments));
    }

    static Object create(String className, Object... arguments) {
        Class<?> type = load(className);
        return create(fitting(Arrays.stream(type.getConstructors()), arguments, type, "such constructor"), arguments);
    }

    static Object create(Constructor<?> constructor, Object... arguments) {
        constructor.trySetAccessible();
        return attempt(() -> constructor.newInstance(arguments));
    }

    /** The constructor that takes nothing, or null. */
    static Constructor<?> defaultConstructor(Class<?> type) {
        return Arrays.stream(type.getDeclaredConstructors()).filter(it -> it.getParameterCount() == 0).findFirst()
                .orElse(null);
    }

    /** An object to fill in. The JDK keeps this way open for libraries that, like serialization, skip constructors. */
    static Object blank(Class<?> type) {
        Constructor<?> own = defaultConstructor(type);
        return create(own != null ? own : (Constructor<?>) attempt(() -> {
            Class<?> factory = Class.forName("sun.reflect.ReflectionFactory");
            return factory.getMethod("newConstructorForSerialization", Class.class, Constructor.class).invoke(
                    factory.getMethod("getReflectionFactory").invoke(null), type, Object.class.getConstructor());
        }));
    }

    /** What a model threw, ready to be thrown on. */
    static RuntimeException unchecked(Throwable error) {
        if (error instanceof Error fatal) {
            throw fatal;
        }
        return error instanceof RuntimeException exception ? exception : new IllegalStateException(error);
    }

    private static <T extends Executable> T fitting(Stream<T> choices, Object[] values, Class<?> owner, String what) {
        T found = choices.filter(it -> takes(it.getParameterTypes(), values)).findFirst()
                .orElseThrow(() -> unknown(owner, what));
        found.trySetAccessible();
        return found;
    }

    private static boolean takes(Class<?>[] types, Object[] values) {
        return types.length == values.length && IntStream.range(0, values.length)
                .allMatch(index -> values[index] == null || boxed(types[index]).isInstance(values[index]));
    }

    private static Misfit unknown(Class<?> type, String what) {
        return new Misfit("this version of the engine can't be driven: " + type.getName() + " has no " + what);
    }

    private static Object attempt(Action action) {
        try {
            return action.run();
        } catch (ReflectiveOperationException error) {
            throw unchecked(error instanceof InvocationTargetException ? error.getCause() : error);
        }
    }
}
