package axisdomain;

import ddsp.DEVSWrapperType;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.charset.StandardCharsets;
import java.rmi.RemoteException;
import java.security.SecureRandom;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import javax.activation.DataHandler;
import org.apache.axis.MessageContext;
import org.apache.axis.configuration.XMLStringProvider;
import org.apache.axis.message.SOAPHeaderElement;
import org.apache.axis.transport.http.SimpleAxisServer;

/** The DEVS-Wrapper service. Axis makes an instance for each call, so its state is static. */
public final class Wrapper implements DEVSWrapperType {
    private static final Map<Integer, Session> SESSIONS = new ConcurrentHashMap<>();
    private static final SecureRandom RANDOM = new SecureRandom();
    private static final int BACKLOG = 128;
    private static volatile String address;

    /** Starts the server on a free loopback port, and gives the endpoint's address. */
    static String serve() throws Exception {
        String deployment;
        try (InputStream generated = Wrapper.class.getResourceAsStream("/ddsp/deploy.wsdd")) {
            deployment = new String(generated.readAllBytes(), StandardCharsets.UTF_8);
        }
        ServerSocket socket = new ServerSocket(0, BACKLOG, InetAddress.getByName("127.0.0.1"));
        address = "http://127.0.0.1:" + socket.getLocalPort() + "/axis/services/DEVSWrapper";
        SimpleAxisServer server = new SimpleAxisServer();
        server.setMyConfig(
            new XMLStringProvider(deployment.replace("ddsp.DEVSWrapperSoapBindingImpl", Wrapper.class.getName())));
        server.setServerSocket(socket);
        server.start();
        return address;
    }

    static Session open() {
        while (true) {
            Session session = new Session(1 + RANDOM.nextInt(Integer.MAX_VALUE), address);
            if (SESSIONS.putIfAbsent(session.number, session) == null) {
                return session;
            }
        }
    }

    @Override
    public int createSupportiveSession(int mainSession) {
        return open().number;
    }

    @Override
    public boolean setDEVSXML(int session, String filename, DataHandler file) {
        return attempt(() -> find(session).take(content(file)));
    }

    @Override
    public boolean startSimulation(int session) {
        return attempt(() -> find(session).start());
    }

    @Override
    public boolean isSimRunning(int session) {
        Session found = SESSIONS.get(session);
        return found != null && found.isRunning();
    }

    @Override
    public boolean stopSimulation(int session) {
        return attempt(() -> find(session).stop());
    }

    @Override
    public DataHandler retrieveResultFile(int session) throws RemoteException {
        try {
            return Peer.file(find(session).results());
        } catch (Refusal refusal) {
            throw new RemoteException(refusal.getMessage());
        }
    }

    @Override
    public boolean deleteSession(int session) {
        return stopSimulation(session) && SESSIONS.remove(session) != null;
    }

    static byte[] content(DataHandler file) {
        Refusal.unless(file != null, "the file is null");
        try (InputStream stream = file.getInputStream()) {
            return stream.readAllBytes();
        } catch (IOException error) {
            throw new UncheckedIOException(error);
        }
    }

    private static Session find(int number) {
        Session session = SESSIONS.get(number);
        Refusal.unless(session != null, "there is no session " + number);
        return session;
    }

    private static boolean attempt(Runnable operation) {
        try {
            operation.run();
            return true;
        } catch (RuntimeException error) {
            String reason = String.valueOf(error.getMessage());
            System.err.println("refused: " + reason);
            try {
                SOAPHeaderElement block = new SOAPHeaderElement("urn:axis-domain", "Reason", reason);
                MessageContext.getCurrentContext().getResponseMessage().getSOAPEnvelope().addHeader(block);
            } catch (RemoteException unwritable) {
                System.err.println("cannot send the reason: " + unwritable);
            }
            return false;
        }
    }
}
