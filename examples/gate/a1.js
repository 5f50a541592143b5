// Algorithm A1 as a Node.js program, for the tasks bottom and respond.
//
//   smg-verify gate --task bottom --task respond -- node examples/gate/a1.js

const readline = require("node:readline");

const sum = (values) => values.reduce((total, value) => total + value, 0);
const loss = (side, i, y) => (side.a[i] * y + side.b[i]) * y;

// The y up to `limit` that maximises ln(1 + gain) - cost*y, where gain = c*y - k*y^2 may not be negative.
function best(c, k, cost, limit) {
  if (c < 0 || c <= cost) return 0;
  if (k === 0) return cost > 0 ? Math.min(1 / cost - 1 / c, limit) : limit;
  const linear = cost * c + 2 * k;
  const root = Math.sqrt(cost ** 2 * (c * c + 4 * k) + 4 * k * k);
  const y = linear >= 0 ? (2 * (c - cost)) / (linear + root) : (linear - root) / (2 * cost * k);
  return Math.min(y, c / k, limit);
}

// (EB-Bottom) and (ES-Bottom) for everyone: [bought, sold].
function respond({ market: { p_out, p_back, buyers, sellers }, q_out, q_back }, lambda) {
  const bought = buyers.demand.map((demand, i) => {
    const [a, b] = [buyers.a[i], buyers.b[i]];
    const affordable = q_out > 0 ? (p_out * demand) / q_out : 1e9;
    const discriminant = (1 - b) ** 2 - 4 * a * demand;
    const y = best(p_out * (1 - b) - q_out, p_out * a, -lambda, affordable);
    // Between these two the demand is met. There a further kWh only costs q_out, and lambda may pay for it.
    const total = 1 - b + Math.sqrt(discriminant);
    const [least, most] = [(2 * demand) / total, total / (2 * a)];
    const over = lambda > 0 ? affordable + 1 / q_out - 1 / lambda : 0;
    return least < y && y < most ? Math.min(Math.max(least, over), most, affordable) : y;
  });
  const sold = sellers.supply.map((supply, j) => {
    const [a, b] = [sellers.a[j], sellers.b[j]];
    const sellable = (2 * supply) / (1 + b + Math.sqrt((1 + b) ** 2 + 4 * a * supply));
    return best(q_back - p_back * (1 + b), p_back * a, lambda, sellable);
  });
  return [bought, sold];
}

// Bisect on lambda, then mix the bracket's two ends, which balances even where the imbalance jumps.
function clear(request) {
  const excess = ([bought, sold]) => sum(bought) - sum(sold);
  let [low, high] = [-2 * request.market.p_out, 2 * request.market.p_out];
  for (let round = 0; round < 60; round++) {
    const middle = (low + high) / 2;
    if (excess(respond(request, middle)) > 0) high = middle;
    else low = middle;
  }
  const [below, above] = [respond(request, low), respond(request, high)];
  const share = excess(below) / (excess(below) - excess(above)) || 0;
  return below.map((ys, side) => ys.map((y, i) => y + share * (above[side][i] - y)));
}

function answer(request) {
  if (request.task === "top") return { error: "the task top is not implemented" };
  const { buyers, sellers } = request.market;
  const [bought, sold] = request.task === "respond" ? respond(request, request.lambda) : clear(request);
  return {
    buyers: { x: bought.map((y, i) => Math.max(buyers.demand[i] - y + loss(buyers, i, y), 0)), y: bought },
    sellers: { x: sold.map((y, j) => Math.max(sellers.supply[j] - y - loss(sellers, j, y), 0)), y: sold },
  };
}

readline.createInterface({ input: process.stdin }).on("line", (line) => {
  const request = JSON.parse(line);
  console.log(JSON.stringify({ id: request.id, ...answer(request) }));
});
