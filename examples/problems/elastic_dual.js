// Dual ascent for elastic.py, as a command. It reads one request a line, and writes one reply a line.
const lines = require("readline").createInterface({ input: process.stdin });
const sum = (values) => values.reduce((total, value) => total + value, 0);

function solve({ consumers, supply }) {
  const step = 1 / sum(consumers.map(({ slope }) => 1 / slope));
  for (let price = 0; ; ) {
    const demand = consumers.map(({ value, slope }) => Math.max((value - price) / slope, 0));
    const excess = sum(demand) - supply;
    if (excess < 1e-9) return { demand };
    price += step * excess;
  }
}

lines.on("line", (line) => {
  const request = JSON.parse(line);
  console.log(JSON.stringify({ id: request.id, variables: solve(request.case) }));
});
