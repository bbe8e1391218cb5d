// Users' text enters the page here, and only ever as text nodes.

export const byId = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// `choices` are pairs of a value and its text. The choice stays, if it is still among them.
export function offer(select, choices, value = select.value) {
  select.replaceChildren(...choices.map(([choice, text]) => make("option", { value: choice }, text)));
  select.value = choices.some(([choice]) => choice === value) ? value : choices[0][0];
}

export function duration(seconds) {
  if (seconds < 120) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}
