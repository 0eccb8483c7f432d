// One trace: why it fails, its steps, and the machines at the chosen step.

const MOST_ROWS = 40;
const STATE_NOTES = {
  monitor: "The state is the one that the monitor exports.",
  shadow: "The monitor does not export its state. The results are the monitor's; the state is " +
    "the model's, following the monitor's statuses.",
};

function drawWhy(why) {
  const [first, rest] = [why.lines.slice(0, 4), why.lines.slice(4)];
  const fold = (title, places) =>
    places?.length > 0 && el("details.stack", el("summary", title), places.map(drawPlace));
  return [
    why.facts.map((fact) => el("p.fact", fact)),
    why.heading && el("p", why.heading, ":"),
    el("ul", why.state.map((cell) => el("li", cell.replaceAll("\n", " · ")))),
    first.map(drawPlace),
    fold("Less likely places", rest),
    fold("The call stack", why.stack),
    (why.harts ?? []).map(({hart, what, stack}) => fold(`Where hart ${hart} ${what}`, stack)),
  ];
}

function drawExplanation(trace) {
  const {failure, description, caveat} = trace, sign = failure?.first_sign;
  const verdict =
    trace.cause && !failure ? badge("inconclusive", "not reproduced here") : badge(trace.verdict);
  const earlier = sign && [el("p", el("b", sign.headline)), drawWhy(sign)];
  return el("div.explanation", [
    el("p.headline", verdict, " ", trace.headline),
    description && el("blockquote.description", description),
    caveat && el("p.caveat", caveat),
    failure && [drawWhy(failure), sign && el("div.earlier", earlier), command(failure.reproduce)],
  ]);
}

function stepNotes(trace, step) {
  return [
    step === trace.first_difference && el("span.note.differs", "≠ the sides first differ"),
    step === trace.failure?.first_sign?.step && el("span.note.blamed", "✗ goes wrong here"),
    step === trace.failure?.step && el("span.note.blamed", "✗ fails here"),
    !trace.failure && step === trace.recorded_step && el("span.note", "failed here when found"),
    step === trace.premise?.step && el("span.note", "? breaks a premise")
  ];
}

function drawMove(move) {
  const kind = move?.result.startsWith("ok") || move?.action === "race" ? "span.result" : "span.result.refusal";
  return el("span.move", move?.action, move?.result && [" ", el(kind, "→\u00a0", move.result)]);
}

function drawMoves(trace, moves) {
  if (trace.two_harts && moves[0]?.action !== "race")
    return el("span.split", [moves[0], moves[1]].map(drawMove));
  const shared =
    !trace.pair || ["action", "result"].every((key) => moves[0]?.[key] === moves[1]?.[key]);
  return shared ? drawMove(moves[0]) : el("span.split", moves.map(drawMove));
}

function startOf(trace) {
  if (trace.first) return `after ${count(trace.first)} steps that the page leaves out`;
  return trace.from_boot ? "boot" : "a start that may be unreachable from boot";
}

function drawSteps(trace, go) {
  const rows = [el("span.move", startOf(trace)), ...trace.steps.map((it) => drawMoves(trace, it))];
  return rows.map((row, index) => {
    const step = trace.first + index;
    const item = el("li", el("span.number", step), el("span.body", row, stepNotes(trace, step)));
    item.onclick = () => go(index);
    return item;
  });
}

function drawCellTable(title, heads, rows, most = MOST_ROWS) {
  if (!rows.length) return null;
  return el(
    "div.cells", el("h5", title), table(heads, rows.slice(0, most)),
    rows.length > most && el("small", `and ${count(rows.length - most)} more`));
}

function drawDifferences([left, right]) {
  const keys = rising([...left.now.cells.keys(), ...right.now.cells.keys()]);
  const rows = keys.map((key) => [nameOf(key), left.now.at(key), right.now.at(key)]);
  return drawCellTable(
    "≠ State that differs", ["state", ...SIDES], rows.filter((row) => row[1] !== row[2]));
}

function drawChanges(trace, views, changes) {
  const heads = ["state", "was", "now", trace.state_of === "model" && "written at"];
  const rows = changes.map(([side, field, row, column, value, site]) => {
    const key = keyOf(field, row, column), name = [trace.pair && `${SIDES[side]}: `, nameOf(key)];
    return [name, views[side].before.at(key), value, site && el("code", site)];
  });
  return drawCellTable("Δ Changed in this step", heads, rows);
}

// `crowd` is {whole, toggle}: whether to draw every row of a crowded machine.
function drawCrowdSwitch(plan, crowd) {
  const label = crowd.whole ? "Show fewer rows" : `Show ${count(plan.hidden)} more rows`;
  return el("p.crowd", button(label, "Marked rows are kept first", crowd.toggle));
}

function drawMachines(trace, layout, index, crowd) {
  // A step that breaks a premise has no frame.
  const frame = Math.min(index, trace.frames.length - 1);
  const changes = index && index === frame ? trace.frames[frame] : [];
  const why =
    [trace.failure, trace.failure?.first_sign].find((it) => it?.step === trace.first + index);
  const now = range(trace.pair ? 2 : 1).map((side) => new Machine(trace, side, frame));
  const views = now.map((machine, side) => {
    const cells = (why?.cells ?? []).filter((cell) => cell.side === SIDES[side]);
    return {
      now: machine,
      other: now[1 - side],
      before: changes.length > 0 && new Machine(trace, side, frame - 1),
      blamed: new Set(cells.map(({field, row, column}) => keyOf(FIELD[field], row, column))),
    };
  });
  const plan = planOf(views, layout, why?.enclave, crowd.whole);
  const drawSide = (view, side) => el(`section.machine.${SIDES[side]}`, [
    el("h4", trace.pair ? SIDES[side] : "machine"),
    drawCpu(view, plan),
    drawMemory(view, plan),
    drawTree(view, plan),
  ]);
  return [
    plan.hidden > 0 && drawCrowdSwitch(plan, crowd),
    el("div.machines", views.map(drawSide)),
    trace.pair && drawDifferences(views),
    drawChanges(trace, views, changes),
  ];
}

function drawLegend(trace) {
  if (trace.harts)
    return el(
      "p.legend", "Of the PMP entries over an address, the first decides; the others are hatched");
  return el(
    "p.legend",
    Object.keys(MARKS)
      .filter((kind) => trace.pair || kind !== "differs")
      .map((kind) => el("span", markSign(kind), " ", MARKS[kind][1])),
    el("span", "─ private mapping"), el("span", "┄ other mapping"));
}

// Gives {node, keys}, where `keys` maps a key's name to what it does. It opens at the failure.
function makeViewer(trace, wanted, onstep) {
  if (!trace.frames && !trace.harts)
    return {node: el("div.viewer", drawExplanation(trace)), keys: {}};
  const layout = trace.frames && layoutOf(trace), last = trace.steps.length;
  const rows = drawSteps(trace, go), list = el("ol.steps", rows);
  const stage = el("div.stage"), position = el("output.position");
  let index = 0;
  const crowd = {
    whole: false,
    toggle() {
      crowd.whole = !crowd.whole;
      go(index);
    }
  };

  function go(target) {
    rows[index].removeAttribute("aria-current");
    index = Math.max(0, Math.min(last, target));
    rows[index].setAttribute("aria-current", "step");
    position.textContent = `step ${trace.first + index} of ${trace.first + last}`;
    stage.replaceChildren(
      el("div", trace.harts ? drawHarts(trace, index) : drawMachines(trace, layout, index, crowd)));
    requestAnimationFrame(() => {
      const {offsetTop, offsetHeight} = rows[index];
      list.scrollTop =
        Math.min(offsetTop, Math.max(list.scrollTop, offsetTop + offsetHeight - list.clientHeight));
    });
    onstep(trace.first + index);
  }

  const keys = {
    Home: () => go(0),
    ArrowLeft: () => go(index - 1),
    ArrowRight: () => go(index + 1),
    End: () => go(last)
  };
  if (trace.first_difference) keys.d = () => go(trace.first_difference - trace.first);
  const controls = el(
    "div.controls", button("Start", "Home", keys.Home),
    button("← Back", "Left arrow", keys.ArrowLeft),
    button("Next →", "Right arrow", keys.ArrowRight), button("End", "End", keys.End),
    keys.d && button("First difference", "d", keys.d), position, drawLegend(trace));
  go((wanted ?? trace.failure?.step ?? trace.recorded_step ?? 0) - trace.first);
  const titles = columnsOf(trace).map((title) => el("h4", title));
  const heads = titles.length > 0 && el("div.split.heads", titles);
  const note = STATE_NOTES[trace.state_of] && el("p.quiet", STATE_NOTES[trace.state_of]);
  const panes = el("div.panes", el("div.story", heads, list), stage);
  return {keys, node: el("div.viewer", drawExplanation(trace), controls, note, panes)};
}
