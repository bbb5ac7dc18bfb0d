// FW3124: four 7-segment digits, and beside them the same bits as a matrix of 4 grids by 8 segments.

const DISPLAY = { width: 164, height: 44, lit: "#ff5030", dark: "#2b2b2b" };

function paintDisplays(packets) {
  const canvas = html("canvas", { width: packets.length * DISPLAY.width, height: DISPLAY.height });
  const pen = canvas.getContext("2d");
  packets.forEach((grids, column) => {
    const origin = column * DISPLAY.width;
    grids.forEach((bits, grid) => {
      shared().segments.forEach(([left, top, width, height], segment) => {
        pen.fillStyle = (bits >> segment) & 1 ? DISPLAY.lit : DISPLAY.dark;
        pen.fillRect(origin + 8 + 24 * grid + left, 6 + top, width, height);
        pen.fillRect(origin + 110 + 6 * segment, 10 + 6 * grid, 5, 5);
      });
    });
  });
  return canvas;
}
