package axisdomain;

import ddsp.DEVSWrapperSoapBindingStub;
import java.net.MalformedURLException;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.rmi.RemoteException;
import java.util.Arrays;
import java.util.Map;
import javax.activation.DataHandler;
import javax.mail.util.ByteArrayDataSource;
import org.apache.axis.client.Call;
import org.apache.axis.client.Service;

/** A session in another domain, called through the generated stub. One thread uses it at a time. */
final class Peer {
    private static final int TIMEOUT_MILLISECONDS = 30_000;
    private static final Map<String, String> FORMATS = Map.of(
        "dime", Call.ATTACHMENT_ENCAPSULATION_FORMAT_DIME, "mtom", Call.ATTACHMENT_ENCAPSULATION_FORMAT_MTOM);
    private static final Service CLIENT = new Service();

    final String uri;
    final DEVSWrapperSoapBindingStub stub;
    int session;

    Peer(String uri, int session) {
        this.uri = uri;
        this.session = session;
        try {
            stub = new DEVSWrapperSoapBindingStub(URI.create(uri).toURL(), CLIENT);
        } catch (MalformedURLException | RemoteException error) {
            throw new Refusal("cannot call " + uri + ": " + error.getMessage());
        }
        stub.setTimeout(TIMEOUT_MILLISECONDS);
        String format = FORMATS.getOrDefault(Main.ATTACHMENTS, Call.ATTACHMENT_ENCAPSULATION_FORMAT_MIME);
        stub._setProperty(Call.ATTACHMENT_ENCAPSULATION_FORMAT, format);
    }

    static DataHandler file(String text) {
        byte[] bytes = text.getBytes(StandardCharsets.UTF_8);
        return new DataHandler(new ByteArrayDataSource(bytes, "application/octet-stream"));
    }

    void send(String document) throws RemoteException {
        require(stub.setDEVSXML(session, "document.xml", file(document)), document);
    }

    void require(boolean answer, String call) throws RemoteException {
        if (!answer) {
            String reason = Arrays.toString(stub.getResponseHeaders());
            throw new RemoteException(uri + " refused " + call + ": " + reason);
        }
    }
}
