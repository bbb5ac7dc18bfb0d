// The lot's table: its filters, and the opening of a strip, whose pictures are drawn only then.

const DRAWERS = { spread: drawSpread, histogram: drawHistogram, waveform: drawWaveform, strip: drawStrip };
const rows = [...document.querySelectorAll("#lot > tbody > tr")];
const filters = Object.fromEntries(["verdict", "code", "name"].map((id) => [id, document.getElementById(id)]));
const panels = new Map();

function drawFigures(root) {
  for (const figure of root.querySelectorAll("figure")) {
    const figures = figure.querySelector("script");
    figures.replaceWith(DRAWERS[figure.dataset.draw](JSON.parse(figures.textContent)));
  }
}

function nameOf(row) {
  return row.querySelector("button").textContent;
}

function setOpen(row, open) {
  if (open === panels.has(row)) return;
  row.querySelector("button").setAttribute("aria-expanded", open);
  row.classList.toggle("open", open);
  if (open) {
    const template = document.getElementById(row.id.replace("unit", "particulars"));
    const cell = html("td", { colspan: row.cells.length }, document.importNode(template.content, true));
    drawFigures(cell);
    panels.set(row, html("tr", { class: "panel" }, cell));
    row.after(panels.get(row));
  } else {
    panels.get(row).remove();
    panels.delete(row);
  }
}

function hasVerdict(row, verdict) {
  return verdict === "undecided" ? "undecided" in row.dataset : row.dataset.verdict === verdict;
}

function applyFilters() {
  const [verdict, code, name] = [filters.verdict.value, filters.code.value, filters.name.value.toLowerCase()];
  for (const row of rows) {
    row.hidden = Boolean(
      (verdict && !hasVerdict(row, verdict)) ||
        (code && !row.dataset.codes.split(" ").includes(code)) ||
        (name && !nameOf(row).toLowerCase().includes(name)),
    );
    if (panels.has(row)) panels.get(row).hidden = row.hidden;
  }
  const showing = figureText(rows.filter((row) => !row.hidden).length);
  document.getElementById("showing").value = `${showing} of ${figureText(rows.length)} strips. Click one to open it.`;
}

function filterByCode(code) {
  filters.verdict.value = filters.name.value = "";
  filters.code.value = code;
  applyFilters();
}

function reveal(id) {
  const row = rows.find((candidate) => candidate.id === id);
  if (!row) return;
  if (row.hidden) filterByCode("");
  setOpen(row, true);
  row.scrollIntoView();
}

document.getElementById("lot").addEventListener("click", (event) => {
  const row = event.target.closest("tr[id]");
  if (!row) return;
  setOpen(row, !panels.has(row));
  history.replaceState(null, "", panels.has(row) ? `#${row.id}` : "#");
});
for (const button of document.querySelectorAll("#causes button, #ranks button")) {
  button.addEventListener("click", () => filterByCode(button.value));
}
for (const type of ["input", "change"]) document.getElementById("filters").addEventListener(type, applyFilters);
addEventListener("hashchange", () => reveal(location.hash.slice(1)));

drawFigures(document);
applyFilters();
if (rows.length === 1) setOpen(rows[0], true);
reveal(location.hash.slice(1));
