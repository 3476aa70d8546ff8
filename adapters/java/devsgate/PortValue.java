package devsgate;

/** A value, and the port that it is on. */
record PortValue(String port, Object value) { }
