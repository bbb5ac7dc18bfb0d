// One high time across the lot: for each strip a dot at its mean, and a stroke over that mean's range.

function drawSpread({ name, window: [low, high], count, strips }) {
  const [width, height, left, right, top, bottom] = [400, 190, 40, 384, 6, 168];
  const least = strips.reduce((value, strip) => Math.min(value, strip[1]), low);
  const most = strips.reduce((value, strip) => Math.max(value, strip[3]), high);
  const air = (most - least) / 12;
  const x = scale(0.5, count + 0.5, left, right);
  const y = scale(least - air, most + air, bottom, top);
  const pitch = (right - left) / count;

  const picture = chart(width, height, `${name.toUpperCase()} of each strip`);
  picture.append(
    box("window", left, y(high), right, y(low)),
    ...leftAxis(ticks(least - air, most + air, 6), y, left, right),
    rule("axis", left, bottom, right, bottom),
    ...bottomAxis(ticks(1, count, 6).filter(Number.isInteger), x, bottom),
  );
  const verdictOf = (number) => document.getElementById(`unit-${number}`).dataset.verdict;
  for (const verdict of ["pass", "inconclusive", "fail"]) {
    const own = strips.filter(([number]) => verdictOf(number) === verdict);
    const ranges = own.map(([number, min, , max]) => `M${x(number)} ${y(min)}V${y(max)}`).join("");
    const means = own.map(([number, , mean]) => `M${x(number)} ${y(mean)}h0`).join("");
    const thickness = Math.max(verdict === "pass" ? 0.4 : 1, Math.min(3, pitch / 2));
    picture.append(
      svg("path", { class: `range ${verdict}`, d: ranges, "stroke-width": thickness }),
      svg("path", { class: `mean ${verdict}`, d: means, "stroke-width": Math.max(2.5, Math.min(6, pitch)) }),
    );
  }

  const nearest = (event) => {
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(picture.getScreenCTM().inverse());
    const distance = ([number, , mean]) => Math.hypot(x(number) - point.x, y(mean) - point.y);
    return strips.reduce((best, strip) => (distance(strip) < distance(best) ? strip : best));
  };
  const tip = picture.appendChild(svg("title"));
  picture.addEventListener("pointermove", (event) => {
    const [number, min, mean, max] = nearest(event);
    tip.textContent = `${nameOf(document.getElementById(`unit-${number}`))}: mean ${mean} ns (${min} to ${max})`;
  });
  picture.addEventListener("click", (event) => reveal(`unit-${nearest(event)[0]}`));
  return picture;
}
