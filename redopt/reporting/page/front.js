// The front as a chart in which a point can be chosen. Users' names only ever go in through textContent.
"use strict";
(() => {
  const [SHOWN_BLOCKS, SHOWN_CHANGES] = [12, 20];
  const [BLUE, GREEN, GREY, ORANGE, RED, FAINT] = ["#1f66b3", "#22774d", "#5f6c7b", "#d9741a", "#c0392b", "#e3e8ee"];
  const ON_PAPER = { width: 360, height: 300 };
  const data = JSON.parse(document.getElementById("front-data").textContent);
  const chart = document.getElementById("chart");
  const slider = document.getElementById("point");
  const installed = data.heights.length - 1;
  const reference = data.recommended ?? data.knee;
  const xs = data.amounts.map((amounts) => amounts[data.along]);
  // A design that never fails has no place on a log axis, so it is drawn a decade under the others.
  const floor = Math.min(1, ...data.heights.filter((height) => height > 0)) / 10;
  const ys = data.heights.map((height) => (height === null ? NaN : Math.log10(height || floor)));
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
    const step = power * ([1, 2, 5].find((factor) => (high - low) / (power * factor) <= most) ?? 10);
    const first = Math.ceil(low / step);
    return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
  }

  function logTicks(low, high) {
    if (high - low < 0.7) return evenTicks(10 ** low, 10 ** high, 6);
    const factors = high - low > 3 ? [1] : [1, 2, 5];
    const stride = Math.ceil((high - low) / 9);
    const ticks = [];
    for (let power = Math.ceil(high); power >= low - 1; power -= stride) {
      ticks.push(...factors.map((factor) => factor * 10 ** power));
    }
    return ticks.filter((tick) => Math.log10(tick) >= low && Math.log10(tick) <= high);
  }

  function padded(values) {
    const known = values.filter(Number.isFinite);
    const [low, high] = [Math.min(...known), Math.max(...known)];
    const margin = (high - low || 1) * 0.05;
    return [low - margin, high + margin];
  }

  function drawAxes(frame) {
    const { left, right, top, bottom, toX, toY } = frame;
    const spacing = 30 + 8 * amount(Number(frame.x1.toPrecision(3))).length;
    for (const tick of evenTicks(frame.x0, frame.x1, Math.max(2, (right - left) / spacing))) {
      shape("line", { x1: toX(tick), x2: toX(tick), y1: top, y2: bottom, stroke: FAINT });
      shape("text", { x: toX(tick), y: bottom + 16, "text-anchor": "middle" }, amount(tick));
    }
    const ticks = logTicks(frame.y0, frame.y1).map((tick) => Number(tick.toPrecision(6)));
    for (const tick of ticks) {
      const y = toY(Math.log10(tick));
      const text = Math.min(...ticks) < 1e-4 && tick !== 1 ? tick.toExponential().replace("+", "") : amount(tick);
      shape("line", { x1: left, x2: right, y1: y, y2: y, stroke: FAINT });
      shape("text", { x: left - 6, y: y + 4, "text-anchor": "end" }, text);
    }
    shape("text", { x: (left + right) / 2, y: bottom + 36, "text-anchor": "middle" }, data.resources[data.along]);
    shape("text", { x: 0, y: 13, class: "axis" }, data.height_label);
  }

  function drawRules({ left, right, top, bottom, toX, toY }) {
    const look = { stroke: RED, "stroke-dasharray": "5 3" };
    if (data.target !== null) {
      const y = toY(Math.log10(data.target));
      shape("line", { id: "target-line", x1: left, x2: right, y1: y, y2: y, ...look });
      shape("text", { x: left + 5, y: y + 15 > bottom ? y - 6 : y + 14, class: "mark rule" }, "target");
    }
    if (data.limit !== null) {
      const x = toX(data.limit);
      shape("line", { id: "limit-line", x1: x, x2: x, y1: top, y2: bottom, ...look });
      shape("text", { x: x - 5, y: top + 12, class: "mark rule", "text-anchor": "end" }, "limit");
    }
  }

  // The curve falls to the right, so there is room above and to the right of a point, and below and to its left.
  function mark(point, text, fill, frame, taken) {
    const [x, y] = places[point];
    if (!Number.isFinite(y)) return;
    shape("circle", { cx: x, cy: y, r: 5.5, fill });
    const label = shape("text", { class: "mark" }, text);
    const width = 7.8 * text.length;
    const spots = [[x + 12, y - 10], [x - 14 - width, y + 20], [x + 12, y + 20], [x - width / 2, y - 26]];
    const fits = ([left, base]) =>
      left >= frame.left && left + width <= frame.right + 10 && base > frame.top - 4 && base < frame.bottom + 2 &&
      taken.every((box) => left > box.right || left + width < box.left || Math.abs(base - box.base) > 14);
    const [left, base] = spots.find(fits) ?? [Math.min(x + 12, frame.right - width), y - 14];
    label.setAttribute("x", left);
    label.setAttribute("y", base);
    taken.push({ left, right: left + width, base });
  }

  function draw({ width, height } = chart.getBoundingClientRect()) {
    const [left, right, top, bottom] = [52, width - 16, 34, height - 42];
    const [x0, x1] = padded([...xs, data.limit ?? NaN]);
    const [y0, y1] = padded([...ys, Math.log10(data.target ?? NaN)]);
    const toX = (x) => left + ((x - x0) / (x1 - x0)) * (right - left);
    const toY = (y) => bottom - ((y - y0) / (y1 - y0)) * (bottom - top);
    const frame = { left, right, top, bottom, x0, x1, y0, y1, toX, toY };
    chart.replaceChildren();
    chart.setAttribute("viewBox", `0 0 ${width} ${height}`);
    drawAxes(frame);
    drawRules(frame);
    places = xs.map((x, i) => [toX(x), toY(ys[i])]);
    const front = places.slice(0, installed);
    if (data.steps) {
      const steps = front.map(([x, y], i) => (i ? `H${x}V${y}` : `M${x} ${y}`)).join("");
      shape("path", { d: steps, fill: "none", stroke: "#a9c6e6" });
    }
    // All points are one path, so that ten thousand of them stay quick.
    const dots = front.map(([x, y]) => `M${x.toFixed(1)} ${y.toFixed(1)}h0`).join("");
    const size = front.length > 60 ? 4 : 6.5;
    shape("path", { d: dots, stroke: BLUE, "stroke-linecap": "round", "stroke-width": front.length > 400 ? 2.5 : size });
    const taken = [];
    if (data.recommended !== null) mark(data.recommended, "recommended", GREEN, frame, taken);
    const staysAsItIs = data.recommended !== null && !differs(installed, data.recommended).length;
    if (!staysAsItIs) mark(installed, "now", GREY, frame, taken);
    if (data.knee !== data.recommended && differs(installed, data.knee).length) mark(data.knee, "knee", GREY, frame, taken);
    ring = shape("circle", { r: 10, fill: "none", stroke: ORANGE, "stroke-width": 2.5 });
    choose(chosen);
  }

  function differs(point, other) {
    return data.blocks.map((_, i) => i).filter((i) => data.designs[point][i] !== data.designs[other][i]);
  }

  function fill(id, titles, rows, figures) {
    const table = document.getElementById(id);
    table.replaceChildren();
    for (const { cells, marked, tag } of rows.length ? [{ cells: titles, tag: "th" }, ...rows] : []) {
      const row = table.insertRow();
      row.className = marked ? "differs" : "";
      cells.forEach((text, column) => {
        const cell = row.appendChild(document.createElement(tag ?? "td"));
        cell.textContent = text;
        cell.className = figures && column ? "figure" : "";
      });
    }
  }

  function titleOf(point) {
    if (point === data.recommended) return "Recommended";
    return point === data.knee ? "The knee" : "This design";
  }

  // The chosen design stands beside the recommended one; or, if it is that one, beside the installed one.
  function choose(point) {
    chosen = slider.value = point;
    ring.setAttribute("cx", places[point][0]);
    ring.setAttribute("cy", places[point][1]);
    const other = point === data.recommended ? installed : (data.recommended ?? installed);
    const shown = [other, point];
    const titles = [other === installed ? "Now" : "Recommended", titleOf(point)];
    const figures = [
      ...data.labels.map((label, i) => [label, ...shown.map((at) => data.figures[at][i])]),
      ...data.resources.map((name, i) => [name, ...shown.map((at) => amount(data.amounts[at][i]))]),
    ];
    const changed = differs(point, other);
    const row = (i) => ({
      cells: [data.blocks[i], ...shown.map((at) => data.texts[i][data.designs[at][i]])],
      marked: data.designs[point][i] !== data.designs[other][i],
    });
    const rows = [...changed.map(row), ...data.blocks.map((_, i) => row(i)).filter((each) => !each.marked)];
    const shownChanges = changed.length <= SHOWN_CHANGES ? changed.length : SHOWN_BLOCKS;
    const count = rows.length <= SHOWN_BLOCKS ? rows.length : shownChanges;
    const from = other === installed ? "the installed design" : "the recommended design";
    const how = changed.length ? `differs from ${from} in ${changed.length} of ${rows.length} blocks` : `is ${from}`;
    const title = `${titleOf(point)}: it ${how}`;
    document.getElementById("chosen-title").textContent = title;
    fill("chosen-figures", ["", ...titles], figures.map((cells) => ({ cells })), true);
    fill("chosen-design", ["Block", ...titles], rows.slice(0, count), false);
    fill("chosen-others", ["Block", ...titles], rows.slice(count), false);
    const rest = document.getElementById("chosen-rest");
    const hidden = Math.max(changed.length - count, 0);
    rest.hidden = count === rows.length;
    const more = rows.length - count === 1 ? "1 more block" : `${rows.length - count} more blocks`;
    rest.firstChild.textContent = hidden ? `${more}, of which ${hidden} differ` : `${more}, the same in both`;
  }

  chart.addEventListener("click", (event) => {
    const box = chart.getBoundingClientRect();
    const [clickX, clickY] = [event.clientX - box.left, event.clientY - box.top];
    const distances = places.slice(0, installed).map(([x, y]) => Math.hypot(x - clickX, y - clickY));
    choose(distances.indexOf(Math.min(...distances)));
  });
  slider.max = installed - 1;
  slider.addEventListener("input", () => choose(Number(slider.value)));
  document.getElementById("to-knee").addEventListener("click", () => choose(data.knee));
  const toRecommended = document.getElementById("to-recommended");
  toRecommended.hidden = data.recommended === null;
  toRecommended.addEventListener("click", () => choose(data.recommended));
  draw();
  new ResizeObserver(() => draw()).observe(chart);
  // Drawn for the screen and then shrunk, its text would be too small on paper.
  addEventListener("beforeprint", () => draw(ON_PAPER));
  addEventListener("afterprint", () => draw());
})();
