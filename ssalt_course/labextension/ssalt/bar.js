// The strip above a notebook: how Python is getting on, and what a reader most often wants.

export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const buttons = (actions) =>
  actions.map(([label, onclick]) => element("button", { onclick }, label));

// `actions` and `links` are lists of [label, function] and [label, address].
export function createBar(actions = [], links = []) {
  const progress = element("progress", { ariaLabel: "Python" });
  const status = element("span");
  const notice = element("p", { className: "ssalt-bar-notice", role: "alert", hidden: true });
  const offer = element("p", { className: "ssalt-bar-offer", role: "status", hidden: true });
  const anchors = links.map(([label, href]) => element("a", { href }, label));
  const node = element(
    "div",
    { className: "ssalt-bar" },
    element("p", { hidden: !actions.length }, ...buttons(actions)),
    element("p", { className: "ssalt-bar-status" }, progress, status),
    element("p", { hidden: !links.length }, ...anchors),
    notice,
    offer,
  );
  let usual = [""];
  let task;
  const paint = () => {
    const [text, fraction] = task ?? usual;
    status.textContent = text;
    progress.hidden = fraction === undefined;
    if (typeof fraction === "number") progress.value = fraction;
    else progress.removeAttribute("value");
  };
  return {
    node,
    // `fraction` is from 0 to 1, null if unknown, and left out when nothing is under way.
    show(text, fraction) {
      usual = [text, fraction];
      paint();
    },
    // Show this instead, until called with no text.
    showTask(text, fraction) {
      task = text && [text, fraction];
      paint();
    },
    tell(text) {
      notice.textContent = text;
      notice.hidden = false;
    },
    // Say what was left undone, with buttons that do it. With no text, take that back.
    offer(text, choices = []) {
      offer.replaceChildren(element("span", {}, text ?? ""), ...buttons(choices));
      offer.hidden = !text;
    },
  };
}

// Jupyter lays a panel out by script, so it must be told how tall the bar has become.
export function mount(node, panel, Widget) {
  const holder = new Widget();
  holder.node.append(node);
  panel.contentHeader.addWidget(holder);
  new ResizeObserver(() => {
    holder.node.style.minHeight = `${node.offsetHeight}px`;
    panel.contentHeader.fit();
  }).observe(node);
}
