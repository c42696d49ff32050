// Shows the frames that recording.py made. Users' names reach the page only as textContent.
"use strict";
(() => {
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("recording").textContent);
  const frames = data.frames;
  const last = frames.length - 1;
  const scrubber = byId("scrubber");
  let at = 0;
  let timer = null;

  // Frames hold changes; scrubbing needs each one whole.
  frames.forEach((frame, index) => {
    const before = frames[index - 1] || { rows: {}, nodes: {} };
    frame.changed = index ? frame.rows : {};
    frame.rows = { ...before.rows, ...frame.rows };
    frame.nodes = { ...before.nodes, ...frame.nodes };
  });

  function element(tag, text = "", className = "") {
    const made = document.createElement(tag);
    made.textContent = text;
    made.className = className;
    return made;
  }

  function row(cells, className = "") {
    const made = element("tr", "", className);
    made.append(...cells.map((cell) => element("td", cell)));
    return made;
  }

  function shape(parent, tag, attributes, text = "") {
    const made = document.createElementNS(parent.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    made.textContent = text;
    parent.append(made);
  }

  function fillShelf(shelf, view) {
    shelf.replaceChildren();
    const room = Number(shelf.dataset.room);
    if (!view.tokens) {
      const most = Math.floor(room / 6);
      const text = view.text.length > most ? view.text.slice(0, most - 1) + "\u2026" : view.text;
      return shape(shelf, "text", { y: 4, class: "note" }, text);
    }
    const gap = 2;
    const widthOf = (token) =>
      view.kind === "unit" ? 16 : Math.max(view.kind === "member" ? 16 : 19, 7 + 6.3 * token.length);
    const tokens = [...view.tokens];
    const rest = () => (view.count > tokens.length ? `+${view.count - tokens.length}` : "");
    const total = () => tokens.reduce((sum, t) => sum + widthOf(t) + gap, 7 * rest().length - gap);
    while (tokens.length && total() > room) tokens.pop();
    let x = -total() / 2;
    for (const token of tokens) {
      const width = widthOf(token);
      if (view.kind === "unit") {
        shape(shelf, "circle", { cx: x + width / 2, r: 6.5, class: token });
      } else {
        const rx = view.kind === "entity" ? 9.5 : 2;
        shape(shelf, "rect", { x, y: -9.5, width, height: 19, rx, class: view.kind });
        shape(shelf, "text", { x: x + width / 2, y: 4, class: view.kind }, token);
      }
      x += width + gap;
    }
    if (rest()) shape(shelf, "text", { x: x + 3.5 * rest().length, y: 4, class: "more" }, rest());
  }

  function narrate(frame) {
    const who = frame.with ? ` (${frame.with})` : "";
    if (frame.phase === "start") return ["The model starts.", frame.deeds];
    if (frame.phase === "A") {
      const due = frame.due === 1 ? "1 event is" : `${frame.due} events are`;
      return [`The clock moves to ${frame.time}.`, [[`${due} due now`], ...frame.deeds]];
    }
    if (!frame.name) return ["No rule's condition holds.", []];
    return [`${frame.name}${who} ${frame.phase === "B" ? "is due" : "starts"}.`, frame.deeds];
  }

  function deedItem([before, name = "", after = ""]) {
    const item = element("li");
    item.append(before, " ", element("b", name), " ", after);
    return item;
  }

  function showDiagram(frame) {
    for (const node of document.querySelectorAll("#player .node")) {
      fillShelf(node.querySelector(".shelf"), frame.nodes[node.dataset.node]);
    }
    for (const line of document.querySelectorAll("#player .row")) {
      line.classList.toggle("lit", Number(line.dataset.activity) === frame.activity);
    }
    for (const edge of document.querySelectorAll("#player .edge")) {
      edge.classList.toggle("lit", frame.edges.includes(Number(edge.dataset.edge)));
    }
  }

  function showEvents(frame) {
    const fresh = (event) => at > 0 && data.events[event][3] > frames[at - 1].sequence;
    const rows = frame.events.map((event, place) => {
      const due = frame.phase !== "start" && place < frame.due;
      return row(data.events[event].slice(0, 3), due ? "due" : fresh(event) ? "changed" : "");
    });
    const more = frame.pending - rows.length;
    if (more || !rows.length) {
      rows.push(row([more ? `and ${more} more` : "nothing is due"], "quiet"));
      rows.at(-1).firstChild.colSpan = 3;
    }
    byId("events").replaceChildren(...rows);
  }

  function showRules(frame) {
    const rows = data.rules.map((rule, place) => {
      const count = frame.holds[place];
      const answer = count > 1 ? `yes, for ${count}` : count ? "yes" : "no";
      const made = row([data.activities[rule.activity], answer], count ? "holds" : "");
      made.firstChild.append(element("code", rule.when));
      return made;
    });
    byId("rules")?.replaceChildren(...rows);
  }

  function show(index) {
    at = Math.max(0, Math.min(last, index));
    const frame = frames[at];
    const [headline, deeds] = narrate(frame);
    byId("clock").textContent = frame.time;
    for (const phase of byId("phases").children) {
      phase.setAttribute("aria-current", phase.dataset.phase === frame.phase ? "step" : "false");
    }
    byId("story").dataset.phase = frame.phase;
    byId("headline").textContent = headline;
    byId("deeds").replaceChildren(...deeds.map(deedItem));
    showDiagram(frame);
    showEvents(frame);
    showRules(frame);
    byId("state").replaceChildren(
      ...data.rows.map((name) =>
        row([name, frame.rows[name] ?? ""], Object.hasOwn(frame.changed, name) ? "changed" : ""),
      ),
    );
    scrubber.value = at;
    scrubber.setAttribute("aria-valuetext", `Step ${at} of ${last}, time ${frame.time}`);
    byId("position").textContent = `${at} of ${last}`;
    if (at === last) pause();
  }

  // The next A phase that way, or the end.
  function instant(direction) {
    let index = at + direction;
    while (index > 0 && index < last && frames[index].phase !== "A") index += direction;
    return index;
  }

  function pause() {
    clearTimeout(timer);
    timer = null;
    byId("play").textContent = "Play";
    byId("story").setAttribute("aria-live", "polite");
  }

  function play() {
    byId("play").textContent = "Pause";
    byId("story").setAttribute("aria-live", "off");
    timer = setTimeout(() => {
      play();
      show(at + 1);
    }, 1000 / Number(byId("speed").value));
  }

  function go(index) {
    pause();
    show(index);
  }

  const actions = {
    first: () => go(0),
    earlier: () => go(instant(-1)),
    back: () => go(at - 1),
    forward: () => go(at + 1),
    later: () => go(instant(1)),
    end: () => go(last),
    play: () => {
      if (timer !== null) return pause();
      if (at === last) show(0);
      play();
    },
  };
  for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
  scrubber.max = last;
  scrubber.addEventListener("input", () => go(Number(scrubber.value)));

  document.addEventListener("keydown", (event) => {
    if (event.altKey || event.ctrlKey || event.metaKey || event.target.matches("select")) return;
    // Further down the page, keys keep their usual meanings.
    if (byId("stage").getBoundingClientRect().bottom < 0) return;
    const action = {
      ArrowLeft: event.shiftKey ? "earlier" : "back",
      ArrowRight: event.shiftKey ? "later" : "forward",
      Home: "first",
      End: "end",
      " ": event.target.matches("button, a, summary") ? undefined : "play",
    }[event.key];
    if (action) {
      event.preventDefault();
      actions[action]();
    }
  });

  show(0);
})();
