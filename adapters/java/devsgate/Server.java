package devsgate;

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.Map;

/** Reads the gateway's requests, and writes a reply to each. */
final class Server {
    private final Devsgate.Factory factory;
    private final PrintStream replies = System.out;
    private final Map<Object, Served> models = new HashMap<>();

    Server(Devsgate.Factory factory) {
        this.factory = factory;
    }

    void run() {
        System.setOut(System.err);
        send(Json.object("protocol", 1));
        new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8)).lines()
                .forEach(line -> send(reply(Json.map(Json.read(line)))));
    }

    private void send(Object reply) {
        replies.print(Json.write(reply, new StringBuilder("\036")).append('\n'));
        replies.flush();
    }

    private Object reply(Map<?, ?> request) {
        Json.Members reply;
        try {
            reply = answer(request);
        } catch (Misfit misfit) {
            reply = Json.object("error", misfit.getMessage());
        } catch (Throwable error) {
            StringWriter traceback = new StringWriter();
            error.printStackTrace(new PrintWriter(traceback));
            reply = Json.object("error", error.toString(), "traceback", traceback.toString());
        }
        Object id = request.get("model");
        Served model = "finish".equals(request.get("call")) ? models.remove(id) : models.get(id);
        if (model != null) {
            model.trace().moveInto(reply);
        }
        return reply;
    }

    private Json.Members answer(Map<?, ?> request) throws Exception {
        switch ((String) request.get("call")) {
            case "type":
                TypeTable types = new TypeTable(new Subclasses());
                String name = types.add(Shape.of(Reflection.load((String) request.get("class"))));
                return Json.object("type", name, "types", types.definitions());
            case "create", "describe":
                Devsgate.Setup setup = new Devsgate.Setup(request);
                Served model = new Served(setup, factory.create(setup));
                models.put(request.get("model"), model);
                return model.description();
            default:
                return models.get(request.get("model")).answer(request);
        }
    }
}
