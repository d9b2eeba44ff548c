// Calls to the server. A failure says which of four things went wrong.

const PATIENCE_MS = 20_000;

/** `kind` is "offline", "signed-out", "broken" or "refused". Only the last is not worth a retry. */
export class CallError extends Error {
  constructor(kind, message = kind) {
    super(message);
    this.kind = kind;
  }
}

// Read at every call: signing in again, in any tab, changes the token.
export function csrfToken(name) {
  const pair = document.cookie.split("; ").find((item) => item.startsWith(`${name}=`));
  return pair?.slice(name.length + 1) ?? "";
}

export const urlOf = ({ urls, project }, name) => urls[name].replace("/0/desk/", `/${project}/desk/`);

export function connect({ urls, project, owner, csrfCookie }) {
  return async function call(name, body) {
    let response;
    try {
      response = await fetch(urlOf({ urls, project }, name), {
        method: "POST",
        headers: {
          "Content-Type": "application/json",
          "X-CSRFToken": csrfToken(csrfCookie),
          "X-Desk-Owner": owner,
        },
        body: JSON.stringify(body),
        redirect: "manual",
        signal: AbortSignal.timeout(PATIENCE_MS),
      });
    } catch {
      throw new CallError("offline");
    }
    if (response.type === "opaqueredirect" || [401, 403].includes(response.status)) {
      throw new CallError("signed-out");
    }
    // A proxy's or a hotel network's own page is neither a confirmation nor a refusal.
    const answer = await response.json().catch(() => null);
    if (response.ok && answer) return answer;
    if (response.status < 500 && answer?.error) throw new CallError("refused", answer.error);
    throw new CallError("broken");
  };
}
