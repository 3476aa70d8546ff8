package devsgate;

import java.io.*;
import java.lang.reflect.*;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.util.*;

/**
 * Puts Java models into a devsgate simulation, over version 1 of the adapter protocol. Needs Java 17.
 *
 * <p>Implement {@link Model} or {@link Engine}, and call {@code Devsgate.serve(MyModel::new)} from {@code main}.
 */
public final class Devsgate {
    /** The time advance of a passive model. */
    public static final double INFINITY = Double.POSITIVE_INFINITY;
    private static final String NIL = "{http://www.w3.org/2001/XMLSchema-instance}nil";

    private Devsgate() { }

    /** What a {@link Model} and an {@link Engine} have in common. */
    public interface Component {
        /** Called once, before the first event. */
        default void initialize() { }
        /** Adds the outputs of the next event. Called exactly once before that event's transition. */
        void output(Bag outputs);
        /** Called once, when a run ends well. */
        default void finish() { }
    }

    /** An atomic model: the Shared Abstract Model. */
    public interface Model extends Component {
        /** The time until the next internal transition. */
        double timeAdvance();
        /** The internal transition. */
        void internal();
        /** The external transition. */
        void external(double elapsed, Bag inputs);
        /** The transition when inputs arrive at the time of an internal event. */
        default void confluent(Bag inputs) {
            internal();
            external(0, inputs);
        }
    }

    /** Another tool's simulator, which keeps its own clock. */
    public interface Engine extends Component {
        /** The time of the next event. */
        double nextTime();
        /** Makes whichever transition is due at {@code time}. For an internal event that is exactly the next time. */
        void transition(double time, Bag inputs);
    }

    /** Builds one model. */
    public interface Factory {
        /** Reads the parameters and declares the ports. */
        Component create(Setup setup) throws Exception;
    }

    /** Values, by port. */
    public static final class Bag {
        private final List<List<Object>> pairs = new ArrayList<>();

        /** Adds a value. */
        public void add(String port, Object value) { pairs.add(Arrays.asList(port, value)); }
        /** The values on one port, in order. */
        public <T> List<T> get(String port, Class<T> type) {
            @SuppressWarnings("unchecked") Class<T> boxed = (Class<T>) boxed(type);
            return pairs.stream().filter(it -> it.get(0).equals(port)).map(it -> boxed.cast(it.get(1))).toList();
        }
    }

    /** A model's name and parameters, and the place to declare its ports. */
    public static final class Setup {
        private final Map<?, ?> request;
        private final Map<String, Object> asked = new LinkedHashMap<>();
        private final Map<String, Class<?>> inputs = new LinkedHashMap<>();
        private final Map<String, Class<?>> outputs = new LinkedHashMap<>();

        private Setup(Map<?, ?> request) { this.request = request; }

        /** The model's name in the structure. */
        public String name() { return (String) request.get("name"); }
        /** Declares an input port, whose values are rebuilt as {@code type}. {@code Object} passes on any value. */
        public void input(String port, Class<?> type) { inputs.put(port, type); }
        /** Declares an output port. */
        public void output(String port, Class<?> type) { outputs.put(port, type); }
        /** A required number. */
        public double number(String name) { return parameter(name, Double.class, null); }
        /** An optional number. */
        public double number(String name, double otherwise) { return parameter(name, Double.class, otherwise); }
        /** Required text. */
        public String text(String name) { return parameter(name, String.class, null); }
        /** Optional text. */
        public String text(String name, String otherwise) { return parameter(name, String.class, otherwise); }

        private <T> T parameter(String name, Class<T> type, T otherwise) {
            asked.put(name, object("name", name, "type", SCALARS.get(type), "required", otherwise == null,
                    "default", otherwise == null ? null : otherwise.toString()));
            Object given = request.get("parameters") instanceof Map<?, ?> all ? all.get(name) : null;
            if (given == null && otherwise == null && !request.get("call").equals("describe")) {
                throw new Misfit("it needs the parameter `" + name + "`");
            }
            Object text = given != null ? given : otherwise != null ? otherwise : "1";
            return type.cast(scalar(text.toString(), type, "the parameter `" + name + "`"));
        }
    }

    /** Answers the gateway until it closes standard input. What models print goes to standard error. */
    public static void serve(Factory factory) {
        var requests = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        var replies = new FileOutputStream(FileDescriptor.out);
        System.out.flush();
        System.setOut(System.err);
        System.setIn(InputStream.nullInputStream());
        Map<Object, Instance> instances = new HashMap<>();
        try {
            replies.write(frame(object("protocol", 1)));
            for (String line = requests.readLine(); line != null; line = requests.readLine()) {
                replies.write(answer(line, factory, instances));
            }
        } catch (IOException error) {
            throw new UncheckedIOException(error);
        }
    }

    /** Describes classes for the gateway, and runs no model. */
    public static void main(String[] arguments) {
        serve(setup -> { throw new Misfit("this program has no model: call Devsgate.serve from your own main"); });
    }

    private static byte[] answer(String line, Factory factory, Map<Object, Instance> instances) {
        try {
            Map<?, ?> request = (Map<?, ?>) new JsonReader(line).value();
            String call = (String) request.get("call");
            Map<String, Object> types = new LinkedHashMap<>();
            if (call.equals("type")) {
                Class<?> type = Class.forName((String) request.get("class"), false, Devsgate.class.getClassLoader());
                return frame(object("type", typeName(type, types), "types", types));
            }
            if (!call.equals("create") && !call.equals("describe")) {
                return frame(instances.get(request.get("model")).answer(call, request));
            }
            Setup setup = new Setup(request);
            instances.put(request.get("model"), new Instance(factory.create(setup), setup));
            return frame(object("inputs", ports(setup.inputs, types), "outputs", ports(setup.outputs, types),
                    "types", types, "parameters", setup.asked.values()));
        } catch (Misfit error) {
            return frame(object("error", error.getMessage()));
        } catch (Throwable error) {
            StringWriter trace = new StringWriter();
            error.printStackTrace(new PrintWriter(trace));
            return frame(object("error", error.toString(), "traceback", trace.toString()));
        }
    }

    private static final class Instance {
        private final Component component;
        private final Setup setup;
        private double now;

        Instance(Component component, Setup setup) {
            this.component = component;
            this.setup = setup;
        }

        Object answer(String call, Map<?, ?> request) throws ReflectiveOperationException {
            Bag bag = new Bag();
            for (Object pair : list(request.get("inputs"))) {
                String port = (String) list(pair).get(0);
                bag.add(port, decode(list(pair).get(1), setup.inputs.get(port), "a value on the port `" + port + "`"));
            }
            switch (call) {
                case "initialize" -> component.initialize();
                case "internal", "external", "confluent" -> transition(call, request, bag);
                case "output" -> {
                    component.output(bag);
                    for (List<Object> pair : bag.pairs) { pair.set(1, encode(pair.get(1))); }
                    return object("outputs", bag.pairs);
                }
                case "finish" -> {
                    component.finish();
                    return object();
                }
                default -> throw new Misfit("unknown call `" + call + "`");
            }
            return component instanceof Engine engine ? object("next", encode(engine.nextTime()))
                    : object("advance", encode(((Model) component).timeAdvance()));
        }

        private void transition(String call, Map<?, ?> request, Bag inputs) {
            if (component instanceof Engine engine) {
                // The gateway's time is rounded, so it may differ from the engine's own in the last digits.
                double next = engine.nextTime();
                now = request.get("time") instanceof Double at ? Math.max(now, Math.min(at, Math.nextDown(next))) : next;
                engine.transition(now, inputs);
                return;
            }
            switch (call) {
                case "internal" -> ((Model) component).internal();
                case "confluent" -> ((Model) component).confluent(inputs);
                default -> ((Model) component).external((Double) request.get("elapsed"), inputs);
            }
        }
    }

    /** An error that needs no stack trace. */
    private static final class Misfit extends RuntimeException {
        private static final long serialVersionUID = 1;

        Misfit(String message) { super(message); }
    }

    // Types

    private static final Map<Class<?>, String> SCALARS = Map.of(String.class, "xs:string", Boolean.class, "xs:boolean",
            Double.class, "xs:double", Float.class, "xs:float", Long.class, "xs:long", Integer.class, "xs:int",
            Short.class, "xs:short", Byte.class, "xs:byte", BigInteger.class, "xs:integer", BigDecimal.class, "xs:decimal");

    /** A field. Lists and arrays repeat their element; an {@code Optional} or a boxed number may be left out. */
    private record Member(Field field, Class<?> item, boolean repeated, boolean optional) { }

    private static final ClassValue<List<Member>> MEMBERS = new ClassValue<>() {
        @Override
        protected List<Member> computeValue(Class<?> type) {
            if (type.getModule().isNamed() && type.getName().startsWith("java.") || type.isPrimitive()) {
                throw new Misfit(type.getName() + " can't be sent: use numbers, text, enums, lists, records or classes");
            }
            Class<?> parent = type.getSuperclass();
            boolean inherits = parent != null && parent != Object.class && parent != Record.class;
            List<Member> members = new ArrayList<>(inherits ? get(parent) : List.of());
            for (Field field : type.getDeclaredFields()) {
                if ((field.getModifiers() & (Modifier.STATIC | Modifier.TRANSIENT)) == 0 && !field.isSynthetic()) {
                    field.setAccessible(true);
                    Class<?> kind = field.getType();
                    boolean wraps = kind == Optional.class || Collection.class.isAssignableFrom(kind);
                    Class<?> item = kind.isArray() ? kind.getComponentType() : wraps ? argument(field) : kind;
                    boolean optional = kind == Optional.class || kind == Boolean.class || kind.getSuperclass() == Number.class;
                    members.add(new Member(field, item, kind.isArray() || wraps && !optional, optional));
                }
            }
            return members;
        }
    };

    private static Class<?> argument(Field field) {
        Type item = field.getGenericType() instanceof ParameterizedType it ? it.getActualTypeArguments()[0] : null;
        return (item instanceof ParameterizedType it ? it.getRawType() : item) instanceof Class<?> it ? it : Object.class;
    }

    private static Class<?> boxed(Class<?> type) {
        return type.isPrimitive() ? java.lang.invoke.MethodType.methodType(type).wrap().returnType() : type;
    }

    private static boolean isSequence(Class<?> type) { return type.isArray() || Collection.class.isAssignableFrom(type); }

    private static List<Object> ports(Map<String, Class<?>> ports, Map<String, Object> types) {
        List<Object> described = new ArrayList<>();
        ports.forEach((name, type) -> described.add(object("name", name, "type", typeName(type, types))));
        return described;
    }

    private static String typeName(Class<?> type, Map<String, Object> types) {
        if (SCALARS.containsKey(boxed(type)) || type == Object.class || isSequence(type)) {
            return SCALARS.getOrDefault(boxed(type), "xs:anyType");
        }
        String name = type.getSimpleName();
        if (type.isEnum()) {
            types.put(name, object("values", Arrays.stream(type.getEnumConstants()).map(Devsgate::leaf).toList()));
        } else if (!types.containsKey(name)) {
            List<Object> fields = new ArrayList<>();
            types.put(name, object("fields", fields));
            for (Member member : MEMBERS.get(type)) {
                fields.add(object("name", member.field.getName(), "type", typeName(member.item, types),
                        "optional", member.optional, "repeated", member.repeated));
            }
        }
        return name;
    }

    // Values

    /** An XML value on a port or in a field of the type {@code Object}. */
    private record Opaque(Map<?, ?> element) { }

    private static Object leaf(Object value) {
        if (value instanceof Double || value instanceof Float) {
            double number = Double.parseDouble(value.toString());
            return Double.isFinite(number) ? value : Double.isNaN(number) ? "NaN" : number > 0 ? "INF" : "-INF";
        }
        if (value instanceof BigDecimal || value instanceof BigInteger) {
            return new BigDecimal(value.toString()).toPlainString();
        }
        return value instanceof Enum<?> constant ? constant.name() : SCALARS.containsKey(value.getClass()) ? value : null;
    }

    private static Object encode(Object value) throws ReflectiveOperationException {
        if (value == null || value instanceof Opaque) { return value instanceof Opaque it ? it.element : null; }
        if (value instanceof Long whole && (whole > 1L << 53 || whole < -(1L << 53))) {
            throw new Misfit(whole + " is too large for a bare number, which is a double: send it in a field");
        }
        Object leaf = leaf(value);
        if (leaf != null) {
            return leaf != value && (value instanceof Double || value instanceof Float) ? object("number", leaf) : leaf;
        }
        if (!isSequence(value.getClass())) { return element(value.getClass().getSimpleName(), value); }
        List<Object> items = new ArrayList<>();
        boolean numbers = list(value).stream().allMatch(Number.class::isInstance);
        for (Object item : list(value)) { items.add(numbers ? encode(item) : element("item", item)); }
        return numbers ? items : object("element", "List", "content", items);
    }

    private static Object element(String name, Object value) throws ReflectiveOperationException {
        if (value == null) { return object("element", name, "attributes", object(NIL, "true")); }
        if (value instanceof Opaque it) {
            return object("element", name, "attributes", it.element.get("attributes"), "content", it.element.get("content"));
        }
        List<Object> content = new ArrayList<>();
        if (leaf(value) != null) {
            content.add(leaf(value));
        } else if (isSequence(value.getClass())) {
            for (Object item : list(value)) { content.add(element("item", item)); }
            return object("element", name, "content", List.of(object("element", "List", "content", content)));
        } else {
            for (Member member : MEMBERS.get(value.getClass())) {
                Object field = member.field.get(value);
                field = field instanceof Optional<?> maybe ? maybe.orElse(null) : field;
                for (Object item : member.repeated ? list(field) : Collections.singletonList(field)) {
                    if (item != null || !member.optional) { content.add(element(member.field.getName(), item)); }
                }
            }
        }
        return object("element", name, "content", content);
    }

    private static Object decode(Object value, Class<?> type, String where) throws ReflectiveOperationException {
        Map<?, ?> element = value instanceof Map<?, ?> map && map.containsKey("element") ? map : null;
        if (element == null && value instanceof Map<?, ?> map) { value = scalar((String) map.get("number"), Double.class, where); }
        if (value == null || element != null && element.get("attributes") instanceof Map<?, ?> it && "true".equals(it.get(NIL))) {
            if (type.isPrimitive()) { throw new Misfit(where + ": expected " + type + ", and got no value"); }
            return null;
        }
        List<?> content = element == null ? null : list(element.get("content"));
        if (value instanceof List && type == Object.class || isSequence(type) && (element != null || value instanceof List)) {
            if (content != null && content.size() == 1 && content.get(0) instanceof Map<?, ?> it && "List".equals(it.get("element"))) {
                content = list(it.get("content"));
            }
            return sequence(content == null ? list(value) : content, type, type.isArray() ? type.getComponentType() : Object.class, where);
        }
        if (type == Object.class) { return element == null ? value : new Opaque(element); }
        if (element == null) {
            boolean whole = value instanceof Double number && number == Math.rint(number) && Math.abs(number) <= 1L << 53;
            return type == Double.class && value instanceof Double ? value
                    : scalar(whole && type != double.class ? "" + ((Double) value).longValue() : value.toString(), type, where);
        }
        if (type.isEnum() || SCALARS.containsKey(boxed(type))) {
            boolean isText = content.stream().allMatch(String.class::isInstance);
            if (!isText) { throw new Misfit(where + ": expected " + type.getSimpleName() + ", and got an element with fields"); }
            return scalar(content.isEmpty() ? "" : (String) content.get(0), type, where);
        }
        return instance(element, type, where);
    }

    private static Object sequence(List<?> nodes, Class<?> type, Class<?> item, String where) throws ReflectiveOperationException {
        Collection<Object> items = Set.class.isAssignableFrom(type) ? new LinkedHashSet<>()
                : type.isAssignableFrom(ArrayList.class) || type.isArray() ? new ArrayList<>() : new LinkedList<>();
        for (Object node : nodes) { items.add(decode(node, item, where)); }
        if (!type.isArray()) { return items; }
        Object array = Array.newInstance(item, items.size());
        int index = 0;
        for (Object each : items) { Array.set(array, index++, each); }
        return array;
    }

    private static Object instance(Map<?, ?> element, Class<?> type, String where) throws ReflectiveOperationException {
        Map<Object, List<Object>> given = new LinkedHashMap<>();
        for (Object node : list(element.get("content"))) {
            if (node instanceof Map<?, ?> child) { given.computeIfAbsent(child.get("element"), it -> new ArrayList<>()).add(child); }
        }
        if (element.get("attributes") instanceof Map<?, ?> attributes) {
            attributes.forEach((name, text) -> {
                if (!name.toString().matches(".*[:{].*")) { given.putIfAbsent(name, List.of(text)); }
            });
        }
        List<Member> members = MEMBERS.get(type);
        Object[] values = new Object[members.size()];
        for (int index = 0; index < values.length; index++) {
            Member member = members.get(index);
            String path = where + ", field `" + member.field.getName() + "`";
            List<?> nodes = list(given.remove(member.field.getName()));
            if (!member.repeated && (nodes.size() > 1 || nodes.isEmpty() && !member.optional)) {
                throw new Misfit(path + ": " + type.getSimpleName() + " needs one value, and got " + nodes.size());
            }
            Object value = member.repeated ? sequence(nodes, member.field.getType(), member.item, path)
                    : nodes.isEmpty() ? null : decode(nodes.get(0), member.item, path);
            values[index] = member.field.getType() == Optional.class ? Optional.ofNullable(value) : value;
        }
        if (!given.isEmpty()) { throw new Misfit(where + ": " + type.getSimpleName() + " has no field " + given.keySet()); }
        Constructor<?> constructor = constructor(type, members);
        constructor.setAccessible(true);
        if (type.isRecord()) { return constructor.newInstance(values); }
        Object instance = constructor.newInstance();
        for (int index = 0; index < values.length; index++) { members.get(index).field.set(instance, values[index]); }
        return instance;
    }

    private static Constructor<?> constructor(Class<?> type, List<Member> members) throws ReflectiveOperationException {
        if (type.isRecord()) {
            return type.getDeclaredConstructor(members.stream().map(it -> it.field.getType()).toArray(Class<?>[]::new));
        }
        for (Constructor<?> constructor : type.getDeclaredConstructors()) {
            if (constructor.getParameterCount() == 0) { return constructor; }
        }
        // The JDK keeps this open for libraries that, like serialization, make an object without its constructors.
        Class<?> factory = Class.forName("sun.reflect.ReflectionFactory");
        return (Constructor<?>) factory.getMethod("newConstructorForSerialization", Class.class, Constructor.class)
                .invoke(factory.getMethod("getReflectionFactory").invoke(null), type, Object.class.getConstructor());
    }

    private static Object scalar(String text, Class<?> type, String where) {
        String word = text.strip();
        try {
            Object value = switch (SCALARS.getOrDefault(boxed(type), "")) {
                case "xs:string" -> text;
                case "xs:boolean" -> Map.of("true", true, "1", true, "false", false, "0", false).get(word);
                case "xs:double" -> word.matches(".*[dDf]") ? null : Double.valueOf(word.replace("INF", "Infinity"));
                case "xs:float" -> word.matches(".*[dDf]") ? null : Float.valueOf(word.replace("INF", "Infinity"));
                case "xs:long" -> new BigDecimal(word).longValueExact();
                case "xs:int" -> new BigDecimal(word).intValueExact();
                case "xs:short" -> new BigDecimal(word).shortValueExact();
                case "xs:byte" -> new BigDecimal(word).byteValueExact();
                case "xs:integer" -> new BigInteger(word);
                case "xs:decimal" -> new BigDecimal(word);
                default -> list(type.getEnumConstants()).stream().filter(it -> word.equals(leaf(it))).findAny().orElse(null);
            };
            if (value != null) { return value; }
        } catch (NumberFormatException | ArithmeticException error) {
            // Reported below.
        }
        throw new Misfit(where + ": expected " + type.getSimpleName() + ", and got `" + text + "`");
    }

    // JSON

    private static List<?> list(Object value) {
        if (value instanceof Collection<?> items) { return items instanceof List<?> list ? list : new ArrayList<>(items); }
        List<Object> items = new ArrayList<>();
        for (int index = 0; value != null && index < Array.getLength(value); index++) { items.add(Array.get(value, index)); }
        return items;
    }

    /** Alternate keys and values. A null value is left out. */
    private static Map<Object, Object> object(Object... entries) {
        Map<Object, Object> map = new LinkedHashMap<>();
        for (int index = 0; index < entries.length; index += 2) {
            if (entries[index + 1] != null) { map.put(entries[index], entries[index + 1]); }
        }
        return map;
    }

    private static byte[] frame(Object reply) {
        return write(reply, new StringBuilder("\036")).append('\n').toString().getBytes(StandardCharsets.US_ASCII);
    }

    private static StringBuilder write(Object value, StringBuilder out) {
        if (value instanceof String text) {
            out.append('"');
            for (char c : text.toCharArray()) {
                if (c < ' ' || c > '~' || c == '"' || c == '\\') { out.append("\\u").append(HexFormat.of().toHexDigits(c)); } else { out.append(c); }
            }
            return out.append('"');
        }
        if (value instanceof Map.Entry<?, ?> entry) { return write(entry.getValue(), write(entry.getKey(), out).append(':')); }
        if (!(value instanceof Map || value instanceof Collection)) { return out.append(value); }
        String separator = "";
        out.append(value instanceof Map ? '{' : '[');
        for (Object item : value instanceof Map<?, ?> map ? map.entrySet() : (Collection<?>) value) {
            write(item, out.append(separator));
            separator = ",";
        }
        return out.append(value instanceof Map ? '}' : ']');
    }

    /** Reads what the gateway writes, which is valid JSON with no white space between tokens. */
    private static final class JsonReader {
        private final String text;
        private int at;

        JsonReader(String text) { this.text = text; }

        Object value() {
            int start = at;
            char first = text.charAt(at++);
            if (first == '"') { return string(); }
            if (first == '[' || first == '{') {
                List<Object> items = new ArrayList<>();
                while ("]}".indexOf(text.charAt(at)) < 0) {
                    items.add(value());
                    at += ",:".indexOf(text.charAt(at)) < 0 ? 0 : 1;
                }
                at++;
                return first == '[' ? items : object(items.toArray());
            }
            while (",]}".indexOf(text.charAt(at)) < 0) { at++; }
            return first == 'n' ? null : first == 't' || first == 'f' ? (Object) (first == 't') : (Object) Double.valueOf(text.substring(start, at));
        }

        private String string() {
            StringBuilder out = new StringBuilder();
            for (char c = text.charAt(at++); c != '"'; c = text.charAt(at++)) {
                char escape = c == '\\' ? text.charAt(at++) : 0;
                if (escape == 'u') {
                    out.append((char) HexFormat.fromHexDigits(text, at, at + 4));
                    at += 4;
                } else {
                    out.append(escape == 0 ? c : "\"\\/\b\f\n\r\t".charAt("\"\\/bfnrt".indexOf(escape)));
                }
            }
            return out.toString();
        }
    }
}
