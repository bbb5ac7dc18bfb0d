// A strip's lines around a mark, with the high times that have room to be written in. A line that was
// captured in volts is drawn so, between the limits of its levels.

const WAVE = { width: 1120, left: 84, right: 1096, air: 20, swing: 18, voltsSwing: 110, longestName: 11 };

function drawWaveform({ sample, start, end, mark, traces, limits }) {
  const swingOf = (trace) => (trace.volts ? WAVE.voltsSwing : WAVE.swing);
  const bottom = traces.reduce((sum, trace) => sum + WAVE.air + swingOf(trace), 4);
  const inVolts = traces.some((trace) => trace.volts);
  const [left, right] = inVolts ? [WAVE.left + 36, WAVE.right - 44] : [WAVE.left, WAVE.right];
  const time = { sample, start, mark, left, right, x: scale(start, end, left, right) };
  const picture = chart(WAVE.width, bottom + 20, "Waveform");

  let low = -4;
  for (const trace of traces) {
    low += WAVE.air + swingOf(trace);
    const high = low - swingOf(trace);
    if (trace.marked && end >= 0) {
      const x = time.x;
      picture.append(box("mark", x(0), high - 14, Math.max(x(0) + 2, x(Math.min(mark, end))), low + 4));
    }
    picture.append(
      ...widthLabels(trace, time, high - 3),
      ...(trace.volts ? voltsTrace(trace, time, low, high, limits) : [levelTrace(trace, time, low, high)]),
      lineName(trace.name, (low + high) / 2 + 4),
    );
  }
  picture.append(
    rule("axis", left, bottom, right, bottom),
    ...bottomAxis(ticks(start, end, 12), time.x, bottom, (ns) => `${figureText(ns / 1000)} us`),
  );
  return picture;
}

// The time at the end of each step.
function instants(steps, { start, sample }) {
  let samples = 0;
  return steps.map((step) => start + (samples += step) * sample);
}

function widthLabels({ marked, level, steps }, time, y) {
  const { sample, mark, x } = time;
  return instants(steps, time).flatMap((end, edge) => {
    const width = steps[edge] * sample;
    const [from, to] = [x(end - width), x(end)];
    const isFinding = marked && Math.abs(end - width) < sample / 2 && Math.abs(width - mark) < sample / 2;
    if (!edge || !(isFinding || (level ^ (edge & 1) && to - from > 24))) return [];
    return label(`${figureText(Math.round(width))} ns`, (from + to) / 2, y, "middle", isFinding ? "width flagged" : "width");
  });
}

function levelTrace({ level, steps }, time, low, high) {
  const y = (edges) => (level ^ (edges & 1) ? high : low);
  const edges = instants(steps, time).map((at, edge) => `H${time.x(at)}V${y(edge + 1)}`);
  return svg("path", { class: "trace", d: `M${time.left} ${y(0)}${edges.join("")}H${time.right}` });
}

function voltsTrace({ gaps, volts }, time, low, high, limits) {
  const shown = [0, ...volts, ...Object.values(limits)];
  const [least, most] = [Math.min(...shown), Math.max(...shown) * 1.1];
  const y = scale(least, most, low, high);
  const points = instants(gaps, time).map((at, index) => `${Math.max(time.left, time.x(at))},${y(volts[index])}`);
  return [
    ...leftAxis(ticks(least, most, 6), y, time.left, time.right, (value) => `${figureText(value)} V`),
    ...Object.entries(limits).flatMap(([name, value]) => [
      rule("level", time.left, y(value), time.right, y(value)),
      label(`${name} ${value} V`, time.right + 4, y(value) + 4, "start", "limit"),
    ]),
    svg("polyline", { class: "trace", points: points.join(" ") }),
  ];
}

function lineName(name, y) {
  const letters = [...name];
  const short = letters.length > WAVE.longestName ? letters.slice(0, WAVE.longestName - 1).join("") + "\u2026" : name;
  return svg("g", {}, svg("title", {}, name), label(short, WAVE.left - 8, y, "end", "line"));
}
