import ddsp.DEVSWrapperService;
import ddsp.DEVSWrapperType;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import javax.xml.ws.BindingProvider;
import javax.xml.ws.handler.MessageContext;
import javax.xml.ws.soap.MTOMFeature;
import javax.xml.ws.soap.SOAPFaultException;

/** Calls a DEVS-Wrapper with MTOM, through the classes that wsimport generates. It is driven as zeep_client.py is. */
public final class JaxWsClient {
    private JaxWsClient() { }

    public static void main(String[] arguments) throws IOException {
        DEVSWrapperService service = new DEVSWrapperService(URI.create(arguments[0]).toURL());
        DEVSWrapperType port = service.getDEVSWrapper(new MTOMFeature(true, 0));
        BufferedReader input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        for (String line = input.readLine(); line != null; line = input.readLine()) {
            String[] words = line.split("\t");
            try {
                System.out.println(call(port, words[0], Integer.parseInt(words[1]), Path.of(words[words.length - 1])));
            } catch (SOAPFaultException fault) {
                System.out.println("fault: " + fault.getFault().getFaultString());
            }
        }
    }

    private static Object call(DEVSWrapperType port, String operation, int session, Path file) throws IOException {
        switch (operation) {
            case "createSupportiveSession":
                return port.createSupportiveSession(session);
            case "setDEVSXML":
                return port.setDEVSXML(session, file.getFileName().toString(), Files.readAllBytes(file));
            case "startSimulation":
                return port.startSimulation(session);
            case "isSimRunning":
                return port.isSimRunning(session);
            case "StopSimulation":
                return port.stopSimulation(session);
            case "deleteSession":
                return port.deleteSession(session);
            case "retrieveResultFile":
                Files.write(file, port.retrieveResultFile(session));
                BindingProvider provider = (BindingProvider) port;
                Object headers = provider.getResponseContext().get(MessageContext.HTTP_RESPONSE_HEADERS);
                return headers.toString().contains("application/xop+xml") ? "saved from mtom" : "saved";
            default:
                throw new IllegalArgumentException(operation);
        }
    }
}
