// A strip's lines around a finding, with the high times that have room to be written in.

function drawWaveform({ sample, start, end, mark, traces }) {
  const [width, left, right, pitch, swing, longestName] = [1120, 84, 1096, 38, 18, 11];
  const bottom = traces.length * pitch + 4;
  const x = scale(start, end, left, right);
  const picture = chart(width, bottom + 20, "Waveform around the finding");

  traces.forEach(({ name, marked, level, steps }, index) => {
    const low = (index + 1) * pitch - 4;
    if (marked && end >= 0) {
      picture.append(box("mark", x(0), low - pitch + 6, Math.max(x(0) + 2, x(Math.min(mark, end))), low + 4));
    }
    let time = start;
    let path = `M${left} ${low - level * swing}`;
    steps.forEach((samples, edge) => {
      const [from, to] = [x(time), x(time + samples * sample)];
      const isFinding = marked && Math.abs(time) < sample / 2 && Math.abs(samples * sample - mark) < sample / 2;
      if (edge && (isFinding || (level && to - from > 24))) {
        const text = `${figureText(Math.round(samples * sample))} ns`;
        picture.append(label(text, (from + to) / 2, low - swing - 3, "middle", isFinding ? "width flagged" : "width"));
      }
      time += samples * sample;
      level ^= 1;
      path += `H${to}V${low - level * swing}`;
    });
    const letters = [...name];
    const short = letters.length > longestName ? letters.slice(0, longestName - 1).join("") + "\u2026" : name;
    picture.append(
      svg("path", { class: "trace", d: `${path}H${right}` }),
      svg("g", {}, svg("title", {}, name), label(short, left - 8, low - 5, "end", "line")),
    );
  });
  picture.append(
    rule("axis", left, bottom, right, bottom),
    ...bottomAxis(ticks(start, end, 12), x, bottom, (ns) => `${figureText(ns / 1000)} us`),
  );
  return picture;
}
