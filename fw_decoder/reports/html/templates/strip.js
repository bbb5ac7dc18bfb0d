// The strip: a row a frame, a column a chip. Pointing at a chip gives its values.

const WIDEST_CELL = 36;
const WIDEST_STRIP = 900;
let sharedFigures;

function shared() {
  return (sharedFigures ??= JSON.parse(document.getElementById("shared").textContent));
}

function packetsOf(row) {
  const { channels, bits } = shared();
  const bytes = Uint8Array.from(atob(shared().frames[row.frame]), (letter) => letter.charCodeAt(0));
  const value = (at) => (bits === 16 ? 256 * bytes[2 * at] + bytes[2 * at + 1] : bytes[at]);
  const length = (8 * bytes.length) / bits / channels.length;
  return Array.from({ length }, (_, packet) => channels.map((_, at) => value(packet * channels.length + at)));
}

function bandHeight(band) {
  return shared().bands.length === 1 ? 18 : band.lamp ? 12 : 7;
}

function rowHeight() {
  return shared().characters ? DISPLAY.height : shared().bands.reduce((sum, band) => sum + bandHeight(band), 0);
}

// One pixel across for each chip; the style sheet stretches it. `peak` is given for a dim picture.
function paintLamps(packets, peak) {
  const canvas = html("canvas", { width: packets.length, height: rowHeight() });
  const pen = canvas.getContext("2d");
  const gain = (most) => (peak && most ? Math.min(1, most / peak) ** (1 / shared().gamma) / most : 1 / (2 ** shared().bits - 1));
  let top = 0;
  for (const band of shared().bands) {
    packets.forEach((values, column) => {
      const share = gain(Math.max(...(band.lamp ?? [band.channel]).map((index) => values[index])));
      const colour = band.lamp
        ? band.lamp.map((index) => Math.round(255 * values[index] * share))
        : band.tint.map((full) => Math.round(full * values[band.channel] * share));
      pen.fillStyle = `rgb(${colour})`;
      pen.fillRect(column, top, 1, bandHeight(band));
    });
    top += bandHeight(band);
  }
  return canvas;
}

function valuesText(values) {
  const { channels, characters } = shared();
  const number = (value) => (characters ? "0x" + value.toString(16).padStart(2, "0") : value);
  const text = values.map((value, index) => `${channels[index]}=${number(value)}`).join(" ");
  return characters ? `${text} "${values.map((grid) => characters[grid]).join("")}"` : text;
}

function drawStrip({ first, columns, peak, rows }) {
  const { characters } = shared();
  const cell = characters ? DISPLAY.width : Math.min(WIDEST_CELL, Math.floor(WIDEST_STRIP / columns));
  const place = (column, count) => `left: ${column * cell}px; width: ${count * cell}px`;
  const readout = html("p", { class: "readout" }, "Point at a chip for its values.");
  const grid = html("div", {
    class: cell >= 8 ? "strip ruled" : "strip",
    style: `--cell: ${cell}px; --columns: ${columns}; --row: ${rowHeight()}px`,
  });

  const ruler = html("div", { class: "ruler" });
  const every = [1, 2, 5, 10, 20].find((chips) => chips * cell >= 8 * String(first + columns).length + 8) ?? 50;
  for (let chip = first; chip < first + columns; chip++) {
    if (chip % every === 0) ruler.append(html("span", { style: place(chip - first, 1) }, chip));
  }
  grid.append(html("span", {}, "chip"), ruler, html("div"));

  for (const row of rows) {
    const { number, time, unnumbered, doubt, cut, faults = [], notes = [], marks = [] } = row;
    const packets = packetsOf(row);
    const width = Math.max(row.packets, packets.length);
    const cells = html("div", { class: doubt ? "cells doubted" : "cells", style: place(0, width) });
    if (packets.length) cells.append(characters ? paintDisplays(packets) : paintLamps(packets, peak));
    cells.addEventListener("pointermove", (event) => {
      const index = Math.max(0, Math.min(width - 1, Math.floor(event.offsetX / cell)));
      const chip = unnumbered ? "?" : first + index;
      const remark = doubt ?? (index >= row.packets && "kept from an earlier frame");
      const values = packets.length ? valuesText(packets[index]) + (remark ? ` (${remark})` : "") : doubt;
      readout.textContent = `Frame ${number}, chip ${chip}: ${values}`;
    });
    const bars = marks.filter((chip) => chip >= first && chip < first + columns);
    grid.append(
      html("span", {}, `frame ${number} at ${time}`),
      html("div", { class: "frame" }, cells, ...bars.map((chip) => html("i", { style: place(chip - first, 1) }))),
      html("span", { class: "remarks" }, [cut, doubt].filter(Boolean).join(", "), " ",
        html("b", {}, faults.join(", ")), " ", html("b", { class: "note" }, notes.join(", "))),
    );
  }
  return html("div", {}, html("div", { class: "scrolls" }, grid), readout);
}
