package axisdomain;

import java.rmi.RemoteException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.stream.Collectors;
import org.w3c.dom.Element;

/** One run in this domain. A document is handled at once, and the calls that it causes are made by one thread. */
final class Session {
    final int number;
    /** The Ys and Ds for the Root, if this is the main domain. */
    final BlockingQueue<Message> forRoot = new LinkedBlockingQueue<>();

    private final String address;
    private final ExecutorService caller = Executors.newSingleThreadExecutor();
    private final Map<String, Peer> peers = new HashMap<>();
    private List<Element> entries;
    private Map<String, Model> models;
    private Domain domain;
    private String mainUri;
    private boolean running;
    private String failure = "";

    Session(int number, String address) {
        this.number = number;
        this.address = address;
    }

    synchronized void take(byte[] document) {
        Element root = Xml.parse(document);
        if (root.getLocalName().equals("Message")) {
            Refusal.unless(running, "the session is not running");
            domain.accept(Message.read(root));
            settle();
            return;
        }
        Refusal.unless(domain == null, "the session has started");
        if (root.getLocalName().equals("Sessions")) {
            entries = Xml.all(root, "Session");
        } else {
            Refusal.unless(root.getLocalName().equals("MODEL_STRUCTURE"), "unknown document " + root.getLocalName());
            models = Model.readAll(root);
        }
    }

    synchronized void start() {
        Refusal.unless(domain == null, "the session has started");
        Refusal.unless(entries != null && models != null, "Sessions or MODEL_STRUCTURE is missing");
        for (Element entry : entries) {
            String uri = Xml.text(entry, "URI");
            peers.put(uri, new Peer(uri, Integer.parseInt(Xml.text(entry, "Number"))));
        }
        for (Model model : models.values()) {
            Refusal.unless(peers.containsKey(model.home()), "Sessions has no entry for " + model.home());
        }
        List<String> own =
            peers.keySet().stream().filter(uri -> peers.get(uri).session == number).collect(Collectors.toList());
        Refusal.unless(own.size() == 1 || own.contains(address), "Sessions has no entry for this session");
        mainUri = Model.top(models).uri();
        domain = new Domain(own.size() == 1 ? own.get(0) : address, models, this::call, forRoot::add);
        running = true;
    }

    /** Sends a message of the Root's. */
    synchronized void send(String home, Message message) {
        domain.send(home, message);
        settle();
    }

    synchronized boolean isRunning() {
        return running;
    }

    synchronized void stop() {
        running = false;
        caller.shutdown();
    }

    synchronized String results() {
        return (domain == null ? "" : domain.trace()) + failure;
    }

    private void settle() {
        try {
            domain.settle();
        } catch (RuntimeException error) {
            fail(error);
        }
    }

    private void call(String uri, Message message) {
        if (running) {
            caller.execute(() -> {
                try {
                    if (isRunning()) {
                        peers.get(uri).send(message.document());
                    }
                } catch (RemoteException | RuntimeException error) {
                    fail(error);
                }
            });
        }
    }

    private synchronized void fail(Exception error) {
        if (running) {
            failure = "failed: " + error + "\n";
            System.err.print(failure);
            if (!mainUri.equals(domain.uri)) {
                caller.execute(this::stopMain);
            }
            stop();
        }
    }

    private void stopMain() {
        Peer main = peers.get(mainUri);
        try {
            main.stub.stopSimulation(main.session);
        } catch (RemoteException error) {
            System.err.println("cannot stop the main session: " + error);
        }
    }
}
