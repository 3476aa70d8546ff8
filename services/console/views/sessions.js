// Sessions, their peers and their latest messages.

import { at, drawing, get, getText, poll, url } from "../api.js";
import { fill, h, live } from "../dom.js";
import { moment, whole } from "../format.js";
import {
  badge,
  button,
  card,
  command,
  empty,
  faint,
  figures,
  heading,
  href,
  notice,
  prose,
  stateBadge,
  table,
  when,
} from "../widgets.js";

const MOST_ROWS = 200;
const KEY =
  "Oldest first. I initializes, @ collects outputs, * makes the transition, X is an input, Y an output, and D says done. Gateways send each other advances and reports.";

const total = (session, key) => whole(session.peers.reduce((sum, peer) => sum + peer[key], 0));

export async function sessions(_, signal) {
  const [list, peers] = [live(sessionTable), live(peerTable)];
  await poll(signal, async () => {
    const answers = await Promise.all([get("api/sessions"), get("api/peers")]);
    list.show(answers[0].sessions);
    peers.show(answers[1].peers);
  });
  const lead = "This gateway's share of each run, now and lately, and the domains that it talks to.";
  return [heading("Sessions", { lead }), list, peers];
}

function sessionTable(all) {
  if (all.length === 0) {
    const advice = "A session appears when an experiment runs here, or when another domain puts a model here:";
    const example = command(`devsgate run model.xml --until 100 --domain local:processor=${url("ddsp")}`);
    return h("div.card", empty("sessions", "No sessions yet", advice, example));
  }
  const rows = all
    .slice(0, MOST_ROWS)
    .map((session) => [
      h("a.name.unbroken", { href: href("sessions/show", { id: session.id }) }, `Session ${session.id}`),
      stateBadge(session),
      session.model ?? faint("–"),
      session.role,
      session.peers.length > 0 ? session.peers.map((peer) => h("code.block", peer.uri)) : faint("none"),
      total(session, "sent"),
      total(session, "received"),
      when(session.created),
    ]);
  const count = faint(all.length > MOST_ROWS ? `the latest ${MOST_ROWS} of ${whole(all.length)}` : whole(all.length));
  return card(
    "Sessions",
    table(["Session", "State", "Model", "Role", "Peers", "Sent#", "Received#", "Created"], rows),
    count,
  );
}

function peerTable(peers) {
  const rows = peers.map((peer) => [
    h("code", peer.uri),
    peer.name ?? faint("not configured"),
    peer.running > 0 ? badge(`${peer.running} running`, "busy") : badge("idle"),
    ...[peer.sessions, peer.sent, peer.received].map(whole),
  ]);
  const advice = ["To run models on another machine, add it under ", h("code", "[peers]"), " in devsgate.toml."];
  const columns = ["Address", "Name", "State", "Sessions#", "Sent#", "Received#"];
  return card("Peers", peers.length > 0 ? table(columns, rows) : h("p.remark", "None yet. ", advice));
}

export async function session({ id }, signal) {
  const summary = live(sessionSummary);
  const diagram = live((svg) => (svg ? drawing(svg) : h("p.remark", "No message has been exchanged.")), "div.drawing");
  let isPaused = false;
  const pause = button("Pause", () => {
    isPaused = !isPaused;
    fill(pause, isPaused ? "Resume" : "Pause");
  });
  await poll(signal, async () => {
    const about = await get(at`api/sessions/${id}`);
    summary.show({ ...about, latest: null });
    pause.hidden = about.state !== "running" && !isPaused;
    if (!isPaused) diagram.show(about.latest.length > 0 && (await getText(at`api/sessions/${id}/diagram`)));
  });
  return [summary, card("Latest messages", [diagram, h("footer", KEY)], pause)];
}

function sessionSummary(session) {
  const trail = { label: "Sessions", href: href("sessions") };
  const created = `Created ${moment(session.created)}${session.owner ? ` by ${session.owner}` : ""}`;
  const lead = [session.model && ["Model ", h("code", session.model), " · "], created];
  const peers = session.peers.map((peer) => [
    h("code", peer.uri),
    peer.main ? "main" : "supportive",
    whole(peer.sent),
    whole(peer.received),
  ]);
  return [
    heading(`Session ${session.id}`, { trail, lead, beside: stateBadge(session) }),
    session.failure && notice("bad", "The session failed", prose(session.failure)),
    figures([
      ["Role", session.role],
      ["Peers", whole(peers.length)],
      ["Messages sent", total(session, "sent")],
      ["Messages received", total(session, "received")],
    ]),
    peers.length > 0 && card("Peers", table(["Address", "Role", "Sent#", "Received#"], peers)),
  ];
}
