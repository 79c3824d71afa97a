// Requests to the server. A failure becomes an Error whose message an operator can read.

export const get = (path) => request(path);

export const post = (path, body = {}) =>
  request(path, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
  });

export const put = (path, file) => request(path, { method: "PUT", body: file });

async function request(path, options) {
  const response = await fetch(path, options).catch(() => {
    throw new Error("The server does not answer.");
  });
  if (response.status === 401) location.assign("/#expired");
  // A plant of a class is gone when its exercise has been ended. The desk knows what comes next.
  if (response.status === 410 && location.pathname.includes("/plants/")) location.assign("../../");
  const answer = await response.json().catch(() => ({ message: "The server has stopped." }));
  if (!response.ok) throw Object.assign(new Error(), answer, { status: response.status });
  return answer;
}
