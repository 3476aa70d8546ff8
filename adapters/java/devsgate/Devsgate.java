package devsgate;

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * Puts Java models into a devsgate simulation, over version 1 of the adapter protocol. Needs Java 17.
 * Implement {@link Model} or {@link Engine}, and call {@code Devsgate.serve(MyModel::new)} from {@code main}.
 */
public final class Devsgate {
    /** The time advance of a passive model. */
    public static final double INFINITY = Double.POSITIVE_INFINITY;

    private Devsgate() { }

    /** What a {@link Model} and an {@link Engine} have in common. */
    public interface Component {
        default void initialize() { }
        /** Called exactly once before each internal or confluent transition. */
        void output(Bag outputs);
        /** Called once, when the run ends. */
        default void finish() { }
    }

    /** An atomic model: the Shared Abstract Model. */
    public interface Model extends Component {
        double timeAdvance();
        void internal();
        void external(double elapsed, Bag inputs);
        default void confluent(Bag inputs) {
            internal();
            external(0, inputs);
        }
    }

    /** Another tool's simulator, which keeps its own clock. */
    public interface Engine extends Component {
        double nextTime();
        /** Makes whichever transition is due at {@code time}. For an internal event that is exactly the next time. */
        void transition(double time, Bag inputs);
    }

    /** Builds one model, reading its parameters and declaring its ports. */
    public interface Factory {
        Component create(Setup setup) throws Exception;
    }

    /** Values, by port. */
    public static final class Bag {
        private final List<List<Object>> pairs = new ArrayList<>();

        public void add(String port, Object value) {
            pairs.add(Arrays.asList(port, value));
        }
        /** The values on one port, in order. */
        public <T> List<T> get(String port, Class<T> type) {
            @SuppressWarnings("unchecked") Class<T> boxed = (Class<T>) boxed(type);
            return pairs.stream().filter(it -> it.get(0).equals(port)).map(it -> boxed.cast(it.get(1))).toList();
        }
    }

    /** A model's name and parameters, and the place to declare its ports. */
    public static final class Setup {
        private final Map<?, ?> request;
        private final List<Object> asked = new ArrayList<>();
        private final Map<String, Class<?>> inputs = new LinkedHashMap<>();
        private final Map<String, Class<?>> outputs = new LinkedHashMap<>();
        private Component component;
        private double now;

        private Setup(Map<?, ?> request) {
            this.request = request;
        }
        public String name() {
            return (String) request.get("name");
        }
        /** Declares a port whose values are rebuilt as {@code type}. With {@code Object}, they can be passed on. */
        public void input(String port, Class<?> type) {
            inputs.put(port, type);
        }
        public void output(String port, Class<?> type) {
            outputs.put(port, type);
        }
        /** A required number. */
        public double number(String name) {
            return parameter(name, Double.class, null);
        }
        public double number(String name, double otherwise) {
            return parameter(name, Double.class, otherwise);
        }
        /** Text, a boxed number, a Boolean or an enum constant. It is required if {@code otherwise} is null. */
        public <T> T parameter(String name, Class<T> type, T otherwise) {
            String fallback = otherwise == null ? null : otherwise.toString();
            asked.add(object("name", name, "required", otherwise == null, "default", fallback));
            Object given = map(request.get("parameters")).get(name);
            require(given != null || otherwise != null || "describe".equals(request.get("call")),
                    "it needs the parameter `" + name + "`");
            Object text = given != null ? given : type.isEnum() ? leaf(type.getEnumConstants()[0]) : "1";
            return given == null && otherwise != null ? otherwise
                    : type.cast(scalar((String) text, type, "the parameter `" + name + "`"));
        }
    }

    /** Answers the gateway until it closes standard input. What models print goes to standard error. */
    public static void serve(Factory factory) {
        PrintStream replies = System.out;
        System.setOut(System.err);
        Map<Object, Setup> models = new LinkedHashMap<>();
        replies.print(frame(object("protocol", 1)));
        replies.flush();
        new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8)).lines().forEach(line -> {
            try {
                replies.print(frame(answer(map(new JsonReader(line).value()), factory, models)));
            } catch (Throwable error) {
                StringWriter trace = new StringWriter();
                error.printStackTrace(new PrintWriter(trace));
                replies.print(frame(error instanceof Misfit ? object("error", error.getMessage())
                        : object("error", error.toString(), "traceback", trace.toString())));
            }
            replies.flush();
        });
    }

    /** Describes classes for the gateway, and runs no model. */
    public static void main(String[] arguments) {
        serve(null);
    }

    private static Object answer(Map<?, ?> request, Factory factory, Map<Object, Setup> models) throws Exception {
        String call = (String) request.get("call");
        Map<String, Object> types = new LinkedHashMap<>();
        if (call.equals("type")) {
            Class<?> type = Class.forName((String) request.get("class"), false, Devsgate.class.getClassLoader());
            return object("type", typeName(type, types), "types", types);
        }
        if (call.equals("create") || call.equals("describe")) {
            Setup setup = new Setup(request);
            setup.component = factory.create(setup);
            models.put(request.get("model"), setup);
            return object("inputs", ports(setup.inputs, types), "outputs", ports(setup.outputs, types),
                    "types", types, "parameters", setup.asked);
        }
        Setup setup = models.get(request.get("model"));
        Bag bag = new Bag();
        for (Object pair : list(request.get("inputs"))) {
            String port = (String) list(pair).get(0);
            bag.add(port, decode(list(pair).get(1), setup.inputs.get(port), "a value on the port `" + port + "`"));
        }
        if (call.equals("output")) {
            setup.component.output(bag);
            for (List<Object> pair : bag.pairs) {
                pair.set(1, encode(pair.get(1)));
            }
            return object("outputs", bag.pairs);
        }
        if (call.equals("finish")) {
            models.remove(request.get("model")).component.finish();
            return object();
        }
        return transition(call, request, setup, bag);
    }

    private static Object transition(String call, Map<?, ?> request, Setup setup, Bag inputs) throws Exception {
        if (call.equals("initialize")) {
            setup.component.initialize();
        } else if (setup.component instanceof Engine engine) {
            // The gateway's time is rounded, so it may differ from the engine's own in the last digits.
            double next = engine.nextTime();
            setup.now = request.get("time") instanceof Number time
                    ? Math.max(setup.now, Math.min(time.doubleValue(), Math.nextDown(next))) : next;
            engine.transition(setup.now, inputs);
        } else if (setup.component instanceof Model model) {
            switch (call) {
                case "internal" -> model.internal();
                case "confluent" -> model.confluent(inputs);
                default -> model.external(((Number) request.get("elapsed")).doubleValue(), inputs);
            }
        }
        return setup.component instanceof Engine engine ? object("next", encode(engine.nextTime()))
                : object("advance", encode(((Model) setup.component).timeAdvance()));
    }

    /** An error that needs no stack trace. */
    private static final class Misfit extends RuntimeException {
        private static final long serialVersionUID = 1;

        Misfit(String message) {
            super(message);
        }
    }

    private static void require(boolean condition, String message) {
        if (!condition) {
            throw new Misfit(message);
        }
    }

    // Types

    private static final String NIL = "{http://www.w3.org/2001/XMLSchema-instance}nil";
    private static final Map<Class<?>, String> SCALARS = Map.of(String.class, "xs:string", Boolean.class, "xs:boolean",
            Double.class, "xs:double", Float.class, "xs:float", Long.class, "xs:long", Integer.class, "xs:int",
            Short.class, "xs:short", Byte.class, "xs:byte", BigDecimal.class, "xs:decimal");

    /** A field. Lists and arrays repeat their element; an Optional or a boxed value may be left out. */
    private record Member(Field field, Class<?> item, boolean repeated, boolean optional) { }

    private static final ClassValue<List<Member>> MEMBERS = new ClassValue<>() {
        @Override
        protected List<Member> computeValue(Class<?> type) {
            require(!type.getName().startsWith("java.") && !type.isPrimitive() && !type.isArray(),
                    type.getName() + " can't be sent: use numbers, text, enums, lists, records or plain classes");
            Class<?> parent = type.getSuperclass();
            boolean inherits = parent != null && parent != Object.class && parent != Record.class;
            List<Member> members = new ArrayList<>(inherits ? get(parent) : List.of());
            for (Field field : type.getDeclaredFields()) {
                if ((field.getModifiers() & (Modifier.STATIC | Modifier.TRANSIENT)) == 0 && !field.isSynthetic()) {
                    field.setAccessible(true);
                    Class<?> kind = field.getType();
                    boolean isList = kind == List.class || kind == ArrayList.class;
                    Type item = field.getGenericType() instanceof ParameterizedType generic
                            && (isList || kind == Optional.class) ? generic.getActualTypeArguments()[0] : kind;
                    item = kind.isArray() ? kind.getComponentType() : item;
                    members.add(new Member(field, item instanceof Class<?> it ? it : kind, isList || kind.isArray(),
                            kind == Optional.class || MethodType.methodType(kind).hasWrappers()));
                }
            }
            return members;
        }
    };

    private static Class<?> boxed(Class<?> type) {
        return type.isPrimitive() ? MethodType.methodType(type).wrap().returnType() : type;
    }

    private static List<?> ports(Map<String, Class<?>> ports, Map<String, Object> types) {
        return ports.keySet().stream().map(it -> object("name", it, "type", typeName(ports.get(it), types))).toList();
    }

    private static String typeName(Class<?> type, Map<String, Object> types) {
        if (SCALARS.containsKey(boxed(type)) || type == Object.class || type.isArray()) {
            return SCALARS.getOrDefault(boxed(type), "xs:anyType");
        }
        String name = type.getSimpleName();
        if (type.isEnum()) {
            types.put(name, object("values", Arrays.stream(type.getEnumConstants()).map(Devsgate::leaf).toList()));
        } else if (types.putIfAbsent(name, object()) == null) {
            types.put(name, object("fields", MEMBERS.get(type).stream().map(it -> object("name", it.field.getName(),
                    "type", typeName(it.item, types), "optional", it.optional, "repeated", it.repeated)).toList()));
        }
        return name;
    }

    // Values

    /** The value as an element's text, or null if it has fields. */
    private static Object leaf(Object value) {
        if ((value instanceof Double || value instanceof Float) && !Double.isFinite(((Number) value).doubleValue())) {
            return object("number", value.toString().replace("Infinity", "INF"));
        }
        return value instanceof Enum<?> constant ? constant.name() : value instanceof BigDecimal exact
                ? exact.toPlainString() : SCALARS.containsKey(value.getClass()) ? value : null;
    }

    private static Object encode(Object value) throws IllegalAccessException {
        require(!(value instanceof Long whole) || whole >= -(1L << 53) && whole <= 1L << 53,
                "a long beyond 2^53 doesn't fit a bare number, which is a double: send it in a field");
        if (value == null || value instanceof Map<?, ?> passedOn && passedOn.containsKey("element")) {
            return value;
        }
        if (value instanceof List || value.getClass().isArray()) {
            require(list(value).stream().allMatch(Number.class::isInstance), "a bare list can hold only numbers");
            return list(value).stream().map(Devsgate::leaf).toList();
        }
        return leaf(value) != null ? leaf(value) : element(value.getClass().getSimpleName(), value);
    }

    private static Object element(String name, Object value) throws IllegalAccessException {
        if (value == null || leaf(value) != null) {
            return value == null ? object("element", name, "attributes", object(NIL, "true"))
                    : object("element", name, "content", List.of(leaf(value)));
        }
        List<Object> content = new ArrayList<>();
        for (Member member : MEMBERS.get(value.getClass())) {
            Object field = member.field.get(value);
            field = field instanceof Optional<?> maybe ? maybe.orElse(null) : field;
            for (Object item : member.repeated ? list(field) : Collections.singletonList(field)) {
                if (item != null || !member.optional) {
                    content.add(element(member.field.getName(), item));
                }
            }
        }
        return object("element", name, "content", content);
    }

    private static Object decode(Object value, Class<?> type, String where) throws ReflectiveOperationException {
        Map<?, ?> element = map(value);
        if (value == null || "true".equals(map(element.get("attributes")).get(NIL))) {
            require(!type.isPrimitive(), where + ": expected " + type + ", and got no value");
            return null;
        }
        if (value instanceof List<?> items && (type.isArray() || type == Object.class)) {
            return sequence(items, type, type.isArray() ? type.getComponentType() : Double.class, where);
        }
        if (!element.containsKey("element")) {
            Class<?> wanted = type != Object.class ? type : value instanceof String ? String.class : Double.class;
            return scalar((element.isEmpty() ? value : element.get("number")).toString(), wanted, where);
        }
        if (type.isEnum() || SCALARS.containsKey(boxed(type))) {
            List<?> content = list(element.get("content"));
            require(content.stream().allMatch(String.class::isInstance), where + ": expected text, and got fields");
            return scalar(content.isEmpty() ? "" : (String) content.get(0), type, where);
        }
        return type == Object.class ? value : instance(element, type, where);
    }

    private static Object sequence(List<?> nodes, Class<?> type, Class<?> item, String where)
            throws ReflectiveOperationException {
        Object array = Array.newInstance(item, nodes.size());
        for (int index = 0; index < nodes.size(); index++) {
            Array.set(array, index, decode(nodes.get(index), item, where));
        }
        return type.isArray() ? array : new ArrayList<>(list(array));
    }

    private static Object instance(Map<?, ?> element, Class<?> type, String where) throws ReflectiveOperationException {
        Map<Object, List<Object>> given = new LinkedHashMap<>();
        list(element.get("content")).stream().filter(Map.class::isInstance)
                .forEach(child -> given.computeIfAbsent(map(child).get("element"), it -> new ArrayList<>()).add(child));
        map(element.get("attributes")).forEach((name, text) -> given.putIfAbsent(name, List.of(text)));
        List<Member> members = MEMBERS.get(type);
        Object[] values = new Object[members.size()];
        for (int index = 0; index < values.length; index++) {
            Member member = members.get(index);
            String path = where + ", field `" + member.field.getName() + "`";
            List<?> nodes = list(given.remove(member.field.getName()));
            require(member.repeated || nodes.size() == 1 || nodes.isEmpty() && member.optional,
                    path + ": expected one value, and got " + nodes.size());
            Object value = member.repeated ? sequence(nodes, member.field.getType(), member.item, path)
                    : nodes.isEmpty() ? null : decode(nodes.get(0), member.item, path);
            values[index] = member.field.getType() == Optional.class ? Optional.ofNullable(value) : value;
        }
        given.keySet().removeIf(name -> name.toString().startsWith("{") || name.toString().startsWith("xmlns:"));
        require(given.isEmpty(), where + ": " + type.getSimpleName() + " has no field " + given.keySet());
        Constructor<?> constructor = constructor(type, members);
        constructor.setAccessible(true);
        Object instance = type.isRecord() ? constructor.newInstance(values) : constructor.newInstance();
        for (int index = 0; !type.isRecord() && index < values.length; index++) {
            members.get(index).field.set(instance, values[index]);
        }
        return instance;
    }

    private static Constructor<?> constructor(Class<?> type, List<Member> members) throws ReflectiveOperationException {
        if (type.isRecord()) {
            return type.getDeclaredConstructor(members.stream().map(it -> it.field.getType()).toArray(Class<?>[]::new));
        }
        if (Arrays.stream(type.getDeclaredConstructors()).anyMatch(it -> it.getParameterCount() == 0)) {
            return type.getDeclaredConstructor();
        }
        // The JDK keeps this open for libraries that, like serialization, make an object without its constructors.
        Class<?> factory = Class.forName("sun.reflect.ReflectionFactory");
        return (Constructor<?>) factory.getMethod("newConstructorForSerialization", Class.class, Constructor.class)
                .invoke(factory.getMethod("getReflectionFactory").invoke(null), type, Object.class.getConstructor());
    }

    private static Object scalar(String text, Class<?> type, String where) {
        String word = text.strip();
        // Java would read the suffix of `1d` as "double".
        String real = word.endsWith("INF") ? word.replace("INF", "Infinity") : word.replaceFirst("[dDfF]$", "?");
        try {
            return Optional.ofNullable(switch (SCALARS.getOrDefault(boxed(type), "")) {
                case "xs:string" -> text;
                case "xs:boolean" -> Map.of("true", true, "1", true, "false", false, "0", false).get(word);
                case "xs:double" -> Double.valueOf(real);
                case "xs:float" -> Float.valueOf(real);
                case "xs:long" -> new BigDecimal(word).longValueExact();
                case "xs:int" -> new BigDecimal(word).intValueExact();
                case "xs:short" -> new BigDecimal(word).shortValueExact();
                case "xs:byte" -> new BigDecimal(word).byteValueExact();
                case "xs:decimal" -> new BigDecimal(word);
                default -> list(type.getEnumConstants()).stream().filter(it -> word.equals(leaf(it))).findAny().get();
            }).get();
        } catch (NumberFormatException | ArithmeticException | java.util.NoSuchElementException error) {
            throw new Misfit(where + ": expected " + type.getSimpleName() + ", and got `" + text + "`");
        }
    }

    // JSON

    private static Map<?, ?> map(Object value) {
        return value instanceof Map<?, ?> map ? map : Map.of();
    }

    /** A list, an array or null, as a list. */
    private static List<?> list(Object value) {
        return value == null ? List.of() : value instanceof List<?> list ? list
                : IntStream.range(0, Array.getLength(value)).mapToObj(index -> Array.get(value, index)).toList();
    }

    /** Takes keys and values in turn. */
    private static Map<Object, Object> object(Object... entries) {
        Map<Object, Object> map = new LinkedHashMap<>();
        IntStream.range(0, entries.length / 2).forEach(index -> map.put(entries[2 * index], entries[2 * index + 1]));
        return map;
    }

    private static String frame(Object reply) {
        return write(reply, new StringBuilder("\036")).append('\n').toString();
    }

    /** Writes only ASCII, so that the platform's encoding doesn't matter. */
    private static StringBuilder write(Object value, StringBuilder out) {
        if (value instanceof String text) {
            out.append('"');
            text.chars().forEach(c -> out.append(c < ' ' || c > '~' || c == '"' || c == '\\'
                    ? "\\u" + HexFormat.of().toHexDigits((char) c) : Character.toString(c)));
            return out.append('"');
        }
        if (value instanceof Map || value instanceof List) {
            String separator = "";
            out.append(value instanceof Map ? '{' : '[');
            for (Object item : value instanceof Map<?, ?> map ? map.entrySet() : list(value)) {
                write(item, out.append(separator));
                separator = ",";
            }
            return out.append(value instanceof Map ? '}' : ']');
        }
        return value instanceof Map.Entry<?, ?> it ? write(it.getValue(), write(it.getKey(), out).append(':'))
                : out.append(value);
    }

    /** Reads what the gateway writes: no white space between tokens, and no booleans. */
    private static final class JsonReader {
        private final String text;
        private int at;

        JsonReader(String text) {
            this.text = text;
        }

        Object value() {
            int start = at;
            char first = text.charAt(at++);
            if (first == '[' || first == '{') {
                List<Object> items = new ArrayList<>();
                for (; "]}".indexOf(text.charAt(at)) < 0; at += ",:".indexOf(text.charAt(at)) < 0 ? 0 : 1) {
                    items.add(value());
                }
                at++;
                return first == '[' ? items : object(items.toArray());
            }
            while (first != '"' && ",]}".indexOf(text.charAt(at)) < 0) {
                at++;
            }
            String word = text.substring(start, at);
            return first == '"' ? string() : first == 'n' ? null
                    : word.contains(".") || word.contains("e") ? (Object) Double.valueOf(word) : Long.valueOf(word);
        }

        private String string() {
            StringBuilder out = new StringBuilder();
            for (char c = text.charAt(at++); c != '"'; c = text.charAt(at++)) {
                int escape = c == '\\' ? "\"\\/bfnrtu".indexOf(text.charAt(at++)) : -1;
                at += escape == 8 ? 4 : 0;
                out.append(escape == 8 ? (char) HexFormat.fromHexDigits(text, at - 4, at)
                        : escape < 0 ? c : "\"\\/\b\f\n\r\t".charAt(escape));
            }
            return out.toString();
        }
    }
}
