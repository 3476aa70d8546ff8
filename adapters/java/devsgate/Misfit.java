package devsgate;

import java.util.function.Supplier;

/** An error that needs no stack trace: a value, a parameter or a class that doesn't fit. */
final class Misfit extends RuntimeException {
    private static final long serialVersionUID = 1;

    Misfit(String message) {
        super(message, null, false, false);
    }

    static void require(boolean condition, String message) {
        if (!condition) {
            throw new Misfit(message);
        }
    }

    /** Does the work, and puts the place before the message of a misfit in it. */
    static <T> T at(String place, Supplier<T> work) {
        try {
            return work.get();
        } catch (Misfit misfit) {
            String message = misfit.getMessage();
            throw new Misfit(place + (message.startsWith("field `") ? ", " : ": ") + message);
        }
    }
}
