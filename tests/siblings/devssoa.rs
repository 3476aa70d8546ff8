//! The two services, called with envelopes that the test writes.

use devsgate_xml::escape;

use crate::common::{Answer, assert_has, atomic, example, reference};
use crate::support::{Server, http_builder, wait_for};

/// Each call has a connection of its own.
pub(crate) struct Client {
    url: String,
    pub(crate) token: Option<String>,
    keeps_cookie: bool,
    pub(crate) cookie: Option<String>,
    http: reqwest::blocking::Client,
}

impl Client {
    pub(crate) fn new(server: &Server, service: &str, keeps_cookie: bool) -> Self {
        let http = http_builder().pool_max_idle_per_host(0).build().unwrap();
        Self { url: format!("{}/devssoa/{service}", server.url), token: None, keeps_cookie, cookie: None, http }
    }

    pub(crate) fn call(&mut self, operation: &str, parameters: &[(&str, &str)]) -> Answer {
        let parameters: String =
            parameters.iter().map(|(name, it)| format!("<{name}>{}</{name}>", escape(it))).collect();
        let envelope = format!(
            r#"<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>
            <{operation} xmlns="urn:any">{parameters}</{operation}></s:Body></s:Envelope>"#
        );
        let request = self.cookie.iter().fold(self.http.post(&self.url), |request, it| request.header("Cookie", it));
        let request = self.token.iter().fold(request, |request, token| request.bearer_auth(token));
        let response = request.header("Content-Type", "text/xml").body(envelope).send().unwrap();
        if let Some(cookie) = response.headers().get("Set-Cookie").filter(|_| self.keeps_cookie) {
            self.cookie = cookie.to_str().unwrap().split(';').next().map(str::to_owned);
        }
        Answer { status: response.status().as_u16(), text: response.text().unwrap() }
    }

    /// The returned values.
    #[track_caller]
    fn get(&mut self, operation: &str, parameters: &[(&str, &str)]) -> Vec<String> {
        let envelope = devsgate_xml::parse(&self.call(operation, parameters).is(200)).unwrap();
        let response = envelope.find("Body").unwrap().children().next().unwrap();
        response.children().map(|item| item.text().into_owned()).collect()
    }

    pub(crate) fn start_clock(&mut self, period: u32) {
        self.get("setModel", &[("XmlModel", &atomic("clock", "Generator", "period", &period.to_string()))]);
        self.get("initialize", &[("t", "0")]);
    }

    #[track_caller]
    fn tick(&mut self, period: u32, count: u32) {
        let time = format!("{}.0", period * count);
        assert_eq!(self.get("getTN", &[]), [time.as_str()]);
        self.get("lambda", &[("t", &time)]);
        assert_eq!(self.get("getOutput", &[("portName", "out")]), [format!("<value>{count}</value>")]);
        self.get("deltfcn", &[("t", &time)]);
    }
}

#[test]
fn the_simulator_follows_the_devs_protocol_and_refuses_what_does_not() {
    let server = Server::start(&[]);
    let mut client = Client::new(&server, "Simulator", false);
    client.call("getTN", &[]).says(500, "setModel must come first");
    client.call("setModel", &[("XmlModel", &atomic("d", "Dealy", "delay", "1"))]).says(500, "did you mean `Delay`");
    assert_eq!(server.metric("sessions{"), 0);
    client.get("setModel", &[("XmlModel", &atomic("d", "Delay", "delay", "0.2"))]);
    client.call("getTN", &[]).says(500, "initialize must come before getTN");
    client.get("initialize", &[("t", "0")]);
    assert_eq!(client.get("getTN", &[]), ["INF"]);

    client.call("receive", &[("portTo", "inn"), ("xmlMessage", "1")]).says(500, "did you mean `in`");
    client.call("receive", &[("portTo", "in"), ("xmlMessage", "1"), ("xmlMessage", "<a>")]).is(500);
    client.get("receive", &[("portTo", "in"), ("xmlMessage", "<Job id='1'/>"), ("xmlMessage", "<int>2</int>")]);
    client.get("deltfcn", &[("t", "0.1")]);
    assert_eq!(client.get("getTN", &[]), ["0.3"]);
    client.call("deltfcn", &[("t", "0.05")]).says(500, "in the past");
    client.call("lambda", &[("t", "1")]).says(500, "skips the next event");
    client.call("lambda", &[("t", "NaN")]).says(500, "not a number");
    client.call("getTM", &[]).says(500, "getTN");

    // A classic coordinator calls every simulator in every round.
    client.get("lambda", &[("t", "0.2")]);
    assert_eq!(client.get("getOutput", &[("portName", "out")]), [""; 0]);
    client.get("deltfcn", &[("t", "0.2")]);
    for _ in 0..2 {
        client.get("lambda", &[("t", "0.30000000000000004")]);
        assert_eq!(client.get("getOutput", &[("portName", "out")]), [r#"<Job id="1"/>"#, "<value>2</value>"]);
    }
    client.get("deltfcn", &[("t", "0.3")]);
    assert_eq!(client.get("getOutput", &[("portName", "out")]), [""; 0]);
    assert_eq!(client.get("getTN", &[]), ["INF"]);
}

#[test]
fn a_client_with_no_cookie_works_among_many_that_keep_one() {
    let server = Server::start(&[]);
    let mut forgetful = Client::new(&server, "Simulator", false);
    forgetful.start_clock(50);
    forgetful.start_clock(100);
    std::thread::scope(|scope| {
        for period in 1..=6 {
            let mut client = Client::new(&server, "Simulator", true);
            scope.spawn(move || {
                for _ in 0..3 {
                    client.cookie = None;
                    client.start_clock(period);
                    (1..=4).for_each(|count| client.tick(period, count));
                }
            });
        }
        (1..=20).for_each(|count| forgetful.tick(100, count));
    });
}

#[test]
fn clients_with_no_cookie_are_told_apart_by_their_connections_or_urls() {
    let server = Server::start(&[]);
    let connected = || Client { http: crate::support::http(), ..Client::new(&server, "Simulator", false) };
    let named = |name| Client::new(&server, &format!("Simulator?session={name}"), false);
    let mut clients = [connected(), connected(), named("a"), named("b")];
    clients.iter_mut().zip(1..).for_each(|(client, period)| client.start_clock(period));
    for count in 1..=3 {
        clients.iter_mut().zip(1..).for_each(|(client, period)| client.tick(period, count));
    }
}

#[test]
fn the_coordinator_runs_efp_over_simulators() {
    let (server, other) = (Server::start(&[]), Server::start(&[]));
    let mut client = Client::new(&server, "Coordinator", false);
    client.get("setCoupledModel", &[("XmlModel", &example("devssoa/efp.xml", &[&server.url, &other.url]))]);
    assert_eq!(other.metric("sessions{"), 1);
    client.call("simulate", &[("numIterations", "-1")]).says(500, "negative");
    let first = client.get("simulate", &[("numIterations", "3")]);
    assert_eq!(first, ["time,model,port,value", "15,efp,out,1", "# iterations 3; time 15; next 20"]);
    let rest = client.get("simulate", &[("numIterations", "110")]);
    assert_eq!([&first[..2], &rest[1..rest.len() - 1]].concat().join("\n") + "\n", reference("efp"));
    assert_eq!(rest.last().unwrap(), "# iterations 21; time 105; next inf");
    assert_eq!(other.metric("sessions{"), 0);
}

#[test]
fn sessions_are_limited_and_freed() {
    let server = Server::configured("[limits]\nsessions = 1\nidle_session = 2", &[]);
    let mut client = Client::new(&server, "Simulator", true);
    client.start_clock(1);
    let model = atomic("d", "Delay", "delay", "1");
    let refusal = Client::new(&server, "Coordinator", true).call("setModel", &[("XmlModel", &model)]);
    assert_has(&refusal.is(500), "(sessions)");
    wait_for("the session to be freed", || (server.metric("sessions{") == 0).then_some(()));
    client.call("getTN", &[]).says(500, "freed after 2s");
}
