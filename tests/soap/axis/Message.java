package axisdomain;

import org.w3c.dom.Element;

/** A simulation message. The fields that its type doesn't need are null, zero or false. */
final class Message {
    final char type;
    final long time;
    final String source;
    final String destination;
    String port;
    Value value;
    long nextChange;
    boolean fromProxy;

    Message(char type, long time, String source, String destination) {
        this.type = type;
        this.time = time;
        this.source = source;
        this.destination = destination;
    }

    static Message read(Element root) {
        String type = Xml.text(root, "MessageType");
        Refusal.unless(type.matches("[I@*DXY]"), "unknown message type: " + type);
        long time = Time.parse(Xml.text(root, "Time"));
        Refusal.unless(time != Time.INFINITY, "the time is infinite");
        Message message = new Message(type.charAt(0), time, Xml.text(root, "SrcModel"), Xml.text(root, "DestModel"));
        if (type.matches("[XY]")) {
            Refusal.unless(!Xml.all(root, "Value").isEmpty(), type + " has no Value");
            message.carrying(Xml.text(root, "Port"), Value.read(Xml.all(root, "Value").get(0)));
        } else if (message.type == 'D') {
            message.nextChange = Time.parse(Xml.text(root, "NextChange"));
            message.fromProxy = Xml.text(root, "IsFromProxy").matches("(?i)true|1");
        }
        return message;
    }

    /** The D that answers this message, given the absolute time of the next event. */
    Message done(String from, String to, long next) {
        Message done = new Message('D', time, from, to);
        if (type != '@') {
            done.nextChange = next == Time.INFINITY ? next : next - time;
        }
        return done;
    }

    Message carrying(String onPort, Value carried) {
        port = onPort;
        value = carried;
        return this;
    }

    String document() {
        String fields = Xml.field("MessageType", type) + Xml.field("Time", Time.format(time))
            + Xml.field("SrcModel", source) + Xml.field("DestModel", destination);
        if (value != null) {
            fields += Xml.field("Port", port) + value.element();
        } else if (type == 'D') {
            fields += Xml.field("NextChange", Time.format(nextChange)) + Xml.field("IsFromProxy", fromProxy);
        }
        return "<Message ver=\"1.0\">" + fields + "</Message>";
    }

    /** The message as a row of a trace. */
    String row() {
        return Time.seconds(time) + "," + new Value(source).cell() + "," + new Value(port).cell() + "," + value.cell();
    }
}
