// Small helpers for the pages' elements and words.

/**
 * The element that the page is known to have.
 * @template {Element} [T=HTMLElement]
 * @param {string} selector
 * @param {ParentNode} root
 * @returns {T}
 */
export function find(selector, root = document) {
  const element = root.querySelector(selector);
  if (!element) throw new Error(`the page has no ${selector}`);
  return /** @type {T} */ (element);
}

/** @param {number} error */
export function brief(error) {
  return error >= 0.001 && error < 1000 ? error.toPrecision(2) : error.toExponential(1);
}

/** @param {string} method */
export function methodTitle(method) {
  return method.replace("force", "FORCE");
}

/** @param {string} name One of the style sheet's colours. */
export function colour(name) {
  const style = getComputedStyle(document.documentElement);
  return style.getPropertyValue(`--${name}`) || style.getPropertyValue("--other-method");
}
