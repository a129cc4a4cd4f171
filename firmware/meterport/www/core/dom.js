// Every element is made here. A string becomes a text node, so nothing from a meter or a network can be markup.

const present = (children) => children.flat(3).filter((child) => child || child === 0);

function furnish(element, classes, children) {
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else if (value || value === 0) element.setAttribute(name, value);
  }
  element.classList.add(...classes);
  element.append(...present(children));
  return element;
}

/** h("p.hint", { id: "x" }, "text", child). The attributes are optional; false and empty ones are left out. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  return furnish(document.createElement(tag), classes, children);
}

export function svg(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  return furnish(document.createElementNS("http://www.w3.org/2000/svg", tag), classes, children);
}

/** Leaves equal content alone, so that a refresh neither takes the focus nor makes a screen reader repeat itself. */
export function fill(element, ...children) {
  const fresh = h("div", null, children).childNodes;
  const shown = element.childNodes;
  if (fresh.length !== shown.length || [...fresh].some((node, index) => !node.isEqualNode(shown[index]))) {
    element.replaceChildren(...fresh);
  }
}

let idsGiven = 0;

export const uniqueId = () => `id${++idsGiven}`;
