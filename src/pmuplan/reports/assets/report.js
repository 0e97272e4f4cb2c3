// The panel, the search and the tables. Users' text only ever enters the page as text nodes.
const MOST_LINKS = 60, MOST_MATCHES = 8, MORE_ROWS = 500;
const byId = (id) => document.getElementById(id);
const counted = (count) => count.toLocaleString("en");

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

async function unpack(text) {
  const binary = atob(text), bytes = new Uint8Array(binary.length);
  for (let n = 0; n < bytes.length; n++) bytes[n] = binary.charCodeAt(n);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

byId("map-status").textContent = "Drawing the map…";
const data = await unpack(byId("data").textContent);
const { buses, branches, losses } = data;
const busWithId = new Map([...buses.aliases, ...buses.id.map((id, bus) => [id, bus])]);
const map = new GridMap(byId("map"), data, choose);

// Shows a bus or a branch, and what the audit found to go dark without it.
function choose({ bus, line, contingency, what }, reveal = false) {
  if (contingency !== undefined) return chooseContingency(contingency);
  const isLine = line !== undefined;
  if (!isLine && bus === undefined) {
    const hint = what ? `The ${what} is not on this map.` :
      "Click a PMU to see why it is there, or a line to see what goes dark when it is lost. Drag to pan, scroll to zoom.";
    byId("details").replaceChildren(element("p", { className: "note" }, hint));
    return map.select({});
  }
  const found = losses.filter((loss) => (isLine ? loss.line === line : loss.bus === bus));
  const parts = isLine ? aboutLine(line) : aboutBus(bus);
  if (!isLine && buses.reasons[bus]) parts.push(aboutReasons(buses.reasons[bus]));
  parts.push(...found.map(aboutLoss));
  if (!found.length && (isLine || buses.devices[bus])) {
    const what = isLine ? "this branch" : buses.devices[bus] > 1 ? "any one device here" : "this device";
    const verdict = element("p", {}, `No bus that must be observed goes dark if ${what} is lost.`);
    parts.push(element("div", { className: "loss" }, verdict));
  }
  if (!isLine) parts.push(element("p", {}, "Branches: ", ...joined(linesAt(bus).map(lineLink))));
  byId("details").replaceChildren(...parts);
  const dark = found.flatMap((loss) => loss.dark);
  map.select({ lines: isLine ? [line] : linesAt(bus), marked: isLine ? [] : [bus], dark });
  if (reveal) map.reveal([...(isLine ? endsOf(line) : [bus]), ...dark]);
}

// Shows what a contingency opens and what goes dark, in the words of its row in the table.
function chooseContingency(row) {
  const header = document.querySelector('th[data-key="contingency"]');
  const table = [...document.querySelectorAll(".listing")].indexOf(header.closest(".listing"));
  const [name, ...texts] = data.tables[table][row], { opened, struck, dark } = data.contingencies[row];
  const facts = texts.map((text, n) => [header.parentNode.cells[n + 1].textContent, text]);
  byId("details").replaceChildren(
    element("h3", {}, `Contingency ${name}`), factTable(facts.filter(([, text]) => text)));
  map.select({ lines: opened, marked: struck, dark, isOpened: true });
  const involved = [...opened.flatMap(endsOf), ...struck, ...dark];
  if (involved.length) map.reveal(involved);
}

function aboutReasons(reasons) {
  const items = reasons.map((reason) => element("li", {}, reason));
  return element("div", { className: "loss" },
    element("p", {}, element("strong", {}, "Why this PMU is here")), element("ul", {}, ...items));
}

function endsOf(line) {
  return [branches.from[line], branches.to[line]];
}

function linesAt(bus) {
  return [...map.painter.linesAt[bus]].sort((a, b) => a - b);
}

function lineName(line) {
  const circuit = branches.circuit[line] === "1" ? "" : ` circuit ${branches.circuit[line]}`;
  return endsOf(line).map((bus) => buses.id[bus]).join("-") + circuit;
}

function link(text, target) {
  const onclick = () => {
    choose(target, true);
    byId("map-section").scrollIntoView({ block: "nearest" });
  };
  return element("button", { className: "link", onclick }, text);
}

function busLink(bus) {
  return link(buses.id[bus], { bus });
}

function lineLink(line) {
  return link(lineName(line), { line });
}

function joined(links, count = links.length) {
  const rest = count > links.length ? [` and ${counted(count - links.length)} more`] : [];
  const items = links.flatMap((item, n) =>
    n + 1 < links.length ? [element("span", { className: "item" }, item, ","), " "] : [item]);
  return count ? [...items, ...rest] : ["none"];
}

function factTable(facts) {
  const rows = facts.map(([label, ...value]) =>
    element("tr", {}, element("th", {}, label), element("td", {}, ...value)));
  return element("table", { className: "facts" }, ...rows);
}

function aboutBus(bus) {
  const facts = Object.entries(buses.facts).map(([label, values]) => [label, values[bus]]);
  if (buses.seenBy[bus].length) facts.push(["Seen by", ...joined(buses.seenBy[bus].map(busLink))]);
  return [element("h3", {}, `Bus ${buses.id[bus]}`), factTable(facts.filter(([, value]) => value))];
}

function aboutLine(line) {
  const [from, to] = endsOf(line), end = (bus) => [busLink(bus), ` ${buses.facts.Name[bus]}`];
  const facts = [["From", ...end(from)], ["To", ...end(to)]];
  const parallel = linesAt(from).filter((other) => other !== line && endsOf(other).includes(to));
  if (parallel.length) facts.push(["Parallel", ...joined(parallel.map(lineLink))]);
  const kind = branches.transformer[line] ? "Transformer" : "Line";
  return [element("h3", {}, `${kind} ${lineName(line)}`), factTable(facts)];
}

function aboutLoss({ what, asked, count, dark }) {
  const victims = count === 1 ? "1 bus goes" : `${counted(count)} buses go`;
  const links = joined(dark.slice(0, MOST_LINKS).map(busLink), count);
  const standing = asked ? "This loss is in the study." : "The study does not ask to survive this loss.";
  return element("div", { className: "loss dark" },
    element("p", {}, `If the ${what} is lost:`),
    element("p", {}, swatch((pen) => map.paintDark(pen, 6, 10, 10)),
      element("strong", {}, `${victims} dark: `), ...links),
    element("p", { className: "note" }, standing));
}

function swatch(draw) {
  const canvas = element("canvas", { className: "swatch", width: 48, height: 40 });
  const pen = canvas.getContext("2d");
  pen.scale(2, 2);
  draw(pen);
  return canvas;
}

function showView(view) {
  map.show(view);
  for (const button of byId("views").children) {
    button.setAttribute("aria-pressed", button.textContent === view.title);
  }
  const entry = (label, count, draw) =>
    element("li", {}, swatch(draw), label, element("span", { className: "count" }, count));
  // Where some marks of a kind go without a label, a count would be of one colour only.
  const partly = view.marks.some((mark) => !mark.label && mark.size > 0.5);
  const marks = view.marks.map((mark, n) =>
    mark.label && entry(mark.label, partly ? "" : counted(map.painter.busesOf[n].length), (pen) =>
      map.painter.paintMark(pen, mark, 6, 12, 10)));
  const strokes = view.strokes.map((stroke) =>
    stroke.label && entry(stroke.label, "", (pen) => {
      map.painter.setStroke(pen, stroke, 1.3);
      pen.stroke(new Path2D("M0 10H24"));
    }));
  byId("legend").replaceChildren(...[...marks.reverse(), ...strokes.reverse()].filter(Boolean));
}

// An exact id first, then whole names, then whatever starts with the words or holds them.
function matching(query) {
  const wanted = query.toLowerCase(), ranks = [[], [], []];
  if (busWithId.has(query)) ranks[0].push(busWithId.get(query));
  for (const column of [buses.id, buses.facts.Name, buses.facts.Substation]) {
    column.forEach((text, bus) => {
      const at = buses.star[bus] ? -1 : text.toLowerCase().indexOf(wanted);
      if (at >= 0) ranks[at > 0 ? 2 : text.length > wanted.length ? 1 : 0].push(bus);
    });
  }
  return [...new Set(ranks.flat())].slice(0, MOST_MATCHES);
}

function enableSearch() {
  const box = byId("search"), list = byId("matches");
  const go = (bus) => {
    list.hidden = true;
    choose({ bus }, true);
  };
  box.oninput = () => {
    const query = box.value.trim();
    const options = (query ? matching(query) : []).map((bus) =>
      element("button", { type: "button", onclick: () => go(bus) },
        element("strong", {}, buses.id[bus]), ` ${buses.facts.Name[bus] || buses.facts.Substation[bus]}`));
    list.replaceChildren(...(options.length ? options : [element("p", {}, "No bus matches.")]));
    list.hidden = !query;
  };
  byId("find").onsubmit = (event) => {
    event.preventDefault();
    box.oninput();
    if (!list.hidden) list.querySelector("button")?.click();
  };
  document.addEventListener("click", ({ target }) => {
    if (!byId("find").contains(target)) list.hidden = true;
  });
}

function enableTable(listing, rows) {
  const headers = [...listing.querySelectorAll("th")], body = listing.querySelector("tbody");
  const below = listing.querySelector(".below"), atFirst = body.rows.length;
  const more = element("button", {}, "Show more");
  let chosen = [...rows.keys()];
  const cell = (text, header, row) => {
    const { key } = header.dataset;
    let content = text;
    if (key === "lost") content = link(text, losses[row]);
    if (key === "contingency") content = link(text, { contingency: row });
    if (key === "bus" && busWithId.has(text)) content = link(text, { bus: busWithId.get(text) });
    return element("td", { style: header.style.cssText }, content);
  };
  const extend = (count) => {
    for (const row of chosen.slice(body.rows.length, body.rows.length + count)) {
      body.append(element("tr", {}, ...rows[row].map((text, n) => cell(text, headers[n], row))));
    }
    more.hidden = body.rows.length === chosen.length;
    const isWhole = body.rows.length === rows.length;
    const tally = `${counted(body.rows.length)} of ${counted(chosen.length)} rows`;
    below.firstChild.textContent = isWhole ? "" : chosen.length ? tally : "No row matches.";
  };
  const restart = () => {
    body.replaceChildren();
    extend(atFirst);
  };
  more.onclick = () => extend(MORE_ROWS);
  below.append(more);
  if (rows.length > 14) {
    const filter = element("input", { type: "search", placeholder: "Filter rows", ariaLabel: "Filter rows" });
    filter.oninput = () => {
      const wanted = filter.value.trim().toLowerCase();
      chosen = [...rows.keys()].filter((row) => rows[row].join("\t").toLowerCase().includes(wanted));
      restart();
    };
    listing.querySelector(".above").append(filter);
  }
  restart();
}

byId("views").append(...data.views.map((view) =>
  element("button", { onclick: () => showView(view) }, view.title)));
byId("zoom-in").onclick = () => map.zoom(1.8);
byId("zoom-out").onclick = () => map.zoom(1 / 1.8);
byId("zoom-fit").onclick = () => map.fit();
showView(data.views[0]);
choose({});
enableSearch();
document.querySelectorAll(".listing").forEach((listing, n) => enableTable(listing, data.tables[n]));
byId("map-status").hidden = true;
window.gridMap = map; // for the browser's console, and for tests to find a bus on the screen
