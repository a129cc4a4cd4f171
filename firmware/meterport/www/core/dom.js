// Every element is made here. A string becomes a text node, so nothing from a meter or a network can be markup.

const present = (children) => children.flat(3).filter((child) => child || child === 0);

function furnish(element, classes, children) {
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else if (value || value === 0) element.setAttribute(name, value);
  }
  if (classes.length) element.classList.add(...classes);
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

function alignChildren(shown, fresh) {
  const wanted = [...fresh.childNodes];
  while (shown.childNodes.length > wanted.length) shown.lastChild.remove();
  wanted.forEach((node, index) => {
    const old = shown.childNodes[index];
    if (!old) shown.append(node);
    else if (old.cloneNode().isEqualNode(node.cloneNode())) alignChildren(old, node);
    else old.replaceWith(node);
  });
}

/**
 * Replaces only what differs, so that a refresh keeps the focus, the selection and a screen reader's place.
 * A node that stays keeps its old handlers: empty the element first where that matters.
 */
export const fill = (element, ...children) => alignChildren(element, h("div", null, children));

let idsGiven = 0;

export const uniqueId = () => `id${++idsGiven}`;
