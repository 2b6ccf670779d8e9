// Changes the document in place, so that a selection or the focus outlives an update.
// Text reaches the document only through setText and attributes, never as markup.

/** @param {Element} element @param {string} text */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** @param {string} id of a template @returns {() => Element} */
export const from = id => () => document.getElementById(id).content.firstElementChild.cloneNode(true);

/** @param {string} name @returns {() => Element} */
export const tag = name => () => document.createElement(name);

/**
 * Gives parent one child for each item.
 * @template T
 * @param {Element} parent
 * @param {T[]} items
 * @param {() => Element} create
 * @param {(child: Element, item: T, index: number) => void} update
 */
export function fill(parent, items, create, update) {
  while (parent.children.length > items.length) parent.lastElementChild.remove();
  items.forEach((item, i) => update(parent.children[i] ?? parent.appendChild(create()), item, i));
}
