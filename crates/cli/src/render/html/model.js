// The result, indexed by file and line.

const data = JSON.parse(document.getElementById("data").textContent);
const NO_SOURCE = "(no debug information)";

const functions = new Map(data.functions.map((fn) => [fn.name, fn]));
const contexts = new Map(data.contexts.map((context) => [context.id, context]));
const files = new Map();

function parseLocation(text) {
  const match = /^(.*?):(\d+)(?::\d+)?$/s.exec(text ?? "");
  return match && { file: match[1], line: Number(match[2]) };
}

function fileNamed(name) {
  if (!files.has(name)) {
    const text = Object.hasOwn(data.files, name) ? data.files[name] : null;
    const lines = text?.replace(/\n$/, "").split("\n") ?? [];
    files.set(name, { name, lines, missing: text === null, length: lines.length, functions: [], facts: new Map() });
  }
  return files.get(name);
}

function factsAt(place, fn) {
  const file = fileNamed(place.file);
  file.length = Math.max(file.length, place.line);
  if (!file.facts.has(place.line)) {
    file.facts.set(place.line, { fn, pointers: [], calls: [], statements: [] });
  }
  return file.facts.get(place.line);
}

// Code without a location gets a line of its own in a made-up file.
function madeUpLine(text) {
  const file = fileNamed(NO_SOURCE);
  file.missing = false;
  return { file: NO_SOURCE, line: file.lines.push(text) };
}

for (const fn of data.functions) {
  fn.place = parseLocation(fn.location) ?? madeUpLine(fn.name);
  factsAt(fn.place, fn);
  fileNamed(fn.place.file).functions.push(fn);
  for (const pointer of fn.pointers) {
    pointer.fn = fn;
    pointer.place = parseLocation(pointer.location) ?? (fn.location ? fn.place : madeUpLine(`  ${pointer.name}`));
    factsAt(pointer.place, fn).pointers.push(pointer);
  }
  for (const statement of fn.statements ?? []) {
    const place = parseLocation(statement.location);
    if (place) factsAt(place, fn).statements.push(statement);
  }
}

for (const call of data.calls) {
  const [fn, place] = [functions.get(call.caller), parseLocation(call.location)];
  if (fn && place && call.indirect) factsAt(place, fn).calls.push(call);
}

function functionAt(file, line) {
  return file.facts.get(line)?.fn ?? file.functions.findLast((fn) => fn.place.line <= line);
}

function pointeesOf(set) {
  return data.sets[set].map((number) => data.pointees[number]);
}

// A context narrows only the pointers of its own function.
function pointeesIn(pointer, context) {
  if (!pointer.by_context || contexts.get(context)?.function !== pointer.fn.name) {
    return pointeesOf(pointer.points_to);
  }
  const entry = pointer.by_context.find((it) => it.context === context);
  return entry ? pointeesOf(entry.points_to) : [];
}

function callChain(id, limit) {
  let context = contexts.get(id);
  const links = [context.function];
  while (context.caller !== null && links.length <= limit) {
    const [caller, place] = [contexts.get(context.caller), parseLocation(context.call)];
    links.unshift(place ? `${caller.function}:${place.line}` : caller.function);
    context = caller;
  }
  return (context.caller === null ? links : ["…", ...links]).join(" → ");
}

// Groups of `{label, place}`, each with a title.
function search(text) {
  const has = (name) => name.toLowerCase().includes(text.toLowerCase());
  const pointers = data.functions.flatMap((fn) => fn.pointers);
  const pointees = data.pointees.map((pointee) => has(pointee.name));
  const sets = data.sets.map((set) => set.some((number) => pointees[number]));
  const hit = (it) => ({ label: it.name, place: it.place });
  const lines = [];
  for (const file of files.values()) {
    file.lines.forEach((line, index) => {
      if (has(line)) lines.push({ label: line.trim(), place: { file: file.name, line: index + 1 } });
    });
  }
  return [
    ["Functions", data.functions.filter((fn) => has(fn.name)).map(hit)],
    ["Pointers", pointers.filter((pointer) => has(pointer.name)).map(hit)],
    ["Pointers to it", pointers.filter((pointer) => sets[pointer.points_to]).map(hit)],
    ["Source", lines],
  ];
}
