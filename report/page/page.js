// The page: the verdicts, the faults, other traces, and what was exercised.

const {record, traces} = data;
const causeOf = (trace) => trace.failure?.cause ?? trace.cause;
const entries = [];
let opened = null;

// One trace is open at a time, so the keys have one meaning. The address names it and its step.
function openEntry(entry, step) {
  if (opened) {
    opened.viewer.node.remove();
    opened.node.open = false;
  }
  opened = entry;
  if (!entry) return;
  const number = entries.indexOf(entry) + 1;
  entry.viewer = makeViewer(entry.trace, step, (at) => {
    if (document.readyState !== "loading") history.replaceState(null, "", `#${number}/${at}`);
  });
  entry.node.append(entry.viewer.node);
  entry.node.open = true;
}

function drawEntry(trace) {
  const summary =
    el("summary", el("code", trace.trace), !causeOf(trace) && [" ", badge(trace.verdict)]);
  const entry = {trace, node: el("details.trace", summary)};
  summary.onclick = (event) => {
    event.preventDefault();
    openEntry(opened === entry ? null : entry);
    summary.scrollIntoView({block: "nearest"});
  };
  entries.push(entry);
  return entry.node;
}

// The trace that tells the fault best comes first.
function tracesOf(fault) {
  const rank = (trace) => (trace.trace === fault.trace) + (causeOf(trace) === fault.cause);
  return traces.filter((trace) => fault.causes.includes(causeOf(trace)))
    .sort((a, b) => rank(b) - rank(a));
}

function drawFault(fault) {
  const own = tracesOf(fault);
  return el(
    "article.finding", el("h3", fault.standing && el("span.note", fault.standing), fault.title),
    el("p.quiet", fault.words),
    !own.length && el("p.caveat", `The viewer has no trace of this fault. It was in ${fault.trace}.`),
    !own.some((trace) => trace.failure) && command(fault.replay), own.map(drawEntry));
}

function drawFaultList() {
  const row = (fault) => {
    const show = () => showEntry(entries.find((entry) => entry.trace === tracesOf(fault)[0]));
    return [button(fault.title, fault.id, show), fault.severity, count(fault.length), count(fault.count)];
  };
  return el("div.causes", table(["fault", "severity", "steps", "times"], record.faults.map(row)));
}

function drawProperties(properties) {
  const heads = ["property", "verdict", "proved", "replayed", "actions fuzzed", "exercised"];
  const row = ([name, {verdict, proof, replayed, fuzzed}]) => {
    const proved = proof ? `${proof.proved} of ${proof.obligations}` : "–";
    const counts = [replayed, fuzzed?.actions, fuzzed?.exercised].map(count);
    return [name, badge(verdict), proved, ...counts];
  };
  return table(heads, properties.map(row));
}

function drawVerdicts() {
  const properties = Object.entries(record.properties ?? {});
  const open = properties.filter(([, about]) => about.verdict !== "violated");
  const notes = (lead, lines) => (lines ?? []).map((line) => el("li", el("b", lead), line));
  return el("section.verdicts", [
    el("div.columns", drawProperties(properties), record.faults.length > 0 && drawFaultList()),
    el(
      "ul.notes",
      [
        notes("In doubt: ", record.doubts),
        open.map(([name, about]) => notes(`In doubt, ${name}: `, about.doubts)),
        notes("Not tested: ", record.untested),
        notes("Fixed: ", record.fixed),
      ]),
  ]);
}

function drawClaims() {
  return [
    table(["function", "field", "refusal", "memory", "states"], record.claims),
    el("ul.notes", record.not_proved.map((line) => el("li", el("b", "Not proved: "), line))),
  ];
}

function drawCoverage({actions = {}, situations = {}}) {
  const statuses = Object.keys(Object.values(actions)[0] ?? {});
  const needed = (number) => number ? count(number) : el("span.note.blamed", "never");
  const actionRow = ([
    name, counts
  ]) => [name, ...statuses.map((status) => (status === "ok" ? needed : count)(counts[status]))];
  const situationRow = ([name, number]) => [name.replaceAll("_", " "), needed(number)];
  return el("div.columns", [
    table(["action", ...statuses], Object.entries(actions).map(actionRow)),
    table(["situation", "reached"], Object.entries(situations).map(situationRow)),
  ]);
}

function drawRuns(runs) {
  const size = (it) => Object.values(it ?? {}).join("/");
  const sizes = ({least, most} = {}) => [...new Set([size(least), size(most)])].join(" to ");
  const columns = {
    "started": (run) => String(run.started).replace(/T(.{8}).*/, " $1 UTC"),
    "command": (run) => run.command,
    "monitor": (run) => run.monitor?.name,
    "shard": (run) => run.shard && `${run.shard.index}/${run.shard.count}`,
    "seed": (run) => run.seed,
    "enclaves/addresses/pages/registers": (run) => sizes(run.sizes),
    "actions": (run) => count(run.steps),
    "seconds": (run) => Number(run.seconds).toFixed(1),
    "state": (run) => run.state,
    "verdict": (run) => badge(run.verdict),
  };
  const row = (run) => Object.values(columns).map((cell) => cell(run));
  return table(Object.keys(columns), runs.map(row));
}

function drawPage() {
  const section = (name, title, ...body) => el(`section.${name}`, el("h2", title), body);
  const causes = new Set(record.findings.map((finding) => finding.cause));
  const others = traces.filter((trace) => !causes.has(causeOf(trace)));
  const keys = el("small", "← → step · Home, End · d first difference · n, p other traces");
  const faultsTitle = [`${record.faults.length} fault${record.faults.length > 1 ? "s" : ""}`, keys];
  const othersTitle = causes.size ? "Other traces" : ["Traces", keys];
  const missed = record.reach?.missed ?? [];
  const exercised = [
    record.extent.map((line) => el("p", line)),
    missed.length > 0 &&
      el("details", el("summary", "The functions that did not run"), el("p", missed.join(", "))),
    record.coverage && drawCoverage(record.coverage),
  ];
  return el("div", [
    el(
      "header",
      [
        el("h1", "tapc ", badge(record.verdict, record.verdict_words)),
        el("p.quiet", record.words, ` · tapc ${record.tapc}`),
      ]),
    drawVerdicts(),
    causes.size > 0 && section("findings", faultsTitle, record.faults.map(drawFault)),
    others.length > 0 && section("others", othersTitle, el("article", others.map(drawEntry))),
    record.claims.length > 0 && section("claims", "Single calls, for all values", drawClaims()),
    record.extent.length > 0 && section("coverage", "What was exercised", exercised),
    record.runs && section("runs", "Runs", drawRuns(record.runs.filter((run) => run.started))),
  ]);
}

function showEntry(entry, step) {
  if (!entry) return;
  openEntry(entry, step);
  entry.node.scrollIntoView();
}

function followAddress() {
  const [, number, step] = /^#(\d+)\/(\d+)$/.exec(location.hash) ?? [];
  showEntry(entries[number - 1], Number(step));
}

addEventListener("hashchange", followAddress);
addEventListener("keydown", (event) => {
  const turn = (by) => () => showEntry(entries[entries.indexOf(opened) + by]);
  const act = {...opened?.viewer.keys, n: turn(1), p: turn(-1)}[event.key];
  if (!act || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  act();
});

document.title = `tapc: ${plain(record.verdict_words)}`;
document.querySelector("main").append(drawPage());
followAddress();
if (!opened) openEntry(entries[0]);
