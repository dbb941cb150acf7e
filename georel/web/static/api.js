// Requests to the server. Each either gives the reply, or throws words fit to show.

const GONE = "georel has stopped. Start `georel serve` again, and open the address that it prints.";

export async function request(method, path, body) {
  const options = { method, body };
  if (body && !(body instanceof Blob)) {
    options.body = JSON.stringify(body);
    options.headers = { "Content-Type": "application/json" };
  }
  const reply = await fetch(path, options).catch(() => {
    throw new Error(GONE);
  });
  if (reply.ok) return reply;
  const { detail } = await reply.json().catch(() => ({}));
  throw new Error(detail ?? "georel itself failed. See its terminal.");
}

export const ask = async (...what) => (await request(...what)).json();

/** The path of a route that ends in a file's name. */
export const named = (route, name) => `${route}/${encodeURIComponent(name)}`;
