// The page's only way out: to the server that sent it.

async function result(response) {
  const value = await response.json();
  if (!response.ok) throw new Error(value.error);
  return value;
}

export const get = (route, query = {}) => fetch(`${route}?${new URLSearchParams(query)}`).then(result);

export function post(route, value = {}) {
  const headers = { "Content-Type": "application/json" };
  return fetch(route, { method: "POST", headers, body: JSON.stringify(value) }).then(result);
}
