package axisdomain;

import java.math.BigDecimal;
import java.util.Map;
import java.util.Set;

/** DDSP's times, as nanoseconds. */
final class Time {
    static final long INFINITY = Long.MAX_VALUE;

    private static final String INFINITY_TEXT = "32767:59:59:999";
    private static final Set<String> INFINITIES = Set.of(INFINITY_TEXT, "...", "inf", "infinity", "-1");
    private static final long MILLISECOND = 1_000_000;
    private static final long SECOND = 1000 * MILLISECOND;
    private static final long MINUTE = 60 * SECOND;
    private static final long HOUR = 60 * MINUTE;
    private static final long[] FIELDS = {HOUR, MINUTE, SECOND, MILLISECOND, MILLISECOND};
    private static final Map<String, Long> UNITS = Map.of(
        "ns", 1L, "us", 1000L, "ms", MILLISECOND, "", SECOND, "s", SECOND,
        "m", MINUTE, "min", MINUTE, "h", HOUR, "d", 24 * HOUR);

    private Time() { }

    /** Reads a time in a message. */
    static long parse(String text) {
        if (INFINITIES.contains(text)) {
            return INFINITY;
        }
        Refusal.unless(text.matches("\\d+:\\d+:\\d+:\\d+(:\\d*\\.?\\d+)?"), "not a time: " + text);
        String[] fields = text.split(":");
        long sum = 0;
        for (int index = 0; index < fields.length; index++) {
            sum = Math.addExact(sum, scaled(fields[index], FIELDS[index]));
        }
        return sum;
    }

    /** Reads a time that a person typed: seconds, a number with a unit, or the form of a message. */
    static long parseTyped(String text) {
        if (text.contains(":") || INFINITIES.contains(text)) {
            return parse(text);
        }
        String number = text.replaceFirst("\\s*[a-z]+$", "");
        Long unit = UNITS.get(text.substring(number.length()).strip());
        Refusal.unless(unit != null && !number.startsWith("-"), "not a time: " + text);
        return scaled(number, unit);
    }

    static long add(long time, long delay) {
        return time == INFINITY || delay == INFINITY ? INFINITY : Math.addExact(time, delay);
    }

    static String format(long time) {
        if (time == INFINITY) {
            return INFINITY_TEXT;
        }
        String whole = String.format(
            "%02d:%02d:%02d:%03d", time / HOUR, time / MINUTE % 60, time / SECOND % 60, time / MILLISECOND % 1000);
        boolean plain = time % MILLISECOND == 0 && !whole.equals(INFINITY_TEXT);
        return plain ? whole : whole + ":" + decimal(time % MILLISECOND, 6);
    }

    static String seconds(long time) {
        return decimal(time, 9);
    }

    private static String decimal(long value, int scale) {
        return BigDecimal.valueOf(value, scale).stripTrailingZeros().toPlainString();
    }

    private static long scaled(String number, long unit) {
        return new BigDecimal(number).multiply(BigDecimal.valueOf(unit)).longValueExact();
    }
}
