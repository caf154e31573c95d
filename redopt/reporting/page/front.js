// The front as a chart in which a point can be chosen. Users' names only ever go in through textContent.
"use strict";
(() => {
  const data = JSON.parse(document.getElementById("front-data").textContent);
  const chart = document.getElementById("chart");
  const slider = document.getElementById("point");
  const count = data.q.length;
  const along = data.resources.indexOf(data.over[0]);
  const reference = data.recommended ?? data.knee;
  const referenceName = data.recommended === null ? "knee" : "recommended design";
  const xs = data.amounts.map((amounts) => amounts[along]);
  const least = Math.min(...data.q.filter((q) => q > 0));
  const ys = data.q.map((q) => Math.log10(q || least / 10));
  const amount = (value) => Number(value.toPrecision(12)).toLocaleString("en-US", { maximumSignificantDigits: 12 });
  let chosen = reference;
  let places = [];
  let ring;

  function shape(name, attributes, text) {
    const element = document.createElementNS(chart.namespaceURI, name);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    if (text !== undefined) element.textContent = text;
    return chart.appendChild(element);
  }

  function evenTicks(low, high, most) {
    const power = 10 ** Math.floor(Math.log10((high - low) / most));
    const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (power * factor) <= most);
    const first = Math.ceil(low / step);
    return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
  }

  function logTicks(low, high) {
    if (high - low < 0.7) return evenTicks(10 ** low, 10 ** high, 6);
    const factors = high - low > 3 ? [1] : [1, 2, 5];
    const stride = Math.ceil((high - low) / 9);
    const ticks = [];
    for (let power = Math.ceil(high); power >= low - 1; power -= stride) ticks.push(...factors.map((f) => f * 10 ** power));
    return ticks.filter((tick) => Math.log10(tick) >= low && Math.log10(tick) <= high && tick <= 1);
  }

  function padded(values) {
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const margin = (high - low || 1) * 0.05;
    return [low - margin, high + margin];
  }

  function draw() {
    const { width, height } = chart.getBoundingClientRect();
    const [left, right, top, bottom] = [64, width - 10, 10, height - 42];
    const [[x0, x1], [y0, y1]] = [padded(xs), padded(ys)];
    const toX = (x) => left + ((x - x0) / (x1 - x0)) * (right - left);
    const toY = (y) => bottom - ((y - y0) / (y1 - y0)) * (bottom - top);
    chart.replaceChildren();
    chart.setAttribute("viewBox", `0 0 ${width} ${height}`);
    for (const tick of evenTicks(x0, x1, Math.max(3, width / 80))) {
      shape("line", { x1: toX(tick), x2: toX(tick), y1: top, y2: bottom, stroke: "#e8ecf1" });
      shape("text", { x: toX(tick), y: bottom + 16, "text-anchor": "middle" }, amount(tick));
    }
    for (const tick of logTicks(y0, y1)) {
      const [y, short] = [toY(Math.log10(tick)), Number(tick.toPrecision(4))];
      shape("line", { x1: left, x2: right, y1: y, y2: y, stroke: "#e8ecf1" });
      shape("text", { x: left - 6, y: y + 4, "text-anchor": "end" }, short < 1e-3 ? short.toExponential() : short);
    }
    shape("text", { x: (left + right) / 2, y: height - 6, "text-anchor": "middle" }, data.over[0]);
    shape("text", { transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, data.labels[1]);
    places = xs.map((x, i) => [toX(x), toY(ys[i])]);
    if (data.over.length === 1) {
      const steps = places.map(([x, y], i) => (i ? `H${x}V${y}` : `M${x} ${y}`)).join("");
      shape("path", { d: steps, fill: "none", stroke: "#a9c6e6" });
    }
    // All points are one path, so that ten thousand of them stay quick.
    const dots = places.map(([x, y]) => `M${x.toFixed(1)} ${y.toFixed(1)}h0`).join("");
    shape("path", { d: dots, stroke: "#1f66b3", "stroke-linecap": "round", "stroke-width": count > 400 ? 2.5 : count > 60 ? 4.5 : 7 });
    if (data.knee !== data.recommended) mark(data.knee, "knee", "#5f6c7b", width);
    if (data.recommended !== null) mark(data.recommended, "recommended", "#22774d", width);
    ring = shape("circle", { r: 10, fill: "none", stroke: "#d9741a", "stroke-width": 2.5 });
    choose(chosen);
  }

  function mark(point, text, fill, width) {
    const [x, y] = places[point];
    const flipped = x > width - 120;
    shape("circle", { cx: x, cy: y, r: 5.5, fill });
    shape("text", { x: x + (flipped ? -15 : 13), y: y + (flipped ? 10 : -9), class: "mark", "text-anchor": flipped ? "end" : "start" }, text);
  }

  function fill(id, titles, rows, figures) {
    const table = document.getElementById(id);
    table.replaceChildren();
    for (const { cells, differs, tag } of [{ cells: titles, tag: "th" }, ...rows]) {
      const row = table.insertRow();
      row.className = differs ? "differs" : "";
      cells.forEach((text, column) => {
        const cell = row.appendChild(document.createElement(tag ?? "td"));
        cell.textContent = text;
        cell.className = figures && column ? "figure" : "";
      });
    }
  }

  function choose(point) {
    chosen = slider.value = point;
    ring.setAttribute("cx", places[point][0]);
    ring.setAttribute("cy", places[point][1]);
    const shown = point === reference ? [point] : [point, reference];
    const titles = ["This point", data.recommended === null ? "Knee" : "Recommended"].slice(0, shown.length);
    const figures = [
      ...data.labels.map((label, i) => [label, ...shown.map((at) => data.figures[at][i])]),
      ...data.resources.map((name, i) => [name, ...shown.map((at) => amount(data.amounts[at][i]))]),
    ];
    const blocks = data.blocks.map((name, i) => ({
      cells: [name, ...shown.map((at) => data.texts[i][data.designs[at][i]])],
      differs: data.designs[point][i] !== data.designs[reference][i],
    }));
    const differing = blocks.filter((block) => block.differs);
    const name = point === reference ? `The ${referenceName}` : point === data.knee ? "The knee" : "Another design";
    document.getElementById("chosen-title").textContent = `${name}, at ${data.over[0]} ${amount(xs[point])}`;
    document.getElementById("chosen-difference").textContent =
      point === reference ? "" : `It differs from the ${referenceName} in ${differing.length} of ${blocks.length} blocks.`;
    fill("chosen-figures", ["", ...titles], figures.map((cells) => ({ cells })), true);
    fill("chosen-design", ["Block", ...titles], [...differing, ...blocks.filter((block) => !block.differs)], false);
  }

  chart.addEventListener("click", (event) => {
    const box = chart.getBoundingClientRect();
    const distances = places.map(([x, y]) => Math.hypot(x - event.clientX + box.left, y - event.clientY + box.top));
    choose(distances.indexOf(Math.min(...distances)));
  });
  slider.max = count - 1;
  slider.addEventListener("input", () => choose(Number(slider.value)));
  document.getElementById("to-knee").addEventListener("click", () => choose(data.knee));
  document.getElementById("to-recommended")?.addEventListener("click", () => choose(data.recommended));
  draw();
  new ResizeObserver(draw).observe(chart.parentElement);
})();
