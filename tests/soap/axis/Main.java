package axisdomain;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import org.apache.axis.attachments.MimeUtils;
import org.w3c.dom.Element;

/** A DDSP domain on Apache Axis 1.4, which shares no code with the gateway. */
public final class Main {
    /** How calls carry files: mime, dime, mtom, or stock, which is MIME that arrives cut off. */
    static final String ATTACHMENTS = System.getenv().getOrDefault("AXIS_ATTACHMENTS", "mime");

    private static final String USAGE = "usage: axis-domain serve | run MODEL UNTIL [FROM=TO]... | calls URL COUNT";

    private Main() { }

    public static void main(String[] arguments) throws Exception {
        if (!ATTACHMENTS.equals("stock")) {
            // JavaMail adds a Date line that Axis leaves out of Content-Length.
            MimeUtils.filter = Arrays.copyOf(MimeUtils.filter, MimeUtils.filter.length + 1);
            MimeUtils.filter[MimeUtils.filter.length - 1] = "Date";
        }
        String command = arguments.length == 0 ? "" : arguments[0];
        if (command.equals("serve")) {
            System.out.println("listening on " + Wrapper.serve());
            return;
        }
        try {
            Refusal.unless(arguments.length >= 3 && command.matches("run|calls"), USAGE);
            if (command.equals("run")) {
                run(Path.of(arguments[1]), arguments[2], Arrays.copyOfRange(arguments, 3, arguments.length));
            } else {
                calls(arguments[1], Integer.parseInt(arguments[2]));
            }
        } catch (Exception error) {
            System.err.println("error: " + error);
            System.exit(1);
        }
        // The server's threads would keep the process alive.
        System.exit(0);
    }

    private static void run(Path model, String until, String[] placements) throws Exception {
        Map<String, String> moves = new HashMap<>();
        for (String placement : placements) {
            String[] ends = placement.split("=", 2);
            moves.put(ends[0], ends[1]);
        }
        Root root = new Root();
        try {
            root.start(Xml.parse(Files.readAllBytes(model)), moves);
            System.out.println("time,model,port,value");
            root.run(Time.parseTyped(until));
        } catch (Exception failure) {
            root.abandon();
            throw failure;
        }
        root.finish();
    }

    /** Prints how many setDEVSXML calls a second a domain takes, one after another, after as many to warm up. */
    private static void calls(String url, int count) throws Exception {
        Element structure = Xml.parse(Main.class.getResourceAsStream("/calls.xml").readAllBytes());
        Root root = new Root();
        root.start(structure, Map.of("local:peer", url));
        root.run(0);
        String document = new Message('X', 0, "source", "sink").carrying("in", new Value("1")).document();
        long start = 0;
        for (int call = -count; call < count; call++) {
            start = call == 0 ? System.nanoTime() : start;
            root.supportive.get(0).send(document);
        }
        System.out.println(count * 1e9 / (System.nanoTime() - start));
        root.finish();
    }
}
