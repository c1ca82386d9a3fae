// The page. What it shows is in the address, as `#at=parse.c:41&context=7`.

const ROW_HEIGHT = 20;
const POINTEES_BESIDE = 4;
const POINTEES_DRAWN = 14;
const RESULTS_SHOWN = 50;
const CHAIN_LINKS = 4;

const byId = (id) => document.getElementById(id);
let view = null;

function address(place, context = null) {
  const parameters = new URLSearchParams({ at: `${place.file}:${place.line}` });
  if (context !== null) parameters.set("context", context);
  return `#${parameters}`;
}

function linkTo(place) {
  return place && files.has(place.file) ? address(place) : null;
}

function readAddress() {
  const parameters = new URLSearchParams(location.hash.slice(1));
  let place = parseLocation(parameters.get("at"));
  if (!files.has(place?.file)) {
    const first = functions.get(data.entries[0]) ?? data.functions[0];
    place = first.pointers[0]?.place ?? first.place;
  }
  const file = files.get(place.file);
  const fn = functionAt(file, place.line);
  const context = Number(parameters.get("context") ?? NaN);
  return { file, line: place.line, fn, context: fn?.contexts.includes(context) ? context : null };
}

function choose(line, context = view.context) {
  location.replace(address({ file: view.file.name, line }, context));
}

// Objects come before `null`, `undef` and `unknown`, since the row may be cut short.
function describe(name, pointees, limit) {
  const ordered = [...pointees.filter((it) => it.object !== null), ...pointees.filter((it) => it.object === null)];
  const names = ordered.slice(0, limit).map((it) => html("span", { class: it.kind }, it.name));
  if (pointees.length > limit) names.push(`+${pointees.length - limit} more`);
  if (pointees.length === 0) names.push(html("span", { class: "faint" }, "unreachable"));
  const list = names.flatMap((node, index) => (index ? [", ", node] : [node]));
  return [html("span", { class: "pointer" }, name), " → ", ...list];
}

function inFull({ name, pointees }) {
  return `${name} → ${pointees.map((it) => it.name).join(", ") || "unreachable"}`;
}

// Only the rows in sight exist, so a file of any length scrolls alike.
function showRows() {
  const { scrollTop, clientHeight } = byId("source");
  const first = Math.max(1, Math.floor(scrollTop / ROW_HEIGHT) - 20);
  const last = Math.min(view.file.length, Math.ceil((scrollTop + clientHeight) / ROW_HEIGHT) + 20);
  const rows = [];
  for (let line = first; line <= last; line++) {
    const pointers = pointersAt(line).flatMap((it, index) => [index ? "   " : "", ...describe(it.name, it.pointees, POINTEES_BESIDE)]);
    const code = view.file.lines[line - 1] ?? "";
    rows.push(html(
      "div",
      { class: line === view.line ? "row chosen" : "row", "data-line": line, style: `top:${(line - 1) * ROW_HEIGHT}px` },
      html("span", { class: "number" }, String(line)),
      html("span", { class: "code", title: code }, code),
      html("span", { class: "facts", title: pointersAt(line).map(inFull).join("\n") }, pointers),
    ));
  }
  byId("rows").replaceChildren(...rows);
}

function pointersAt(line) {
  const pointers = view.file.facts.get(line)?.pointers ?? [];
  return pointers.map((it) => ({ name: it.name, pointees: pointeesIn(it, view.context) }));
}

// With --liveness, the cells that are live at the line's first statement.
function liveCells() {
  const statements = view.file.facts.get(view.line)?.statements ?? [];
  const live = statements.find((it) => it.context === view.context)?.live ?? [];
  return live.filter((it) => it.register === null).map((it) => ({ name: it.name, pointees: pointeesOf(it.points_to) }));
}

function showPointsTo() {
  byId("line-title").textContent = `Points-to graph at ${view.file.name}:${view.line}`;
  const pointers = [...pointersAt(view.line), ...liveCells()];
  if (pointers.length === 0) {
    const why = view.fn?.contexts.length === 0 ? `No run reaches ${view.fn.name}.` : "This line uses no pointer.";
    return byId("points-to").replaceChildren(html("p", { class: "faint" }, why));
  }
  const pointees = [...new Set(pointers.flatMap((it) => it.pointees))];
  const node = (it) => ({ label: it.name, kind: it.kind, href: linkTo(parseLocation(it.location)) });
  const targets = new Map(pointees.slice(0, POINTEES_DRAWN).map((it) => [it, node(it)]));
  const rest = { label: `${pointees.length - targets.size} more`, kind: "faint" };
  const sources = pointers.map((it) => ({ label: it.name, kind: "pointer" }));
  const edges = pointers.flatMap((pointer, index) => {
    const ends = new Set(pointer.pointees.map((it) => targets.get(it) ?? rest));
    return [...ends].map((to) => ({ from: sources[index], to }));
  });
  const columns = [sources, [...targets.values(), ...(pointees.length > targets.size ? [rest] : [])]];
  const whole = html("details", {}, html("summary", {}, "The sets in full"));
  whole.addEventListener("toggle", () => {
    whole.append(...pointers.map((it) => html("p", { class: "set" }, describe(it.name, it.pointees, Infinity))));
  }, { once: true });
  byId("points-to").replaceChildren(drawGraph(columns, edges, byId("points-to").clientWidth), whole);
}

function showCalls() {
  byId("calls-title").textContent = view.fn ? `Call graph around ${view.fn.name}` : "";
  if (!view.fn) return byId("calls").replaceChildren();
  const centre = { label: view.fn.name, kind: "function chosen", href: linkTo(view.fn.place) };
  const [callers, callees, edges] = [new Map(), new Map(), new Map()];
  const connect = (side, name, place, call) => {
    if (!side.has(name)) side.set(name, { label: name, kind: place ? "function" : "faint", href: linkTo(place) });
    const [from, to] = side === callers ? [side.get(name), centre] : [centre, side.get(name)];
    edges.set(`${side === callers} ${call.indirect} ${name}`, { from, to, kind: call.indirect ? "indirect" : "" });
  };
  for (const call of data.calls) {
    if (call.callees.includes(view.fn.name)) {
      connect(callers, call.caller, parseLocation(call.location) ?? functions.get(call.caller)?.place, call);
    }
    if (call.caller !== view.fn.name) continue;
    for (const name of call.callees) connect(callees, name, functions.get(name)?.place, call);
    if (call.unknown) connect(callees, "<unseen code>", null, call);
  }
  const columns = [[...callers.values()], [centre], [...callees.values()]];
  const here = (view.file.facts.get(view.line)?.calls ?? []).map((call) => {
    const names = [...call.callees, ...(call.unknown ? ["unseen code"] : [])];
    return html("p", {}, `Over all contexts, this line may call ${names.join(", ") || "nothing"}${call.via ? `, via ${call.via}` : ""}.`);
  });
  const legend = [...edges.values()].some((edge) => edge.kind) ? "Dashed calls go through pointers." : "";
  const graph = drawGraph(columns, [...edges.values()], byId("calls").clientWidth);
  byId("calls").replaceChildren(...here, graph, html("p", { class: "faint" }, legend));
}

function showContexts() {
  const ids = view.fn?.contexts ?? [];
  const all = ids.length === 0 ? "none" : `every context of ${view.fn.name} (${ids.length})`;
  const options = ids.map((id) => html("option", { value: id, title: callChain(id, Infinity) }, `${id}: ${callChain(id, CHAIN_LINKS)}`));
  byId("context").replaceChildren();
  fill(byId("context"), {}, [html("option", { value: "" }, all), options]);
}

function functionList() {
  return view.file.functions.map((fn) => {
    const reached = fn.contexts.length > 0;
    const state = `${fn === view.fn ? "chosen" : ""} ${reached ? "" : "faint"}`;
    return html("a", { href: address(fn.place), class: state, title: reached ? fn.name : `${fn.name}: no run reaches it` }, fn.name);
  });
}

function searchResults(text) {
  const groups = search(text).filter(([, hits]) => hits.length > 0);
  if (groups.length === 0) return [html("p", { class: "faint" }, "Nothing found")];
  return groups.flatMap(([title, hits]) => [
    html("p", {}, `${title} (${hits.length > RESULTS_SHOWN ? `${RESULTS_SHOWN} of ` : ""}${hits.length})`),
    ...hits.slice(0, RESULTS_SHOWN).map(({ label, place }) =>
      html("a", { href: address(place), title: label }, label, html("small", {}, `${place.file}:${place.line}`))),
  ]);
}

function showList() {
  const text = byId("search").value.trim();
  const { scrollTop } = byId("list");
  byId("list").replaceChildren();
  fill(byId("list"), {}, text ? searchResults(text) : functionList()).scrollTop = scrollTop;
  byId("list").querySelector(".chosen")?.scrollIntoView({ block: "nearest" });
}

function showNotes() {
  const missing = view.file.missing ? [`${view.file.name} could not be read when this report was written.`] : [];
  const notes = [...missing, ...data.notes].map((note) => html("p", { class: "faint" }, note));
  byId("notes").replaceChildren(...(notes.length ? [html("h2", {}, "Limits")] : []), ...notes);
}

function show() {
  const previous = view;
  view = readAddress();
  const source = byId("source");
  byId("rows").style.height = `${view.file.length * ROW_HEIGHT}px`;
  const top = (view.line - 1) * ROW_HEIGHT;
  if (top < source.scrollTop || top + ROW_HEIGHT > source.scrollTop + source.clientHeight) {
    source.scrollTop = top - source.clientHeight / 3;
  }
  if (view.fn !== previous?.fn || view.file !== previous?.file) {
    showContexts();
    if (!byId("search").value.trim()) showList();
  }
  byId("file").value = view.file.name;
  byId("context").value = view.context ?? "";
  showRows();
  showPointsTo();
  showCalls();
  showNotes();
}

fill(byId("file"), {}, [...files.keys()].sort().map((name) => html("option", { value: name }, name)));
byId("file").addEventListener("change", ({ target }) => {
  location.hash = address(files.get(target.value).functions[0]?.place ?? { file: target.value, line: 1 });
});
byId("context").addEventListener("change", ({ target }) => choose(view.line, target.value || null));
byId("search").addEventListener("input", showList);
byId("source").addEventListener("scroll", showRows);
byId("rows").addEventListener("click", ({ target }) => {
  const row = target.closest(".row");
  if (row && getSelection().isCollapsed) choose(Number(row.dataset.line));
});
byId("source").addEventListener("keydown", (event) => {
  const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  if (!step) return;
  event.preventDefault();
  choose(Math.min(Math.max(view.line + step, 1), view.file.length));
});
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target === byId("search")) return;
  event.preventDefault();
  byId("search").focus();
});
addEventListener("hashchange", show);
addEventListener("resize", show);
show();
