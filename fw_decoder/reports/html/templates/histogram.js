// One line's high times over its windows. The log scale keeps one stray pulse visible beside a million.

function drawHistogram({ windows, threshold, step, bars }) {
  const [width, height, left, right, top, bottom] = [380, 150, 34, 366, 18, 128];
  const longest = Math.max(windows[3], ...bars.map(([middle]) => middle + step / 2)) * 1.08;
  const decades = Math.max(1, Math.ceil(Math.log10(Math.max(...bars.map(([, count]) => count)))));
  const x = scale(0, longest, left, right);
  const y = scale(-0.4, decades, bottom, top);
  const powers = ticks(0, decades, 5).filter(Number.isInteger);
  const compact = new Intl.NumberFormat("en-US", { notation: "compact" });

  const picture = chart(width, height, "Histogram of high times");
  for (const [low, high] of [windows.slice(0, 2), windows.slice(2)]) {
    picture.append(
      box("window", x(low), top, x(high), bottom),
      label(`${low}\u2013${high}`, x((low + high) / 2), top - 5, "middle", "limit"),
    );
  }
  picture.append(
    ...leftAxis(powers, y, left, right, (power) => compact.format(10 ** power)),
    rule("threshold", x(threshold), top, x(threshold), bottom),
    rule("axis", left, bottom, right, bottom),
    ...bottomAxis(ticks(0, longest, 7), x, bottom),
  );
  const half = Math.max(0.75, Math.min(5, (x(step) - left) * 0.35));
  for (const [middle, count, code] of bars) {
    const tip = svg("title", {}, `${Math.round(middle)} ns: ${figureText(count)}${code && ", " + code}`);
    picture.append(box(code ? "bar flagged" : "bar", x(middle) - half, y(Math.log10(count)), x(middle) + half, bottom, tip));
  }
  return picture;
}
