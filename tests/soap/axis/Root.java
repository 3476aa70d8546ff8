package axisdomain;

import java.nio.charset.StandardCharsets;
import java.rmi.RemoteException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.w3c.dom.Element;

/** This process as the main domain of one run: the sessions' life cycle, and the Root coordinator. */
final class Root {
    private static final int POLL_MILLISECONDS = 100;

    final List<Peer> supportive = new ArrayList<>();
    private final String address;
    private final Session session;
    private Model top;

    Root() throws Exception {
        address = Wrapper.serve();
        session = Wrapper.open();
    }

    /** Sets up every domain. The top model's URI becomes ours, and {@code moves} replaces others. */
    void start(Element structure, Map<String, String> moves) throws RemoteException {
        String own = Model.top(Model.readAll(structure)).uri();
        String sessions = entry("Main", session.number, address);
        for (Element element : Xml.all(structure, "Models", "Model", "URI")) {
            String written = element.getTextContent().trim();
            String uri = written.equals(own) ? address : moves.getOrDefault(written, written);
            element.setTextContent(uri);
            if (!uri.equals(address) && supportive.stream().noneMatch(peer -> peer.uri.equals(uri))) {
                Peer peer = new Peer(uri, 0);
                peer.session = peer.stub.createSupportiveSession(session.number);
                peer.require(peer.session > 0, "createSupportiveSession");
                supportive.add(peer);
                sessions += entry("Supportive", peer.session, uri);
            }
        }
        top = Model.top(Model.readAll(structure));
        for (String document : List.of("<Sessions ver=\"1.0\">" + sessions + "</Sessions>", Xml.write(structure))) {
            session.take(document.getBytes(StandardCharsets.UTF_8));
            for (Peer peer : supportive) {
                peer.send(document);
            }
        }
        session.start();
        for (Peer peer : supportive) {
            peer.require(peer.stub.startSimulation(peer.session), "startSimulation");
            peer.require(peer.stub.isSimRunning(peer.session), "isSimRunning");
        }
    }

    /** Runs up to and including a time, and prints the top model's output. */
    void run(long until) throws InterruptedException {
        for (long now = order('I', 0); now <= until && now != Time.INFINITY; now = order('*', now)) {
            order('@', now);
        }
    }

    /** Ends every session, and prints the result files to standard error. */
    void finish() throws RemoteException {
        for (Peer peer : supportive) {
            peer.require(peer.stub.stopSimulation(peer.session), "StopSimulation");
            byte[] results = Wrapper.content(peer.stub.retrieveResultFile(peer.session));
            System.err.print("results of " + peer.uri + "\n" + new String(results, StandardCharsets.UTF_8));
            peer.require(peer.stub.deleteSession(peer.session), "deleteSession");
        }
    }

    /** Deletes every session that can still be reached, after a failure. */
    void abandon() {
        for (Peer peer : supportive) {
            try {
                peer.stub.stopSimulation(peer.session);
                peer.stub.deleteSession(peer.session);
            } catch (RemoteException unreachable) {
                System.err.println("a session is left at " + peer.uri);
            }
        }
    }

    /** Sends the top model an order, waits for its D, and gives the time of its next event. */
    private long order(char type, long now) throws InterruptedException {
        session.send(top.home(), new Message(type, now, Model.ROOT, top.name));
        while (true) {
            Message answer = session.forRoot.poll(POLL_MILLISECONDS, TimeUnit.MILLISECONDS);
            Refusal.unless(session.isRunning(), "the run was stopped");
            if (answer != null && answer.type == 'D') {
                Refusal.unless(answer.time == now, "the top model's D has the wrong time");
                return Time.add(now, answer.nextChange);
            } else if (answer != null) {
                System.out.println(answer.row());
            }
        }
    }

    private static String entry(String type, int number, String uri) {
        return "<Session Type=\"" + type + "\">" + Xml.field("Number", number) + Xml.field("URI", uri) + "</Session>";
    }
}
