// Draws a real machine: what a step did on it, its memory under the PMP, and the firmware's lines.

const hex = (number) => "0x" + number.toString(16);
const covers = ({start, end}, address) => BigInt(start) <= address && address < BigInt(end);
const placeName = ({file, line, address}) => file ? `${file}:${line}` : address;

// "enclave 1's" gets the colour of enclave 1.
const possessorChip = (owner) => ownerChip(owner.replace(/'s$/, ""));

// The titles of what stands side by side.
const columnsOf = (trace) => trace.pair ? SIDES : trace.two_harts ? ["hart 0", "hart 1"] : [];

function drawWords(words) {
  const row = ({name, value, owner, valid}) =>
    [el("code", name), el(valid ? "code.hostile" : "code", value),
     [owner && possessorChip(owner), valid && el("small", " in place of ", valid)]];
  const shown = words.filter((word, index) => index < 14 || word.valid);
  return [
    shown.length > 0 && table(["field", "value", "whose"], shown.map(row)),
    shown.length < words.length && el("small", `and ${count(words.length - shown.length)} more`)
  ];
}

function drawDeed(deed) {
  if (deed.kind !== "call") return el("div.deed", ownerChip(deed.by), " ", el("code", deed.text));
  return el(
    "div.deed", ownerChip(deed.by), " calls ", el("b", deed.function), ` (${deed.number})`,
    drawWords([...deed.arguments, ...deed.request ?? []]),
    el("code", "→ ", deed.text.split(" -> ").at(-1)));
}

// RAM is cut wherever an owner or a PMP entry of either machine starts or ends.
function cutsOf(harts) {
  const ram = {start: harts[0].memory[0].start, end: harts[0].memory.at(-1).end};
  const edges = harts.flatMap((hart) => [...hart.memory, ...hart.pmp ?? []])
                  .filter((range) => !range.unknown)
                  .flatMap(({start, end}) => [BigInt(start), BigInt(end)]);
  const inside = [...new Set(edges)].filter((edge) => covers(ram, edge));
  return [...inside.sort((a, b) => a < b ? -1 : 1), BigInt(ram.end)];
}

function sizeWords(bytes) {
  const unit = ["B", "KiB", "MiB"].findLastIndex((_, power) => bytes >= 1024 ** power);
  return `${+ (bytes / 1024 ** unit).toFixed(1)} ${["B", "KiB", "MiB"][unit]}`;
}

// Of the entries over an address, the first decides.
function drawMemoryRow(hart, start, end, blamed) {
  const entries = (hart.pmp ?? []).filter((entry) => !entry.unknown);
  const decides = entries.find((entry) => covers(entry, start));
  const cell = (entry) => entry === decides
    ? el(entry.rights.startsWith("---") ? "td.entry.denies" : "td.entry.grants", entry.rights)
    : el(covers(entry, start) ? "td.entry.hidden" : "td.entry");
  const isBlamed = blamed !== undefined && covers({start, end}, BigInt(blamed));
  return el(
    isBlamed ? "tr.blamed" : "tr", el("td", el("code", hex(start)), isBlamed && markSign("blamed")),
    el("td.quiet", sizeWords(Number(end - start))),
    el("td", possessorChip(hart.memory.find((range) => covers(range, start)).owner)),
    entries.map(cell));
}

function drawRam(hart, cuts, blamed) {
  const entries = hart.pmp ?? [], unknown = entries.filter((entry) => entry.unknown);
  const head = (entry) => Object.assign(
    el("th.entry", entry.index),
    {title: `PMP entry ${entry.index}: ${entry.start} to ${entry.end}`});
  const heads = [
    ["from", "size", "owner"].map((it) => el("th", it)),
    entries.filter((it) => !it.unknown).map(head)
  ];
  const rows = cuts.slice(1).map((end, index) => drawMemoryRow(hart, cuts[index], end, blamed));
  return el(
    "div.ram", el("h5", "Physical memory, and the PMP entries over it"),
    el("div.scrolls", el("table", el("thead", el("tr", heads)), el("tbody", rows))),
    unknown.length > 0 &&
      el("small", "tapc could not work out entries ", unknown.map((it) => it.index).join(", ")));
}

// The register that the failure turns on comes first.
function drawRegisters(title, heads, [one, other], blamed) {
  const value = (hart, name) => Object.hasOwn(hart.registers, name) ? hart.registers[name] : "0x0";
  const names = [...new Set([blamed, ...[one, other].flatMap((it) => Object.keys(it.registers))])];
  const row = (name) => [[name, name === blamed && markSign("blamed")],
                         [one, other].map((it) => el("code", value(it, name)))]
                          .flatMap((cell, index) => index ? cell : [cell]);
  const differing = names.filter((name) => name && value(one, name) !== value(other, name));
  return drawCellTable(title, ["register", ...heads], differing.map(row), 8);
}

function drawSource(place) {
  const row = (text, index) => el(
    place.source_from + index === place.line ? "div.here" : "div",
    el("span.number", place.source_from + index), text.replaceAll("\t", "    ").trimEnd());
  return el("div.source", drawPlace(place), place.source && el("pre", place.source.map(row)));
}

function drawPlace(place) {
  return el(
    "p.line", el("code", placeName(place)), place.function && [" in ", el("code", place.function)],
    place.role && [" ", place.role], place.reason && ` (${place.reason})`,
    place.step > 0 && el("small", ` (step ${place.step})`),
    place.inlined && el("small", " (inlined)"));
}

function drawHarts(trace, index) {
  // A step that breaks a premise has no frame.
  const frame = Math.min(index, trace.harts.length - 1), step = trace.first + index;
  const harts = trace.harts[frame], cuts = cutsOf(harts);
  const why = step === trace.failure?.step ? trace.failure : {};
  const drawSide = (hart, side) => {
    const deeds = trace.steps[index - 1]?.[side]?.deeds ?? [];
    return el(
      `section.machine.${SIDES[side]}`, el("h4", columnsOf(trace)[side] ?? "machine"),
      deeds.length ? deeds.map(drawDeed) : el("div.deed.quiet", "No call or access in this step"),
      drawRam(hart, cuts, why.address));
  };
  const places =
    (trace.failure?.lines ?? []).filter((it, rank) => it.step === step || (why.step && rank < 3));
  return [
    el("div.machines", harts.map(drawSide)),
    trace.pair && drawRegisters("≠ Registers that differ", SIDES, harts, why.register),
    !trace.pair && !trace.two_harts && frame > 0 &&
      drawRegisters(
        "Δ Registers that changed", ["was", "now"], [trace.harts[frame - 1][0], harts[0]],
        why.register),
    places.length > 0 &&
      el("div.sources", el("h5", "Source lines"), places.slice(0, 4).map(drawSource)),
  ];
}
