"use strict";

const FOLDED = 12;
const PRINTED = 40;
const words = new Intl.Collator("en", { numeric: true, sensitivity: "base" });
const spell = (number) => number.toLocaleString("en");

function add(parent, tag, properties) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function tool(parent, textContent, onclick) {
  return add(parent, "button", { className: "tool", type: "button", textContent, onclick });
}

function searchBox(parent, placeholder) {
  const properties = { className: "tool", type: "search", placeholder, ariaLabel: placeholder };
  return add(parent, "input", properties);
}

function save(box, extension, type, text) {
  const title = box.querySelector("h3").textContent.toLowerCase();
  const name = (title.match(/[\p{L}\p{N}]+/gu) || ["boolsift"]).slice(0, 8).join("-");
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement("a"), { href, download: `${name}.${extension}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

// A cell's number as Python spelt it, or null if it holds none.
function digits(cell) {
  const text = cell.dataset.v ?? cell.textContent;
  return cell.className === "number" && text !== "" && !Number.isNaN(Number(text)) ? text : null;
}

// Counts can be far beyond the 53 bits that a JavaScript number holds exactly.
function sortKey(cell) {
  const text = digits(cell);
  if (text === null) return cell.textContent;
  return /^-?\d+$/.test(text) ? BigInt(text) : Number(text);
}

// Numbers come before words, and blanks last, in either direction.
function compare(a, b, direction, kind) {
  const rank = (key) => (key === "" ? 2 : typeof key === "string" ? 1 : 0);
  if (rank(a) !== rank(b)) return rank(a) - rank(b);
  if (typeof a === "string" && kind !== "bits") return direction * words.compare(a, b);
  return direction * ((a > b) - (a < b));
}

// Text is quoted, and kept from running as a spreadsheet's formula.
function quote(text) {
  return `"${(/^\s*[=+\-@]|^[\t\r]/.test(text) ? "'" + text : text).replaceAll('"', '""')}"`;
}

// Numbers are saved in full. Where the page shows a unit or an interval, that gets a column too.
function csv(heads, rows) {
  const annotated = heads.map((_, i) =>
    rows.some(({ cells }) => cells[i].dataset.v && /[^\d,.e-]/.test(cells[i].textContent)),
  );
  const header = heads.flatMap(({ textContent: name }, i) =>
    (annotated[i] ? [name, `${name} (as shown)`] : [name]).map(quote),
  );
  const body = rows.map((row) =>
    [...row.cells].flatMap((cell, i) => {
      const text = quote(cell.textContent);
      return annotated[i] ? [digits(cell) ?? "", text] : [digits(cell) ?? text];
    }),
  );
  return "\ufeff" + [header, ...body].map((line) => line.join(",") + "\r\n").join("");
}

function setUpTable(box) {
  const bar = box.querySelector(".bar");
  const body = box.querySelector("tbody");
  const heads = [...box.querySelectorAll("th")];
  const all = [...body.rows];
  const long = box.classList.contains("long");
  let [rows, query, open] = [all, "", !long];
  let status, toggle;

  function show(least = FOLDED) {
    if (!long) return body.replaceChildren(...rows);
    const text = (row) => [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
    const terms = query.toLowerCase().split(/\s+/).filter(Boolean);
    const found = rows.filter((row) => terms.every((term) => text(row).includes(term)));
    const shown = open ? found : found.slice(0, least);
    body.replaceChildren(...shown);
    const noun = terms.length ? `rows that match “${query.trim()}”` : "rows";
    status.textContent = `Showing ${spell(shown.length)} of ${spell(found.length)} ${noun}.`;
    toggle.textContent = open ? "Show fewer" : "Show all";
    toggle.hidden = found.length <= FOLDED;
  }

  function sort(head, column) {
    const direction = head.ariaSort === "ascending" ? -1 : 1;
    heads.forEach((other) => other.removeAttribute("aria-sort"));
    head.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
    rows = all
      .map((row) => [sortKey(row.cells[column]), row])
      .sort((a, b) => compare(a[0], b[0], direction, head.className))
      .map((pair) => pair[1]);
    show();
  }

  if (long) {
    const filter = searchBox(bar, "Filter the rows");
    filter.oninput = () => {
      query = filter.value;
      show();
    };
    const footer = add(box, "p", { className: "count" });
    box.querySelector(".scroll").after(footer);
    status = add(footer, "span", { role: "status" });
    toggle = tool(footer, "", () => {
      open = !open;
      show();
    });
    addEventListener("beforeprint", () => show(all.length <= PRINTED ? PRINTED : FOLDED));
    addEventListener("afterprint", () => show());
    show();
  }
  tool(bar, "Save CSV", () => save(box, "csv", "text/csv", csv(heads, rows)));
  heads.forEach((head, column) => {
    const textContent = head.textContent;
    if (!textContent || all.length < 3) return;
    head.textContent = "";
    add(head, "button", { type: "button", textContent });
    head.onclick = () => sort(head, column);
  });
}

// A click on a node of a wiring diagram fades all but its own arcs and neighbours.
function setUpWiring(figure, svg) {
  const arcs = [...svg.querySelectorAll("[data-arc]")];
  if (!arcs.length) return;
  const textContent = " Click a node to pick out its arcs.";
  add(figure.querySelector("figcaption"), "span", { className: "hint", textContent });
  const nodes = [...svg.querySelectorAll("[data-node]")];
  let chosen;

  function choose(number) {
    chosen = number;
    const near = new Set([chosen]);
    for (const arc of arcs) {
      const ends = arc.dataset.arc.split("-");
      if (ends.includes(chosen)) ends.forEach((end) => near.add(end));
      arc.classList.toggle("faint", chosen !== undefined && !ends.includes(chosen));
    }
    for (const node of nodes) {
      node.classList.toggle("faint", chosen !== undefined && !near.has(node.dataset.node));
    }
  }

  svg.onclick = (event) => {
    const clicked = event.target.closest("[data-node]")?.dataset.node;
    choose(clicked === chosen ? undefined : clicked);
  };
  if (!figure.classList.contains("wide")) return;
  const find = searchBox(figure.querySelector(".bar"), "Find a node");
  find.oninput = () => {
    const query = find.value.trim().toLowerCase();
    const found = nodes.filter((node) => query && node.textContent.toLowerCase().includes(query));
    const [shortest] = found.sort((a, b) => a.textContent.length - b.textContent.length);
    choose(shortest?.dataset.node);
    if (figure.classList.contains("enlarged")) {
      shortest?.scrollIntoView({ block: "center", inline: "center" });
    }
  };
}

function setUpFigure(figure) {
  const bar = figure.querySelector(".bar");
  const svg = figure.querySelector("svg");
  setUpWiring(figure, svg);
  if (figure.classList.contains("wide")) {
    const enlarge = (on) => {
      zoom.textContent = figure.classList.toggle("enlarged", on) ? "Close" : "Enlarge";
      const canvas = svg.parentNode;
      canvas.scrollLeft = (canvas.scrollWidth - canvas.clientWidth) / 2;
      canvas.scrollTop = (canvas.scrollHeight - canvas.clientHeight) / 2;
    };
    const zoom = tool(bar, "Enlarge", () => enlarge());
    addEventListener("keydown", (event) => event.key === "Escape" && enlarge(false));
    addEventListener("beforeprint", () => enlarge(false));
  }
  tool(bar, "Save SVG", () => {
    save(figure, "svg", "image/svg+xml", new XMLSerializer().serializeToString(svg));
  });
}

for (const text of document.querySelectorAll(".clamp")) {
  text.onclick = () => text.classList.toggle("open");
  text.onkeydown = (event) => event.key === "Enter" && text.click();
}
document.querySelectorAll(".table").forEach(setUpTable);
document.querySelectorAll("figure").forEach(setUpFigure);
