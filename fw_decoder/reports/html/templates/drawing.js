// Elements, scales and axes. Text only ever enters the page as text nodes.

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function chart(width, height, label) {
  return svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label });
}

function box(kind, left, top, right, bottom, ...children) {
  return svg("rect", { class: kind, x: left, y: top, width: right - left, height: bottom - top }, ...children);
}

function rule(kind, x1, y1, x2, y2) {
  return svg("line", { class: kind, x1, y1, x2, y2 });
}

function label(text, x, y, anchor = "middle", kind = "") {
  return svg("text", { class: kind, x, y, "text-anchor": anchor }, text);
}

function scale(least, most, from, to) {
  return (value) => from + ((value - least) / (most - least || 1)) * (to - from);
}

// At most about `count` round values from `least` to `most`.
function ticks(least, most, count) {
  const rough = (most - least || 1) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const values = [];
  for (let index = Math.ceil(least / step); index * step <= most; index++) values.push(index * step);
  return values;
}

function figureText(value) {
  return (value + 0).toLocaleString("en-US");
}

function bottomAxis(values, x, y, text = figureText) {
  return values.flatMap((value) => [rule("axis", x(value), y, x(value), y + 4), label(text(value), x(value), y + 16)]);
}

function leftAxis(values, y, left, right, text = figureText) {
  return values.flatMap((value) => [
    rule("grid", left, y(value), right, y(value)),
    label(text(value), left - 5, y(value) + 4, "end"),
  ]);
}
