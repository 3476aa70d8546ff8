package devsgate;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.MathContext;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.format.DateTimeFormatter;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Function;
import java.util.regex.Pattern;

/**
 * A class whose values are a number or text, with no fields.
 *
 * @param schemaType its type in XML Schema, or null for an enum
 * @param sample a value for building a model that is only to be described
 * @param parser gives null, or throws, for text that is no such value
 */
record Scalar(Class<?> type, String schemaType, String sample, Function<String, Object> parser) {
    private static final Pattern NUMBER = Pattern.compile("-?(0|[1-9][0-9]*)(\\.[0-9]+)?([eE][-+]?[0-9]+)?|-?INF|NaN");
    private static final Map<String, Boolean> TRUTHS = Map.of("true", true, "1", true, "false", false, "0", false);
    private static final int MAX_EXPONENT = 10_000;
    /** Where classes share a type of XML Schema, the first is the one that it stands for. */
    private static final List<Scalar> ALL = List.of(
            new Scalar(String.class, "xs:string", "1", text -> text),
            new Scalar(Boolean.class, "xs:boolean", "1", TRUTHS::get),
            new Scalar(Double.class, "xs:double", "1", Scalar::readDouble),
            new Scalar(Float.class, "xs:float", "1", text -> Float.valueOf(inJavaSpelling(text))),
            new Scalar(Long.class, "xs:long", "1", text -> decimal(text).longValueExact()),
            new Scalar(Integer.class, "xs:int", "1", text -> decimal(text).intValueExact()),
            new Scalar(Short.class, "xs:short", "1", text -> decimal(text).shortValueExact()),
            new Scalar(Byte.class, "xs:byte", "1", text -> decimal(text).byteValueExact()),
            new Scalar(BigDecimal.class, "xs:decimal", "1", Scalar::decimal),
            new Scalar(BigInteger.class, "xs:integer", "1", text -> decimal(text).toBigIntegerExact()),
            new Scalar(Character.class, "xs:string", "1", text -> text.length() == 1 ? text.charAt(0) : null),
            new Scalar(UUID.class, "xs:string", "0-0-0-0-0", UUID::fromString),
            new Scalar(Instant.class, "xs:dateTime", "2000-01-01T00:00Z", it -> OffsetDateTime.parse(it).toInstant()),
            new Scalar(OffsetDateTime.class, "xs:dateTime", "2000-01-01T00:00Z", OffsetDateTime::parse),
            new Scalar(LocalDateTime.class, "xs:dateTime", "2000-01-01T00:00", LocalDateTime::parse),
            new Scalar(LocalDate.class, "xs:date", "2000-01-01", LocalDate::parse),
            new Scalar(LocalTime.class, "xs:time", "00:00", LocalTime::parse),
            new Scalar(Duration.class, "xs:duration", "PT1S", Scalar::readDuration));

    private static final ClassValue<Scalar> BY_CLASS = new ClassValue<>() {
        @Override
        protected Scalar computeValue(Class<?> type) {
            if (!type.isEnum()) {
                return ALL.stream().filter(it -> it.type == Reflection.boxed(type)).findFirst().orElse(null);
            }
            List<String> names = constants(type);
            return new Scalar(type, null, names.isEmpty() ? "" : names.get(0),
                    text -> names.contains(text) ? type.getEnumConstants()[names.indexOf(text)] : null);
        }
    };

    /** Null for a class that has fields. */
    static Scalar of(Class<?> type) {
        return BY_CLASS.get(type);
    }

    static Scalar ofValue(Object value) {
        return of(value instanceof Enum<?> constant ? constant.getDeclaringClass() : value.getClass());
    }

    /** The one whose {@link #tag} has this local name, or null. */
    static Scalar tagged(String name) {
        return ALL.stream().filter(it -> it.tag().replace("xs:", "").equals(name)).findFirst().orElse(null);
    }

    static List<String> constants(Class<?> enumeration) {
        return Arrays.stream(enumeration.getEnumConstants()).map(it -> ((Enum<?>) it).name()).toList();
    }

    /** What text means where neither a declaration nor an {@code xsi:type} says. */
    static Object guess(String text) {
        if (!NUMBER.matcher(text).matches()) {
            return text.equals("true") || text.equals("false") ? Boolean.valueOf(text) : text;
        }
        if (!text.matches("-?[0-9]+")) {
            return readDouble(text);
        }
        BigInteger whole = new BigInteger(text);
        return whole.bitLength() < Long.SIZE ? (Object) whole.longValue() : whole;
    }

    /** The value as JSON. */
    static Object write(Object value) {
        if (value instanceof Double || value instanceof Float) {
            boolean isFinite = Double.isFinite(((Number) value).doubleValue());
            return isFinite ? value : Json.object("number", value.toString().replace("Infinity", "INF"));
        }
        if (value instanceof Duration duration && duration.isNegative()) {
            return "-" + duration.negated();
        }
        // Their own `toString` leaves out seconds that are zero, which XML Schema requires.
        return value instanceof OffsetDateTime time ? time.format(DateTimeFormatter.ISO_OFFSET_DATE_TIME)
                : value instanceof LocalDateTime time ? time.format(DateTimeFormatter.ISO_LOCAL_DATE_TIME)
                : value instanceof LocalTime time ? time.format(DateTimeFormatter.ISO_LOCAL_TIME)
                : value instanceof Enum<?> constant ? constant.name()
                : value instanceof BigDecimal exact ? exact.toPlainString()
                : value instanceof BigInteger ? value.toString()
                : value instanceof Number || value instanceof Boolean ? value : value.toString();
    }

    /** The {@code xsi:type} that gives this class back. */
    String tag() {
        Scalar first = ALL.stream().filter(it -> it.schemaType.equals(schemaType)).findFirst().orElse(null);
        return first == this ? schemaType : type.getSimpleName();
    }

    Object read(String text) {
        Object value;
        try {
            value = parser.apply(type == String.class || type == Character.class ? text : text.strip());
        } catch (IllegalArgumentException | ArithmeticException | DateTimeException error) {
            value = null;
        }
        if (value == null) {
            throw new Misfit("expected " + type.getSimpleName() + ", and got `" + text + "`");
        }
        return value;
    }

    private static BigDecimal decimal(String text) {
        BigDecimal number = new BigDecimal(text);
        Misfit.require(Math.abs((long) number.scale()) <= MAX_EXPONENT, "`" + text + "` has too many digits");
        return number;
    }

    private static Double readDouble(String text) {
        double number = Double.parseDouble(inJavaSpelling(text));
        if (Math.abs(number) >= 0x1p53 && text.matches("[-+]?[0-9]+")) {
            BigDecimal given = new BigDecimal(text).stripTrailingZeros();
            Misfit.require(Double.isFinite(number)
                    && new BigDecimal(number).round(new MathContext(given.precision())).compareTo(given) == 0,
                    "a double would round " + text);
        }
        return number;
    }

    /** Java would read the suffix of {@code 1d} as "double". */
    private static String inJavaSpelling(String real) {
        return real.endsWith("INF") ? real.replace("INF", "Infinity") : real.replaceFirst("[dDfF]$", "?");
    }

    /** Years and months have no fixed length, so only zero of them can be read. */
    private static Duration readDuration(String text) {
        return Duration.parse(text.replaceFirst("^(-?P)(?:0+Y(?:0+M)?|0+M)", "$1").replaceFirst("P$", "P0D"));
    }
}
