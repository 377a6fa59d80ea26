// Typed ways to find things in the page. The page has this file and the others as one script.
/* exported all, one, list */
"use strict";

/**
 * @template {Element} T
 * @param {ParentNode} parent @param {string} selector @param {new () => T} type
 */
function all(parent, selector, type) {
  return [...parent.querySelectorAll(selector)].filter(/** @returns {found is T} */ (found) => found instanceof type);
}

/**
 * @template {Element} T
 * @param {ParentNode} parent @param {string} selector @param {new () => T} type
 */
function one(parent, selector, type) {
  return all(parent, selector, type)[0];
}

/** The parts of a data attribute. @param {HTMLElement} element @param {string} name @param {string} separator */
function list(element, name, separator) {
  return (element.dataset[name] ?? "").split(separator);
}
