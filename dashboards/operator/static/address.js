// The night and the house that the page shows, as its address names them: #night=2026-01-10&receiver=mill.

export function readAddress() {
  const fields = new URLSearchParams(location.hash.slice(1));
  return { date: fields.get("night"), receiver: fields.get("receiver") };
}

export function addressOf(date, receiver) {
  const fields = Object.entries({ night: date, receiver }).filter(([, value]) => value);
  return fields.length ? `#${new URLSearchParams(fields)}` : location.pathname;
}
